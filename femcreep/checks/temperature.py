"""This check follows the computed temperature of the parts that hydrate."""

from collections.abc import Iterator
from itertools import compress
from typing import ClassVar

import numpy as np

from femcreep.base.warnings import RunWarning
from femcreep.checks import Check
from femcreep.checks.climate import hot_tendons
from femcreep.materials.hardening import ignores_age
from femcreep.materials.temperature_history import TemperatureHistory, Thermal
from femcreep.response.state import State
from femcreep.structure.structure import Structure
from femcreep.transport.transport import Transport

#: The law of maturity holds from this temperature, °C.
COLDEST = 0.0
#: The law of maturity holds up to this temperature, °C.
HOTTEST = 80.0
#: So many kelvin give about the tensile strength of young concrete, so the bricks should not miss more.
UNRESOLVED = 8.0
#: By this age in days, the heat of hydration or of steam is assumed to have left a prestressed member.
HOT_DAYS = 3.0
#: A maturity that is off by this factor changes the creep by about 5 %.
OTHER_MATURITY = 1.3


class TemperatureCheck(Check):
    """This warns of temperatures outside the range of maturity, and of bricks that are too large to follow them."""

    STORED: ClassVar[dict[str, str]] = {"missed": "_missed", "extremes": "_extremes"}

    def __init__(self, structure: Structure, transport: Transport) -> None:
        assert transport.heat
        self._structure = structure
        self._heat = transport.heat
        #: By how much the bricks of each part have missed its temperature, K.
        self._missed = np.zeros(len(structure.parts))
        #: The highest temperature of each part, and its lowest while it is fresh, °C.
        self._extremes = np.tile([-np.inf, np.inf], (len(structure.parts), 1))
        self._day = -np.inf

    def update(self, state: State) -> None:
        """Record the extreme temperatures of each part that hydrates, and by how much its bricks miss the field."""
        self._day = state.step.end
        for number, hottest in self._heat.hottest.items():
            before = self._extremes[number]
            self._extremes[number] = max(before[0], hottest), min(before[1], self._heat.coldest[number])
            if state.active.parts[number]:
                self._missed[number] = max(self._missed[number], state.transport.unresolved(number, self._day))

    def _of_ignored_maturity(self) -> Iterator[RunWarning]:
        """Warn of a concrete without `hydration` whose laws take another maturity than its computed one."""
        for part in compress(self._structure.parts, ~self._structure.calendar.part_days.gone(self._day)):
            concrete = part.concrete
            age = self._day - part.material.part.cast
            if not concrete or concrete.hydration or ignores_age(concrete.creep) or age <= 0:
                continue
            volumes = self._heat.grid.parts[part.number].volumes
            computed = float(np.average(self._heat.maturity(part.number, self._day), weights=volumes))
            taken = float(TemperatureHistory.of(concrete).law_age(age, Thermal()))
            if max(computed / taken, taken / computed) > OTHER_MATURITY:
                text = (
                    f"the laws of the part '{part.name}' go by its concrete's own temperature, and so take a maturity "
                    f"of {taken:.0f} days on day {self._day:g}, where its computed temperature gives {computed:.0f}; "
                    "give that concrete `hydration` too, or the temperature of its air"
                )
                yield RunWarning("range of a law", text, part.name)

    def _of_short_curves(self) -> Iterator[RunWarning]:
        """Warn of a part that has hydrated beyond the end of its measured curve, at which heat was still coming."""
        for number, day in self._heat.outlasted.items():
            part = self._structure.parts[number]
            assert part.concrete and part.concrete.hydration
            if day < self._day:
                text = (
                    f"the part '{part.name}' gives off too little heat from day {day:.3g} on, because "
                    + part.concrete.hydration.early_end()
                )
                yield RunWarning("short curve", text, part.name, day)

    def warnings(self) -> list[RunWarning]:
        """Return the warnings of maturity, of short curves, of coarse bricks, of heat, of hot tendons and of frost."""
        heat = self._heat
        found = [*self._of_ignored_maturity(), *self._of_short_curves()]
        for number in heat.hottest:
            part = self._structure.parts[number]
            name = part.name
            missed = float(self._missed[number])
            hottest, coldest = self._extremes[number]
            if missed > UNRESOLVED:
                text = (
                    f"the bricks of the part '{name}' miss the temperature at its faces by {missed:.0f} K, and so the "
                    "stress and the cracks that come from it; use four or more through its thickness"
                )
                found.append(RunWarning("coarse for cracking", text, name, size=missed))
            if hottest > HOTTEST:
                text = f"the part '{name}' reaches {hottest:.0f} °C, past the {HOTTEST:g} °C up to which maturity holds"
                found.append(RunWarning("range of a law", text, name, size=hottest))
            found += hot_tendons(self._structure, part, float(hottest), part.material.part.cast + HOT_DAYS)
            if coldest < COLDEST:
                text = f"the part '{name}' cools to {coldest:.1f} °C while it is fresh; frost is not modelled"
                found.append(RunWarning("range of a law", text, name))
        return found
