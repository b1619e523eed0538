"""The chance that a value exceeds its limit, from its margins in the solved samples.

A margin is positive where the limit is exceeded. Where it is smooth in the inputs, the chance is integrated over a
surrogate. Otherwise the samples are counted. No chance is given as smaller than the samples can show.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc, betaincinv, ndtr

from femcreep.base.arrays import Floats
from femcreep.uncertainty import bands
from femcreep.uncertainty.surrogate import PolynomialSurrogate

#: A chance is ruled out if it would give a count as far off as that of the samples with less than this probability.
UNLIKELY = 0.05
#: A limit that lies more than this many times the range of the margins beyond them all is out of their reach.
FAR = 3.0

#: "Roughly" is for a count of samples, and "about" for the integral over a surrogate.
Qualifier = Literal["about", "roughly", "at most", "at least"]


class Chance(NamedTuple):
    """A probability from 0 to 1, with how it is to be read."""

    share: float
    qualifier: Qualifier


def _most(count: float, samples: int) -> float:
    """Return the largest chance that a `count` among the `samples` does not rule out, by Clopper and Pearson."""
    return float(betaincinv(count + 1, samples - count, 1 - UNLIKELY))


def counted(exceeding: int, samples: int) -> Chance:
    """Return the chance for so many `exceeding` of the `samples`. For none or all, it is a bound of 95 % confidence."""
    unseen = _most(0, samples)
    if not exceeding:
        return Chance(unseen, "at most")
    return Chance(1 - unseen, "at least") if exceeding == samples else Chance(exceeding / samples, "roughly")


def _resolved(share: float, samples: int) -> Chance:
    """Return a chance that is no nearer to 0 or 1 than one in so many `samples`, beyond which nothing was solved."""
    if share < 1 / samples:
        return Chance(1 / samples, "at most")
    return Chance(1 - 1 / samples, "at least") if share > 1 - 1 / samples else Chance(share, "about")


def is_out_of_reach(margins: Floats) -> bool:
    """Tell whether all `margins` (samples,) lie on one side of zero, and `FAR` from it."""
    return bool(np.abs(margins).min() > FAR * np.ptp(margins))


def of_smooth(surrogate: PolynomialSurrogate, draws: Floats) -> Chance:
    """Return the chance that the one column of margins of a `surrogate` is positive over some `draws` (n, inputs).

    The solved samples must follow the same distribution as the draws. The surrogate's own error counts as further
    normal scatter. If it fits poorly, or contradicts the count of the samples, that count is taken.
    """
    margins = surrogate.values[:, 0]
    samples = len(margins)
    exceeding = int((margins > 0).sum())
    if is_out_of_reach(margins):
        return _resolved(exceeding / samples, samples)
    if bands.is_poor(surrogate)[0]:
        return counted(exceeding, samples)
    predicted = surrogate.terms(draws) @ surrogate.constants[:, 0]
    share = float(ndtr(predicted / max(surrogate.reach(draws) * surrogate.errors[0], 1e-100)).mean())
    as_few = bdtr(exceeding, samples, share)
    as_many = bdtrc(exceeding - 1, samples, share)
    return counted(exceeding, samples) if min(as_few, as_many) < UNLIKELY / 2 else _resolved(share, samples)


def with_unknown(chance: Chance, unknown: int, samples: int) -> Chance | None:
    """Return a bound on a chance if so many of all `samples` are `unknown` and may exceed, or None if there is none.

    It is an upper bound if the two together lie below one half, and else a lower one if the limit is seen to be
    exceeded. What is counted enters with its bound of confidence.
    """
    if not unknown:
        return chance
    is_unseen = chance.qualifier == "at most"
    is_counted = is_unseen or chance.qualifier == "roughly"
    seen = 0.0 if is_unseen else chance.share * samples
    if seen + unknown < samples / 2:
        most = _most(seen + unknown, samples) if is_counted else chance.share + _most(unknown, samples)
        return Chance(most, "at most")
    if is_unseen:
        return None
    return Chance(1 - _most(samples - seen, samples) if is_counted else chance.share, "at least")
