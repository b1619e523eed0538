"""Rigid and elastic supports, and their reactions."""

from itertools import combinations

import numpy as np

from femcreep.analysis.links import Link
from femcreep.analysis.model.actions import Support
from femcreep.analysis.site import Site
from femcreep.analysis.timeline import Step
from femcreep.base.arrays import Flags, Floats, Ints, normals_to, unit, wrenches
from femcreep.base.errors import InputError, Problems
from femcreep.elements.truss import spring_rows
from femcreep.mesh.hexahedron import corner_areas
from femcreep.mesh.selection import Patches


class Restraint:
    """A support as rows, each of which holds one node in one direction."""

    def __init__(
        self, site: Site, spec: Support, name: str, nodes: Ints, directions: Floats, joined: Floats, patches: Patches
    ) -> None:
        """`joined` is the day from which each row has something to hold, and `patches` is what the support covers."""
        self.spec, self.name, self.nodes, self.directions = spec, name, nodes, directions
        self._start, self.joined = site.timeline.start, joined
        self.points = site.mesh.points[nodes]
        #: Moments of its reaction are taken about the middle of what it holds.
        self.centre = (self.points.min(axis=0) + self.points.max(axis=0)) / 2
        held = np.unique(np.r_[nodes, patches.nodes.ravel()])
        #: Two groups of patches (n, k) over which its reaction is spread: what it covers, and its single nodes.
        self.patches = [patches.nodes, held[:, None]]
        self._shares, self._patches_joined = patches.shares, site.patches_joined(patches.nodes)
        self._row_places, self._patch_places = np.searchsorted(held, nodes), np.searchsorted(held, patches.nodes)
        self._bears = spec.bedding is None and _is_a_bearing(site, spec, held, patches)

    def holding(self, day: float) -> Flags:
        """Which rows hold after the events of a day."""
        return (self.joined <= day) & self.spec.is_on(day)

    def settlement(self, step: Step) -> Floats:
        """How far each row moves in a step, mm. A row that starts to hold makes up all of the move so far."""
        starts = step.opens & ((self.joined == step.start) | (step.start == self._start))
        before = np.where(starts, 0.0, self.spec.factor(step.start, after=not step.opens))
        return self.directions @ self.spec.move * (self.spec.factor(step.end, after=step.instant) - before)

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


def _is_a_bearing(site: Site, spec: Support, nodes: Ints, patches: Patches) -> bool:
    """Whether it lies under the structure. A face that is built in, or a support on top, is meant to act both ways."""
    if set(spec.fix or ()) == set("xyz") and patches.nodes.shape[1] >= 4:
        return False
    mesh = site.mesh
    faces = mesh.faces[mesh.neighbours < 0]
    faces = faces[np.isin(faces, nodes).any(axis=1)]
    return bool(len(faces) and (unit(corner_areas(mesh.points[faces]).sum(axis=1))[:, 1] < -0.5).any())


class Rigid(Restraint):
    def __init__(self, site: Site, spec: Support, name: str) -> None:
        selection, held = site.select(spec, f"the support '{name}'"), sorted({*map("xyz".index, spec.fix or ())})
        nodes, axes = np.repeat(selection.nodes, len(held)), np.tile(held, len(selection.nodes))
        super().__init__(site, spec, name, nodes, np.eye(3)[axes], site.node_joined[nodes], selection.patches())
        self.dofs = 3 * nodes + axes


class Elastic(Restraint, Link):
    """Springs, which are unstressed in the position that they find."""

    def __init__(self, site: Site, spec: Support, name: str) -> None:
        selection = site.select(spec, f"the support '{name}'")
        if spec.stiffness:
            patches = selection.patches()
            faces = patches.nodes
            nodes, sizes = faces.ravel(), patches.shares.ravel() / patches.shares.sum()
            triad, moduli = [np.tile(axis, (len(nodes), 1)) for axis in np.eye(3)], spec.stiffness
        else:
            # The ground lies against what stands when the support starts, and against the outside of later parts.
            since = max(
                site.timeline.start if spec.since is None else spec.since, site.node_joined[selection.nodes].max()
            )
            faces, areas = selection.surface(site.brick_joined <= since)
            nodes, normals = faces.ravel(), unit(areas.reshape(-1, 3))
            sizes, triad = np.linalg.norm(areas, axis=2).ravel(), [normals, *normals_to(normals)]
            moduli = (spec.bedding or 0.0, spec.shear_bedding, spec.shear_bedding)
        stiffness = np.outer(moduli, sizes).ravel()
        used = stiffness > 0
        if not used.any():
            raise InputError("is zero in every direction", "stiffness")
        joined = np.tile(np.repeat(site.patches_joined(faces), faces.shape[1]), 3)
        rows = np.tile(nodes, 3)[used], np.concatenate(triad)[used], joined[used]
        super().__init__(site, spec, name, *rows, Patches(faces, sizes.reshape(faces.shape)))
        #: Which rows are a bedding's springs normal to the surface.
        self._normal = (np.arange(len(used)) < len(nodes))[used]
        self._full, self.force = stiffness[used], np.zeros(used.sum())
        self.rows = spring_rows(self.nodes, self.directions, len(site.mesh.points))

    def begin(self, step: Step, warming: Floats) -> tuple[Floats, Floats]:
        holding = self.holding(step.start)
        self._stiffness = self._full * holding
        self._at_rest = self.force * holding - self._stiffness * self.settlement(step)
        return self._stiffness, self._at_rest

    def commit(self, step: Step, stretch: Floats) -> None:
        self.force = self._at_rest + self._stiffness * stretch

    def pull(self, forces: Floats) -> float:
        """Of a bedding, the sum of the forces in its springs that pull."""
        return float(np.maximum(forces[self._normal], 0).sum()) if self.spec.bedding else super().pull(forces)


def place_supports(site: Site, problems: Problems) -> list[Restraint]:
    supports: list[Restraint] = []
    for number, spec in enumerate(site.model.supports):
        with problems.under("supports", number):
            supports.append((Rigid if spec.fix else Elastic)(site, spec, spec.name or f"support {number + 1}"))
            if (
                spec.until is not None
                and spec.until <= (first := supports[-1].joined.min())
                and spec.until > site.timeline.start
            ):
                site.warn(
                    f"'{supports[-1].name}' ends by day {first:g}, when its part joins, so it never holds anything"
                )
    return supports


def refuse_contradictions(supports: list[Restraint], steps: list[Step]) -> None:
    """Two rigid supports that share a node must move it alike."""
    rigid = [(number, support) for number, support in enumerate(supports) if isinstance(support, Rigid)]
    for (_, first), (number, second) in combinations(rigid, 2):
        _, here, there = np.intersect1d(first.dofs, second.dofs, return_indices=True)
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
