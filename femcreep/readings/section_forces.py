"""N, V and M on a plane section.

What passes through a brick is the sum of its nodal forces beyond the plane, corrected for the forces that are spread
within it: loads, reactions, the pull of steel and of joints, and the stress on its faces. So the whole section balances
the loads on any mesh. Of a brick that a limit divides, the stress is integrated over the piece that counts.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Flags, Floats, resultant, rigid_motions, wrenches
from femcreep.base.errors import InputError
from femcreep.base.step import Step
from femcreep.elements.brick_set import EXTRAPOLATION
from femcreep.elements.tensors import as_matrices
from femcreep.mesh.hexahedron import FACES, corner_areas
from femcreep.readings.cuts import Plane, Planes, PlaneSection
from femcreep.readings.external_tendons import departures
from femcreep.readings.spread_forces import LEVERING, LoadsAtPlane, Shares, Spread
from femcreep.response.state import State
from femcreep.structure.stability import bodies
from femcreep.structure.structure import Structure

#: From a traction at the corners of a face, times their areas, to the consistent nodal forces.
CONSISTENT = np.array([np.roll([4, 2, 1, 2], corner) for corner in range(4)]) / 9


def _levering(levers: Floats) -> Floats:
    """From forces to force and moment, (n, 6, 3). `levers` (n, 4) hold a share and that share times a place."""
    return (levers @ LEVERING).reshape(-1, 3, 6).transpose(0, 2, 1)


class _FreeBody:
    """The forces on one section, in one stage of construction."""

    def __init__(self, section: PlaneSection, carried: Flags, loads: list[LoadsAtPlane]) -> None:
        """`carried` tells the bricks whose weight is on the structure."""
        self.section, self._shares = section, Shares(section)
        plane, mesh = section.plane, section.plane.mesh
        self._structure = structure = plane.planes.structure
        self._beyond = section.beyond(plane.planes.levels[mesh.bricks[section.bricks]])
        carried = carried & ~self._wet_and_apart(carried) if plane.limited else carried
        #: Which of the cut bricks have stress.
        self._carried = carried[section.bricks]
        #: From pieces to materials.
        self._to_materials = 1.0 * (np.arange(len(structure.model.materials))[:, None] == self._shares.materials)
        found = [each.corrections(section, self._shares, carried) for each in loads]
        #: The loads that are spread at the plane, and the correction (pieces, 6, loads) for a factor of one on each.
        self._loads = np.array([number for numbers, _ in found for number in numbers], dtype=int)
        self._from_loads = np.dstack([np.zeros((len(self._shares.materials), 6, 0)), *(each for _, each in found)])
        self._supports = {}
        patches = [nodes for support in structure.supports for nodes in support.patches]
        for number, (nodes, extent) in enumerate(zip(patches, plane.planes.support_extents, strict=True)):
            if len(which := plane.patches(nodes, extent)):
                self._supports[number] = which, Spread(section, nodes[which]), self._shares.of_patches(nodes[which])
        self._find_steel()
        self._find_joints()
        self._find_faces()

    def _wet_and_apart(self, carried: Flags) -> Flags:
        """The cut bricks of wet concrete that does not touch the section. What passes through it is in no strip."""
        section, mesh = self.section, self._structure.mesh
        cut = np.zeros_like(carried)
        cut[section.bricks] = carried[section.bricks]
        if section.stands[cut[section.bricks]].all():
            return np.zeros_like(carried)
        labels = bodies(mesh, cut)
        return np.asarray(cut & ~np.isin(labels, labels[section.bricks[section.stands]]))

    def _find_steel(self) -> None:
        """The points of steel whose pull on the concrete reaches nodes on the other side of the plane."""
        section, steel = self.section, self._structure.steel
        nodes_beyond, beyond = 1.0 * section.beyond(section.plane.planes.levels), section.steel_beyond
        reached = steel.reach @ nodes_beyond
        straddles = np.where(beyond, reached < steel.reach_counts, reached > 0)
        self._points = np.flatnonzero(
            straddles & (steel.reach @ section.plane.nodes > 0) if section.plane.partial else straddles
        )
        if len(self._points):
            tie, origin = steel.tie[self._points], section.plane.point
            places = np.c_[np.ones(len(self._points)), steel.points[self._points] - origin]
            lumped = sparse.csr_array((tie.data * nodes_beyond[tie.indices], tie.indices, tie.indptr), tie.shape)
            total = lumped.sum(axis=1)[:, None]
            self._levers = _levering(
                places * beyond[self._points, None] - np.c_[total, lumped @ section.plane.mesh.points - total * origin]
            )
            self._steel_pieces, self._steel_pull = self._shares.of_cells(tie), steel.pull_on_concrete[self._points]

    def _find_joints(self) -> None:
        """The same for the points of joints, on each side whose brick is cut."""
        section, joints, mesh = self.section, self._structure.joints, self._structure.mesh
        self._joints = np.nonzero(np.isin(joints.bricks, section.bricks)) if joints else (np.zeros(0, int),)
        if joints and len(self._joints[0]):
            own, points = np.searchsorted(section.bricks, joints.bricks[self._joints]), joints.points[self._joints[0]]
            beyond, lumped = (
                section.beyond(joints.on_faces[self._joints] @ section.plane.axes[0]),
                joints.weights[self._joints] * self._beyond[own],
            )
            corners = mesh.points[mesh.bricks[section.bricks[own]]] - section.plane.point
            arms = beyond[:, None] * (points - section.plane.point) - np.einsum("na,nai->ni", lumped, corners)
            self._joint_levers = _levering(np.c_[beyond - lumped.sum(axis=1), arms])
            self._joint_pieces = self._shares.of_brick[own]

    def _find_faces(self) -> None:
        """The cut faces between two pieces. The stress on them moves force from one to the other."""
        section, mesh, piece = self.section, self._structure.mesh, self._shares.of_brick
        self._faces = None
        if len(self._shares.materials) == 1:
            return
        sides, others = self._beyond[:, FACES], mesh.face_neighbours.reshape(-1, 6)[section.bricks]
        inner = (others > section.bricks[:, None]) & section.plane.among[others]
        brick, face = np.nonzero(sides.any(axis=2) & ~sides.all(axis=2) & inner)
        other = np.searchsorted(section.bricks, others[brick, face])
        kept = (piece[brick] != piece[other]) & section.stands[brick] & section.stands[other]
        if kept.any():
            brick, face, other, faces = brick[kept], face[kept], other[kept], np.arange(kept.sum())
            nodes = mesh.bricks[section.bricks[brick, None], FACES[face]]
            theirs = (mesh.bricks[section.bricks[other]][:, None, :] == nodes[:, :, None]).argmax(axis=2)
            moved = sparse.csr_array(
                (np.repeat([1.0, -1.0], len(faces)), (piece[np.r_[brick, other]], np.r_[faces, faces])),
                (len(self._shares.materials), len(faces)),
            )
            corners = np.array([8 * brick[:, None] + FACES[face], 8 * other[:, None] + theirs])
            self._faces = corners, corner_areas(mesh.points[nodes]), Spread(section, nodes), moved

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """∫ N (1, x, y, z) dA (pieces, 8, 4) over each brick's whole section, and over what lies within the limits."""
        return self.section.whole.moments()[self._shares.bricks], self.section.kept.moments()[self._shares.bricks]

    def _within_limits(self, through: Floats, stress: Floats) -> Floats:
        """The stress on what is kept of each brick, and a like share of what the stress fails to explain."""
        traction = stress[self._shares.bricks] @ self.section.plane.axes[0]
        whole, kept = (
            np.c_[(m[..., :1] * traction).sum(axis=1), np.cross(m[..., 1:], traction).sum(axis=1)]
            for m in self._moments
        )
        full, piece = (moments.sum(axis=1) for moments in self._moments)
        rest, share = through - whole, piece[:, :1] / full[:, :1]
        moved = np.cross(piece[:, 1:] - share * full[:, 1:], rest[:, :3]) / full[:, :1]
        return np.asarray(kept + share * rest + np.pad(moved, ((0, 0), (3, 0))))

    @cached_property
    def _corner_levers(self) -> Any:
        """The levers of the corners of the cut bricks that lie beyond the plane, (4 × pieces, 8 × bricks)."""
        corners = self.section.whole.corners.reshape(-1, 3)
        levers = np.column_stack([np.ones(len(corners)), corners]) * self._beyond.reshape(-1, 1)
        if len(self._shares.materials) == 1:
            return levers.T
        rows = (4 * self._shares.of_brick.repeat(8)[:, None] + np.arange(4)).ravel()
        shape = 4 * len(self._shares.materials), len(corners)
        return sparse.csc_array((levers.ravel(), rows, np.arange(0, levers.size + 1, 4)), shape)

    @cached_property
    def _from_steel(self) -> Floats:
        """From the pulls of the chords that cross to force and moment by material, (materials, 6, chords, 6)."""
        section, steel = self.section, self._structure.steel
        chords, _, counted = section.crossings
        ends, matrix = steel.firsts[chords] + 1, np.zeros((len(chords), 6, 6)) + np.eye(6)
        matrix[:, :3] = rigid_motions(steel.points[ends] - section.plane.point)
        signed = np.where(section.steel_beyond[ends], counted, -counted)
        own = steel.materials[chords] == np.arange(len(self._structure.model.materials))[:, None]
        return np.ascontiguousarray(np.einsum("mn,nij->mjni", own * signed, matrix))

    def spread_forces(self, state: State) -> Floats:
        """The correction (pieces, 6) for loads and reactions."""
        total = self._from_loads @ state.load_factors[self._loads]
        for number, (which, spread, pieces) in self._supports.items():
            total += pieces @ spread(state.spread_reactions[number][which])
        return np.asarray(total)

    def forces(self, state: State) -> Floats:
        """The force and moment about the plane's point that pass through each material, (materials, 6)."""
        section = self.section
        nodal = state.corner_forces(section.bricks, self._carried)
        levered = (self._corner_levers @ nodal.reshape(-1, 3)).reshape(-1, 12)
        through = self.spread_forces(state) + levered @ LEVERING.reshape(12, 6)
        if len(self._points):
            pulls = self._steel_pull @ state.chord_pulls
            through += self._steel_pieces @ (self._levers @ pulls[:, :3, None])[..., 0]
        if len(self._joints[0]):
            pulls = state.joint_forces[self._joints]
            np.add.at(through, self._joint_pieces, (self._joint_levers @ pulls[..., None])[..., 0])
        if self._faces or section.plane.limited:
            at_corners = as_matrices((EXTRAPOLATION @ state.stresses(section.bricks, self._carried)).reshape(-1, 6))
            if self._faces:
                corners, areas, spread, moved = self._faces
                tractions = np.einsum("faij,faj->fai", at_corners[corners].mean(axis=0), areas)
                through += moved @ spread(CONSISTENT @ tractions)
            if section.plane.limited:
                through = self._within_limits(through, at_corners.reshape(-1, 8, 3, 3))
        total = self._to_materials @ through
        if len(chords := section.crossings[0]):
            total += self._from_steel.reshape(len(total), 6, -1) @ state.chord_pulls[chords].ravel()
        return np.asarray(total)

    def departed(self, state: State) -> Floats:
        """What external tendons add to that in second order, by leaving their place in the section."""
        section, steel, total = self.section, self._structure.steel, np.zeros((len(self._structure.model.materials), 6))
        (chords, places, counted), (shifts, turns) = section.crossings, departures(section, state)
        added = wrenches(places, turns) + np.c_[0 * shifts, np.cross(shifts, steel.directions[chords])]
        signed = np.where(section.steel_beyond[steel.firsts[chords] + 1], counted, -counted)
        np.add.at(total, steel.materials[chords], (signed * state.steel_forces[chords])[:, None] * added)
        return total


class CutSection:
    """A cut through all stages. Moments are about the centroid of its gross concrete, later parts included."""

    #: False for one that a diagram has only for a short part or span. Frames of earlier releases lack those.
    usual = True

    def __init__(self, plane: Plane) -> None:
        everything = np.ones(len(plane.mesh.bricks), dtype=bool)
        self.plane, self._carrying = plane, plane.section(everything)
        # Limits that hold only a free face beside the section leave nothing that carries force.
        final = self._carrying or plane.section(everything, any_face=True)
        if final is None:
            raise InputError(
                "does not pass through the structure" + " within its limits" * (plane.limited or plane.partial), "cut"
            )
        #: Its section when everything stands.
        self.final = final
        #: From the plane's point.
        self.centroid = self.final.centroid()
        shift = np.cross(np.eye(3), self.centroid) @ plane.axes.T
        #: From force and moment about the plane's point to those of `forces`.
        self._to_its_axes = np.block([[plane.axes.T * [1, -1, -1], shift], [np.zeros((3, 3)), plane.axes.T]])
        self._stage = self._whole_stage = b""
        self._body: _FreeBody | None = None
        #: Several probes may read one cut in a step.
        self._last: tuple[Step, Floats] | None = None

    @cached_property
    def _loads(self) -> list[LoadsAtPlane]:
        planes = self.plane.planes
        pairs = zip(planes.structure.load_patches, planes.load_extents, strict=True)
        return [LoadsAtPlane(self.plane, patches, extent) for patches, extent in pairs]

    def _free_body(self, state: State) -> _FreeBody | None:
        if state.stage == self._whole_stage:
            return self._body
        self._whole_stage = state.stage
        standing, hanging = state.standing[self.plane.bricks], state.wet.hanging[self.plane.bricks]
        if (stage := standing.tobytes() + hanging.tobytes()) != self._stage:
            section = (
                self._carrying if standing.all() else self.plane.section(state.standing) if standing.any() else None
            )
            self._stage = stage
            self._body = _FreeBody(section, state.standing | state.wet.hanging, self._loads) if section else None
        return self._body

    def section(self, state: State) -> PlaneSection | None:
        """Its section with what stands now."""
        body = self._free_body(state)
        return body.section if body else None

    def forces(self, state: State) -> Floats:
        """N, V, Vz, T, My and M by material, (materials, 6), in N and N·mm. M sags, and V = dM/dx."""
        if self._last is None or self._last[0] is not state.step:
            self._last = state.step, self._forces(state)
        return self._last[1]

    def _forces(self, state: State) -> Floats:
        if (body := self._free_body(state)) is None:
            return np.zeros((len(self.plane.planes.structure.model.materials), 6))
        total = body.forces(state)
        if self.plane.planes.structure.model.second_order:
            total += body.departed(state)
        return self.in_its_axes(total)

    def in_its_axes(self, forces: Floats) -> Floats:
        """From force and moment (..., 6) about the plane's point to N, V, Vz, T, My and M."""
        return np.asarray(forces @ self._to_its_axes + 0.0)

    def misfit(self, state: State) -> Floats:
        """What a cut without limits carries, less the loads and reactions beyond it: force and moment (6,)."""
        if (body := self._free_body(state)) is None:
            return np.zeros(6)
        beyond = body.section.beyond(self.plane.planes.levels)
        external = state.nodal_forces[beyond]
        statics = resultant(self.plane.mesh.points[beyond] - self.plane.point, external)
        return np.asarray(body.forces(state).sum(axis=0) - statics - body.spread_forces(state).sum(axis=0))


def bricks_cut(structure: Structure, cuts: list[CutSection]) -> Flags:
    """Those that any of the cuts passes through."""
    bricks = np.concatenate([np.zeros(0, int), *(cut.plane.bricks for cut in cuts)])
    return np.bincount(bricks, minlength=len(structure.mesh.bricks)) > 0


def cuts_across(structure: Structure, axis: int, stations: list[float]) -> dict[float, CutSection]:
    """Cuts without limits, by their coordinate along an axis. Stations in a gap between parts are left out."""
    planes, cuts = Planes(structure, np.eye(3)[axis]), {}
    middle = (structure.mesh.points.min(axis=0) + structure.mesh.points.max(axis=0)) / 2
    for station in stations:
        try:
            cuts[station] = CutSection(Plane(planes, np.where(np.arange(3) == axis, station, middle)))
        except InputError:
            continue
    return cuts
