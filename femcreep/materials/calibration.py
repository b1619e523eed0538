"""This module fits a law's constants to measured values by least squares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np
from scipy import optimize, special

from femcreep.base.arrays import Floats
from femcreep.base.errors import InputError, suggest
from femcreep.materials.hardening import Hardening
from femcreep.materials.laws import CreepLaw, Law
from femcreep.materials.mix import Mix


class Adjustable(Protocol):
    """This is a law of creep, shrinkage or hydration, whose constants a fit can change."""

    def model_copy(self, *, update: dict[str, Any]) -> Self:
        """Return the law with other values of some constants."""

    def admissible(self) -> Self:
        """Return the nearest law whose constants obey their limits."""


Fitted = TypeVar("Fitted", bound=Adjustable)
#: These keys scale a whole law.
SCALES = ("creep_scale", "modulus_scale", "scale")
#: These constants vary only if the user asks for them, because they are 1 in the sources, lie at the edge of their
#: range, or do not shape a curve.
SETTLED = ("xi", "A2", "tau1", "density", "K1", "k_e", "heated_at")
#: The data do not fix a constant whose 95 % confidence interval spans more than this factor each way.
LOOSE = 2.0
#: This weight pulls the constants toward their starting values, only enough to decide what the data leave open.
TETHER = 1e-5
#: The fit runs from this many starting points: the law's own constants, and random ones around them.
STARTS = 6


@dataclass(frozen=True)
class Estimate:
    """This is one fitted constant with its confidence interval, in the units MPa and days."""

    name: str
    value: float
    low: float  #: the lower end of the 95 % confidence interval
    high: float  #: the upper end of that interval

    @property
    def fixed(self) -> bool:
        """Return whether the data determine the constant within the factor `LOOSE`."""
        return self.high <= LOOSE * self.value


@dataclass(frozen=True)
class Calibration(Generic[Fitted]):
    """This is the result of fitting a law to measured values."""

    law: Fitted  #: the law with the fitted constants
    estimates: list[Estimate]  #: one for each constant that was varied
    fitted: Floats  #: the fitted law's values at the measured points, (points,)


def constants_of(law: Law, asked: list[str]) -> list[str]:
    """Return the names of the constants that a fit varies.

    They are those `asked` for, if any. Otherwise they are the constants of the law's own curve, or the scale factors
    for a law that has no such constants, such as a code's.
    """
    numbers = [name for name in type(law).model_fields if isinstance(getattr(law, name), float)]
    for name in asked:
        if name not in numbers:
            raise InputError(
                f"the law '{law.law}' has no constant '{name}' with a starting value; {suggest(name, numbers)}"
            )
    if asked:
        return list(dict.fromkeys(asked))
    constants = [name for name in numbers if name not in SCALES + SETTLED]
    if set(constants) - {"E0"} or law.law == "elastic":
        return constants
    return [name for name in numbers if name in SCALES]


def creep_values(law: CreepLaw, mix: Mix, loaded: Floats, durations: Floats, kind: str) -> Floats:
    """Return the law's values (n,) at pairs of the age at loading (n,) and the time under load (n,), in days.

    `kind` is "compliance" or "specific-creep", both in 1/MPa, or "coefficient", which is the creep over the elastic
    strain at loading. The youngest age counts as that of first loading.
    """
    values = np.empty(len(loaded))
    for age in np.unique(loaded):
        rows = loaded == age
        # The first point of the curve has no time under load, and gives the elastic compliance.
        ages = age + np.r_[0, durations[rows]]
        curve = Hardening(law, mix).compliance(ages, float(age), float(loaded.min()))
        curves = {"compliance": curve, "specific-creep": curve - curve[0], "coefficient": curve / curve[0] - 1}
        values[rows] = curves[kind][1:]
    return values


def calibrate(
    law: Fitted, names: list[str], predict: Callable[[Fitted], Floats], measured: Floats
) -> Calibration[Fitted]:
    """Fit the constants `names` of a law, so that `predict` comes closest to the `measured` values (n,).

    The unknowns are the logarithms of the constants, and the best fit from several starting points is taken. The 95 %
    confidence intervals come from the linearised problem and Student's t distribution.
    """
    if len(measured) <= len(names):
        raise InputError(f"{len(measured)} measured points cannot fix {len(names)} constants; choose fewer with --vary")
    start = np.array([getattr(law, name) for name in names])
    size = float(np.sqrt(np.mean(measured**2)))
    if not size:
        raise InputError("all measured values are zero")
    if not start.all():
        raise InputError(f"{names[int(start.argmin())]} needs a starting value that is not zero")

    def trial(logs: Floats, base: Fitted = law) -> Fitted:
        """Return `base` with the constants at exp(`logs`) times their starting values."""
        values = (start * np.exp(logs)).tolist()
        return base.model_copy(update=dict(zip(names, values, strict=True)))

    def misfit(candidate: Fitted) -> Floats:
        """Return the errors (n,) over the root mean square of the measurements. One that is not finite becomes huge."""
        with np.errstate(all="ignore"):
            return np.nan_to_num((predict(candidate) - measured) / size, nan=1e6, posinf=1e6, neginf=-1e6)

    def residuals(logs: Floats) -> Floats:
        """Return the misfit, followed by penalties for leaving the starting values and for passing the law's limits."""
        allowed = trial(logs).admissible()
        return np.r_[misfit(allowed), TETHER * logs, logs - candidate_logs(allowed)]

    def candidate_logs(candidate: Fitted) -> Floats:
        """Return the logarithms of a law's constants over their starting values."""
        return np.log(np.maximum([getattr(candidate, name) for name in names], 1e-300) / start)

    guesses = np.random.default_rng(0).normal(0, 1.2, (STARTS, len(names)))
    guesses[0] = 0
    fits = [optimize.least_squares(residuals, guess, bounds=(-16, 16), max_nfev=150) for guess in guesses]
    best = min(fits, key=lambda fit: fit.cost)
    calibrated = trial(best.x).admissible()
    logs = candidate_logs(calibrated)

    # The Jacobian of the misfit, by central differences, gives the standard errors of the logarithms.
    nudges = 1e-4 * np.eye(len(names))
    differences = [misfit(trial(logs + e, calibrated)) - misfit(trial(logs - e, calibrated)) for e in nudges]
    jacobian = np.array(differences).T / 2e-4
    _, singular_values, directions = np.linalg.svd(jacobian, full_matrices=False)
    singular_values = np.where(singular_values > 1e-7, singular_values, 1e-12)
    freedom = len(measured) - len(names)
    scatter = max(float(np.sqrt((misfit(calibrated) ** 2).sum() / freedom)), 1e-6)
    standard_errors = scatter * np.linalg.norm(directions.T / singular_values, axis=1)
    widths = np.exp(np.minimum(special.stdtrit(freedom, 0.975) * standard_errors, 50))
    values = start * np.exp(logs)
    estimates = [Estimate(*row) for row in zip(names, values, values / widths, values * widths, strict=True)]
    return Calibration(calibrated, estimates, predict(calibrated))
