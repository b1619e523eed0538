"""Loads as forces on nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcreep.analysis.model.actions import Load
from femcreep.analysis.site import Site
from femcreep.analysis.timeline import Step
from femcreep.base.arrays import Flags, Floats, Ints, dofs_of
from femcreep.base.errors import InputError, Problems


@dataclass(frozen=True)
class PlacedLoad:
    """One load of the deck; for self-weight, its share on one part."""

    spec: Load
    entry: int  #: its number in the deck
    nodes: Ints  #: of each loaded brick, face, edge or point, (patches, n)
    forces: Floats  #: N, (patches, n, 3)
    part: int  #: the part that it acts on, or the first of them
    first_day: float = -np.inf  #: when the part's weight starts to act
    wet_until: float = -np.inf  #: until then other parts carry it
    bricks: Ints | None = None  #: for self-weight, the brick of each patch

    @cached_property
    def vector(self) -> Floats:
        """By unknown, up to the last one that is loaded."""
        return np.bincount(dofs_of(self.nodes.ravel()), self.forces.ravel())

    def vector_on(self, bricks: Flags) -> Floats:
        """The same for the weight of some bricks of the mesh alone."""
        return np.bincount(dofs_of(self.nodes.ravel()), (self.forces * bricks[self.bricks, None, None]).ravel())

    @cached_property
    def size(self) -> float:
        """The sum of its forces, whatever their directions, N."""
        return float(np.linalg.norm(self.forces, axis=2).sum())

    def factor(self, step: Step) -> float:
        return self.spec.factor(step.end, after=step.instant) * (self.first_day <= step.start)


def _weights(site: Site, entry: int, spec: Load, label: str) -> list[PlacedLoad]:
    mesh, chosen = site.mesh, site.bricks_of(None)
    if spec.where:
        selection = site.select(spec, label)
        chosen = selection.whole_bricks()
        if not chosen.any():
            raise InputError("selects no volume for the self-weight", "where")
    placed = []
    for number in np.unique(mesh.part[chosen]):
        part, bricks = site.model.parts[number], chosen & (mesh.part == number)
        forces = mesh.corner_volumes[bricks, :, None] * [0, -site.model.materials[part.material].unit_weight, 0]
        days = (-np.inf, -np.inf) if part.joined is None else (part.joined if part.propped else part.cast, part.joined)
        placed.append(PlacedLoad(spec, entry, mesh.bricks[bricks], forces, int(number), *days, np.flatnonzero(bricks)))
    return placed


def _place(site: Site, entry: int, spec: Load, label: str) -> list[PlacedLoad]:
    if spec.self_weight or spec.where is None:
        return _weights(site, entry, spec, label)
    selection = site.select(spec, label)
    since = max(site.timeline.start, spec.acts_from)
    patches = selection.patches()
    latest = patches.nodes.flat[site.node_joined[patches.nodes].argmax()]
    touching = np.flatnonzero(selection.bricks & (site.mesh.bricks == latest).any(axis=1))
    brick = touching[site.rank[touching].argmin()]
    if site.brick_joined[brick] > since:
        raise InputError(
            f"acts on the part '{site.part_name(brick)}' on day {since:g}, before it is joined on day "
            f"{site.brick_joined[brick]:g}; start it later, or name another part in `where`",
            "where",
        )
    if spec.pressure is None:
        nodes, forces = patches.nodes, patches.shares[..., None] / patches.shares.sum() * spec.force
    else:
        nodes, areas = selection.surface(site.brick_joined <= since)
        forces = -spec.pressure * areas
    return [PlacedLoad(spec, entry, nodes, forces, int(site.mesh.part[brick]))]


def place_loads(site: Site, problems: Problems) -> list[PlacedLoad]:
    """A load that is zero at all times is left out, here and in meshing."""
    loads = []
    for number, spec in enumerate(site.model.loads):
        with problems.under("loads", number):
            if spec.acts_from < np.inf:
                loads += _place(site, number, spec, f"the load '{spec.name}'" if spec.name else f"load {number + 1}")
    return loads
