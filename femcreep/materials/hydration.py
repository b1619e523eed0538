"""This module gives the heat of a cement, from its degree of hydration α at the equivalent age te.

    exponential (Schindler and Folliard 2005):  α = α∞ exp[−(τ/te)^β]
    affinity (Cervera, Oliver and Prato 1999):  dα/dte = B1 (B2/α∞ + α)(α∞ − α) exp(−η α/α∞)

The equivalent age counts days at 25 °C. A calorimeter's curve may stand in place of a law.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from femcreep.base import quantities as q
from femcreep.base.arrays import Floats, running_integral
from femcreep.base.errors import InputError, Problems
from femcreep.base.spec import ANY_CASE, Spec
from femcreep.materials.calorimetry import ADDED_AGES, TESTS, HeatCurve, heat_curve
from femcreep.materials.codes.names import Cement, cement_class
from femcreep.materials.mix import Mix


class Typical(NamedTuple):
    """These are the default constants of the exponential law for one class of cement."""

    heat: float  #: the heat of full hydration, kJ per kg of cement
    tau: float  #: τ, the time parameter, days
    beta: float  #: β, the shape parameter


#: These values are assumed. With w/c = 0.5 they give about 240, 315 and 365 kJ/kg in a week at 20 °C.
TYPICAL: dict[Cement, Typical] = {
    "S": Typical(420, 20 / 24, 0.7),
    "N": Typical(500, 14 / 24, 0.8),
    "R": Typical(540, 10 / 24, 0.9),
}
#: This water-cement ratio is taken for a mix that gives none.
WATER_CEMENT = 0.5
#: The gas constant R in J/(mol K).
GAS_CONSTANT = 8.314
#: The constants that shape the curve of each law.
CONSTANTS = {"exponential": ("tau", "beta"), "affinity": ("B1", "B2", "eta")}
#: The lowest and highest value of each constant that a fit may vary.
LIMITS = {"heat": (0, 1000), "tau": (0.02, 5), "beta": (0.1, 3), "B1": (0.1, 1000), "B2": (0, 1), "eta": (0, 20)}
#: An adiabatic curve that needs more heat than this from its cement, in J/g, gives a warning.
HOTTEST_CEMENT = 600.0
#: An activation energy below this, in J/mol, is likely to be in kJ/mol, or to be E/R in kelvin.
LEAST_ENERGY = 10_000.0


class Release(NamedTuple):
    """This is how a concrete gives off its heat, by a law or by a measured curve."""

    content: float  #: the heat of a unit volume at a degree of one, J/mm³
    degree: Callable[[Floats], Floats]  #: the share of it that has been given off at equivalent ages in days
    known_until: float = np.inf  #: the equivalent age in days from which a curve that ended too early lacks heat


def _within_limits(constant: str) -> Any:
    """Return the bounds of a constant's field."""
    return Field(ge=LIMITS[constant][0], le=LIMITS[constant][1])


def _readings(kind: str) -> q.Measured:
    """Return the validator of the table of one kind of test."""
    return q.table_of(q.AGE, TESTS[kind].reading, one_value=True)


class Hydration(Spec):
    """This table makes the run compute a concrete's heat of hydration, and from it the temperature of all parts."""

    law: Annotated[Literal["exponential", "affinity"], ANY_CASE] = "exponential"
    placed_at: Annotated[float, Field(ge=0, le=60), q.measured_in(q.CELSIUS)] | None = Field(
        None, description="°C of the fresh concrete; by default its `temperature`"
    )
    heat: Annotated[float, _within_limits("heat"), q.measured_in(q.HEAT_PER_MASS)] | None = Field(
        None, description="Of the cement when all has hydrated, kJ/kg; by default from its class"
    )
    final: Annotated[q.Ratio, Field(gt=0, le=1)] | None = Field(
        None, description="The final degree of hydration; by default from water_cement"
    )
    activation_energy: Annotated[float, Field(ge=0, le=1e5), q.measured_in(q.HEAT_PER_MOLE)] = Field(
        38_300, description="J/mol"
    )
    tau: Annotated[q.Age, _within_limits("tau")] | None = Field(None, description="By default from the class")
    beta: Annotated[q.Ratio, _within_limits("beta")] | None = Field(None, description="By default from the class")
    B1: Annotated[q.Rate, _within_limits("B1")] | None = None
    B2: Annotated[q.PositiveRatio, _within_limits("B2")] | None = None
    eta: Annotated[q.Ratio, _within_limits("eta")] | None = None
    adiabatic: Annotated[q.Rows, _readings("adiabatic")] | None = Field(
        None, description="In place of a law: rows of [age, °C] of this concrete in an adiabatic test, or a file"
    )
    adiabatic_rise: Annotated[q.Rows, _readings("adiabatic_rise")] | None = Field(
        None, description="In place of a law: rows of [age, K above tested_at] in an adiabatic test, or a file"
    )
    isothermal: Annotated[q.Rows, _readings("isothermal")] | None = Field(
        None, description="In place of a law: rows of [age, J/g of cement] in an isothermal test, or a file"
    )
    isothermal_flow: Annotated[q.Rows, _readings("isothermal_flow")] | None = Field(
        None, description="In place of a law: rows of [age, mW/g of cement] in an isothermal test, or a file"
    )
    tested_at: Annotated[float, Field(ge=0, le=90), q.measured_in(q.CELSIUS)] | None = Field(
        None, description="°C at which an isothermal test is held, or an adiabatic one starts"
    )
    counts_from: Annotated[q.Age, Field(le=0.5)] = Field(
        0.0, description="The age before which the heat of an isothermal test is left out, such as that of wetting"
    )
    final_rise: Annotated[float, Field(gt=0, le=TESTS["adiabatic"].most), q.measured_in(q.DEGREES)] | None = Field(
        None, description="The rise in K to which an adiabatic curve tends after its last reading"
    )
    final_heat: Annotated[float, Field(gt=0, le=TESTS["isothermal"].most), q.measured_in(q.HEAT_PER_MASS)] | None = (
        Field(None, description="The heat in J/g to which an isothermal curve tends after its last reading")
    )

    @model_validator(mode="after")
    def _has_the_keys_of_its_law(self) -> Self:
        if self.test:
            return self
        self.refuse(f"needs one of {', '.join(TESTS)}", "tested_at", "counts_from", "final_rise", "final_heat")
        for law, keys in CONSTANTS.items():
            if law != self.law:
                self.refuse(f"belongs to the law '{law}'", *keys)
        for key in CONSTANTS["affinity"] if self.law == "affinity" else ():
            if getattr(self, key) is None:
                raise InputError("missing", key)
        return self

    @model_validator(mode="after")
    def _has_the_keys_of_its_curve(self) -> Self:
        if not self.test:
            return self
        self.one_of(*TESTS)
        of_laws = ("law", "heat", "final", *CONSTANTS["exponential"], *CONSTANTS["affinity"])
        self.refuse(f"belongs to a law, and `{self.test}` stands in place of that", *of_laws)
        if self._final_key == "final_rise":
            self.refuse("belongs to an isothermal curve", "counts_from", "final_heat")
        else:
            self.refuse("belongs to an adiabatic curve", "final_rise")
        if self.tested_at is None and self.test != "adiabatic":
            raise InputError(f"missing; `{self.test}` needs the temperature of its test", "tested_at")
        curve = self.curve()
        final = getattr(self, self._final_key)
        if final is not None and final <= curve.last_gain:
            raise InputError(f"must exceed the curve's last {curve.last_gain:.4g} {curve.unit}", self._final_key)
        if final is not None and curve.last_slope <= 0:
            raise InputError("cannot be reached, as the curve ends level", self._final_key)
        return self

    @property
    def test(self) -> str | None:
        """The key of its measured curve, or None if it follows a law."""
        return next((kind for kind in TESTS if getattr(self, kind)), None)

    @property
    def _final_key(self) -> str:
        return "final_rise" if self.adiabatic or self.adiabatic_rise else "final_heat"

    def curve(self) -> HeatCurve:
        """Return its measured curve against the equivalent age."""
        assert self.test
        problems = Problems()
        with problems.under(self.test):
            return heat_curve(self.test, getattr(self, self.test), self.tested_at, self.counts_from, self.rate)
        raise InputError(problems)

    def release(self, mix: Mix, capacity: float) -> Release:
        """Return how a concrete of this mix gives off its heat. `capacity` is its ρ c in J/mm³/K."""
        if not self.test:
            return Release(self.content(mix), self.degree(mix))
        curve = self.curve()
        final = getattr(self, self._final_key)
        gain = curve.gain(final)
        if not (curve.is_adiabatic or mix.cement_content):
            raise InputError(f"missing; `{self.test}` needs it, as its heat is per mass of cement", "cement_content")
        per_gain = capacity if curve.is_adiabatic else 1e-6 * (mix.cement_content or 0)
        known_until = np.inf if final else curve.outlasted_at()
        return Release(per_gain * curve.last_gain, lambda ages: gain(ages) / curve.last_gain, known_until)

    def insulated_days(self, rise: Callable[[Floats], Floats], start: float, ages: Floats) -> Floats:
        """Return the real ages (n,) in days at which an insulated sample reaches some equivalent `ages` (n,).

        It starts at `start` °C, and `rise` gives its rise in K at equivalent ages. Then t = ∫ dte / A(T(te)).
        """
        fine = np.union1d(np.r_[0, ages], np.geomspace(1e-3, ages.max(), ADDED_AGES))
        return np.asarray(np.interp(ages, fine, running_integral(fine, 1 / self.rate(start + rise(fine)))))

    def check(self, mix: Mix, capacity: float) -> list[str]:
        """Return the warnings of its inputs, for a concrete whose ρ c is `capacity` in J/mm³/K."""
        warnings = []
        if 0 < self.activation_energy < LEAST_ENERGY:
            warnings.append(
                f"activation_energy is {self.activation_energy:g} J/mol, where 25 000 to 60 000 are usual; "
                'a value in kJ/mol needs its unit, as in "40 kJ/mol"'
            )
        if not self.test:
            return warnings
        curve = self.curve()
        notes = curve.notes
        if curve.is_adiabatic and mix.cement_content:
            needed = 1e6 * capacity * curve.last_gain / mix.cement_content
            if needed > HOTTEST_CEMENT:
                notes.append(f"needs {needed:.0f} J/g from the cement_content; check its unit, and that it is this mix")
        return warnings + [f"the curve `{self.test}` {note}" for note in notes]

    def early_end(self) -> str:
        """Return the words of a warning that its measured curve ends while heat is still coming."""
        curve = self.curve()
        return (
            f"the curve `{self.test}` ends after {curve.days[-1]:.3g} days, while it still gains "
            f"{curve.last_slope * np.log(2):.2g} {curve.unit} as its equivalent age doubles. No heat is added after "
            f"its end; give {self._final_key}, or a law from `femcreep fit`"
        )

    def written_out(self, mix: Mix) -> "Hydration":
        """Return its law with all constants given, for a fit to start from. A curve gives way to the default law."""
        law = Hydration.model_validate({"activation_energy": self.activation_energy}) if self.test else self
        typical = law._typical(mix)._asdict() if mix.cement else TYPICAL["N"]._asdict()
        names = ("heat", *CONSTANTS[law.law])
        missing = {name: float(typical[name]) for name in names if getattr(law, name) is None}
        return law.model_copy(update=missing | {"final": law._final(mix)})

    def admissible(self) -> Self:
        """Return the nearest law whose constants obey their limits, for a fit that has stepped past them."""
        given = [name for name in LIMITS if getattr(self, name) is not None]
        return self.model_copy(update={name: float(np.clip(getattr(self, name), *LIMITS[name])) for name in given})

    def rate(self, temperature: Floats) -> Floats:
        """Return the days of equivalent age that pass in a real day at temperatures T in °C, by Arrhenius's law.

            dte/dt = exp[Ea/R · (1/298.15 − 1/(273.15 + T))]

        Ea is the activation energy in J/mol.
        """
        return np.exp(self.activation_energy / GAS_CONSTANT * (1 / 298.15 - 1 / (273.15 + temperature)))

    def _typical(self, mix: Mix) -> Typical:
        return TYPICAL[cement_class(mix, self.law)]

    def content(self, mix: Mix) -> float:
        """Return the heat that a unit volume of the concrete gives off by its law at α = 1, in J/mm³."""
        (cement,) = mix.need(self.law, "cement_content")
        heat = self._typical(mix).heat if self.heat is None else self.heat
        return float(1e-6 * cement * heat)

    def _final(self, mix: Mix) -> float:
        """Return α∞. By default it is 1.031 (w/c)/(0.194 + w/c), after Mills (1966), but at most 1."""
        ratio = mix.water_cement or WATER_CEMENT
        return self.final or min(1.031 * ratio / (0.194 + ratio), 1.0)

    def degree(self, mix: Mix) -> Callable[[Floats], Floats]:
        """Return the function that gives its law's degree of hydration α at equivalent ages in days."""
        final = self._final(mix)
        if self.law == "exponential":
            tau = self.tau or self._typical(mix).tau
            beta = self.beta or self._typical(mix).beta
            return lambda ages: final * np.exp(-((tau / np.maximum(ages, 1e-4)) ** beta))
        assert self.B1 and self.B2 and self.eta is not None
        # With b = B2/α∞ and s = ln[(α + b)/(α∞ − α)], the slowness dte/ds = exp(η α/α∞)/(B1 (α∞ + b)) has no poles.
        # The trapezoidal rule then gives the equivalent age for each degree of hydration.
        b = self.B2 / final
        s = np.linspace(np.log(b / final), 20, 4000)
        degrees = (final * np.exp(s) - b) / (1 + np.exp(s))
        slowness = np.exp(self.eta * degrees / final) / (self.B1 * (final + b))
        table = running_integral(s, slowness)
        return lambda ages: np.interp(ages, table, degrees)
