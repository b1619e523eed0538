"""Events, and the steps between them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import pairwise

import numpy as np

from femcreep.analysis.model.actions import Action, Support
from femcreep.analysis.model.model import Model
from femcreep.base import limits
from femcreep.base.arrays import Floats
from femcreep.base.errors import InputError, Key, Problems
from femcreep.materials.concrete import Concrete
from femcreep.materials.steel import Steel

#: Days. After an event, steps are even in log(time since the event + HEAD_START).
HEAD_START = 0.02
#: Days after casting. A load with no day of its own is probably not meant to wait longer.
LATE_START = 90
#: Corrosion is slow.
CORROSION_HEAD_START = 100.0


@dataclass(frozen=True)
class Step:
    """A stretch of time between events, or with `start == end` an event. Events up to `start` have happened."""

    start: float
    end: float
    turn: int = 0  #: in an event, the `sequence` of the tendons that are stressed
    opens: bool = False  #: the first turn of an event, in which everything but later tendons acts
    closes: bool = True  #: False for a turn that another follows on the same day
    reported: bool = False  #: ends at an event, a report time or the end
    watched: bool = False  #: ends where a load may peak, so its stresses are checked
    stored: bool = False  #: its fields are kept

    @property
    def instant(self) -> bool:
        return self.start == self.end


def steps_as_array(steps: list[Step]) -> Floats:
    """A row (8,) of each step's fields, in their order."""
    return np.array([astuple(step) for step in steps], dtype=float)


def steps_from_array(rows: Floats) -> list[Step]:
    return [Step(start, end, int(turn), *map(bool, flags)) for start, end, turn, *flags in rows.tolist()]


@dataclass(frozen=True)
class Event:
    day: float
    text: str
    key: Key
    loads: bool  #: whether it can stress the concrete
    idle: bool = False  #: it belongs to a load of zero, or to rows of zero at the head of a history


def _label(table: str, number: int, action: Action) -> str:
    kind = "self-weight" if getattr(action, "self_weight", False) else table[:-1]
    return f"{kind} '{action.name}'" if action.name else kind if kind == "self-weight" else f"{kind} {number + 1}"


def _events(model: Model) -> list[Event]:
    """All that the deck gives a day to."""
    events = []
    for table, number, action in model.actions():
        label, first = _label(table, number, action), action.acts_from
        idle = first == np.inf and not isinstance(action, Support)
        if action.since is not None:
            events.append(Event(action.since, f"{label} starts", (table, number, "from"), action.since >= first, idle))
        if action.until is not None:
            events.append(Event(action.until, f"{label} ends", (table, number, "until"), False, idle))
        days = [day for day, _ in action.history or ()]
        for day in dict.fromkeys(days):
            jumps = action.factor(day, after=False) != action.factor(day)
            if (jumps or day in (days[0], first)) and action.is_on(day) and day != action.since:
                events.append(Event(day, f"{label} changes", (table, number, "history"), day >= first, day < first))
    for number, tendon in enumerate(model.tendons):
        verb = "released" if tendon.pretensioned else "stressed"
        events.append(Event(tendon.stress_at, f"'{tendon.name}' is {verb}", ("tendons", number, "stress_at"), True))
        if not tendon.pretensioned and not tendon.unbonded and not tendon.constant_force:
            events.append(
                Event(tendon.bonded_from, f"'{tendon.name}' is grouted", ("tendons", number, "grout_at"), False)
            )
    # A part that is cast before anything stands has nothing to load.
    first = min(-np.inf if part.joined is None else part.joined for part in model.parts)
    standing = min([part.cast for part in model.parts if part.joined is None], default=first)
    for number, part in enumerate(model.parts):
        if part.joined is not None:
            if part.cast > standing and not part.propped:
                events.append(Event(part.cast, f"'{part.name}' is cast", ("parts", number, "cast"), False))
            events.append(Event(part.joined, f"'{part.name}' is joined", ("parts", number, "joined"), False))
    return sorted(events, key=lambda event: event.day)


def _head_starts(rows: Iterable[float]) -> list[tuple[float, float]]:
    """For the days of a table. The response to a kink is smooth, so its rows need less refining than events do."""
    days = np.unique(list(rows))
    gaps = np.diff(days, prepend=-np.inf, append=np.inf)
    return list(zip(days.tolist(), np.maximum(np.minimum(gaps[1:], gaps[:-1]) / 2, HEAD_START).tolist(), strict=True))


def _keep_shortest(starts: dict[float, float], further: Iterable[tuple[float, float]]) -> None:
    for day, head in further:
        starts[day] = min(starts.get(day, np.inf), head)


class Timeline:
    def __init__(self, model: Model) -> None:
        self.model, self.end = model, model.time.end
        events = _events(model)
        if model.time.start is None and not events:
            raise InputError("missing, and no load or support has a day to start from", "time", "start")
        first = next((event for event in events if not event.idle), events[0] if events else None)
        self.start = first.day if first and model.time.start is None else model.time.start or 0.0
        for table, number, action in model.actions():
            if action.since is None and action.acts_from == -np.inf:
                events.insert(0, Event(self.start, f"{_label(table, number, action)} starts", (table, number), True))
        #: Days before the start that get a row of zeros.
        self.early_days = sorted(
            day for day in {*model.time.report, *(e.day for e in events if e.idle)} if day < self.start
        )
        self._check(events)
        self.events = sorted((e for e in events if self.start <= e.day <= self.end), key=lambda event: event.day)
        self.warnings = [
            f"{event.text} on day {event.day:g}, after the end on day {self.end:g}, and has no effect"
            for event in events
            if event.day > self.end and event.key[-1] in ("from", "stress_at", "joined")
        ]
        undated = [event for event in self.events if len(event.key) == 2]
        if model.time.start is None and undated and self.start - min(part.cast for part in model.parts) > LATE_START:
            self.warnings.append(
                f"{undated[0].text} only on day {self.start:g}, the first event; give it `from`, or set time.start"
            )
        self.days = sorted({self.start, *(event.day for event in self.events)})
        #: The day from which each part has stiffness, (parts,).
        self.joined: Floats = np.array(
            [max(self.start, -np.inf if p.joined is None else p.joined) for p in model.parts]
        )

    def _check(self, events: list[Event]) -> None:
        #: Faults in the order of events. They are raised later, together with those of the geometry.
        self.problems = problems = Problems()
        if self.end < self.start:
            problems.add(f"day {self.end:g} is before the start on day {self.start:g}", "time", "end")
        for event in events:
            if event.day < self.start and not event.idle and (event.loads or event.key[-1] == "until"):
                problems.add(f"{event.text} on day {event.day:g}, before time.start on day {self.start:g}", *event.key)
        for day in self.model.time.report:
            if day > self.end:
                problems.add(f"day {day:g} is after the end on day {self.end:g}", "time", "report")

    def change(self, action: Action, step: Step) -> float:
        """By how much an action's factor grows in a step."""
        before = 0.0 if step.opens and step.start == self.start else action.factor(step.start, after=not step.opens)
        return action.factor(step.end, after=step.instant) - before

    def shrinkage_days(self, materials: Sequence[Concrete | Steel]) -> dict[float, float]:
        """Days on which the rate of some part's shrinkage jumps, each with its head start. `materials` is by part."""
        starts: dict[float, float] = {}
        for part, material in zip(self.model.parts, materials, strict=True):
            if isinstance(material, Concrete):
                if material.drying_from is not None:
                    _keep_shortest(starts, [(part.cast + material.drying_from, 10 * HEAD_START)])
                if material.shrinkage and self.end > part.cast:
                    ages = material.shrinkage.kinks(material, self.end - part.cast)
                    _keep_shortest(starts, _head_starts(part.cast + ages))
        return starts

    def _fresh_starts(self, materials: Sequence[Concrete | Steel]) -> dict[float, float]:
        """Days from which steps grow anew, each with its head start."""
        starts = self.shrinkage_days(materials)
        for _, _, action in self.model.actions():
            _keep_shortest(starts, _head_starts([day for day, _ in action.history or ()]))
        for bar in self.model.bars:
            if bar.corrosion:
                days = [bar.corrosion.start, *(day for day, _ in bar.corrosion.history or ())]
                _keep_shortest(starts, [(day, CORROSION_HEAD_START) for day in days])
        within = {day: head for day, head in starts.items() if self.start < day < self.end}
        return within | dict.fromkeys(self.days, HEAD_START)

    def steps(
        self, materials: Sequence[Concrete | Steel], flows: list[tuple[float, Callable[[float, float], float]]]
    ) -> list[Step]:
        """All steps. `flows` gives the growth of irreversible creep over a step, which must stay small."""
        starts, density = self._fresh_starts(materials), self.model.time.accuracy
        reported = {self.end, *(day for day in self.model.time.report if day >= self.start)}
        turns = defaultdict(set)
        for tendon in self.model.tendons:
            turns[tendon.stress_at].add(tendon.sequence)
        steps: list[Step] = []
        origin, events = -np.inf, set(self.days)
        for day, following in pairwise([*sorted(reported | starts.keys()), None]):
            assert day is not None
            if day in events:
                order = sorted(turns[day]) or [1]
                for turn in order:
                    last = turn == order[-1]
                    steps.append(Step(day, day, turn, turn == order[0], last, last, True, last))
            if following is None:
                break
            origin = max(origin, day - starts.get(day, np.inf))
            count = max(1, int(np.ceil(density * np.log10((following - origin) / (day - origin)) - 1e-6)))
            _refuse_count(len(steps) + count)
            times = [day, *(origin + np.geomspace(day - origin, following - origin, count + 1)[1:-1]), following]
            for start, end in pairwise(times):
                flow = max((flow(start, end) for joined, flow in flows if joined <= start), default=0.0)
                pieces = max(1, int(np.ceil(flow * density / 2)))
                _refuse_count(len(steps) + pieces)
                steps += [Step(float(a), float(b)) for a, b in pairwise(np.linspace(start, end, pieces + 1)) if b > a]
            steps[-1] = replace(steps[-1], watched=True)
            if following in reported and following not in events:
                steps[-1] = replace(steps[-1], reported=True, stored=True)
        frames = min(self.model.time.frames, len(steps))
        for number in np.linspace(0, len(steps) - 1, frames + 2)[1:-1].round().astype(int):
            if not steps[number].instant and steps[number].end not in events:
                steps[number] = replace(steps[number], stored=True)
        return steps


def _refuse_count(steps: int) -> None:
    if steps > limits.STEPS:
        raise InputError(
            f"would take more than the limit of {limits.STEPS:,} steps; lower the accuracy or thin the tables", "time"
        )
