"""Which steel bridges a crack, and how much more it carries there than between cracks."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from femcreep.analysis.bars import Bars
from femcreep.analysis.site import Site
from femcreep.analysis.tendons import StressedTendon
from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.elements.tensors import TO_TENSOR, dyads
from femcreep.mesh.mesh import incidence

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


class BondedSteel:
    """The chords of all bars and then of all tendons, in the order of their forces."""

    def __init__(self, site: Site, bars: Bars | None, tendons: list[StressedTendon]) -> None:
        lines = [*(bars.lines if bars else ()), *(tendon.line for tendon in tendons)]
        #: The points of all lines. Chord i runs from the point firsts[i] to the next.
        self.points = np.concatenate([np.zeros((0, 3)), *(line.points for line in lines)])
        owner = np.repeat(np.arange(len(lines)), [len(line.hosts) for line in lines])
        self.firsts = np.arange(len(owner)) + owner
        names, specs = list(site.model.materials), [*(bars.specs if bars else ()), *(t.spec for t in tendons)]
        #: The number of each chord's material.
        self.materials = np.array([names.index(spec.material) for spec in specs], dtype=int)[owner]
        ties = [sparse.csr_array((0, len(site.mesh.points))), *([bars.tie] if bars else []), *(t.tie for t in tendons)]
        #: From the mesh's nodes to the points; the same with ones; and how many nodes each point follows.
        self.tie = sparse.vstack(ties).tocsr()
        self.reach = (self.tie != 0).astype(float)
        self.reach_counts = self.reach.sum(axis=1)
        #: From the force that holds the far end of each chord to the force on the concrete at each point.
        ends, count = np.c_[self.firsts, self.firsts + 1], len(self.points)
        self.pull_on_concrete = (incidence(ends[:, :1], count) - incidence(ends[:, 1:], count)).T.tocsr()
        self.middles = np.concatenate([np.zeros((0, 3)), *(line.middles for line in lines)])
        self.directions = np.concatenate([np.zeros((0, 3)), *(line.directions for line in lines)])
        self.lengths = np.concatenate([np.zeros(0), *(line.lengths for line in lines)])
        self.hosts = np.concatenate([np.zeros(0, int), *(line.hosts for line in lines)])
        areas, since = [bars.areas if bars else np.zeros(0)], [bars.joined if bars else np.zeros(0)]
        #: Where each tendon's chords start.
        self.starts = dict(zip(tendons, np.cumsum([len(areas[0]), *(len(t.bond) for t in tendons)]), strict=False))
        for tendon in tendons:
            areas.append(np.full(len(tendon.bond), tendon.spec.area))
            since.append(
                np.where((tendon.bond > 0) & (not tendon.spec.constant_force), tendon.spec.bonded_from, np.inf)
            )
        self.areas, self.since = np.concatenate(areas), np.concatenate(since)

    @cached_property
    def _search(self) -> Any:
        return _tree(self.middles)

    def bridges(self, centres: Floats, widths: Floats, normals: Floats, reach: float, usable: Flags) -> Flags:
        """Whether a `usable` chord within reach crosses each crack, (n,).

        The cracks have these `normals` (n, 3), in bricks of these `centres` (n, 3) and `widths` (n,) across them.
        """
        bridged = np.zeros(len(centres), dtype=bool)
        for first in range(0, len(centres) * bool(usable.any()), BATCH):
            crack, chord = _pairs(centres[first : first + BATCH], self._search, reach)
            crack, chord = first + crack[usable[chord]], chord[usable[chord]]
            cosines = np.abs((normals[crack] * self.directions[chord]).sum(axis=1))
            along = np.abs(((centres[crack] - self.middles[chord]) * self.directions[chord]).sum(axis=1))
            bridged[crack[(cosines >= BRIDGING) & (along < (self.lengths[chord] + widths[crack]) / 2 * (1 - 1e-6))]] = (
                True
            )
        return bridged

    def surplus(self, chords: Ints, centres: Floats, tension: Floats, reach: float) -> Floats:
        """The stress in MPa that `chords` take over at a crack from the concrete between cracks.

        `tension` (n, 6) is ∫ σ n ⊗ n dV over the bridged cracks of the bricks at `centres` (n, 3). Around each chord,
        it is shared out over the steel's volume in that chord's direction.
        """
        along, stress = dyads(self.directions[chords]), np.zeros(len(chords))
        sources = (
            (_tree(centres), tension),
            (_tree(self.middles[chords]), (self.areas * self.lengths)[chords, None] * along),
        )
        for first in range(0, len(chords), BATCH):
            these, sums = slice(first, first + BATCH), []
            for tree, tensors in sources:
                chord, source = _pairs(self.middles[chords[these]], tree, reach, np.inf)
                sums.append(
                    np.bincount(
                        chord, ((along[these] / TO_TENSOR)[chord] * tensors[source]).sum(axis=1), len(along[these])
                    )
                )
            stress[these] = sums[0] / sums[1]
        return stress
