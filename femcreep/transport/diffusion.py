"""This module integrates a diffusion in time, by the backward differentiation formula of second order.

For a step Δt that is r times as long as the one before, the rate of the conserved quantity S is

    dS/dt ≈ [(1 + 2 r) (S₁ − S₀) − r² (S₀ − S₋₁)] / [(1 + r) Δt]

With r = 0 this is the backward Euler method, which takes the first step of each stage. A stage here is a time in which
the same parts are in place and each face has the same exposure. The steps are not those of the structure.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count, pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.errors import AnalysisError
from femcreep.base.times import YEAR
from femcreep.linalg.conjugate import ShiftedSolver
from femcreep.model.actions import head_starts
from femcreep.structure.exposures import NONE, ExposedFaces, Weather
from femcreep.structure.structure import Structure
from femcreep.transport.grid import Grid
from femcreep.transport.layers import layers_for

#: A step that is at least this many times as long as the one before is taken by the backward Euler method.
LONGEST = 3.0
#: A step that needs more iterations than this stops the run.
MOST_ITERATIONS = 60
#: A diffusion takes its steps for at least this `time.accuracy`. It is cheap, and fewer steps would blur it.
COARSEST = 12


class Moment(NamedTuple):
    """A moment is the solution at the end of a step, before the events of that day."""

    day: float
    values: Floats  #: the humidity in per cent or the temperature in °C, (unknowns,)
    stored: Floats  #: the conserved quantity, which is humidity times mm³ or heat in J, (unknowns,)
    lost: float  #: how much of the conserved quantity has gone to the air so far
    ages: dict[int, Floats]  #: by part, the equivalent ages at its nodes in days, (2, nodes); only heat has them


class Diffusion:
    """A diffusion is a field on a `Grid`, which is integrated only as far as it is asked for.

    Days may be asked for in any order, but none before the last one that was given to `forget_before`. A subclass fills
    in the properties of the parts, and solves one step.
    """

    #: The number of steps to a decade of time, for each unit of `time.accuracy`.
    DENSITY: ClassVar[float]

    def __init__(self, structure: Structure, faces: ExposedFaces) -> None:
        """Build the grid for the parts that the `faces` bound. No step is solved yet."""
        self._faces = faces
        self._end = structure.calendar.end
        self._accuracy = max(structure.model.time.accuracy, COARSEST)
        self._stages = faces.stages(self._end)
        layers, self._sizes = layers_for(structure.mesh, faces, list(self._stages.values()))
        self.grid = Grid(structure.mesh, faces.parts, layers, faces.faces, structure.spare_memory)
        #: By part: its conductivity, its capacity per volume, and the value of the field in it when it is cast.
        self._conductivity = dict[int, float]()
        self._capacity = dict[int, float]()
        self._fresh = dict[int, float]()
        #: Further days on which a step must end, because a source of heat changes its rate then.
        self._corners = list[float]()
        self._moments = deque[Moment]()
        self._coming = self._march()
        self._needed = -np.inf

    def _head_start(self) -> float:
        """Return the time t0 in days for which the steps after an event are even in log(time since then + t0)."""
        raise NotImplementedError

    def _enter(self, weather: Weather) -> None:
        """Prepare the solver for a new stage, once the parts in place and their conductance are known."""
        raise NotImplementedError

    def _solve(self, last: Moment, day: float, guess: Floats, weight: float, known: Floats) -> Moment:
        """Return the solution on `day`, starting from the `guess` (unknowns,).

        The net inflow per day at each node must equal `weight` × stored − `known`, which is the formula's rate of the
        conserved quantity. In the result, `lost` is the flow to the air per day, and not its total.
        """
        raise NotImplementedError

    def _released(self, ages: dict[int, Floats]) -> Floats:
        """Return how much of the conserved quantity (unknowns,) some parts have released by their `Moment.ages`."""
        return np.zeros(self.grid.size)

    def _unsettled(self) -> AnalysisError:
        """Return the error for a step whose iteration does not converge."""
        return AnalysisError(f"the {self._faces.air} did not settle within a step; raise time.accuracy")

    def _days(self) -> Iterator[float]:
        """Yield the days on which the steps end, without limit. Steps grow geometrically after each event."""
        turns = [*self._faces.turns(self._end + YEAR / 12, 2 * self._accuracy)]
        turns += [(day, np.inf) for day in self._corners]
        density = self.DENSITY * self._accuracy
        heads = head_starts(self._stages, turns, self._head_start())
        first = min(self._stages)
        origin = -np.inf
        for day, following in pairwise([*sorted(day for day in heads if day >= first), np.inf]):
            # Steps do not depend on what follows, so that a later end leaves earlier results as they are.
            origin = max(origin, day - heads[day])
            for number in count(1):
                if origin + (day - origin) * 10 ** ((number + 0.3) / density) >= following:
                    break
                yield origin + (day - origin) * 10 ** (number / density)
            yield following

    def _begin_stage(self, now: Moment) -> Moment:
        """Set up the stage that begins at a moment, and return the moment with the parts that are cast then.

        A node that a new part shares with older ones takes the mean of their values, weighted by their capacities.
        """
        grid = self.grid
        cast = self._faces.cast
        in_place = self._faces.part_days.in_place(now.day)
        self.present = [number for number in grid.parts if in_place[number]]
        part_capacities = {number: self._capacity[number] * grid.parts[number].volumes for number in self.present}
        new = [number for number in self.present if cast[number] == now.day]
        has_removal = now.day in self._faces.part_days.removals
        if has_removal:
            older = {number: capacities for number, capacities in part_capacities.items() if number not in new}
            ages = {number: ages for number, ages in now.ages.items() if number in older}
            now = now._replace(stored=grid.gathered(older) * now.values - self._released(ages))
        if new or has_removal:
            self.capacities = grid.gathered(part_capacities)
            added = grid.gathered({n: part_capacities[n] for n in new})
            self._conductance = grid.conductance({number: self._conductivity[number] for number in self.present})
            brought = grid.gathered({number: part_capacities[number] * self._fresh[number] for number in new})
            mixed = (now.values * (self.capacities - added) + brought) / np.where(added > 0, self.capacities, 1)
            now = now._replace(values=np.where(added > 0, mixed, now.values), stored=now.stored + brought)
        weather = self._stages[now.day]
        self._climates = []
        for number in self.present:
            part = grid.parts[number]
            of_part = self._faces.part == number
            for entry in np.unique(weather.entry[of_part & (weather.entry != NONE)]).tolist():
                films = part.areas @ (weather.film * (weather.entry == entry))
                nodes = np.flatnonzero(films)
                self._climates.append((entry, float(self._faces.defaults[number]), part.unknowns[nodes], films[nodes]))
        #: At each unknown, the exposed area in mm² times the `Weather.film` of its faces.
        self._films = self._air(None)
        self._enter(weather)
        return now

    def _air(self, day: float | None) -> Floats:
        """Return `_films` times the air's humidity or temperature on a day, (unknowns,). For None it is times 1."""
        total = np.zeros(self.grid.size)
        for entry, default, unknowns, films in self._climates:
            value = 1.0 if day is None else self._faces.entries[entry].climate(self._faces.air, day, default)
            total[unknowns] += value * films
        return total

    def _solver_for(self, free: Ints) -> ShiftedSolver:
        """Return a solver for the conductance matrix of the `free` unknowns, plus any diagonal matrix."""
        return ShiftedSolver(self._conductance[free][:, free])

    def _march(self) -> Iterator[Moment]:
        """Yield the moment of the first casting, and then that at the end of each step."""
        now = before = Moment(min(self._stages), np.zeros(self.grid.size), np.zeros(self.grid.size), 0.0, {})
        yield now
        for day in self._days():
            if day <= now.day:
                continue
            if now.day in self._stages:
                now = before = self._begin_stage(now)
            length = day - now.day
            ratio = length / (now.day - before.day) if length < LONGEST * (now.day - before.day) else 0.0
            weight = (1 + 2 * ratio) / (1 + ratio) / length
            back = ratio**2 / (1 + ratio) / length
            known = weight * now.stored + back * (now.stored - before.stored)
            guess = now.values + ratio * (now.values - before.values)
            solved = self._solve(now, day, guess, weight, known)
            # The same formula integrates the flow to the air, so that the total is conserved.
            lost = now.lost + (solved.lost + back * (now.lost - before.lost)) / weight
            before, now = now, solved._replace(lost=lost)
            yield now

    def forget_before(self, day: float) -> None:
        """Promise that no earlier day will be asked for, so that older moments can be dropped."""
        self._needed = day

    def around(self, day: float) -> tuple[Moment, Moment, float]:
        """Return the moments before and after a day, and the share of the time between them that has passed."""
        moments = self._moments
        while len(moments) < 2 or moments[-1].day < day:
            moments.append(next(self._coming))
            while len(moments) > 2 and moments[1].day < min(self._needed, day):
                moments.popleft()
        earlier, later = next(pair for pair in pairwise(moments) if pair[1].day >= day)
        return earlier, later, max(day - earlier.day, 0) / (later.day - earlier.day)

    def values(self, part: int, day: float) -> Floats:
        """Return the field (nodes,) at the nodes of a part's grid on a day, interpolated linearly in time.

        Until the part is cast, it has the value of the fresh concrete.
        """
        unknowns = self.grid.parts[part].unknowns
        cast = self._faces.cast[part]
        if day <= cast:
            return np.full(len(unknowns), self._fresh[part])
        earlier, later, share = self.around(day)
        start = self._fresh[part] if earlier.day <= cast else earlier.values[unknowns]
        return np.asarray((1 - share) * start + share * later.values[unknowns])


def within(values: Floats, last: Floats, capacities: Floats, low: float, high: float) -> Floats:
    """Return the `values` (n,) clipped to `low` and `high`, with their total weighted by the `capacities` kept.

    What is clipped goes to the other nodes, in proportion to their change from the `last` values. No node takes more
    than that change or passes a bound, so an excess that finds no room is dropped. Only skew cells and the formula of
    second order overshoot, and by little.
    """
    bounded = np.clip(values, low, high)
    if excess := float(capacities @ (values - bounded)):
        room = high - bounded if excess > 0 else low - bounded
        room = np.sign(room) * np.minimum(np.abs(room), np.abs(bounded - last))
        if total := float(capacities @ room):
            bounded += room * min(excess / total, 1)
    return np.asarray(np.clip(bounded, low, high))
