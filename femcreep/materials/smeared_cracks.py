"""Fixed smeared cracks at a point: up to three at right angles, whose opening is a strain in series with the concrete.

This file gives the stress that existing cracks leave. Where and when they form depends on the steel and the bricks
around a point, so `response/cracks.py` decides that.
"""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints, Real
from femcreep.jit.kernels import inlined, serial
from femcreep.linalg.tensors import TO_TENSOR, dyads
from femcreep.materials.nonlinear import Cracking
from femcreep.materials.point import PointState

#: The stiffness that is left across a bridged crack, as a share of the concrete's modulus.
RESIDUAL_MODULUS = 0.002
#: The pairs of axes of the three shear strains.
SHEARS = np.array([[0, 1], [1, 2], [0, 2]])


class PointCracks(NamedTuple):
    """The cracks of n points. In a law's state each array has its name after "crack_"."""

    number: Ints  #: how many cracks each point has, (n,)
    axes: Floats  #: the cracks' normals as rows, completed to three orthogonal axes, (n, 3, 3)
    formed: Floats  #: the day on which each crack formed, (n, 3)
    strength: Floats  #: the tensile strength on that day, MPa, (n, 3)
    brittleness: Floats  #: the rate of softening with opening strain, or 0 if steel bridges the crack, (n, 3)
    widest: Floats  #: the largest opening strain so far, (n, 3)
    onset: Floats  #: the first mean stress across a bridged crack, as a share of the strength, (n, 3)
    slope: Floats  #: how fast that stress first falls with opening strain, MPa, (n, 3)

    @classmethod
    def uncracked(cls, points: int) -> "PointCracks":
        """Return the arrays for so many points without a crack."""
        return cls(np.zeros(points, dtype=np.int64), np.zeros((points, 3, 3)), *np.zeros((6, points, 3)))

    @classmethod
    def of(cls, state: PointState) -> "PointCracks":
        """Return the cracks in a state, without copying its arrays."""
        return cls(*(state[f"crack_{name}"] for name in cls._fields))

    def copied_into_state(self) -> PointState:
        """Return copies of the arrays, under their names in a state."""
        return {f"crack_{name}": values.copy() for name, values in self._asdict().items()}


class Envelope(NamedTuple):
    """The most stress that each crack of n points can carry in a step. In a state each name follows "envelope_".

    At an opening strain e past the widest so far, that is σ = floor + excess exp(−rate (e − widest)).
    A crack that closes unloads in a straight line toward the origin.
    """

    floor: Floats  #: the stress at which it levels out, MPa, (n, 3)
    excess: Floats  #: the stress above the floor at the widest opening so far, MPa, (n, 3)
    rate: Floats  #: the rate at which the excess decays with opening strain, (n, 3)
    bridged: Flags  #: whether bonded steel bridges the crack, (n, 3)

    @classmethod
    def empty(cls, points: int) -> PointState:
        """Return the arrays for so many points without a crack, under their names in a state."""
        floor, excess, rate = np.zeros((3, points, 3))
        arrays = cls(floor, excess, rate, np.ones((points, 3), dtype=bool))
        return {f"envelope_{name}": values for name, values in arrays._asdict().items()}

    @classmethod
    def of(cls, state: PointState) -> "Envelope":
        """Return the envelope in a state, without copying its arrays."""
        return cls(*(state[f"envelope_{name}"] for name in cls._fields))

    def fill(self, spec: Cracking, cracks: PointCracks, which: Ints, day: float) -> None:
        """Write the envelopes on a day of the cracks `which`, which are numbered three to a point.

        A single crack softens from its strength to zero. A bridged one falls from its onset to the stress of
        stabilised cracking, which itself decays under sustained load.
        """
        strength = cracks.strength.take(which)
        brittleness = cracks.brittleness.take(which)
        single = brittleness > 0
        floor = strength * spec.stabilised(day - cracks.formed.take(which)) * ~single
        first_excess = np.where(single, strength, np.maximum(strength * cracks.onset.take(which) - floor, 0))
        rate = np.where(single, brittleness, cracks.slope.take(which) / np.maximum(first_excess, 1e-30))
        self.bridged.put(which, ~single)
        self.floor.put(which, floor)
        self.rate.put(which, rate)
        self.excess.put(which, first_excess * np.exp(-rate * cracks.widest.take(which)))


class NewCracks(NamedTuple):
    """One further crack at each of m points. The arrays have the meanings that they have in `PointCracks`."""

    points: Ints  #: the numbers of the points, (m,)
    axes: Floats  #: the axes of each point, with the new normal after those of its old cracks, (m, 3, 3)
    strength: Floats  #: MPa, (m,)
    brittleness: Floats  #: (m,)
    onset: Floats  #: (m,)
    slope: Floats  #: MPa, (m,)


def add_cracks(start: PointState, new: NewCracks, spec: Cracking, day: float) -> None:
    """Write new cracks, and their envelopes, into the `start` that the concrete's law has made for a step to `day`."""
    cracks = PointCracks.of(start)
    which = 3 * new.points + cracks.number[new.points]
    cracks.number[new.points] += 1
    cracks.axes[new.points] = new.axes
    cracks.formed.put(which, day)
    cracks.strength.put(which, new.strength)
    cracks.brittleness.put(which, new.brittleness)
    cracks.onset.put(which, new.onset)
    cracks.slope.put(which, new.slope)
    Envelope.of(start).fill(spec, cracks, which, day)


@serial
def _opening(trial: float, stiffness: float, floor: float, excess: float, rate: float, widest: float) -> float:
    """Return the opening strain e at which the stress `trial` − `stiffness` e equals what the crack carries."""
    if trial <= 0:
        return 0.0
    reached = floor + excess + stiffness * widest
    if trial <= reached:
        return trial * widest / reached if widest else 0.0
    # Newton's method is safe from beyond the solution. Both the floor and the tangent at the widest opening lead there.
    opening = (trial - floor) / stiffness
    slope = stiffness - rate * excess
    if slope > 0:
        opening = min(opening, widest + (trial - reached) / slope)
    for _ in range(30 if excess else 0):
        stress = excess * np.exp(rate * (widest - opening))
        change = (trial - stiffness * opening - floor - stress) / (stiffness - rate * stress)
        opening += change
        if abs(change) < 1e-5 * opening:  # The error that remains is the square of that.
            break
    return opening


@inlined
def _traction(stress: Floats, axes: Floats, n: Real, i: int) -> tuple[float, float, float, float]:
    """Return the traction vector on the plane `i` of the point `n`, and then its normal component, MPa."""
    x = axes[n, i, 0]
    y = axes[n, i, 1]
    z = axes[n, i, 2]
    u = stress[n, 0] * x + stress[n, 3] * y + stress[n, 5] * z
    v = stress[n, 3] * x + stress[n, 1] * y + stress[n, 4] * z
    w = stress[n, 5] * x + stress[n, 4] * y + stress[n, 2] * z
    return u, v, w, u * x + v * y + w * z


@inlined
def _opening_of(cracks: tuple, n: Real, i: int, moduli: tuple, trial: float) -> float:
    """Return the opening strain of the crack `i` of the point `n`, which would carry the stress `trial` if shut."""
    _, _, widest, floor, excess, rate, bridged = cracks
    lame, shear, residual, _ = moduli
    # Without a residual modulus, the spread of a bridged crack's strain over a brick would be undetermined.
    stiffness = lame + 2 * shear + (residual if bridged[n, i] else 0.0)
    return _opening(trial, stiffness, floor[n, i], excess[n, i], rate[n, i], widest[n, i])


@inlined
def _add_on_plane(stress: Floats, axes: Floats, n: Real, i: int, vector: tuple, normal: float, pressure: float) -> None:
    """Add m ⊗ v + v ⊗ m + s m ⊗ m − p I to the stress of the point `n`, where m is the normal of its plane `i`.

    Here v is the `vector`, s the `normal` stress and p the `pressure`, all in MPa.
    """
    x = axes[n, i, 0]
    y = axes[n, i, 1]
    z = axes[n, i, 2]
    u = vector[0] + normal / 2 * x
    v = vector[1] + normal / 2 * y
    w = vector[2] + normal / 2 * z
    stress[n, 0] += 2 * u * x - pressure
    stress[n, 1] += 2 * v * y - pressure
    stress[n, 2] += 2 * w * z - pressure
    stress[n, 3] += u * y + v * x
    stress[n, 4] += v * z + w * y
    stress[n, 5] += u * z + w * x


@inlined
def _open_one(cracks: tuple, n: Real, moduli: tuple, stress: Floats, opening: Floats) -> None:
    """Do `open_cracks` for a point with one crack. Shear retention takes a share off the shear stress on its plane."""
    axes = cracks[1]
    lame, shear, _, retention = moduli
    u, v, w, normal = _traction(stress, axes, n, 0)
    strain = _opening_of(cracks, n, 0, moduli, normal)
    opening[n, 0] = strain
    lost = 1 - retention
    # The share is taken off the whole traction, and its normal part is restored.
    restored = 2 * (lost * normal - shear * strain)
    _add_on_plane(stress, axes, n, 0, (-lost * u, -lost * v, -lost * w), restored, lame * strain)


@inlined
def _open_several(cracks: tuple, n: Real, moduli: tuple, stress: Floats, opening: Floats, normal: Floats) -> None:
    """Do `open_cracks` for a point with two or three. Shear retention takes a share off all its shear stresses."""
    number = cracks[0]
    axes = cracks[1]
    lame, shear, _, retention = moduli
    for i in range(3):
        normal[i] = _traction(stress, axes, n, i)[3]
        opening[n, i] = 0.0
    # Poisson's effect couples the cracks, so Gauss-Seidel sweeps find their openings.
    for _ in range(200):
        change = 0.0
        for i in range(number[n]):
            trial = normal[i] - lame * (opening[n, 0] + opening[n, 1] + opening[n, 2] - opening[n, i])
            improved = _opening_of(cracks, n, i, moduli, trial)
            change += abs(improved - opening[n, i])
            opening[n, i] = improved
        if change < 1e-14:
            break
    # The share is taken off the whole stress, and the normal stresses are restored.
    for c in range(6):
        stress[n, c] *= retention
    for i in range(3):
        restored = (1 - retention) * normal[i] - 2 * shear * opening[n, i]
        _add_on_plane(stress, axes, n, i, (0.0, 0.0, 0.0), restored, lame * opening[n, i])


@inlined
def open_cracks(cracks: tuple, n: Real, moduli: tuple, stress: Floats, opening: Floats, work: Floats) -> None:
    """Open the cracks of the point `n`: write their `opening` strains (n, 3), and relieve its trial `stress` (n, 6).

    `cracks` holds `number`, `axes` and `widest` of `PointCracks`, and then the `Envelope`. `moduli` holds Lamé's two
    constants in the step and the residual modulus in MPa, and the share of the shear modulus that a crack retains.
    `work` (3,) is work space. The opening of a crack that the point does not have must be zero on entry.
    """
    if cracks[0][n] == 1:
        _open_one(cracks, n, moduli, stress, opening)
    else:
        _open_several(cracks, n, moduli, stress, opening, work)


def secant_stiffness(state: PointState, opening: Floats, hooke: Floats, modulus: float, retention: float) -> Floats:
    """Return the secant stiffness (n, 6, 6) in MPa of cracked points with these `opening` strains (n, 3).

    It is the inverse of D⁻¹ + Σ c m mᵀ, where D is `modulus` times `hooke`, c is the compliance of a crack in opening
    or in slip, and m is the strain of that movement. Only bridged cracks count in opening. Single ones soften, and
    a soft matrix could lead the iteration to another equilibrium.
    """
    axes = state["crack_axes"]
    widest = state["crack_widest"]
    floor, excess, rate, bridged = Envelope.of(state)
    opening = np.maximum(opening, widest) * (opening > 0) * bridged
    carried = floor + excess * np.exp(-rate * np.maximum(opening - widest, 0))
    elastic_strain = carried / modulus + RESIDUAL_MODULUS * opening
    in_opening = np.divide(opening, elastic_strain, out=np.zeros_like(opening), where=elastic_strain > 0)
    in_slip = (SHEARS[:, 0] < state["crack_number"][:, None]) * (1 / retention - 1) / hooke[3, 3]
    first = axes[:, SHEARS[:, 0]]
    second = axes[:, SHEARS[:, 1]]
    slips = (dyads(first + second) - dyads(first - second)) / TO_TENSOR / 4
    strains = np.concatenate([dyads(axes) / TO_TENSOR, slips], axis=1)
    compliances = np.c_[in_opening, in_slip]
    flexibility = np.linalg.inv(hooke) + strains.transpose(0, 2, 1) @ (strains * compliances[..., None])
    return modulus * np.linalg.inv(flexibility)
