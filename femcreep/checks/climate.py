"""What drying and the heat of hydration leave out, and where they pass the range of their laws."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from femcreep.base.warnings import RunWarning
from femcreep.checks import Check
from femcreep.response.state import State
from femcreep.structure.exposures import NONE
from femcreep.structure.structure import Structure
from femcreep.transport.transport import Transport

#: °C. The range of the law of maturity.
COLDEST, HOTTEST = 0.0, 80.0
#: Days of age by which a concrete has set, and so begins to lock in its temperature.
SET = 1.0
#: Kelvin, which give about the tensile strength of young concrete.
UNRESOLVED = 8.0
#: Points of humidity. Farther from the air's, shrinkage that is linear in humidity strays from its law.
FAR = 15.0
#: The keys of an exposure that only humidity, or only temperature, reads.
READ_BY = {
    "humidity": ("sealed", "humidity", "humidity_history"),
    "temperature": ("temperature", "temperature_history", "formwork", "heat_transfer"),
}


def climate_warnings(structure: Structure) -> Iterator[RunWarning]:
    """Those that need no step."""
    end, exposed = structure.calendar.end, structure.exposed
    for number, entry in enumerate(structure.model.exposures):
        for air, table in (("humidity", "drying"), ("temperature", "hydration")):
            keys = [key for key in READ_BY[air] if key in entry.model_fields_set]
            keys += [f"seasons.{air}"] * bool(getattr(entry.seasons, air, 0))
            if keys and air not in exposed:
                text = f"exposure {number + 1}: no concrete has `{table}`, so {', '.join(keys)} has no effect"
                yield RunWarning("idle key", text, entry.name)
    faces = exposed.get("humidity")
    stages = faces.stages(end) if faces else {}
    for part in (part for part in structure.parts if part.concrete and part.joined <= end):
        concrete, spec = part.material.concrete, part.material.part
        remedy = "join it earlier" if spec.joined is not None else "set time.start earlier"
        if faces and concrete and concrete.drying:
            days = [day for day, now in stages.items() if (now.entry[faces.part == part.number] != NONE).any()]
            if not days and spec.cast + (concrete.drying_from or 0) < end:
                text = f"no face of the part '{part.name}' ever dries; a face that a support holds whole is not free"
                yield RunWarning("sealed part", text, part.name)
            elif days and days[0] < part.joined:
                text = (
                    f"the part '{part.name}' dries from day {days[0]:g}, but its stress counts from day "
                    f"{part.joined:g}. What its skin has shrunk by then is left out, unless you {remedy}"
                )
                yield RunWarning("dropped drying", text, part.name, part.joined)
        if faces and concrete and concrete.drying and concrete.shrinkage and days:
            own, last = concrete.humidity or 0, stages[days[-1]].entry[faces.part == part.number]
            airs = [faces.entries[entry].extremes("humidity", own) for entry in np.unique(last[last != NONE]).tolist()]
            if all(own < low - FAR or own > high + FAR for low, high in airs):
                text = (
                    f"material '{spec.material}': creep and the final shrinkage are the law's for its humidity of "
                    f"{own:g} %, which is far from that of its exposures; give it their mean"
                )
                yield RunWarning("range of a law", text, spec.material)
        if concrete and concrete.hydration and part.joined > spec.cast + SET:
            text = (
                f"the part '{part.name}' has its stiffness only from the age of {part.joined - spec.cast:g} days, so "
                f"the stress from its heat until then is left out, unless you {remedy}"
            )
            yield RunWarning("dropped heat", text, part.name, part.joined)


class TemperatureCheck(Check):
    STORED: ClassVar[dict[str, str]] = {"missed": "_missed", "extremes": "_extremes"}

    def __init__(self, structure: Structure, transport: Transport) -> None:
        assert transport.heat
        self._structure, self._heat, self._missed = structure, transport.heat, np.zeros(len(structure.parts))
        self._extremes = np.tile([-np.inf, np.inf], (len(structure.parts), 1))

    def look(self, state: State) -> None:
        for number, hottest in self._heat.hottest.items():
            before = self._extremes[number]
            self._extremes[number] = max(before[0], hottest), min(before[1], self._heat.coldest[number])
        for number in (
            number for number in self._heat.hottest if self._structure.parts[number].joined <= state.step.start
        ):
            self._missed[number] = max(self._missed[number], state.transport.unresolved(number, state.step.end))

    def warnings(self) -> list[RunWarning]:
        heat, found = self._heat, []
        for number in heat.hottest:
            name = self._structure.parts[number].name
            if (missed := float(self._missed[number])) > UNRESOLVED:
                text = (
                    f"the bricks of the part '{name}' miss the temperature at its faces by {missed:.0f} K, and so the "
                    "stress and the cracks that come from it; use four or more through its thickness"
                )
                found.append(RunWarning("coarse for cracking", text, name, size=missed))
            if (hottest := self._extremes[number, 0]) > HOTTEST:
                text = f"the part '{name}' reaches {hottest:.0f} °C, past the {HOTTEST:g} °C up to which maturity holds"
                found.append(RunWarning("range of a law", text, name, size=hottest))
            if (coldest := self._extremes[number, 1]) < COLDEST:
                text = f"the part '{name}' cools to {coldest:.1f} °C while it is fresh; frost is not modelled"
                found.append(RunWarning("range of a law", text, name))
        return found
