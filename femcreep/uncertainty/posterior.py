"""Bayes' rule for readings with normal errors, by sequential Monte Carlo on a surrogate.

The posterior density of a sample z is proportional to its prior density times exp(−χ²(z) / 2).
The samples start from a normal distribution q, and pass through the densities
q (posterior / q)^β as β grows from 0 to 1. In each round β grows by as much as leaves half of the samples effective.
They are then drawn anew by their weights, and moved by Metropolis steps (Del Moral, Doucet and Jasra, 2006).
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize
from scipy.special import ndtr

from femcreep.base.arrays import Floats
from femcreep.uncertainty.surrogate import PolynomialSurrogate

#: The number of samples that stand for the posterior.
SAMPLES = 2000
#: The number of Metropolis steps in each round.
MOVES = 10
#: No input lies farther from the deck's value than this many standard deviations.
FARTHEST = 6.0
#: This share of all decks misjudges the creep or the shrinkage of its concrete by `WIDE` times the usual scatter.
MISJUDGED = 0.05
WIDE = 3.0
#: The factor on such a law may reach this value or its inverse.
LARGEST = 8.0


class Prior(NamedTuple):
    """Independent standard normal inputs, of which some have heavy tails."""

    heavy: Floats  #: the share of each input that is `WIDE`, (inputs,)
    farthest: Floats  #: the bound on each input's distance from zero, (inputs,)

    @classmethod
    def of(cls, sigmas: Floats) -> "Prior":
        """Return the prior with heavy tails for the factors whose logarithms have `sigmas` (inputs,) above zero."""
        heavy = sigmas > 0
        widest = np.minimum(np.log(LARGEST) / np.where(heavy, sigmas, 1), WIDE * FARTHEST)
        return cls(MISJUDGED * heavy, np.where(heavy, widest, FARTHEST))

    def squares(self, samples: Floats) -> Floats:
        """Return −2 ln(density over that at zero) of each input of some `samples`. It is z² for a normal input."""
        wide = self.heavy / WIDE
        narrow = 1 - self.heavy
        density = narrow * np.exp(-(samples**2) / 2) + wide * np.exp(-((samples / WIDE) ** 2) / 2)
        return np.asarray(-2 * np.log(np.minimum(density / (narrow + wide), 1)))

    def at(self, standard: Floats) -> Floats:
        """Return its samples (n, inputs) that have the same percentiles as some `standard` normal ones."""
        columns = []
        for normal, heavy, farthest in zip(standard.T, self.heavy, self.farthest, strict=True):
            grid = np.linspace(-farthest, farthest, 2001)
            columns.append(np.interp(ndtr(normal), (1 - heavy) * ndtr(grid) + heavy * ndtr(grid / WIDE), grid))
        return np.array(columns).T


class Normal(NamedTuple):
    """A multivariate normal distribution of samples."""

    mean: Floats  #: its mean, (inputs,)
    root: Floats  #: the matrix L whose L Lᵀ is its covariance, (inputs, inputs)

    @classmethod
    def around(cls, samples: Floats, wider: float) -> "Normal":
        """Return the distribution with the mean of some `samples` (n, inputs), and `wider` times their deviations."""
        covariance = np.atleast_2d(np.cov(samples.T)) + 1e-12 * np.eye(samples.shape[1])
        return cls(samples.mean(axis=0), wider * np.linalg.cholesky(covariance))

    def at(self, standard: Floats, farthest: Floats) -> Floats:
        """Return the samples mean + L z (n, inputs) for `standard` normal ones z, clipped at ±`farthest` (inputs,)."""
        return np.asarray(np.clip(self.mean + standard @ self.root.T, -farthest, farthest))

    def distances(self, samples: Floats) -> Floats:
        """Return the squared Mahalanobis distances (n,) of some `samples` (n, inputs) from the mean."""
        standard = (samples - self.mean) @ np.linalg.inv(self.root).T
        return np.asarray((standard**2).sum(axis=1))


class Misfit:
    """The χ² of some `readings` (m,) that a `surrogate` predicts, and whose errors have this `covariance` (m, m)."""

    def __init__(self, surrogate: PolynomialSurrogate, readings: Floats, covariance: Floats) -> None:
        self.surrogate = surrogate
        # The polynomial's constants and the readings are divided by the Cholesky factor of the covariance.
        columns = np.c_[surrogate.constants.T, readings]
        whitened = linalg.solve_triangular(np.linalg.cholesky(covariance), columns, lower=True)
        #: The triangle of their QR factorisation. It gives the same χ², at a cost that does not grow with m.
        self._reduced = np.asarray(np.linalg.qr(whitened, mode="r"))

    def residuals(self, samples: Floats) -> Floats:
        """Return for each of some `samples` (n, inputs) the residuals whose squares add up to χ², (n, ≤ terms + 1)."""
        return np.asarray(self.surrogate.terms(samples) @ self._reduced[:, :-1].T - self._reduced[:, -1])

    def __call__(self, samples: Floats) -> Floats:
        """Return χ² (n,) for some `samples` (n, inputs)."""
        return np.asarray((self.residuals(samples) ** 2).sum(axis=1))


def _next_step(log_ratios: Floats, remaining: float) -> float:
    """Return the growth of β, up to what is `remaining`, whose weights w leave (Σ w)² / Σ w² at half the samples."""

    def surplus(step: float) -> float:
        weights = np.exp(step * (log_ratios - log_ratios.max()))
        return float(weights.sum() ** 2 / (weights**2).sum() - len(log_ratios) / 2)

    if surplus(remaining) >= 0:
        return remaining
    return float(optimize.brentq(surplus, 0, remaining, xtol=1e-300, rtol=1e-3, maxiter=2000))


def posterior(misfit: Misfit, prior: Prior, start: Normal) -> Floats:
    """Return samples (n, inputs) of the posterior, all of equal weight.

    `start` is any distribution that covers the posterior.
    """
    random = np.random.default_rng(0)
    inputs = len(start.mean)

    def logs_at(samples: Floats) -> Floats:
        """Return the logarithms (2, n) of the starting density, and of the posterior over that, but for constants."""
        of_start = -start.distances(samples) / 2
        of_posterior = -(misfit(samples) + prior.squares(samples).sum(axis=1)) / 2
        return np.array([of_start, of_posterior - of_start])

    samples = start.at(random.standard_normal((SAMPLES, inputs)), prior.farthest)
    logs = logs_at(samples)
    remaining = 1.0  # This is 1 − β.
    stride = 1.7 / np.sqrt(inputs)
    while remaining:
        step = _next_step(logs[1], remaining)
        remaining -= step
        # The samples are drawn anew at even intervals of their cumulative weight.
        cumulative = np.exp(step * (logs[1] - logs[1].max())).cumsum()
        drawn = np.searchsorted(cumulative / cumulative[-1], (np.arange(SAMPLES) + 0.5) / SAMPLES)
        samples = samples[drawn]
        logs = logs[:, drawn]
        root = Normal.around(samples, 1).root
        for _ in range(MOVES):
            trial = samples + stride * random.standard_normal(samples.shape) @ root.T
            trial_logs = logs_at(trial.clip(-prior.farthest, prior.farthest))
            log_gain = np.array([1, 1 - remaining]) @ (trial_logs - logs)
            accepted = np.log(random.random(SAMPLES)) < log_gain
            accepted &= (np.abs(trial) <= prior.farthest).all(axis=1)
            samples[accepted] = trial[accepted]
            logs[:, accepted] = trial_logs[:, accepted]
            # The stride adapts so that about 30 % of the moves are accepted.
            stride *= np.exp(accepted.mean() - 0.3)
    return samples


def most_likely(misfit: Misfit, prior: Prior, guess: Floats) -> Floats:
    """Return the sample (inputs,) at which the posterior density is greatest.

    It is sought from the best of a `guess` (inputs,) and of points along each input, as heavy tails may give two peaks.
    """

    def residuals(samples: Floats) -> Floats:
        return np.asarray(np.c_[misfit.residuals(samples), np.sign(samples) * np.sqrt(prior.squares(samples))])

    def slopes(sample: Floats) -> Floats:
        moves = 1e-3 * np.eye(len(sample))
        return np.asarray((residuals(sample + moves) - residuals(sample - moves)).T / 2e-3)

    along = (np.linspace(-1, 1, 21)[:, None, None] * np.diag(prior.farthest)).reshape(-1, len(guess))
    starts = np.r_[guess[None], along].clip(-prior.farthest, prior.farthest)
    start = starts[(residuals(starts) ** 2).sum(axis=1).argmin()]
    bounds = (-prior.farthest - 1e-6, prior.farthest + 1e-6)
    return np.asarray(optimize.least_squares(lambda z: residuals(z[None])[0], start, slopes, bounds, ftol=1e-6).x)
