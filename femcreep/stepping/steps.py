"""A run has one step or more at each event, and between events steps that grow with the logarithm of time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from femcreep.base import limits
from femcreep.base.arrays import Floats
from femcreep.base.errors import InputError
from femcreep.base.step import Step
from femcreep.materials.concrete import reads_the_mix
from femcreep.model.actions import gaps_around, head_starts
from femcreep.model.model import Model
from femcreep.staging.calendar import ONSET_OF_DRYING, material_kinks
from femcreep.structure.ageing import AgeingMaterial
from femcreep.structure.parts import PlacedPart
from femcreep.structure.structure import Structure

#: After an event, the steps are even in log(time since the event + HEAD_START), with times in days. The longer this
#: head start is, the longer are the first steps.
HEAD_START = 0.02
#: The head start of corrosion in days. Corrosion is slow, so its first steps can be long.
CORROSION_HEAD_START = 100.0
#: A stretch of time that ends within this many days of its event has fewer steps. The error of a step grows with the
#: creep so far, so the early steps can be longer and still err little more than the first or the last.
SHORT = 7.5
#: In such a stretch, the steps after the first are even in this power of the time.
POWER = 0.25
#: From this many days after the start on, the animation gets further frames where it has few.
LONG_TERM = 182.0
#: It then has about this share of `time.frames` to a decade of time.
FRAMES_TO_A_DECADE = 1 / 3


def _kinks(model: Model, materials: Sequence[AgeingMaterial], end: float) -> Iterator[tuple[float, float]]:
    """Yield the days on which the rate of creep, of shrinkage, of an action or of corrosion jumps.

    Each comes with the time in days over which that rate changes next.
    """
    yield from material_kinks(model.parts, [material.spec for material in materials], end)
    for material in materials:
        ages = {ambient.age for each in material.zones or [material] for ambient in each.ambients[1:]}
        yield from ((material.part.cast + age, ONSET_OF_DRYING) for age in ages)
    for _, _, action in model.actions():
        yield from gaps_around(day for day, _ in action.history or ())
    for part in model.parts:
        yield from gaps_around(day for day, _ in part.release or ())
    for bar in model.bars:
        if bar.corrosion:
            days = [bar.corrosion.start, *(day for day, _ in bar.corrosion.history or ())]
            yield from ((day, 2 * CORROSION_HEAD_START) for day in days)


def _weather(structure: Structure) -> Iterator[tuple[float, float]]:
    """Yield the days on which the climate at the faces jumps or turns, each with the time over which it changes."""
    end = structure.calendar.end
    accuracy = structure.model.time.accuracy
    for faces in structure.exposed.values():
        yield from ((day, ONSET_OF_DRYING) for day in faces.stages(end))
        yield from faces.turns(end, accuracy)


def _creeps_gradually(part: PlacedPart) -> bool:
    """Tell whether the creep of a part grows like a power of time, as it does in the laws of the codes.

    Other laws, heat and drying may do most of their work within an hour.
    """
    return not part.has_field and (part.concrete is None or reads_the_mix(part.concrete.creep))


def _spaced(first: float, last: float, density: float, thinned: bool) -> Floats:
    """Return the times that bound the steps from `first` to `last`, with `density` steps to a decade.

    If they may be `thinned`, only the first and the last step keep about that length on the logarithmic scale.
    """
    count = max(1, int(np.ceil(density * np.log10(last / first) - 1e-6)))
    _refuse_count(count)
    times = np.geomspace(first, last, count + 1)
    start = (times[1] / last) ** POWER
    fewer = int(np.ceil(density * (1 - start) / (POWER * np.log(10))))
    if thinned and fewer + 1 < count:
        return np.r_[first, last * np.linspace(start, 1, fewer + 1) ** (1 / POWER)]
    return times


def _refuse_count(steps: int) -> None:
    if steps > limits.STEPS:
        raise InputError(
            f"would take more than the limit of {limits.STEPS:,} steps; lower the accuracy or thin the tables", "time"
        )


def divided(steps: list[Step], number: int, within: list[float]) -> list[Step]:
    """Return the steps with one stretch of time divided on some days `within` it. The last piece keeps its flags."""
    _refuse_count(len(steps) + len(within))
    step = steps[number]
    days = [step.start, *within]
    return [
        *steps[:number],
        *(Step(*ends) for ends in pairwise(days)),
        replace(step, start=days[-1]),
        *steps[number + 1 :],
    ]


def _event_steps(day: float, sequences: set[int]) -> list[Step]:
    """Return the steps for the events of a day: one turn for each `sequence` of its tendons, or else a single one."""
    turns = sorted(sequences) or [1]
    steps = []
    for turn in turns:
        last = turn == turns[-1]
        steps.append(
            Step(day, day, turn, opens=turn == turns[0], closes=last, reported=last, watched=True, stored=last)
        )
    return steps


def _with_frames(steps: list[Step], frames: int, event_days: set[float]) -> list[Step]:
    """Return the steps with up to so many more `frames` stored, which are spread evenly over the list."""
    steps = steps.copy()
    places = np.linspace(0, len(steps) - 1, min(frames, len(steps)) + 2)[1:-1]
    for number in places.round().astype(int):
        if not steps[number].instant and steps[number].end not in event_days:
            steps[number] = replace(steps[number], stored=True)
    return steps


def animation_days(steps: list[Step], frames: int) -> set[float]:
    """Return the ends of further steps that fill the gaps between the stored ones, in the years of creep.

    They divide each gap evenly in the logarithm of the time since the start. `frames` is the deck's `time.frames`.
    """
    ends = np.array([step.end for step in steps])
    decades = np.log10(np.maximum(ends - steps[0].start, LONG_TERM))
    stored = [number for number, step in enumerate(steps) if step.stored]
    days: set[float] = set()
    for before, after in pairwise([0, *stored]):
        within = np.flatnonzero((decades > decades[before]) & (decades < decades[after]))
        pieces = round(min(frames, limits.STEPS) * FRAMES_TO_A_DECADE * (decades[after] - decades[before]))
        for wanted in np.linspace(decades[before], decades[after], min(pieces, len(within) + 1) + 1)[1:-1]:
            days.add(float(ends[within[np.abs(decades[within] - wanted).argmin()]]))
    return days


def plan_steps(structure: Structure) -> list[Step]:
    """Return all steps of a run, in order.

    Steps end at each event, each reported day and each kink of a table, and they begin to grow anew at events and at
    kinks. There are `time.accuracy` of them to a decade of time. A step in which the irreversible creep of some part
    would grow too much is divided evenly.
    """
    model = structure.model
    calendar = structure.calendar
    materials = [part.material for part in structure.parts]
    kinks = [*_kinks(model, materials, calendar.end), *_weather(structure)]
    starts = head_starts(calendar.days, (kink for kink in kinks if calendar.start < kink[0] < calendar.end), HEAD_START)
    density = model.time.accuracy
    abrupt = np.array([not _creeps_gradually(part) for part in structure.parts])
    flowing = np.array([bool(material.flow(material.joined, calendar.end)) for material in materials])
    reported = {calendar.end, *(day for day in calendar.reported if day >= calendar.start)}
    event_days = set(calendar.days)
    sequences = defaultdict(set)
    for tendon in model.tendons:
        for day_of_jacking, _ in tendon.jackings:
            sequences[day_of_jacking].add(tendon.sequence)

    steps: list[Step] = []
    origin = -np.inf
    for day, following in pairwise([*sorted(reported | starts.keys()), None]):
        assert day is not None
        if day in event_days:
            steps += _event_steps(day, sequences[day])
        if following is None:
            break
        # The logarithm of time counts from this day, which is the latest event or kink less its head start.
        origin = max(origin, day - starts.get(day, np.inf))
        active = calendar.part_days.on(day)
        flowing_now = list(compress(materials, flowing & active))
        thinned = following - origin < SHORT and not (abrupt & active).any()
        between = origin + _spaced(day - origin, following - origin, density, thinned)[1:-1]
        for start, end in pairwise([day, *between, following]):
            flow = max((material.flow(start, end) for material in flowing_now), default=0.0)
            pieces = max(1, int(np.ceil(flow * density / 2)))
            _refuse_count(len(steps) + pieces)
            steps += [Step(float(a), float(b)) for a, b in pairwise(np.linspace(start, end, pieces + 1)) if b > a]
        steps[-1] = replace(steps[-1], watched=True)
        if following in reported and following not in event_days:
            steps[-1] = replace(steps[-1], reported=True, stored=True)
    return _with_frames(steps, model.time.frames, event_days)
