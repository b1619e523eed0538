"""The internal variables of a Kelvin chain: the creep that each unit has still to give, for many stresses at once."""

from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.checkpointed import Checkpointed
from femcreep.base.jit import prange, threaded
from femcreep.materials.chain import StepFactors

CHUNK = 1024


@threaded
def _sweep(hidden: Floats, kept: Floats, gain: Floats, rise: Floats, released: Floats, creep: Floats) -> None:
    for chunk in prange((len(rise) + CHUNK - 1) // CHUNK):
        first = chunk * CHUNK
        out, new = creep[first : first + CHUNK], rise[first : first + CHUNK]
        for k in range(len(hidden)):
            unit, a, b, c = hidden[k, first : first + CHUNK], kept[k], gain[k], released[k]
            for i in range(len(out)):
                value = a * unit[i] + b * new[i]
                # Arithmetic on subnormal numbers is very slow.
                unit[i] = value if abs(value) > 1e-200 else 0.0
                out[i] += c * value


class KelvinHistory(Checkpointed):
    """h ← exp(−Δy) h + a λ Δσ. The update waits for the next step's sum, so a step reads the history once."""

    STORED: ClassVar[dict[str, str]] = {"pending": "hidden", "decay": "kept", "gain": "gain", "stress_rise": "rise"}

    def __init__(self, units: int, size: int) -> None:
        self.hidden, self.rise = np.zeros((units, size)), np.zeros(size)
        self.kept, self.gain = np.ones(units), np.zeros(units)

    def creep(self, factors: StepFactors, stress: Floats) -> Floats:
        """The creep strain (size,) in a step if `stress` (size,) stayed as it is."""
        creep = factors.flow * stress
        if factors.released.any() or self.gain.any() or (self.kept < 1).any():
            _sweep(self.hidden, self.kept, self.gain, self.rise, factors.released, creep)
            self.kept, self.gain = np.ones_like(self.kept), np.zeros_like(self.gain)
        return creep

    def advance(self, factors: StepFactors, rise: Floats) -> None:
        """End a step, for which `creep` was called, in which stress rose by `rise` (size,)."""
        self.kept, self.gain, self.rise = 1 - factors.released, factors.gain, rise
