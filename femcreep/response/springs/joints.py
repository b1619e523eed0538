"""The joints between parts whose nodes do not match. Each holds from the day on which both its parts stand."""

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.step import Step
from femcreep.response.springs import Springs
from femcreep.structure.joints import PlacedJoints
from femcreep.structure.structure import Structure
from femcreep.transport.transport import Ambient


class JointSprings(Springs):
    RANK = 40

    @classmethod
    def in_structure(cls, structure: Structure) -> dict[str, Springs]:
        return {"joints": cls(structure.joints)} if structure.joints else {}

    def __init__(self, joints: PlacedJoints) -> None:
        self._joints, self.rows, self.force = joints, joints.rows, np.zeros(len(joints.joined))

    def begin(self, step: Step, ambient: Ambient) -> tuple[Floats, Floats]:
        self._stiffness = self._joints.stiffness * (self._joints.joined <= step.start)
        return self._stiffness, self.force

    def commit(self, step: Step, stretch: Floats) -> None:
        self.force = self.force + self._stiffness * stretch
