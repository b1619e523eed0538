"""This module computes the temperature T in °C, with the heat of hydration.

    ρ c ∂T/∂t = div(k grad T) + C Q ∂α/∂t

C Q is the heat of full hydration per volume, and α the degree of hydration. An exposed face loses h (T − T_air) per
area, where h is its heat transfer coefficient. The units are J, mm and days. The conserved quantity is the heat that a
node holds, less what its cement has given off.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.materials.concrete import Concrete
from femcreep.materials.hydration import Release
from femcreep.materials.solid import heat_capacity
from femcreep.materials.temperature_history import maturity_rate
from femcreep.structure.exposures import ExposedFaces, Weather
from femcreep.structure.structure import Structure
from femcreep.transport.diffusion import MOST_ITERATIONS, Diffusion, Moment

#: This factor converts a conductivity from W/m/K to J/mm/K/day.
CONDUCTIVITY = 86.4
#: This factor converts a heat transfer coefficient from W/m²/K to J/mm²/K/day.
FILM = 0.0864
#: The iteration of a step ends when the heat out of balance is this share of the heat that has moved in the step.
TOLERANCE = 1e-4


class _Cement(NamedTuple):
    """This is the cement of one part that hydrates."""

    heat: Floats  #: the heat of full hydration at each node, J, (nodes,)
    degree: Callable[[Floats], Floats]  #: the degree of hydration at equivalent ages in days
    rate: Callable[[Floats], Floats]  #: the rate of the equivalent age at temperatures in °C
    known_until: float  #: the equivalent age in days from which its measured curve lacks heat


def _corners(concrete: Concrete, release: Release, placed_at: float, cast: float) -> list[float]:
    """Return the days on which the insulated core of a part would pass the corners of its measured curve, if any."""
    law = concrete.hydration
    if not (law and law.test):
        return []
    whole_rise = release.content / concrete.heat_capacity
    ages = law.insulated_days(lambda ages: whole_rise * release.degree(ages), placed_at, law.curve().corners())
    return list((cast + ages).tolist())


class Heat(Diffusion):
    """This is the temperature in all parts, with two equivalent ages at each node.

    The `ages` of a part in a `Moment` are the equivalent age of its hydration and its maturity at 20 °C. A part that
    does not hydrate has its maturity in both rows.
    """

    DENSITY = 2.5

    def __init__(self, structure: Structure, faces: ExposedFaces) -> None:
        """Build the grid, and take the thermal properties and the temperature at casting of each part."""
        super().__init__(structure, faces)
        self._cements = dict[int, _Cement]()
        for part in structure.parts:
            number = part.number
            solid = part.material.spec
            concrete = part.concrete
            assert solid.conductivity and solid.specific_heat
            self._conductivity[number] = CONDUCTIVITY * solid.conductivity
            self._capacity[number] = heat_capacity(solid.unit_weight, solid.specific_heat)
            self._fresh[number] = float(faces.defaults[number])
            if concrete and concrete.hydration:
                law = concrete.hydration
                release = law.release(concrete, concrete.heat_capacity)
                heat = release.content * self.grid.parts[number].volumes
                self._cements[number] = _Cement(heat, release.degree, law.rate, release.known_until)
                self._fresh[number] = concrete.temperature if law.placed_at is None else law.placed_at
                self._corners += _corners(concrete, release, self._fresh[number], float(faces.cast[number]))
        #: For each part that hydrates, its highest temperature so far, °C.
        self.hottest = dict.fromkeys(self._cements, -np.inf)
        #: For each part that hydrates, its lowest temperature so far at a maturity below one day, °C.
        self.coldest = dict.fromkeys(self._cements, np.inf)
        #: For each part that has outlasted its measured curve so far, the day on which it did.
        self.outlasted = dict[int, float]()

    def _head_start(self) -> float:
        return 0.03

    def _enter(self, weather: Weather) -> None:
        self._free = np.flatnonzero(self.capacities)
        self._solver = self._solver_for(self._free)
        self._rows = self._conductance[self._free]

    def _aged(self, last: Moment, day: float, temperature: Floats, clock: int) -> dict[int, Floats]:
        """Return by part an equivalent age (nodes,) in days at the end of a step, by the trapezoidal rule.

        `clock` 0 is the age of hydration, which only parts that hydrate have, and `clock` 1 is the maturity.
        """
        ages = {}
        for number in self.present:
            if clock or number in self._cements:
                rate = maturity_rate if clock else self._cements[number].rate
                unknowns = self.grid.parts[number].unknowns
                before = last.ages[number][clock] if number in last.ages else 0.0
                ages[number] = (
                    before + (day - last.day) * (rate(last.values[unknowns]) + rate(temperature[unknowns])) / 2
                )
        return ages

    def _released(self, ages: dict[int, Floats]) -> Floats:
        """Return the heat of hydration (unknowns,) in J. Of each part's `ages` (n, nodes), the first row counts."""
        cements = {number: cement for number, cement in self._cements.items() if number in ages}
        return self.grid.gathered({n: cement.heat * cement.degree(ages[n][0]) for n, cement in cements.items()})

    def _solve(self, last: Moment, day: float, guess: Floats, weight: float, known: Floats) -> Moment:
        """Solve a step by fixed-point iteration on the heat of hydration."""
        free = self._free
        capacities = self.capacities[self._free]
        temperature = np.clip(guess, -100, 200)
        films = FILM * self._films[free]
        air = FILM * self._air(day)[free]
        for _ in range(MOST_ITERATIONS):
            ages = self._aged(last, day, temperature, 0)
            released = self._released({number: age[None] for number, age in ages.items()})
            stored = self.capacities * temperature - released
            at_free = temperature[free]
            residual = (known - weight * stored)[free] - self._rows @ temperature + air - films * at_free
            allowed = weight * (TOLERANCE * capacities @ np.abs(at_free - last.values[free]) + 1e-5 * capacities.sum())
            # After years a step is so long that the rounding of the flows outweighs all else.
            allowed += 1e-13 * (1 + np.abs(at_free).max()) * (self._solver.trace + films.sum())
            unbalanced = np.abs(residual).sum()
            if unbalanced <= allowed:
                break
            tolerance = min(max(0.1 * allowed / unbalanced, 1e-3), 0.1)
            temperature[free] += self._solver(weight * capacities + films, residual, tolerance)
        else:
            raise self._unsettled()
        maturity = self._aged(last, day, temperature, 1)
        for number in ages:
            in_part = temperature[self.grid.parts[number].unknowns]
            self.hottest[number] = max(self.hottest[number], in_part.max())
            self.coldest[number] = min(self.coldest[number], in_part[maturity[number] < 1].min(initial=np.inf))
            self._note_end_of_curve(number, last, day, float(ages[number].max()))
        clocks = {number: np.array([ages.get(number, age), age]) for number, age in maturity.items()}
        return Moment(day, temperature, stored, float((films * at_free - air).sum()), clocks)

    def _note_end_of_curve(self, part: int, last: Moment, day: float, oldest: float) -> None:
        """Note the day on which a part outlasts its curve, if its `oldest` equivalent age does so in this step."""
        limit = self._cements[part].known_until
        if oldest > limit and part not in self.outlasted:
            before = last.ages[part][0].max() if part in last.ages else 0.0
            self.outlasted[part] = float(np.interp(limit, [before, oldest], [last.day, day]))

    def maturity(self, part: int, day: float) -> Floats:
        """Return the equivalent age at 20 °C (nodes,) of a part on a day, in days, by EN 1992-1-1 (B.10).

        It is zero while the part is not there.
        """
        if day <= self._faces.cast[part] or day > self._faces.part_days.removed[part]:
            return np.zeros(len(self.grid.parts[part].unknowns))
        earlier, later, share = self.around(day)
        start = earlier.ages[part][1] if part in earlier.ages else 0.0
        return np.asarray((1 - share) * start + share * later.ages[part][1])
