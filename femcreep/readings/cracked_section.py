"""The cross-section at a crack, where the steel and the compression zone take over the concrete's tension."""

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.response.chord_sections import (
    WINDOW,
    ConcreteSections,
    ConcreteState,
    SectionSums,
    SteelInSections,
    SteelSections,
)
from femcreep.response.regions import Region
from femcreep.response.state import State
from femcreep.structure.covers import Covers
from femcreep.structure.structure import Structure

#: A section up to this size in mm is taken whole. Of a larger one, such as a slab, a strip is taken.
WHOLE = 4000.0
ITERATIONS = 30
#: The share of the concrete's stiffness that steadies the iteration where steel and compression leave it free to turn.
STEADYING = 1e-4


def _concrete_state(region: Region, day: float) -> ConcreteState:
    material, stress = region.part.material, region.field("stress").reshape(-1, 6)
    moduli = float(region.factors.modulus), 1 / material.sustained_compliance(day)
    if region.cracks and region.cracks.spec:
        return ConcreteState(stress, *moduli, region.cracks.settled.axes, region.opening)
    return ConcreteState(stress, *moduli, np.zeros((len(stress), 0, 3)), np.zeros((len(stress), 0)))


class CrackedSections:
    def __init__(self, structure: Structure, covers: Covers) -> None:
        """`covers` are those of the finished structure."""
        self._steel, sizes = structure.steel, covers.distances[:, :2] + covers.distances[:, 2:]
        windows = np.maximum(np.where(sizes <= WHOLE, sizes, 0).max(axis=1), WINDOW)
        self._concrete = [ConcreteSections(self._steel, part.bricks, windows) for part in structure.parts]
        self._around = SteelSections(self._steel, windows)
        # The rest of a slab or wall keeps a strip from turning across its width.
        across = covers.directions[:, :2] * ((sizes > WHOLE) * windows[:, None])[..., None]
        self._held = np.pad(across.transpose(0, 2, 1) @ across, ((0, 0), (1, 0), (1, 0)))

    def solve(self, state: State, chords: Ints) -> tuple[Floats, SectionSums, SteelInSections]:
        """The further strain (n, 3) that keeps N and both moments when all tension is shed, and the sections then."""
        day, around = state.step.end, self._around.around(chords, state.step.end)
        standing = [region for region in state.regions if region.part.joined <= state.step.start]
        parts = [(self._concrete[region.part.number], _concrete_state(region, day)) for region in standing]
        arms = np.c_[np.ones(len(around.places)), around.places]
        rigidity = around.weights * (self._steel.moduli * self._steel.areas)[around.chord]
        steel = np.zeros((len(chords), 3, 3))
        np.add.at(steel, around.section, rigidity[:, None, None] * arms[:, :, None] * arms[:, None])
        modulus, planes = max(concrete.further for _, concrete in parts), np.zeros((len(chords), 3))
        sums = SectionSums(np.asarray(sum(sections.sums(chords, concrete) for sections, concrete in parts)))
        steel += modulus * sums.area[:, None, None] * self._held[chords]
        going = np.arange(len(chords))
        for _ in range(ITERATIONS):
            matrix = steel[going] + sums.stiffness[going] + STEADYING * modulus * sums.sums[going, :3]
            unbalanced = sums.shed[going, :, None] - steel[going] @ planes[going, :, None]
            change = np.linalg.solve(matrix, unbalanced)[..., 0]
            planes[going] += change
            sums.sums[going] = sum(each.sums(chords[going], concrete, planes[going]) for each, concrete in parts)
            if not len(going := going[np.abs(change * [1, WINDOW, WINDOW]).max(axis=1) > 1e-7]):
                break
        return planes, sums, around
