"""A linear region, with its history on the nodes.

Stress is D (B w − Σ v_j s_j) for a nodal vector w and one number v_j to each shape s_j of free strain. These, and
the nodal force that they give, obey the recursion of stress itself, so a step has no loop over bricks.
"""

from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.step import Step
from femcreep.elements.tensors import SWELLING
from femcreep.mesh.mesh import Mesh
from femcreep.response.kelvin_chain import KelvinHistory
from femcreep.response.regions import ALL, Region, Which
from femcreep.structure.parts import PlacedPart
from femcreep.structure.steel import SteelChords


class NodalRegion(Region):
    RANK = 100
    STORED: ClassVar[dict[str, str]] = {"chain": "history", "stress": "stress", "total": "total", "elastic": "elastic"}

    @classmethod
    def suits(cls, part: PlacedPart) -> bool:
        return True

    def __init__(self, part: PlacedPart, mesh: Mesh, steel: SteelChords) -> None:
        super().__init__(part, mesh, steel)
        bricks = self.bricks
        self._dofs = 3 * len(bricks.nodes)
        self._size = self._dofs + len(self.part.shapes)
        # The incompatible modes take up part of a shape, so that a linear gradient in a free brick gives no stress.
        self._taken_up = [np.broadcast_to(0.0, (len(self.part.members), 8, 6))]
        forces = []
        for number, shape in enumerate(self.part.shapes):
            stress = shape[..., None] * (bricks.hooke @ SWELLING)
            forces.append(bricks.forces(stress))
            if number:
                self._taken_up.append(bricks.mode_strain(bricks.mode_response(bricks.mode_forces(stress))))
        self._shape_forces = np.array(forces)
        #: w, v and then the internal force.
        self.stress = np.zeros(self._size + self._dofs)
        #: Displacement and free strain since joining, and the elastic share of them.
        self.total, self.elastic = np.zeros(self._size), np.zeros(self._size)
        self.history = KelvinHistory(part.material.units, len(self.stress))

    def begin(self, step: Step, warming: Floats) -> None:
        super().begin(step, warming)
        self._drive = -self.history.creep(self.factors, self.stress)
        self._drive[self._dofs : self._size] += self.swelling
        if self.swelling.any():
            self._drive[self._size :] -= self.swelling @ self._shape_forces

    def force_at_rest(self) -> Floats:
        return self.stress[self._size :] + self.factors.step_modulus * self._drive[self._size :]

    def stress_after(self, movement: Floats) -> Floats:
        rise = self._drive[: self._size].copy()
        rise[: self._dofs] += movement
        return self._stress(self.stress[: self._size] + self.factors.step_modulus * rise, ALL)

    def commit(self, movement: Floats, product: Floats) -> None:
        rise = self._drive
        rise[: self._dofs] += movement
        rise[self._size :] += product
        rise *= self.factors.step_modulus
        self.stress += rise
        self.history.advance(self.factors, rise)
        self.total[: self._dofs] += movement
        self.total[self._dofs :] += self.swelling
        self.elastic += rise[: self._size] / self.factors.modulus

    def _strain(self, vector: Floats, which: Which, less_free: bool) -> Floats:
        strain = self.bricks.strain(vector[: self._dofs], which)
        for number, amount in enumerate(vector[self._dofs : self._size]):
            if amount and number:
                strain += amount * self._taken_up[number][which]
            if amount and less_free:
                strain[..., :3] -= amount * self.part.shapes[number][which, :, None]
        return strain

    def _stress(self, vector: Floats, which: Which) -> Floats:
        return (self._strain(vector, which, True).reshape(-1, 6) @ self.bricks.hooke).reshape(-1, 8, 6)

    def field(self, name: str, which: Which = ALL) -> Floats:
        if name == "stress":
            return self._stress(self.stress, which)
        if name == "strain":
            return self._strain(self.total, which, False)
        return self._strain(self.total - self.elastic, which, True)
