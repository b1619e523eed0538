"""A concrete's shrinkage against its real age, under its history of temperature and as its faces are covered."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Real
from femcreep.materials.laws import ShrinkageLaw
from femcreep.materials.mix import Mix
from femcreep.materials.temperature_history import TemperatureHistory

#: Days of drying between which an equivalent time is sought.
SHORTEST = 1e-9
LONGEST = 1e12
#: mm. This notional size stands for a part that has no free face.
SEALED = 1e6
#: Each age from which a notional size in mm holds, in rising order.
Sizes = Sequence[tuple[float, float]]


class _Period(NamedTuple):
    """A stretch of time in which the concrete dries by one curve of its law."""

    start: float  #: the real age
    mix: Mix
    lead: float  #: by how many days the curve is ahead of the real age
    offset: float  #: the strain by which the concrete is ahead of the curve


class Shrinking:
    """Where the notional size or the temperature changes, drying goes on along the law's new curve, from the time at
    which that curve has the strain so far. Concrete that has already passed the end of the new curve dries no more.
    """

    def __init__(self, law: ShrinkageLaw, mix: Mix, sizes: Sizes = ()) -> None:
        self._law = law
        self._mix = mix
        self._history = TemperatureHistory.of(mix)
        self._periods: list[_Period] = []
        self._temperatures = self._history.periods(law.thermal)
        starts = {age for age, _ in (*self._temperatures, *sizes)}
        for start in sorted(starts):
            self._periods.append(self._period_from(start, sizes))

    def _period_from(self, start: float, sizes: Sizes) -> _Period:
        changes = {"temperature": [degrees for age, degrees in self._temperatures if age <= start][-1]}
        if so_far := [size for age, size in sizes if age <= start]:
            changes["notional_size"] = so_far[-1]
        mix = self._mix.model_copy(update=changes)
        onset = mix.drying_from or 0.0
        if start <= onset:
            return _Period(start, mix, 0.0, 0.0)
        reached = float(self._dried(self._periods[-1], start))
        low = SHORTEST
        high = LONGEST
        for _ in range(56):
            middle = math.sqrt(low * high)
            if abs(self._drying(mix, onset + middle)) < abs(reached):
                low = middle
            else:
                high = middle
        return _Period(start, mix, onset + high - start, reached - float(self._drying(mix, onset + high)))

    def _drying(self, mix: Mix, ages: Real) -> Real:
        """The law's own curve of drying shrinkage."""
        ages = np.asarray(ages, dtype=float)
        if mix.notional_size == SEALED:
            # Some codes have a floor on their factor for size, and would let it dry all the same.
            return np.zeros_like(ages)
        return self._law.strain(mix, ages) - self._law.scale * self._law.autogenous(mix, ages)

    def _dried(self, period: _Period, ages: Real) -> Real:
        return period.offset + self._drying(period.mix, np.maximum(ages, period.start) + period.lead)

    def autogenous(self, ages: Real) -> Real:
        """The share of the strain that needs no drying. It goes by maturity if the law says so."""
        thermal = self._law.thermal
        if thermal.rate is not None:
            ages = self._history.law_age(ages, thermal)
        return self._law.scale * self._law.autogenous(self._mix, np.asarray(ages, dtype=float))

    def strain(self, ages: Real) -> Real:
        """The strain since casting at real ages from 0 on. Shrinkage is negative."""
        first, *later = self._periods
        if not (later or self._history.curing or first.mix.notional_size == SEALED):
            return self._law.strain(first.mix, ages)
        dried = self._dried(first, ages)
        for period in later:
            if np.any(ages > period.start):
                dried = np.where(ages > period.start, self._dried(period, ages), dried)
        return dried + self.autogenous(ages)
