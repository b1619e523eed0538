"""The sum of all loads in a step, with the weight of wet parts passed to the structure."""

from typing import NamedTuple

import numpy as np

from femcreep.analysis.formwork import Formwork, WetWeight
from femcreep.analysis.structure import Structure
from femcreep.analysis.timeline import Step
from femcreep.base.arrays import Flags, Floats


class StepLoads(NamedTuple):
    """At the end of a step."""

    total: Floats  #: the force on each unknown, N
    factors: Floats  #: (loads,)
    hanging: Flags  #: the wet bricks that hang on the structure
    wet_sag: Floats | None  #: their displacement under their weight if their modulus were one


class Loading:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._stage = structure, b""
        self._hanging = np.zeros(len(structure.mesh.bricks), dtype=bool)
        #: What each wet load does in the present stage, by the load's number.
        self._wet: dict[int, WetWeight] = {}

    def _enter_stage(self, day: float) -> None:
        structure, loads = self._structure, self._structure.loads
        standing = structure.timeline.joined <= day
        wet = [number for number, load in enumerate(loads) if load.first_day <= day < load.wet_until]
        if (stage := standing.tobytes() + np.array(wet).tobytes()) == self._stage:
            return
        self._stage, self._wet, self._hanging = stage, {}, np.zeros_like(self._hanging)
        if wet:
            formwork = Formwork(structure, standing, np.isin(np.arange(len(standing)), [loads[n].part for n in wet]))
            self._hanging = formwork.attached
            self._wet = {number: formwork.carry(loads[number].vector_on(self._hanging)) for number in wet}

    def at(self, step: Step) -> StepLoads:
        self._enter_stage(step.start)
        loads = self._structure.loads
        total, factors = np.zeros(self._structure.points.size), np.array([load.factor(step) for load in loads])
        for number in np.flatnonzero(factors).tolist():
            vector = self._wet[number].forces if number in self._wet else loads[number].vector
            total[: len(vector)] += factors[number] * vector
        sags = [factors[number] * wet.sag for number, wet in self._wet.items()]
        return StepLoads(total, factors, self._hanging, np.sum(sags, axis=0) if sags else None)
