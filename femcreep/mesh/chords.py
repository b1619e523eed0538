"""This module follows rays from the middle of each brick to the surface of its body, to measure the body there."""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints, unit
from femcreep.jit.kernels import serial
from femcreep.mesh.mesh import Mesh

#: The face of a ray that does not reach the surface.
NO_FACE = -1
#: A ray that planes of symmetry have reflected this often runs to and fro between them, and reaches no surface.
REFLECTIONS = 4
#: A chord runs along a wall if it is this many times as long as the chord across it.
ALONG_THE_WALL = 1.1


class Chords(NamedTuple):
    """Three chords pass through each of n bricks at right angles. Each has two ends, so the arrays are (n, 6)."""

    faces: Ints  #: the face at each end, as its number in the mesh, or `NO_FACE`
    #: The cosine between the chord and that face's normal, over the chord's length, 1/mm. Summed over the six ends, it
    #: is the surface per volume of a slab, a cylinder or a sphere in any frame, and of a box in its own.
    weights: Floats
    stops: Ints  #: the brick before which the chord has stopped, or else its own brick


@serial
def _follow(
    planes: tuple, beyond: Ints, mirrors: Flags, levels: Floats, step: float, bricks: Ints, rays: tuple, out: tuple
) -> None:
    """Follow each ray from brick to brick, and write what it meets to `out`, in arrays (n, 6).

    They are its length, its last face, that face's cosines with the ray and with the brick's first ray, and its stop.
    """
    normals, offsets = planes
    starts, directions = rays
    lengths, faces, cosines, facings, stops = out
    for n in range(len(bricks)):
        for ray in range(6):
            brick = bricks[n]
            x, y, z = starts[n]
            u, v, w = directions[n, ray]
            a, b, c = directions[n, 0]
            reflections = 0
            for _ in range(len(beyond)):
                distance = np.inf
                face = NO_FACE
                cosine = 0.0
                for side in range(6 * brick, 6 * brick + 6):
                    speed = normals[side, 0] * u + normals[side, 1] * v + normals[side, 2] * w
                    gap = offsets[side] - normals[side, 0] * x - normals[side, 1] * y - normals[side, 2] * z
                    if speed > 1e-6 and gap < distance * speed:
                        distance = gap / speed
                        face = side
                        cosine = speed
                if face == NO_FACE:
                    break
                x += distance * u
                y += distance * v
                z += distance * w
                lengths[n, ray] += distance
                facing = normals[face, 0] * a + normals[face, 1] * b + normals[face, 2] * c
                if mirrors[face]:
                    reflections += 1
                    if reflections == REFLECTIONS:
                        break
                    u -= 2 * cosine * normals[face, 0]
                    v -= 2 * cosine * normals[face, 1]
                    w -= 2 * cosine * normals[face, 2]
                    a -= 2 * facing * normals[face, 0]
                    b -= 2 * facing * normals[face, 1]
                    c -= 2 * facing * normals[face, 2]
                    continue
                brick = beyond[face]
                if brick < 0:
                    faces[n, ray] = face
                    cosines[n, ray] = cosine
                    facings[n, ray] = abs(facing)
                    break
                if abs(levels[brick] - levels[bricks[n]]) > step:
                    stops[n, ray] = brick
                    break


class Rays:
    """These are the rays within the bodies of a mesh."""

    def __init__(self, mesh: Mesh, beyond: Ints, mirrors: Flags) -> None:
        """Take for each face (6 × bricks,) the brick of the same body `beyond` it or −1, and whether it reflects."""
        self._mesh = mesh
        self.beyond = beyond
        self._mirrors = mirrors
        self._normals = np.ascontiguousarray(mesh.normals(mesh.faces))
        #: The middle of each face, mm, (6 × bricks, 3).
        self.centres = mesh.points[mesh.faces].mean(axis=1)
        self._offsets = (self.centres * self._normals).sum(axis=1)

    def frames(self, bricks: Ints, faces: Ints) -> Floats:
        """Return three directions (n, 3, 3) for each of some `bricks`: the normal and an edge of the nearest face."""
        from scipy.spatial import KDTree

        mesh = self._mesh
        nearest = faces[KDTree(self.centres[faces]).query(mesh.brick_centres[bricks])[1]]
        normals = self._normals[nearest]
        corners = mesh.points[mesh.faces[nearest]]
        second = unit(np.cross(normals, corners[:, 1] + corners[:, 2] - corners[:, 0] - corners[:, 3]))
        return np.stack([normals, second, np.cross(normals, second)], axis=1)

    def chords(self, bricks: Ints, frames: Floats, levels: Floats, step: float) -> Chords:
        """Return the chords through some `bricks` (n,) along their `frames` (n, 3, 3).

        A chord stops before a brick whose value in `levels` (bricks,) differs from that of its own by over `step`.
        """
        shape = (len(bricks), 6)
        lengths = np.zeros(shape)
        cosines = np.zeros(shape)
        facings = np.zeros(shape)
        faces = np.full(shape, NO_FACE)
        stops = np.repeat(bricks, 6).reshape(shape)
        planes = (self._normals, self._offsets)
        rays = (self._mesh.brick_centres[bricks], np.concatenate([frames, -frames], axis=1))
        out = (lengths, faces, cosines, facings, stops)
        _follow(planes, self.beyond, self._mirrors, levels, step, bricks, rays, out)
        whole = np.tile(lengths[:, :3] + lengths[:, 3:], 2)
        # A chord along a curved wall leaves it through one of the two faces that the first chord has counted.
        cosines[(whole > ALONG_THE_WALL * whole[:, :1]) & (facings > cosines)] = 0
        return Chords(faces, cosines / np.maximum(whole, self._mesh.tolerance), stops)
