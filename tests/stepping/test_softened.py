"""When the factor of a cracked structure is renewed."""

from types import SimpleNamespace

import numpy as np
import pytest

from femcreep.stepping.softened import USUAL, WATCHED, WIDTH, WORTH, SoftenedInverse


def first_stale(shifting, renewals=0, width=0):
    """Of 1000 open cracks, one shuts and another opens in each of the first iterations."""
    inverse = SoftenedInverse(None, None, SimpleNamespace(band_width=width))
    for done in range(1, 400):
        region = SimpleNamespace(open_cracks=np.roll(np.arange(3000) < 1000, min(done, shifting)))
        if inverse.is_stale([region], done, renewals):
            return done
    return None


@pytest.mark.parametrize("renewals", [0, 1, 2])
def test_settled_cracks_renew_it_once_that_is_worth_its_cost(renewals):
    assert first_stale(0, renewals) == USUAL + WORTH * 2**renewals


def test_the_factor_of_a_wide_band_is_kept_for_longer():
    assert first_stale(0, width=WIDTH * WORTH) == USUAL + WORTH
    assert first_stale(0, width=3 * WIDTH * WORTH) == USUAL + 3 * WORTH


def test_it_waits_for_cracks_that_still_open_and_shut():
    assert 100 < first_stale(100) <= 100 + 2 * WATCHED
    assert first_stale(1000) is None
