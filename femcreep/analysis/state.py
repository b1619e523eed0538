"""The structure at the end of a step, as readings and checks see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcreep.analysis.structure import Structure
from femcreep.analysis.timeline import Step
from femcreep.base.arrays import Flags, Floats


@dataclass(frozen=True)
class State:
    """It holds only until the next step begins."""

    structure: Structure
    step: Step
    displacement: Floats  #: mm, (unknowns,)
    load_factors: Floats  #: (loads,)
    support_forces: list[Floats]  #: on the structure, in each row of each support, N
    hanging: Flags  #: the wet bricks that hang on the structure, (bricks,)
    wet_sag: Floats | None  #: their displacement under their weight if their modulus were one, (unknowns,)
    allowed_residual: float  #: N

    @cached_property
    def standing(self) -> Flags:
        """The bricks that have joined."""
        return self.structure.site.brick_joined <= self.step.start

    @cached_property
    def reactions(self) -> list[Floats]:
        """Force and moment (6,) of each support on the structure, N and N·mm."""
        return [s.resultant(forces) for s, forces in zip(self.structure.supports, self.support_forces, strict=True)]

    @cached_property
    def spread_reactions(self) -> list[Floats]:
        """The forces (n, k, 3) on the corners of each group of patches in `Restraint.patches`, support by support."""
        pairs = zip(self.structure.supports, self.support_forces, strict=True)
        return [group for support, forces in pairs for group in support.spread(forces, self.step.start)]

    @cached_property
    def chord_pulls(self) -> Floats:
        """The force and moment (chords, 6) that hold the far end of each chord of the bars and tendons."""
        bars, tendons = self.structure.bars, self.structure.tendons
        pulls = [bars.pulls()] if bars else []
        pulls += [tendon.tension[:, None] * np.pad(tendon.line.directions, ((0, 0), (0, 3))) for tendon in tendons]
        return np.concatenate([np.zeros((0, 6)), *pulls])

    @cached_property
    def nodal_loads(self) -> Floats:
        """All loads at their true places, those on wet concrete too, (nodes, 3)."""
        total = np.zeros(self.structure.mesh.points.size)
        for load, factor in zip(self.structure.loads, self.load_factors, strict=True):
            if factor:
                vector = load.vector if load.wet_until <= self.step.start else load.vector_on(self.hanging)
                total[: len(vector)] += factor * vector
        return total.reshape(-1, 3)

    @cached_property
    def nodal_reactions(self) -> Floats:
        """(nodes, 3)."""
        total = np.zeros_like(self.structure.mesh.points)
        for support, forces in zip(self.structure.supports, self.support_forces, strict=True):
            np.add.at(total, support.nodes, forces[:, None] * support.directions)
        return total
