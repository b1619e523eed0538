"""Advances a structure by one step. It knows no law by name."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from femcreep.analysis.equilibrium import Equilibrium, NoEquilibrium
from femcreep.analysis.formwork import Formwork
from femcreep.analysis.gauss_region import GaussRegion
from femcreep.analysis.loading import Loading, StepLoads
from femcreep.analysis.state import State
from femcreep.analysis.structure import Structure
from femcreep.analysis.supports import Elastic, Rigid
from femcreep.analysis.tendons import StressedTendon
from femcreep.analysis.timeline import Step
from femcreep.analysis.tolerance import Tolerance
from femcreep.base.arrays import Flags, Floats
from femcreep.base.errors import AnalysisError
from femcreep.base.state import Stateful
from femcreep.linalg.subspace import Inverse, SubspaceSolver
from femcreep.linalg.system import Response, System

#: The factor is renewed when a part's modulus has drifted by this ratio.
DRIFT = 30.0
#: How often a step may be halved.
MOST_CUTS = 5


class _LinearStep(NamedTuple):
    step: Step
    system: System
    loads: StepLoads
    imposed: Floats  #: how far rigid supports move each unknown
    at_rest: Floats  #: the force in each spring if nothing moved
    from_springs: Floats  #: the same on the unknowns


class Integrator(Stateful):
    STATE = ("regions", "links", "displacement", "held_forces", "tolerance", "trend")

    def __init__(self, structure: Structure) -> None:
        self.structure, self.regions, self.links = structure, structure.regions, structure.links
        self._settings, self._rigid = structure.model.solver, [s for s in structure.supports if isinstance(s, Rigid)]
        size = structure.points.size
        self.displacement = np.zeros(size)
        #: The reaction at each unknown, divided by the number of rigid supports that hold it.
        self.held_forces = np.zeros(size)
        self.tolerance = Tolerance(self._settings.tolerance)
        self.factoriser = structure.factoriser()
        # With the translations in the subspace, loads and reactions balance to rounding at any tolerance.
        translations = np.zeros((3, size))
        translations[:, : structure.mesh.points.size] = np.tile(np.eye(3), len(structure.mesh.points))
        self.solver = SubspaceSolver(self._factorise, translations)
        #: The unknowns of the last step, where it was nonlinear.
        self.trend = np.zeros(0)
        self._stage: tuple[bytes, ...] = ()
        self._factored, self._day = np.zeros(0), structure.timeline.start
        self._system: System | None = None
        self._loading = Loading(structure)
        #: The last step that was completed.
        self.step: Step | None = None

    def _factorise(self, system: System) -> Inverse:
        """Factorise with the tendons as they will soon be, so that grouting needs no second factor."""
        self._factored, structure = system.scales, self.structure
        if self._settings.reuse:
            stiffness = system.row_scales.copy()
            for link, start in zip(self.links, structure.row_starts, strict=False):
                if (
                    isinstance(link, StressedTendon)
                    and link.joined <= self._day
                    and link.spec.bonded_from < structure.timeline.end
                ):
                    stiffness[start : start + len(link.axial)] = link.axial
            system = replace(system, row_scales=stiffness)
        with structure.stopwatch("factorise"):
            return self.factoriser(system)

    def _constraints(self, step: Step) -> tuple[Flags, Floats, Floats]:
        """Which unknowns are free, how many supports hold each, and how far those move them."""
        structure = self.structure
        holders, imposed = np.zeros_like(self.displacement), np.zeros_like(self.displacement)
        for support in self._rigid:
            holding = support.holding(step.start)
            holders[support.dofs] += holding
            imposed[support.dofs[holding]] = support.settlement(step)[holding]
        present = structure.site.node_joined <= step.start
        if structure.bars:
            present = np.r_[present, structure.bars.joints_present(step.start)]
        return np.repeat(present, 3) & (holders == 0), holders, imposed

    def _renew_factor(self, system: System, day: float) -> None:
        self._day = day
        springs = [
            support.holding(day).tobytes() for support in self.structure.supports if isinstance(support, Elastic)
        ]
        stage = (system.free.tobytes(), (self.structure.timeline.joined <= day).tobytes(), *springs)
        if stage != self._stage or not self._settings.reuse:
            self._stage, self._factored = stage, system.scales
            self.solver.forget()
        elif np.abs(np.log(system.scales / self._factored)).max(initial=0) > np.log(DRIFT):
            self._factored = system.scales
            self.solver.forget()

    def advance(self, step: Step, cuts: int = 0) -> None:
        """If iteration fails, a stretch of time is halved and an event is applied in more parts."""
        try:
            self._attempt(step, 4**cuts if step.instant else 1)
        except NoEquilibrium:
            if cuts == (MOST_CUTS // 2 if step.instant else MOST_CUTS):
                cracked = [
                    region for region in self.regions if isinstance(region, GaussRegion) and region.joined <= step.start
                ]
                region = max(cracked, key=lambda region: region.widest_trial)
                place = self.structure.site.place(region.worst_point())
                raise AnalysisError(
                    "no equilibrium was found, even in smaller steps; the part "
                    f"'{region.part.name}' seems to fail at {place}"
                ) from None
            middle = (step.start + step.end) / 2
            for piece in [step] if step.instant else [Step(step.start, middle), replace(step, start=middle)]:
                self.advance(piece, cuts + 1)

    def _attempt(self, step: Step, parts: int) -> None:
        structure, joined = self.structure, self.structure.timeline.joined
        free, holders, imposed = self._constraints(step)
        regions, warming = [r for r in self.regions if r.joined <= step.start], structure.site.warming(step)
        springs = [link.begin(step, warming) for link in self.links]
        stiffness, at_rest = (np.concatenate([np.zeros(0), *(pair[i] for pair in springs)]) for i in range(2))
        loads, from_springs = self._loading.at(step), structure.rows.T @ at_rest
        unbalanced = loads.total - from_springs
        for region in regions:
            region.begin(step, warming)
            if not isinstance(region, GaussRegion):
                unbalanced[region.block.dofs] -= region.force_at_rest()
        moduli = np.array([region.factors.step_modulus for region in regions])
        system = System([region.block for region in regions], moduli, structure.rows, stiffness, free)
        self._renew_factor(system, step.start)
        linear = _LinearStep(step, system, loads, imposed, at_rest, from_springs)
        if any(isinstance(region, GaussRegion) for region in regions):
            response, residual = self._iterate(linear, Equilibrium(system, regions, self.solver, unbalanced), parts)
        else:
            response = self._solve(linear, unbalanced)
            residual = unbalanced - response.total

        if step.opens and (joined == step.start).any() and self.displacement.any():
            formwork = Formwork(structure, joined < step.start, joined == step.start, holders > 0)
            self.displacement = formwork.following(self.displacement)
        for region, product in zip(regions, response.products, strict=True):
            region.commit(response.vector[region.block.dofs], product)
        for link, start, end in zip(self.links, structure.row_starts, structure.row_starts[1:], strict=False):
            link.commit(step, response.rows[start:end])
        self.displacement += response.vector
        self.held_forces = -residual * (holders > 0) / np.maximum(holders, 1)
        self.step = step
        self.tolerance.commit(float(np.linalg.norm(residual * free)))
        self._system = system

    def _acting(self, linear: _LinearStep, from_springs: Floats, reactions: Floats) -> float:
        return max(float(np.linalg.norm(forces)) for forces in (linear.loads.total, from_springs, reactions))

    def _judge(self, linear: _LinearStep, acting: float, brought: float) -> float:
        """The residual that the step may leave, N."""
        structure, step = self.structure, linear.step
        sizes = [abs(factor) * load.size for load, factor in zip(structure.loads, linear.loads.factors, strict=True)]
        sizes += [tendon.spec.force for tendon in structure.tendons if tendon.spec.stress_at <= step.start]
        return self.tolerance.judge(acting, brought, min(filter(None, sizes), default=np.inf), step.instant)

    def _settles(self, step: Step) -> bool:
        moving = (support for support in self.structure.supports if not support.spec.is_zero)
        return any((support.settlement(step) * support.holding(step.start)).any() for support in moving)

    def _judge_in_advance(self, linear: _LinearStep, unbalanced: Floats) -> float:
        brought = float(np.linalg.norm(unbalanced * linear.system.free))
        return self._judge(linear, self._acting(linear, linear.from_springs, self.held_forces), brought)

    def _solve(self, linear: _LinearStep, unbalanced: Floats) -> Response:
        system, start = linear.system, linear.imposed
        if not self._settles(linear.step):
            return self.solver.solve(system, unbalanced, start, self._judge_in_advance(linear, unbalanced))
        # The forces that a settlement causes are known only from a solution, so it is refined until they stand.
        brought = float(np.linalg.norm((unbalanced - system.respond(start).total) * system.free))
        tried = self.tolerance.share * brought
        while True:
            response = self.solver.solve(system, unbalanced, start, tried)
            from_springs = system.rows.T @ (linear.at_rest + system.row_scales * response.rows)
            acting = self._acting(linear, from_springs, (unbalanced - response.total) * ~system.free)
            acting = max(acting, system.rounding(response.vector) / self.tolerance.share)
            if (allowed := self._judge(linear, acting, min(brought, acting))) >= tried / 2:
                return response
            start, tried = response.vector, allowed

    def _iterate(self, linear: _LinearStep, equilibrium: Equilibrium, parts: int) -> tuple[Response, Floats]:
        """Start from the linear solution while nothing has cracked. After that, go on as in the step before."""
        system, regions, step, trend = linear.system, equilibrium.regions, linear.step, None
        unbalanced = equilibrium.residual.copy()
        for region in regions:
            unbalanced[region.block.dofs] -= region.force_at_rest()
        if parts == 1 and not any(region.cracks.settled.count.any() for region in regions):
            start = np.concatenate([self._solve(linear, unbalanced).vector, *(r.linear_modes() for r in regions)])
        else:
            moved = np.zeros_like(unbalanced)
            if self._settles(step):
                moved = self._solve(linear, unbalanced).vector
            else:
                self._judge_in_advance(linear, unbalanced)
            start = np.r_[moved, np.zeros(sum(region.modes for region in regions))]
            trend = self.trend if not step.instant and len(self.trend) == len(start) else None
        found = equilibrium.solve(start, trend, self.tolerance, step.instant, parts)
        self.trend = np.zeros(0) if step.instant else found
        return system.respond(found[: len(unbalanced)]), equilibrium.residual

    def out_of_balance(self) -> float:
        """The residual of the present stresses, over the forces that they put on the nodes."""
        assert self.step
        inner = self.structure.rows.T @ np.concatenate([np.zeros(0), *(link.force for link in self.links)])
        sizes = [float(np.linalg.norm(inner)), 1e-3]
        for region in self.regions:
            stress = region.field("stress")
            inner[region.block.dofs] += region.bricks.forces(stress)
            sizes.append(float(np.linalg.norm(region.bricks.corner_forces(stress))))
        return float(
            np.linalg.norm((self._loading.at(self.step).total - inner) * self._constraints(self.step)[0])
        ) / max(sizes)

    def present(self) -> State:
        """The state after the last step that was completed."""
        assert self.step
        loads, day = self._loading.at(self.step), self.step.start
        noise = (
            self._system.noise(self.displacement) if self._system and (self.step.watched or self.step.stored) else 0.0
        )
        forces = [
            self.held_forces[s.dofs] * s.holding(day) if isinstance(s, Rigid) else -cast(Elastic, s).force
            for s in self.structure.supports
        ]
        return State(
            self.structure,
            self.step,
            self.displacement,
            loads.factors,
            forces,
            loads.hanging,
            loads.wet_sag,
            max(self.tolerance.allowed, noise),
        )
