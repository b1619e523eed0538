"""A linear region whose free strain is also a field, from its humidity or its temperature.

The force of that field obeys the recursion of stress, so it is one more shape whose force changes with each step.
"""

from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.step import Step
from femcreep.elements.tensors import SWELLING
from femcreep.mesh.mesh import Mesh
from femcreep.response.held_strain import HeldStrain
from femcreep.response.regions import ALL, Which
from femcreep.response.regions.nodal import NodalRegion
from femcreep.structure.parts import PlacedPart
from femcreep.structure.steel import SteelChords
from femcreep.transport.transport import Ambient


class NodalFieldRegion(NodalRegion):
    RANK = 90
    STORED: ClassVar[dict[str, str]] = NodalRegion.STORED | {"held": "held"}
    held: HeldStrain

    @classmethod
    def suits(cls, part: PlacedPart) -> bool:
        return part.has_field

    def __init__(self, part: PlacedPart, mesh: Mesh, steel: SteelChords) -> None:
        super().__init__(part, mesh, steel)
        self.held, self._swollen = HeldStrain(part.material.units, len(part.members)), self.bricks.hooke @ SWELLING

    def begin(self, step: Step, ambient: Ambient) -> None:
        super().begin(step, ambient)
        self.held.begin(self.factors, growth := ambient.free_strain(self.part.number))
        if np.any(growth):
            self.shape_forces[-1], self.swelling[-1] = self.bricks.forces(self._as_stress(growth)), 1

    def _as_stress(self, swelling: Floats | float) -> Floats:
        return (np.reshape(swelling, (-1, 1)) @ self._swollen[None]).reshape(-1, 8, 6)

    def _of_field(self, name: str, values: Floats, which: Which) -> Floats:
        """The share of a field that these `values` of the held strain give, (n, 8, 6)."""
        bricks, own = self.bricks, values[which][..., None]
        strain = bricks.taken_up(self._as_stress(own), which)
        strain[..., :3] -= own * (name != "strain")
        return np.asarray((strain.reshape(-1, 6) @ bricks.hooke).reshape(-1, 8, 6)) if name == "stress" else strain

    def _held(self, name: str) -> Floats:
        held = self.held
        return held.stress if name == "stress" else held.total if name == "strain" else held.total - held.elastic

    def stress_after(self, movement: Floats) -> Floats:
        return super().stress_after(movement) + self._of_field("stress", self.held.stress + self.held.rise, ALL)

    def field(self, name: str, which: Which = ALL) -> Floats:
        return super().field(name, which) + self._of_field(name, self._held(name), which)

    def _smooth(self, name: str) -> Floats:
        return super()._smooth(name) + self.bricks.at_nodes(self._of_field(name, self._held(name), ALL))
