"""This module finds the linear map from the forces in a structure to the forces on some sections, in one stage.

The force through a brick is the sum of its nodal forces beyond the plane. That sum is corrected for the forces that are
distributed within the brick: loads, reactions, the forces of steel and of joints, and the stress on its faces. So the
whole section balances the loads on any mesh. Where a limit divides a brick, the stress is integrated over the piece
inside the limit.
"""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.mesh.hexahedron import FACES, corner_areas
from femcreep.postprocessing.pieces import Pieces
from femcreep.postprocessing.spread_forces import load_terms, patch_levers, reaction_terms
from femcreep.postprocessing.terms import Terms, levers_at

#: This matrix turns the tractions at a face's corners, times the corners' areas, into consistent nodal forces.
CONSISTENT = np.array([np.roll([4, 2, 1, 2], corner) for corner in range(4)]) / 9
#: A component of a normal below this share of its length is round-off, and gets no terms.
ROUND_OFF = 1e-12


def _corner_terms(pieces: Pieces) -> Terms:
    """Return the terms of the nodal forces of the cut bricks, at their corners beyond the plane."""
    which = np.flatnonzero(pieces.bearing & pieces.carried)
    cuts = pieces.cuts[which]
    corners = pieces.corners(which)
    brick, corner = np.nonzero(pieces.beyond(cuts, pieces.depths(cuts, corners)))
    columns = 8 * pieces.bricks[which[brick]] + corner
    return pieces.through(pieces.hosts[which[brick]], columns[:, None], levers_at(corners[brick, corner, None]))


def _traction_terms(pieces: Pieces, hosts: Ints, corners: Ints, levers: Floats, normals: Floats) -> Terms:
    """Return the terms of the tractions σ n at `corners` (m, k) of the mesh's bricks, with `levers` (m, k, 4).

    The `normals` n have the shape (m, k, 3) or (m, 1, 3).
    """
    count = 3 * corners.shape[1]
    normals = normals * (np.abs(normals) > ROUND_OFF * np.linalg.norm(normals, axis=2, keepdims=True))
    columns = (3 * corners[..., None] + np.arange(3)).reshape(-1, count)
    return pieces.terms(hosts, columns, (normals[..., None] * levers[:, :, None]).reshape(-1, count, 4))


def _divided_terms(pieces: Pieces) -> Terms:
    """Return the terms that count the stress in a divided piece by its integral inside the limits, and not by area."""
    which = np.flatnonzero(pieces.divided)
    whole, inside = pieces.moments
    levers = inside - pieces.within_limits(which, whole)
    corners = 8 * pieces.bricks[which, None] + np.arange(8)
    return _traction_terms(pieces, which, corners, levers, pieces.normals[pieces.cuts[which], None])


def _interfaces(pieces: Pieces) -> tuple[Ints, Ints]:
    """Return the pairs (m,) of active cut bricks that share a face and count differently, the lower number first."""
    own = np.flatnonzero(pieces.bearing & pieces.active & pieces.is_mixed[pieces.cuts])
    neighbours = pieces.mesh.face_neighbours.reshape(-1, 6)[pieces.bricks[own]].ravel()
    neighbours = pieces.mesh.occupants(neighbours, pieces.carried_bricks)
    own = own.repeat(6)
    other = pieces.find(pieces.cuts[own], neighbours)
    labels = pieces.labels[pieces.hosts]
    once = (own < other) | ~pieces.bearing[other]
    between = (other >= 0) & pieces.active[other] & (labels[own] != labels[other]) & once
    return np.minimum(own, other)[between], np.maximum(own, other)[between]


def _interface_terms(pieces: Pieces) -> list[Terms]:
    """Return the terms of the stress on cut faces between two pieces, which moves force from one piece to the other.

    That stress is the mean of the stresses in the two bricks. Against ground it is that of the other brick alone, as
    the ground may also bear the forces of an excavation that are not yet released.
    """
    mesh = pieces.mesh
    first, second = _interfaces(pieces)
    if not len(first):
        return []
    bricks = pieces.bricks[first, None]
    others = pieces.bricks[second, None]
    beside = mesh.occupants(mesh.face_neighbours.reshape(-1, 6)[bricks[:, 0]], pieces.carried_bricks)
    face = (beside == others).argmax(axis=1)
    nodes = mesh.bricks[bricks, FACES[face]]
    cuts = pieces.cuts[first]
    sides = pieces.beyond(cuts, pieces.depths(cuts, pieces.places(cuts, nodes)))
    cut = sides.any(axis=1) & ~sides.all(axis=1)
    other_corners = (mesh.bricks[others] == nodes[:, :, None]).argmax(axis=2)
    corners = np.hstack([8 * bricks + FACES[face], 8 * others + other_corners])[cut]
    in_plane = np.zeros(cut.sum(), dtype=bool)
    is_ground = pieces.structure.is_ground[mesh.part[np.c_[bricks, others][cut]]]
    shares = np.repeat(0.5 + (1.0 * is_ground[:, ::-1] - is_ground) / 2, 4, axis=1)[..., None]
    levers = shares * np.tile(CONSISTENT @ patch_levers(pieces, cuts[cut], nodes[cut], in_plane), (1, 2, 1))
    areas = np.tile(corner_areas(mesh.points[nodes[cut]]), (1, 2, 1))
    terms = []
    for hosts, sign in ((pieces.hosts[first[cut]], 1), (pieces.hosts[second[cut]], -1)):
        terms.append(_traction_terms(pieces, hosts, corners, pieces.within_limits(hosts, sign * levers), areas))
    return terms


def _tied_steel_terms(pieces: Pieces) -> Terms:
    """Return the terms of the points of steel that pull on nodes which lie on the other side of the plane."""
    steel = pieces.structure.steel
    cuts, points = pieces.met(lambda planes: planes.steel_extent, lambda taken, met: (steel.reach @ taken)[met] > 0)
    if not len(points):
        return Terms.joined([])
    under, hosts, weights = pieces.under(cuts, steel.reach[points])
    if not len(under):
        return Terms.joined([])
    # Most points that a plane meets lie outside its limits, and are dropped before the work on their levers.
    counted = np.bincount(under, minlength=len(points)) > 0
    under = (counted.cumsum() - 1)[under]
    cuts = cuts[counted]
    points = points[counted]
    tie = steel.tie[points].tocoo()
    places = (steel.points[points] - pieces.origins[cuts])[:, None]
    nodes = pieces.places(cuts[tie.row], tie.col[:, None])
    beyond = pieces.beyond(cuts, pieces.depths(cuts, places))
    nodes_beyond = pieces.beyond(cuts[tie.row], pieces.depths(cuts[tie.row], nodes))
    levers = levers_at(places) * beyond[..., None]
    lumped = levers_at(nodes[:, 0]) * (tie.data[:, None] * nodes_beyond)
    for component in range(4):
        levers[:, 0, component] -= np.bincount(tie.row, lumped[:, component], len(points))
    across = (nodes_beyond != beyond[tie.row])[:, 0] & (tie.data != 0)
    straddles = np.bincount(tie.row, across, len(points))[under] > 0
    which = under[straddles]
    hosts = hosts[straddles]
    weights = weights[straddles]
    pulls = steel.pull_on_concrete[points[which]].tocoo()
    # A rock bolt pulls on the ground. If a cut leaves that out, the bolt too acts only through the nodes.
    in_ground = pieces.structure.is_ground[pieces.mesh.part[steel.hosts[pulls.col]]]
    shares = weights[pulls.row] * pulls.data * ~(in_ground & pieces.is_partial[cuts[which[pulls.row]]])
    return pieces.through(hosts[pulls.row], pulls.col[:, None], levers[which[pulls.row]] * shares[:, None, None])


def _crossing_steel_terms(pieces: Pieces) -> Terms:
    """Return the terms of the steel elements that cross the sections, each of which counts toward its own material."""
    steel = pieces.structure.steel
    crossings = [section.crossings for section in pieces.sections]
    cuts = np.repeat(np.arange(len(crossings)), [len(elements) for elements, _, _ in crossings])
    elements, _, shares = map(np.concatenate, zip(*crossings, strict=True))
    ends = (steel.points[steel.firsts[elements] + 1] - pieces.origins[cuts])[:, None]
    signed = np.where(pieces.beyond(cuts, pieces.depths(cuts, ends)), shares[:, None], -shares[:, None])
    return Terms(pieces.first_rows[cuts] + steel.materials[elements], elements, signed * levers_at(ends[:, 0]))


def _joint_terms(pieces: Pieces) -> Terms:
    """Return the terms of the forces that joints put on the cut bricks."""
    joints = pieces.structure.joints
    if not joints:
        return Terms.joined([])
    bearing = np.flatnonzero(pieces.bearing)
    on_bricks = joints.sides_of_bricks[pieces.bricks[bearing]].tocoo()
    which = bearing[on_bricks.row]
    sides = on_bricks.col
    cuts = pieces.cuts[which]
    origins = pieces.origins[cuts, None]
    corners = pieces.corners(which)
    beyond = pieces.beyond(cuts, pieces.depths(cuts, joints.on_faces.reshape(-1, 1, 3)[sides] - origins))
    lumped = joints.weights.reshape(-1, 8)[sides] * pieces.beyond(cuts, pieces.depths(cuts, corners))
    levers = levers_at(joints.points[sides // 2, None] - origins) * beyond[..., None]
    return pieces.through(pieces.hosts[which], sides[:, None], levers - lumped[:, None] @ levers_at(corners))


class FreeBodies(NamedTuple):
    """These matrices give the force and moment on some sections, from the equilibrium of what lies beyond each one.

    The components are global, and the moment is about the point of the section's plane. The comment on each matrix
    says what its columns are.
    """

    corners: Terms  #: the force on corner a of brick b, in column 8 b + a
    stresses: Terms  #: the traction at corner a of brick b on a plane normal to axis j, in column 24 b + 3 a + j
    tied_steel: Terms  #: the force that holds the far end of each steel element
    crossing_steel: Terms  #: the same force, and the moment of a bar that is a beam
    joints: Terms  #: the force on side s of point p of the joints, in column 2 p + s
    reactions: Terms  #: the reactions on the corners of the supports' patches
    loads: Terms  #: the placed loads

    @classmethod
    def of(cls, pieces: Pieces) -> "FreeBodies":
        """Return the matrices of the sections that have these pieces."""
        has_steel = len(pieces.structure.steel.hosts) > 0
        is_uneven = pieces.is_mixed.any() or pieces.divided.any()
        return cls(
            _corner_terms(pieces),
            Terms.joined([_divided_terms(pieces), *_interface_terms(pieces)] if is_uneven else []),
            _tied_steel_terms(pieces) if has_steel else Terms.joined([]),
            _crossing_steel_terms(pieces) if has_steel else Terms.joined([]),
            _joint_terms(pieces),
            reaction_terms(pieces),
            load_terms(pieces),
        )

    @classmethod
    def joined(cls, bodies: list["FreeBodies"]) -> "FreeBodies":
        """Return the matrices of the sections of all these `bodies`."""
        widths = [6 if name == "loads" else 4 for name in cls._fields]
        return cls(*(Terms.joined((body[n] for body in bodies), width) for n, width in enumerate(widths)))
