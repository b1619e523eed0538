"""The precaster's inputs, laid over any creep law: heat curing, and the strength and modulus at transfer.

Heat curing gives the law an older concrete. Measured values at transfer bend the law's own curves of strength and
modulus so that they pass through them, and meet the law again at 28 days.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from femcreep.base.arrays import Floats, Real
from femcreep.base.quantities import Rows
from femcreep.materials.chain import Chain
from femcreep.materials.codes.ceb import maturity_rate
from femcreep.materials.laws import CreepLaw
from femcreep.materials.mix import Mix

#: Days. The age to which `fcm` and `Ecm` refer.
MATURE = 28.0
Curve = Callable[[float], float]


@lru_cache(maxsize=64)
def _gains(curing: Rows, temperature: float) -> tuple[Floats, Floats]:
    """Ages, and the days by which the concrete is then ahead of one kept at `temperature`, EN 1992-1-1 (B.10)."""
    ages, degrees = np.array([(0, curing[0][1]), *curing]).T
    pieces = np.linspace(0, len(ages) - 1, 64 * len(ages) - 63)
    ages, degrees = (np.interp(pieces, np.arange(len(ages)), column) for column in (ages, degrees))
    rates = maturity_rate((degrees[1:] + degrees[:-1]) / 2) / maturity_rate(temperature)
    return ages, np.r_[0, (np.diff(ages) * (rates - 1)).cumsum()]


def _through(own: Curve, age: float, value: float) -> Curve:
    """A curve with that value at an age below 28 days. It grows like its `own`, and is that one from 28 days on.

    For the βcc of the Eurocode this is the same as fitting its s. A flat curve takes the shape of βcc.
    """
    young, mature = own(age), own(MATURE)

    def curve(now: float) -> float:
        if now <= age:
            return value * own(now) / young
        if now >= MATURE or value >= mature:
            return max(own(now), value)
        if mature > 1.0001 * young:
            left = math.log(mature / own(now)) / math.log(mature / young)
        else:
            left = (math.sqrt(MATURE / now) - 1) / (math.sqrt(MATURE / age) - 1)
        return float(mature * (value / mature) ** left)

    return curve


def at_ages(curve: Curve, ages: Real) -> Real:
    """A smooth curve at one age, or at many through a table of it."""
    if isinstance(ages, float) or not np.ndim(ages):
        return curve(float(ages))
    logs = np.log(ages)
    table = np.linspace(logs.min(), logs.max(), 2 + int(12 * np.ptp(logs)))
    return np.interp(logs, table, [curve(age) for age in np.exp(table).tolist()])


class Hardening:
    """A creep law for one mix, against the real age in days."""

    def __init__(self, law: CreepLaw, mix: Mix) -> None:
        self._given, self.law, self.mix = mix, law, mix
        #: The age at which `fci` and `Eci` hold, if they do.
        self._transfer = mix.transfer_age if (mix.fci or mix.Eci) and (mix.transfer_age or MATURE) < MATURE else None
        if mix.heat_curing and law.CREEPS_BY_MATURITY:
            if mix.drying_from is not None:
                self.mix = mix.model_copy(update={"drying_from": float(self.maturity(mix.drying_from))})
            if start := getattr(law, "tau1", None):
                self.law = law.model_copy(update={"tau1": float(self.maturity(start))})

    def maturity(self, age: Real) -> Real:
        """The age at which concrete that was not heated would be as mature."""
        curing = self._given.heat_curing
        return age + np.interp(age, *_gains(curing, self._given.temperature)) if curing else age

    def creep_age(self, age: Real) -> Real:
        """The age that the law's creep goes by."""
        return self.maturity(age) if self.law.CREEPS_BY_MATURITY else age

    def _own_growth(self, age: float) -> float:
        return float(self.law.strength_growth(self.mix, self.maturity(age)))

    def strength_growth(self, age: float) -> float:
        """fcm(age)/fcm."""
        if not (self._transfer and self.mix.fci and self.mix.fcm):
            return self._own_growth(age)
        return _through(self._own_growth, self._transfer, self.mix.fci / self.mix.fcm)(age)

    @cached_property
    def _age_of_fci(self) -> float | None:
        """The maturity at which the law's own strength is `fci`, unless that strength does not grow."""
        low, high = 1e-4, float(self.maturity(MATURE))
        if not self.mix.fci or self.law.strength_growth(self.mix, low) >= self.law.strength_growth(self.mix, high):
            return None
        share = self.mix.fci / self.law.rated_strength(self.mix)
        for _ in range(44):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if self.law.strength_growth(self.mix, middle) < share else (low, middle)
        return high

    def _modulus(self, own: Chain) -> Curve:
        def matured(age: float) -> float:
            return float(own.modulus(float(self.maturity(age))))

        if self._transfer and self.mix.Eci:
            return _through(matured, self._transfer, self.law.modulus_scale * self.mix.Eci)
        if self._transfer and self._age_of_fci:
            return _through(matured, self._transfer, float(own.modulus(self._age_of_fci)))
        return matured

    def _creep_factor(self, own: Chain, modulus: Curve, loaded: float) -> float:
        """Creep that the law refers to the modulus at loading follows that modulus."""
        return float(own.modulus(self.creep_age(loaded)) / modulus(loaded)) if self.law.REFERS_TO_LOADING else 1.0

    def chain(self, first: float) -> Chain:
        """The one form, for concrete that is first loaded at the age `first`."""
        age, own = self.creep_age, self.law.chain(self.mix, float(self.creep_age(first)))
        if not (self._transfer or self.mix.heat_curing):
            return own
        modulus = self._modulus(own)
        return Chain(
            modulus,
            lambda loaded: self._creep_factor(own, modulus, loaded) * own.amplitudes(float(age(loaded))),
            lambda now: own.clocks(age(now)),
            lambda now: own.flow(float(age(now))),
        )

    def compliance(self, ages: Real, loaded: float, first: float | None = None) -> Real:
        """The law's own J, not the fitted one, at `ages` for loading at the age `loaded`, 1/MPa."""
        then, origin = (float(self.creep_age(age)) for age in (loaded, loaded if first is None else first))
        whole = self.law.compliance(self.mix, self.creep_age(ages), then, origin)
        if not (self._transfer or self.mix.heat_curing):
            return whole
        modulus = self._modulus(own := self.law.chain(self.mix, origin))
        return 1 / modulus(loaded) + self._creep_factor(own, modulus, loaded) * (whole - 1 / own.modulus(then))

    def check(self, first: float, last: float) -> list[str]:
        """Warnings for use between two ages. Raises `InputError` for an input that the law lacks."""
        mix, law = self.mix, self.law
        found = law.check(mix, float(self.creep_age(first)), float(self.creep_age(last)))
        if (idle := [key for key in ("fci", "Eci") if getattr(mix, key)]) and not self._transfer:
            found.append(
                f"its first tendon, or without one its first load, does not come before the age of {MATURE:g} days, so "
                f"{' and '.join(idle)} is not used for the growth of strength and modulus; give transfer_age"
            )
        if self._transfer:
            own = law.chain(mix, float(self.creep_age(first)))
            if mix.Eci and law.modulus_scale * mix.Eci > (mature := own.modulus(self.maturity(MATURE))):
                found.append(
                    f"Eci is {law.modulus_scale * mix.Eci / mature - 1:.1%} above the law's modulus at 28 days, "
                    "so the modulus stays at Eci until the law's passes it; give the modulus at 28 days too"
                )
            if not mix.Eci and not self._age_of_fci:
                found.append(f"the law '{law.law}' does not tie its modulus to the strength; give Eci beside fci")
        return found
