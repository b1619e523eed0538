"""This module leads the parts that remain to be cast from the joints that are there back to the drawn profile."""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats
from femcreep.postprocessing.casting import CastingLevels, Mark
from femcreep.structure.mirrors import mirrors_through, rows_of
from femcreep.structure.structure import Structure

#: A plane of symmetry ends a part if the cosine between its normal and the part's length exceeds this.
ACROSS = 0.5


class Link(NamedTuple):
    """A link is a part of the casting table between the marks at its ends, of which the first is another part's."""

    part: int
    rear: int  #: the mark from which it starts
    tip: int  #: the mark at its other end
    is_closure: bool  #: whether the tip too is another part's
    is_mirrored: bool  #: whether its own tip lies on a plane of symmetry, so that it closes against its mirror image


def _on_a_mirror(structure: Structure, tip: Mark, rear: Mark) -> bool:
    """Tell whether a part's `tip` lies on a plane of symmetry that cuts across the part."""
    nodes, directions = rows_of(mirrors_through(structure, structure.mesh.part == tip.part))
    along = (tip.point - rear.point) / np.linalg.norm(tip.point - rear.point)
    held = nodes[np.abs(directions @ along) > ACROSS]
    return bool(tip.weights[np.isin(structure.mesh.bricks[tip.brick], held)].sum() > 0.5)


def links_of(structure: Structure, casting: CastingLevels) -> list[Link]:
    """Return the parts that start from a joint of another, in the order in which they join."""
    marks = casting.marks
    links = []
    for part, numbers in casting.of_parts.items():
        rear, tip = sorted((numbers[0], numbers[-1]), key=lambda number: marks[number].part == part)
        if marks[rear].part != part:
            is_closure = marks[tip].part != part
            is_mirrored = not is_closure and _on_a_mirror(structure, marks[tip], marks[rear])
            links.append(Link(part, rear, tip, is_closure, is_mirrored))
    return links


def aims(
    structure: Structure, casting: CastingLevels, links: list[Link], is_cast: Flags, misses: Floats, run_out: int
) -> Floats:
    """Return the height (marks,) in mm above the profile at which each joint is meant to end.

    Those that are cast end at their `misses`, or on the profile where that is NaN. From there a cantilever returns
    to the profile in equal steps over `run_out` segments, or by its tip if that comes first. A closure is straight
    between the joints that it meets, and so it keeps the height of the one that it mirrors.
    """
    heights = np.where(is_cast, np.nan_to_num(misses), 0.0)
    # By the mark at its rear, each segment of a cantilever has the number of those from it to the tip.
    ahead: dict[int, int] = {}
    for link in reversed(links):
        if not (link.is_closure or link.is_mirrored or structure.model.parts[link.part].propped):
            ahead[link.rear] = 1 + ahead.get(link.tip, 0)
    steps_left: dict[int, int] = {}
    for link in links:
        if not (link.is_closure or is_cast[link.tip]):
            steps = min(steps_left.get(link.rear, run_out), ahead.get(link.rear, 1))
            steps_left[link.tip] = max(steps - 1, 1)
            heights[link.tip] = heights[link.rear] * (1 if link.is_mirrored else 1 - 1 / steps)
    for numbers in casting.of_parts.values():
        between = np.linspace(heights[numbers[0]], heights[numbers[-1]], len(numbers))
        heights[numbers] = np.where(is_cast[numbers], heights[numbers], between)
    return heights
