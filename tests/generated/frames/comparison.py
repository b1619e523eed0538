"""Holds femcreep's bricks to the frame program, as closely as beam theory can be expected to agree with a solid.

A result may differ by the sum of two allowances. Neither is fitted to what femcreep gives.

1. `beam_error` is a share of the largest result of that kind, summed over the stages so far.
2. A corner of a frame is stiffer than members that bend up to their centre lines, and softer than a rigid block. The
   frame program solves both, and their mean is expected. The largest difference between the two in any result of
   that kind is allowed. It is of the order of depth over span, and zero for a frame without corners.
"""

import numpy as np

from ..running import KINDS
from ..tolerances import RESIDUAL, TWO_RUNS, hold
from . import frame_program
from .drawing import SLACK
from .model import BRICKS_TO_A_SPAN, LAST_DAY

#: This is 4 (l/L)², the share of `beam_error` that comes from the length of the bricks.
BRICK_ERROR = 4 * (SLACK / BRICKS_TO_A_SPAN) ** 2


def beam_error(member):
    """The share by which the deflection of a span of bricks may differ from that of a beam without shear.

    The worst span is built in at both ends. A flexibility in shear f, which is 1/(G As), adds 48 EI f/L² of its
    deflection, under an even load or a load at the middle. A brick of length l has one curvature, which acts as
    f = −l²/(12 EI). A line support sinks into the concrete by about R/(E b), which is 32 (h/L)³ of the deflection.
    With a Poisson's ratio of zero, G is E/2. For a rectangle the sum is 9.6 (h/L)² + 4 (l/L)² + 32 (h/L)³.
    """
    _, inertia, rise = frame_program.section(member, LAST_DAY)
    slab = member.slab
    depth = member.depth + (slab.thickness if slab else 0)
    web = member.area / member.depth
    flexibility = 2 / (5 / 6 * web * depth)
    if slab:
        # The shear flow falls linearly across each outstand of the slab, and its energy is the shear lag.
        outstand = slab.spacing / 2
        thickness = slab.thickness * slab.concrete.modulus / member.concrete.modulus
        flow = outstand * thickness * ((member.depth + slab.thickness) / 2 - rise) / inertia
        flexibility += 2 * slab.girders * flow**2 * 2 * outstand / (3 * thickness)
    shear = 48 * inertia * flexibility / member.span**2
    return shear + BRICK_ERROR + 32 * (depth / member.span) ** 3


def kind_of(reading):
    return KINDS["uy" if reading.quantity == "deflection" else reading.quantity]


class Reference:
    """What the frame program gives for a frame, and what is allowed on each kind of result in each stage."""

    def __init__(self, frame):
        self.frame = frame
        self.days = frame.days()
        self.flexible = frame_program.stages(frame, rigid_joints=False)
        self.rigid = frame_program.stages(frame, rigid_joints=True) if frame.legs else self.flexible
        share = max(beam_error(member) for member in frame.members)
        # The largest moment of a wet part that spans is in its formwork, so the stage of its joining gives the scale.
        spanning = [member.concrete for member in frame.members if len(member.roots) > 1]
        scaled_by = self.stage_on(
            [max([day, *(pour.joined for pour in spanning if pour.hangs_wet(day))]) for day in self.days]
        )
        self.allowed = {}
        for kind, tables, columns in (
            ("force", ("reactions", "end_forces"), [0, 1]),
            ("moment", ("reactions", "end_forces"), [2]),
            ("displacement", ("movements",), [0, 1]),
        ):
            joints = [
                max(_largest_difference(getattr(one, table), getattr(other, table), columns) for table in tables)
                for one, other in zip(self.flexible, self.rigid, strict=True)
            ]
            largest = np.cumsum([stage.added[kind] for stage in self.flexible])
            self.allowed[kind] = share * largest[scaled_by] + joints
        # Before a portal has its beam nothing bends, so the solver's residual needs an allowance of its own.
        self.allowed["moment"] += RESIDUAL * frame.members[0].span * self.flexible[0].added["force"]

    def mean(self, read):
        """The mean of the two models, for a function of a model's stages."""
        return (np.array(read(self.flexible)) + np.array(read(self.rigid))) / 2

    def stage_on(self, days):
        return np.searchsorted(self.days, days, side="right") - 1


def _largest_difference(one, other, columns):
    return np.nanmax([np.abs(one[key] - other[key])[columns] for key in one])


def _hold_readings(trial, readings):
    solved = trial.solved
    reference = trial.reference
    rows = reference.stage_on(solved.days)
    expected = reference.mean(lambda stages: [[frame_program.value_of(r, s) for r in readings] for s in stages])
    allowed = np.column_stack([reference.allowed[kind_of(reading)] for reading in readings])
    names = [reading.name for reading in readings]
    hold(names, solved.days, solved.table(names), expected[rows], allowed[rows])


def reactions(trial, dice):
    _hold_readings(trial, [reading for reading in trial.frame.readings() if reading.support])


def section_forces(trial, dice):
    _hold_readings(trial, [reading for reading in trial.frame.readings() if reading.quantity in ("N", "V", "M")])


def deflections(trial, dice):
    _hold_readings(trial, [r for r in trial.frame.readings() if r.quantity == "deflection" and not r.chord])


def chords(trial, dice):
    """A deflection that is `relative_to` two supports counts from the chord through them.

    The check holds the level of that chord, which is the deflection less the relative one. Supports that have held
    from the start are where the deck puts them, so beam theory has no error there.
    """
    solved = trial.solved
    reference = trial.reference
    rows = reference.stage_on(solved.days)
    for reading in trial.frame.readings():
        if reading.chord:
            found = solved.table([f"{reading.member.name} deflection"]) - solved.table([reading.name])
            expected = reference.mean(lambda stages, r=reading: [[frame_program.chord_of(r, s)] for s in stages])
            allowed = reference.allowed["displacement"][rows, None]
            lift = _lift_before_striking(reference, reading)
            expected += lift
            if not lift and not any(support.since for support in reading.chord):
                allowed = TWO_RUNS * solved.run.largest("displacement")
            hold([f"the chord under {reading.member.name}"], solved.days, found, expected[rows], allowed)


def _lift_before_striking(reference, reading):
    """A point over a leg has moved before its beam joins. On falsework, that is no part of the relative deflection.

    The brick beside the leg takes a share of that movement, as it leads from the leg to the drawn level.
    """
    brick = SLACK * reading.member.span / BRICKS_TO_A_SPAN
    pour = reading.member.concrete
    earlier = [stage for stage in reference.flexible if pour.propped and stage.day < pour.joined]
    for leg in reference.frame.legs if earlier else ():
        if leg.faces[0] - brick <= reading.station <= leg.faces[1] + brick:
            on_leg = [point for point in earlier[-1].movements if leg.faces[0] <= point[0] <= leg.faces[1]]
            return earlier[-1].movements[max(on_leg, key=lambda point: point[1])][1]
    return 0


def no_thrust(trial, dice):
    """Until its slab has joined, each girder is a beam of its own, with no load across it."""
    slab = trial.frame.members[0].slab
    if not slab:
        return
    solved = trial.solved
    bare = solved.days < slab.concrete.joined
    names = ["lateral rz", "lateral My"]
    # Statics forbids these forces, so no error of beam theory excuses them.
    allowed = [1e-3 * solved.run.largest(kind) for kind in ("force", "moment")]
    found = solved.table(names)[bare]
    hold(names, solved.days[bare], found, np.zeros_like(found), allowed)


def cambers(trial, dice):
    """A camber is the drop of a point from the time at which its formwork is set."""
    reference = trial.reference
    rows = [row for row in trial.solved.cambers() if _is_new_point(reference, *row[:2])]
    expected = reference.mean(lambda stages: [_camber(stages, member, station) for member, station, _ in rows])
    names = [f"the camber of {member.name} at {station:.0f}" for member, station, _ in rows]
    found = np.array([[camber for *_, camber in rows]])
    hold(names, [LAST_DAY], found, expected[None], reference.allowed["displacement"][-1])


def _is_new_point(reference, member, station):
    """Whether no earlier part has that point, as the joint between two pours has the level of the first."""
    earlier = [stage for stage in reference.flexible if stage.day < member.concrete.joined]
    return not earlier or member.point(station) not in earlier[-1].movements


def _camber(stages, member, station):
    point = member.point(station)
    set_at = 0
    if member.concrete.joined and not member.concrete.propped:
        before = [stage for stage in stages if stage.day < member.concrete.cast][-1]
        set_at = frame_program.carried_along(before.movements, member, point)[1]
    return set_at - stages[-1].movements[point][1]


WITH_THE_FRAME_PROGRAM = (reactions, section_forces, deflections, chords, no_thrust, cambers)
