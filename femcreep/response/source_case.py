"""A source case is the elastic effect of one source of permanent load, summed over all stages so far."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.response.load_case import LoadCase
from femcreep.response.state import WetWeight


@dataclass(frozen=True, eq=False)
class SourceCase(LoadCase):
    """Unlike a load case, it has no single displacement that gives its stress, and it may include wet concrete."""

    #: For each part, the sum of its increments of displacement times its moduli, in the order of the stack, MPa·mm.
    _stressing: Floats
    load_factors: Floats  #: The factor of each placed load, which is zero for those of other sources, (loads,).
    _wet: WetWeight

    @cached_property
    def _scaled(self) -> list[Floats]:
        stack = self._structure.stack
        groups = self._bricks.groups
        return [np.concatenate([stack.own(self._stressing, part.number) for part in group.parts]) for group in groups]

    def _wet_places(self, bricks: Ints) -> list[tuple[int, Ints, Ints]]:
        """Return each wet part's number, with the places of its bricks among the `bricks` and in that part."""
        found = []
        for number in self._wet.sag:
            places = np.flatnonzero(self._structure.mesh.part[bricks] == number)
            if len(places):
                found.append((number, places, np.searchsorted(self._structure.parts[number].members, bricks[places])))
        return found

    def stresses(self, bricks: Ints) -> Floats:
        """Return the stress (n, 8, 6) in MPa at the Gauss points of some `bricks` (n,). A wet one's is notional."""
        stresses = super().stresses(bricks)
        for number, places, which in self._wet_places(bricks):
            wet_bricks = self._structure.parts[number].wet_bricks
            stresses[places] = wet_bricks.strain(self._wet.sag[number], which) @ wet_bricks.hooke
        return stresses

    def corner_forces(self, bricks: Ints) -> Floats:
        """Return the internal forces (n, 8, 3) in N that those `stresses` put on the corners of each brick."""
        forces = super().corner_forces(bricks)
        for number, places, which in self._wet_places(bricks):
            forces[places] = self._structure.parts[number].wet_bricks.elastic_forces(self._wet.sag[number], 0.0, which)
        return forces

    @cached_property
    def support_forces(self) -> list[Floats]:
        """Return for each support the force (rows,) in N that its rows put on the structure and its formwork."""
        forces = self._response.support_forces(self.stage, self.row_forces, self._constraint_forces)
        return [own + self._wet.reactions.get(number, 0.0) for number, own in enumerate(forces)]

    @cached_property
    def joint_forces(self) -> Floats:
        """Return the forces (points, 2, 3) in N on the two sides of the joints, with those of wet concrete."""
        assert self._structure.joints
        forces = self._structure.joints.at_points(self._response.forces_of("joints", self.row_forces))
        return forces + self._wet.on_joints if len(self._wet.on_joints) else forces
