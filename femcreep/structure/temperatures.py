"""The temperatures of a deck, by place and by step."""

from collections.abc import Sequence

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.step import Step
from femcreep.model.actions import Temperature
from femcreep.model.parts import Part


class Temperatures:
    def __init__(self, entries: Sequence[Temperature], parts: Sequence[Part], start: float) -> None:
        self.entries, self._start = entries, start
        #: Whether each one warms each part, (temperatures, parts).
        self.warms = np.array([[not e.parts or p.name in e.parts for p in parts] for e in entries], dtype=bool)

    def rise(self, step: Step) -> Floats:
        """How much each one rises in a step, K, (temperatures,). The first step brings all that went before it."""
        first, rises = step.opens and step.start == self._start, []
        for entry in self.entries:
            before = 0.0 if first else entry.factor(step.start, after=not step.opens)
            rises.append(entry.change * (entry.factor(step.end, after=step.instant) - before))
        return np.array(rises)

    def shapes(self, heights: Floats, parts: Ints) -> Floats:
        """Each one's factor (n, temperatures) at n points, given by their y and their part."""
        shapes = np.zeros((len(heights), len(self.entries)))
        for column, entry in enumerate(self.entries):
            shapes[:, column] = entry.shape(heights) * self.warms[column, parts]
        return shapes
