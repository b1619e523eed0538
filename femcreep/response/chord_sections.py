"""The cross-section around each chord of steel: the concrete and the other steel that its own normal plane cuts.

A section counts in full up to a window from its chord, and fades out at twice that. So in a slab or wall it is a strip
whose edges do not depend on where the bars happen to lie.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Flags, Floats, Ints, Real, Sparse
from femcreep.base.jit import prange, threaded
from femcreep.elements.brick_set import BrickSet
from femcreep.structure.steel import SteelChords

#: The smallest window, mm.
WINDOW = 500.0
#: Chords looked at together, which bounds the memory for their candidates.
BATCH = 32
#: The integrals of `SectionSums`.
ROWS = 9


def fading(distances: Floats, window: Real = WINDOW) -> Floats:
    """How much counts at these distances from a chord."""
    return np.asarray(np.clip(2 - np.abs(distances) / window, 0, 1))


class _Slices:
    """For each chord, the share of each body that lies between its ends. Its row is found when first needed."""

    def __init__(self, steel: SteelChords, corners: Floats, windows: Floats | None) -> None:
        """The bodies have these `corners`, (bodies, k, 3)."""
        self.windows = np.full(len(steel.hosts), WINDOW) if windows is None else windows
        self._steel, self._corners, self._centres = steel, corners, corners.mean(axis=1)
        self._known = np.zeros(len(steel.hosts), dtype=bool)
        self._shares = sparse.csr_array((len(steel.hosts), len(corners)))

    @cached_property
    def _search(self) -> tuple[Any, float]:
        from scipy.spatial import KDTree

        return KDTree(self._centres), float(np.linalg.norm(self._corners - self._centres[:, None], axis=2).max())

    def _find(self, chords: Ints) -> tuple[Floats, Ints, Ints]:
        (tree, radius), steel = self._search, self._steel
        reach = radius + np.hypot(2 * self.windows[chords].max(), steel.lengths[chords].max() / 2)
        pairs = type(tree)(steel.middles[chords]).sparse_distance_matrix(tree, reach, output_type="ndarray")
        chord, body = chords[pairs["i"]], pairs["j"]
        ahead = np.einsum(
            "ni,ni->n", self._centres.take(body, 0) - steel.middles.take(chord, 0), steel.directions.take(chord, 0)
        )
        near = np.abs(ahead) < radius + steel.lengths[chord] / 2
        chord, body = chord[near], body[near]
        along = np.einsum("nki,ni->nk", self._corners[body] - steel.middles[chord, None], steel.directions[chord])
        first, last, half = along.min(axis=1), along.max(axis=1), steel.lengths[chord] / 2
        shares = (np.minimum(last, half) - np.maximum(first, -half)) / np.maximum(last - first, 1e-9)
        return shares[shares > 1e-6], chord[shares > 1e-6], body[shares > 1e-6]

    def of(self, chords: Ints) -> Sparse:
        """(chords, bodies)."""
        if len(new := np.unique(chords[~self._known[chords]])):
            found = [self._find(new[first : first + BATCH]) for first in range(0, len(new), BATCH)]
            shares, rows, columns = map(np.concatenate, zip(*found, strict=True))
            self._shares = self._shares + sparse.csr_array((shares, (rows, columns)), self._shares.shape)
            self._known[new] = True
        return self._shares[chords]


@threaded
def _integrate(
    starts: Ints,
    bricks: Ints,
    shares: Floats,
    middles: Floats,
    frames: Floats,
    windows: Floats,
    planes: Floats,
    points: Floats,
    volumes: Floats,
    stress: Floats,
    modulus: float,
    further: float,
    normals: Floats,
    opening: Floats,
    sums: Floats,
) -> None:
    for n in prange(len(middles)):
        x, y, z = frames[n, 0, 0], frames[n, 0, 1], frames[n, 0, 2]
        for entry in range(starts[n], starts[n + 1]):
            for point in range(8 * bricks[entry], 8 * bricks[entry] + 8):
                u = v = 0.0
                for i in range(3):
                    u += (points[point, i] - middles[n, i]) * frames[n, 1, i]
                    v += (points[point, i] - middles[n, i]) * frames[n, 2, i]
                weight = min(max(2 - np.sqrt(u * u + v * v) / windows[n], 0.0), 1.0) * shares[entry] * volumes[point]
                along = stress[point, 0] * x * x + stress[point, 1] * y * y + stress[point, 2] * z * z
                along += 2 * (stress[point, 3] * x * y + stress[point, 4] * y * z + stress[point, 5] * x * z)
                opened = 0.0
                for c in range(opening.shape[1]):
                    cosine = normals[point, c, 0] * x + normals[point, c, 1] * y + normals[point, c, 2] * z
                    opened += opening[point, c] * cosine * cosine
                after = along + further * (planes[n, 0] + planes[n, 1] * u + planes[n, 2] * v + opened)
                stiff = further if after < 0 or not opening.shape[1] else 0.0
                after = after if stiff else 0.0
                values = (
                    1.0,
                    u,
                    v,
                    along / modulus + opened,
                    along - after,
                    max(-after, 0.0),
                    stiff,
                    stiff * u,
                    stiff * v,
                )
                for row in range(ROWS):
                    sums[n, row, 0] += weight * values[row]
                    sums[n, row, 1] += weight * values[row] * u
                    sums[n, row, 2] += weight * values[row] * v


class SectionSums:
    """Integrals over the concrete of n sections. Places (u, v) count from the chord, in its frame.

    Stress and strain are along the chord. The strain is the elastic one and the cracks' opening, so that creep and
    shrinkage do not hide where cracks are open.
    """

    def __init__(self, sums: Floats) -> None:
        """`sums` (n, ROWS, 3) holds ∫ f (1, u, v) dA for f = 1, u, v, the strain, and those named below."""
        self.sums, self.area = sums, sums[:, 0, 0]
        #: If the section were strained further and carried no tension: the force that the concrete would shed and the
        #: compression that it would have, each with its first moments, (n, 3); and its stiffness, (n, 3, 3).
        self.shed, self.compression, self.stiffness = sums[:, 4], sums[:, 5], sums[:, 6:]

    @cached_property
    def plane(self) -> Floats:
        """The plane that best fits the strain: its value at the chord and its slopes along u and v, (n, 3)."""
        scale = np.array([1, WINDOW, WINDOW])
        inverse = np.linalg.pinv(self.sums[:, :3] / scale / scale[:, None], hermitian=True)
        return np.asarray(np.einsum("nij,nj->ni", inverse, self.sums[:, 3] / scale) / scale)

    @cached_property
    def evenness(self) -> Floats:
        """The mean over the largest strain of the tension zone: 0.5 in bending, 1 in a tie (EN 1992-1-1, eq. 7.13)."""
        area = np.maximum(self.area, 1e-30)
        mean = self.sums[:, 3, 0] / area
        square = np.einsum("ni,nij,nj->n", self.plane, self.sums[:, :3], self.plane) / area
        largest = mean + np.sqrt(3 * np.maximum(square - mean**2, 0))
        return np.asarray(np.clip(np.maximum(mean, 0) / np.maximum(largest, 1e-30), 0.5, 1))


class ConcreteState(NamedTuple):
    """At the Gauss points of one part."""

    stress: Floats  #: (points, 6)
    modulus: float  #: MPa
    further: float  #: the modulus for any further strain, with creep
    normals: Floats  #: of its cracks, (points, 3, 3)
    opening: Floats  #: (points, 3); or (points, 0) if it cannot crack, and so keeps its tension


class ConcreteSections:
    """The sections through the bricks of one part."""

    def __init__(self, steel: SteelChords, bricks: BrickSet, windows: Floats | None = None) -> None:
        self._steel, self._bricks = steel, bricks
        self._slices = _Slices(steel, bricks.points[bricks.bricks], windows)

    def sums(self, chords: Ints, concrete: ConcreteState, planes: Floats | None = None) -> Floats:
        """For `SectionSums`. `planes` (n, 3) is any further strain: at the chord, and its slopes along u and v."""
        rows, steel, sums = self._slices.of(chords), self._steel, np.zeros((len(chords), ROWS, 3))
        pairs = rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data
        points = self._bricks.gauss_points.reshape(-1, 3), self._bricks.gauss_volumes.ravel()
        frames = steel.middles[chords], steel.frames[chords], self._slices.windows[chords]
        planes = np.zeros((len(chords), 3)) if planes is None else planes
        stress, modulus, further, normals, opening = concrete
        _integrate(*pairs, *frames, planes, *points, stress, modulus, further, normals, opening, sums)
        return sums / steel.lengths[chords, None, None]


class SteelInSections(NamedTuple):
    """An entry for each bonded chord in each of n sections, the section's own chord among them."""

    sections: int
    section: Ints
    chord: Ints
    places: Floats  #: (entries, 2), from the section's own chord in its frame
    shares: Floats  #: how much of the chord's area acts across the section, before it fades
    weights: Floats  #: the same after that

    def total(self, values: Floats | Flags) -> Floats:
        """The sum (n,) of a value of each entry."""
        return np.bincount(self.section, values, self.sections)

    def among(self, sections: Flags) -> "SteelInSections":
        """The entries of these sections alone."""
        kept, numbers = sections[self.section], sections.cumsum() - 1
        entries = self.chord[kept], self.places[kept], self.shares[kept], self.weights[kept]
        return SteelInSections(int(sections.sum()), numbers[self.section[kept]], *entries)

    def pulled(self, sums: SectionSums) -> Flags:
        """Which entries lie in the tension zone."""
        plane = sums.plane[self.section]
        return np.asarray(plane[:, 0] + (plane[:, 1:] * self.places).sum(axis=1) > 0)


class SteelSections:
    def __init__(self, steel: SteelChords, windows: Floats | None = None) -> None:
        self._steel, self._slices = steel, _Slices(steel, steel.points[np.c_[steel.firsts, steel.firsts + 1]], windows)

    def around(self, chords: Ints, day: float) -> SteelInSections:
        steel, rows = self._steel, self._slices.of(chords).tocoo()
        bonded = steel.bonded_from[rows.col] <= day
        section, other, own = rows.row[bonded], rows.col[bonded], chords[rows.row[bonded]]
        cosines = (steel.directions[own] * steel.directions[other]).sum(axis=1)
        shares = rows.data[bonded] * steel.lengths[other] / steel.lengths[own] * cosines**4
        places = np.einsum("nij,nj->ni", steel.frames[own, 1:], steel.middles[other] - steel.middles[own])
        kept, weights = shares > 1e-6, shares * fading(np.linalg.norm(places, axis=1), self._slices.windows[own])
        return SteelInSections(len(chords), section[kept], other[kept], places[kept], shares[kept], weights[kept])
