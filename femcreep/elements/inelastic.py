"""Stress at Gauss points whose creep depends on their stress, or which have cracked.

Elastic strain, creep and crack strain act in series. A point has up to three fixed cracks at right angles.
"""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.jit import prange, serial, threaded

CHUNK = 64
#: The stiffness left across a bridged crack, over the modulus.
RESIDUAL_MODULUS = 0.002


class PointCracks(NamedTuple):
    """For n points. Across a crack the stress is at most `floor` + `excess` exp(−`rate` × opening)."""

    number: Ints  #: how many cracks, (n,)
    axes: Floats  #: rows are the cracks' normals, (n, 3, 3)
    floor: Floats  #: MPa, (n, 3)
    excess: Floats  #: MPa, (n, 3)
    rate: Floats  #: (n, 3)
    bridged: Flags  #: (n, 3)
    widest: Floats  #: the largest opening strain so far, from which a crack unloads toward the origin, (n, 3)


class PointLaw(NamedTuple):
    """The same at all points."""

    elastic: float  #: 1/E
    creep: float  #: 1/E″ − 1/E
    lame: float  #: λ and μ for a modulus of one
    shear: float
    retention: float  #: the share of μ on a crack
    factors: Floats  #: F at even steps of compressive stress
    spacing: float  #: that step, MPa


@serial
def _most_compressive(old: Floats, new: Floats) -> float:
    """The smallest principal value of the mean of two stresses."""
    mean = (old[0] + old[1] + old[2] + new[0] + new[1] + new[2]) / 6
    a, b, c = (old[0] + new[0]) / 2 - mean, (old[1] + new[1]) / 2 - mean, (old[2] + new[2]) / 2 - mean
    xy, yz, xz = (old[3] + new[3]) / 2, (old[4] + new[4]) / 2, (old[5] + new[5]) / 2
    radius = np.sqrt((a * a + b * b + c * c) / 6 + (xy * xy + yz * yz + xz * xz) / 3)
    if radius < 1e-12:
        return mean
    determinant = a * (b * c - yz * yz) - xy * (xy * c - yz * xz) + xz * (xy * yz - b * xz)
    return mean + 2 * radius * np.cos((np.arccos(min(max(determinant / (2 * radius**3), -1.0), 1.0)) + 2 * np.pi) / 3)


@serial
def _opening(trial: float, stiffness: float, floor: float, excess: float, rate: float, widest: float) -> float:
    """The strain e at which trial − stiffness e is the stress across the crack."""
    if trial <= 0:
        return 0.0
    held = floor + excess * np.exp(-rate * widest) if excess else floor
    if trial - stiffness * widest <= held:
        return trial * widest / (held + stiffness * widest) if widest else 0.0
    opening = (trial - floor) / stiffness
    for _ in range(30 if excess else 0):
        stress = excess * np.exp(-rate * opening)
        change = (trial - stiffness * opening - floor - stress) / (stiffness - rate * stress)
        opening += change
        if abs(change) < 1e-12 * opening:
            break
    return opening


@serial
def _crack(
    cracks: PointCracks, n: int, law: PointLaw, modulus: float, stress: Floats, opening: Floats, work: Floats
) -> None:
    """Relieve the trial `stress` in place."""
    axes, count = cracks.axes[n], cracks.number[n]
    for i in range(3):
        x, y, z = axes[i, 0], axes[i, 1], axes[i, 2]
        u, v, w = (
            stress[0] * x + stress[3] * y + stress[5] * z,
            stress[3] * x + stress[1] * y + stress[4] * z,
            stress[5] * x + stress[4] * y + stress[2] * z,
        )
        for j in range(3):
            work[i, j] = u * axes[j, 0] + v * axes[j, 1] + w * axes[j, 2]
        opening[i] = 0.0
    lame, stiffness = modulus * law.lame, modulus * (law.lame + 2 * law.shear)
    for _ in range(200):
        change = 0.0
        for i in range(count):
            trial = work[i, i] - lame * (opening[0] + opening[1] + opening[2] - opening[i])
            # Without some slope, how a bridged crack's strain spreads over a brick would be undetermined.
            slope = RESIDUAL_MODULUS / law.elastic if cracks.bridged[n, i] else 0.0
            found = _opening(
                trial,
                stiffness + slope,
                cracks.floor[n, i],
                cracks.excess[n, i],
                cracks.rate[n, i],
                cracks.widest[n, i],
            )
            change += abs(found - opening[i])
            opening[i] = found
        if count == 1 or change < 1e-14:
            break
    for i in range(3):
        work[i, i] -= lame * (opening[0] + opening[1] + opening[2]) + (stiffness - lame) * opening[i]
        for j in range(3):
            if i != j and min(i, j) < count:
                work[i, j] *= law.retention
    for c in range(6):
        p, q = (c, c) if c < 3 else (c - 3, (c - 2) % 3)
        total = 0.0
        for i in range(3):
            total += axes[i, p] * (work[i, 0] * axes[0, q] + work[i, 1] * axes[1, q] + work[i, 2] * axes[2, q])
        stress[c] = total


@serial
def _factor(law: PointLaw, old: Floats, new: Floats) -> float:
    place = min(max(-_most_compressive(old, new) / law.spacing, 0.0), len(law.factors) - 1.0)
    row = min(int(place), len(law.factors) - 2)
    return law.factors[row] + (place - row) * (law.factors[row + 1] - law.factors[row])


@threaded
def update(
    old: Floats,
    strain: Floats,
    creep: Floats,
    law: PointLaw,
    cracks: PointCracks,
    stress: Floats,
    opening: Floats,
    factor: Floats,
) -> None:
    """Fill `stress` (n, 6), the cracks' `opening` (n, 3) and the `factor` (n,) on creep, at the end of a step.

    `old` is the stress at its start. `strain` is its strain less free strain, plus the crack strain at its start.
    `creep` is the linear creep that it would have at constant stress, as stress over modulus.
    F is taken at the stress of mid-step, which the secant method finds.
    """
    varies = law.creep != 0 and law.factors[-1] > 1
    for chunk in prange((len(old) + CHUNK - 1) // CHUNK):
        work = np.empty((3, 3))
        for n in range(CHUNK * chunk, min(CHUNK * chunk + CHUNK, len(old))):
            now = _factor(law, old[n], old[n]) if varies else 1.0
            before, gap_before = now, 0.0
            for attempt in range(30):
                modulus, swelling = (
                    1 / (law.elastic + now * law.creep),
                    law.lame * (strain[n, 0] + strain[n, 1] + strain[n, 2]),
                )
                for c in range(6):
                    elastic = swelling + 2 * law.shear * strain[n, c] if c < 3 else law.shear * strain[n, c]
                    stress[n, c] = old[n, c] + modulus * (elastic - now * creep[n, c])
                if cracks.number[n]:
                    _crack(cracks, n, law, modulus, stress[n], opening[n], work)
                factor[n] = now
                gap = _factor(law, old[n], stress[n]) - now if varies else 0.0
                if abs(gap) < 1e-11:
                    break
                step = gap * (now - before) / (gap_before - gap) if attempt and gap != gap_before else gap
                before, gap_before, now = now, gap, min(max(now + step, 1.0), law.factors[-1])
