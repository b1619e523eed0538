"""The one form of every creep law, and one step of its recursion.

J(t, τ) = 1/E(τ) + Σ a_k(τ) [1 − exp(y_k(τ) − y_k(t))] + θ(t) − θ(τ)
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Real


class StepFactors(NamedTuple):
    """A law over one step, with stress linear in it.

    Δσ = step_modulus (Δε − σ flow − Σ released_k h_k), then h_k ← (1 − released_k) h_k + gain_k Δσ.
    """

    modulus: float  #: E at mid-step, MPa
    step_modulus: float  #: E″, MPa
    flow: float  #: Δθ, 1/MPa
    released: Floats  #: 1 − exp(−Δy), (units,)
    gain: Floats  #: a λ, 1/MPa, (units,)


def _no_units(age: float) -> Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class Chain:
    """Each member is a function of one age."""

    modulus: Callable[[float], Real]  #: E, MPa
    amplitudes: Callable[[float], Floats] = _no_units  #: a, 1/MPa, (units,)
    clocks: Callable[[float], Floats] = _no_units  #: y, never falling, (units,)
    flow: Callable[[float], Real] = lambda age: 0.0  #: θ, 1/MPa, never falling

    def compliance(self, ages: Real, loaded: float) -> Real:
        """J at `ages` for a stress applied at the age `loaded`, 1/MPa."""
        amplitudes, start = self.amplitudes(loaded), self.clocks(loaded)
        clocks = np.reshape([self.clocks(t) for t in np.ravel(ages).tolist()], (np.size(ages), len(start)))
        creep = -np.expm1(start - clocks) @ amplitudes + [self.flow(t) for t in np.ravel(ages).tolist()]
        return 1 / self.modulus(loaded) + np.reshape(creep, np.shape(ages)) - self.flow(loaded)

    def step(self, start: float, end: float) -> StepFactors:
        """The factors from one age to a later one. Equal ages give the elastic response."""
        middle = (start + end) / 2
        modulus, amplitudes = float(self.modulus(middle)), self.amplitudes(middle)
        advance = self.clocks(end) - self.clocks(start)
        released = -np.expm1(-advance)
        mean = (released + 1e-300) / (advance + 1e-300)  # It is one for a clock that stands still.
        flow = float(self.flow(end) - self.flow(start))
        step_modulus = 1 / (1 / modulus + amplitudes @ (1 - mean) + flow / 2)
        return StepFactors(modulus, float(step_modulus), flow, released, amplitudes * mean)

    def stress_history(self, ages: Floats, strains: Floats) -> Floats:
        """Stress (n,) in MPa under a strain history (n,). The first strain is applied at once at the first age."""
        stress, stresses = 0.0, []
        hidden = np.zeros_like(self.amplitudes(float(ages[0])))
        for start, end, change in zip(np.r_[ages[0], ages[:-1]], ages, np.diff(strains, prepend=0), strict=True):
            step = self.step(start, end)
            rise = step.step_modulus * (change - stress * step.flow - step.released @ hidden)
            hidden += step.gain * rise - step.released * hidden
            stress += rise
            stresses.append(stress)
        return np.array(stresses)

    def relaxation(self, durations: Floats, loaded: float) -> Floats:
        """Stress per unit strain (MPa) at `durations` after the strain is imposed at the age `loaded`."""
        grid = np.unique(np.r_[0, np.geomspace(1e-4, max(durations.max(), 1e-3), 400), durations])
        return np.interp(durations, grid, self.stress_history(loaded + grid, np.ones_like(grid)))
