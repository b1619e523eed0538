"""Fit a concrete's law of hydration to a calorimeter's curve."""

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.errors import InputError, suggest
from femcreep.materials.calorimetry import ADDED_AGES, HeatCurve
from femcreep.materials.concrete import Concrete
from femcreep.materials.hydration import CONSTANTS, Hydration

#: The readings are averaged in at most so many spans of time, so that a logger's interval does not weight the fit.
SPANS = 60
#: Those spans are even in the logarithm of the age plus so many days.
HEAD_START = 0.25
#: A law that ends this share above the last reading, or more, gives a warning.
BEYOND = 0.1


def constants_to_fit(law: Hydration, asked: list[str]) -> list[str]:
    """Return the constants that are `asked` for, or else those of the law. One curve cannot fix the others."""
    names = ["heat", *CONSTANTS[law.law]]
    for name in asked:
        if name not in names:
            raise InputError(f"--vary: a fit of the law '{law.law}' cannot vary '{name}'; {suggest(name, names)}")
    return list(dict.fromkeys(asked)) or names


def points_of(curve: HeatCurve) -> tuple[Floats, Floats]:
    """Return the ages in days and the gains to be fitted, (points,) each: the means of the readings in each span."""
    counted = curve.days > curve.begins
    days = curve.days[counted]
    logs = np.log(1 + days / HEAD_START)
    spans = np.unique(np.ceil(SPANS * logs / logs[-1]), return_inverse=True)[1]
    counts = np.bincount(spans)
    return np.bincount(spans, days) / counts, np.bincount(spans, curve.gains[counted]) / counts


def _whole_gain(law: Hydration, concrete: Concrete, curve: HeatCurve) -> float:
    """Return the test's gain in K or J/g at a degree of hydration of one."""
    assert law.heat is not None
    return law.content(concrete) / concrete.heat_capacity if curve.is_adiabatic else law.heat


def gains_by(law: Hydration, concrete: Concrete, curve: HeatCurve, days: Floats) -> Floats:
    """Return the gains (n,) that a law gives on some `days` (n,) of the test of `curve`.

    In an adiabatic test the law sets its own temperature. Of an isothermal test, only the heat since the curve
    `begins` counts, as in the readings.
    """
    whole = _whole_gain(law, concrete, curve)
    degree = law.degree(concrete)
    if not curve.is_adiabatic:
        rate = law.rate(np.array(curve.start))
        return np.asarray(whole * (degree(rate * days) - degree(rate * curve.begins)))
    oldest = days.max() * law.rate(np.array(curve.start + whole))
    ages = np.r_[0, np.geomspace(1e-3, oldest, ADDED_AGES)]
    real_ages = law.insulated_days(lambda ages: whole * degree(ages), curve.start, ages)
    return np.asarray(np.interp(days, real_ages, whole * degree(ages)))


def extrapolation(law: Hydration, concrete: Concrete, curve: HeatCurve) -> list[str]:
    """Return a warning if much of a fitted law's heat comes after the last reading."""
    assert law.final
    final = law.final * _whole_gain(law, concrete, curve)
    if final < (1 + BEYOND) * curve.last_gain:
        return []
    return [
        f"the readings end at {curve.last_gain:.3g} {curve.unit}, and the law goes on to {final:.3g} {curve.unit}, "
        "which no reading confirms"
    ]
