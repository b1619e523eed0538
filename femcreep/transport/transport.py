"""This module turns humidity and temperature into eigenstrain and maturity at the structure's Gauss points."""

from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.step import Step
from femcreep.elements.brick_set import EXTRAPOLATION
from femcreep.materials.temperature_history import TemperatureHistory, maturity_rate
from femcreep.staging.stage import Stage
from femcreep.structure.parts import PlacedPart
from femcreep.structure.structure import Structure
from femcreep.transport.air import AirAround
from femcreep.transport.diffusion import Diffusion
from femcreep.transport.heat import Heat
from femcreep.transport.moisture import Moisture


class EnvironmentIncrement(NamedTuple):
    """This is what humidity and temperature do in one step. The dictionaries go by the number of a part."""

    #: The increment of each of the deck's temperatures, K, (temperatures,).
    temperature_increment: Floats
    #: The increment of eigenstrain from the humidity, (bricks, 8).
    drying: dict[int, Floats]
    #: The increment of eigenstrain from the computed temperature, and from the maturity that it gives, (bricks, 8).
    heating: dict[int, Floats]
    #: The ages in days that the laws of a hydrating part take, at the start and the end of the step, (2, bricks, 8).
    ages: dict[int, Floats]
    #: How many times as fast a hydrating part matures as it would at the temperature of its air, (bricks, 8).
    paces: dict[int, Floats]
    #: The free elongation of each steel element from the computed temperature, mm, (elements,).
    steel: Floats | None

    def in_steel(self, elements: slice) -> Floats | float:
        """Return the free elongation in mm of some steel `elements` from the computed temperature, or 0 without one."""
        return 0.0 if self.steel is None else self.steel[elements]

    def free_strain(self, part: int) -> Floats | float:
        """Return a part's increment of eigenstrain (bricks, 8) from both computed fields, or 0 if it has neither."""
        return self.drying.get(part, 0.0) + self.heating.get(part, 0.0)


class _SteelInPart(NamedTuple):
    """These steel elements take their temperature from the Gauss points of one part."""

    part: int
    elements: Ints  #: their numbers among all steel elements, (n,)
    bricks: Ints  #: the brick of each, as its place in the part, (n,)
    elongations: Floats  #: the free elongation of each for one kelvin at each Gauss point of its brick, mm, (n, 8)


class Transport:
    """This holds the diffusions of a run. It costs nothing unless a concrete has `drying` or `hydration`."""

    def __init__(self, structure: Structure) -> None:
        """Build the grids of the fields that the structure needs."""
        self._structure = structure
        exposed = structure.exposed
        self.moisture = Moisture(structure, exposed["humidity"]) if "humidity" in exposed else None
        self.heat = Heat(structure, exposed["temperature"]) if "temperature" in exposed else None
        #: The diffusion that gives each computed field, by the name of the field.
        self.sources: dict[str, Diffusion] = {}
        if self.moisture:
            self.sources["humidity"] = self.moisture
        if self.heat:
            self.sources["temperature"] = self.heat
            self.sources["maturity"] = self.heat

    def values(self, name: str, part: int, day: float) -> Floats:
        """Return the humidity in per cent, temperature in °C or maturity in days at the nodes of a part's grid."""
        if self.heat and name == "maturity":
            return self.heat.maturity(part, day)
        return self.sources[name].values(part, day)

    def at_nodes(self, name: str, part: int, day: float) -> Floats:
        """Return a field (nodes,) at the nodes of a part's bricks, or NaN if the part does not have that field."""
        bricks = self._structure.parts[part].bricks
        values = np.full(len(bricks.nodes), np.nan)
        if grid := self.sources[name].grid.parts.get(part):
            values[bricks.bricks] = self.values(name, part, day)[grid.corners]
        return values

    def forget_before(self, day: float) -> None:
        """Promise that no earlier day will be asked for, so that older solutions can be dropped."""
        for source in self.sources.values():
            source.forget_before(day)

    def _increments(self, source: Diffusion | None, step: Step, stage: Stage) -> dict[int, Floats]:
        """Return for each active part the increment (bricks, 8) of a field in a step. An event has none."""
        if source is None or step.instant:
            return {}
        return {
            number: grid.at_gauss_points(source.values(number, step.end) - source.values(number, step.start))
            for number, grid in source.grid.parts.items()
            if stage.active.parts[number]
        }

    @cached_property
    def _expansion(self) -> Floats:
        """Return the coefficient of thermal expansion (elements,) of each steel element, in 1/K."""
        materials = self._structure.model.materials.values()
        return np.asarray(
            np.array([material.thermal_expansion for material in materials])[self._structure.steel.materials]
        )

    @cached_property
    def _steel_in_parts(self) -> list[_SteelInPart]:
        """Return the steel in each part. An element takes a linear fit to its brick's Gauss points at its middle."""
        structure = self._structure
        steel = self._structure.steel
        by_part = []
        for part in structure.parts:
            elements = np.flatnonzero(structure.mesh.part[steel.hosts] == part.number)
            if len(elements):
                bricks = np.searchsorted(part.members, steel.hosts[elements])
                offsets = part.bricks.gauss_points[bricks] - steel.middles[elements, None]
                weights = np.linalg.pinv(np.concatenate([np.ones((len(elements), 8, 1)), offsets], axis=2))[:, 0]
                elongations = weights * (self._expansion * steel.lengths)[elements, None]
                by_part.append(_SteelInPart(part.number, elements, bricks, elongations))
        return by_part

    @cached_property
    def _air(self) -> AirAround:
        steel = self._structure.steel
        return AirAround(self._structure.exposed["temperature"], steel.middles[steel.external])

    def _in_the_air(self, step: Step) -> Floats:
        """Return the free elongation in mm of the elements of external tendons, which are as warm as their air."""
        steel = self._structure.steel
        temperature_increment = self._air.before(step.end) - self._air.before(step.start)
        return np.asarray(temperature_increment * (self._expansion * steel.lengths)[steel.external])

    def _steel_elongations(self, step: Step, warming: dict[int, Floats]) -> Floats:
        """Return the free elongation (elements,) in mm of all steel, from each part's `warming` (bricks, 8) in K."""
        steel = self._structure.steel
        elongations = np.zeros(len(steel.hosts))
        for number, elements, bricks, weights in self._steel_in_parts:
            if number in warming:
                elongations[elements] = (weights * warming[number][bricks]).sum(axis=1)
        if steel.external.any():
            elongations[steel.external] = self._in_the_air(step)
        return elongations

    def _ages(self, part: PlacedPart, step: Step) -> Floats:
        """Return the ages (2, bricks, 8) in days of a hydrating part's Gauss points, at the start and end of a step.

        They are the ages at which the concrete would have their maturity if it stayed at its own `temperature`.
        """
        assert self.heat and part.concrete
        grid = self.heat.grid.parts[part.number]
        maturity = [grid.at_gauss_points(self.heat.maturity(part.number, day)) for day in (step.start, step.end)]
        return np.asarray(TemperatureHistory.of(part.concrete).age_at(np.maximum.accumulate(maturity)))

    def _pace(self, part: PlacedPart, step: Step, ages: Floats) -> Floats:
        """Return how many times as fast (bricks, 8) Gauss points with these `ages` mature as in their air."""
        assert part.concrete
        if step.instant:
            return np.ones_like(ages[0])
        # Two Gauss points in time follow the air over the step.
        days = step.start + (step.end - step.start) * (0.5 + np.array([-1, 1]) / np.sqrt(12))
        air = [self._structure.exposed["temperature"].mean_air(part.number, day) for day in days.tolist()]
        in_the_air = (step.end - step.start) * maturity_rate(np.array(air)).mean()
        return np.asarray((ages[1] - ages[0]) / TemperatureHistory.of(part.concrete).age_at(in_the_air))

    @staticmethod
    def _shrinkage_ahead(part: PlacedPart, step: Step, ages: Floats) -> Floats | float:
        """Return the increment (bricks, 8) of autogenous shrinkage at the `ages`, less that at the part's real age."""
        material = part.material
        if not (part.concrete and part.concrete.shrinkage and part.concrete.shrinkage.thermal.rate):
            return 0.0
        real = np.maximum(np.array([step.start, step.end]) - material.part.cast, 0)
        ahead = material.autogenous_shrinkage(np.maximum(ages, 0)) - material.autogenous_shrinkage(real[:, None, None])
        return np.asarray(np.diff(ahead, axis=0)[0])

    def unresolved(self, part: int, day: float) -> float:
        """Return the error in K with which a part's bricks represent the temperature: its upper quartile at corners."""
        assert self.heat
        grid = self.heat.grid.parts[part]
        values = self.heat.values(part, day)
        at_corners = grid.at_gauss_points(values) @ EXTRAPOLATION.T
        return float(np.quantile(np.abs(at_corners - values[grid.corners]), 0.75))

    def during(self, step: Step, stage: Stage) -> EnvironmentIncrement:
        """Return what humidity and temperature do in a step. No day before its start may be asked for afterwards."""
        structure = self._structure
        parts = self._structure.parts
        self.forget_before(step.start)
        wetting = self._increments(self.moisture, step, stage)
        warming = self._increments(self.heat, step, stage)
        per_humidity = attrgetter("strain_per_humidity")
        drying = {number: parts[number].by_brick(per_humidity) * wetting[number] for number in wetting}
        heating = {number: parts[number].material.spec.thermal_expansion * warming[number] for number in warming}
        steel = self._steel_elongations(step, warming) if warming else None
        ages = {}
        paces = {}
        for part in parts if self.heat else ():
            if part.concrete and part.concrete.hydration and stage.active.parts[part.number]:
                ages[part.number] = self._ages(part, step)
                paces[part.number] = self._pace(part, step, ages[part.number])
                if part.number in heating:
                    heating[part.number] += self._shrinkage_ahead(part, step, ages[part.number])
        return EnvironmentIncrement(structure.temperatures.increments(step), drying, heating, ages, paces, steel)
