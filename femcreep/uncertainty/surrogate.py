"""A polynomial through the solved samples, which stands in for the solver at thousands of others.

It is fitted by least squares. Its error is measured by leaving each sample out in turn. That needs no further fit: the
error at a sample that is left out is its residual over 1 − h, where h is the sample's leverage.
"""

from itertools import combinations

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.uncertainty.inputs import UncertainInput

#: The samples must outnumber a polynomial's terms by this many.
SPARE = 5
#: The terms of a polynomial. Each is the product of some inputs, and is given by their numbers.
Terms = list[tuple[int, ...]]


def polynomials(inputs: list[UncertainInput]) -> list[Terms]:
    """Return the four polynomials that are tried, each with the terms of the one before and some more.

    The first is linear, and the second adds the squares. The third adds the products of two inputs within a mix, and
    of any input with the air, a load or a tendon's input; but not those of two loads, whose effects add. The last has
    all products of two inputs, and the cubes.
    """
    numbers = range(len(inputs))
    pairs = list(combinations(range(len(inputs)), 2))
    linear: Terms = [(), *((n,) for n in numbers)]
    squares = linear + [(n, n) for n in numbers]
    near = [(a, b) for a, b in pairs if inputs[b].mix in (inputs[a].mix, None)]
    near = [(a, b) for a, b in near if not inputs[a].kind == inputs[b].kind == "load"]
    return [linear, squares, squares + near, squares + pairs + [(n, n, n) for n in numbers]]


def usual_samples(inputs: list[UncertainInput]) -> int:
    """Return the default number of samples, which is over twice the terms of the third polynomial and at least 24."""
    return max(2 * len(polynomials(inputs)[2]) + 6, 24)


def fewest_samples(inputs: list[UncertainInput]) -> int:
    """Return the least number of samples with which the linear polynomial can be fitted."""
    return len(inputs) + 1 + SPARE


class PolynomialSurrogate:
    """The polynomial that best predicts the `values` (n, columns) that were solved at some `samples` (n, inputs).

    Of the `polynomials` for which there are enough samples, it is the one with the least leave-one-out error over all
    columns, each measured against its variance.
    """

    def __init__(self, inputs: list[UncertainInput], samples: Floats, values: Floats) -> None:
        self._inputs = inputs
        self.values = values
        best = np.inf
        # A column that hardly varies holds only the solver's noise, and has no say.
        scales = values.var(axis=0) + (1e-4 * np.abs(values).max(initial=0)) ** 2 + 1e-300
        for terms in polynomials(inputs):
            if len(samples) < len(terms) + SPARE:
                break
            matrix = self._matrix(terms, samples)
            inverse = np.linalg.pinv(matrix, rcond=1e-12)
            constants = inverse @ values
            leverages = np.einsum("nt,tn->n", matrix, inverse)
            misses = (values - matrix @ constants) / np.maximum(1 - leverages, 1e-9)[:, None]
            score = float((misses**2 / scales).sum())
            if score < best:
                best = score
                self._terms = terms
                self._inverse = inverse
                #: The coefficients of the polynomial, (terms, columns).
                self.constants = constants
                #: The error at each sample when that is left out of the fit, (n, columns).
                self.misses = misses
        #: The root mean square of the leave-one-out errors, (columns,).
        self.errors: Floats = np.sqrt((self.misses**2).mean(axis=0))

    def _matrix(self, terms: Terms, samples: Floats) -> Floats:
        """Return the value of each of the `terms` at each sample, (n, terms)."""
        x = np.array([uncertain.regressor(normal) for uncertain, normal in zip(self._inputs, samples.T, strict=True)])
        return np.array([x[list(term)].prod(axis=0) for term in terms]).T

    def terms(self, samples: Floats) -> Floats:
        """Return the values (n, terms) of its terms at some `samples`. Their product with `constants` predicts."""
        return self._matrix(self._terms, samples)

    def reach(self, samples: Floats) -> float:
        """Return the factor by which `errors` grow at some `samples` that lie away from the solved ones.

        It is the square root of their mean leverage, and at least 1.
        """
        leverages = ((self.terms(samples) @ self._inverse) ** 2).sum(axis=1)
        return float(np.sqrt(max(leverages.mean(), 1)))

    def shares(self, prior: Floats, column: int) -> Floats:
        """Return the share (inputs,) of a column's variance over `prior` samples that each input explains alone.

        The variance includes the surrogate's own error. Products of different inputs count for none of them.
        """
        terms = self.terms(prior)
        constants = self.constants[:, column]
        alone = np.array([[set(term) == {number} for term in self._terms] for number in range(len(self._inputs))])
        total = (terms @ constants).var() + self.errors[column] ** 2
        return np.asarray((terms @ (alone * constants).T).var(axis=0) / total)
