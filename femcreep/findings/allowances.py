"""This module multiplies the allowances for all that a finding may miss, and tells whether they put it over."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from femcreep.base.findings import is_over


class Allowance(NamedTuple):
    """This is one cause for which a finding may be larger than the value that was found."""

    factor: float  #: on the value, at least 1
    reason: str
    is_decisive: bool = False  #: whether the finding is in doubt at any value


def reasons_from(allowances: Iterable[Allowance], value: float, limit: float) -> list[str]:
    """Return why a `value` may be over its `limit`, or nothing if it stays within under all `allowances` at once.

    Those that suffice by themselves are named alone.
    """
    every = list(allowances)
    alone = [each.reason for each in every if each.is_decisive or is_over(value * each.factor, limit)]
    factor = math.prod(each.factor for each in every)
    if alone or not is_over(value * factor, limit):
        return alone
    reasons = [each.reason for each in every if each.factor > 1]
    return [*reasons, f"together these may make it {factor - 1:.0%} larger"]
