"""Reinforcing bars are linear elastic line elements that are embedded in the bricks."""

from typing import ClassVar

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Flags, Floats, Sparse
from femcreep.base.step import Step
from femcreep.response.line_elements import LineElements
from femcreep.staging.stage import Stage
from femcreep.structure.bars import PlacedBars
from femcreep.structure.structure import Structure
from femcreep.transport.transport import EnvironmentIncrement


class BarElements(LineElements):
    """All reinforcing bars of a structure.

    The force is the present stiffness times the total elastic elongation since the bar became active, so a bar that
    corrodes sheds load. The first rows are the axial ones, one for each steel element.
    """

    RANK = 10
    STORED: ClassVar[dict[str, str]] = {"force": "force", "stretch": "stretch"}

    @classmethod
    def in_structure(cls, structure: Structure) -> dict[str, LineElements]:
        """Return one set for all bars, or none if the structure has no bars."""
        return {"bars": cls(structure.bars)} if structure.bars else {}

    def __init__(self, bars: PlacedBars) -> None:
        self._bars = bars
        self.rows = bars.rows
        self._elements = slice(len(bars.areas))
        self.force = np.zeros(len(bars.element_of_row))
        #: The elastic elongation of each row since its bar became active, (rows,).
        self.stretch = np.zeros(len(bars.element_of_row))

    def begin(self, step: Step, stage: Stage, environment: EnvironmentIncrement) -> tuple[Floats, Floats]:
        """Return the stiffness left by corrosion at the step's end, and the force if thermal strain is restrained."""
        bars = self._bars
        self._active = stage.active.bar_elements[bars.element_of_row]
        self._stiffness = bars.sound_stiffness * self._active * bars.stiffness_kept(step.end)[bars.element_of_row]
        self._initial_stretch = self.stretch.copy()
        thermal_stretch = bars.expansion @ environment.temperature_increment + environment.in_steel(self._elements)
        self._initial_stretch[self._elements] -= thermal_stretch
        return self._stiffness, self._stiffness * self._initial_stretch

    def commit(self, step: Step, stretch: Floats) -> None:
        """Add the step's elastic elongation to the active bars, and compute their forces from the total."""
        self.stretch = (self._initial_stretch + stretch) * self._active
        self.force = self._stiffness * self.stretch

    def free_stretch(self, elongations: Floats) -> Floats:
        """Give each axial row the elongation of its element."""
        stretch = np.zeros(len(self.force))
        stretch[self._elements] = elongations[self._elements]
        return stretch

    def rows_in(self, part: int) -> Flags:
        """Flag the rows of the elements that lie in a part."""
        return np.asarray(self._bars.parts[self._bars.element_of_row] == part)

    def fill_steel(self, forces: Floats, row_forces: Floats) -> None:
        """Copy the forces of the axial rows into the bars' part of `forces`."""
        forces[self._elements] = row_forces[self._elements]

    def to_pulls(self, elements: int) -> Sparse:
        """Return the matrix that sums the end force and moment of each bar element over its rows."""
        bars = self._bars
        rows, components = np.nonzero(bars.row_pulls)
        entries = bars.row_pulls[rows, components], (6 * bars.element_of_row[rows] + components, rows)
        return sparse.csr_array(entries, (6 * elements, len(self.force)))
