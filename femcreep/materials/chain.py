"""This module holds the ageing Kelvin chain, the one form in which every creep law is integrated.

    J(t, τ) = 1/E(τ) + Σ a_k(τ) [1 − exp(y_k(τ) − y_k(t))] + θ(t) − θ(τ)

Each Kelvin unit k has an amplitude a_k and a reduced time y_k, which is here called its clock. For a constant
retardation time, y_k is the age over that time. The flow θ is creep that does not recover.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Real


class StepFactors(NamedTuple):
    """These factors advance a Kelvin chain over one time step in which the stress varies linearly.

        Δσ = step_modulus (Δε − σ flow − Σ released_k h_k)
        h_k ← (1 − released_k) h_k + gain_k Δσ

    The internal variable h_k is the creep strain that unit k has yet to develop under the stress so far.
    """

    modulus: float  #: E, the modulus of elasticity at mid-step, MPa
    step_modulus: float  #: E″, the incremental modulus, which includes the creep within the step, MPa
    flow: float  #: Δθ, the increment of flow, 1/MPa
    released: Floats  #: 1 − exp(−Δy), the share of each internal variable that becomes creep strain, (units,)
    gain: Floats  #: a λ, what a unit increment of stress adds to each internal variable, 1/MPa, (units,)


def _no_units(age: float) -> Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class Chain:
    """This is an ageing Kelvin chain with a flow term. Each field is a function of one age in days."""

    modulus: Callable[[float], Real]  #: E, the modulus of elasticity, MPa
    amplitudes: Callable[[float], Floats] = _no_units  #: a, the amplitudes for loading at that age, 1/MPa, (units,)
    clocks: Callable[[float], Floats] = _no_units  #: y, the reduced times, which never fall, (units,)
    flow: Callable[[float], Real] = lambda age: 0.0  #: θ, the flow, which never falls, 1/MPa

    def compliance(self, ages: Real, loaded: float) -> Real:
        """Return J in 1/MPa at `ages` for a stress that is applied at the age `loaded`, in the shape of `ages`."""
        amplitudes = self.amplitudes(loaded)
        start = self.clocks(loaded)
        clocks = np.reshape([self.clocks(t) for t in np.ravel(ages).tolist()], (np.size(ages), len(start)))
        creep = -np.expm1(start - clocks) @ amplitudes + [self.flow(t) for t in np.ravel(ages).tolist()]
        return 1 / self.modulus(loaded) + np.reshape(creep, np.shape(ages)) - self.flow(loaded)

    def step(self, start: float, end: float) -> StepFactors:
        """Return the factors for a step between two ages in days. Equal ages give the elastic response.

            1/E″ = 1/E + Σ a_k (1 − λ_k) + Δθ/2,  λ = (1 − exp(−Δy))/Δy

        The modulus E and the amplitudes a are taken at mid-step.
        """
        middle = (start + end) / 2
        modulus = float(self.modulus(middle))
        amplitudes = self.amplitudes(middle)
        advance = self.clocks(end) - self.clocks(start)
        released = -np.expm1(-advance)
        # This is λ, the mean decay within the step. The tiny terms make it 1 for a clock that does not advance.
        mean = (released + 1e-300) / (advance + 1e-300)
        flow = float(self.flow(end) - self.flow(start))
        step_modulus = 1 / (1 / modulus + amplitudes @ (1 - mean) + flow / 2)
        return StepFactors(modulus, float(step_modulus), flow, released, amplitudes * mean)

    def stress_history(self, ages: Floats, strains: Floats) -> Floats:
        """Return the uniaxial stresses (n,) in MPa under the `strains` (n,) at rising `ages` (n,) in days.

        The first strain is applied at once at the first age.
        """
        stress = 0.0
        stresses = []
        internal_variables = np.zeros_like(self.amplitudes(float(ages[0])))
        starts = np.r_[ages[0], ages[:-1]]
        for start, end, strain_increment in zip(starts, ages, np.diff(strains, prepend=0), strict=True):
            step = self.step(start, end)
            net_strain = strain_increment - stress * step.flow - step.released @ internal_variables
            stress_increment = step.step_modulus * net_strain
            internal_variables += step.gain * stress_increment - step.released * internal_variables
            stress += stress_increment
            stresses.append(stress)
        return np.array(stresses)

    def relaxation(self, durations: Floats, loaded: float) -> Floats:
        """Return the stress per unit strain (n,) in MPa, `durations` (n,) days after straining at the age `loaded`.

        The chain is integrated over 400 steps that are even in log(time), and over the `durations` themselves.
        """
        grid = np.unique(np.r_[0, np.geomspace(1e-4, max(durations.max(), 1e-3), 400), durations])
        return np.interp(durations, grid, self.stress_history(loaded + grid, np.ones_like(grid)))


def followed_by(earlier: Chain, later: Chain, change: float, catches_up: bool = False) -> Chain:
    """Return the chain that follows `earlier` until the age `change`, and `later` from then on.

    The later law also takes over the stress that is already there. Each law keeps its own units, whose clocks run only
    while it holds, so creep always has the rate of the current law.

    If it `catches_up`, earlier stress also makes up any creep that it lacks against the later law at the change. That
    grows as the creep of a load at the change does.
    """
    clocks_at_change = later.clocks(change)
    flow_at_change = later.flow(change)

    def made_up(age: float, before: Floats) -> Floats:
        """Return the amplitudes that make up the creep of a stress at `age`, which has the amplitudes `before`."""
        due = -np.expm1(later.clocks(age) - clocks_at_change) @ later.amplitudes(age)
        reached = -np.expm1(earlier.clocks(age) - earlier.clocks(change)) @ before
        fresh = later.amplitudes(change)
        return np.asarray(fresh * max(due - reached, 0) / max(fresh.sum(), 1e-300))

    def amplitudes(age: float) -> Floats:
        before = earlier.amplitudes(min(age, change)) * (age < change)
        # A stress that is applied before the change gets only the share of the later creep that is still to come.
        remaining = np.exp(np.minimum(later.clocks(age) - clocks_at_change, 0))
        after = remaining * later.amplitudes(age)
        if catches_up and age < change:
            after = after + made_up(age, before)
        return np.r_[before, after]

    return Chain(
        lambda age: (earlier if age <= change else later).modulus(age),
        amplitudes,
        lambda age: np.r_[earlier.clocks(min(age, change)), later.clocks(max(age, change))],
        lambda age: earlier.flow(min(age, change)) + later.flow(max(age, change)) - flow_at_change,
    )


def spliced(chains: Sequence[Chain], changes: Sequence[float]) -> Chain:
    """Join chains that have the same units, so that each next chain takes over at one of the rising ages `changes`.

    A stress keeps the amplitudes of the chain that holds when it is applied. The clocks and the flow always advance as
    those of the current chain.
    """
    if len(chains) == 1:
        return chains[0]
    # These offsets keep the clocks and the flow continuous at each change.
    clock_leads = [np.zeros_like(chains[0].clocks(changes[0]))]
    flow_leads: list[Real] = [0.0]
    for (earlier, later), change in zip(pairwise(chains), changes, strict=True):
        clock_leads.append(clock_leads[-1] + earlier.clocks(change) - later.clocks(change))
        flow_leads.append(flow_leads[-1] + earlier.flow(change) - later.flow(change))

    def clocks(age: float) -> Floats:
        number = period_of(age, changes)
        return chains[number].clocks(age) + clock_leads[number]

    def flow(age: float) -> Real:
        number = period_of(age, changes)
        return chains[number].flow(age) + flow_leads[number]

    return Chain(
        lambda age: chains[period_of(age, changes)].modulus(age),
        lambda age: chains[period_of(age, changes)].amplitudes(age),
        clocks,
        flow,
    )


def period_of(age: float, changes: Sequence[float]) -> int:
    """Return how many of the rising ages `changes` have been reached at `age`, within a rounding of 1e-8 day."""
    return bisect_right(changes, age + 1e-8)
