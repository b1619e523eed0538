"""These warnings say what drying and the heat of hydration leave out, and where their inputs disagree."""

from collections.abc import Iterator

import numpy as np

from femcreep.base.arrays import Ints
from femcreep.base.warnings import RunWarning
from femcreep.checks.zones import zone_warnings
from femcreep.materials.concrete import Concrete
from femcreep.materials.kernel import Kernel
from femcreep.materials.relaxation import Ec2Relaxation
from femcreep.materials.temperature_history import TemperatureHistory
from femcreep.structure.ageing import size_at
from femcreep.structure.exposures import NONE
from femcreep.structure.parts import PlacedPart
from femcreep.structure.structure import Structure

#: By this age in days a concrete has set, and so begins to lock in the stress from its temperature.
SET = 1.0
#: If the concrete's humidity is more points than this from the air's, shrinkage that is linear in it misses the law.
FAR = 15.0
#: If the concrete's `temperature` is more kelvin than this from the air's, a law's factors are off by more than 5 %.
FAR_IN_TEMPERATURE = 3.0
#: Above this temperature in °C, relaxation must be verified (EN 1992-1-1, 3.3.2(9), from memory).
HOT_STEEL = 50.0
#: A notional size that is off by less than this factor changes the shrinkage by 2 % at most.
OTHER_SIZE = 1.01
#: These keys of an exposure serve only the analysis of humidity, or only that of temperature.
READ_BY = {
    "humidity": ("sealed", "humidity", "humidity_history"),
    "temperature": ("temperature", "temperature_history", "formwork", "heat_transfer"),
}


def _of_lasting_temperature(structure: Structure) -> Iterator[RunWarning]:
    """Warn if a law has factors for the concrete's `temperature`, and that is far from the air's in the end."""
    faces = structure.exposed.get("temperature")
    if not faces:
        return
    last = list(faces.stages(structure.calendar.end).values())[-1].entry
    for part in structure.parts:
        concrete = part.concrete
        if not (concrete and any(law and law.thermal.has_factors for law in (concrete.creep, concrete.shrinkage))):
            continue
        own = concrete.temperature
        entries = np.unique(last[(faces.part == part.number) & (last != NONE)]).tolist()
        airs = [faces.entries[entry].extremes("temperature", own) for entry in entries]
        if airs and all(own < low - FAR_IN_TEMPERATURE or own > high + FAR_IN_TEMPERATURE for low, high in airs):
            name = part.material.part.material
            text = (
                f"material '{name}': its laws scale modulus, creep and drying by its temperature of {own:g} °C, which "
                "is far from that of its exposures; give it their mean, and the fresh concrete's as placed_at"
            )
            yield RunWarning("range of a law", text, name)


def hot_tendons(structure: Structure, part: PlacedPart, hottest: float, until: float) -> Iterator[RunWarning]:
    """Warn of each tendon that is in tension in a part before the day `until`, while that part is `hottest` °C."""
    if hottest <= HOT_STEEL:
        return
    for tendon in structure.tendons:
        spec = tendon.spec
        by_eurocode = isinstance(tendon.steel.relaxation, Ec2Relaxation) and not spec.constant_force
        inside = not spec.external and (structure.mesh.part[tendon.line.hosts] == part.number).any()
        if by_eurocode and inside and spec.tensioned < until:
            text = (
                f"'{spec.name}' is in tension in concrete that reaches {hottest:.0f} °C, but it relaxes as at 20 °C. "
                "Heat brings that loss forward, by the equivalent time of EN 1992-1-1, 10.3.2.1"
            )
            yield RunWarning("range of a law", text, spec.name, size=hottest)


def _of_hot_steel(structure: Structure) -> Iterator[RunWarning]:
    """Warn of tendons in a concrete whose own temperature, or that of its curing, speeds up their relaxation."""
    for part in structure.parts:
        if part.concrete:
            history = TemperatureHistory.of(part.concrete)
            cooled = np.inf if history.lasting > HOT_STEEL else part.material.part.cast + history.end_of_curing
            yield from hot_tendons(structure, part, history.hottest, cooled)


def _of_halved_members(structure: Structure) -> Iterator[RunWarning]:
    """Warn if a notional size counts a face as drying, although it may lie on a plane of symmetry of the member."""
    for part in structure.parts:
        sizes = part.material.sizes
        if not (part.concrete and part.concrete.reads_its_size and sizes.mirrored):
            continue
        if part.material.zoning and structure.model.exposures:
            # The exposures say which of its faces dry.
            continue
        last = structure.calendar.end - part.material.part.cast
        for age in sorted(age for age, _ in (*sizes.by_age, *sizes.mirrored) if age < last):
            taken = size_at(sizes.by_age, age)
            whole = size_at(sizes.mirrored, age)
            if max(whole / taken, taken / whole) > OTHER_SIZE:
                text = (
                    f"the part '{part.name}' has a notional size of {taken:.0f} mm, which lets it dry through a face "
                    f"that a support holds. If that is a plane of symmetry, the whole member has {whole:.0f} mm; give "
                    "that support `symmetry = true`, or else `symmetry = false`"
                )
                yield RunWarning("range of a law", text, part.name)
                break


def _of_kernels(structure: Structure) -> Iterator[RunWarning]:
    """Warn of a kernel law with `hydration`. Its one curve cannot start at the maturity of each point."""
    for name, material in structure.model.materials.items():
        if not (isinstance(material, Concrete) and material.hydration and isinstance(material.creep, Kernel)):
            continue
        own_air = not any(entry.gives("temperature") for entry in structure.model.exposures)
        placed_at = material.hydration.placed_at
        is_constant = own_air and material.hydration.heat == 0 and placed_at in (None, material.temperature)
        if material.creep.curve and not is_constant:
            text = (
                f"material '{name}': the curve of the law '{material.creep.law}' starts at the real age at loading, as "
                f"at {material.temperature:g} °C, and not at the maturity that `hydration` gives, so its creep may be "
                "10 % off or more; use the law of the curve itself, or `heat_curing` in place of `hydration`"
            )
            yield RunWarning("range of a law", text, name)


def _of_displaced_air(structure: Structure) -> Iterator[RunWarning]:
    """Warn of an exposure that takes faces over from an earlier one, but gives no humidity or no temperature."""
    for air, faces in structure.exposed.items():
        for later, earlier in faces.displaced(structure.calendar.end):
            text = (
                f"exposure {later + 1} gives no {air}, so its faces meet air of the concrete's own {air}, and not that "
                f"of exposure {earlier + 1}; give it the {air} that you mean"
            )
            yield RunWarning("range of a law", text, faces.entries[later].name)


def _of_idle_keys(structure: Structure) -> Iterator[RunWarning]:
    """Warn of an exposure's keys for humidity or temperature, if no concrete has that field."""
    for number, entry in enumerate(structure.model.exposures):
        for air, table in (("humidity", "drying"), ("temperature", "hydration")):
            keys = [key for key in READ_BY[air] if key in entry.model_fields_set]
            if getattr(entry.seasons, air, 0):
                keys.append(f"seasons.{air}")
            is_read = air in structure.exposed or (air == "humidity" and structure.model.is_zoned)
            if keys and not is_read:
                text = f"exposure {number + 1}: no concrete has `{table}`, so {', '.join(keys)} has no effect"
                yield RunWarning("idle key", text, entry.name)


def _remedy(part: PlacedPart) -> str:
    """Return what makes a part's stress count from an earlier day."""
    return "join it earlier" if part.material.part.joined is not None else "set time.start earlier"


def _of_drying(structure: Structure, part: PlacedPart, entries: dict[float, Ints]) -> Iterator[RunWarning]:
    """Warn of a part with `drying` that never dries, dries before it joins, or meets air far from its own humidity.

    `entries` gives the exposure of each face of the structure, from each day on which that changes.
    """
    faces = structure.exposed["humidity"]
    concrete = part.concrete
    assert concrete
    spec = part.material.part
    of_part = faces.part == part.number
    days = [day for day, entry in entries.items() if (entry[of_part] != NONE).any()]
    if not days and spec.cast + (concrete.drying_from or 0) < structure.calendar.end:
        text = f"no face of the part '{part.name}' ever dries; a face that a support holds whole is not free"
        yield RunWarning("sealed part", text, part.name)
    elif days and structure.calendar.part_days.yet_to_join(days[0])[part.number]:
        text = (
            f"the part '{part.name}' dries from day {days[0]:g}, but its stress counts from day "
            f"{part.joined:g}. What its surface has shrunk by then is left out, unless you {_remedy(part)}"
        )
        yield RunWarning("dropped drying", text, part.name, part.joined)
    if concrete.shrinkage and days:
        own = concrete.humidity or 0
        last = entries[days[-1]][of_part]
        airs = [faces.entries[entry].extremes("humidity", own) for entry in np.unique(last[last != NONE]).tolist()]
        if all(own < low - FAR or own > high + FAR for low, high in airs):
            what = "the final shrinkage is" if concrete.follows_exposures else "creep and the final shrinkage are"
            text = (
                f"material '{spec.material}': {what} the law's for its humidity of "
                f"{own:g} %, which is far from that of its exposures; give it their mean"
            )
            yield RunWarning("range of a law", text, spec.material)


def _of_dropped_heat(structure: Structure, part: PlacedPart) -> Iterator[RunWarning]:
    """Warn of a part with `hydration` that joins only after it has set."""
    cast = part.material.part.cast
    if structure.calendar.part_days.yet_to_join(cast + SET)[part.number]:
        text = (
            f"the part '{part.name}' has its stiffness only from the age of {part.joined - cast:g} days, so "
            f"the stress from its heat until then is left out, unless you {_remedy(part)}"
        )
        yield RunWarning("dropped heat", text, part.name, part.joined)


def climate_warnings(structure: Structure) -> Iterator[RunWarning]:
    """Yield the warnings on humidity and temperature that follow from the structure alone, before any step."""
    yield from _of_lasting_temperature(structure)
    yield from _of_hot_steel(structure)
    yield from _of_halved_members(structure)
    yield from _of_kernels(structure)
    yield from _of_displaced_air(structure)
    yield from _of_idle_keys(structure)
    yield from zone_warnings(structure)
    end = structure.calendar.end
    faces = structure.exposed.get("humidity")
    entries = {day: stage.entry for day, stage in faces.stages(end).items()} if faces else {}
    too_late = structure.calendar.part_days.yet_to_join(end)
    for part in structure.parts:
        if not part.concrete or too_late[part.number]:
            continue
        if faces and part.concrete.drying:
            yield from _of_drying(structure, part, entries)
        if part.concrete.hydration:
            yield from _of_dropped_heat(structure, part)
