"""A region that hydrates. Each Gauss point follows the law on its own clock, which is its maturity."""

from functools import cache
from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Floats, Real
from femcreep.base.checkpointed import Checkpointed
from femcreep.base.jit import prange, threaded
from femcreep.base.step import Step
from femcreep.materials.chain import Chain, StepFactors
from femcreep.materials.concrete import YOUNGEST
from femcreep.mesh.mesh import Mesh
from femcreep.response.regions.gauss import GaussRegion
from femcreep.structure.parts import PlacedPart
from femcreep.structure.steel import SteelChords
from femcreep.transport.transport import Ambient

#: The law is worked out at so many ages to a decade, and taken as straight between them.
AGES = 40


@threaded
def _creep(hidden: Floats, released: Floats, flow: Floats, stress: Floats, creep: Floats) -> None:
    for n in prange(len(hidden)):
        for c in range(6):
            total = flow[n] * stress[n, c]
            for k in range(hidden.shape[2]):
                total += released[n, k] * hidden[n, c, k]
            creep[n, c] = total


@threaded
def _advance(hidden: Floats, released: Floats, gain: Floats, rise: Floats) -> None:
    for n in prange(len(hidden)):
        for c in range(6):
            for k in range(hidden.shape[2]):
                value = (1 - released[n, k]) * hidden[n, c, k] + gain[n, k] * rise[n, c]
                hidden[n, c, k] = value if abs(value) > 1e-200 else 0.0


class PointChains(Checkpointed):
    """`Chain.step` and its history for points that each have their own ages."""

    STORED: ClassVar[dict[str, str]] = {"pending": "_hidden"}

    def __init__(self, chain: Chain, units: int, points: int) -> None:
        @cache
        def row(number: int) -> Floats:
            age = YOUNGEST * 10 ** (number / AGES)
            return np.r_[age, chain.modulus(age), chain.flow(age), chain.clocks(age), chain.amplitudes(age)]

        self._row, self._units, self._hidden = row, units, np.zeros((points, 6, units))

    def _at(self, ages: Floats, columns: slice) -> Floats:
        rows = (AGES * np.log10(ages / YOUNGEST)).astype(int)
        table = np.array([self._row(number) for number in range(rows.min(), rows.max() + 2)])
        rows, slopes = rows - rows.min(), np.diff(table[:, columns], axis=0) / np.diff(table[:, :1], axis=0)
        return np.asarray(table[rows, columns] + (ages - table[rows, 0])[:, None] * slopes[rows])

    def begin(self, start: Floats, end: Floats, stress: Floats) -> tuple[Floats, Floats, Floats]:
        """For a step between these ages (n,): the creep (n, 6) under a constant `stress`, 1/E, and 1/E″ − 1/E."""
        middle, clocks = (start + end) / 2, slice(2, 3 + self._units)
        amplitudes, advance = (
            self._at(middle, slice(clocks.stop, None)),
            self._at(end, clocks) - self._at(start, clocks),
        )
        flow, advance = advance[:, 0].copy(), np.maximum(advance[:, 1:], 1e-30)
        self._released = -np.expm1(-advance)
        self._gain = amplitudes * self._released / advance
        _creep(self._hidden, self._released, flow, stress, creep := np.empty_like(stress))
        return creep, 1 / self._at(middle, slice(1, 2))[:, 0], (amplitudes - self._gain).sum(axis=1) + flow / 2

    def advance(self, factors: StepFactors, rise: Floats) -> None:
        _advance(self._hidden, self._released, self._gain, rise.reshape(-1, 6))


class MaturingRegion(GaussRegion):
    """Its `factors` are those of its mean maturity. They serve the iteration, which finds each point's own stress."""

    RANK = 40

    @classmethod
    def suits(cls, part: PlacedPart) -> bool:
        return bool(part.concrete and part.concrete.hydration)

    def __init__(self, part: PlacedPart, mesh: Mesh, steel: SteelChords) -> None:
        super().__init__(part, mesh, steel)
        self._chains = PointChains(part.material.chain, part.material.units, 8 * len(part.members))
        self.history = self._chains  # type: ignore[assignment]

    def _factors_in(self, step: Step, ambient: Ambient) -> StepFactors:
        self._ages = np.maximum(ambient.ages[self.part.number].reshape(2, -1), YOUNGEST)
        return self.part.material.chain.step(*np.average(self._ages, 1, self.bricks.gauss_volumes.ravel()).tolist())

    def _creep_in(self, step: Step) -> tuple[Floats, Real, Real]:
        creep, elastic, creeping = self._chains.begin(self._ages[0], self._ages[1], self.stress.reshape(-1, 6))
        return creep, elastic, creeping * (not step.instant)

    def hardening_ages(self, step: Step, share: float = 1.0) -> Real:
        return self.part.material.once_set(step.end, (1 - share) * self._ages[0] + share * self._ages[1])

    def ages_at_nodes(self, step: Step) -> Real:
        ages = np.reshape(self.hardening_ages(step), (-1, 8, 1))
        return np.maximum(self.bricks.at_nodes(ages * np.ones(6))[:, 0], ages.min())
