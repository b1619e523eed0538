"""The day on which each part is first stressed. Some creep laws start their curve then."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from femcreep.analysis import stability
from femcreep.analysis.loads import PlacedLoad
from femcreep.analysis.site import Site
from femcreep.analysis.supports import Restraint
from femcreep.analysis.tendons import StressedTendon
from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.materials.concrete import Concrete
from femcreep.materials.steel import Steel


class FirstLoading(NamedTuple):
    """Days, which are infinite for what never happens."""

    load: float  #: of the first load or tendon; a later part's is that of joining
    action: float  #: the same, or that of an earlier settlement or temperature
    shrinkage: float = np.inf  #: from which restrained shrinkage stresses it, if that is sooner
    local: float = np.inf  #: the same for restraint that is only local, as across a bearing


def _actions(
    site: Site, loads: list[PlacedLoad], tendons: list[StressedTendon], supports: list[Restraint]
) -> Iterator[tuple[float, Flags, bool]]:
    """The first day of each action, the nodes on which it acts, and whether it is a force."""
    mesh = site.mesh

    def marked(nodes: Ints) -> Flags:
        return np.bincount(nodes.ravel(), minlength=len(mesh.points)) > 0

    for load in loads:
        day = max(load.spec.acts_from, load.first_day)
        if load.forces.any() and (load.spec.until is None or day < load.spec.until):
            yield day, marked(load.nodes), True
    for tendon in tendons:
        yield tendon.spec.stress_at, mesh.nodes_of(tendon.line.hosts), True
    for support in supports:
        yield max(support.spec.acts_from, support.joined.min()), marked(support.nodes), False
    for temperature in site.model.temperatures:
        for name in temperature.parts or [None]:
            yield temperature.acts_from, mesh.nodes_of(site.bricks_of(name)), False


def _shrinkage(site: Site, materials: list[Concrete | Steel], part: int, days: Floats) -> Floats:
    material, ages = materials[part], np.maximum(days - site.model.parts[part].cast, 0)
    return (
        material.shrinkage.strain(material, ages) if isinstance(material, Concrete) and material.shrinkage else 0 * ages
    )


def _restrained_from(
    site: Site, materials: list[Concrete | Steel], body: Flags, before: float, supports: list[Restraint], hosts: Ints
) -> tuple[float, float]:
    """The first day on which the bricks `body` shrink against their bars, their supports or each other; and the first
    on which they do so locally.
    """
    timeline, parts = site.timeline, np.unique(site.mesh.part[body])
    last = min(before, timeline.end)
    days = sorted(day for day in {*timeline.days, *timeline.shrinkage_days(materials)} if timeline.start <= day < last)
    reinforced, held, local = np.isin(parts, site.mesh.part[hosts]), dict[float, float](), np.inf
    for day, following in pairwise([*days, last]):
        standing = timeline.joined[parts] <= day
        span = np.array([day, (day + following) / 2])
        rises = np.array([np.diff(_shrinkage(site, materials, part, span))[0] for part in parts])[standing]
        if not rises.any():
            continue
        stage = max(event for event in timeline.days if event <= day)
        if stage not in held:
            held[stage] = stability.shrinkage_restraint(site, supports, stage, body)
        if (
            held[stage] > stability.RESTRAINED
            or rises[reinforced[standing]].any()
            or np.ptp(rises) > 1e-6 * np.abs(rises).max()
        ):
            return float(day), local
        local = min(local, day) if held[stage] > 1e-6 else local
    return np.inf, local


def first_loadings(
    site: Site,
    materials: list[Concrete | Steel],
    loads: list[PlacedLoad],
    tendons: list[StressedTendon],
    supports: list[Restraint],
    bar_hosts: Ints,
) -> list[FirstLoading]:
    """One for each part, whose `materials` are given. What acts on a part counts for all that hang together with it."""
    mesh, labels = site.mesh, stability.bodies(site.mesh, site.bricks_of(None))
    actions, days = list(_actions(site, loads, tendons, supports)), np.full((len(materials), 4), np.inf)
    for label in range(labels.max() + 1):
        body = labels == label
        nodes, parts = mesh.nodes_of(body), np.unique(mesh.part[body])
        own = [(max(day, site.timeline.start), force) for day, on, force in actions if (on & nodes).any()]
        loaded, acted = (
            min((day for day, force in own if force or either), default=np.inf) for either in (False, True)
        )
        restrained = _restrained_from(site, materials, body, acted, supports, bar_hosts)
        days[parts] = np.minimum(days[parts], [loaded, acted, *restrained])
    return [
        FirstLoading(*own) if part.joined is None else FirstLoading(joined, joined)
        for part, joined, own in zip(site.model.parts, site.timeline.joined.tolist(), days.tolist(), strict=True)
    ]
