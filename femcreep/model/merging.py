"""Merges the coordinates of a deck that agree within the tolerance, so that later layers see exact geometry.

This happens on each axis by itself. Parts on different axes are joined by joints, which bridge the same gaps.
"""

from collections import defaultdict
from typing import Any

from femcreep.base.geometry import Levels, tolerance_for
from femcreep.mesh.conforming import conforming
from femcreep.mesh.sections import Section
from femcreep.model.model import Model
from femcreep.model.moving import changed, moved
from femcreep.model.parts import Part

#: The tables whose `where` gives the mesh planes of nodes. Of two stations that merge, the earlier table's stays.
ACTIONS = ("supports", "loads", "exposures", "short_term")
#: The y and z of steel may count from a face, so only its stations are moved.
STEEL = ("bars", "tendons")


def _merged_parts(parts: dict[int, Part], levels: tuple[Levels, Levels, Levels]) -> dict[int, Part]:
    """Return the parts of one axis, by their numbers, with their ends and their constant sections merged."""
    constant = {number: part.section for number, part in parts.items() if isinstance(part.section, Section)}
    sections = dict(zip(constant, conforming(list(constant.values()), levels[1:]), strict=True))
    spans = {part.x for part in parts.values() if part.x}
    merged_spans = {}
    # A short part, such as an end plate, keeps its ends, and its neighbours come to meet it.
    for start, end in sorted(spans, key=lambda span: (round(span[1] - span[0], 6), span)):
        tolerance = tolerance_for(end - start)
        merged_spans[start, end] = (levels[0].merge(start, tolerance), levels[0].merge(end, tolerance))
    return {
        number: changed(part, x=part.x and merged_spans[part.x], section=sections.get(number))
        for number, part in parts.items()
    }


def merged(model: Model) -> Model:
    """Return the model with its ends, faces and stations merged. What was drawn on one of them moves with it."""
    if model.mesh:
        return model
    levels = defaultdict[str | None, tuple[Levels, Levels, Levels]](lambda: (Levels(), Levels(), Levels()))
    parts: dict[int, Part] = {}
    for axis in dict.fromkeys(part.axis for part in model.parts):
        own = {number: part for number, part in enumerate(model.parts) if part.axis == axis}
        parts |= _merged_parts(own, levels[axis])
    tolerance = tolerance_for(max(part.x[1] - part.x[0] for part in model.parts if part.x))
    for table in ACTIONS:
        placed = [action for action in getattr(model, table) if action.where and action.where.x]
        for station, axis in sorted(((x, each.axis) for each in placed for x in each.where.x), key=lambda row: row[0]):
            levels[axis][0].merge(station, tolerance)

    tables: dict[str, Any] = {"parts": tuple(parts[number] for number in sorted(parts))}
    for table in (*ACTIONS, *STEEL, "probes"):
        count = 1 if table in STEEL else 3
        entries = getattr(model, table)
        tables[table] = tuple(moved(each, *(own.follow for own in levels[each.axis][:count])) for each in entries)
    return model.model_copy(update=tables)
