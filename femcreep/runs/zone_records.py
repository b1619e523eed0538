"""Describe the zones of the parts for the result file, in the deck's units."""

from femcreep.materials.shrinking import SEALED
from femcreep.results.summary import ZoneEntry
from femcreep.structure.structure import Structure


def zones_of(structure: Structure) -> dict[str, list[ZoneEntry]]:
    """Return the summary's `zones`, with an entry for each zone and period. Without any zones, return nothing."""
    entries = []
    for part in structure.parts:
        if not (part.concrete and (zoning := part.material.zoning)):
            continue
        volumes = part.bricks.gauss_volumes.sum(axis=1)
        for number, (bricks, ambients) in enumerate(zip(zoning.bricks, zoning.ambients, strict=True), 1):
            entries += [
                ZoneEntry(
                    part=part.name,
                    zone=number,
                    time=part.material.part.cast + ambient.age,
                    share=float(volumes[bricks].sum() / volumes.sum()),
                    notional_size=None if ambient.size >= SEALED else ambient.size / structure.units.millimetres,
                    humidity=None if ambient.size >= SEALED or part.concrete.humidity is None else ambient.humidity,
                    size_error=zoning.errors[number - 1],
                )
                for ambient in ambients
            ]
    return {"zones": entries} if entries else {}
