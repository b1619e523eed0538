"""A region is the stress and the history of one part, and says how that part answers a step.

The files of this folder hold the kinds of region. They are found without being listed anywhere.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints, Real
from femcreep.base.checkpointed import Checkpointed
from femcreep.base.kinds import kinds_of
from femcreep.base.step import Step
from femcreep.elements.secant import Secant
from femcreep.materials.chain import StepFactors
from femcreep.mesh.mesh import Mesh
from femcreep.response.cracks import Cracks
from femcreep.response.restrained_eigenstrain import RestrainedEigenstrain
from femcreep.staging.stage import Stage
from femcreep.structure.parts import PlacedPart
from femcreep.structure.steel import SteelElements
from femcreep.transport.transport import EnvironmentIncrement

#: A selection of a part's bricks, by their numbers within the part.
Which = Ints | slice
ALL = slice(None)


class Region(Checkpointed):
    """The stress and the creep history of one part. Its stiffness in a step is `modulus` times its part's `block`."""

    #: A part gets the kind of region of the lowest rank that `suits` it.
    RANK: ClassVar[int] = 0
    #: The tensors that `field` gives.
    FIELDS: tuple[str, ...] = ("stress", "strain", "creep_strain")
    #: Its cracks, if it is of a concrete that keeps its state at the Gauss points.
    cracks: Cracks | None = None
    #: The linear regions that stand for it in the equations, if its part has `pieces`.
    zones: Sequence["Region"] = ()
    #: Its field of eigenstrain from drying alone, where the check of tension needs that.
    held: RestrainedEigenstrain | None = None

    @classmethod
    def suits(cls, part: PlacedPart) -> bool:
        """Return whether this kind of region can serve a part."""
        return False

    def __init__(self, part: PlacedPart, mesh: Mesh, steel: SteelElements) -> None:
        self.part = part
        self.bricks = part.bricks
        self._smoothed: dict[str, Floats] = {}

    @property
    def nonlinear(self) -> "NonlinearRegion | None":
        """The region itself if its forces must be found by iteration, and otherwise None."""
        return None

    @property
    def path_dependent(self) -> "PathDependentRegion | None":
        """The region itself if its stress depends on the path of its strain within a step, and otherwise None."""
        return None

    @property
    def modulus(self) -> float:
        """The incremental modulus E″ of the step that was begun, MPa."""
        return self.factors.step_modulus

    @property
    def opening(self) -> Floats:
        """The opening strain of each crack, (points, 3). It has no rows in a region that cannot crack."""
        return np.zeros((0, 3))

    @property
    def capped(self) -> Flags:
        """Where the factor on creep has reached its cap, (points,). It is empty in a region without such a factor."""
        return np.zeros(0, dtype=bool)

    def begin(self, step: Step, stage: Stage, environment: EnvironmentIncrement) -> None:
        """Prepare a step. That may be done again, for the same step or a shorter one, until `commit` is called."""
        self._smoothed = {}
        self.factors = self._factors_in(step, environment)
        #: The step's increment of each shape of eigenstrain of the part, (shapes,).
        self.eigenstrain = self.part.eigenstrain(step.start, step.end, environment.temperature_increment)

    def _factors_in(self, step: Step, environment: EnvironmentIncrement) -> StepFactors:
        """Return the factors of the material's linear creep over a step."""
        return self.part.material.step(step.start, step.end)

    def hardening_ages(self, step: Step, share: float = 1.0) -> Real:
        """Return the age in days that sets the strength after a `share` of a step, for all Gauss points or for each."""
        return self.part.material.hardening_age((1 - share) * step.start + share * step.end)

    def ages_at_nodes(self, step: Step) -> Real:
        """Return the age in days that sets the strength at the end of a step, for all nodes or for each."""
        return self.hardening_ages(step)

    def initial_stress_force(self) -> Floats:
        """Return the internal force (3 × nodes,) in N at the step's end if no node moved and the part stayed linear."""
        raise NotImplementedError

    def stress_after(self, displacement_increment: Floats) -> Floats:
        """Return the stress (bricks, 8, 6) in MPa after an increment. A nonlinear region must have just tried it."""
        raise NotImplementedError

    def commit(self, displacement_increment: Floats, product: Floats) -> None:
        """End the step with an increment (3 × nodes,) in mm, whose `product` with the part's `block` is given."""
        raise NotImplementedError

    def field(self, name: str, which: Which = ALL) -> Floats:
        """Return one of `FIELDS` at the Gauss points of some bricks, (n, 8, 6)."""
        raise NotImplementedError

    def corner_forces(self, which: Which) -> Floats:
        """Return the internal forces ∫ Bᵀ σ dV of some bricks at their corners, N, (n, 8, 3)."""
        stress = self.field("stress", which)
        if initial := self.part.initial:
            return self.bricks.corner_forces(stress - initial.stress[which], which) + initial.corner_forces[which]
        return self.bricks.corner_forces(stress, which)

    def at_nodes(self, name: str) -> Floats:
        """Return one of `FIELDS` smoothed to the nodes, (nodes, 6). It is computed once in a step."""
        if name not in self._smoothed:
            self._smoothed[name] = self._smooth(name)
        return self._smoothed[name]

    def _smooth(self, name: str) -> Floats:
        return self.bricks.at_nodes(self.field(name))

    def brick_fields(self) -> dict[str, Floats]:
        """Return the fields that have one row for each brick, by name."""
        return {}


class NonlinearRegion(Region):
    """A region whose forces are not linear within a step, so that equilibrium is found by iteration.

    Beside the nodes' unknowns it has its own: the amplitudes of nine incompatible modes in each brick. `respond` makes
    a trial with increments of both, and may be called often. `commit` keeps the last trial.
    """

    #: The number of its own unknowns.
    modes: int
    #: The bricks whose modes are iterated on, in ascending order. They may become more in a step. The rest are linear.
    inelastic_bricks: Ints
    #: The place of each brick among the inelastic ones, or −1, (bricks,).
    rows: Ints
    #: The increments of all modes in the last trial, (bricks, 9). Before the first trial they are the linear ones.
    tried_modes: Floats

    @property
    def nonlinear(self) -> "NonlinearRegion":
        """The region itself."""
        return self

    def respond(self, displacement_increment: Floats, modes: Floats) -> tuple[Floats, Floats]:
        """Return the internal forces in N on the nodes and on the inelastic bricks' modes, after these increments."""
        raise NotImplementedError

    def relax_modes(self, forces: Floats) -> Floats:
        """Return the linear response of the inelastic bricks' modes to forces on them, (9 × n,)."""
        raise NotImplementedError

    def secant(self) -> Secant | None:
        """Return the stiffness of the bricks that the last trial has left softer than elastic, if there are any."""
        raise NotImplementedError

    def spread_damage(self) -> int:
        """Accept what the last trial has brought about, such as new cracks. Return 0 if that changes no force."""
        raise NotImplementedError

    @property
    def was_damaged(self) -> bool:
        """Whether earlier steps have softened it so that the linear solution is a poor start for the iteration."""
        return False

    @property
    def damaging_force(self) -> float | None:
        """About the force in N that damages one more brick, or None while it is undamaged."""
        return None

    @property
    def open_cracks(self) -> Flags:
        """For each crack that it could have, whether the last trial has left it open."""
        return np.zeros(0, dtype=bool)

    @property
    def collapse_strain(self) -> float:
        """The strain in the last trial by which collapse is judged."""
        raise NotImplementedError

    def worst_point(self) -> Floats:
        """Return the point (3,) in mm at which it seems to fail, if no equilibrium is found."""
        raise NotImplementedError


class PathDependentRegion(NonlinearRegion):
    """A region that follows a step in increments, each from a waypoint at which the last one has ended."""

    @property
    def path_dependent(self) -> "PathDependentRegion":
        """The region itself."""
        return self

    def yielding(self) -> tuple[Floats, Floats, Floats]:
        """Return three arrays (n,) for the points that yield in the last trial, which must be the step's first.

        They are how far the law takes the stress back in MPa, how long the path is from 0 to 1, and about the force in
        N with which the point's brick resists shear.
        """
        raise NotImplementedError

    def aim_at(self, share: float) -> None:
        """Let the next trials have this `share` of the step's eigenstrain."""
        raise NotImplementedError

    def pass_waypoint(self) -> None:
        """Let the law go on from the last trial."""
        raise NotImplementedError

    def note_unsteady(self) -> None:
        """Note that it has been slow to come to rest in the present step."""
        raise NotImplementedError


def region_for(part: PlacedPart, mesh: Mesh, steel: SteelElements) -> Region:
    """Return a new region of the first kind that suits a part."""
    kind: type[Region] = next(kind for kind in kinds_of(Region) if kind.suits(part))
    return kind(part, mesh, steel)
