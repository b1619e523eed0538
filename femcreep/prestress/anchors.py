"""Anchor plates: the end of a tendon follows the mean displacement of the concrete under its plate."""

import numpy as np

from femcreep.base.arrays import Flags, Floats, Sparse, unit
from femcreep.base.geometry import TOLERANCE
from femcreep.mesh.embed import tie
from femcreep.mesh.hexahedron import FACES, corner_areas
from femcreep.mesh.locate import Locator
from femcreep.mesh.mesh import Mesh

#: MPa under a plate whose size the deck does not give.
DEFAULT_BEARING = 20.0
SAMPLES = 12
#: The least cosine between a tendon and the normal of a face that its plate may lie on.
SQUARE_ENOUGH = 0.5
#: The face under a plate may fall away from it by this share of its side, as a skew end on a curve does.
WARPING = 0.02


def default_side(force: float) -> float:
    """The side in mm of a square plate for this force in N."""
    return float(np.sqrt(force / DEFAULT_BEARING))


def _along_host(mesh: Mesh, anchor: Floats, direction: Floats, host: int) -> tuple[Floats, Floats]:
    """The normal (3,) and an edge (3,) of the face of a brick that the tendon meets most squarely.

    On a curve or a haunch, opposite faces are not parallel, so of those two the one nearer to the anchor is taken.
    """
    corners = mesh.points[mesh.bricks[host, FACES]]
    normals = unit(corner_areas(corners).sum(axis=1))
    squarest = np.abs(normals @ direction).argmax()
    pair = np.array([squarest, (normals @ normals[squarest]).argmin()])
    face = pair[np.abs(((anchor - corners[pair].mean(axis=1)) * normals[pair]).sum(axis=1)).argmin()]
    edge = corners[face, 1] - corners[face, 0]
    if mesh.drawn is not None:
        # Bricks may be turned within a section, so the edge follows the section's own y or z.
        nodes = mesh.bricks[host]
        drawn = mesh.drawn[nodes] - mesh.drawn[nodes].mean(axis=0)
        across = unit(np.linalg.lstsq(drawn, mesh.points[nodes] - mesh.points[nodes].mean(axis=0))[0][1:])
        edge = across[np.abs(across @ normals[face]).argmin()]
    return normals[face], unit(edge - (edge @ normals[face]) * normals[face])


def _along_surface(mesh: Mesh, anchor: Floats, direction: Floats, side: float, present: Flags) -> tuple[Floats, Floats]:
    """The same for the nearest outer face that the tendon points at; with none in reach, square to the tendon."""
    corners = mesh.points[mesh.faces[mesh.surface(present)]]
    normals = unit(corner_areas(corners).sum(axis=1))
    to_box = np.linalg.norm(anchor - np.clip(anchor, corners.min(axis=1), corners.max(axis=1)), axis=1)
    distances = np.maximum(to_box, np.abs(np.einsum("fi,fi->f", normals, anchor - corners.mean(axis=1))))
    distances[np.abs(normals @ direction) < SQUARE_ENOUGH] = np.inf
    normal = normals[distances.argmin()] if distances.min() < side / 2 else direction
    # One side of the plate is level, unless the whole plate is.
    return normal, unit(np.cross(normal, [0, 1, 0] if abs(normal[1]) < 0.999 else [0, 0, 1]))


def plate_tie(
    locator: Locator, anchor: Floats, direction: Floats, host: int, side: float, rank: Floats
) -> Sparse | None:
    """Weights (1, nodes) of a square plate centred on the anchor, or None if it would overhang the concrete.

    The plate lies along the face of the host brick that the tendon meets most squarely. The faces of split
    cells point anywhere, so there it lies along the surface. Bricks whose `rank` is infinite do not count as concrete.
    """
    if locator.mesh.split:
        normal, first = _along_surface(locator.mesh, anchor, direction, side, np.isfinite(rank))
    else:
        normal, first = _along_host(locator.mesh, anchor, direction, host)
    # Where the plate is square to an axis, so are its sides, however the bricks are turned within the section.
    if np.abs(normal).max() > 1 - 1e-9:
        first = np.eye(3)[np.abs(normal).argmin()]
    offsets = side * np.r_[-0.5, (np.arange(SAMPLES) + 0.5) / SAMPLES - 0.5, 0.5]
    points = anchor + offsets[:, None, None] * first + offsets[:, None] * np.cross(normal, first)
    points = points.reshape(-1, 3)
    bricks, weights = locator.find(points, rank)
    # A point that misses the concrete by a rounding, or because the face is not quite flat, follows the nearest brick.
    inward = np.sign(normal @ (locator.mesh.points[locator.mesh.bricks[host]].mean(axis=0) - anchor)) * normal
    shrunk = anchor + (points - anchor) * max(1 - 2 * TOLERANCE / side, 0)
    for depth in (0, TOLERANCE, TOLERANCE + WARPING * side):
        missed = np.flatnonzero(bricks < 0)
        bricks[missed] = locator.find(shrunk[missed] + depth * inward, rank)[0]
        weights[missed] = locator.weights_in(bricks[missed], points[missed])
    if (bricks < 0).any():
        return None
    shares = np.pad(np.full((SAMPLES, SAMPLES), 1 / SAMPLES**2), 1).reshape(-1, 1)
    spread = tie(locator.mesh.bricks[bricks], weights * shares, len(locator.mesh.points))
    return type(spread)(spread.sum(axis=0)[None])
