"""The creep of Gauss points that lie in several zones of a part, each with a Kelvin chain of its own."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Floats, Ints, Real
from femcreep.materials.chain import StepFactors
from femcreep.materials.kelvin_chain import KelvinHistory
from femcreep.materials.maturing import PointCreep


class EvenChain(PointCreep):
    """One Kelvin chain for points of one age. Set the `factors` of a step before it begins."""

    STORED: ClassVar[dict[str, str]] = {"chain": "_history"}
    factors: StepFactors

    def __init__(self, units: int, points: int) -> None:
        self._history = KelvinHistory(units, 6 * points)

    def begin(self, stress: Floats) -> tuple[Floats, Real, Real]:
        """Return the step's creep c (n, 6) under a constant `stress` (n, 6), and 1/E and 1/E″ − 1/E of all points."""
        elastic = 1 / self.factors.modulus
        creep = self._history.creep(self.factors, stress.ravel()).reshape(-1, 6)
        return creep, elastic, 1 / self.factors.step_modulus - elastic

    def advance(self, stress_increment: Floats) -> None:
        """End the step that was begun, in which the stress rose by `stress_increment` (n, 6), MPa."""
        self._history.advance(self.factors, stress_increment.ravel())


class ZonedChains(PointCreep):
    """The chains of some zones, which act as one for the points of the whole part."""

    STORED: ClassVar[dict[str, str]] = {"zones": "_chains"}

    def __init__(self, chains: Sequence[PointCreep], points: list[Ints]) -> None:
        """Take the `chains` of each zone, and the numbers of its `points` in the part."""
        self._chains = list(chains)
        self._points = points

    def begin(self, stress: Floats) -> tuple[Floats, Real, Real]:
        """Return the step's creep c (n, 6) under a constant `stress` (n, 6), and each point's 1/E and 1/E″ − 1/E."""
        creep = np.empty_like(stress)
        elastic = np.empty(len(stress))
        creeping = np.empty(len(stress))
        for chain, points in zip(self._chains, self._points, strict=True):
            creep[points], elastic[points], creeping[points] = chain.begin(stress[points])
        return creep, elastic, creeping

    def advance(self, stress_increment: Floats) -> None:
        """End the step that was begun, in which the stress rose by `stress_increment` (n, 6), MPa."""
        for chain, points in zip(self._chains, self._points, strict=True):
            chain.advance(stress_increment[points])
