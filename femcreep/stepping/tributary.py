"""Formwork that spans shares out the weight of wet concrete by tributary areas, with no thrust and no end moments.

The weight w flows to the contact as heat would, −div(k grad φ) = w, with φ = 0 on the contact. This is the membrane
analogy of a slab. Between two supports it gives the lever rule of a simple span, an overhang goes whole to the support
next to it, and nothing is continuous over a support. k is far larger up and down than in plan, so concrete that lies
above a seat goes straight down.

What arrives at the edge of a narrow seat, such as a flange or a wall, is then spread over its width. Last, any moment
that is still out of balance, as from unequal overhangs, is shared as by a rigid cross-beam.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from femcreep.base.arrays import Flags, Floats, Ints, Sparse
from femcreep.base.geometry import TOLERANCE
from femcreep.mesh.hexahedron import GAUSS, shape_gradients
from femcreep.mesh.mesh import Mesh, incidence
from femcreep.stepping.contact import Contact

#: The conductance k of the analogy along x, y and z.
CONDUCTANCE = np.diag([1.0, 1e3, 1.0])
#: Across the direction in which a body spans, its shape gets at least this share of the conductance along it.
LEAST_ACROSS = 1e-4
#: The load on a narrow seat diffuses over it in this many implicit steps.
SPREADING_STEPS = 6
#: The convex hull of a body's supports in plan is taken as a polygon with this many sides.
PLAN_DIRECTIONS = 32


def _factor(matrix: Any) -> Any:
    """Return the sparse LU factors of a matrix that is symmetric and positive definite."""
    from scipy.sparse.linalg import splu

    return splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})


def _gauss_points(points: Floats, bricks: Ints) -> Iterator[tuple[Floats, Floats]]:
    """Yield the volumes (n, 1, 1) and the gradients ∇N (n, 8, 3) at each Gauss point of some bricks (n, 8)."""
    for natural in shape_gradients(GAUSS):
        jacobians = points[bricks].transpose(0, 2, 1) @ natural
        yield np.linalg.det(jacobians)[:, None, None], natural @ np.linalg.inv(jacobians)


def _conduction(points: Floats, bricks: Ints, conductance: Floats = CONDUCTANCE) -> Sparse:
    """Return ∫ ∇Nᵀ k ∇N dV over some bricks (n, 8) for the `conductance` k (3, 3), as a matrix (nodes, nodes) in mm."""
    blocks = np.zeros((len(bricks), 8, 8))
    for volumes, gradients in _gauss_points(points, bricks):
        blocks += volumes * gradients @ conductance @ gradients.transpose(0, 2, 1)
    rows = bricks.repeat(8, axis=1).ravel()
    columns = np.tile(bricks, 8).ravel()
    return sparse.csr_array((blocks.ravel(), (rows, columns)), (len(points), len(points)))


def _nodal_volumes(mesh: Mesh, body: Flags) -> Floats:
    """Return the volume (nodes,) in mm³ that each node has of a body, which is its load under a unit weight."""
    return np.bincount(mesh.bricks[body].ravel(), mesh.corner_volumes[body].ravel(), len(mesh.points))


def _along_the_span(mesh: Mesh, body: Flags, ties: Sparse, free: Ints) -> Floats:
    """Return a conductance (3, 3) that in plan follows the way in which a body's weight flows from its `free` nodes.

    It is ∫ ∇φ ∇φᵀ dV, scaled to a largest value of 1, and so the same in all directions only for a two-way span.
    """
    bricks = mesh.bricks[body]
    volumes = _nodal_volumes(mesh, body)
    potential = np.zeros(len(mesh.points))
    potential[free] = _factor((_conduction(mesh.points, bricks) + ties)[free][:, free]).solve(volumes[free])
    flow = np.zeros((2, 2))
    for volume, gradients in _gauss_points(mesh.points, bricks):
        in_plan = potential[bricks][:, None] @ gradients[..., ::2]
        flow += (volume * in_plan.transpose(0, 2, 1) @ in_plan).sum(axis=0)
    conductance = CONDUCTANCE.copy()
    conductance[::2, ::2] = flow / max(float(np.linalg.norm(flow, 2)), 1e-300) + LEAST_ACROSS * np.eye(2)
    return conductance


def between_supports(mesh: Mesh, body: Flags, ties: Sparse, fixed: Ints, mirrored: Ints, lifts: Floats) -> Floats:
    """Return the vertical displacements `lifts` (nodes,) in mm, with a body made straight between `fixed` nodes.

    The body takes the shape of a membrane that is stretched along its span. One that was stretched both ways would
    level out at a free edge, and leave the slope of its girders. Planes of symmetry through the `mirrored` nodes stand
    for further supports beyond them. A node that overhangs all the supports in plan keeps its displacement. `ties`
    (nodes, nodes) is the conductance of the joints within the body.
    """
    free = np.setdiff1d(mesh.bricks[body], fixed)
    lifts = lifts.copy()
    if len(free):
        # The second matrix depends on the solution with the first, so each needs factors of its own.
        conductance = _along_the_span(mesh, body, ties, free)
        conduction = (_conduction(mesh.points, mesh.bricks[body], conductance) + ties)[free]
        straight = _factor(conduction[:, free]).solve(-conduction[:, fixed] @ lifts[fixed])
        angles = np.linspace(0, 2 * np.pi, PLAN_DIRECTIONS, endpoint=False)
        directions = np.array([np.cos(angles), np.zeros_like(angles), np.sin(angles)])
        reach = (mesh.points[np.r_[fixed, mirrored]] @ directions).max(axis=0)
        between = (mesh.points[free] @ directions <= reach + TOLERANCE).all(axis=1)
        lifts[free[between]] = straight[between]
    return lifts


class Tributary:
    """The tributary areas of one body of wet concrete. Its arrays by node cover the whole mesh."""

    def __init__(self, mesh: Mesh, body: Flags, contact: Contact, ties: Sparse, mirrored: Flags, modes: Floats) -> None:
        """Factorise the problem of conduction for the bricks (bricks,) of a `body`, held at its `contact`.

        `ties` (nodes, nodes) is the conductance of the joints within the body, and `mirrored` flags the nodes on planes
        of symmetry. `modes` (nodes, 3, m) are the rigid motions that those planes leave to the body.
        """
        count = len(mesh.points)
        self._contact = contact
        self._modes = modes
        #: The area in mm² with which each point of the contact takes weight, (n,).
        self._areas = contact.areas * ~_above_a_seat(mesh, contact)
        corners = mesh.faces[contact.faces]
        starts = np.arange(0, corners.size + 1, 4)
        #: It interpolates a traction from the nodes to the points of the contact, (n, nodes).
        self._to_points = sparse.csr_array((contact.shares.ravel(), corners.ravel(), starts), (len(corners), count))
        #: The area of contact that belongs to each node in mm², (nodes,).
        self._nodal_areas = self._to_points.T @ self._areas
        self._held = np.flatnonzero(self._nodal_areas > 0)
        self._free = np.flatnonzero(mesh.nodes_of(body) & (self._nodal_areas == 0))
        self._conduction = _conduction(mesh.points, mesh.bricks[body]) + ties
        self._inverse = _factor(self._conduction[self._free][:, self._free]) if len(self._free) else None
        volumes = _nodal_volumes(mesh, body)
        # Under a unit load, φ in the middle of a simple span L is L²/8. That gives the body's equivalent span.
        span = np.sqrt(8 * self._potential(volumes).max())
        spreading = sparse.diags_array(self._nodal_areas) + _spreading(mesh, contact, mirrored, span) / SPREADING_STEPS
        self._spreading = _factor(spreading.tocsr()[self._held][:, self._held])

    def _potential(self, weight: Floats) -> Floats:
        """Return the potential φ (nodes,) under a weight (nodes,). It is zero on the contact."""
        potential = np.zeros(len(weight))
        if self._inverse:
            potential[self._free] = self._inverse.solve(weight[self._free])
        return potential

    def forces(self, weight: Floats) -> Floats:
        """Return the forces (n, 3) on the structure at the points of the contact, from a `weight` (nodes, 3), in N."""
        arriving = (weight[:, 1] - self._conduction @ self._potential(weight[:, 1]))[self._held]
        traction = np.zeros(len(weight))
        for _ in range(SPREADING_STEPS):
            traction[self._held] = self._spreading.solve(arriving)
            arriving = (self._nodal_areas * traction)[self._held]
        forces = np.outer(self._areas * (self._to_points @ traction), [0.0, 1.0, 0.0])
        return forces + self._balancing(weight - self._contact.on_new.T @ forces)

    def _balancing(self, unbalanced: Floats) -> Floats:
        """Return forces (n, 3) at the points that have the same resultant as `unbalanced` nodal forces (nodes, 3).

        They come from the least tractions that do so. These vary linearly, and are vertical or normal to an upright
        face.
        """
        contact = self._contact
        modes = (contact.on_new @ self._modes.reshape(len(unbalanced), -1)).reshape(len(self._areas), 3, -1)
        upright = ~(contact.seated | contact.overhead)
        sideways = contact.normals * [1, 0, 1] * upright[:, None]
        directions = np.diag([0.0, 1.0, 0.0]) + sideways[:, :, None] * sideways[:, None, :]
        forces = self._areas[:, None, None] * directions @ modes
        stiffness = np.einsum("nim,nik->mk", modes, forces)
        wanted = np.einsum("nim,ni->m", self._modes, unbalanced)
        return np.asarray(forces @ (np.linalg.pinv(stiffness, 1e-12, hermitian=True) @ wanted))


def _above_a_seat(mesh: Mesh, contact: Contact) -> Flags:
    """Flag the points overhead that have a seat below them. The concrete there rests on it, and does not hang."""
    from scipy.spatial import KDTree

    above = np.zeros(len(contact.areas), dtype=bool)
    if contact.overhead.any() and contact.seated.any():
        in_plan = mesh.points[:, ::2]
        seats = in_plan[mesh.faces[np.unique(contact.faces[contact.seated])]]
        middles = seats.mean(axis=1)
        radii = np.linalg.norm(seats - middles[:, None], axis=2).max(axis=1)
        distances, nearest = KDTree(middles).query(in_plan[mesh.faces[contact.faces[contact.overhead]]].mean(axis=1))
        above[contact.overhead] = distances <= radii[nearest]
    return above


def _spreading(mesh: Mesh, contact: Contact, mirrored: Flags, span: float) -> Sparse:
    """Return the conduction (nodes, nodes) within the narrow seats, times the square of their hydraulic diameter, mm².

    A seat is a connected surface on which the concrete rests. Its hydraulic diameter is four times its area over its
    perimeter: the side of a square, or twice the width of a strip. It is narrow if that is less than the `span`. On a
    wider seat the load stays near the edge at which it arrives.
    """
    count = len(mesh.points)
    if not contact.seated.any():
        return sparse.csr_array((count, count))
    faces, places = np.unique(contact.faces[contact.seated], return_inverse=True)
    areas = np.bincount(places, contact.areas[contact.seated])
    corners = mesh.faces[faces]
    nodes = incidence(corners, count)
    seat = csgraph.connected_components(sparse.csr_array(nodes @ nodes.T), directed=False)[1]
    edges = np.sort(np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2))
    lengths = np.linalg.norm(mesh.points[edges[:, 0]] - mesh.points[edges[:, 1]], axis=1)
    _, same, uses = np.unique(edges, axis=0, return_inverse=True, return_counts=True)
    on_the_rim = (uses[same.ravel()] == 1) & ~mirrored[edges].all(axis=1)
    perimeters = np.bincount(seat.repeat(4), lengths * on_the_rim)
    diameters = 4 * np.bincount(seat, areas) / np.maximum(perimeters, mesh.tolerance)
    reach = np.where(diameters < span, diameters, 0.0)[seat]
    # Each edge of a face conducts through half of that face.
    conductances = (reach**2 * areas / 2).repeat(4) / lengths**2
    differences = incidence(edges[:, :1], count) - incidence(edges[:, 1:], count)
    return sparse.csr_array(differences.T @ sparse.diags_array(conductances) @ differences)
