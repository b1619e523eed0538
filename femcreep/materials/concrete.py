"""A concrete, with its mix, its laws of creep and shrinkage, and its options."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, PrivateAttr, StrictBool, model_validator

from femcreep.base.errors import InputError
from femcreep.base.quantities import Ratio
from femcreep.base.spec import ANY_CASE
from femcreep.materials import codes, hereditary, kernel, python_law, tabulated
from femcreep.materials.codes.checks import OPTIONAL_KEYS
from femcreep.materials.drying import WETTEST, Drying
from femcreep.materials.hardening import Hardening, ignores_age
from femcreep.materials.hydration import Hydration
from femcreep.materials.laws import AnyCreepLaw, AnyShrinkageLaw, Law
from femcreep.materials.mix import Mix
from femcreep.materials.nonlinear import AnyCracking
from femcreep.materials.shrinking import Shrinking, Sizes
from femcreep.materials.solid import Conductivity, Poisson, Solid, SpecificHeat, UnitWeight, heat_capacity
from femcreep.materials.spread import Uncertainty

#: Younger concrete is treated as if it had this age in days, because several laws are singular at casting.
YOUNGEST = 0.01
#: Every law of shrinkage has reached its final value at this age, days.
FOREVER = 1e9
#: A Kelvin chain that misses the law's compliance by more than this share gives a warning.
FIT_TOLERANCE = 0.005
#: Below this mean strength in MPa, fck is half of it, because fcm − 8 would fall to zero.
WEAK = 16.0
#: These laws take all their constants from their own table, and none from the mix.
SELF_CONTAINED = (
    hereditary.AgeingModulus,
    tabulated.TabulatedCreep,
    tabulated.TabulatedShrinkage,
    python_law.PythonCreep,
    python_law.PythonShrinkage,
)


#: The creep of these codes does not depend on the end of curing.
IGNORE_CURING = (
    codes.aashto.AashtoCreep,
    codes.as3600.As3600Creep,
    codes.ec2_2004.Ec2Creep,
    codes.ec2_2023.Ec2023Creep,
    codes.mc90.Mc90Creep,
    codes.mc2010.Mc2010Creep,
)


def source_of(law: Law | None) -> Law | None:
    """Return the law itself, or for a kernel the law that gives its curve."""
    return source_of(law.curve) if isinstance(law, kernel.Kernel) else law


def reads_the_mix(law: Law | None) -> bool:
    """Return whether a law takes inputs, such as strength or humidity, from the concrete's keys."""
    return source_of(law) is not None and not isinstance(source_of(law), SELF_CONTAINED)


class Specified(NamedTuple):
    """The strengths in MPa with which a concrete is ordered, under their keys."""

    grade: float | None
    fcm: float | None
    fci: float | None


class Concrete(Mix, Solid):
    """An ageing concrete that creeps, and may shrink, crack, dry and heat as it hydrates."""

    type: str = "concrete"
    poisson: Poisson = Field(0.2, description="Poisson's ratio, which creep keeps constant")
    unit_weight: UnitWeight = Field(25e-6, description="Weight per volume, reinforcement included")
    creep: AnyCreepLaw
    shrinkage: AnyShrinkageLaw | None = None
    nonlinear_creep: Annotated[Literal["radnic", "bazant-prasannan", "bazant-kim", "ec2-2004"], ANY_CASE] | None = None
    cracking: AnyCracking = Field(None, description="true, or a table of its settings")
    drying: Drying | None = Field(None, description="Resolves its humidity, which its shrinkage then follows")
    hydration: Hydration | None = Field(None, description="Resolves its heat, and the temperature of all parts")
    local_size: StrictBool = Field(False, description="Gives each place its own notional size, from its thickness")
    follows_exposures: StrictBool = Field(False, description="Lets its laws take the humidity of the exposures")
    size_tolerance: Annotated[Ratio, Field(ge=0.01, le=1)] = Field(
        0.1, description="Bricks share their laws within this share of their size, and ten times as many points of air"
    )
    conductivity: Conductivity = Field(1.8, description="W/m/K")
    specific_heat: SpecificHeat = Field(1000, description="J/kg/K")
    scatter: Uncertainty | None = Field(None, description="How uncertain its inputs are, in place of the defaults")
    _specified: Specified | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _has_its_strength(self) -> Self:
        if self.fcm is None and self.nonlinear:
            raise InputError(f"missing; {'cracking' if self.cracking else 'nonlinear_creep'} needs it", "fcm")
        return self

    @model_validator(mode="after")
    def _can_dry_and_hydrate(self) -> Self:
        if self.drying:
            for key in ("humidity", "drying_from", *["fcm"] * (self.drying.diffusivity is None)):
                if getattr(self, key) is None:
                    raise InputError("missing; `drying` needs it", key)
            if self.shrinkage and (self.humidity or 0) > WETTEST:
                cause = (
                    f"must be at most {WETTEST:g} with `drying`, as it scales the shrinkage; an exposure may be wetter"
                )
                raise InputError(cause, "humidity")
        if self.hydration:
            cause = "cannot go with `hydration`, which gives each point a maturity of its own"
            self.refuse(cause, "heat_curing", "fci", "Eci")
            self.hydration.release(self, self.heat_capacity)
        return self

    @model_validator(mode="after")
    def _can_have_zones(self) -> Self:
        if self.local_size:
            self.refuse("cannot go with `local_size`, which finds the size of each place", "notional_size")
        if not self.is_zoned:
            self.refuse("has no effect without `local_size` or `follows_exposures`", "size_tolerance")
        elif not self.reads_its_size:
            key = "local_size" if self.local_size else "follows_exposures"
            raise InputError("has no effect, because neither its creep nor its shrinkage follows a code's law", key)
        if self.follows_exposures and self.humidity is None:
            raise InputError("missing; `follows_exposures` needs it for faces whose exposure gives none", "humidity")
        return self

    @property
    def is_zoned(self) -> bool:
        """Whether the size or the air for its laws is found from each face, and may differ within a part."""
        return self.local_size or self.follows_exposures

    @property
    def heat_capacity(self) -> float:
        """The heat ρ c that warms a unit volume by one kelvin, J/mm³/K."""
        return heat_capacity(self.unit_weight, self.specific_heat)

    @property
    def nonlinear(self) -> bool:
        """Whether it may crack or creep nonlinearly."""
        return bool(self.cracking or self.nonlinear_creep)

    @property
    def has_point_law(self) -> bool:
        """Whether it is nonlinear, or its points differ in maturity."""
        return self.nonlinear or bool(self.hydration)

    @property
    def hardening(self) -> Hardening:
        """Its creep law against the real age, with its history of temperature and its values at transfer."""
        return Hardening(self.creep, self)

    def ordered_as(self, specified: Specified) -> Self:
        """Return this concrete as a sample of one that has the `specified` strengths."""
        sample = self.model_copy()
        sample._specified = specified
        return sample

    @property
    def as_specified(self) -> Self:
        """The concrete with the strengths that the design may count on. Only in a sample do they differ."""
        return self.model_copy(update=self._specified._asdict()) if self._specified else self

    def strength(self, age: float, characteristic: bool = False) -> float:
        """Return the compressive strength fcm at an age in days, or else the `characteristic` one, MPa.

        That is fck = fcm − 8, which stays at its 28-day value from then on (EN 1992-1-1, 3.1.2).
        """
        mean = max((self.fcm or 0) * self.hardening.strength_growth(age), 1e-3)
        capped = min(mean, self.fcm or 0)
        return max(capped - 8, capped / 2) if characteristic else mean

    def tensile_strength(self, age: float) -> float:
        """Return the mean tensile strength fctm at an age in days, MPa."""
        return max(self.hardening.tensile_strength(age), 1e-3)

    def shrinking(self, sizes: Sizes = (), humidities: Sequence[float] = ()) -> Shrinking | None:
        """Return its shrinkage against the real age, through any changes of its size and air, as in `Shrinking`."""
        if self.shrinkage is None:
            return None
        if not reads_the_mix(self.shrinkage):
            return Shrinking(self.shrinkage, self.model_copy(update={"notional_size": None}))
        return Shrinking(self.shrinkage, self, sizes, humidities)

    def final_drying_shrinkage(self) -> float:
        """Return the final strain of drying shrinkage alone, once the concrete has dried to its `humidity`."""
        if self.shrinkage is None:
            return 0.0
        sealed = self.shrinkage.scale * self.shrinkage.autogenous(self, np.array(FOREVER))
        return float(self.shrinkage.strain(self, FOREVER) - sealed)

    @property
    def reads_its_size(self) -> bool:
        """Whether its creep or its shrinkage depends on the notional size of the member."""
        return reads_the_mix(self.creep) or reads_the_mix(self.shrinkage)

    @property
    def used_by_transport(self) -> tuple[str, ...]:
        """The keys of the mix that the analysis of humidity or of temperature reads."""
        keys = ("humidity", "drying_from") * bool(self.drying)
        return keys + ("cement", "cement_content", "water_cement", "temperature") * bool(self.hydration)

    def _idle_keys(self) -> list[str]:
        """Return a warning that names the keys of the mix which neither law reads. A code's law names its own."""
        keys = []
        if not reads_the_mix(self.creep):
            # The hereditary laws warn of Ecm by themselves.
            keys += [] if isinstance(source_of(self.creep), hereditary.AgeingModulus) else ["Ecm"]
            keys += [] if reads_the_mix(self.shrinkage) else ["cement", "humidity", "drying_from", *OPTIONAL_KEYS]
        elif self.shrinkage and not reads_the_mix(self.shrinkage):
            ignores_curing = isinstance(source_of(self.creep), IGNORE_CURING)
            keys += ["drying_from"] if ignores_curing else []
        idle = [key for key in keys if getattr(self, key) != Mix.model_fields[key].default]
        idle = [key for key in idle if key not in self.used_by_transport]
        idle = [key for key in idle if key != "temperature" or ignores_age(self.creep)]
        return [f"neither its creep nor its shrinkage takes account of {', '.join(idle)}"] if idle else []

    def _idle_air(self) -> list[str]:
        """Return a warning for each law that cannot take the humidity of the exposures, although it is asked to."""
        deaf = (codes.as3600.As3600Creep, codes.as3600.As3600Shrinkage)
        return [
            f"the {kind} law '{law.law}' reads no humidity, so the air of the exposures does not reach it"
            for kind, law in (("creep", self.creep), ("shrinkage", None if self.drying else self.shrinkage))
            if self.follows_exposures and law and (not reads_the_mix(law) or isinstance(source_of(law), deaf))
        ]

    def _assumed_strength(self, first: float) -> list[str]:
        """Return a warning if a result rests on the fck of weak concrete that is first loaded at the age `first`."""
        if self.nonlinear_creep == "ec2-2004" and self.strength(first) < WEAK:
            use = f"at the age {first:g}, so the factor on creep takes fck as half of it"
        elif self.cracking and not self.fctm and (self.fcm or 0) < WEAK:
            use = "at 28 days, so the tensile strength takes fck as half of it; give fctm"
        else:
            return []
        return [f"the mean strength is below {WEAK:g} MPa {use}"]

    def check(self, first: float, last: float) -> list[str]:
        """Return the warnings for its use between two ages in days. Raise `InputError` if a law lacks an input."""
        hardening = self.hardening
        warnings = hardening.check(first, last) + (self.shrinkage.check(self, first, last) if self.shrinkage else [])
        if self.drying and self.final_drying_shrinkage() > 0:
            cause = "is so high that the law of shrinkage swells, so `drying` cannot scale by it"
            raise InputError(f"{cause}; give that of the air in which it dries", "humidity")
        if (error := hardening.fit_error(first, last)) > FIT_TOLERANCE:
            warnings.append(
                f"the analysis follows the law '{self.creep.law}' only within {error:.1%} of J, where "
                f"{FIT_TOLERANCE:.1%} is the aim; a curve with scatter, kinks or a falling stretch is smoothed"
            )
        warnings += self.hydration.check(self, self.heat_capacity) if self.hydration else []
        return warnings + self._idle_keys() + self._idle_air() + self._assumed_strength(first)

    @property
    def design_code(self) -> str:
        """Return the default code of its checks: "aashto" if its creep follows AASHTO, and else "en1992"."""
        return "aashto" if getattr(source_of(self.creep), "law", "") == "aashto" else "en1992"
