"""Limited-memory BFGS for a system of forces that has, or nearly has, a potential (Matthies and Strang 1979)."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import dtrsv

from femcreep.base.arrays import Floats
from femcreep.linalg.dense import combine, project

MEMORY = 20


class QuasiNewton:
    """Seeks the x at which `residual`, the force that pushes x on, vanishes. `inverse` is a rough flexibility.

    The last call of `residual` is always at the present `x`.
    """

    def __init__(self, residual: Callable[[Floats], Floats], inverse: Callable[[Floats], Floats], x: Floats) -> None:
        self._residual, self._inverse, self.x = residual, inverse, x
        #: The last steps, and by how much the force fell in each. They only steer the search, and reading them is
        #: bound by the speed of memory, so they are in single precision. The newest overwrites the oldest.
        self._steps, self._changes = np.empty((2, MEMORY, len(x)), dtype=np.float32)
        #: Each step times the change of itself and of every later one, and how many were kept since `forget`.
        self._works, self._kept = np.zeros((MEMORY, MEMORY)), 0
        self.iterations = 0
        self.refresh()

    def refresh(self) -> None:
        """Call this when the forces have changed. What was learnt about the stiffness is kept."""
        self.force = self._residual(self.x)

    def forget(self) -> None:
        """Call this when `inverse` has changed."""
        self._kept = 0

    def _keep(self, step: Floats, change: Floats) -> None:
        if (work := float(step @ change)) > 0:
            place, self._kept = self._kept % MEMORY, self._kept + 1
            self._steps[place], self._changes[place] = step / np.sqrt(work), change / np.sqrt(work)
            self._works[: self._kept, place] = project(self._steps[: self._kept], change) / np.sqrt(work)
            self._works[place, place] = 1

    def _direction(self) -> Floats:
        """The two-loop recursion, with each loop as a triangular system (Byrd, Nocedal and Schnabel 1994)."""
        if not self._kept:
            return self._inverse(self.force)
        steps, changes, force = self._steps[: self._kept], self._changes[: self._kept], self.force.copy()
        order = np.arange(self._kept - len(steps), self._kept) % MEMORY
        works, back = self._works[np.ix_(order, order)], np.argsort(order)
        weights = dtrsv(works, project(steps, force)[order])
        combine(changes, -weights[back], force)
        direction = self._inverse(force)
        combine(steps, dtrsv(works, weights - project(changes, direction)[order], trans=1)[back], direction)
        return direction

    def search(self, direction: Floats) -> None:
        """Go along a direction to near where the force along it vanishes."""
        start, slope = self.force, float(direction @ self.force)
        if not slope > 0:
            self.forget()
            return
        low, high, length = (0.0, slope), (np.inf, 0.0), 1.0
        for _ in range(12):
            x = self.x + length * direction
            self.force = self._residual(x)
            left = float(direction @ self.force)
            if not abs(left) > 0.7 * slope:
                break
            low, high = ((length, left), high) if left > 0 else (low, (length, left))
            if np.isfinite(high[0]):
                length = low[0] + (high[0] - low[0]) * float(np.clip(low[1] / (low[1] - high[1]), 0.1, 0.9))
            else:
                length *= min(slope / (slope - left), 6) if left < slope else 2
        self._keep(x - self.x, start - self.force)
        self.x = x

    def iterate(self) -> None:
        self.iterations += 1
        self.search(self._direction())
