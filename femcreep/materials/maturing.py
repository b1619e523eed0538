"""The law at a point of concrete that hydrates. Each point creeps at its own age, which its maturity gives."""

from typing import ClassVar, NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Real
from femcreep.base.checkpointed import Checkpointed
from femcreep.jit.kernels import prange, threaded
from femcreep.materials.chain import Chain, StepFactors
from femcreep.materials.concrete import YOUNGEST
from femcreep.materials.concrete_law import ConcreteLaw
from femcreep.materials.laws import CreepLaw, FittedLaw
from femcreep.materials.point import LawStep, PointState

#: The creep law is tabulated at so many ages to a decade, and interpolated linearly between them.
AGES = 40


@threaded
def _creep(internal_variables: Floats, released: Floats, flow: Floats, stress: Floats, creep: Floats) -> None:
    """Write c = Δθ σ + Σ released_k h_k to `creep` (n, 6), for the `internal_variables` h (n, 6, units)."""
    for n in prange(len(internal_variables)):
        for c in range(6):
            total = flow[n] * stress[n, c]
            for k in range(internal_variables.shape[2]):
                total += released[n, k] * internal_variables[n, c, k]
            creep[n, c] = total


@threaded
def _advance(internal_variables: Floats, released: Floats, gain: Floats, stress_increment: Floats) -> None:
    """Set h_k to (1 − released_k) h_k + gain_k Δσ. Tiny values become zero, as subnormal numbers are very slow."""
    for n in prange(len(internal_variables)):
        for c in range(6):
            for k in range(internal_variables.shape[2]):
                value = (1 - released[n, k]) * internal_variables[n, c, k] + gain[n, k] * stress_increment[n, c]
                internal_variables[n, c, k] = value if abs(value) > 1e-200 else 0.0


class Times(NamedTuple):
    """The ages of n points during a step, in days."""

    ages: Floats  #: the ages that their maturity gives, at the start and at the end of the step, (2, n)
    real: Floats  #: the real ages at those times, (2,)
    pace: Floats  #: how many times as fast they mature as they would at the temperature of the air, (n,)

    def mean(self, weights: Floats) -> "Times":
        """Return the times of one point that is the mean of all, with these `weights` (n,)."""
        shares = weights[:, None] / weights.sum()
        return Times(self.ages @ shares, self.real, self.pace @ shares)


class _PointFactors(NamedTuple):
    """What `StepFactors` holds for a whole part, for each of n points."""

    elastic: Floats  #: 1/E, 1/MPa, (n,)
    creeping: Floats  #: 1/E″ − 1/E, 1/MPa, (n,)
    flow: Floats  #: Δθ, 1/MPa, (n,)
    released: Floats  #: 1 − exp(−Δy), (n, units)
    gain: Floats  #: a λ, 1/MPa, (n, units)


class PointCreep(Checkpointed):
    """The linear creep of n points that do not all have the same factors in a step."""

    def begin(self, stress: Floats) -> tuple[Floats, Real, Real]:
        """Return the step's creep c (n, 6) under a constant `stress` (n, 6), and then 1/E and 1/E″ − 1/E."""
        raise NotImplementedError

    def advance(self, stress_increment: Floats) -> None:
        """End the step that was begun, in which the stress rose by `stress_increment` (n, 6), MPa."""
        raise NotImplementedError


class PointChains(PointCreep):
    """A Kelvin chain for each point. It does what `Chain.step` and `KelvinHistory` do for points of one age."""

    STORED: ClassVar[dict[str, str]] = {"pending": "_internal_variables"}

    def __init__(self, law: CreepLaw, units: int, points: int) -> None:
        self._law = law
        self._units = units
        self._internal_variables = np.zeros((points, 6, units))
        #: The table of each chain, by the number of an age. A row holds that age, E, θ, and then y and a of each unit.
        self._rows: dict[tuple[Chain, int], Floats] = {}

    def prepare(self, chain: Chain, times: Times) -> None:
        """Take the creep law and the ages of the step that is about to begin."""
        self._chain = chain
        self._times = times

    def _row(self, number: int) -> Floats:
        chain = self._chain
        if (chain, number) not in self._rows:
            age = YOUNGEST * 10 ** (number / AGES)
            row = np.r_[age, chain.modulus(age), chain.flow(age), chain.clocks(age), chain.amplitudes(age)]
            self._rows[chain, number] = row
        return self._rows[chain, number]

    def _at(self, ages: Floats, columns: slice) -> Floats:
        """Return some columns of the table, interpolated at these `ages` (n,)."""
        rows = (AGES * np.log10(ages / YOUNGEST)).astype(int)
        table = np.array([self._row(number) for number in range(rows.min(), rows.max() + 2)])
        rows = rows - rows.min()
        slopes = np.diff(table[:, columns], axis=0) / np.diff(table[:, :1], axis=0)
        return np.asarray(table[rows, columns] + (ages - table[rows, 0])[:, None] * slopes[rows])

    def _factors(self, times: Times) -> _PointFactors:
        """Return the factors of the step for points with these ages. The law says which of its terms go by maturity."""
        ages, real, pace = times
        law = self._law
        chain = self._chain
        middle = ages.mean(axis=0)
        elastic = 1 / self._at(middle, slice(1, 2))[:, 0]
        clocks = slice(2, 3 + self._units)
        if law.CREEPS_BY_MATURITY:
            amplitudes = self._at(middle, slice(clocks.stop, None))
        else:
            loaded = float(real.mean())
            factor = chain.modulus(loaded) * elastic if law.REFERS_TO_LOADING else np.ones_like(elastic)
            amplitudes = np.outer(factor, chain.amplitudes(loaded))
        if law.CREEPS_BY_MATURITY and not law.thermal.real_durations:
            advance = self._at(ages[1], clocks) - self._at(ages[0], clocks)
        else:
            before, after = (np.r_[chain.flow(age), chain.clocks(age)] for age in real.tolist())
            advance = np.tile(after - before, (len(middle), 1))
            if isinstance(law, FittedLaw):
                # A code counts the real time in a climate, and knows no concrete that is warmer than its air.
                advance[:, 1:] *= pace[:, None]
        flow = advance[:, 0].copy()
        advance = np.maximum(advance[:, 1:], 1e-30)
        released = -np.expm1(-advance)
        gain = amplitudes * released / advance
        return _PointFactors(elastic, (amplitudes - gain).sum(axis=1) + flow / 2, flow, released, gain)

    def mean_factors(self, weights: Floats) -> StepFactors:
        """Return the factors of the step for the mean maturity of the points, with these `weights` (n,)."""
        elastic, creeping, flow, released, gain = (each[0] for each in self._factors(self._times.mean(weights)))
        return StepFactors(float(1 / elastic), float(1 / (elastic + creeping)), float(flow), released, gain)

    def begin(self, stress: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the step's creep c (n, 6) under a constant `stress` (n, 6), and each point's 1/E and 1/E″ − 1/E."""
        factors = self._present = self._factors(self._times)
        creep = np.empty_like(stress)
        _creep(self._internal_variables, factors.released, factors.flow, stress, creep)
        return creep, factors.elastic, factors.creeping

    def advance(self, stress_increment: Floats) -> None:
        """End the step that was begun, in which the stress rose by `stress_increment` (n, 6), MPa."""
        _advance(self._internal_variables, self._present.released, self._present.gain, stress_increment)


class UnevenConcreteLaw(ConcreteLaw[PointCreep]):
    """Concrete whose points differ in age or in size. Its `history` must be prepared before each step."""

    def linear_creep(self, stress: Floats, step: LawStep) -> tuple[Floats, Real, Real]:
        """Return c (n, 6) for a constant `stress` (n, 6), and then 1/E and 1/E″ − 1/E of each point."""
        return self.history.begin(stress)

    def advance_creep(self, stress_increment: Floats, step: LawStep) -> None:
        """Add the step's `stress_increment` (n, 6) to the history of each point."""
        self.history.advance(stress_increment)

    def may_be_inelastic(self, old: PointState, step: LawStep) -> Flags:
        """Return all points, because none has exactly the mean modulus that the linear material has."""
        return np.ones(len(old["stress"]), dtype=bool)
