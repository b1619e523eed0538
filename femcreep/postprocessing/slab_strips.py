"""This module divides a slab into strips side by side, and finds the mean stress across each in the bricks."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Flags, Floats, Ints, Sparse
from femcreep.members.member import Member
from femcreep.members.members import Members
from femcreep.model.model import Model
from femcreep.postprocessing.part_nodes import PartNodes


class Strips(NamedTuple):
    """These are the typical strips of one slab, and then strips as wide as the narrowest of those that cover it."""

    slab: Member
    typical: list[Member]
    ends: Floats  #: of each strip across the slab, mm, (strips, 2)
    #: Whether each strip has the concrete and the stirrups of each typical one, (typical, strips).
    is_alike: Flags
    #: The steel along the slab over the concrete's volume, above and below the middle, (strips, stations, 2).
    steel: Floats
    #: The place of the stress at the top, at the bottom and in shear among those of all slabs, (strips, stations, 3).
    places: Ints


def shares_between(corners: Floats, ends: Floats) -> Floats:
    """Return the share (n, 8) of each shape function of some bricks that lies between two `ends` (2,) in mm.

    `corners` (n, 8) are the coordinates of the bricks' corners in that direction, in mm.
    """
    low = corners.min(axis=1, keepdims=True)
    sizes = np.ptp(corners, axis=1, keepdims=True)
    first, last = (np.clip((end - low) / sizes, 0, 1) for end in ends)
    own = (corners - low) / sizes
    middle = (first + last) / 2
    return np.asarray(2 * (last - first) * (own * middle + (1 - own) * (1 - middle)))


class _Corners:
    """These are the corners (bricks, 8) of a slab's bricks, gathered at stations that are about its depth apart."""

    def __init__(self, slab: Member, nodes: PartNodes) -> None:
        mesh = slab.structure.mesh
        self._slab = slab
        self._nodes = nodes.corners[slab.bricks]
        self._count = len(nodes.nodes)
        self._volumes = mesh.corner_volumes[slab.bricks]
        local = slab.coordinates[mesh.bricks[slab.bricks]]
        self._levels, self._across = (local[..., coordinate] for coordinate in slab.across)
        stations, at = np.unique(np.floor(local[..., slab.direction].round() / slab.depth), return_inverse=True)
        self._at = at.reshape(-1, 8)
        self.stations = len(stations)
        directions = slab.axis.directions(slab.box[:1])[0]
        self._along = directions[slab.direction]
        self._up = directions[slab.across[0]]

    def _sums(self, values: Floats) -> Floats:
        """Return the sums (stations,) of some `values` (bricks, 8)."""
        return np.bincount(self._at.ravel(), values.ravel(), self.stations)

    def _weights(self, ends: Floats) -> Floats:
        """Return the volume (bricks, 8) in mm³ that each corner stands for between the `ends` (2,) of a strip."""
        return self._volumes * shares_between(self._across, ends)

    def _matrix(self, weights: Floats, second: Floats) -> Sparse:
        """Return the map from the nodal stress to weighted sums of that between `second` (3,) and the slab's length."""
        dyad = np.outer(self._along, second)
        components = np.r_[np.diag(dyad), (dyad + dyad.T)[[0, 1, 0], [1, 2, 2]]]
        has = weights != 0
        sums = sparse.csr_array((weights[has], (self._at[has], self._nodes[has])), (self.stations, self._count))
        return sparse.csr_array(sparse.kron(sums, sparse.csr_array(components[None])))

    def _steel(self, ends: Floats, middles: Floats) -> Floats:
        """Return the volume (stations, 2) in mm³ of a strip's steel above and below the `middles` (stations,) in mm."""
        slab = self._slab
        steel = slab.structure.steel
        own = np.flatnonzero(slab.bricks[steel.hosts])
        levels, across = slab.axis.local(steel.middles[own])[:, list(slab.across)].T
        volumes = (steel.areas * steel.lengths)[own] * (steel.directions[own] @ self._along) ** 2
        # A bar on the border of two strips belongs to the later one, however it is rounded.
        across += slab.structure.mesh.tolerance
        volumes *= (ends[0] <= across) & (across < ends[1])
        at = self._at[(np.cumsum(slab.bricks) - 1)[steel.hosts[own]]]
        places = 2 * at + (levels[:, None] < middles[at])
        return np.bincount(places.ravel(), volumes.repeat(8) / 8, 2 * self.stations).reshape(-1, 2)

    def main_part(self, ends: Floats) -> int:
        """Return the number of the part that has most of the volume between the `ends` (2,) of a strip."""
        return int(np.bincount(self._slab.structure.mesh.part[self._slab.bricks], self._weights(ends).sum(1)).argmax())

    def strip(self, ends: Floats) -> tuple[Sparse, Floats]:
        """Return the map (3 × stations, 6 × nodes) to a strip's stresses, and its ratios of steel (stations, 2).

        The stress on each face is that of the line that fits the corners best over the depth.
        """
        weights = self._weights(ends)
        volumes = np.maximum(self._sums(weights), 1.0)
        shares = weights / volumes[self._at]
        middles = self._sums(shares * self._levels)
        arms = self._levels - middles[self._at]
        reach = np.zeros(self.stations)
        np.maximum.at(reach, self._at, np.abs(arms) * (weights > 0))
        bending = shares * arms * (reach / np.maximum(self._sums(shares * arms**2), 1e-9))[self._at]
        faces = [self._matrix(shares + sign * bending, self._along) for sign in (1, -1)]
        return sparse.vstack([*faces, self._matrix(shares, self._up)]), self._steel(ends, middles) / volumes[:, None]


def _are_alike(model: Model) -> Flags:
    """Tell (parts, parts) whether two parts have the same material and the same `[[stirrups]]`."""
    materials = np.unique([part.material for part in model.parts], return_inverse=True)[1]
    traits = np.transpose([materials, *(model.parts_meant(None, entry.parts) for entry in model.stirrups)])
    return np.asarray((traits[:, None] == traits).all(axis=2))


class SlabStrips:
    """This is the linear map from the nodal stress to that in the strips of all slabs that have typical strips."""

    def __init__(self, members: Members, nodes: PartNodes) -> None:
        self.slabs: list[Strips] = []
        #: The number of stresses.
        self.size = 0
        matrices = [sparse.csr_array((0, 6 * len(nodes.nodes)))]
        for slab, typical in members.typical.items():
            wide = slab.across[1]
            own = np.array([strip.box[:, wide] for strip in typical])
            width = np.ptp(own, axis=1).min()
            low, high = slab.box[:, wide]
            starts = np.linspace(low, high - width, int(np.ceil((high - low) / width - 1e-6)))
            ends = np.r_[own, np.c_[starts, starts + width]]
            corners = _Corners(slab, nodes)
            maps, steel = zip(*map(corners.strip, ends), strict=True)
            places = self.size + np.arange(len(ends) * 3 * corners.stations).reshape(len(ends), 3, -1)
            parts = list(map(corners.main_part, ends))
            is_alike = _are_alike(slab.structure.model)[np.ix_(parts[: len(typical)], parts)]
            self.slabs.append(Strips(slab, typical, ends, is_alike, np.array(steel), places.transpose(0, 2, 1)))
            self.size += places.size
            matrices += maps
        #: The matrix (size, part nodes × 6) of the map.
        self.matrix = sparse.vstack(matrices).tocsr()

    def of(self, nodal_stress: Floats) -> Floats:
        """Return the stresses (size,) in MPa, for the result of `PartNodes.stress`."""
        return np.asarray(self.matrix @ nodal_stress.ravel())
