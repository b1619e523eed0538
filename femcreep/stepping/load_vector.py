"""The sum of all loads in a step, with the weight of wet parts passed to the structure."""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats
from femcreep.base.step import Step
from femcreep.stepping.formwork import Formwork, WetWeight
from femcreep.structure.loads import PlacedLoad


class StepLoads(NamedTuple):
    """At the end of a step."""

    total: Floats  #: the force on each unknown, N
    factors: Floats  #: of each placed load
    sizes: list[float]  #: the sum of the forces of each load of the deck, N
    hanging: Flags  #: the wet bricks that hang on the structure
    wet_sag: Floats | None  #: their displacement under their weight if their modulus were one


class LoadVector:
    def __init__(self, loads: list[PlacedLoad], joined: Floats, formwork: Formwork) -> None:
        """`joined` is the day from which each part stands."""
        self._loads, self._joined, self._formwork, self._stage = loads, joined, formwork, b""
        self._entries, self._sizes = np.array([load.entry for load in loads], dtype=int), [load.size for load in loads]
        _, examples, self._of_spec = np.unique(self._entries, return_index=True, return_inverse=True)
        self._specs = [loads[number].spec for number in examples]
        self._first_days, self._wet_until = np.reshape([(load.first_day, load.wet_until) for load in loads], (-1, 2)).T
        self._hanging = np.zeros(len(formwork.mesh.bricks), dtype=bool)
        #: What each wet load does in the present stage, by the load's number.
        self._wet: dict[int, WetWeight] = {}
        self._last: tuple[Step, StepLoads] | None = None

    def _enter_stage(self, day: float) -> bool:
        """Returns whether it is a new one."""
        loads, standing = self._loads, self._joined <= day
        wet = np.flatnonzero((self._first_days <= day) & (day < self._wet_until)).tolist()
        if (stage := standing.tobytes() + np.array(wet).tobytes()) == self._stage:
            return False
        self._stage, self._wet, self._hanging = stage, {}, np.zeros_like(self._hanging)
        if wet:
            parts = self._formwork.holding(standing, np.isin(np.arange(len(standing)), [loads[n].part for n in wet]))
            self._hanging = parts.attached
            self._wet = {number: parts.carry(loads[number].vector_on(self._hanging)) for number in wet}
        return True

    def poured(self, step: Step) -> Floats:
        """The forces (unknowns,) from the wet parts that are cast on the day of a step."""
        factors, wet = self.at(step).factors, self._wet.items()
        forces = (factors[number] * each.forces for number, each in wet if self._loads[number].first_day == step.start)
        return sum(forces, np.zeros(self._formwork.unknowns))

    def at(self, step: Step) -> StepLoads:
        if self._last and self._last[0] == step:
            return self._last[1]
        day, after = step.end, step.instant
        factors = np.array([spec.factor(day, after) for spec in self._specs])[self._of_spec]
        factors = factors * (self._first_days <= step.start)
        if not self._enter_stage(step.start) and self._last and np.array_equal(factors, self._last[1].factors):
            self._last = step, self._last[1]
            return self._last[1]
        total = np.zeros(self._formwork.unknowns)
        for number in np.flatnonzero(factors).tolist():
            vector = self._wet[number].forces if number in self._wet else self._loads[number].vector
            total[: len(vector)] += factors[number] * vector
        sags = [factors[number] * wet.sag for number, wet in self._wet.items()]
        sizes = np.bincount(self._entries, np.abs(factors) * self._sizes).tolist()
        self._last = step, StepLoads(total, factors, sizes, self._hanging, np.sum(sags, axis=0) if sags else None)
        return self._last[1]
