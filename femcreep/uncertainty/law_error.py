"""The error of a law of creep or shrinkage that no factor on it can mend: that of its curve's shape.

Let S(t) be a result's sensitivity to the logarithm of the factor on creep, or on shrinkage. For a specimen under a
constant stress it is the creep itself. The result then errs by

    e(t) = ∫ (g + c) dS + ∫ S dW.

g is the relative error of the law's rate, and forgets its past as the logarithm of time goes on. c is a further
error of the rate that is drawn anew at each event, since a law's effect of the age at loading errs too. W is a random
walk in the logarithm of time, so the error goes on growing where the law's curve has levelled off. All three are
normal, and are the same for all results. So e is linear in a few standard normal numbers, and needs no solving.

Only beyond the last reading is g + c made lognormal about its median, since a rate is as likely to be twice the
expected one as half of it.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from femcreep.base.arrays import Floats
from femcreep.uncertainty.inputs import UncertainInput
from femcreep.uncertainty.surrogate import PolynomialSurrogate

#: The kinds of input that are factors on a law's curve.
CURVES = ("creep", "shrinkage")
#: Times that are much shorter than this many days do not count on the logarithmic clock.
SHORTEST = 0.1
#: g and W are linear between knots that lie this far apart on the clock.
SPACING = 0.5
#: Past the readings, the error of the rate is lognormal about a median that is at most this share below the law's.
SLOWEST = 0.5


class Sizes(NamedTuple):
    """The constants of the law's error. `validation/creep_forecasts.py` fits `rate` to measured creep."""

    rate: float = 0.4  #: the standard deviation of g
    memory: float = 2.0  #: the span of the clock in which the correlation of g falls to 1/e, which is assumed
    walk: float = 0.09  #: the standard deviation that W gains in one unit of the clock, which is assumed
    stage: float = 0.2  #: the standard deviation of c, which is assumed
    shrinkage: float = 1.5  #: the error of shrinkage over that of creep, which is set by how much the laws differ


def share_of(uncertain: UncertainInput) -> float:
    """Return the factor that the deck puts on the error of an input's curve. It is zero if the input has no curve."""
    if uncertain.kind not in CURVES:
        return 0.0
    given = [getattr(concrete.scatter, "shape", None) for concrete in uncertain.concretes.values()]
    return max(1.0 if share is None else share for share in given)


def sensitivities(inputs: list[UncertainInput], surrogate: PolynomialSurrogate, sample: Floats) -> Floats:
    """Return S (inputs, columns) at a `sample` (inputs,), which is zero for an input whose curve does not err."""
    step = 0.01
    moves = step * np.eye(len(inputs))
    slopes = (surrogate.terms(sample + moves) - surrogate.terms(sample - moves)) @ surrogate.constants / (2 * step)
    return np.array([1 / uncertain.sigma if share_of(uncertain) else 0.0 for uncertain in inputs])[:, None] * slopes


def clock(days: Floats, growth: Floats) -> Floats:
    """Return the logarithmic time (days,) of a strain that has the absolute `growth` (days − 1,) in each step.

    It is the logarithm of the mean age of the strain so far, from zero at the start. So it follows the time under load,
    and runs back as far as a later load outweighs the earlier ones.
    """
    ages = np.zeros(len(days))
    total = 0.0
    for step, (duration, grown) in enumerate(zip(np.diff(days).tolist(), growth.tolist(), strict=True)):
        if total + grown:
            ages[step + 1] = (total * (ages[step] + duration) + grown * duration / 2) / (total + grown)
        total += grown
    return np.log1p(ages / SHORTEST)


class _Curve(NamedTuple):
    """The functions of time of one input. Each has a column for each of that input's standard normal numbers."""

    number: int  #: the number of the input
    rates: Floats  #: g + c in each step, (steps, numbers)
    walks: Floats  #: the growth of W in each step, (steps, numbers)
    growth: Floats  #: the absolute growth of the results that set the clock, (steps,)


def _curve(number: int, days: Floats, growth: Floats, share: float, sizes: Sizes) -> _Curve:
    """Return the functions of an input whose results grow by `growth` (steps,), and whose error has this `share`."""
    times = clock(days, growth)
    knots = SPACING * np.arange(int(times.max() / SPACING) + 2)
    # g is averaged over each step through the integrals of the knots' hat functions.
    apart = np.clip((times[:, None] - knots) / SPACING, -1, 1)
    integrals = SPACING * (apart - apart * np.abs(apart) / 2)
    spans = np.diff(times)[:, None]
    hats = np.divide(np.diff(integrals, axis=0), spans, out=1 - np.abs(apart[1:]), where=np.abs(spans) > 1e-9)
    root = np.linalg.cholesky(np.exp(-np.abs(knots[:, None] - knots) / sizes.memory))
    # A day that is listed twice has an event. Events that follow each other at once start one stage.
    stages = np.unique(np.cumsum(np.diff(days) == 0), return_inverse=True)[1]
    in_stage = (stages[:, None] == np.unique(stages[(np.diff(days) > 0) & (growth > 0)])).astype(float)
    rates = np.c_[sizes.rate * hats @ root, sizes.stage * in_stage]
    # W stands still while the clock runs back.
    walked = np.r_[0, spans.clip(0).cumsum()]
    starts = SPACING * np.arange(int(walked[-1] / SPACING) + 1)
    walks = sizes.walk / np.sqrt(SPACING) * np.diff(np.clip(walked[:, None] - starts, 0, SPACING), axis=0)
    both = share * block_diag(rates, walks)
    return _Curve(number, both[: len(rates)], both[len(rates) :], growth)


class LawError:
    """The error of the laws' curves in the histories of one deck, on its `days`.

    `slopes` (inputs, days, columns) are the `sensitivities` of some results, which set the clocks.
    """

    def __init__(self, inputs: list[UncertainInput], days: Floats, slopes: Floats, sizes: Sizes) -> None:
        self._curves = []
        for number, uncertain in enumerate(inputs):
            growth = np.abs(np.diff(slopes[number], axis=0)).sum(axis=1)
            if growth.any():
                share = share_of(uncertain) * (sizes.shrinkage if uncertain.kind == "shrinkage" else 1)
                self._curves.append(_curve(number, days, growth, share, sizes))
        #: The input that each of the standard normal numbers belongs to, (numbers,).
        self.owners = np.array([curve.number for curve in self._curves for _ in curve.rates.T], int)

    def shapes(self, slopes: Floats) -> Floats:
        """Return e (days, numbers) for a unit of each normal number, in a result with the `slopes` (inputs, days)."""
        steps = [np.zeros((slopes.shape[1] - 1, 0))]
        for curve in self._curves:
            slope = slopes[curve.number][:, None]
            steps.append(np.diff(slope, axis=0) * curve.rates + (slope[1:] + slope[:-1]) / 2 * curve.walks)
        return np.r_[np.zeros((1, len(self.owners))), np.concatenate(steps, axis=1).cumsum(axis=0)]

    def errors(self, slopes: Floats, numbers: Floats, known: int) -> Floats:
        """Return e (n, days) for some `numbers` (n, numbers), in a result with the `slopes` (inputs, days).

        After the first `known` steps, g + c is m + exp(g + c − m) − 1, where m is its mean over all the `numbers`.
        """
        errors = numbers @ self.shapes(slopes).T
        for curve in self._curves:
            rates = numbers[:, self.owners == curve.number] @ curve.rates[known:].T
            medians = np.maximum(rates.mean(axis=0), -SLOWEST)
            excess = (medians + np.expm1(rates - medians) - rates) * np.diff(slopes[curve.number])[known:]
            errors[:, known + 1 :] += excess.cumsum(axis=1)
        return np.asarray(errors)

    def relative(self, numbers: Floats, known: int, row: int, number: int) -> Floats:
        """Return e over S (n,) of the input with this `number` in a typical result, on the day of this `row`."""
        (curve,) = (curve for curve in self._curves if curve.number == number)
        slopes = np.zeros((self.owners.max() + 1, len(curve.growth) + 1))
        slopes[number, 1:] = curve.growth.cumsum()
        return np.asarray(self.errors(slopes, numbers, known)[:, row] / (slopes[number, row] or 1))
