"""This module places a survey: it finds the joint of each reading, and its moment among the events of its day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.display import Display
from femcreep.base.errors import InputError, Problem, Problems, suggest
from femcreep.model.survey import Level, Survey
from femcreep.postprocessing.casting import AFTER, BEFORE, BEFORE_THE_POUR, CastingLevels, Mark
from femcreep.structure.structure import Structure

#: A station names a joint if it is within so many mm of it, as one that is rounded to centimetres or inches is.
NEAR = 15.0
#: A joint within so many mm of its profile or of the deck's table is never taken for a slip of the datum or the unit.
FAR = 200.0
#: Beyond that, a reading is refused at once if it misses the profile by this share of the structure's extent.
STEEP = 0.05


@dataclass(frozen=True)
class SurveyedLevels:
    """The readings of a survey, in its own order, in mm and days. Each array has the shape (readings,)."""

    spec: Survey
    joints: Ints  #: the number of each reading's mark in the casting table
    days: Floats
    moments: Ints  #: `BEFORE`, `BEFORE_THE_POUR` or `AFTER` the events of its day
    heights: Floats  #: above the drawn profile
    errors: Floats  #: the standard deviation of each reading alone
    is_formwork: Flags  #: whether it was taken on the formwork, before the joint's own pour
    is_unsure: Flags  #: whether it stands alone on a day with events, and does not say when it was taken
    cast_parts: Flags  #: whether each part had been cast by the last reading, (parts,)
    is_cast: Flags  #: the same for each joint, (marks,)

    def place(self, number: int) -> str:
        """Return the words by which a message names a reading."""
        source = self.spec.levels[number].source
        return f"line {source[1]} of {source[0]}" if source else f"reading {number + 1} of the survey"

    def shared_errors(self) -> Floats:
        """Return the deviation (readings, rounds) in mm that each reading shares with all others of its moment."""
        rounds = np.unique(np.c_[self.days, self.moments], axis=0, return_inverse=True)[1].ravel()
        shared = self.spec.benchmark_error * np.eye(rounds.max() + 1)[rounds]
        return shared[:, shared.any(axis=0)]


def _joint(structure: Structure, casting: CastingLevels, reading: Level) -> int:
    """Return the number of the mark that a reading names."""
    parts = structure.model.parts
    station = structure.units.station
    numbers = list(range(len(casting.marks)))
    if reading.part is not None:
        named = [number for number, part in enumerate(parts) if part.is_among([reading.part])]
        listed = [number for number in named if number in casting.of_parts]
        if not named:
            names = [parts[number].name for number in casting.of_parts]
            raise InputError(f"there is no part '{reading.part}'; {suggest(reading.part, names)}", "part")
        if not listed:
            raise InputError(f"'{reading.part}' has no row in the casting table; see `casting.parts`", "part")
        numbers = sorted({mark for part in listed for mark in casting.of_parts[part]})
        if reading.x is None:
            ends = {casting.of_parts[part][end] for part in listed for end in (0, -1)}
            tips = [mark for mark in ends if casting.marks[mark].part in listed]
            if len(tips) != 1:
                stations = ", ".join(station(x) for x in sorted(casting.marks[mark].x for mark in ends))
                raise InputError(f"'{reading.part}' has no single tip, but joints at {stations}; give `x` too", "part")
            return tips[0]
    assert reading.x is not None
    gaps = np.abs([casting.marks[number].x - reading.x for number in numbers])
    if gaps.min() > NEAR:
        whose = f"of '{reading.part}' " if reading.part else ""
        nearest = station(casting.marks[numbers[gaps.argmin()]].x)
        raise InputError(f"no joint {whose}lies at {station(reading.x)}; the nearest is at {nearest}", "x")
    near = [number for number, gap in zip(numbers, gaps, strict=True) if gap <= gaps.min() + 1e-3]
    if len(near) > 1:
        owners = " and ".join(f"'{parts[casting.marks[number].part].name}'" for number in near)
        raise InputError(f"{owners} each have a joint at {station(reading.x)}; give one of them as `part`", "x")
    return near[0]


def _moment(reading: Level, pours: Sequence[float], stressings: Sequence[float]) -> int:
    """Return the moment that a reading's `when` names, given the days of the deck's `pours` and `stressings`.

    A pour comes after all else on its day.
    """
    side, _, event = (reading.when or "after").partition(" ")
    days = {"casting": pours, "stressing": stressings}.get(event, [reading.day])
    if reading.day not in days:
        cause = f"is '{reading.when}', but the deck has no {event} on day {reading.day:g}"
        if days:
            cause += f"; the nearest is on day {min(days, key=lambda day: abs(day - reading.day)):g}"
        raise InputError(f"{cause}. Give the deck the days on which the work was really done", "when")
    if reading.when in ("before casting", "after stressing"):
        return BEFORE_THE_POUR if reading.day in pours else AFTER
    return BEFORE if side == "before" else AFTER


def _refuse_day(structure: Structure, casting: CastingLevels, reading: Level, joint: int) -> None:
    """Refuse a reading from before its joint is cast, or from after the analysis."""
    part = structure.model.parts[casting.marks[joint].part]
    if reading.day < part.cast:
        cause = f"{reading.day:g} is before '{part.name}' is cast on day {part.cast:g}. Give the deck the real day"
        raise InputError(f"{cause}; a reading of the formwork has that day, and when = 'before casting'", "day")
    if reading.day > structure.calendar.end:
        raise InputError(f"{reading.day:g} is after the end of the analysis on day {structure.calendar.end:g}", "day")


def _height(structure: Structure, mark: Mark, reading: Level, datum: float, farthest: float) -> float:
    """Return a reading's height above the profile in mm, and refuse one beyond the `farthest` that is credible."""
    key = "above_profile" if reading.level is None else "level"
    height = getattr(reading, key) - (datum + mark.point[1] if key == "level" else 0)
    if abs(height) > farthest:
        far = Display(structure.units, internal=True)["station"].text(abs(height))
        advice = "the survey's `datum`, which is the height of y = 0" if key == "level" else "give a height as `level`"
        side = "above" if height > 0 else "below"
        raise InputError(f"puts its joint {far} {side} the drawn profile; check its unit, and {advice}", key)
    return float(height)


def _located(problem: Problem, reading: Level, number: int) -> Problem:
    """Return a fault of a reading with its line in the survey's file, or else with its key in the deck."""
    if reading.source:
        return Problem(problem.cause, problem.key, *reading.source)
    return Problem(problem.cause, ("casting", "survey", "levels", number, *problem.key))


def place_survey(structure: Structure, casting: CastingLevels, spec: Survey) -> SurveyedLevels:
    """Find the joint and the moment of each reading, and raise `InputError` with all that have none.

    Of several readings of one joint on one day that do not say `when`, the first is taken before that day's events.
    """
    model = structure.model
    if not casting.marks:
        raise InputError("has no joint to survey, as no part is of concrete; give `parts`", "casting")
    pours = sorted({part.cast for part in model.parts})
    stressings = sorted({day for tendon in model.tendons for day, _ in tendon.jackings})
    problems = Problems()
    rows = []
    heights = []
    extent = np.ptp([mark.point for mark in casting.marks], axis=0).max()
    for number, reading in enumerate(spec.levels):
        try:
            joint = _joint(structure, casting, reading)
            _refuse_day(structure, casting, reading, joint)
            heights.append(_height(structure, casting.marks[joint], reading, spec.datum, max(FAR, STEEP * extent)))
            rows.append((joint, _moment(reading, pours, stressings)))
        except InputError as error:
            problems += [_located(problem, reading, number) for problem in error.problems]
    problems.refuse()
    joints, moments = np.array(rows).T
    days = np.array([reading.day for reading in spec.levels])
    pairs = list(zip(joints.tolist(), days.tolist(), strict=True))
    counts = Counter(pairs)
    firsts = {pair: number for number, pair in reversed(list(enumerate(pairs)))}
    is_unsure = np.zeros(len(days), dtype=bool)
    for number, (reading, pair) in enumerate(zip(spec.levels, pairs, strict=True)):
        if reading.when is None and reading.day in {*structure.calendar.days, *pours}:
            is_unsure[number] = counts[pair] == 1
            moments[number] = BEFORE if counts[pair] > 1 and firsts[pair] == number else AFTER
    errors = np.array([reading.error or spec.error for reading in spec.levels])
    cast = np.array([part.cast for part in model.parts])
    owners = np.array([mark.part for mark in casting.marks])
    is_formwork = (days == cast[owners[joints]]) & (moments != AFTER)
    today = days.max()
    cast_parts = (cast < today) | ((cast == today) & (moments[days == today] == AFTER).any())
    return SurveyedLevels(
        spec, joints, days, moments, np.array(heights), errors, is_formwork, is_unsure, cast_parts, cast_parts[owners]
    )
