"""Update the uncertain inputs and the error of the laws on readings, and learn how much those readings scatter.

The readings are the surrogate's prediction plus normal errors: the laws', each probe's own scatter and drift, and the
surrogate's. So all but the inputs are integrated out in closed form, through one covariance matrix. The sizes of those
errors start from the stated ones, and move towards the sizes under which the readings are most likely (MacKay, 1992).
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from femcreep.base.arrays import Floats
from femcreep.uncertainty import bands
from femcreep.uncertainty.inputs import UncertainInput
from femcreep.uncertainty.law_error import LawError, Sizes, sensitivities, share_of
from femcreep.uncertainty.posterior import LARGEST, SAMPLES, Misfit, Normal, Prior, most_likely, posterior
from femcreep.uncertainty.readings import Gauge, Readings
from femcreep.uncertainty.surrogate import PolynomialSurrogate

#: The most likely sample and the sizes of the errors are found in turn, at most so many times.
PASSES = 8
#: They have settled once no input and no logarithm of a variance changes by more than this.
SETTLED = 0.05
#: The stated size of an error counts as much as this many readings.
TRUST = 2.0
#: The usual size of the laws' error counts as much as this many.
TRUST_IN_LAW = 10.0
#: A probe's own scatter may be found as small as this share of the stated one. Its drift is never found smaller.
LEAST = 0.3
#: An error of the readings may be found twice as large as stated, or as large as this share of what was measured.
#: Beyond that it would hide a wrong sign or unit.
NOISIEST = 0.1
#: The error of the laws may be found this many times as large as usual, and never smaller.
WORST_LAW = 1.5
#: A probe's own scatter is at least so large that no step against all samples exceeds this many deviations.
AGAINST = 3.0


class Draws(NamedTuple):
    """Samples of equal weight of all that is uncertain."""

    samples: Floats  #: the inputs, (n, inputs)
    numbers: Floats  #: the numbers that multiply the shapes of the laws' error, (n, numbers)
    known: int  #: the number of steps up to the last reading that they follow


def _learned(variance: float, covariance: Floats, weights: Floats, precision: Floats, trust: float) -> float:
    """Return the next estimate of the factor on one `covariance` among those of the readings, from this `variance`.

    `precision` is the inverse of the sum of all, and `weights` are its product with the residuals. The estimate is the
    squared size of this error, over the number of its components that the readings determine.
    """
    squares = variance**2 * (weights @ covariance @ weights)
    determined = variance * (precision * covariance).sum()
    return float((trust + squares) / (trust + determined))


def _within(factor: float, least: float, covariance: Floats, signal: float) -> float:
    """Return a `factor` on the `covariance` of a probe's error, kept from `least` up to what its `signal` allows."""
    stated = covariance.diagonal().mean()
    return float(np.clip(factor, least, max(4, (NOISIEST * signal) ** 2 / stated))) if stated else 1.0


class Updating:
    """Bayes' rule for some `readings` of the `histories` (n, days, probes) that were solved at `samples` (n, inputs).

    A day that is listed twice in `days` is before its events, and then after them. `shifts` (n, readings) are
    added to what the histories predict, for readings that were taken between the events of a day.
    """

    def __init__(
        self,
        inputs: list[UncertainInput],
        samples: Floats,
        days: Floats,
        histories: Floats,
        readings: Readings,
        sizes: Sizes,
        shifts: Floats | float = 0.0,
    ) -> None:
        self._inputs = inputs
        self._samples = samples
        self.days = days
        self._sizes = sizes
        self.prior = Prior.of(np.array([uncertain.sigma * bool(share_of(uncertain)) for uncertain in inputs]))
        #: The surrogate of each probe's history.
        self.surrogates = [PolynomialSurrogate(inputs, samples, each) for each in histories.transpose(2, 0, 1)]
        self.averaging = readings.averaging(days)
        self.gauges = [Gauge(readings, self.averaging, probe) for probe in np.unique(readings.probes).tolist()]
        interpolation = readings.interpolation(days, readings.before)
        self._known = int(np.ceil(readings.places(days, readings.before).max()))
        self._reading = [gauge.averaging @ interpolation for gauge in self.gauges]
        # All means are divided by their stated errors, so that probes of different units weigh alike.
        self.errors: Floats = self.averaging @ readings.errors
        self.means: Floats = self.averaging @ readings.values / self.errors
        predicted = (readings.of(histories, days, readings.before) + shifts) @ self.averaging.T / self.errors
        self.surrogate = PolynomialSurrogate(inputs, samples, predicted)
        shared = np.zeros((len(readings.days), 0)) if readings.shared is None else readings.shared
        self._shared = self.averaging @ shared / self.errors[:, None]
        #: The factors on the stated variances of each gauge's own scatter and of its drift, (gauges, 2).
        self.variances = np.ones((len(self.gauges), 2))
        #: The factor on the usual variance of the laws' error.
        self.law_variance = 1.0
        #: The most likely sample, if the laws' error is taken to change no curve's mean level over the readings.
        self.best: Floats = np.zeros(len(inputs))
        self._linearise()
        for _ in range(PASSES):
            earlier = self._estimates()
            self._fit()
            self._learn()
            if np.abs(self._estimates() - earlier).max() < SETTLED:
                break
        self._fit()

    def _estimates(self) -> Floats:
        """Return the `best` sample and the logarithms of all factors on variances, in one vector."""
        return np.asarray(np.r_[self.best, np.log(self.variances).ravel(), np.log(self.law_variance)])

    def _linearise(self) -> None:
        """Find the shapes of the laws' error in the means of the readings, at the `best` sample."""
        slopes = np.stack([sensitivities(self._inputs, each, self.best) for each in self.surrogates], axis=2)
        # In the clocks a probe counts by the share of its size that creeps or shrinks.
        sizes = np.array([np.abs(each.values).max() or np.inf for each in self.surrogates])
        self._law = LawError(self._inputs, self.days, slopes / sizes, self._sizes)
        pairs = list(zip(self.gauges, self._reading, strict=True))
        shapes = np.concatenate([reading @ self._law.shapes(slopes[..., gauge.probe]) for gauge, reading in pairs])
        self._shapes = shapes / self.errors[:, None]
        levels = np.concatenate([reading @ slopes[..., gauge.probe].T for gauge, reading in pairs])
        levels /= self.errors[:, None]
        for gauge in self.gauges:
            levels[gauge.rows] -= gauge.floats * levels[gauge.rows].mean(axis=0)
        # Each shape loses the part that a factor on its own input would give too.
        levels = levels[:, self._law.owners]
        shares = (levels * self._shapes).sum(axis=0) / ((levels**2).sum(axis=0) + 1e-12)
        self._pure_shapes = self._shapes - shares * levels

    def _stated(self, gauge: Gauge) -> tuple[Floats, Floats]:
        """Return the stated covariances of a gauge's own scatter and of its drift, in units of the errors."""
        scales = np.outer(self.errors[gauge.rows], self.errors[gauge.rows])
        return gauge.scatter / scales, gauge.drift / scales

    def _covariance(self, shapes: Floats) -> Floats:
        """Return the covariance (means, means) of all errors, where the laws' has these `shapes` (means, numbers)."""
        misses = self.surrogate.misses
        covariance = self.law_variance * shapes @ shapes.T + misses.T @ misses / len(misses)
        covariance += self._shared @ self._shared.T
        for gauge, factors in zip(self.gauges, self.variances, strict=True):
            block = np.tensordot(factors, self._stated(gauge), 1)
            if gauge.floats:
                # An unknown zero is an error of all its readings that far exceeds any difference from the prediction.
                errors = self.errors[gauge.rows]
                largest = (np.abs(self.surrogate.values[:, gauge.rows] - self.means[gauge.rows]) * errors).max()
                block += (10 * (largest + errors.max())) ** 2 / np.outer(errors, errors)
            covariance[np.ix_(gauge.rows, gauge.rows)] += block
        return np.asarray(covariance)

    def _fit(self) -> None:
        """Find the `best` sample under the present sizes of the errors, and its χ²."""
        misfit = Misfit(self.surrogate, self.means, self._covariance(self._pure_shapes))
        self.best = most_likely(misfit, self.prior, self.best)
        self.chi_squared = float(misfit(self.best[None])[0])
        self._linearise()

    def residuals(self, samples: Floats) -> Floats:
        """Return the means of the readings less their predictions by some `samples`, in errors, (n, means)."""
        return np.asarray(self.means - self.surrogate.terms(samples) @ self.surrogate.constants)

    def misses(self) -> Floats:
        """Return the residuals (means,) of the `best` sample. Those of a gauge with an unknown zero average zero."""
        misses = self.residuals(self.best[None])[0] * self.errors
        for gauge in self.gauges:
            misses[gauge.rows] -= gauge.floats * misses[gauge.rows].mean()
        return np.asarray(misses / self.errors)

    def ratio(self, gauge: Gauge) -> tuple[float, float, float]:
        """Return the factor that takes the median prediction of a gauge to its readings, by least squares.

        Its standard deviation by the readings' errors follows, as if all of them drifted together, and then the least
        such factor among the solved samples. If nothing is predicted, the first two are infinite.
        """
        errors = self.errors[gauge.rows]
        rows = np.r_[self.surrogate.values, self.means[None]][:, gauge.rows] * errors
        rows = (rows - gauge.floats * rows.mean(axis=1, keepdims=True)) / errors
        median = np.median(rows[:-1], axis=0)
        if not median @ median > 1e-12:
            return np.inf, np.inf, 0.0
        factors = rows @ median / (median @ median)
        return float(factors[-1]), float(np.abs(median).sum() / (median @ median)), float(factors[:-1].min())

    def scatter(self) -> Floats:
        """Return the factor (gauges,) on each gauge's stated error that its readings show, with their drift."""
        stated = np.array([[part.trace() for part in self._stated(gauge)] for gauge in self.gauges])
        return np.asarray(np.sqrt((self.variances * stated).sum(axis=1) / stated.sum(axis=1)))

    def _least_scatter(self, gauge: Gauge) -> float:
        """Return the least factor on the stated variance of a gauge's own scatter.

        A step from one mean to the next that goes against all samples is scatter. The laws' error is normal, so it
        could explain that step too, but by creep that runs backwards.
        """
        errors = self.errors[gauge.rows]
        signs = np.sign(np.diff(self.surrogate.values[:, gauge.rows] * errors))
        against = -np.diff(self.means[gauge.rows] * errors) * signs[0] * (signs == signs[0]).all(axis=0)
        variances = gauge.scatter.diagonal()
        deviations = against / np.sqrt(variances[1:] + variances[:-1])
        return float((deviations / AGAINST).max(initial=LEAST) ** 2)

    def _learn(self) -> None:
        """Move the sizes of the errors towards those under which the readings are most likely."""
        # What the inputs could explain says nothing of the errors, so the linearised prior joins the covariance.
        moves = 0.5 * np.eye(len(self.best))
        slopes = self.residuals(self.best + moves) - self.residuals(self.best - moves)
        covariance = self._covariance(self._pure_shapes)
        weights = linalg.solve(covariance, self.residuals(self.best[None])[0], assume_a="pos", check_finite=False)
        precision = np.linalg.inv(covariance + slopes.T @ slopes)
        for gauge, factors in zip(self.gauges, self.variances, strict=True):
            block = precision[np.ix_(gauge.rows, gauge.rows)]
            signal = gauge.signal / np.sqrt(np.mean(self.errors[gauge.rows] ** 2))
            floors = (self._least_scatter(gauge), 1.0)
            for kind, (stated, least) in enumerate(zip(self._stated(gauge), floors, strict=True)):
                factor = _learned(factors[kind], stated, weights[gauge.rows], block, TRUST)
                factors[kind] = _within(factor, least, stated, signal)
        factor = _learned(self.law_variance, self._pure_shapes @ self._pure_shapes.T, weights, precision, TRUST_IN_LAW)
        self.law_variance = float(np.clip(factor, 1, WORST_LAW**2))

    def blur(self) -> float:
        """Return the surrogate's error over all others together, along the shape in which it is largest."""
        misses = self.surrogate.misses / np.sqrt(len(self.surrogate.misses))
        # The covariance includes the surrogate's error, whose share of it is b² / (1 + b²).
        share = np.linalg.eigvalsh(misses @ np.linalg.solve(self._covariance(self._shapes), misses.T))[-1]
        return float(np.sqrt(max(share, 0) / max(1 - share, 1e-12)))

    def before(self) -> Draws:
        """Return draws from the prior."""
        numbers = np.random.default_rng(1).standard_normal((SAMPLES, len(self._law.owners)))
        return Draws(self.prior.at(bands.prior(len(self._inputs))[:SAMPLES]), numbers, 0)

    def after(self) -> Draws:
        """Return draws from the posterior."""
        covariance = self._covariance(self._shapes)
        start = Normal(self.best / 2, np.diag(np.maximum(np.abs(self.best) / 2, 1)))
        samples = posterior(Misfit(self.surrogate, self.means, covariance), self.prior, start)
        # Given a sample, the numbers of the laws' error are normal.
        gains = self.law_variance * np.linalg.solve(covariance, self._shapes)
        variances, directions = np.linalg.eigh(self.law_variance * (np.eye(gains.shape[1]) - self._shapes.T @ gains))
        standard = np.random.default_rng(1).standard_normal((SAMPLES, len(variances)))
        numbers = self.residuals(samples) @ gains + standard * np.sqrt(variances.clip(0)) @ directions.T
        return Draws(samples, numbers, self._known)

    def law_errors(self, surrogate: PolynomialSurrogate, draws: Draws, sample: Floats) -> Floats:
        """Return `draws` (n, days) of the laws' error in the history of a `surrogate`, as it is at a `sample`."""
        return self._law.errors(sensitivities(self._inputs, surrogate, sample), draws.numbers, draws.known)

    def equivalent(self, draws: Draws, day: float) -> Floats:
        """Return samples (n, inputs) whose factors on creep and shrinkage include the laws' error on this `day`."""
        row = int(np.searchsorted(self.days, day, side="right").clip(1)) - 1
        samples = draws.samples.copy()
        for number in np.unique(self._law.owners):
            uncertain = self._inputs[number]
            relative = self._law.relative(draws.numbers, draws.known, row, number)
            factors = uncertain.value(samples[:, number]) + relative * uncertain.value(self.best[number])
            samples[:, number] = np.log(np.maximum(factors, 1 / LARGEST)) / uncertain.sigma
        return samples

    def last_scatter(self, surrogate: PolynomialSurrogate, draws: Draws) -> float:
        """Return the standard deviation of some `draws` of the last value in the history of a `surrogate`."""
        values = surrogate.terms(draws.samples) @ surrogate.constants[:, -1]
        return float((values + self.law_errors(surrogate, draws, self.best)[:, -1]).std())

    def drawn(self, histories: Floats, draws: Draws, sample: Floats, rows: np.ndarray) -> Floats:
        """Return `draws` (n, rows, columns) of any results with the solved `histories` (solved, days, columns).

        The laws' error is that at the given `sample`. The error of the surrogates is included.
        """
        # The surrogates err together as they did for one of the solved samples, with a random size.
        random = np.random.default_rng(2)
        mixing = random.standard_normal((len(draws.samples), len(histories))) / np.sqrt(len(histories))
        columns = []
        for history in histories.transpose(2, 0, 1):
            surrogate = PolynomialSurrogate(self._inputs, self._samples, history)
            values = surrogate.terms(draws.samples) @ surrogate.constants[:, rows]
            values += surrogate.reach(draws.samples) * mixing @ surrogate.misses[:, rows]
            columns.append(values + self.law_errors(surrogate, draws, sample)[:, rows])
        return np.stack(columns, axis=2)
