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

    def _candidates(self, centres: Floats, widths: Floats, reach: float, usable: Flags) -> tuple[Ints, Ints, Floats]:
        """For each brick in turn, the chords that pass it, nearest first: the brick, the chord, and the width that a
        crack in it must exceed to meet that chord.
        """
        steel, found = self._steel, []
        for first in range(0, len(centres), BATCH):
            pairs = _tree(centres[first : first + BATCH]).sparse_distance_matrix(
                self._search, reach, output_type="ndarray"
            )
            brick, chord = first + pairs["i"], pairs["j"]
            along = np.abs(np.einsum("ni,ni->n", centres[brick] - steel.middles[chord], steel.directions[chord]))
            least = 2 * along / (1 - 1e-6) - steel.lengths[chord]
            kept = np.flatnonzero(usable[chord] & (least < widths[brick]))
            kept = kept[np.lexsort((chord[kept], pairs["v"][kept].round(6), brick[kept]))]
            found.append((brick[kept], chord[kept], least[kept]))
        brick, chord, least = map(np.concatenate, zip(*found, strict=True))
        return brick, chord, least

    def nearest(
        self, centres: Floats, bricks: Ints, widths: Floats, normals: Floats, reach: float, usable: Flags
    ) -> Ints:
        """The nearest `usable` chord within reach that crosses each crack, or −1, (n,).

        The cracks have these `normals` (n, 3). Their `bricks` (n,) have these `widths` (n,) across them, and are rows
        of the `centres`.
        """
        nearest, widest = np.full(len(bricks), -1), np.zeros(len(centres))
        if not usable.any():
            return nearest
        np.maximum.at(widest, bricks, widths)
        owners, chords, least = self._candidates(centres, widest, reach, usable)
        tried, ends = (np.searchsorted(owners, bricks, side) for side in ("left", "right"))
        cracks = np.flatnonzero(tried < ends)
        while len(cracks):
            pair = tried[cracks]
            cosines = np.abs(np.einsum("ni,ni->n", normals[cracks], self._steel.directions[chords[pair]]))
            crosses = (cosines >= BRIDGING) & (least[pair] < widths[cracks])
            nearest[cracks[crosses]] = chords[pair[crosses]]
            tried[cracks] += 1
            cracks = cracks[~crosses & (tried[cracks] < ends[cracks])]
        return nearest
