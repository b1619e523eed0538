"""This module gives a concrete's shrinkage against its real age, as its temperature and its notional size change."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Real
from femcreep.materials.laws import ShrinkageLaw
from femcreep.materials.mix import Mix
from femcreep.materials.temperature_history import TemperatureHistory

#: The search for an equivalent time of drying starts from this lower bound, in days.
SHORTEST = 1e-9
#: The same search has this upper bound, in days.
LONGEST = 1e12
#: This notional size in mm stands for a part that has no free face.
SEALED = 1e6
#: Each pair is an age in days and the notional size in mm that holds from then on, in the order of age.
Sizes = Sequence[tuple[float, float]]


class _Period(NamedTuple):
    """In this stretch of time, the concrete dries along one curve of its law."""

    start: float  #: the real age at which the period starts, days
    mix: Mix  #: the mix with the temperature and the notional size of the period
    lead: float  #: the days that are added to the real age to read the curve
    offset: float  #: the strain that is added to the curve, so that the shrinkage is continuous


class Shrinking:
    """This class follows a shrinkage law through changes of the notional size, the air and the temperature.

    After each change, drying goes on along the law's new curve, from the time at which that curve has the strain so
    far. Concrete that has already passed the final value of the new curve dries no more.
    """

    def __init__(self, law: ShrinkageLaw, mix: Mix, sizes: Sizes = (), humidities: Sequence[float] = ()) -> None:
        """If the air changes too, `humidities` has its value in per cent for each of the `sizes`."""
        self._humidities = humidities
        self._law = law
        self._mix = mix
        self._history = TemperatureHistory.of(mix)
        self._periods: list[_Period] = []
        self._temperatures = self._history.periods(law.thermal)
        starts = {age for age, _ in (*self._temperatures, *sizes)}
        for start in sorted(starts):
            self._periods.append(self._period_from(start, sizes))

    def _period_from(self, start: float, sizes: Sizes) -> _Period:
        """Return the period that starts at the real age `start`, and continues the strain of the last one so far."""
        temperatures_so_far = [degrees for age, degrees in self._temperatures if age <= start]
        sizes_so_far = [size for age, size in sizes if age <= start]
        changes = {"temperature": temperatures_so_far[-1]}
        if sizes_so_far:
            changes["notional_size"] = sizes_so_far[-1]
        if self._humidities:
            changes["humidity"] = self._humidities[len(sizes_so_far) - 1]
        mix = self._mix.model_copy(update=changes)
        onset = mix.drying_from or 0.0
        if start <= onset:
            return _Period(start, mix, 0.0, 0.0)
        reached = float(self._dried(self._periods[-1], start))
        # Bisect in log(time) for the time of drying at which the new curve has the strain reached so far.
        low = SHORTEST
        # Concrete that has swollen under water starts to dry at the beginning of its new curve, and vice versa.
        is_reversed = self._humidities and reached * float(self._drying(mix, onset + LONGEST)) < 0
        high = SHORTEST if is_reversed else LONGEST
        for _ in range(56):
            middle = math.sqrt(low * high)
            if abs(self._drying(mix, onset + middle)) < abs(reached):
                low = middle
            else:
                high = middle
        equivalent_age = onset + high
        offset = reached - float(self._drying(mix, equivalent_age))
        return _Period(start, mix, equivalent_age - start, offset)

    def _drying(self, mix: Mix, ages: Real) -> Real:
        """Return the law's drying shrinkage for a constant `mix`, which is its strain less the autogenous part."""
        ages = np.asarray(ages, dtype=float)
        if mix.notional_size == SEALED:
            # Some codes have a floor on their factor for size, and would let it dry all the same.
            return np.zeros_like(ages)
        return self._law.strain(mix, ages) - self._law.scale * self._law.autogenous(mix, ages)

    def _dried(self, period: _Period, ages: Real) -> Real:
        """Return the drying shrinkage at real ages along a period's curve. Earlier ages get the value at its start."""
        return period.offset + self._drying(period.mix, np.maximum(ages, period.start) + period.lead)

    def autogenous(self, ages: Real) -> Real:
        """Return the part of the strain that needs no drying, at real ages in days, with the law's scale factor.

        It follows the history of temperature if the law counts maturity.
        """
        thermal = self._law.thermal
        if thermal.rate is not None:
            ages = self._history.law_age(ages, thermal)
        return self._law.scale * self._law.autogenous(self._mix, np.asarray(ages, dtype=float))

    def strain(self, ages: Real) -> Real:
        """Return the strain since casting at real ages in days from 0 on. Shrinkage is negative."""
        first, *later = self._periods
        if not (later or self._history.curing or first.mix.notional_size == SEALED):
            return self._law.strain(first.mix, ages)
        dried = self._dried(first, ages)
        for period in later:
            if np.any(ages > period.start):
                dried = np.where(ages > period.start, self._dried(period, ages), dried)
        return dried + self.autogenous(ages)
