"""The regions of concrete that cracks, creeps nonlinearly or hydrates.

Their stress comes from the concrete's law at a point. They add what one point cannot know: where cracks form, and how
mature each point is.
"""

from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints, Real
from femcreep.base.step import Step
from femcreep.elements.brick_set import bricks_with
from femcreep.linalg.tensors import TO_TENSOR, dyads
from femcreep.materials.chain import StepFactors
from femcreep.materials.concrete import YOUNGEST
from femcreep.materials.concrete_law import EvenConcreteLaw
from femcreep.materials.kelvin_chain import KelvinHistory
from femcreep.materials.maturing import PointChains, Times, UnevenConcreteLaw
from femcreep.materials.point import PointLaw
from femcreep.materials.zoned_chains import EvenChain, ZonedChains
from femcreep.mesh.mesh import Mesh
from femcreep.response.cracks import Cracks
from femcreep.response.regions import ALL, Which
from femcreep.response.regions.gauss import GaussRegion, points_of
from femcreep.response.restrained_eigenstrain import RestrainedEigenstrain
from femcreep.staging.stage import Stage
from femcreep.structure.parts import PlacedPart
from femcreep.structure.steel import SteelElements
from femcreep.transport.transport import EnvironmentIncrement


class ConcreteRegion(GaussRegion):
    """A part of concrete that may crack or creep nonlinearly."""

    RANK = 50
    STORED: ClassVar[dict[str, str]] = GaussRegion.STORED | {"cracks": "cracks"}
    #: The secant stiffness of a crack is never singular.
    LEAST_STIFFNESS = 0.0
    cracks: Cracks

    @classmethod
    def suits(cls, part: PlacedPart) -> bool:
        """Return whether the part is of a concrete that asks for cracking or nonlinear creep."""
        return bool(part.concrete and part.concrete.nonlinear)

    def __init__(self, part: PlacedPart, mesh: Mesh, steel: SteelElements) -> None:
        assert part.concrete
        self._concrete = part.concrete
        super().__init__(part, mesh, steel)
        self.cracks = Cracks(part, mesh, steel, self.state)
        if self._concrete.cracking:
            self.FIELDS = (*self.FIELDS, "crack_strain")
        elif self._concrete.drying:
            self.held = RestrainedEigenstrain(part.material.units, len(part.members))
            self.STORED = self.STORED | {"held": "held"}  # type: ignore[misc]

    def _new_law(self) -> PointLaw:
        part = self.part
        if not part.zones:
            return EvenConcreteLaw(self._concrete, KelvinHistory(part.material.units, 48 * len(part.members)))
        self._of_zones = [EvenChain(zone.material.units, 8 * len(zone.bricks)) for zone in part.zones]
        points = [points_of(zone.bricks) for zone in part.zones]
        return UnevenConcreteLaw(self._concrete, ZonedChains(self._of_zones, points))

    def _factors_in(self, step: Step, environment: EnvironmentIncrement) -> StepFactors:
        """Give each zone its factors, and return those of the whole part, which then only serve the iteration."""
        for number, zone in enumerate(self.part.zones):
            self._of_zones[number].factors = zone.material.step(step.start, step.end)
        return super()._factors_in(step, environment)

    @property
    def opening(self) -> Floats:
        """The opening strain of each crack after the last step, (points, 3)."""
        return self.state["opening"]

    @property
    def capped(self) -> Flags:
        """The Gauss points at which the factor on creep has ever reached its cap, (points,)."""
        return self.state["capped"]

    def begin(self, step: Step, stage: Stage, environment: EnvironmentIncrement) -> None:
        """Prepare a step, and start again from the cracks that earlier steps have left."""
        super().begin(step, stage, environment)
        if self.held:
            self.held.begin(self.factors, environment.drying.get(self.part.number, 0.0))
        self.cracks.begin(step.end, self.hardening_ages(step), self.start, stage.active.bonded_steel)
        self._control_modes()

    def _control_modes(self) -> None:
        """Switch off or stabilise the incompatible modes of cracked bricks.

        The modes would let a single crack narrow to half of its brick, so such a brick has none. Steel does not feel
        the modes, so only a further modulus keeps the strain of bridged cracks even while their stress falls.
        """
        cracks = self.cracks.trial
        self.has_incompatible_modes = 1.0 * ~bricks_with(cracks.brittleness[:, 0] > 0)
        self.mode_stabilisation = np.maximum.reduceat(cracks.slope.ravel(), np.arange(0, cracks.slope.size, 24))

    def _softened_bricks(self) -> Ints:
        """Return the bricks that have bridged cracks."""
        return np.flatnonzero(bricks_with(self.cracks.trial.number > 0) * self.has_incompatible_modes)

    def spread_damage(self) -> int:
        """Crack the points that the last trial has stressed past their strength, and return how much has changed."""
        trial = self.whole_trial.state
        cracked = self.cracks.spread(trial["stress"].reshape(-1, 8, 6), trial["opening"])
        added = super().spread_damage()
        if cracked:
            self._control_modes()
            # The points that were gathered before lack the new cracks.
            self._select(self.rows >= 0)
        return cracked + added

    @property
    def was_damaged(self) -> bool:
        """Whether it has cracked in an earlier step."""
        return bool(self.cracks.settled.number.any())

    @property
    def damaging_force(self) -> float | None:
        """About the force in N that cracks one more brick, or None while it has no crack."""
        return self.cracks.force if self.cracks.trial.number.any() else None

    @property
    def open_cracks(self) -> Flags:
        """For each of the three cracks that a point can have, whether it is open in the last trial."""
        is_open = np.zeros(self.opening.shape, dtype=bool)
        is_open[points_of(self.inelastic_bricks)] = self.trial.state["opening"] > 0
        return is_open.ravel()

    @property
    def collapse_strain(self) -> float:
        """The largest opening strain of a crack in the last trial."""
        return float(self.trial.state["opening"].max(initial=0))

    def worst_point(self) -> Floats:
        """Return the Gauss point (3,) in mm where the step's new cracks began, or else the most strained one."""
        if self.cracks.origin is None:
            return super().worst_point()
        return np.asarray(self.bricks.gauss_points.reshape(-1, 3)[self.cracks.origin])

    def field(self, name: str, which: Which = ALL) -> Floats:
        """Return a tensor (n, 8, 6) at the Gauss points. `crack_strain` is that of the openings, without the slip."""
        if name != "crack_strain":
            return super().field(name, which)
        normals = self.cracks.settled.axes.reshape(-1, 8, 3, 3)[which]
        opening = self.opening.reshape(-1, 8, 3)[which]
        is_open = opening.any(axis=2)
        strain = np.zeros((*opening.shape[:2], 6))
        strain[is_open] = np.einsum("nc,nci->ni", opening[is_open], dyads(normals[is_open])) / TO_TENSOR
        return strain

    def brick_fields(self) -> dict[str, Floats]:
        """Return the normal (bricks, 3) of each brick's widest crack, scaled by that crack's opening strain."""
        if not self._concrete.cracking:
            return {}
        opening = self.opening.reshape(-1, 24)
        bricks = np.arange(len(opening))
        widest = opening.argmax(axis=1)
        normals = self.cracks.settled.axes.reshape(-1, 24, 3)[bricks, widest]
        return {"crack_direction": normals * opening[bricks, widest, None]}


class MaturingRegion(ConcreteRegion):
    """A part of concrete that hydrates, so that each Gauss point has the age that its own maturity gives.

    Its `factors` are those of its mean maturity. They only serve the iteration, which finds each point's own stress.
    """

    RANK = 40

    @classmethod
    def suits(cls, part: PlacedPart) -> bool:
        """Return whether the part is of a concrete that hydrates."""
        return bool(part.concrete and part.concrete.hydration)

    def _new_law(self) -> PointLaw:
        part = self.part
        creep = self._concrete.creep
        #: The points and the chains of each zone. With zones, the part's own chains only give its mean factors.
        self._points = [points_of(zone.bricks) for zone in part.zones]
        self._zone_chains = [PointChains(creep, zone.material.units, 8 * len(zone.bricks)) for zone in part.zones]
        self._chains = PointChains(creep, part.material.units, 0 if part.zones else 8 * len(part.members))
        history = ZonedChains(self._zone_chains, self._points) if part.zones else self._chains
        return UnevenConcreteLaw(self._concrete, history)

    def _factors_in(self, step: Step, environment: EnvironmentIncrement) -> StepFactors:
        material = self.part.material
        number = self.part.number
        self._ages = np.maximum(environment.ages[number].reshape(2, -1), YOUNGEST)
        real_ages = np.array([material.age(step.start), material.age(step.end)])
        times = Times(self._ages, real_ages, environment.paces[number].ravel())
        self._chains.prepare(material.by_age.chain_at(float(real_ages.mean())), times)
        for zone, chains, points in zip(self.part.zones, self._zone_chains, self._points, strict=True):
            own = Times(times.ages[:, points], real_ages, times.pace[points])
            chains.prepare(zone.material.by_age.chain_at(float(real_ages.mean())), own)
        return self._chains.mean_factors(self.bricks.gauss_volumes.ravel())

    def hardening_ages(self, step: Step, share: float = 1.0) -> Real:
        """Return the age for strength of each Gauss point (points,) after a `share` of the step, days."""
        return self.part.material.once_set(step.end, (1 - share) * self._ages[0] + share * self._ages[1])

    def ages_at_nodes(self, step: Step) -> Real:
        """Return the age for strength at each node (nodes,) at the end of the step, days."""
        ages = np.reshape(self.hardening_ages(step), (-1, 8, 1))
        return np.maximum(self.bricks.at_nodes(ages * np.ones(6))[:, 0], ages.min())
