"""Which steel bridges a crack."""

from functools import cached_property
from typing import Any

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.structure.steel import SteelChords

#: The cosine of the angle between steel and the normal of a crack that it bridges, at least.
BRIDGING = 0.6
#: Bricks looked at together, which bounds the memory for their pairs with chords.
BATCH = 2000


def _tree(points: Floats) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points)


class Bridging:
    def __init__(self, steel: SteelChords) -> None:
        self._steel = steel

    @cached_property
    def _search(self) -> Any:
        return _tree(self._steel.middles)

    def nearest(self, centres: Floats, widths: Floats, normals: Floats, reach: float, usable: Flags) -> Ints:
        """The nearest `usable` chord within reach that crosses each crack, or −1, (n,).

        The cracks have these `normals` (n, 3), in bricks of these `centres` (n, 3) and `widths` (n,) across them.
        """
        steel, nearest = self._steel, np.full(len(centres), -1)
        for first in range(0, len(centres) * bool(usable.any()), BATCH):
            pairs = _tree(centres[first : first + BATCH]).sparse_distance_matrix(
                self._search, reach, output_type="ndarray"
            )
            pairs = pairs[usable[pairs["j"]]]
            crack, chord = first + pairs["i"], pairs["j"]
            cosines = np.abs((normals[crack] * steel.directions[chord]).sum(axis=1))
            along = np.abs(((centres[crack] - steel.middles[chord]) * steel.directions[chord]).sum(axis=1))
            crosses = (cosines >= BRIDGING) & (along < (steel.lengths[chord] + widths[crack]) / 2 * (1 - 1e-6))
            pairs = pairs[crosses]
            pairs = pairs[np.lexsort((pairs["j"], pairs["v"].round(6)))]
            cracks, firsts = np.unique(pairs["i"], return_index=True)
            nearest[first + cracks] = pairs["j"][firsts]
        return nearest
