"""Solve a unit force on each loaded node of a road, and keep the effects for other loads and for later days.

As concrete hardens, its moduli change by a few per cent, and so do the influence surfaces. That change is smooth. So on
a later day only the softest modes of the road's flexibility are solved again, and the rest is kept.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from femcreep.base.arrays import Floats, Sparse
from femcreep.linalg.threads import blas_threads
from femcreep.postprocessing.effects import Effects
from femcreep.runs.load_cases import ElasticStructure

#: A later day solves one mode for so many nodes.
NODES_TO_A_MODE = 10
#: A road with fewer loaded nodes than this is solved in full on every day.
FEWEST_NODES = 300
#: So it is if any modulus has grown or fallen by more than this factor.
LARGEST_CHANGE = 1.15
#: So many effects are updated at a time.
COLUMNS = 8192


@dataclass
class _Solved:
    """These are the effects (cases, effects) of the unit forces, for some `moduli` (parts,) in MPa."""

    effects: Floats
    moduli: Floats
    flexibility: Floats  #: the downward displacement of each loaded node in each case, as first solved, mm/N

    @cached_property
    def modes(self) -> Floats:
        """Return the factors (modes, cases) of the orthonormal loads that do the most work."""
        count = len(self.flexibility)
        softest = (count - count // NODES_TO_A_MODE, count - 1)
        return np.asarray(linalg.eigh(self.flexibility, subset_by_index=softest)[1].T)


class RoadCases:
    """This gives the effects of the unit forces on roads. What it keeps only saves time, so no checkpoint has it."""

    def __init__(self) -> None:
        self._kept: dict[tuple[bytes, ...], _Solved] = {}
        self._used: set[tuple[bytes, ...]] = set()

    def effects(self, elastic: ElasticStructure, effects: Effects, loads: Sparse, earlier_days: list[float]) -> Floats:
        """Return the effects (cases, effects) of downward unit `loads` (cases, unknowns), each on one node.

        They build on those with the moduli of the first of the `earlier_days` that has moduli like today's.
        """
        first = elastic.moduli
        for day in sorted(earlier_days, reverse=True) if loads.shape[0] >= FEWEST_NODES else ():
            moduli = elastic.moduli_on(day)
            if ((moduli <= LARGEST_CHANGE * elastic.moduli) & (elastic.moduli <= LARGEST_CHANGE * moduli)).all():
                first = moduli
        key = (loads.indices.tobytes(), first.tobytes(), *elastic.all_but_moduli)
        self._used.add(key)
        if key not in self._kept:
            then = Effects(effects.fibres, effects.surface, effects.strips, effects.state, first, effects.joint_sums)
            responses = (elastic if first is elastic.moduli else elastic.with_moduli(first)).cases(loads, is_rough=True)
            found = then.of_all(responses, loads.shape[0], np.float32)
            self._kept[key] = _Solved(found, first, -found[:, effects.upward.start + loads.indices // 3].astype(float))
        solved = self._kept[key]
        if not np.array_equal(solved.moduli, elastic.moduli):
            modes = solved.modes.astype(np.float32)
            today = effects.of_all(elastic.cases(solved.modes @ loads, is_rough=True), len(modes), np.float32)
            with blas_threads(many=True):
                for start in range(0, effects.size, COLUMNS):
                    some = solved.effects[:, start : start + COLUMNS]
                    some += modes.T @ (today[:, start : start + COLUMNS] - modes @ some)
            solved.moduli = elastic.moduli
        return solved.effects

    def end_day(self, is_last: bool) -> None:
        """Drop what this day has not used, or all if it is the last with traffic."""
        self._kept = {key: solved for key, solved in self._kept.items() if key in self._used and not is_last}
        self._used = set()
