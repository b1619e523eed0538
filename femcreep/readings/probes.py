"""Reads each probe's value from the present state, in N and mm."""

from collections.abc import Callable
from functools import partial

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.errors import InputError, Problems
from femcreep.mesh.embed import TURN, Embedded
from femcreep.mesh.paths import angles_between
from femcreep.model.probes import Cut, Probe
from femcreep.prestress.immediate import bond_at
from femcreep.readings.cracked_steel import CrackedSteel
from femcreep.readings.cuts import Plane, Planes
from femcreep.readings.fields import derived_field
from femcreep.readings.resistance import ResistingSection
from femcreep.readings.section_forces import CutSection
from femcreep.response.regions import Region
from femcreep.response.state import State
from femcreep.structure.staged_mesh import StagedMesh
from femcreep.structure.structure import Structure

Reading = Callable[[State], float]


def _at_a_point(structure: Structure, probe: Probe) -> Reading:
    """Fields are read from their smoothed nodal values, as ParaView shows them."""
    assert probe.at
    mesh, what = structure.mesh, probe.what
    brick, weights = structure.staged.host_of(probe.at, probe.part)
    if what.field == "displacement":
        dofs = 3 * mesh.bricks[brick] + what.component
        return lambda state: weights @ state.displacement[dofs] if state.standing[brick] else 0.0
    part = structure.parts[mesh.part[brick]]
    which, shares = part.bricks.patch(int(np.searchsorted(part.members, brick)), weights)

    def sample(region: Region, name: str) -> Floats:
        if name not in region.FIELDS:
            return np.zeros((1, 6))
        return np.asarray(shares.reshape(1, -1) @ region.field(name, which).reshape(-1, 6))

    return lambda state: derived_field(what.field, partial(sample, state.regions[part.number])).ravel()[what.component]


def _distance_along(staged: StagedMesh, line: Embedded, probe: Probe) -> float:
    along = np.r_[0, line.lengths.cumsum()]
    if probe.x is None:
        offsets = np.clip(((np.array(probe.at) - line.points[:-1]) * line.directions).sum(axis=1), 0, line.lengths)
        gaps = np.linalg.norm(line.points[:-1] + offsets[:, None] * line.directions - probe.at, axis=1)
        if gaps.min() > staged.locator.sides[line.hosts[gaps.argmin()]]:
            raise InputError("lies more than a brick away from the bar or tendon", "at")
        return float((along[:-1] + offsets)[gaps.argmin()])
    gaps = line.points[:, 0] - probe.x
    gaps[np.abs(gaps) <= staged.mesh.tolerance] = 0
    passing = np.flatnonzero(gaps[:-1] * gaps[1:] < 0)
    found = np.r_[along[gaps == 0], along[passing] + line.lengths[passing] * gaps[passing] / -np.diff(gaps)[passing]]
    if len(found) > 1:
        raise InputError("the bar or tendon is at this x more than once; give a point with `at`", "x")
    if not len(found):
        first, last = (staged.units.place(line.points[end]) for end in (0, -1))
        raise InputError(f"the bar or tendon runs only from {first} to {last}", "x")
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


def _in_steel(cracked: CrackedSteel, structure: Structure, probe: Probe) -> Reading:
    bars = structure.bars
    if probe.bar and bars:
        row = [number for number, bar in enumerate(bars.specs) if bar.name == probe.bar]
        number = row[_one_of_a_row([bars.lines[n] for n in row], probe)]
        line, chords = bars.lines[number], slice(bars.starts[number], bars.starts[number + 1])
    else:
        tendons = [tendon for tendon in structure.tendons if tendon.spec.name == probe.tendon]
        tendon = tendons[_one_of_a_row([tendon.line for tendon in tendons], probe)]
        line, chords = tendon.line, structure.steel.of_tendon[tendon]
    distance, what, count = _distance_along(structure.staged, line, probe), probe.what, len(line.hosts)
    weights = _chord_weights(line, structure.mesh.part[line.hosts], distance)
    if probe.tendon and tendon.spec.pretensioned:
        # A chord holds the mean of a force that bond builds up along it.
        weights = np.divide(weights, tendon.bond, out=np.zeros(count), where=tendon.bond > 0)
        weights *= bond_at(tendon.spec, float(line.lengths.sum()), distance) / max(float(weights @ tendon.bond), 1e-300)

    def read(state: State) -> float:
        values = state.steel_forces[chords] / (structure.steel.areas[chords] if what.field == "stress" else 1)
        return float(weights @ values)

    def read_at_a_crack(state: State) -> float:
        used = np.flatnonzero(weights)
        found = cracked.at(state, chords.start + used)
        # Beside a chord that crosses a crack, one that crosses none must not dilute the value.
        shares = weights[used] * ((found.width > 0) | (not found.width.any()))
        values = found.stress if what.field == "stress" else found.width
        return float(shares @ values * weights.sum() / shares.sum()) if len(used) else 0.0

    if what.field == "crack_width":
        host = structure.parts[structure.mesh.part[line.hosts[weights.argmax()]]]
        if not (host.concrete and host.concrete.cracking):
            raise InputError(f"the part '{host.name}' cannot crack; set cracking = true in its concrete", "quantity")
        if np.isinf(structure.steel.bonded_from[chords][weights.argmax()]):
            raise InputError("this steel is not bonded there, so it does not control cracks; ask a bar", "quantity")
    return read_at_a_crack if what.component else read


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


def place_probes(structure: Structure, cracked: CrackedSteel) -> list[Reading]:
    problems, readings = Problems(), []
    readers: dict[str, Callable[[Structure, Probe], Reading]] = {"at": _at_a_point, "support": _at_a_support}
    readers |= {
        "bar": partial(_in_steel, cracked),
        "tendon": partial(_in_steel, cracked),
        "cut": partial(_on_a_cut, {}),
    }
    for number, probe in enumerate(structure.model.probes):
        with problems.under("probes", number):
            readings.append(readers[probe.kind](structure, probe))
    problems.refuse()
    return readings
