"""A region whose stress comes from a law at each Gauss point. It knows no particular material."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints, Real
from femcreep.base.step import Step
from femcreep.elements import inelastic
from femcreep.elements.brick_set import bricks_with
from femcreep.elements.secant import Secant, secant_of
from femcreep.linalg.products import Multiplier
from femcreep.linalg.tensors import UNIT_VOLUMETRIC
from femcreep.materials.point import LawStep, PointLaw, PointState, SelectedPoints
from femcreep.mesh.mesh import Mesh
from femcreep.response.regions import ALL, NonlinearRegion, Which
from femcreep.staging.stage import Stage
from femcreep.structure.parts import PlacedPart
from femcreep.structure.steel import SteelElements
from femcreep.transport.transport import EnvironmentIncrement


class Trial(NamedTuple):
    """What the law has made of a trial displacement, at the Gauss points of some bricks."""

    strain_increment: Floats  #: without the eigenstrain, (points, 6)
    state: PointState  #: what `PointLaw.update` returned


def points_of(bricks: Ints) -> Ints:
    """Return the numbers (8 × n,) of the Gauss points of some bricks (n,)."""
    return (8 * bricks[:, None] + np.arange(8)).ravel()


class GaussRegion(NonlinearRegion):
    """A part whose `state` is kept at its Gauss points, and advanced by its material's `law`.

    Its internal force is that of the linear material, plus ∫ Bᵀ (σ − σ_linear) dV over the inelastic bricks.
    So an iteration calls the law for those bricks alone. A step is one `begin`, a `respond` for each trial, and one
    `commit`. A brick has 33 unknowns, 24 at its corners and 9 incompatible modes, and 48 components of strain.
    """

    STORED: ClassVar[dict[str, str]] = {"strain": "strain", "modes": "_amplitudes"}
    #: This share of the elastic stiffness is added to the law's tangent, which is singular in perfect plasticity.
    LEAST_STIFFNESS: ClassVar[float] = 1e-3

    def __init__(self, part: PlacedPart, mesh: Mesh, steel: SteelElements) -> None:
        super().__init__(part, mesh, steel)
        bricks = self.bricks
        count = len(part.members)
        self.law = self._new_law()
        #: The law's variables after the last step that was committed.
        self.state = {"stress": np.zeros((8 * count, 6)), **self.law.initial_state(8 * count)}
        #: The stress without strain, MPa, (points, 6) or zero.
        self._unstrained: Real = 0.0
        if part.initial:
            self._unstrained = part.initial.stress.reshape(-1, 6)
            self.state["stress"] += self._unstrained
        self.state |= self.law.state_at(self.state["stress"])
        #: The total strain since the part joined, (bricks, 8, 6).
        self.strain = np.zeros((count, 8, 6))
        self.modes = 9 * count
        #: The amplitudes of the incompatible modes that inelastic strain has added, (9 × bricks,).
        self._amplitudes = np.zeros(self.modes)
        #: For each brick, 1 if it has incompatible modes in the present step, and 0 if they are switched off.
        self.has_incompatible_modes: Floats = np.ones(count)
        #: For each brick, a further modulus on its modes in the present step, MPa.
        self.mode_stabilisation = np.zeros(count)
        operators = bricks.operators
        self._operators = inelastic.BrickStrains(bricks.kinds, bricks.dofs, operators.strains, operators.volume)
        self._stiffness = Multiplier.of(part.block.matrix)

    def _new_law(self) -> PointLaw:
        """Return the law for this part's points."""
        raise NotImplementedError

    def _checkpoint_name(self, variable: str) -> str:
        """Return the name under which a variable of the state is stored. It cannot collide with the region's own."""
        return "stress" if variable == "stress" else self.law.CHECKPOINT_NAMES.get(variable, f"law.{variable}")

    def arrays(self, prefix: str = "") -> dict[str, Any]:
        """Return the arrays for a checkpoint, with the law's state among them. Tensors are stored by brick."""
        arrays = super().arrays(prefix) | self.law.arrays(prefix)
        for name, values in self.state.items():
            is_tensor = values.shape[1:] == (6,)
            arrays[prefix + self._checkpoint_name(name)] = values.reshape(-1, 8, 6) if is_tensor else values
        return arrays

    def restore(self, arrays: Mapping[str, Any], prefix: str = "") -> None:
        """Take the region's and the law's state from the arrays of a checkpoint."""
        super().restore(arrays, prefix)
        self.law.restore(arrays, prefix)
        for name, values in self.state.items():
            self.state[name] = arrays[prefix + self._checkpoint_name(name)].reshape(values.shape).copy()

    def begin(self, step: Step, stage: Stage, environment: EnvironmentIncrement) -> None:
        """Let the law begin a step, and find the forces of the linear material if nothing moves."""
        super().begin(step, stage, environment)
        bricks = self.bricks
        elasticity = self.modulus * bricks.hooke
        ages = self.hardening_ages(step, 0.5)
        self._step = LawStep(step.start, step.end, elasticity, self.factors, ages, self._unstrained)
        #: The state at the start of the step, with what the law has prepared for it.
        self.start = {"linear_stress": self.state["stress"], **self.state}
        self.start |= self.law.begin(SelectedPoints(self.state), self._step)
        # The part's eigenstrain is a sum of fixed shapes, plus any field from humidity or temperature.
        of_shapes = sum(amount * shape for amount, shape in zip(self.eigenstrain, self.part.shapes, strict=True))
        if self.part.zones:
            of_shapes = of_shapes + self.part.uneven_shrinkage(step.start, step.end)
        #: The step's increment of eigenstrain at each Gauss point, (bricks, 8).
        self._eigenstrain = np.ascontiguousarray(of_shapes + environment.free_strain(self.part.number))
        initial_stress = self._eigenstrain_times(-UNIT_VOLUMETRIC @ elasticity)
        initial_stress += self.start["linear_stress"].reshape(-1, 8, 6)
        if self.part.initial:
            initial_stress -= self.part.initial.stress
        self._initial_nodal_forces = bricks.forces(initial_stress)
        if self.part.initial:
            self._initial_nodal_forces += self.part.initial.forces
        self._initial_mode_forces = bricks.mode_forces(initial_stress).reshape(-1, 9)
        self.tried_modes = bricks.mode_response(self._initial_mode_forces).reshape(-1, 9) / -self.modulus
        self._select(bricks_with(self.law.may_be_inelastic(SelectedPoints(self.start), self._step)))

    def _eigenstrain_times(self, tensor: Floats) -> Floats:
        """Return the step's eigenstrain at each Gauss point times one `tensor` (6,), as a field (bricks, 8, 6)."""
        return np.dot(self._eigenstrain, np.kron(np.eye(8), tensor)).reshape(-1, 8, 6)

    def _select(self, is_inelastic: Flags) -> None:
        """Make these bricks the inelastic ones, and read the state of their points anew."""
        self.inelastic_bricks = np.flatnonzero(is_inelastic)
        self.rows = np.where(is_inelastic, is_inelastic.cumsum() - 1, -1)
        self._inelastic_start = SelectedPoints(self.start, None if is_inelastic.all() else self.inelastic_bricks, 8)

    def initial_stress_force(self) -> Floats:
        """Return the internal force (3 × nodes,) in N if no node moved and the material stayed linear."""
        return self._initial_nodal_forces

    def relax_modes(self, forces: Floats) -> Floats:
        """Return the linear response of the inelastic bricks' modes to forces on them, (9 × n,)."""
        return self.bricks.mode_response(forces, self.inelastic_bricks) / self.modulus

    def _try(self, which: Ints, start: PointState) -> Trial:
        """Return the law's answer to the trial displacement in the bricks `which`, whose points `start` so."""
        increment = np.empty((len(which), 48))
        inelastic.strain_increments(
            self._operators, which, self._displacement, self.tried_modes, self._eigenstrain, increment
        )
        increment = increment.reshape(-1, 6)
        increment.flags.writeable = False
        state = self._update(increment, start)
        if state["stress"].shape != increment.shape:
            raise ValueError(f"{type(self.law).__name__}.update must return a stress of the shape {increment.shape}")
        return Trial(increment, state)

    def _update(self, strain_increment: Floats, start: PointState) -> PointState:
        """Return the law's state after a strain increment (points, 6) since the `start` of the step."""
        return self.law.update(strain_increment, start, self._step)

    def respond(self, displacement_increment: Floats, modes: Floats) -> tuple[Floats, Floats]:
        """Return the internal forces in N on the nodes and on the inelastic bricks' modes, after these increments."""
        bricks = self.bricks
        which = self.inelastic_bricks
        self.tried_modes[which] = modes.reshape(-1, 9)
        self.tried_modes[self.has_incompatible_modes == 0] = 0
        self._displacement = displacement_increment
        #: The last trial in the inelastic bricks, and in all bricks once that is known.
        self.trial = self._try(which, self._inelastic_start)
        self._whole_trial = self.trial if len(which) == len(self.rows) else None
        forces = np.empty((len(which), 33))
        inelastic.inelastic_forces(
            self._operators,
            which,
            np.ascontiguousarray(self.trial.state["stress"], dtype=float),
            np.ascontiguousarray(self._inelastic_start["linear_stress"], dtype=float),
            self.trial.strain_increment,
            self._step.elasticity,
            forces,
        )
        linear = self._initial_nodal_forces + self.modulus * self._stiffness(displacement_increment)
        on_modes = self._initial_mode_forces.take(which, axis=0)
        mode_stiffness = (bricks.shapes.mode_stiffness, bricks.kinds)
        moduli = (self.modulus, self.mode_stabilisation, self.has_incompatible_modes)
        amplitudes = self._amplitudes.reshape(-1, 9)
        inelastic.add_mode_forces(mode_stiffness, moduli, amplitudes, self.tried_modes, which, forces, on_modes)
        return linear + bricks.summed(forces, which), on_modes.ravel()

    @property
    def whole_trial(self) -> Trial:
        """The last trial in all bricks, the linear ones too."""
        if self._whole_trial is None:
            self._whole_trial = self._try(np.arange(len(self.rows)), SelectedPoints(self.start))
        return self._whole_trial

    def stress_after(self, displacement_increment: Floats) -> Floats:
        """Return the stress (bricks, 8, 6) in MPa of the last trial, which must have been of this increment."""
        return self.whole_trial.state["stress"].reshape(-1, 8, 6)

    def _softened_bricks(self) -> Ints:
        """Return the inelastic bricks whose stiffness in the iteration should follow the law's tangent."""
        return self.inelastic_bricks

    def secant(self) -> Secant | None:
        """Return the stiffness of the softened bricks in the last trial, unless the law gives no tangent."""
        bricks = self._softened_bricks()

        def tangent(batch: slice) -> Floats | None:
            rows = self.rows[bricks[batch]]
            old = SelectedPoints(self._inelastic_start, rows, 8)
            return self.law.tangent(old, SelectedPoints(self.trial.state, rows, 8), self._step)

        def stiffness(batch: slice) -> Floats:
            return np.asarray(tangent(batch)) / self.modulus + self.LEAST_STIFFNESS * self.bricks.hooke

        if not len(bricks) or tangent(slice(1)) is None:
            return None
        return secant_of(self.bricks, bricks, stiffness, self.mode_stabilisation[bricks] / self.modulus)

    def spread_damage(self) -> int:
        """Add the bricks that the last trial has made inelastic, and return how many they are."""
        before = len(self.inelastic_bricks)
        is_inelastic = bricks_with(self.law.is_inelastic(SelectedPoints(self.start), self.whole_trial.state))
        if (is_inelastic & (self.rows < 0)).any():
            self._select(is_inelastic | (self.rows >= 0))
        return len(self.inelastic_bricks) - before

    @property
    def collapse_strain(self) -> float:
        """The largest component of the strain increment in the last trial."""
        return float(np.abs(self.trial.strain_increment).max(initial=0))

    def _total_strain_increment(self) -> Floats:
        """Return the strain increment (bricks, 8, 6) of the last trial, with the eigenstrain in it."""
        return self.whole_trial.strain_increment.reshape(-1, 8, 6) + self._eigenstrain_times(UNIT_VOLUMETRIC)

    def worst_point(self) -> Floats:
        """Return the Gauss point (3,) in mm that the last trial strained most."""
        strained = np.nan_to_num(np.abs(self._total_strain_increment()).max(axis=2)).argmax()
        return np.asarray(self.bricks.gauss_points.reshape(-1, 3)[strained])

    def commit(self, displacement_increment: Floats, product: Floats) -> None:
        """End the step with the last trial."""
        increment, new = self.whole_trial
        old = SelectedPoints(self.start)
        state = self.law.commit(increment, old, SelectedPoints(new), self._step)
        if unknown := sorted(state.keys() - self.state.keys()):
            raise ValueError(f"{type(self.law).__name__}.initial_state lacks the variables {', '.join(unknown)}")
        for name, values in state.items():
            # What the law hands back as it got it needs no copy.
            self.state[name] = self.start[name] if values is old[name] else np.array(values)
        self.strain += self._total_strain_increment()
        self._amplitudes = self._amplitudes + self.tried_modes.ravel()

    def field(self, name: str, which: Which = ALL) -> Floats:
        """Return a tensor (n, 8, 6) at the Gauss points of some bricks."""
        if name == "strain":
            return self.strain[which]
        return self.state[name].reshape(-1, 8, 6)[which]
