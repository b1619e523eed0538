"""EN 1992-1-1:2004, 3.1.2 to 3.1.4 and Annex B, for normal-weight concrete.

Units: MPa, mm, days and per cent. `size` is the notional size h0 = 2A/u.
Range: fcm 20 to 98 MPa; for creep, humidity from 40 % and a mean temperature of 0 to 40 °C.
"""

import math

import numpy as np

from femcreep.base.arrays import Real
from femcreep.materials.codes import ceb
from femcreep.materials.codes.checks import hardened, load_ages, outside, unused
from femcreep.materials.codes.names import Cement, cement_class
from femcreep.materials.laws import FittedLaw, ShrinkageLaw
from femcreep.materials.mix import Mix
from femcreep.materials.spread import Spread

#: αds1 and αds2 of (B.11).
DRYING: dict[Cement, tuple[float, float]] = {"S": (3, 0.13), "N": (4, 0.12), "R": (6, 0.11)}
#: Ec / Ecm, 3.1.4(2): the creep coefficient refers to the tangent modulus.
TANGENT_RATIO = 1.05


def secant_modulus(fcm: float) -> float:
    """Ecm in MPa for quartzite aggregate, Table 3.1; fcm 20 to 98 MPa."""
    return 22_000 * (fcm / 10) ** 0.3


def modulus_ratio(strength_ratio: float) -> float:
    """Ecm(t)/Ecm from fcm(t)/fcm, (3.5)."""
    return strength_ratio**0.3


def strength_factor(fcm: float, exponent: float) -> float:
    """α1, α2 or α3 of (B.8c) for the exponent 0.7, 0.2 or 0.5. It is 1 up to 35 MPa, as (B.3a) and (B.8a) have it."""
    return min(35 / fcm, 1) ** exponent


def creep_humidity_factor(fcm: float, humidity: float, size: float) -> float:
    """φRH, (B.3a) and (B.3b); humidity 40 to 100 %."""
    return (1 + (1 - humidity / 100) / (0.1 * size ** (1 / 3)) * strength_factor(fcm, 0.7)) * strength_factor(fcm, 0.2)


def creep_strength_factor(fcm: float) -> float:
    """β(fcm), (B.4)."""
    return 16.8 / math.sqrt(fcm)


def notional_creep(fcm: float, humidity: float, size: float, adjusted_age: float) -> float:
    """φ0, the final creep coefficient, (B.2)."""
    ageing = ceb.loading_age_factor(adjusted_age)
    return creep_humidity_factor(fcm, humidity, size) * creep_strength_factor(fcm) * ageing


def creep_time(fcm: float, humidity: float, size: float) -> float:
    """βH in days, (B.8a) and (B.8b)."""
    alpha = strength_factor(fcm, 0.5)
    return min(1.5 * (1 + (0.012 * humidity) ** 18) * size + 250 * alpha, 1500 * alpha)


def creep_progress(durations: Real, time: float) -> Real:
    """βc, (B.7), for real durations from 0: they are adjusted for neither cement nor temperature."""
    return (durations / (time + durations)) ** 0.3


def shrinkage_humidity_factor(humidity: float) -> float:
    """βRH, (B.12); humidity 20 to 100 %."""
    return 1.55 * (1 - (humidity / 100) ** 3)


def nominal_drying_shrinkage(fcm: float, humidity: float, cement: Cement) -> float:
    """εcd,0, positive, (B.11)."""
    first, second = DRYING[cement]
    return 0.85e-6 * (220 + 110 * first) * math.exp(-second * fcm / 10) * shrinkage_humidity_factor(humidity)


def size_factor(size: float) -> float:
    """kh, Table 3.3, interpolated; sizes from 100 mm, and 1 below that."""
    return float(np.interp(size, (100, 200, 300, 500), (1.0, 0.85, 0.75, 0.70)))


def drying_progress(drying: Real, size: float) -> Real:
    """βds after `drying` days of drying, from 0, (3.10)."""
    return drying / (drying + 0.04 * size**1.5)


def final_autogenous_shrinkage(fcm: float) -> float:
    """εca(∞), positive, (3.12) with fck = fcm − 8 MPa. It is 0 where the equation would give swelling."""
    return 2.5e-6 * max(fcm - 8 - 10, 0)


class Ec2Creep(FittedLaw):
    """EN 1992-1-1:2004: J = 1/Ecm(τ) + φ(t, τ)/(1.05 Ecm)."""

    SCATTER = Spread(0.2, "Annex B; read in ENV 1992-1-1, its predecessor", "read")
    THERMAL = ceb.THERMAL
    law: str = "ec2-2004"

    def strength_growth(self, mix: Mix, age: Real) -> Real:
        return ceb.strength_ratio(ceb.maturity(age, mix.temperature), ceb.HARDENING[cement_class(mix, self.law)])

    def modulus_28(self, mix: Mix) -> float:
        """Ecm, MPa."""
        return mix.Ecm or secant_modulus(*mix.need(self.law, "fcm"))

    def modulus(self, mix: Mix, age: float) -> float:
        return self.modulus_28(mix) * modulus_ratio(float(self.strength_growth(mix, hardened(self.law, age))))

    def coefficient(self, mix: Mix, ages: Real, loaded: float) -> Real:
        """The code's φ(t, t0), (B.1)."""
        fcm, humidity, size = mix.need(self.law, "fcm", "humidity", "notional_size")
        mature = ceb.maturity(hardened(self.law, loaded), mix.temperature)
        final = notional_creep(fcm, humidity, size, ceb.adjusted_age(mature, cement_class(mix, self.law)))
        return final * creep_progress(np.maximum(ages - loaded, 0), creep_time(fcm, humidity, size))

    def creep(self, mix: Mix, ages: Real, loaded: float) -> Real:
        return self.coefficient(mix, ages, loaded) / (TANGENT_RATIO * self.modulus_28(mix))

    def check(self, mix: Mix, first: float, last: float) -> list[str]:
        fcm, humidity, *_ = mix.need(self.law, "fcm", "humidity", "notional_size", "cement")
        cement_class(mix, self.law)
        return [
            *outside(self.law, "fcm", fcm, 20, 98, "MPa"),
            *outside(self.law, "humidity", humidity, 40, 100, "%"),
            *outside(self.law, "temperature", mix.temperature, 0, 40, "°C"),
            *load_ages(self.law, first, last),
            *unused(self.law, "creep", mix, "temperature"),
        ]


class Ec2Shrinkage(ShrinkageLaw):
    """EN 1992-1-1:2004: drying and autogenous shrinkage, (3.8)."""

    SCATTER = Spread(0.3, "EN 1992-1-1:2004, 3.1.4, for drying shrinkage", "read")
    law: str = "ec2-2004"

    def drying(self, mix: Mix, ages: Real) -> Real:
        """−εcd, (3.9)."""
        fcm, humidity, size, start = mix.need(self.law, "fcm", "humidity", "notional_size", "drying_from")
        final = size_factor(size) * nominal_drying_shrinkage(fcm, humidity, cement_class(mix, self.law))
        return -final * drying_progress(np.maximum(ages - start, 0), size)

    def autogenous(self, mix: Mix, ages: Real) -> Real:
        """−εca, (3.11)."""
        return -final_autogenous_shrinkage(*mix.need(self.law, "fcm")) * ceb.autogenous_progress(ages)

    def unscaled_strain(self, mix: Mix, ages: Real) -> Real:
        return self.drying(mix, ages) + self.autogenous(mix, ages)

    def check(self, mix: Mix, first: float, last: float) -> list[str]:
        fcm, humidity, size, *_ = mix.need(self.law, "fcm", "humidity", "notional_size", "drying_from", "cement")
        cement_class(mix, self.law)
        return [
            *outside(self.law, "fcm", fcm, 20, 98, "MPa"),
            *outside(self.law, "humidity", humidity, 20, 100, "%"),
            *outside(self.law, "notional_size", size, 100, unit="mm"),
            *unused(self.law, "shrinkage", mix),
        ]
