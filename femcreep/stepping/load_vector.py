"""The sum of all loads in a step, with the weight of wet parts passed to the structure."""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats
from femcreep.base.step import Step
from femcreep.response.state import WetWeight
from femcreep.stepping.formwork import Formwork
from femcreep.stepping.wet_weight import WetParts


class StepLoads(NamedTuple):
    """At the end of a step."""

    total: Floats  #: the force on each unknown, N
    factors: Floats  #: of each placed load
    sizes: list[float]  #: the sum of the forces of each load of the deck, N
    hanging: Flags  #: the wet bricks that hang on the structure
    wet: WetWeight  #: what their weight does


class LoadVector:
    def __init__(self, formwork: Formwork, unpoured: float | None = None) -> None:
        """Wet concrete that is cast on the day `unpoured` is left out."""
        self._formwork = formwork
        self._structure = formwork.structure
        self._loads = loads = self._structure.loads
        self._stage = b""
        self._entries = np.array([load.entry for load in loads], dtype=int)
        self._sizes = [load.size for load in loads]
        _, examples, self._of_spec = np.unique(self._entries, return_index=True, return_inverse=True)
        self._specs = [loads[number].spec for number in examples]
        self._first_days = np.array([load.first_day for load in loads])
        self._wet_until = np.array([load.wet_until for load in loads])
        if unpoured is not None:
            self._first_days[self._cast_on(unpoured)] = np.inf
        self._hanging = np.zeros(len(self._structure.mesh.bricks), dtype=bool)
        #: What each wet load does in the present stage, by the load's number.
        self._wet: dict[int, WetWeight] = {}
        self._last: tuple[Step, StepLoads] | None = None

    def _cast_on(self, day: float) -> Flags:
        """Flag the loads that are the weight of wet concrete which is cast on a day."""
        return np.asarray((self._first_days == day) & (day < self._wet_until))

    def pours(self, day: float) -> bool:
        """Tell whether any wet concrete is cast on a day."""
        return bool(self._cast_on(day).any())

    def _enter_stage(self, day: float) -> bool:
        """Returns whether it is a new one."""
        structure = self._structure
        wet = np.flatnonzero((self._first_days <= day) & (day < self._wet_until)).tolist()
        stage = (structure.calendar.joined <= day).tobytes() + np.array(wet).tobytes()
        if stage == self._stage:
            return False
        self._stage = stage
        self._wet = {}
        self._hanging = np.zeros_like(self._hanging)
        if wet:
            bricks = np.isin(structure.mesh.part, [self._loads[number].part for number in wet])
            parts = WetParts(self._formwork, structure.staged.brick_joined <= day, bricks)
            self._hanging = parts.hanging
            self._wet = {number: parts.carry(self._loads[number]) for number in wet}
        return True

    def poured(self, step: Step) -> Floats:
        """The forces (unknowns,) from the wet parts that are cast on the day of a step."""
        factors = self.at(step).factors
        cast = np.flatnonzero(self._cast_on(step.start)).tolist()
        forces = (factors[number] * self._wet[number].forces for number in cast)
        return sum(forces, np.zeros(self._structure.points.size))

    def at(self, step: Step) -> StepLoads:
        if self._last and self._last[0] == step:
            return self._last[1]
        factors = np.array([spec.factor(step.end, step.instant) for spec in self._specs])[self._of_spec]
        factors = factors * (self._first_days <= step.start)
        if not self._enter_stage(step.start) and self._last and np.array_equal(factors, self._last[1].factors):
            self._last = step, self._last[1]
            return self._last[1]
        terms = [(factors[number], weight) for number, weight in self._wet.items()]
        wet = WetWeight.combined(terms, self._structure.points.size)
        total = wet.forces.copy()
        for number in np.flatnonzero(factors).tolist():
            if number not in self._wet:
                vector = self._loads[number].vector
                total[: len(vector)] += factors[number] * vector
        sizes = np.bincount(self._entries, np.abs(factors) * self._sizes).tolist()
        self._last = step, StepLoads(total, factors, sizes, self._hanging, wet)
        return self._last[1]
