"""The one history of a concrete's temperature, and the age that it gives the concrete in the eyes of each law.

The concrete follows the rows of `heat_curing`, and after them it has its `temperature`. With `hydration`, the heat
transport gives each point a maturity instead, and `TemperatureHistory.age_at` leads that to the same laws.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Real
from femcreep.base.quantities import Rows
from femcreep.materials.mix import Mix

#: °C. A law that has no temperature of its own holds at this one.
ROOM = 20.0
#: The maturity between two rows of heat curing is summed over so many pieces.
PIECES = 64
#: Kelvin. While the temperature of curing rises or falls, a law's factors follow it in steps of more than this.
STEP = 10.0
#: Past so many periods they follow a constant temperature of curing in such steps too. Each period adds Kelvin units,
#: and a logged table has hundreds of short ones.
EXACT_PERIODS = 5


def maturity_rate(temperature: Real) -> Real:
    """Days of maturity in a day at 0 to 80 °C, EN 1992 (B.10) and Model Code (5.1-85)."""
    return np.exp(13.65 - 4000 / (273 + temperature))


class Thermal(NamedTuple):
    """What a law makes of a constant temperature by itself. The defaults describe a law that knows none."""

    #: The days of maturity that it counts in a day at a temperature in °C.
    rate: Callable[[float], Real] | None = None
    #: Whether its time under load is the real one, so that only the age at loading is a maturity.
    real_durations: bool = False
    #: Whether the temperature also scales its modulus, its creep or its drying.
    has_factors: bool = False


@lru_cache(maxsize=64)
def _cured(curing: Rows) -> tuple[Floats, Floats]:
    """Ages (n,) from casting to the end of the heat curing, and the age (n,) at 20 °C that is then as mature."""
    rows = np.array([(0, curing[0][1]), *curing])
    places = np.linspace(0, len(rows) - 1, PIECES * (len(rows) - 1) + 1)
    ages = np.interp(places, np.arange(len(rows)), rows[:, 0])
    degrees = np.interp(places, np.arange(len(rows)), rows[:, 1])
    rates = maturity_rate((degrees[1:] + degrees[:-1]) / 2) / maturity_rate(ROOM)
    return ages, np.r_[0, (np.diff(ages) * rates).cumsum()]


class TemperatureHistory(NamedTuple):
    """A concrete's temperature against its real age in days."""

    curing: Rows | None  #: rows of age and °C
    lasting: float  #: °C after the last of them

    @classmethod
    def of(cls, mix: Mix) -> "TemperatureHistory":
        return cls(mix.heat_curing, mix.temperature)

    @property
    def end_of_curing(self) -> float:
        """The age from which the lasting temperature holds."""
        return self.curing[-1][0] if self.curing else 0.0

    @property
    def hottest(self) -> float:
        """°C."""
        return max([self.lasting, *(degrees for _, degrees in self.curing or ())])

    @property
    def lasting_rate(self) -> float:
        """The days at 20 °C that a day at the lasting temperature is worth."""
        return float(maturity_rate(self.lasting) / maturity_rate(ROOM))

    def age_at(self, maturity: Real) -> Real:
        """The age at which concrete that always has the lasting temperature reaches a maturity of EN 1992 (B.10)."""
        return maturity / maturity_rate(self.lasting)

    def law_age(self, age: Real, thermal: Thermal) -> Real:
        """The age at which a law finds the concrete as mature as it is at a real `age`.

        A law that counts maturity itself takes the concrete as always at the lasting temperature, and any other law
        takes it as always at 20 °C. So the maturity depends only on the temperature up to that age.
        """
        rate = self.lasting_rate if thermal.rate is None else 1.0
        if not self.curing:
            return rate * age
        cured = np.interp(age, *_cured(self.curing))
        if thermal.rate is not None:
            # Without the rounding, an age at a limit of the law's range could fall just outside it.
            cured = np.round(cured / thermal.rate(self.lasting), 13)
        return cured + rate * np.maximum(age - self.end_of_curing, 0)

    def periods(self, thermal: Thermal) -> list[tuple[float, float]]:
        """Each age from which a law has the factors of another temperature, with that temperature in °C.

        A constant temperature has its own factors, whichever key gives it. Between two rows that differ they are those
        of the cooler one. The first age is 0.
        """
        if not (self.curing and thermal.has_factors):
            return [(0.0, self.lasting)]
        rows = [(0.0, self.curing[0][1]), *self.curing]
        stretches = [(start, early, late) for (start, early), (end, late) in pairwise(rows) if end > start]
        found: list[tuple[float, float]] = []
        for start, early, late in stretches:
            degrees = min(early, late)
            is_exact = early == late and len(found) < EXACT_PERIODS
            if not found or abs(degrees - found[-1][1]) > (0 if is_exact else STEP):
                found.append((start, degrees))
        if found[-1][1] != self.lasting:
            found.append((self.end_of_curing, self.lasting))
        return found
