"""Rigid and elastic supports, and their reactions."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints, normals_to, unit, wrenches
from femcreep.base.errors import InputError, Problems
from femcreep.base.step import Step
from femcreep.mesh.hexahedron import corner_areas
from femcreep.mesh.mesh import Mesh
from femcreep.mesh.selection import Patches, Selection
from femcreep.model.actions import Support
from femcreep.structure.staged_mesh import StagedMesh


class _Rows(NamedTuple):
    nodes: Ints  #: (rows,)
    directions: Floats  #: (rows, 3)
    joined: Floats  #: the day from which each row has something to hold
    patches: Patches  #: what the support covers


class PlacedSupport:
    """A support as rows, each of which holds one node in one direction."""

    def __init__(
        self, spec: Support, name: str, rows: _Rows, selection: Selection, staged: StagedMesh, start: float
    ) -> None:
        """`start` is the first day of the run."""
        self.spec, self.name, self._start, self.short_axis = spec, name, start, staged.short_axis(selection)
        self.nodes, self.directions, self.joined, patches = rows
        #: The unknown that each row fixes. It is empty for a support that yields.
        self.fixed = np.zeros(0, dtype=int)
        nodes = self.nodes
        self.points = staged.mesh.points[nodes]
        #: Moments of its reaction are taken about the middle of what it holds.
        self.centre = (self.points.min(axis=0) + self.points.max(axis=0)) / 2
        held = np.unique(np.r_[nodes, patches.nodes.ravel()])
        #: Two groups of patches (n, k) over which its reaction is spread: what it covers, and its single nodes.
        self.patches = [patches.nodes, held[:, None]]
        self._shares, self._patches_joined = patches.shares, staged.patches_joined(patches.nodes)
        self._row_places, self._patch_places = np.searchsorted(held, nodes), np.searchsorted(held, patches.nodes)
        self._bears = spec.bedding is None and _is_a_bearing(staged.mesh, spec, held, patches)

    def holding(self, day: float) -> Flags:
        """Which rows hold after the events of a day."""
        return (self.joined <= day) & self.spec.is_on(day)

    def settlement(self, step: Step) -> Floats:
        """How far each row moves in a step, mm. A row that starts to hold makes up all of the move so far."""
        starts = step.opens & ((self.joined == step.start) | (step.start == self._start))
        before = np.where(starts, 0.0, self.spec.factor(step.start, after=not step.opens))
        return self.directions @ self.spec.move * (self.spec.factor(step.end, after=step.instant) - before)

    def settles(self, step: Step) -> bool:
        return not self.spec.is_zero and bool((self.settlement(step) * self.holding(step.start)).any())

    def constraints(self, step: Step) -> tuple[Ints, Floats]:
        """The unknowns that it fixes in a step, and how far it moves them, mm."""
        return self.fixed, np.zeros(0)

    def resultant(self, forces: Floats) -> Floats:
        """Force and moment (6,) of a force in each row."""
        return np.asarray(wrenches(self.points - self.centre, forces[:, None] * self.directions).sum(axis=0))

    def spread(self, forces: Floats, day: float) -> list[Floats]:
        """A force in each row as forces (n, k, 3) on `patches`. Only a node on no standing patch keeps its own."""
        nodal = np.zeros((len(self.patches[1]), 3))
        np.add.at(nodal, self._row_places, forces[:, None] * self.directions)
        shares = self._shares * (self._patches_joined <= day)[:, None]
        totals = np.bincount(self._patch_places.ravel(), shares.ravel(), len(nodal))[:, None]
        even = np.divide(nodal, totals, out=np.zeros_like(nodal), where=totals > 0)
        return [shares[..., None] * even[self._patch_places], (nodal * (totals == 0))[:, None]]

    def pull(self, forces: Floats) -> float:
        """With what force it holds the structure down, if it is a bearing, N."""
        return -float(forces @ self.directions[:, 1]) if self._bears else 0.0


def _is_a_bearing(mesh: Mesh, spec: Support, nodes: Ints, patches: Patches) -> bool:
    """Whether it lies under the structure. A face that is built in, or a support on top, is meant to act both ways."""
    if set(spec.fix or ()) == set("xyz") and patches.nodes.shape[1] >= 4:
        return False
    faces = mesh.faces[mesh.neighbours < 0]
    faces = faces[np.isin(faces, nodes).any(axis=1)]
    return bool(len(faces) and (unit(corner_areas(mesh.points[faces]).sum(axis=1))[:, 1] < -0.5).any())


class RigidSupport(PlacedSupport):
    def __init__(self, spec: Support, name: str, staged: StagedMesh, start: float) -> None:
        selection, held = staged.select(spec), sorted({*map("xyz".index, spec.fix or ())})
        nodes, axes = np.repeat(selection.nodes, len(held)), np.tile(held, len(selection.nodes))
        rows = _Rows(nodes, np.eye(3)[axes], staged.node_joined[nodes], selection.patches())
        super().__init__(spec, name, rows, selection, staged, start)
        self.fixed = 3 * nodes + axes

    def constraints(self, step: Step) -> tuple[Ints, Floats]:
        holding = self.holding(step.start)
        return self.fixed[holding], self.settlement(step)[holding]


class ElasticSupport(PlacedSupport):
    """Springs along the axes, or a bedding normal to the surface and along it."""

    def __init__(self, spec: Support, name: str, staged: StagedMesh, start: float) -> None:
        selection = staged.select(spec)
        if spec.stiffness:
            patches = selection.patches()
            faces = patches.nodes
            nodes, sizes = faces.ravel(), patches.shares.ravel() / patches.shares.sum()
            triad, moduli = [np.tile(axis, (len(nodes), 1)) for axis in np.eye(3)], spec.stiffness
        else:
            # The ground lies against what stands when the support starts, and against the outside of later parts.
            since = max(start if spec.since is None else spec.since, staged.node_joined[selection.nodes].max())
            faces, areas = selection.surface(staged.brick_joined <= since)
            nodes, normals = faces.ravel(), unit(areas.reshape(-1, 3))
            sizes, triad = np.linalg.norm(areas, axis=2).ravel(), [normals, *normals_to(normals)]
            moduli = (spec.bedding or 0.0, spec.shear_bedding, spec.shear_bedding)
        stiffness = np.outer(moduli, sizes).ravel()
        used = stiffness > 0
        if not used.any():
            raise InputError("is zero in every direction", "stiffness")
        joined = np.tile(np.repeat(staged.patches_joined(faces), faces.shape[1]), 3)
        covered = Patches(faces, sizes.reshape(faces.shape))
        rows = _Rows(np.tile(nodes, 3)[used], np.concatenate(triad)[used], joined[used], covered)
        super().__init__(spec, name, rows, selection, staged, start)
        #: Of each row, N/mm.
        self.stiffness = stiffness[used]
        #: Which rows are a bedding's springs normal to the surface.
        self._normal = (np.arange(len(used)) < len(nodes))[used]

    def pull(self, forces: Floats) -> float:
        """Of a bedding, the sum of the forces in its springs that pull."""
        return float(np.maximum(forces[self._normal], 0).sum()) if self.spec.bedding else super().pull(forces)


def place_supports(
    specs: Sequence[Support], staged: StagedMesh, start: float, problems: Problems
) -> list[PlacedSupport]:
    supports: list[PlacedSupport] = []
    for number, spec in enumerate(specs):
        with problems.under("supports", number):
            kind = RigidSupport if spec.fix else ElasticSupport
            supports.append(kind(spec, spec.name or f"support {number + 1}", staged, start))
    return supports


def refuse_contradictions(supports: list[PlacedSupport], steps: list[Step]) -> None:
    """Two rigid supports that share a node must move it alike."""
    for (_, first), (number, second) in combinations(enumerate(supports), 2):
        _, here, there = np.intersect1d(first.fixed, second.fixed, return_indices=True)
        if not len(here) or not any(first.spec.move + second.spec.move):
            continue
        for step in steps:
            both = first.holding(step.start)[here] & second.holding(step.start)[there]
            if not np.allclose(first.settlement(step)[here][both], second.settlement(step)[there][both], atol=0):
                raise InputError(
                    f"'{second.name}' and '{first.name}' hold the same nodes but "
                    f"move them differently on day {step.end:g}",
                    *("supports", number, "move"),
                )
