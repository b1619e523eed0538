"""This module gives each place of a body its own notional size 2 V / S, and the faces through which it dries.

The surface per volume at a brick comes from three chords through it. A chord keeps to the brick's own wall, so a web
does not dry through the top of its flange. docs/local-size.md states the rules for users.
"""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.materials.shrinking import SEALED
from femcreep.mesh.chords import NO_FACE, Rays
from femcreep.mesh.mesh import Mesh
from femcreep.structure.notional_sizes import DryingShares

#: A brick belongs to another wall if the size from its whole chords differs by more than this factor.
OTHER_WALL = 1.5


class Outlets(NamedTuple):
    """This says how n places dry on one day, each through k faces."""

    sizes: Floats  #: the notional size, mm, (n,)
    faces: Ints  #: the numbers of the faces in the mesh, (n, k)
    weights: Floats  #: each face's share of the drying, which is zero for all faces of a sealed place, (n, k)


def _outlets(faces: Ints, per_volume: Floats, shares: DryingShares) -> Outlets:
    """Return the outlets of places whose `faces` (n, k) give so much surface `per_volume` (n, k) in 1/mm.

    As in a member's 2 A / u, the ends count only where they outweigh the sides, and then in their place.
    """
    sides, ends = (per_volume * share[faces] for share in shares)
    drying = np.where((ends.sum(axis=1) > sides.sum(axis=1))[:, None], ends, sides)
    total = np.maximum(drying.sum(axis=1), 2 / SEALED)
    return Outlets(np.minimum(2 / total, SEALED), faces, drying / total[:, None])


class WholeBody:
    """This body has one size, and so is one place."""

    def __init__(self, faces: Ints, per_volume: Floats) -> None:
        """Take the `faces` (k,) of its parts, and the area of each over the body's volume in 1/mm."""
        self.faces = faces
        self._per_volume = per_volume

    def outlets(self, shares: DryingShares) -> Outlets:
        """Return how it dries while these shares of the faces do."""
        return _outlets(self.faces[None], self._per_volume[None], shares)


class LocalBody:
    """Each brick of this body is a place with a size of its own."""

    def __init__(self, mesh: Mesh, rays: Rays, bricks: Ints, bare: DryingShares) -> None:
        """Measure the body of these `bricks` (n,). The shares of its faces are `bare` if nothing covers them."""
        own = 6 * bricks[:, None] + np.arange(6)
        beyond = rays.beyond[own]
        self.faces = own[beyond < 0]
        sides = self.faces[bare.sides[self.faces] > 0.5]
        frames = rays.frames(bricks, sides if len(sides) else self.faces)
        levels = np.zeros(len(mesh.bricks))
        whole = rays.chords(bricks, frames, levels, np.inf)
        levels[bricks] = np.log(_outlets(whole.faces, whole.weights, bare).sizes)
        self._chords = rays.chords(bricks, frames, levels, float(np.log(OTHER_WALL)))
        assert not self._chords.weights[self._chords.faces == NO_FACE].any()
        #: A chord that stops short must not make its brick thinner than the walls around it, mm, (n,).
        self._least = np.exp(np.minimum(levels[self._chords.stops].min(axis=1), levels[bricks]))
        #: The place of the brick beyond each face, or else that of the face's own, (n, 6).
        self._neighbours = np.searchsorted(bricks, np.where(beyond < 0, bricks[:, None], beyond))
        centres = mesh.brick_centres[bricks]
        #: The distances in mm from each brick's middle to its faces, and to the middles of its neighbours, (n, 6).
        self._to_faces = np.linalg.norm(rays.centres[own] - centres[:, None], axis=2)
        self._to_neighbours = np.linalg.norm(centres[self._neighbours] - centres[:, None], axis=2)

    def outlets(self, shares: DryingShares) -> Outlets:
        """Return how its bricks dry while these shares of the faces do.

        A brick may also dry through a neighbour. Its size is then that neighbour's plus twice the way to it, because a
        notional size is twice the depth that dries. That gives a size to a junction of walls without a face of its own.
        """
        own = _outlets(self._chords.faces, self._chords.weights, shares)
        sizes = np.where(own.sizes < SEALED, np.maximum(own.sizes, self._least), SEALED)
        by_chords = sizes
        rows = np.arange(len(sizes))
        sources = rows
        ways = self._to_faces
        while True:
            offered = sizes[self._neighbours] + 2 * ways
            best = offered.argmin(axis=1)
            thinner: Flags = offered[rows, best] < sizes * (1 - 1e-9)
            if not thinner.any():
                # A brick that dries nearly as well through its own faces keeps their air.
                sources = np.where(by_chords < OTHER_WALL * sizes, rows, sources)
                return Outlets(np.minimum(sizes, SEALED), own.faces[sources], own.weights[sources])
            sizes = np.where(thinner, offered[rows, best], sizes)
            sources = np.where(thinner, sources[self._neighbours[rows, best]], sources)
            ways = self._to_neighbours
