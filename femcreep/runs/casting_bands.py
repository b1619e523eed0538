"""The scatter band of the casting table, from the solved samples of a deck."""

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.runs.ensemble import Solved
from femcreep.uncertainty import bands


def camber_bands(solved: Solved, day: float) -> tuple[Floats, list[str]]:
    """Return the percentiles (joints, 3) of the camber that meets the profile on `day`, and any warning of roughness.

    They are in the deck's units. The samples must have been drawn from the prior.
    """
    row = int(np.flatnonzero(solved.array("casting/times")[0] == day)[-1])
    surrogate = solved.surrogate(solved.array("casting/when_set") - solved.array("casting/movements")[:, row])
    rough = (
        "the polynomial surrogate does not fit the solved samples of the casting table, "
        f"so some of its bands come from only {solved.count} samples, and are rough; raise --samples"
    )
    levels = bands.prior_percentiles(surrogate, bands.prior(len(solved.inputs)))
    return levels.T, [rough] if bands.is_poor(surrogate).any() else []
