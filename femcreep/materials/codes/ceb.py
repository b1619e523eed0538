"""Equations that the Eurocodes and the Model Codes share. Ages are in days."""

from functools import partial

import numpy as np

from femcreep.base.arrays import Real
from femcreep.materials.codes.names import Cement
from femcreep.materials.temperature_history import Thermal, maturity_rate

#: s of EN 1992 (3.2) and Model Code Table 5.1-9.
HARDENING: dict[Cement, float] = {"S": 0.38, "N": 0.25, "R": 0.20}
#: α of EN 1992 (B.9) and Model Code (5.1-73).
AGE_EXPONENT: dict[Cement, int] = {"S": -1, "N": 0, "R": 1}


def strength_ratio(age: Real, hardening: float) -> Real:
    """βcc = fcm(t)/fcm, EN 1992 (3.2) and Model Code (5.1-51). It tends to 0 at age 0."""
    return np.exp(hardening * (1 - np.sqrt(28 / np.maximum(age, 1e-12))))


def maturity(age: Real, temperature: float) -> Real:
    """tT in days at a constant temperature.

    At 20 °C the age is left as it is, where the rounded constant of the equation would give 0.998 of it.
    """
    return age if temperature == 20 else age * maturity_rate(temperature)


#: These codes adjust the age at loading for the temperature, but not the time under load.
THERMAL = Thermal(partial(maturity, 1.0), real_durations=True)


def adjusted_age(mature_age: float, cement: Cement) -> float:
    """The age at loading adjusted for the cement, at least 0.5 day, EN 1992 (B.9) and Model Code (5.1-73)."""
    return max(mature_age * (9 / (2 + mature_age**1.2) + 1) ** AGE_EXPONENT[cement], 0.5)


def loading_age_factor(adjusted: float) -> float:
    """β(t0) from the adjusted age in days, EN 1992 (B.5) and Model Code (5.1-70)."""
    return 1 / (0.1 + adjusted**0.2)


def autogenous_progress(ages: Real) -> Real:
    """The share of the final autogenous shrinkage at ages from 0, EN 1992 (3.13) and Model Code (5.1-79)."""
    return -np.expm1(-0.2 * np.sqrt(ages))
