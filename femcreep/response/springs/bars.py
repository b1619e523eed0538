"""All reinforcing bars. Force is stiffness times the stretch since joining, so a bar that corrodes sheds load."""

from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.step import Step
from femcreep.response.springs import Springs
from femcreep.structure.bars import PlacedBars
from femcreep.structure.structure import Structure
from femcreep.transport.transport import Ambient


class BarSprings(Springs):
    RANK = 10
    STORED: ClassVar[dict[str, str]] = {"force": "force", "stretch": "stretch"}

    @classmethod
    def in_structure(cls, structure: Structure) -> dict[str, Springs]:
        return {"bars": cls(structure.bars)} if structure.bars else {}

    def __init__(self, bars: PlacedBars) -> None:
        self._bars, self.rows, self._chords = bars, bars.rows, slice(len(bars.areas))
        self.force, self.stretch = np.zeros(len(bars.chord)), np.zeros(len(bars.chord))

    def begin(self, step: Step, ambient: Ambient) -> tuple[Floats, Floats]:
        bars = self._bars
        self._present = (bars.joined <= step.start)[bars.chord]
        self._stiffness = bars.sound_stiffness * self._present * bars.stiffness_kept(step.end)[bars.chord]
        self._at_rest = self.stretch.copy()
        self._at_rest[self._chords] -= bars.expansion @ ambient.warming + ambient.in_steel(self._chords)
        return self._stiffness, self._stiffness * self._at_rest

    def commit(self, step: Step, stretch: Floats) -> None:
        self.stretch = (self._at_rest + stretch) * self._present
        self.force = self._stiffness * self.stretch

    def fill_steel(self, forces: Floats, own: Floats) -> None:
        forces[self._chords] = own[self._chords]

    def fill_pulls(self, pulls: Floats) -> None:
        for component, column in enumerate(self._bars.row_pulls.T):
            pulls[self._chords, component] = np.bincount(self._bars.chord, self.force * column)
