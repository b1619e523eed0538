"""Limited-memory BFGS, against the dense update of the textbook."""

import numpy as np
import pytest

from femcreep.linalg.quasi_newton import MEMORY, QuasiNewton


@pytest.mark.parametrize("steps", [3, MEMORY + 7])
def test_the_direction_is_that_of_the_last_updates(steps):
    """H ← (I − s yᵀ/sᵀy) H (I − y sᵀ/sᵀy) + s sᵀ/sᵀy: Nocedal and Wright, Numerical Optimization, eq. 6.17."""
    rng, stiffness = np.random.default_rng(0), np.geomspace(1, 50, 60)
    load, pairs = rng.normal(size=60), []
    search = QuasiNewton(lambda x: load - stiffness * x, lambda force: force / 10, np.zeros(60))
    for _ in range(steps):
        x, direction = search.x, rng.normal(size=60)
        search.search(direction * np.sign(direction @ search.force))
        pairs.append((search.x - x, stiffness * (search.x - x)))
    inverse = np.eye(60) / 10
    for step, change in pairs[-MEMORY:]:
        left = np.eye(60) - np.outer(step, change) / (step @ change)
        inverse = left @ inverse @ left.T + np.outer(step, step) / (step @ change)
    assert search._direction() == pytest.approx(inverse @ search.force, abs=1e-5)
