"""This module turns a calorimeter's readings into the heat that a concrete has given off at each equivalent age.

A test at the temperature T(t) has the equivalent age te = ∫ A(T) dt, where A is Arrhenius's factor. An isothermal test
holds T, and measures the heat per mass of cement. An adiabatic test measures T, whose rise is the heat over ρ c. In
both, what has been given off is called the gain: J/g or K. It is linear in time between the readings.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femcreep.base import quantities as q
from femcreep.base.arrays import Floats, running_integral
from femcreep.base.errors import InputError
from femcreep.base.units import Dimension


class Test(NamedTuple):
    """This says what a kind of test reads, and what it may plausibly gain."""

    reading: Dimension  #: its second column
    unit: str  #: the unit of its gain
    least: float  #: a smaller gain is refused as a slip of units
    most: float  #: a larger gain is refused likewise


#: The kinds of test, by their key in `hydration`.
TESTS = {
    "adiabatic": Test(q.CELSIUS, "K", 2, 100),
    "adiabatic_rise": Test(q.DEGREES, "K", 2, 100),
    "isothermal": Test(q.HEAT_PER_MASS, "J/g", 20, 700),
    "isothermal_flow": Test(q.HEAT_FLOW, "J/g", 20, 700),
}
#: A heat flow of 1 mW/g gives off so many J/g in a day.
FLOW = 86.4
#: An adiabatic test starts between these temperatures in °C. Below them, its readings are probably a rise.
FRESH = (3.0, 60.0)
#: A test that starts above this many °C may be in °F.
WARM = 40.0
#: The wetting of the cement is over by this age in days, and its main reaction has not begun.
WETTING = 1 / 24
#: Up to this age in days a concrete is dormant, so that a first reading still shows the start of its test.
DORMANT = 3 / 24
#: A share of the whole gain that is smaller than this is not worth a warning.
NOTABLE = 0.01
#: A first reading that has more than this share of the whole gain has not caught the start.
EARLY = 0.1
#: A curve that ends lower than its top by more than this share of its gain has lost heat, and is not merely noisy.
FALL = 0.05
#: A quarter of the heat comes within a day at 25 °C, even with slag. Later than the first of these equivalent ages in
#: days gives a warning that the times may be hours, and later than the second is refused.
SLOW = (2.0, 4.0)
#: The slope at the end of a curve is that of this last share of its equivalent age.
END = 0.25
#: Straight lines between the corners of a curve follow it within this share of its whole gain.
CORNER = 0.002
#: So many ages are added between the readings, so that the gain is linear in the equivalent age from one to the next.
ADDED_AGES = 2000


@dataclass(frozen=True)
class HeatCurve:
    """This is the gain of a test against the equivalent age. Its `notes` warn of what was assumed in reading it."""

    unit: str  #: that of the gain, "K" or "J/g"
    start: float  #: the test's temperature at the age 0, °C
    begins: float  #: the age in days from which its heat counts
    days: Floats  #: the ages of the readings, with the age 0 before them, (readings,)
    gains: Floats  #: the gain on those days, which starts at 0 and never falls, (readings,)
    fine_days: Floats  #: those days with many more between them, (ages,)
    equivalent_ages: Floats  #: the equivalent age in days on each of the `fine_days`, (ages,)
    fine_gains: Floats  #: the gain on each of them, (ages,)
    notes: list[str]

    @property
    def is_adiabatic(self) -> bool:
        """Whether the gain is a rise of temperature."""
        return self.unit == "K"

    @property
    def last_gain(self) -> float:
        """The gain at the last reading."""
        return float(self.gains[-1])

    @property
    def last_age(self) -> float:
        """The equivalent age in days at the last reading."""
        return float(self.equivalent_ages[-1])

    @property
    def last_slope(self) -> float:
        """The gain for each unit of ln(te) at the end of the curve."""
        earlier = np.interp((1 - END) * self.last_age, self.equivalent_ages, self.fine_gains)
        return float((self.last_gain - earlier) / -np.log(1 - END))

    def outlasted_at(self) -> float:
        """Return the equivalent age in days by which a `NOTABLE` heat would have come after the last reading.

        It is infinite for a curve that has levelled off, which is one that gains less while its age doubles.
        """
        notable = NOTABLE * self.last_gain
        if self.last_slope * np.log(2) <= notable:
            return np.inf
        return float(self.last_age * np.exp(notable / self.last_slope))

    def corners(self) -> Floats:
        """Return the equivalent ages (n,) of the readings that shape the curve, by Douglas and Peucker's method."""
        kept = [0, len(self.days) - 1]
        while True:
            gaps = np.abs(self.gains - np.interp(self.days, self.days[kept], self.gains[kept]))
            if gaps.max() <= CORNER * self.last_gain:
                return np.asarray(np.interp(self.days[kept[1:]], self.fine_days, self.equivalent_ages))
            kept = sorted([*kept, int(gaps.argmax())])

    def gain(self, final: float | None) -> Callable[[Floats], Floats]:
        """Return the function that gives the gain at equivalent ages in days.

        Nothing comes after the last reading, unless a `final` gain is given. What is left of that then decays as a
        power of the equivalent age, which starts with the curve's last slope.
        """
        if final is None:
            return lambda ages: np.interp(ages, self.equivalent_ages, self.fine_gains)
        left = final - self.last_gain
        power = self.last_slope / left

        def continued(ages: Floats) -> Floats:
            later = left * (1 - np.maximum(ages / self.last_age, 1) ** -power)
            return np.asarray(np.interp(ages, self.equivalent_ages, self.fine_gains) + later)

        return continued


def _columns(rows: q.Rows) -> tuple[Floats, Floats]:
    """Return the ages in days and the readings, (rows,) each. Refuse ages that do not rise from 0 or later."""
    days, readings = np.array(rows).T
    if len(days) < 3:
        raise InputError("needs at least three readings")
    if days.min() < 0:
        raise InputError("has a negative age; count from mixing, and leave earlier readings out with `rows`")
    if len(falls := np.flatnonzero(np.diff(days) <= 0)):
        raise InputError(f"its ages must rise, but day {days[falls[0] + 1]:g} follows day {days[falls[0]]:g}")
    return days, readings


def _adiabatic_start(days: Floats, temperatures: Floats, tested_at: float | None) -> float:
    """Return the temperature in °C at which an adiabatic test began."""
    first = float(temperatures[0])
    if not FRESH[0] <= first <= FRESH[1]:
        remedy = "give a rise as adiabatic_rise, with tested_at" if first < FRESH[0] else "if it is in °F, say so"
        raise InputError(f"starts at {first:.3g} °C, and must start at {FRESH[0]:g} to {FRESH[1]:g} °C; {remedy}")
    if tested_at is None and days[0] > DORMANT:
        raise InputError(f"starts only on day {days[0]:g}; give the fresh concrete's temperature as tested_at")
    if tested_at is None:
        return first
    if first < tested_at - FRESH[0] or (days[0] <= WETTING and first > tested_at + FRESH[0]):
        cause = f"starts at {first:.3g} °C, but tested_at is {tested_at:.3g} °C"
        raise InputError(f"{cause}; leave that out, or give a rise as adiabatic_rise")
    return tested_at


def _without_falls(gains: Floats, test: Test, notes: list[str]) -> Floats:
    """Return the gains (n,) that never fall and are nearest to these by least squares. Refuse a fall at the end."""
    from scipy.optimize import isotonic_regression

    rising = np.maximum(isotonic_regression(gains).x, 0)
    # Medians keep a single wild reading of a logger from counting as the top or as the end.
    count = max(len(gains) // 15, 1)
    levels = np.median(gains[len(gains) % count :].reshape(-1, count), axis=1)
    if levels.max() - levels[-1] > FALL * np.abs(levels).max():
        causes = {
            "K": "so its specimen lost heat; correct it for that loss",
            "J/g": "which the heat given off cannot; give a heat flow as isothermal_flow, and count it as positive",
        }
        raise InputError(f"its gain falls from {levels.max():.3g} to {levels[-1]:.3g} {test.unit}, {causes[test.unit]}")
    # The means of equal readings differ from them by round-off.
    if change := np.abs(rising - gains).max().round(9):
        notes.append(f"falls in places, and is smoothed so that it never does, by up to {change:.2g} {test.unit}")
    return np.asarray(rising)


def _check_first_reading(kind: str, days: Floats, gains: Floats, notes: list[str]) -> None:
    """Refuse a gain that does not count from zero, and warn of a curve that has missed its start."""
    unit = TESTS[kind].unit
    if kind == "adiabatic_rise" and days[0] <= WETTING and gains[0] > FRESH[0]:
        raise InputError(f"starts at {gains[0]:.3g} K, and not at 0; give temperatures as adiabatic")
    if days[0] > DORMANT and gains[0] > EARLY * gains[-1]:
        notes.append(f"starts only on day {days[0]:g}, so its first {gains[0]:.3g} {unit} are spread evenly until then")
    elif days[0] > DORMANT and kind != "adiabatic" and gains[0] < NOTABLE * gains[-1]:
        notes.append(f"starts only on day {days[0]:g}, and no heat is counted before that")


def _counted(days: Floats, gains: Floats, counts_from: float) -> tuple[Floats, Floats]:
    """Return the days and gains from the age 0 on, without what was gained before the age `counts_from`."""
    if counts_from >= days[-1]:
        raise InputError(f"ends on day {days[-1]:g}, before counts_from")
    if days[0] > 0:
        days = np.r_[0, days]
        gains = np.r_[0, gains]
    every_day = np.union1d(days, counts_from)
    counted = np.interp(every_day, days, gains) - np.interp(counts_from, days, gains)
    return every_day, np.maximum(counted, 0)


def _check_size(curve: HeatCurve, test: Test) -> None:
    """Refuse or note a gain or a pace that suggests a slip of units."""
    if not test.least <= curve.last_gain <= test.most:
        cause = f"gains {curve.last_gain:.3g} {test.unit}, and must gain {test.least:g} to {test.most:g} {test.unit}"
        raise InputError(f"{cause}; check the units of both columns")
    quarter = np.searchsorted(curve.fine_gains, curve.last_gain / 4)
    slow = f"takes {curve.equivalent_ages[quarter]:.2g} days at 25 °C for a quarter of its heat"
    if curve.equivalent_ages[quarter] > SLOW[1]:
        raise InputError(f"{slow}; if its ages are hours, say so")
    if curve.equivalent_ages[quarter] > SLOW[0]:
        curve.notes.append(f"{slow}; check that its ages are not hours")
    if curve.is_adiabatic and curve.start > WARM:
        curve.notes.append(f"starts at {curve.start:.3g} °C; check that it is not in °F")
    wetting = float(np.interp(WETTING, curve.days, curve.gains))
    has_read_it = (curve.days[1:] <= DORMANT).any()
    if not curve.is_adiabatic and has_read_it and wetting > NOTABLE * curve.last_gain:
        curve.notes.append(
            f"has {wetting:.3g} J/g in its first hour, as the cement is wetted, and they count. If placed_at is that "
            'of the mixed concrete, it holds them already; leave them out with counts_from = "1 h"'
        )


def heat_curve(
    kind: str, rows: q.Rows, tested_at: float | None, counts_from: float, rate: Callable[[Floats], Floats]
) -> HeatCurve:
    """Return the curve of a test of one `kind` of `TESTS`, from its `rows` of an age in days and a reading.

    `tested_at` is the temperature in °C at which it is held or starts, which only "adiabatic" can do without. Heat
    before the age `counts_from` is left out. `rate` is Arrhenius's factor at temperatures in °C.
    """
    test = TESTS[kind]
    days, readings = _columns(rows)
    start = _adiabatic_start(days, readings, tested_at) if kind == "adiabatic" else tested_at
    assert start is not None
    gains = readings - start if kind == "adiabatic" else readings
    if kind == "isothermal_flow":
        gains = FLOW * running_integral(days, readings)
    notes: list[str] = []
    gains = _without_falls(gains, test, notes)
    _check_first_reading(kind, days, gains, notes)
    if days[0] == 0 and test.unit == "K":
        start += float(gains[0])
    elif days[0] == 0 and gains[0] > NOTABLE * gains[-1]:
        notes.append(f"has {gains[0]:.3g} J/g at the age 0, which are left out")
    has_missed_nothing = test.unit == "K" or gains[0] > NOTABLE * gains[-1]
    begins = max(counts_from, 0.0 if has_missed_nothing else float(days[0]))
    days, gains = _counted(days, gains, counts_from)

    fine_days = np.union1d(days, np.geomspace(min(0.01, days[1]), days[-1], ADDED_AGES))
    fine_gains = np.interp(fine_days, days, gains)
    rates = rate(start + np.minimum(fine_gains, test.most) * (test.unit == "K"))
    ages = running_integral(fine_days, rates)
    curve = HeatCurve(test.unit, start, begins, days, gains, fine_days, ages, fine_gains, notes)
    _check_size(curve, test)
    return curve
