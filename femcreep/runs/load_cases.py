"""Solve the short-term loads of a day elastically on the active structure, without changing its state."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Floats, Sparse
from femcreep.linalg.factorise import Factoriser
from femcreep.linalg.many_loads import solve_many
from femcreep.linalg.subspace import Inverse, SubspaceSolver
from femcreep.linalg.system import on_unknowns
from femcreep.response.load_case import ElasticBricks, LoadCase, ThermalCase
from femcreep.response.response import StructureResponse
from femcreep.response.state import State
from femcreep.stepping.integrator import Integrator
from femcreep.structure.structure import Structure
from femcreep.structure.supports import holds_of

#: Factorising a band takes as long as iterating on one case for about each so many unknowns of its width.
WIDTH_TO_A_CASE = 40
#: The short-term loads get a factor of their own only if its band has fewer entries than this.
LARGEST_OWN_BAND = 50_000_000
#: More cases than this are worth a factor of any size that the memory allows.
MANY_CASES = 200


def _solver_with(inverse: Inverse) -> SubspaceSolver:
    return SubspaceSolver(lambda _: inverse)


class ElasticStructure:
    """The linear elastic system of the structure on one day, which is solved for the cases of its loads."""

    def __init__(self, structure: Structure, response: StructureResponse, integrator: Integrator, state: State) -> None:
        """Take the stiffness that a sudden load meets in the `state` after the integrator's last step."""
        self._structure = structure
        self._response = response
        self._stage = state.stage
        system, self._of_the_run = integrator.matrix()
        #: The elastic modulus of each part in MPa, which is zero unless the part is active, (parts,).
        self.moduli = np.zeros(len(state.regions))
        for region in state.active_regions:
            if region.nonlinear:
                age = float(np.mean(region.hardening_ages(state.step)))
            else:
                age = region.part.material.age(state.step.end)
            self.moduli[region.part.number] = region.part.material.chain.modulus(age)
        self._bricks = ElasticBricks(structure, self.moduli)
        row_stiffness = system.row_scales.copy()
        for elements, stiffness in response.by_line_elements(row_stiffness):
            elements.stiffness_after(stiffness, state.stage)
        self._system = replace(system, scales=structure.stack.padded(self.moduli), row_scales=row_stiffness)
        self._solver = _solver_with(self._of_the_run)
        self._own_factor: Inverse | None = None
        self._cases = 0
        self._width = integrator.solver.factoriser.band_width
        self._holds = holds_of(structure.supports, state.active.supports, structure.points.size)

    def moduli_on(self, day: float) -> Floats:
        """Return the moduli (parts,) in MPa on an earlier day, of the active parts that were there then too."""
        moduli = np.zeros(len(self._structure.parts))
        for part in compress(
            self._structure.parts, self._stage.active.parts & self._structure.calendar.part_days.on(day)
        ):
            moduli[part.number] = part.material.chain.modulus(part.material.age(day))
        return moduli

    def with_moduli(self, moduli: Floats) -> "ElasticStructure":
        """Return the same system with other `moduli` (parts,) of its active parts, in MPa."""
        other = copy(self)
        other.moduli = moduli
        other._bricks = ElasticBricks(self._structure, moduli)
        other._system = replace(self._system, scales=self._structure.stack.padded(moduli))
        other._own_factor = None
        other._solver = _solver_with(self._of_the_run)
        return other

    @property
    def all_but_moduli(self) -> tuple[bytes, ...]:
        """Return a key of all else that its responses depend on: the line elements, and the supports that hold."""
        return self._system.row_scales.tobytes(), *(rows.tobytes() for rows in self._stage.active.supports)

    def _prepare(self, cases: int) -> None:
        """Factorise this system, if that is worth while for so many `cases` and the earlier ones.

        The run's factor has other moduli, so each case would need several iterations.
        """
        structure = self._structure
        self._cases += cases
        is_worth = self._width * structure.points.size < LARGEST_OWN_BAND or cases > MANY_CASES
        if is_worth and 0 < self._width < WIDTH_TO_A_CASE * self._cases and not self._own_factor:
            method = structure.model.solver.method
            factoriser = Factoriser(structure.points, structure.rigid_motions, method, structure.spare_memory)
            own = factoriser(self._system)
            self._own_factor = own if factoriser.band_width else None
            self._solver = SubspaceSolver(lambda asked: own if asked.precision is np.float32 else factoriser(asked))

    def cases(self, loads: Sparse, is_rough: bool = False) -> Iterator[LoadCase]:
        """Yield the response to each of the nodal `loads` (n, unknowns) in N, which may leave out the last unknowns.

        It is solved to the deck's tolerance, unless it `is_rough` in the sense of `solve_many`.
        """
        structure = self._structure
        loads = sparse.csr_array(loads)
        loads = sparse.csr_array((loads.data, loads.indices, loads.indptr), (loads.shape[0], structure.points.size))
        self._prepare(loads.shape[0])
        share = structure.model.solver.tolerance
        for solved in solve_many(self._system, self._own_factor, loads, share, self._solver, is_rough):
            row_forces = self._system.row_scales * solved.rows
            held = self._holds.shares(solved.unbalanced)
            yield LoadCase(structure, self._response, self._stage, self._bricks, solved.vector, row_forces, held)

    def warmed(self, in_bricks: Floats, in_steel: Floats) -> LoadCase:
        """Return the response to a change of temperature in K.

        It is given at the Gauss points of all bricks (bricks, 8), and in the steel elements (elements,).
        """
        structure = self._structure
        steel = structure.steel
        expansions = np.array([each.thermal_expansion for each in structure.model.materials.values()])
        elongations = expansions[steel.materials] * steel.lengths * in_steel
        free = [elements.free_stretch(elongations) for elements in self._response.line_elements.values()]
        held_rows = -self._system.row_scales * np.concatenate([np.zeros(0), *free])
        load = -on_unknowns(self._system.rows, held_rows)
        held_stress = np.zeros((*in_bricks.shape, 6))
        for part in structure.parts:
            bricks = part.bricks
            strain = part.material.spec.thermal_expansion * in_bricks[part.members, :, None] * bricks.unit_eigenstrain
            elastic = bricks.taken_up(strain @ bricks.hooke) - strain
            held_stress[part.members] = self.moduli[part.number] * elastic @ bricks.hooke
            load[part.block.dofs] -= bricks.forces(held_stress[part.members])
        (case,) = self.cases(sparse.csr_array(load[None]))
        return ThermalCase.of(case, held_stress, held_rows)
