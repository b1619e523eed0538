"""The cross-section around each chord of steel: the concrete and the other steel that its own normal plane cuts.

A section counts in full up to `WINDOW` from its chord, and fades out at twice that. So it is all of a common beam, and
a strip of a slab or wall whose edges do not depend on where the bars happen to lie.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Flags, Floats, Ints, Sparse
from femcreep.base.jit import prange, threaded
from femcreep.elements.brick_set import BrickSet
from femcreep.structure.steel import SteelChords

WINDOW = 500.0
#: Chords looked at together, which bounds the memory for their candidates.
BATCH = 200


def fading(distances: Floats) -> Floats:
    """How much counts at these distances from a chord."""
    return np.asarray(np.clip(2 - np.abs(distances) / WINDOW, 0, 1))


class _Slices:
    """For each chord, the share of each body that lies between its ends. Its row is found when first needed."""

    def __init__(self, steel: SteelChords, corners: Floats) -> None:
        """The bodies have these `corners`, (bodies, k, 3)."""
        self._steel, self._corners, self._centres = steel, corners, corners.mean(axis=1)
        self._known = np.zeros(len(steel.hosts), dtype=bool)
        self._shares = sparse.csr_array((len(steel.hosts), len(corners)))

    @cached_property
    def _search(self) -> tuple[Any, float]:
        from scipy.spatial import KDTree

        return KDTree(self._centres), float(np.linalg.norm(self._corners - self._centres[:, None], axis=2).max())

    def _find(self, chords: Ints) -> tuple[Floats, Ints, Ints]:
        (tree, radius), steel = self._search, self._steel
        reach = radius + np.hypot(2 * WINDOW, steel.lengths[chords].max() / 2)
        pairs = type(tree)(steel.middles[chords]).sparse_distance_matrix(tree, reach, output_type="ndarray")
        chord, body = chords[pairs["i"]], pairs["j"]
        ahead = ((self._centres[body] - steel.middles[chord]) * steel.directions[chord]).sum(axis=1)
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
    points: Floats,
    volumes: Floats,
    stress: Floats,
    compliance: float,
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
                weight = min(max(2 - np.hypot(u, v) / WINDOW, 0.0), 1.0) * shares[entry] * volumes[point]
                s = stress[point]
                along = s[0] * x * x + s[1] * y * y + s[2] * z * z + 2 * (s[3] * x * y + s[4] * y * z + s[5] * x * z)
                strain = along * compliance
                for c in range(3):
                    cosine = normals[point, c, 0] * x + normals[point, c, 1] * y + normals[point, c, 2] * z
                    strain += opening[point, c] * cosine * cosine
                for row, value in enumerate((1.0, u, v, strain, max(along, 0.0), max(-along, 0.0))):
                    sums[n, row, 0] += weight * value
                    sums[n, row, 1] += weight * value * u
                    sums[n, row, 2] += weight * value * v


class SectionSums:
    """Integrals over the concrete of n sections. Places (u, v) count from the chord, in its frame.

    Stress and strain are along the chord. The strain is the elastic one and the cracks' opening, so that creep and
    shrinkage do not hide where cracks are open.
    """

    def __init__(self, sums: Floats) -> None:
        """`sums` (n, 6, 3) holds ∫ f (1, u, v) dA for f = 1, u, v, the strain, the tension and the compression."""
        self.sums, self.area = sums, sums[:, 0, 0]
        #: The force in N of each and its two first moments, (n, 3).
        self.tension, self.compression = sums[:, 4], sums[:, 5]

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


class ConcreteSections:
    """The sections through the bricks of one part."""

    def __init__(self, steel: SteelChords, bricks: BrickSet) -> None:
        self._steel, self._bricks, self._slices = steel, bricks, _Slices(steel, bricks.points[bricks.bricks])

    def sums(self, chords: Ints, stress: Floats, modulus: float, normals: Floats, opening: Floats) -> Floats:
        """For `SectionSums`, from the stress (bricks, 8, 6) and the cracks' normals (points, 3, 3) and opening."""
        rows, steel, sums = self._slices.of(chords), self._steel, np.zeros((len(chords), 6, 3))
        pairs = rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data
        points = self._bricks.gauss_points.reshape(-1, 3), self._bricks.gauss_volumes.ravel()
        frames, stress = (steel.middles[chords], steel.frames[chords]), stress.reshape(-1, 6)
        _integrate(*pairs, *frames, *points, stress, 1 / modulus, normals, opening, sums)
        return sums / steel.lengths[chords, None, None]


class SteelInSections(NamedTuple):
    """An entry for each bonded chord in each of n sections, the section's own chord among them."""

    sections: int
    section: Ints
    chord: Ints
    places: Floats  #: (entries, 2), from the section's own chord in its frame
    shares: Floats  #: how much of the chord's area acts across the section, before it fades

    def total(self, values: Floats | Flags) -> Floats:
        """The sum (n,) of a value of each entry."""
        return np.bincount(self.section, values, self.sections)

    @property
    def weights(self) -> Floats:
        return self.shares * fading(np.linalg.norm(self.places, axis=1))

    def pulled(self, sums: SectionSums) -> Flags:
        """Which entries lie in the tension zone."""
        plane = sums.plane[self.section]
        return np.asarray(plane[:, 0] + (plane[:, 1:] * self.places).sum(axis=1) > 0)


class SteelSections:
    def __init__(self, steel: SteelChords) -> None:
        self._steel, self._slices = steel, _Slices(steel, steel.points[np.c_[steel.firsts, steel.firsts + 1]])

    def around(self, chords: Ints, day: float) -> SteelInSections:
        steel, rows = self._steel, self._slices.of(chords).tocoo()
        bonded = steel.bonded_from[rows.col] <= day
        section, other, own = rows.row[bonded], rows.col[bonded], chords[rows.row[bonded]]
        cosines = (steel.directions[own] * steel.directions[other]).sum(axis=1)
        shares = rows.data[bonded] * steel.lengths[other] / steel.lengths[own] * cosines**4
        places = np.einsum("nij,nj->ni", steel.frames[own, 1:], steel.middles[other] - steel.middles[own])
        kept = shares > 1e-6
        return SteelInSections(len(chords), section[kept], other[kept], places[kept], shares[kept])
