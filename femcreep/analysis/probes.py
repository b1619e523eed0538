"""Reads each probe's value from the present state, in N and mm."""

from collections.abc import Callable
from functools import partial

import numpy as np

from femcreep.analysis.cuts import Plane, Planes
from femcreep.analysis.fields import derived_field
from femcreep.analysis.links import Link
from femcreep.analysis.model.probes import Cut, Probe
from femcreep.analysis.resisting_section import ResistingSection
from femcreep.analysis.section_forces import CutSection
from femcreep.analysis.site import Site
from femcreep.analysis.state import State
from femcreep.analysis.structure import Structure
from femcreep.base.arrays import Floats, Ints
from femcreep.base.errors import InputError, Problems
from femcreep.mesh.embed import TURN, Embedded
from femcreep.mesh.paths import angles_between
from femcreep.prestress.immediate import bond_at

Reading = Callable[[State], float]


def _at_a_point(structure: Structure, probe: Probe) -> Reading:
    """Fields are read from their smoothed nodal values, as ParaView shows them."""
    site, what = structure.site, probe.what
    brick, weights = site.host_of(probe)
    if what.field == "displacement":
        dofs = 3 * site.mesh.bricks[brick] + what.component
        return lambda state: weights @ state.displacement[dofs] if state.standing[brick] else 0.0
    region = structure.regions[site.mesh.part[brick]]
    which, shares = region.bricks.patch(int(np.searchsorted(region.members, brick)), weights)

    def sample(name: str) -> Floats:
        return (
            shares.reshape(1, -1) @ region.field(name, which).reshape(-1, 6)
            if name in region.FIELDS
            else np.zeros((1, 6))
        )

    return lambda state: derived_field(what.field, sample).ravel()[what.component]


def _distance_along(site: Site, line: Embedded, probe: Probe) -> float:
    along = np.r_[0, line.lengths.cumsum()]
    if probe.x is None:
        offsets = np.clip(((np.array(probe.at) - line.points[:-1]) * line.directions).sum(axis=1), 0, line.lengths)
        gaps = np.linalg.norm(line.points[:-1] + offsets[:, None] * line.directions - probe.at, axis=1)
        if gaps.min() > site.locator.sides[line.hosts[gaps.argmin()]]:
            raise InputError("lies more than a brick away from the bar or tendon", "at")
        return float((along[:-1] + offsets)[gaps.argmin()])
    gaps = line.points[:, 0] - probe.x
    gaps[np.abs(gaps) <= site.mesh.tolerance] = 0
    passing = np.flatnonzero(gaps[:-1] * gaps[1:] < 0)
    found = np.r_[along[gaps == 0], along[passing] + line.lengths[passing] * gaps[passing] / -np.diff(gaps)[passing]]
    if len(found) > 1:
        raise InputError("the bar or tendon is at this x more than once; give a point with `at`", "x")
    if not len(found):
        raise InputError(
            f"the bar or tendon runs only from {site.place(line.points[0])} to {site.place(line.points[-1])}", "x"
        )
    return float(found[0])


def _one_of_a_row(lines: list[Embedded], probe: Probe) -> int:
    if probe.number is None and len(lines) > 1 and probe.at is not None:
        return int(np.argmin([np.linalg.norm(line.middles - probe.at, axis=1).min() for line in lines]))
    if (probe.number is None and len(lines) > 1) or (probe.number or 1) > len(lines):
        raise InputError(f"'{probe.bar or probe.tendon}' has {len(lines)}; say which, from 1 to {len(lines)}", "number")
    return (probe.number or 1) - 1


def _chord_weights(line: Embedded, parts: Ints, distance: float) -> Floats:
    """They interpolate between the middles of two chords, but not across a kink or a joint, where force may jump."""
    weights, ends = np.zeros(len(line.hosts)), line.lengths.cumsum()
    own = min(int(np.searchsorted(ends, distance)), len(ends) - 1)
    other = own + (1 if distance > line.distances[own] else -1)
    weights[own] = 1.0
    if 0 <= other < len(ends):
        on_the_corner = abs(ends[min(own, other)] - distance) < 1e-6 * ends[-1]
        smooth = angles_between(line.directions[own], line.directions[other]) < 1.5 * TURN
        if on_the_corner or (smooth and parts[own] == parts[other]):
            weights[other] = (distance - line.distances[own]) / (line.distances[other] - line.distances[own])
            weights[own] -= weights[other]
    return weights


def _in_steel(structure: Structure, probe: Probe) -> Reading:
    bars = structure.bars
    link: Link
    if probe.bar and bars:
        row = [number for number, bar in enumerate(bars.specs) if bar.name == probe.bar]
        number = row[_one_of_a_row([bars.lines[n] for n in row], probe)]
        link, line, first_row, first_chord = bars, bars.lines[number], bars.starts[number], bars.starts[number]
    else:
        tendons = [tendon for tendon in structure.tendons if tendon.spec.name == probe.tendon]
        link = tendon = tendons[_one_of_a_row([tendon.line for tendon in tendons], probe)]
        line, first_row, first_chord = tendon.line, 0, structure.steel.starts[tendon]
    distance, what, count = _distance_along(structure.site, line, probe), probe.what, len(line.hosts)

    weights = _chord_weights(line, structure.mesh.part[line.hosts], distance)
    if probe.tendon and tendon.spec.pretensioned:
        # A chord holds the mean of a force that bond builds up along it.
        weights = np.divide(weights, tendon.bond, out=np.zeros(count), where=tendon.bond > 0)
        weights *= bond_at(tendon.spec, float(line.lengths.sum()), distance) / max(float(weights @ tendon.bond), 1e-300)

    def read(state: State) -> float:
        values = link.force[first_row:][:count] / (structure.steel.areas[first_chord] if what.field == "stress" else 1)
        if what.component:
            values += structure.crack_surplus()[first_chord:][:count]
        return float(weights @ values)

    return read


def _at_a_support(structure: Structure, probe: Probe) -> Reading:
    number, component = [support.spec.name for support in structure.supports].index(probe.support), probe.what.component
    return lambda state: state.reactions[number][component]


def _on_a_cut(cuts: dict[Cut, CutSection], structure: Structure, probe: Probe) -> Reading:
    assert probe.cut
    limits = probe.cut.model_copy(update={"part": (probe.part,)}) if probe.part else probe.cut
    if limits not in cuts:
        cuts[limits] = CutSection(Plane(Planes(structure, np.array(limits.normal)), np.array(limits.at), limits))
    cut = cuts[limits]
    if probe.what.field == "resistance":
        return ResistingSection(cut, 1 - 2 * probe.what.component).moment
    shares = np.array([probe.material in (None, name) for name in structure.model.materials])
    component = probe.what.component
    return lambda state: cut.forces(state)[shares, component].sum()


def place_probes(structure: Structure) -> list[Reading]:
    problems, readings = Problems(), []
    readers: dict[str, Callable[[Structure, Probe], Reading]] = {"at": _at_a_point, "support": _at_a_support}
    readers |= {"bar": _in_steel, "tendon": _in_steel, "cut": partial(_on_a_cut, {})}
    for number, probe in enumerate(structure.model.probes):
        with problems.under("probes", number):
            readings.append(readers[probe.kind](structure, probe))
    problems.refuse()
    return readings
