"""What needs no reference answer, on random valid decks. `python -m generated` holds the same on many more."""

import pytest
from generated.checking import failures


@pytest.mark.parametrize("seed", range(48))
def test_the_invariants_hold(seed):
    assert failures(seed) == []
