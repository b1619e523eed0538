"""Anderson's acceleration of an iteration x ← g(x) (Walker and Ni 2011)."""

from collections import deque

import numpy as np

from femcreep.base.arrays import Floats

MEMORY = 20


class Anderson:
    def __init__(self) -> None:
        self._past: deque[tuple[Floats, Floats]] = deque(maxlen=MEMORY)

    def next(self, image: Floats, miss: Floats) -> Floats:
        """The x to try after one whose g(x) is `image`. `miss` is g(x) − x, or any linear measure of it."""
        self._past.append((image, miss))
        if len(self._past) == 1:
            return image
        images, misses = (np.diff(column, axis=0) for column in zip(*self._past, strict=True))
        sizes = np.maximum(np.linalg.norm(misses, axis=1), 1e-300)
        return np.asarray(image - (np.linalg.lstsq(misses.T / sizes, miss, rcond=1e-10)[0] / sizes) @ images)
