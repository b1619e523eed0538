"""Stress at Gauss points whose creep depends on their stress, or which have cracked.

Elastic strain, creep and crack strain act in series. A point has up to three fixed cracks at right angles.
"""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.jit import inlined, prange, serial, threaded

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
    """`elastic`, `creep` and `spacing` have one value for all points, or one for each."""

    elastic: Floats  #: 1/E
    creep: Floats  #: 1/E″ − 1/E
    lame: float  #: λ and μ for a modulus of one
    shear: float
    retention: float  #: the share of μ on a crack
    factors: Floats  #: F at even steps of compressive stress
    spacing: Floats  #: that step, MPa


@serial
def _most_compressive(xx: float, yy: float, zz: float, xy: float, yz: float, xz: float) -> float:
    """The smallest principal value of a stress."""
    mean = (xx + yy + zz) / 3
    a, b, c = xx - mean, yy - mean, zz - mean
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


@inlined
def _crack(cracks: tuple, n: int, law: tuple, modulus: float, stress: Floats, opening: Floats, work: Floats) -> None:
    """Relieve the trial `stress` (n, 6) of one point in place."""
    number, axes, floor, excess, rate, bridged, widest = cracks
    elastic, lame, shear, retention = law
    count = number[n]
    for i in range(3):
        x, y, z = axes[n, i, 0], axes[n, i, 1], axes[n, i, 2]
        u = stress[n, 0] * x + stress[n, 3] * y + stress[n, 5] * z
        v = stress[n, 3] * x + stress[n, 1] * y + stress[n, 4] * z
        w = stress[n, 5] * x + stress[n, 4] * y + stress[n, 2] * z
        for j in range(3):
            work[i, j] = u * axes[n, j, 0] + v * axes[n, j, 1] + w * axes[n, j, 2]
        opening[n, i] = 0.0
    lame, stiffness = modulus * lame, modulus * (lame + 2 * shear)
    for _ in range(200):
        change = 0.0
        for i in range(count):
            trial = work[i, i] - lame * (opening[n, 0] + opening[n, 1] + opening[n, 2] - opening[n, i])
            # Without some slope, how a bridged crack's strain spreads over a brick would be undetermined.
            slope = RESIDUAL_MODULUS / elastic if bridged[n, i] else 0.0
            found = _opening(trial, stiffness + slope, floor[n, i], excess[n, i], rate[n, i], widest[n, i])
            change += abs(found - opening[n, i])
            opening[n, i] = found
        if count == 1 or change < 1e-14:
            break
    for i in range(3):
        work[i, i] -= lame * (opening[n, 0] + opening[n, 1] + opening[n, 2]) + (stiffness - lame) * opening[n, i]
        for j in range(3):
            if i != j and min(i, j) < count:
                work[i, j] *= retention
    for c in range(6):
        p, q = (c, c) if c < 3 else (c - 3, (c - 2) % 3)
        total = 0.0
        for i in range(3):
            total += axes[n, i, p] * (
                work[i, 0] * axes[n, 0, q] + work[i, 1] * axes[n, 1, q] + work[i, 2] * axes[n, 2, q]
            )
        stress[n, c] = total


@inlined
def _factor(factors: Floats, spacing: float, linear: float, old: Floats, new: Floats, n: int) -> float:
    """F for the mean of two stresses. It is 1 up to the compressive stress `linear`."""
    xx, yy, zz = old[n, 0] + new[n, 0], old[n, 1] + new[n, 1], old[n, 2] + new[n, 2]
    xy, yz, xz = old[n, 3] + new[n, 3], old[n, 4] + new[n, 4], old[n, 5] + new[n, 5]
    if min(xx, yy, zz) - abs(xy) - abs(yz) - abs(xz) >= -2 * linear:  # Gershgorin's bound
        return 1.0
    smallest = _most_compressive(xx, yy, zz, xy, yz, xz)
    place = min(max(-smallest / 2 / spacing, 0.0), len(factors) - 1.0)
    row = min(int(place), len(factors) - 2)
    return factors[row] + (place - row) * (factors[row + 1] - factors[row])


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
    elastics, creepings, lame, shear, retention, factors, spacings = law
    number, axes, floor, excess, rate, bridged, widest = cracks
    level = np.searchsorted(factors, 1.0, side="right") - 1
    for chunk in prange((len(old) + CHUNK - 1) // CHUNK):
        work = np.empty((3, 3))
        for n in range(CHUNK * chunk, min(CHUNK * chunk + CHUNK, len(old))):
            elastic, creeping = elastics[min(n, len(elastics) - 1)], creepings[min(n, len(creepings) - 1)]
            spacing = spacings[min(n, len(spacings) - 1)]
            varies, linear = creeping != 0 and factors[-1] > 1, spacing * level
            now = _factor(factors, spacing, linear, old, old, n) if varies else 1.0
            before, gap_before = now, 0.0
            for attempt in range(30):
                modulus, swelling = 1 / (elastic + now * creeping), lame * (strain[n, 0] + strain[n, 1] + strain[n, 2])
                for c in range(3):
                    stress[n, c] = old[n, c] + modulus * (swelling + 2 * shear * strain[n, c] - now * creep[n, c])
                    stress[n, c + 3] = old[n, c + 3] + modulus * (shear * strain[n, c + 3] - now * creep[n, c + 3])
                if number[n]:
                    state = number, axes, floor, excess, rate, bridged, widest
                    _crack(state, n, (elastic, lame, shear, retention), modulus, stress, opening, work)
                factor[n] = now
                gap = _factor(factors, spacing, linear, old, stress, n) - now if varies else 0.0
                if abs(gap) < 1e-11:
                    break
                step = gap * (now - before) / (gap_before - gap) if attempt and gap != gap_before else gap
                before, gap_before, now = now, gap, min(max(now + step, 1.0), factors[-1])
