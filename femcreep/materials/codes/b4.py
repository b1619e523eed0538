"""Model B4 from the composition, without admixtures. RILEM TC-242-MDC, Materials and Structures 48 (2015) 753–770.

Units: MPa, mm, days and kg/m³.
Range: w/c 0.22 to 0.87, a/c 1 to 13.2, cement 200 to 1500 kg/m³, and that of `b4_common`.
"""

from typing import NamedTuple

from femcreep.base.arrays import Real
from femcreep.materials.codes import b4_common as common
from femcreep.materials.codes.b4_common import Reactivity
from femcreep.materials.codes.bazant import BazantCreep, Compliances, Drying, modulus_28
from femcreep.materials.codes.checks import load_ages, outside
from femcreep.materials.laws import ShrinkageLaw
from femcreep.materials.mix import Mix

#: τcem (days/mm²), pτw and pτc, Table 1.
HALFTIME = {"R": (0.016, -0.06, -0.10), "RS": (0.080, -2.40, -2.70), "SL": (0.010, 3.55, 3.80)}
#: εcem and pεw, Table 1.
SHRINKAGE = {"R": (360e-6, 1.10), "RS": (860e-6, -0.27), "SL": (410e-6, 1.00)}
#: εau,cem, τau,cem (days) and rα, Table 2.
AUTOGENOUS = {"R": (210e-6, 1.0, 1.0), "RS": (-84e-6, 41.0, 1.4), "SL": (0.0, 1.0, 1.0)}
#: p2 and p5, Table 3, 1/GPa.
CREEP = {"R": (58.6e-3, 777e-6), "RS": (17.4e-3, 94.6e-6), "SL": (40.5e-3, 496e-6)}
#: ρ, kg/m³.
DENSITY = 2350
KEYS = ("cement_content", "water_cement", "aggregate_cement")


class Composition(NamedTuple):
    """A mix relative to the model's reference mix."""

    cement: Reactivity
    content: float  #: 6.5 c/ρ
    water: float  #: (w/c)/0.38
    aggregate: float  #: (a/c)/6


def unit_halftime(mix: Composition) -> float:
    """τ0 in days/mm², (22)."""
    time, on_water, on_content = HALFTIME[mix.cement]
    return time * mix.aggregate**-0.33 * mix.water**on_water * mix.content**on_content


def nominal_shrinkage(mix: Composition) -> float:
    """ε0, positive, (16)."""
    strain, on_water = SHRINKAGE[mix.cement]
    return strain * mix.aggregate**-0.80 * mix.water**on_water * mix.content**0.11


def autogenous_shrinkage(mix: Composition, ages: Real) -> Real:
    """εau at equivalent ages from 0, (24) to (26): negative for regular cement, 0 for slow, positive for rapid."""
    strain, time, sharpness = AUTOGENOUS[mix.cement]
    final = -strain * mix.aggregate**-0.75 * mix.water**-3.5
    return final * common.autogenous_progress(ages, time * mix.water**3, sharpness * mix.water, -4.5)


def compliances(mix: Composition, modulus: float, drying_factor: float) -> Compliances:
    """q1 to q5 in 1/MPa from E28 and |kh εsh∞|^−0.85, (28) and (40) to (43)."""
    p2, p5 = CREEP[mix.cement]
    q2 = p2 / 1000 * mix.water**3
    return Compliances(
        q1=common.INSTANTANEOUS[mix.cement] / modulus,
        q2=q2,
        q3=39.3e-3 * q2 * mix.aggregate**-1.10 * mix.water**0.40,
        q4=3.4e-3 / 1000 * mix.aggregate**-0.90 * mix.water**2.45,
        q5=p5 / 1000 / mix.aggregate * mix.water**0.78 * drying_factor,
        humidity_exponent=common.HUMIDITY_EXPONENTS[mix.cement],
    )


def _composition(law: str, mix: Mix) -> Composition:
    content, water, aggregate, *_ = mix.need(law, *KEYS, *common.KEYS)
    return Composition(common.reactivity(mix, law), 6.5 * content / DENSITY, water / 0.38, aggregate / 6)


def _drying(law: str, mix: Mix) -> Drying:
    composition = _composition(law, mix)
    return common.drying_of(mix, law, unit_halftime(composition), nominal_shrinkage(composition))


def _range(law: str, kind: str, mix: Mix) -> list[str]:
    content, water, aggregate, *_ = mix.need(law, *KEYS, *common.KEYS)
    return [
        *outside(law, "cement_content", content, 200, 1500, "kg/m³"),
        *outside(law, "water_cement", water, 0.22, 0.87),
        *outside(law, "aggregate_cement", aggregate, 1, 13.2),
        *common.range_warnings(law, kind, mix, *KEYS),
    ]


class B4Creep(BazantCreep):
    """Model B4: basic and drying creep from the composition."""

    THERMAL = common.THERMAL
    law: str = "b4"

    def parameters(self, mix: Mix) -> tuple[Compliances, Drying]:
        drying = _drying(self.law, mix)
        modulus = modulus_28(mix, *mix.need(self.law, "fcm"))
        return compliances(_composition(self.law, mix), modulus, common.drying_creep_factor(drying, self.law)), drying

    def strength_growth(self, mix: Mix, age: Real) -> Real:
        return common.strength_ratio(age * common.thermal_rate(mix.temperature))

    def check(self, mix: Mix, first: float, last: float) -> list[str]:
        self.parameters(mix)
        return _range(self.law, "creep", mix) + load_ages(self.law, first, last) + self.modulus_warnings(mix)


class B4Shrinkage(ShrinkageLaw):
    """Model B4: drying and autogenous shrinkage from the composition."""

    THERMAL = common.THERMAL
    law: str = "b4"

    def drying(self, mix: Mix, ages: Real) -> Real:
        """εsh, (14)."""
        return _drying(self.law, mix).shrinkage(ages)

    def autogenous(self, mix: Mix, ages: Real) -> Real:
        """εau, (24)."""
        return autogenous_shrinkage(_composition(self.law, mix), ages * common.thermal_rate(mix.temperature))

    def unscaled_strain(self, mix: Mix, ages: Real) -> Real:
        return self.drying(mix, ages) + self.autogenous(mix, ages)

    def check(self, mix: Mix, first: float, last: float) -> list[str]:
        return _range(self.law, "shrinkage", mix) + common.swelling_warnings(self.law, mix, last)
