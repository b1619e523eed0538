"""Which steel bridges a crack, and how much more it carries there than between cracks."""

from functools import cached_property
from typing import Any

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.elements.tensors import TO_TENSOR, dyads
from femcreep.structure.steel import SteelChords

#: The cosine of the angle between steel and the normal of a crack that it bridges, at least.
BRIDGING = 0.6
#: Bricks looked at together, which bounds the memory for their pairs with chords.
BATCH = 2000


def _tree(points: Floats) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points)


def _pairs(points: Floats, tree: Any, reach: float, norm: float = 2) -> tuple[Ints, Ints]:
    """Each point with each of the tree's within reach of it."""
    found = _tree(points).sparse_distance_matrix(tree, reach, p=norm, output_type="ndarray")
    return found["i"], found["j"]


class Bridging:
    def __init__(self, steel: SteelChords) -> None:
        self._steel = steel

    @cached_property
    def _search(self) -> Any:
        return _tree(self._steel.middles)

    def bridges(self, centres: Floats, widths: Floats, normals: Floats, reach: float, usable: Flags) -> Flags:
        """Whether a `usable` chord within reach crosses each crack, (n,).

        The cracks have these `normals` (n, 3), in bricks of these `centres` (n, 3) and `widths` (n,) across them.
        """
        bridged = np.zeros(len(centres), dtype=bool)
        for first in range(0, len(centres) * bool(usable.any()), BATCH):
            crack, chord = _pairs(centres[first : first + BATCH], self._search, reach)
            crack, chord = first + crack[usable[chord]], chord[usable[chord]]
            cosines = np.abs((normals[crack] * self._steel.directions[chord]).sum(axis=1))
            along = np.abs(((centres[crack] - self._steel.middles[chord]) * self._steel.directions[chord]).sum(axis=1))
            bridged[
                crack[(cosines >= BRIDGING) & (along < (self._steel.lengths[chord] + widths[crack]) / 2 * (1 - 1e-6))]
            ] = True
        return bridged

    def surplus(self, chords: Ints, centres: Floats, tension: Floats, reach: float) -> Floats:
        """The stress in MPa that `chords` take over at a crack from the concrete between cracks.

        `tension` (n, 6) is ∫ σ n ⊗ n dV over the bridged cracks of the bricks at `centres` (n, 3). Around each chord,
        it is shared out over the steel's volume in that chord's direction.
        """
        along, stress = dyads(self._steel.directions[chords]), np.zeros(len(chords))
        sources = (
            (_tree(centres), tension),
            (_tree(self._steel.middles[chords]), (self._steel.areas * self._steel.lengths)[chords, None] * along),
        )
        for first in range(0, len(chords), BATCH):
            these, sums = slice(first, first + BATCH), []
            for tree, tensors in sources:
                chord, source = _pairs(self._steel.middles[chords[these]], tree, reach, np.inf)
                sums.append(
                    np.bincount(
                        chord, ((along[these] / TO_TENSOR)[chord] * tensors[source]).sum(axis=1), len(along[these])
                    )
                )
            stress[these] = sums[0] / sums[1]
        return stress
