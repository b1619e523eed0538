"""The internal variables of a Kelvin chain: the creep that each unit has still to give, for many stresses at once."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from femcreep.base.arrays import Floats, Ints, Real
from femcreep.base.checkpointed import Checkpointed
from femcreep.base.jit import inlined, prange, threaded_stream
from femcreep.materials.chain import StepFactors

CHUNK = 1024


@inlined
def _decayed(hidden: Floats, place: Real, kept: float, gained: float) -> Real:
    value: Real = kept * hidden[place] + gained
    # Arithmetic on subnormal numbers is very slow.
    hidden[place] = value = value if abs(value) > 1e-200 else 0.0
    return value


@inlined
def _sweep_chunk(chunk: Ints, hidden: Floats, factors: Floats, flow: float, vectors: tuple) -> None:
    """Three units are taken at a time, which keeps the memory busier than one does."""
    (stress, rise, creep), (kept, gain, released) = vectors, (factors[0], factors[1], factors[2])
    unit, units, size, start = 0, chunk[1], np.uint64(chunk[2]), np.uint64(chunk[3])
    first, count = np.uint64(chunk[4]), np.uint64(chunk[5])
    passing = 0.0
    while unit < units and kept[unit] == 0 and released[unit] == 1:
        passing, unit = passing + gain[unit], unit + 1
    for i in range(count):
        creep[first + i] = flow * stress[first + i] + passing * rise[first + i]
    while unit < units:
        p = start + np.uint64(unit) * size
        if units - unit >= 3:
            (a, b, c), (d, e, f), (x, y, z) = kept[unit : unit + 3], gain[unit : unit + 3], released[unit : unit + 3]
            for i in range(count):
                risen = rise[first + i]
                two = x * _decayed(hidden, p + i, a, d * risen) + y * _decayed(hidden, p + size + i, b, e * risen)
                creep[first + i] += two + z * _decayed(hidden, p + size + size + i, c, f * risen)
            unit += 3
        else:
            a, d, x, unit = kept[unit], gain[unit], released[unit], unit + 1
            for i in range(count):
                creep[first + i] += x * _decayed(hidden, p + i, a, d * rise[first + i])


@threaded_stream
def _sweep(
    chunks: Ints, hidden: Floats, factors: Floats, flows: Floats, stress: Floats, rise: Floats, creep: Floats
) -> None:
    for n in prange(len(chunks)):
        _sweep_chunk(chunks[n], hidden, factors[chunks[n, 0]], flows[chunks[n, 0]], (stress, rise, creep))


def sweep(
    chunks: Ints, hidden: Floats, factors: Floats, flows: Floats, stress: Floats, rise: Floats, creep: Floats
) -> None:
    """Bring the flat `hidden` variables of several chains up to date, and give the `creep` under a constant `stress`.

    `chunks` are those of `chunks_of`. `factors` (chains, 3, units) holds the last step's decay and gain, which become
    what is still to be applied, and what the present one releases. A unit that empties in both steps is not touched.
    """
    _sweep(chunks, hidden, factors, flows, stress, rise, creep)
    done = (factors[:, 0] != 0) | (factors[:, 2] != 1)
    factors[:, 0][done], factors[:, 1][done] = 1, 0


def chunks_of(shapes: list[tuple[int, int]]) -> Ints:
    """For chains of so many units and stresses, one after another. Each row has its chain, that chain's units and
    size, its first hidden variable, its first stress and its length.
    """
    rows, hidden, stress = [], 0, 0
    for chain, (units, size) in enumerate(shapes):
        rows += [(chain, units, size, hidden + i, stress + i, min(CHUNK, size - i)) for i in range(0, size, CHUNK)]
        hidden, stress = hidden + units * size, stress + size
    return np.array(rows, dtype=np.int64).reshape(-1, 6)


class KelvinHistory(Checkpointed):
    """h ← exp(−Δy) h + a λ Δσ. The update waits for the next step's sum, so a step reads the history once."""

    STORED: ClassVar[dict[str, str]] = {"pending": "hidden", "decay": "kept", "gain": "gain", "stress_rise": "rise"}

    def __init__(self, units: int, size: int) -> None:
        self.hidden, self.rise = np.zeros((units, size)), np.zeros(size)
        self.kept, self.gain = np.ones(units), np.zeros(units)
        self._chunks = chunks_of([(units, size)])

    def restore(self, arrays: Mapping[str, Any], prefix: str = "") -> None:
        """An older checkpoint lacks the units for the time of heat curing, which come first. They start empty."""
        units = len(self.kept)
        super().restore(arrays, prefix)
        if missing := units - len(self.kept):
            self.hidden = np.pad(self.hidden, ((missing, 0), (0, 0)))
            self.kept = np.pad(self.kept, (missing, 0), constant_values=1)
            self.gain = np.pad(self.gain, (missing, 0))

    def creep(self, factors: StepFactors, stress: Floats) -> Floats:
        """The creep strain (size,) in a step if `stress` (size,) stayed as it is."""
        creep, table = np.empty_like(stress), np.array([[self.kept, self.gain, factors.released]])
        sweep(self._chunks, self.hidden.reshape(-1), table, np.array([factors.flow]), stress, self.rise, creep)
        self.kept, self.gain = table[0, :2]
        return creep

    def advance(self, factors: StepFactors, rise: Floats) -> None:
        """End a step, for which `creep` was called, in which stress rose by `rise` (size,)."""
        self.kept, self.gain, self.rise = 1 - factors.released, factors.gain, rise
