"""This module names the array types, and has a few operations on points and vectors in space."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# numpy's own annotations lose the element type in common operations, so the first two names are for the reader.
Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[np.bool_]
#: A number or an array of numbers. A function that takes several of these broadcasts them.
Real: TypeAlias = Any
#: A scipy sparse array.
Sparse: TypeAlias = Any


def dofs_of(nodes: Ints) -> Ints:
    """Return the degrees of freedom (3n,) of the nodes (n,). Node i has 3i, 3i + 1 and 3i + 2, along x, y and z."""
    return (3 * nodes[:, None] + np.arange(3)).ravel()


def unit(vectors: Floats) -> Floats:
    """Return the vectors (..., 3) scaled to length one."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def normals_to(directions: Floats) -> tuple[Floats, Floats]:
    """Return two unit vectors (n, 3) that complete each unit direction (n, 3) to a right-handed triad."""
    first = unit(np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)]))
    return first, np.cross(directions, first)


def rigid_motions(points: Floats) -> Floats:
    """Return the displacements (n, 3, 6) of the points (n, 3) in the six rigid-body modes.

    The modes are unit translations along x, y and z, and then unit rotations about those axes through the origin.
    """
    motions = np.zeros((len(points), 3, 6))
    for axis, following, last in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        motions[:, axis, axis] = 1
        motions[:, last, 3 + axis] = points[:, following]
        motions[:, following, 3 + axis] = -points[:, last]
    return motions


def wrenches(points: Floats, forces: Floats) -> Floats:
    """Return the force and the moment about the origin, (f, r × f) (..., 6), of forces f at points r (..., 3)."""
    x, y, z = (points[..., axis] for axis in range(3))
    u, v, w = (forces[..., axis] for axis in range(3))
    wrench = np.empty((*forces.shape[:-1], 6))
    wrench[..., :3] = forces
    wrench[..., 3] = y * w - z * v
    wrench[..., 4] = z * u - x * w
    wrench[..., 5] = x * v - y * u
    return wrench


def resultant(points: Floats, forces: Floats) -> Floats:
    """Return the total force and moment about the origin (6,) of the forces (n, 3) at the points (n, 3)."""
    force = np.ones(len(forces)) @ forces
    # The sum of r × f is the axial vector of twice the skew part of the sum of r ⊗ f.
    dyad = points.T @ forces
    moment = (dyad - dyad.T)[[1, 2, 0], [2, 0, 1]]
    return np.r_[force, moment]


def running_integral(x: Floats, y: Floats) -> Floats:
    """Return the integral (n,) of y over x, from the first x to each, by the trapezoidal rule."""
    return np.r_[0, (np.diff(x) * (y[1:] + y[:-1]) / 2).cumsum()]
