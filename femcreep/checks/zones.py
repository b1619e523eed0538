"""These warnings say which air of the exposures the laws of creep and shrinkage do not follow."""

from collections.abc import Iterator
from itertools import pairwise

from femcreep.base.warnings import RunWarning
from femcreep.materials.concrete import Concrete
from femcreep.materials.shrinking import SEALED
from femcreep.structure.ageing import first_drying
from femcreep.structure.parts import PlacedPart
from femcreep.structure.structure import Structure

#: A warning says if the first load has less than this share of the creep that it would have in the last air.
MOST_CREEP = 0.93


def _of_air(structure: Structure, part: PlacedPart, concrete: Concrete) -> Iterator[str]:
    """Say what a part's laws leave out of the air at its faces."""
    entries = structure.model.exposures
    zoning = part.material.zoning
    met = sorted(zoning.exposures) if zoning else range(len(entries))
    if not concrete.follows_exposures:
        if any(entries[number].gives("humidity") for number in met):
            yield (
                "its creep takes its own `humidity`, and not that of the exposures; give it `follows_exposures = true`"
            )
        return
    for number in met:
        entry = entries[number]
        if entry.swing("humidity"):
            yield (
                f"a code's law holds for the mean humidity of a year, so its laws leave out the seasons of exposure "
                f"{number + 1}" + ("" if concrete.drying else "; only `drying` follows them")
            )
        if not entry.gives("humidity") and any(earlier.gives("humidity") for earlier in entries[:number]):
            yield f"exposure {number + 1} gives no humidity, so its faces meet air of this concrete's own `humidity`"


def _of_hydration(part: PlacedPart) -> Iterator[str]:
    """Say if the air of a hydrating part changes, or its faces open, once it has begun to dry."""
    for material in part.material.zones or [part.material]:
        ambients = material.ambients
        drying = ambients[ambients.index(first_drying(ambients)) :]
        if any(later.renews(earlier) for earlier, later in pairwise(drying)):
            yield (
                "with `hydration`, a stress keeps the final creep of the size and the air in which it is applied, so "
                "a later change of the exposures reaches only its rate, the creep of later stress, and the shrinkage"
            )
            return


def _of_drier_air(part: PlacedPart, end: float) -> Iterator[str]:
    """Say if a part's first load has crept much less by the day `end` than it would have in the air of that day."""
    for material in part.material.zones or [part.material]:
        loaded = material.age(material.first_loaded(end))
        age = material.age(end)
        found, in_last_air = (
            chain.compliance(age, loaded) - chain.compliance(loaded, loaded)
            for chain in (material.chain, material.by_age.chain_at(age))
        )
        if found < MOST_CREEP * in_last_air and len({ambient.humidity for ambient in material.ambients}) > 1:
            yield (
                "its air gets drier after it is loaded, and the creep that this fresh drying adds is partly missed; "
                "for an upper bound, give it the drier air from the start"
            )
            return


def zone_warnings(structure: Structure) -> Iterator[RunWarning]:
    """Yield the warnings for a deck in which some concrete has `local_size` or `follows_exposures`."""
    if not structure.model.is_zoned:
        return
    texts: dict[tuple[str, str], None] = {}
    for part in structure.parts:
        concrete = part.concrete
        if not (concrete and concrete.reads_its_size):
            continue
        name = part.material.part.material
        texts |= {(name, text): None for text in _of_air(structure, part, concrete)}
        if not (zoning := part.material.zoning):
            continue
        if concrete.hydration:
            texts |= {(name, text): None for text in _of_hydration(part)}
        elif concrete.follows_exposures:
            texts |= {(name, text): None for text in _of_drier_air(part, structure.model.time.end)}
        is_sealed = first_drying(zoning.mean).size >= SEALED or (structure.model.exposures and not zoning.exposures)
        if is_sealed and not concrete.drying:
            text = f"no face of the part '{part.name}' ever dries; a face that no exposure selects is sealed"
            yield RunWarning("sealed part", text, part.name)
    for name, text in texts:
        yield RunWarning("range of a law", f"material '{name}': {text}", name)
