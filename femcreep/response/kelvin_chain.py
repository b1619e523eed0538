"""The internal variables of a Kelvin chain: the creep that each unit has still to give, for many stresses at once."""

from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.checkpointed import Checkpointed
from femcreep.base.jit import prange, threaded_stream
from femcreep.materials.chain import StepFactors

CHUNK = 1024


@threaded_stream
def _sweep(
    chunks: Ints, hidden: Floats, factors: Floats, flows: Floats, stress: Floats, rise: Floats, creep: Floats
) -> None:
    for chunk in prange(len(chunks)):
        chain, units, size = chunks[chunk, 0], chunks[chunk, 1], chunks[chunk, 2]
        first, count = np.uint64(chunks[chunk, 4]), np.uint64(chunks[chunk, 5])
        for i in range(count):
            creep[first + i] = flows[chain] * stress[first + i]
        passing = 0.0
        for k in range(units):
            a, b, c = factors[chain, 0, k], factors[chain, 1, k], factors[chain, 2, k]
            unit = np.uint64(chunks[chunk, 3] + k * size)
            if a == 0 and c == 1:
                passing += b
                continue
            for i in range(count):
                value = a * hidden[unit + i] + b * rise[first + i]
                # Arithmetic on subnormal numbers is very slow.
                hidden[unit + i] = value if abs(value) > 1e-200 else 0.0
                creep[first + i] += c * value
        for i in range(count):
            creep[first + i] += passing * rise[first + i]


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

    def creep(self, factors: StepFactors, stress: Floats) -> Floats:
        """The creep strain (size,) in a step if `stress` (size,) stayed as it is."""
        creep, table = np.empty_like(stress), np.array([[self.kept, self.gain, factors.released]])
        sweep(self._chunks, self.hidden.reshape(-1), table, np.array([factors.flow]), stress, self.rise, creep)
        self.kept, self.gain = table[0, :2]
        return creep

    def advance(self, factors: StepFactors, rise: Floats) -> None:
        """End a step, for which `creep` was called, in which stress rose by `rise` (size,)."""
        self.kept, self.gain, self.rise = 1 - factors.released, factors.gain, rise
