"""The notional size of parts that are made from sections."""

from collections.abc import Sequence

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.mesh.sections import Section
from femcreep.model.actions import Support
from femcreep.model.parts import Part

#: Two parts that meet are segments or lifts of one member if they overlap by this share of the larger face.
CONTINUES = 1 / 3
#: A member counts as running along x unless a section across y or z gives a size below this share of that across x.
CLEARLY_THINNER = 0.9
#: Faces closer than this meet, mm.
TOUCHING = 1e-4


def _member_ends(low: Floats, high: Floats, volumes: Floats, axis: int) -> Floats:
    """Where the run of parts along an axis begins and ends, (parts, 2), from the corners (parts, 3) of their boxes."""
    across = [other for other in range(3) if other != axis]
    overlap = np.maximum(np.minimum(high[:, None], high) - np.maximum(low[:, None], low), 0)[..., across].prod(axis=2)
    faces, areas = (high - low)[:, across].prod(axis=1), volumes / (high - low)[:, axis]
    follows = (np.abs(high[:, None, axis] - low[:, axis]) < TOUCHING) & (
        overlap >= CONTINUES * np.maximum.outer(faces, faces)
    )
    follows &= np.minimum.outer(areas, areas) >= CONTINUES * np.maximum.outer(areas, areas)
    ends, order = np.c_[low[:, axis], high[:, axis]], low[:, axis].argsort()
    for part in order:
        ends[part, 0] = ends[follows[:, part], 0].min(initial=ends[part, 0])
    for part in order[::-1]:
        ends[part, 1] = ends[follows[part], 1].max(initial=ends[part, 1])
    return ends


def _held_ends(part: Part, ends: Floats, supports: Sequence[Support]) -> int:
    """How many ends are held whole along x, as on a plane of symmetry or where they are built in. They do not dry."""
    held = [
        s.where.x
        for s in supports
        if "x" in (s.fix or ()) and s.where.part in (None, part.name) and len(s.where.ranges) == 1
    ]
    return sum((end, end) in held for end in ends.tolist())


def _size(section: Section, sides: Floats, member: Floats) -> float:
    """For a part whose box has these `sides` (3,), in a `member` (3,) whose box may be larger."""
    if member[0] >= member[1:].max():
        return section.notional_size()
    # Over all sections across an axis, 2 A / u is twice the volume over the surface that runs along that axis.
    # These are the surfaces that face z and y, over twice the volume.
    edges = np.concatenate([np.abs(np.roll(loop.corners, -1, axis=0) - loop.corners) for loop in section.loops()])
    facing = edges.sum(axis=0) / (2 * section.area()) * (sides / member)[[2, 1]]
    across_x = section.notional_size() if (sides == member)[1:].all() else 1 / facing.sum()
    other = 1 / (1 / member[0] + facing.max())
    return float(other) if other < CLEARLY_THINNER * across_x else section.notional_size()


def notional_sizes(parts: Sequence[Part], supports: Sequence[Support]) -> dict[str, float]:
    """By name: 2 A / u in mm (EN 1992-1-1, B.6) of the section across the direction in which the part's member runs.

    That is x, except for a member that is short along x, such as a column or a wall that runs along z.
    """
    drawn = [(part, part.section, part.x) for part in parts if part.section and part.x]
    if not drawn:
        return {}
    outlines = [(x, section.loops()[0].corners) for _, section, x in drawn]
    low, high = (
        np.array([[x[end], *pick(yz, axis=0)] for x, yz in outlines]) for end, pick in enumerate((np.min, np.max))
    )
    volumes = np.array([section.area() * (x[1] - x[0]) for _, section, x in drawn])
    ends, sizes = np.stack([_member_ends(low, high, volumes, axis) for axis in range(3)], axis=1), {}
    for (part, section, _), sides, own in zip(drawn, high - low, ends, strict=True):
        member = (own[:, 1] - own[:, 0]) * [(1, 2, np.inf)[_held_ends(part, own[0], supports)], 1, 1]
        sizes[part.name] = _size(section, sides, member)
    return sizes
