"""The choice of the samples to solve, and the percentiles of the probes that follow from them."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from femcreep.base.arrays import Flags, Floats
from femcreep.uncertainty.surrogate import PolynomialSurrogate

PERCENTILES = (5, 50, 95)
#: Where the surrogate errs by more than this share of the scatter, percentiles come from the solved samples alone.
POOR = 0.3
#: A value whose range is below this share of its probe's size varies by no more than the solver's error.
CONSTANT = 1e-5
#: This many columns are predicted at a time, which bounds the memory.
CHUNK = 1000


def design(inputs: int, count: int) -> Floats:
    """Return samples (count, inputs) that fill the normal distribution evenly: its centre, and a Latin hypercube."""
    cube = qmc.LatinHypercube(inputs, scramble=False, rng=0, optimization="random-cd" if inputs > 1 else None)
    return np.r_[np.zeros((1, inputs)), ndtri(cube.random(count - 1))]


def prior(inputs: int) -> Floats:
    """Return 4096 samples (n, inputs) of the standard normal distribution, from a Sobol sequence."""
    return np.asarray(ndtri(qmc.Sobol(inputs, rng=0).random_base2(12)))


def varies(surrogate: PolynomialSurrogate) -> Flags:
    """Return for each column of one probe whether it varies among the samples by more than the solver's error."""
    return np.asarray(np.ptp(surrogate.values, axis=0) > CONSTANT * np.abs(surrogate.values).max())


def is_poor(surrogate: PolynomialSurrogate) -> Flags:
    """Return for each column whether it varies, and the surrogate's error exceeds the share `POOR` of its scatter."""
    return varies(surrogate) & (surrogate.errors > POOR * surrogate.values.std(axis=0))


def percentiles(
    surrogate: PolynomialSurrogate, samples: Floats, reach: float = 1.0, further: Floats | None = None
) -> Floats:
    """Return the `PERCENTILES` (3, columns) of the surrogate's predictions over some `samples` (n, inputs).

    The surrogate's own error, times `reach`, counts as further normal scatter. A column that does not vary gets the
    value of the first solved sample. Any `further` errors (n, columns) are added to the predictions.
    """
    terms = surrogate.terms(samples)
    values = surrogate.values
    chunks = []
    noise = reach * np.random.default_rng(0).standard_normal((len(samples), 1))
    for first in range(0, values.shape[1], CHUNK):
        columns = slice(first, first + CHUNK)
        predicted = terms @ surrogate.constants[:, columns] + noise * surrogate.errors[columns]
        if further is not None:
            predicted += further[:, columns]
        chunks.append(np.percentile(predicted, PERCENTILES, axis=0))
    # A least or largest value that several solved samples share is a bound, as zero is for a crack's width.
    ordered = np.sort(values, axis=0)
    low = np.where(ordered[0] == ordered[1], ordered[0], -np.inf)
    high = np.where(ordered[-1] == ordered[-2], ordered[-1], np.inf)
    bounded = np.clip(np.concatenate(chunks, axis=1), low, high)
    return np.where(varies(surrogate), bounded, values[0])


def prior_percentiles(surrogate: PolynomialSurrogate, samples: Floats) -> Floats:
    """Return `percentiles` for a surrogate whose solved samples were drawn from the prior.

    Where the surrogate is poor, the percentiles of those solved samples themselves take its place.
    """
    direct = np.percentile(surrogate.values, PERCENTILES, axis=0, method="hazen")
    return np.where(is_poor(surrogate), direct, percentiles(surrogate, samples))
