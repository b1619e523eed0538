"""The notional size of parts that are made from sections."""

from collections.abc import Sequence

import numpy as np

from femcreep.analysis.model.actions import Support
from femcreep.analysis.model.parts import Part
from femcreep.base.arrays import Floats

#: Two parts that meet end to end are segments of one member if they overlap by this share of the larger section.
CONTINUES = 1 / 3
#: A member counts as running along x unless a section across y or z gives a size below this share of that across x.
CLEARLY_THINNER = 0.9


def _box(part: Part) -> Floats:
    """The lowest and the highest corner (2, 2) of its section."""
    assert part.section
    corners = part.section.loops()[0].corners
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _continues(first: Part, second: Part) -> bool:
    assert first.section and second.section
    boxes, areas = np.array([_box(first), _box(second)]), [first.section.area(), second.section.area()]
    overlap = np.maximum(boxes[:, 1].min(axis=0) - boxes[:, 0].max(axis=0), 0).prod()
    return bool(
        overlap >= CONTINUES * np.ptp(boxes, axis=1).prod(axis=1).max() and min(areas) >= CONTINUES * max(areas)
    )


def _held_face(part: Part, x: float, supports: Sequence[Support]) -> bool:
    """Whether a whole end is held along x, as on a plane of symmetry or where it is built in. It does not dry."""
    return any(
        "x" in (s.fix or ()) and s.where.part in (None, part.name) and s.where.ranges == {0: (x, x)} for s in supports
    )


def _length(part: Part, parts: Sequence[Part], supports: Sequence[Support], enough: float) -> float:
    """The distance in mm between the two ends of the part's member that dry, followed no further than `enough`."""
    assert part.x
    ends, held = list(part.x), 0
    for side, outward in enumerate((-1, 1)):
        segment = part
        while ends[1] - ends[0] < enough:
            meeting = [
                p for p in parts if p.x and abs(p.x[1 - side] - ends[side]) < 1e-4 < outward * (p.x[side] - ends[side])
            ]
            if not (following := next((p for p in meeting if _continues(segment, p)), None)) or not following.x:
                break
            segment, ends[side] = following, following.x[side]
        held += _held_face(segment, ends[side], supports)
    return (ends[1] - ends[0]) * (1, 2, np.inf)[held]


def notional_size(part: Part, parts: Sequence[Part], supports: Sequence[Support]) -> float:
    """2 A / u in mm (EN 1992-1-1, B.6) of the section across the direction in which the part's member runs.

    That is x, except for a member that is short along x, such as a column or a wall that runs along z.
    """
    assert part.section
    across_x, widest = part.section.notional_size(), float(np.ptp(_box(part), axis=0).max())
    if (length := _length(part, parts, supports, widest)) >= widest:
        return across_x
    # Taken over all sections across y or across z, 2 A / u is twice the volume over the surface along that axis.
    edges = np.concatenate([np.abs(np.roll(loop.corners, -1, axis=0) - loop.corners) for loop in part.section.loops()])
    other = 1 / (1 / length + edges.sum(axis=0).max() / (2 * part.section.area()))
    return float(other) if other < CLEARLY_THINNER * across_x else across_x
