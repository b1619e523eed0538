"""This check warns when second-order effects matter, and the run leaves them out or has no bow to start them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.errors import AnalysisError
from femcreep.base.step import Step
from femcreep.base.warnings import RunWarning
from femcreep.checks import Check
from femcreep.checks.balance import RESIDUALS
from femcreep.linalg.buckling import critical_modes
from femcreep.linalg.subspace import Inverse
from femcreep.linalg.system import System
from femcreep.response.regions import Region
from femcreep.response.response import StructureResponse
from femcreep.response.state import State
from femcreep.staging.stage import StaticSystem
from femcreep.structure.loads import LoadFactors
from femcreep.structure.structure import Structure

#: Second order matters when it adds this share, as in EN 1992-1-1, 5.8.2.
MATTERS = 0.1
#: In a column that happens at this share of the buckling load.
LEAST = MATTERS / (1 + MATTERS)
#: Old creep strain under a small present stress counts for no more than the law's own creep. With nonlinear creep it
#: may count for this many times as much.
NONLINEAR = 3.0
#: A later step stands for an earlier one in which no action is larger by more than this share.
ALIKE = 0.03
#: A structure counts as straight if its bow in the critical mode is below this share of its size.
STRAIGHT = 1e-5


def decisive_steps(structure: Structure, steps: list[Step]) -> set[tuple[float, bool]]:
    """Return the steps at which buckling is checked, each as its last day and whether it is an event.

    They are the last step of each static system, and any earlier one whose actions exceed those of all later ones. So
    loads that only accumulate give one step for each system.
    """
    model = structure.model
    chosen = set()
    later = dict[StaticSystem, Floats]()
    part_days = structure.calendar.part_days
    load_factors = LoadFactors(structure.loads)
    resultants = np.array([load.forces.sum(axis=(0, 1)) for load in structure.loads]).reshape(-1, 3)
    imposed = [action for action in (*model.temperatures, *model.supports) if not action.is_zero]
    for step in reversed(steps):
        if not step.watched:
            continue
        stage = structure.timetable.static_system(step.start)
        factors = load_factors.at_end(step, part_days.on(step.start) | part_days.wet_on(step.start))
        # The sum counts too, because one load may relieve another.
        signed = np.r_[factors, factors @ resultants, [action.factor(step.end, step.instant) for action in imposed]]
        sizes = np.maximum(np.r_[signed, -signed], 0)
        known = later.get(stage, np.zeros((0, len(sizes))))
        if not (sizes <= (1 + ALIKE) * known).all(axis=1).any():
            later[stage] = np.vstack([known, sizes])
            chosen.add((step.end, step.instant))
    return chosen


def _effective_modulus(region: Region, stress: Floats, day: float) -> float:
    """Return the long-term modulus in MPa of a region under its present `stress` (bricks, 8, 6).

    Its compliance is 1/E + ∫ σ ε_creep dV / ∫ σ D₁⁻¹ σ dV, so a late or brief load counts with little creep. In
    a material that is not concrete, all its inelastic strain counts as creep.
    """
    material = region.part.material
    bricks = region.bricks
    elastic = 1 / region.factors.modulus
    most = max(each.sustained_compliance(day) for each in material.zones or [material])
    weighted = (stress * bricks.gauss_volumes[..., None]).reshape(-1, 6)
    energy = float(np.vdot(weighted.T @ stress.reshape(-1, 6), np.linalg.inv(bricks.hooke)))
    if not energy > 0:
        return 1 / most
    if "inelastic_strain" in region.FIELDS:
        return 1 / (elastic + max(float(np.vdot(weighted, region.field("inelastic_strain"))) / energy, 0))
    creep = max(float(np.vdot(weighted, region.field("creep_strain"))) / energy, 0)
    if material.concrete and material.concrete.nonlinear_creep:
        most *= NONLINEAR
    whole = min(elastic + creep, most)
    if "crack_strain" not in region.FIELDS:
        return 1 / whole
    # With cracks the modulus is the secant one: the work of the stress on the present strain, over the work that
    # this strain would need in a material with a modulus of one.
    cracks = region.field("crack_strain")
    work = max(float(np.vdot(weighted, cracks)), 0)
    square = float(np.vdot(cracks * bricks.gauss_volumes[..., None], cracks @ bricks.hooke))
    return (whole * energy + work) / (whole**2 * energy + 2 * whole * work + square)


class BucklingCheck(Check):
    """This finds the linear buckling mode with effective moduli, and how much second order magnifies it.

    The magnification is that of the deflection under a load of the mode's shape. At a times the buckling load it is
    1/(1 − a) for a column, and about 1/(1 − a²) for a beam in lateral-torsional buckling.
    """

    STORED: ClassVar[dict[str, str]] = {"worst": "_worst", "undecided": "_undecided"}

    def __init__(
        self,
        structure: Structure,
        response: StructureResponse,
        steps: list[Step],
        matrix: Callable[[], tuple[System, Inverse]],
    ) -> None:
        """Take a function `matrix` that gives the last step's system of equations and an approximate inverse."""
        self._structure = structure
        self._response = response
        self._matrix = matrix
        self._steps = decisive_steps(structure, steps)
        #: Of the worst mode: the load over the buckling load, the magnification, the day, whether the structure is
        #: straight, the axis along which it gives way, and the three coordinates of the point that moves most.
        self._worst = np.zeros(8)
        #: The first day on which the buckling load could not be found.
        self._undecided = np.inf

    def update(self, state: State) -> None:
        """Estimate the buckling load after a decisive step, unless the structure carries no load."""
        step = state.step
        if not step.closes or (step.end, step.instant) not in self._steps:
            return
        acting = np.linalg.norm(state.nodal_loads) + np.linalg.norm(state.nodal_reactions)
        if acting <= RESIDUALS * state.allowed_residual:
            return
        try:
            self._estimate(state)
        except AnalysisError:
            self._undecided = min(self._undecided, step.end)

    def _estimate(self, state: State) -> None:
        """Find the first mode that second order magnifies notably, and record it if it is the worst so far."""
        step = state.step
        structure = self._structure
        geometric = self._response.geometric
        stresses = self._response.stresses(state.stage)
        system, inverse = self._matrix()
        moduli = np.zeros_like(system.scales)
        for part, stress in stresses.bricks.items():
            moduli[part] = _effective_modulus(state.regions[part], stress, step.end)
        row_stiffness = system.row_scales.copy()
        for elements, stiffness in self._response.by_line_elements(row_stiffness):
            elements.lasting_stiffness(stiffness, state.stage, step.end - structure.calendar.start)
        system = replace(system, scales=moduli, row_scales=row_stiffness)
        # Ground fails by yielding. Its own stress would only find false modes in the flat bricks far from a structure.
        is_ground = structure.is_ground
        built = {part: stress for part, stress in stresses.bricks.items() if not is_ground[part]}
        if not any(stress.any() for stress in built.values()):
            return
        times = partial(geometric.times, replace(stresses, bricks=built))
        offsets = geometric.offsets(state.displacement)
        included = structure.model.second_order
        loads = [geometric.forces(stresses, state.displacement)] if included else []
        # The first mode may be that of a beam, which is hardly magnified, while the next one of a column matters.
        for number in count():
            modes = critical_modes(system, times, inverse, LEAST, loads, number + 1)
            if len(modes.ratios) <= number or modes.ratios[number] <= max(LEAST, self._worst[0]):
                return
            shape = modes.shapes[number]
            magnified = modes.magnification(self._load_like(shape, state))
            if magnified > 1 + MATTERS:
                break
        size = np.ptp(structure.mesh.points, axis=0).max()
        straight = np.abs(modes.critical_share(offsets, number)).max() < STRAIGHT * size
        if straight or modes.ratio >= 1 or not included:
            _, point, move = geometric.farthest(shape, state.stage)
            self._worst = np.r_[modes.ratios[number], magnified, step.end, straight, np.abs(move).argmax(), point]

    def _load_like(self, shape: Floats, state: State) -> Floats:
        """Return nodal forces (unknowns,) in proportion to each node's volume and its displacement in a `shape`."""
        mesh = self._structure.mesh
        volumes = np.bincount(mesh.bricks.ravel(), (mesh.corner_volumes * state.active.bricks[:, None]).ravel())
        return shape * np.pad(np.repeat(volumes, 3), (0, len(shape) - 3 * len(volumes)))

    def warnings(self) -> list[RunWarning]:
        """Return the warning of the worst mode, and one if some buckling load could not be found."""
        found = [self._warning()] if self._worst[0] else []
        day = self._undecided
        if np.isfinite(day):
            text = f"the long-term buckling load could not be found on day {day:g}; check slender members by hand"
            found.append(RunWarning("second order", text, day=day))
        return found

    def _warning(self) -> RunWarning:
        """Return the warning that describes the worst mode, with what to do about it."""
        ratio, magnified, day, straight, axis, *point = self._worst.tolist()
        structure = self._structure
        part = structure.staged.part_of(structure.staged.host_of(point, None)[0]).name
        share = f"{ratio:.3g} times" if ratio >= 1 else f"{ratio:.0%} of"
        text = (
            f"on day {day:g} the structure carries about {share} its long-term buckling load, and '{part}' would give "
            f"way along {'xyz'[int(axis)]} at {structure.units.place(np.array(point))}. "
        )
        if ratio < 1:
            cracked = any(region.opening.any() for region in self._response.regions)
            text += f"Second order would add about {magnified - 1:.0%} to such a deflection"
            text += ", and more as the cracks grow. " if cracked else ". "
        if not structure.model.second_order:
            text += (
                "The results leave that out: set `second_order = true` with `imperfections`, or model what braces it"
            )
        elif straight:
            text += "Nothing bends it that way, so the results do not show it: give `imperfections`"
        else:
            text += "Creep magnifies its bow many times, so the results depend on the size of that bow and of the creep"
        return RunWarning("second order", text, part, day, tuple(point))
