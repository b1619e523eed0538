"""Parts that are not yet joined: their weight passes to the structure, and their shape follows it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from femcreep.analysis.stability import bodies
from femcreep.analysis.structure import Structure
from femcreep.base.arrays import Flags, Floats
from femcreep.linalg.subspace import SubspaceSolver
from femcreep.linalg.system import Response, System


class WetWeight(NamedTuple):
    forces: Floats  #: on the standing structure, statically equal to the weight, (unknowns,)
    sag: Floats  #: of the new parts, for a modulus of one, (unknowns,)


class Formwork:
    """Some `new` parts as elastic bodies, clamped where they touch the `standing` ones. Both are flags by part.

    A body that touches nothing stands on falsework of its own, and takes no part.
    """

    def __init__(self, structure: Structure, standing: Flags, new: Flags, held: Flags | None = None) -> None:
        mesh, size = structure.mesh, structure.points.size
        labels = bodies(mesh, new[mesh.part])
        touching = ((mesh.neighbours >= 0) & standing[mesh.part][mesh.neighbours]).reshape(-1, 6).any(axis=1)
        #: The new bricks that hang on the standing ones.
        self.attached = attached = (labels >= 0) & np.isin(labels, labels[touching])
        self._standing, free = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
        self._standing[: mesh.points.size] = np.repeat(mesh.nodes_of(standing[mesh.part]), 3)
        free[: mesh.points.size] = np.repeat(mesh.nodes_of(attached), 3)
        free &= ~self._standing if held is None else ~(self._standing | held)
        blocks = [structure.regions[number].block for number in np.flatnonzero(new)]
        self._system = System(blocks, np.ones(len(blocks)), sparse.csr_array((0, size)), np.zeros(0), free)
        self._solver = SubspaceSolver(structure.factoriser())

    def _solve(self, load: Floats, start: Floats) -> Response:
        scale = np.linalg.norm((load - self._system.respond(start).total) * self._system.free)
        return self._solver.solve(self._system, load, start, 1e-10 * float(scale))

    def carry(self, weight: Floats) -> WetWeight:
        """Pass on the `weight` of attached bricks, given by unknown up to the last one that is loaded."""
        weight = np.pad(weight, (0, len(self._standing) - len(weight)))
        response = self._solve(weight, np.zeros_like(weight))
        return WetWeight((weight - response.total) * self._standing, response.vector)

    def following(self, displacement: Floats) -> Floats:
        """`displacement`, continued smoothly into the new parts."""
        vector = self._solve(np.zeros_like(displacement), displacement * self._standing).vector
        return np.where(self._system.free, vector, displacement)
