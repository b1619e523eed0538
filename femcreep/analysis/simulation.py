"""A run: the steps in order, and what is recorded along the way."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from femcreep.analysis.balance import Balance
from femcreep.analysis.fields import FieldMesh
from femcreep.analysis.integrator import Integrator
from femcreep.analysis.plausibility import CHECK_ITS_UNIT
from femcreep.analysis.probes import place_probes
from femcreep.analysis.section_forces import CutSection, diagram_cuts
from femcreep.analysis.steel_watch import SteelWatch
from femcreep.analysis.structure import Structure
from femcreep.analysis.timeline import Step, steps_as_array, steps_from_array
from femcreep.analysis.validity import Watch
from femcreep.base.arrays import Floats
from femcreep.base.errors import AnalysisError
from femcreep.base.state import Stateful

#: A displacement past this share of the size of the model gives a warning.
LARGE_MOVEMENT = 0.05


class Simulation(Stateful):
    STATE = ("integrator", "done", "rows", "table", "watches", "balance", "farthest")

    def __init__(self, structure: Structure) -> None:
        self.structure, self.integrator = structure, Integrator(structure)
        self.steps = structure.steps
        self._readings = place_probes(structure)
        self.balance = Balance(structure)
        self.watches: list[Watch | SteelWatch] = [SteelWatch(structure)]
        self.watches += [Watch(structure, r, r.substance.concrete) for r in structure.regions if r.substance.concrete]
        before = [*structure.timeline.early_days, structure.timeline.start]
        self.table = np.zeros((len(before) + len(structure.steps), 1 + len(self._readings)))
        self.table[: len(before), 0] = before
        #: How many steps are done, and how many rows of `table` are filled.
        self.done, self.rows = 0, len(before)
        #: The largest displacement so far, mm.
        self.farthest = 0.0

    @property
    def history(self) -> Floats:
        """A row for each step: the day, then each probe in N and mm."""
        return self.table[: self.rows]

    @property
    def finished(self) -> bool:
        return self.done == len(self.steps)

    @cached_property
    def field_mesh(self) -> FieldMesh:
        return FieldMesh(self.structure)

    @cached_property
    def diagram(self) -> dict[float, CutSection]:
        return diagram_cuts(self.structure)

    def advance(self) -> Step:
        """Do the next step."""
        step = self.steps[self.done]
        try:
            self.integrator.advance(step)
        except AnalysisError as error:
            raise AnalysisError(f"on day {step.end:g} {error}") from None
        self.done, state = self.done + 1, self.integrator.present()
        if step.closes:
            self.table[self.rows] = [step.end, *(read(state) for read in self._readings)]
            self.rows += 1
        self.farthest = max(
            self.farthest, float(np.abs(self.integrator.displacement[: self.structure.mesh.points.size]).max())
        )
        for watch in self.watches:
            watch.look(step)
        self.balance.look(state)
        return step

    def section_forces(self) -> Floats:
        """The present diagram, (stations, materials, 6)."""
        state = self.integrator.present()
        return np.array([cut.forces(state) for cut in self.diagram.values()])

    def warnings(self) -> list[str]:
        found, site = (
            [text for watch in (self.balance, *self.watches) for text in watch.warnings()],
            self.structure.site,
        )
        if self.farthest > LARGE_MOVEMENT * np.ptp(site.mesh.points, axis=0).max():
            moved = f"{self.farthest / site.units.millimetres:.3g} {site.units.length}"
            found.append(f"the model moves by {moved}, far more than a theory of small displacements allows")
        # A slip of units is the cause of other warnings, so it comes first.
        return sorted(found + site.warnings, key=lambda text: not text.endswith(CHECK_ITS_UNIT))

    def stored(self) -> list[int]:
        """After how many steps each frame so far was stored."""
        return [number for number, step in enumerate(self.steps[: self.done], 1) if step.stored]

    def state(self, prefix: str = "") -> dict[str, Any]:
        return super().state(prefix) | {"steps": steps_as_array(self.steps)}

    def restore(self, arrays: Mapping[str, Any], prefix: str = "") -> None:
        super().restore(arrays, prefix)
        self.steps = steps_from_array(arrays["steps"])
        self.integrator.step = self.steps[self.done - 1] if self.done else None
