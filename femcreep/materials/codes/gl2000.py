"""GL2000 of Gardner and Lockman, with the constants of ACI 209.2R-08, A.4 (900e-6 and 0.12, not 1000e-6 and 0.15).

Units: MPa, mm, days and per cent. `thickness` is V/S, half the notional size.
Range: fcm 16 to 82 MPa, humidity from 20 %, at least 1 day of curing, loading after curing.
"""

import math

import numpy as np

from femcreep.base.arrays import Real
from femcreep.materials.codes import ceb
from femcreep.materials.codes.checks import hardened, load_ages, loaded_while_curing, outside, swelling, unused
from femcreep.materials.codes.names import Cement, cement_class
from femcreep.materials.laws import FittedLaw, ShrinkageLaw
from femcreep.materials.mix import Mix
from femcreep.materials.spread import Spread

#: s and k of Table A.14, for the types II, I and III.
HARDENING: dict[Cement, float] = {"S": 0.40, "N": 0.335, "R": 0.13}
SHRINKAGE: dict[Cement, float] = {"S": 0.75, "N": 1.0, "R": 1.15}
#: Per cent. At this humidity shrinkage and drying creep vanish.
SEALED = 96


def secant_modulus(strength: float) -> float:
    """Ecmt in MPa from the mean strength at the same age, A.4; fcm 16 to 82 MPa."""
    return 3500 + 4300 * math.sqrt(strength)


def drying_progress(drying: Real, thickness: float) -> Real:
    """β(t − tc) after `drying` days, from 0, A.4. Drying creep follows the same curve."""
    return np.sqrt(drying / (drying + 0.12 * thickness**2))


def basic_creep(durations: Real, loaded: float) -> Real:
    """The first two terms of φ28 for durations from 0, A.4."""
    power = durations**0.3
    return 2 * power / (power + 14) + np.sqrt(7 / loaded * durations / (durations + 7))


def drying_creep(durations: Real, humidity: float, thickness: float) -> Real:
    """The third term of φ28 for durations from 0, A.4. It is 0 at 96 %, which stands for sealed concrete."""
    return 2.5 * (1 - 1.086 * (humidity / 100) ** 2) * drying_progress(durations, thickness)


def predrying_factor(dried: float, thickness: float) -> float:
    """Φ(tc), the factor on creep after `dried` days of drying before loading, from 0, A.4."""
    return math.sqrt(1 - drying_progress(dried, thickness))


def ultimate_shrinkage(fcm: float, cement: Cement) -> float:
    """εshu, positive, A.4."""
    return 900e-6 * SHRINKAGE[cement] * math.sqrt(30 / fcm)


def shrinkage_humidity_factor(humidity: float) -> float:
    """β(h), A.4; humidity 20 to 100 %. Above 96 % it is negative: the concrete swells."""
    return 1 - 1.18 * (humidity / 100) ** 4


def _range(law: str, kind: str, mix: Mix) -> list[str]:
    fcm, humidity, start, *_ = mix.need(law, "fcm", "humidity", "drying_from", "notional_size", "cement")
    cement_class(mix, law)
    return [
        *outside(law, "fcm", fcm, 16, 82, "MPa"),
        *outside(law, "humidity", humidity, 20, 100, "%"),
        *outside(law, "drying_from", start, 1, unit="d"),
        *unused(law, kind, mix),
    ]


class Gl2000Creep(FittedLaw):
    """GL2000: J = 1/E(τ) + φ28(t, τ)/E(28)."""

    SCATTER = Spread(0.26, "Gardner (2004), for J", "from memory")
    law: str = "gl2000"

    def strength_growth(self, mix: Mix, age: Real) -> Real:
        return ceb.strength_ratio(age, HARDENING[cement_class(mix, self.law)])

    def modulus(self, mix: Mix, age: float) -> float:
        (fcm,) = mix.need(self.law, "fcm")
        own = secant_modulus(fcm * self.strength_growth(mix, hardened(self.law, age)))
        return own if mix.Ecm is None else own * mix.Ecm / secant_modulus(fcm)

    def coefficient(self, mix: Mix, ages: Real, loaded: float) -> Real:
        """The model's φ28(t, t0). A load applied during curing has Φ = 1, and drying creep from its start."""
        humidity, size, start = mix.need(self.law, "humidity", "notional_size", "drying_from")
        durations = np.maximum(ages - hardened(self.law, loaded), 0)
        terms = basic_creep(durations, loaded) + drying_creep(durations, humidity, size / 2)
        return predrying_factor(max(loaded - start, 0), size / 2) * terms

    def creep(self, mix: Mix, ages: Real, loaded: float) -> Real:
        return self.coefficient(mix, ages, loaded) / self.modulus(mix, 28)

    def check(self, mix: Mix, first: float, last: float) -> list[str]:
        warnings = _range(self.law, "creep", mix) + load_ages(self.law, first, last)
        return warnings + loaded_while_curing(self.law, first, mix.drying_from or 0)


class Gl2000Shrinkage(ShrinkageLaw):
    """GL2000: shrinkage from the end of curing."""

    SCATTER = Spread(0.25, "Gardner (2004)", "from memory")
    law: str = "gl2000"

    def unscaled_strain(self, mix: Mix, ages: Real) -> Real:
        fcm, humidity, size, start = mix.need(self.law, "fcm", "humidity", "notional_size", "drying_from")
        final = ultimate_shrinkage(fcm, cement_class(mix, self.law)) * shrinkage_humidity_factor(humidity)
        return -final * drying_progress(np.maximum(ages - start, 0), size / 2)

    def check(self, mix: Mix, first: float, last: float) -> list[str]:
        warnings = _range(self.law, "shrinkage", mix)
        if (mix.humidity or 0) > SEALED:
            warnings += swelling(self.law, mix, last, f"give a humidity of {SEALED}")
        return warnings
