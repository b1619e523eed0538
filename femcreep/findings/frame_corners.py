"""This module finds the corners of concrete frames, for which there is no rule, and says that they are not checked."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.display import Display
from femcreep.findings.combinations.combined import Combined
from femcreep.findings.design_sections import DesignSections
from femcreep.findings.worst import Key, Worst
from femcreep.members.contacts import Contact
from femcreep.members.member import SOLID, Member, is_plate
from femcreep.response.state import State

#: A flat block is a drop panel, a head or a pad footing, and no beam, up to this ratio of its sides in plan.
SQUAT = 2.0


class Corner(NamedTuple):
    """This is where one part of a column or a wall is joined to one part of a beam or a slab."""

    post: Member
    beam: Member
    parts: list[int]
    point: Floats  #: global, mm, (3,)


class FrameCorners:
    """This gives the finding `frame_corner` to each column or wall that is rigidly joined to a beam or a slab."""

    def __init__(self, design: DesignSections, worst: Worst) -> None:
        self._design = design
        self._worst = worst
        self._mesh = design.structure.mesh

    def _meetings(self, post: Member, contacts: list[Contact], beam: Member) -> Iterator[tuple[list[int], Ints]]:
        """Yield each pair of parts in which a post with its `contacts` meets a beam, with the post's nodes there."""
        mesh = self._mesh
        for contact in contacts:
            if beam.parts[contact.other_part]:
                nodes = contact.nodes
                # A named beam may end short of this contact of its part.
                local = beam.coordinates[nodes]
                if ((local.min(axis=0) <= beam.box[1] + 1) & (local.max(axis=0) >= beam.box[0] - 1)).all():
                    yield [contact.own_part, contact.other_part], nodes
        # Members that ranges cut from one part have no contact, but they share nodes.
        for part in np.flatnonzero(post.parts & beam.parts).tolist() if post.ranges or beam.ranges else ():
            nodes = np.flatnonzero(post.nodes & beam.nodes & mesh.nodes_of(mesh.part == part))
            if len(nodes):
                yield [part, part], nodes

    def _stands_out(self, post: Member, beam: Member, nodes: Ints) -> bool:
        """Tell whether a post reaches past the beam at some `nodes` by its own thickness, as no diaphragm does."""
        mesh = self._mesh
        stations = beam.coordinates[nodes, beam.direction]
        low, high = (side[:, beam.direction] for side in beam.boxes)
        is_near = beam.bricks & (low <= stations.max() + 1) & (high >= stations.min() - 1)
        own = mesh.points[post.nodes, 1]
        other = mesh.points[mesh.bricks[is_near if is_near.any() else beam.bricks], 1]
        return bool(max(other.min() - own.min(), own.max() - other.max()) > post.depth)

    def _is_slab(self, beam: Member, part: int) -> bool:
        """Tell whether a part of a level member is a slab or a flat block, which a column may only punch."""
        mesh = self._mesh
        bricks = mesh.part == part
        sides = np.ptp(beam.coordinates[mesh.bricks[bricks].ravel()], axis=0)
        volume = float(mesh.corner_volumes[bricks].sum())
        narrow, long = np.sort(sides[[beam.direction, beam.across[1]]])
        is_block = long <= SQUAT * narrow and volume >= SOLID * sides.prod()
        return beam.is_plate or bool(sides[beam.across[0]] < narrow and (is_block or is_plate(sides, volume)))

    @cached_property
    def _corners(self) -> list[Corner]:
        design = self._design
        walls = [member for member in design.members.inferred if member.is_plate and member.is_upright]

        def is_wall(member: Member) -> bool:
            return any(not (member.bricks & ~wall.bricks).any() for wall in walls)

        others = dict.fromkeys([*design.checked, *design.members.inferred])
        beams = [member for member in others if not (member.is_upright or member.is_ground or is_wall(member))]
        corners = []
        for post in (member for member in design.checked if member.is_upright):
            contacts = design.members.contacts(post)
            is_column = not (post.is_plate or is_wall(post))
            for beam in beams:
                for parts, nodes in self._meetings(post, contacts, beam):
                    is_rigid = design.is_concrete[parts].all() and self._stands_out(post, beam, nodes)
                    if is_rigid and not (is_column and self._is_slab(beam, parts[1])):
                        corners.append(Corner(post, beam, parts, self._mesh.points[nodes].mean(axis=0)))
        return corners

    def update(self, state: State, combined: Combined) -> None:
        """Note the first corner of each post that stands in a state."""
        members = self._design.members
        for post, beam, parts, point in self._corners:
            key = Key("frame_corner", members.name_of(post), combined.name)
            if key not in self._worst.doubts and state.active.parts[parts].all():
                place = Display(self._design.structure.units, internal=True).place(tuple(point.tolist()))
                text = (
                    f"there is no rule for its corners, such as that with '{members.name_of(beam)}' at {place}; "
                    "check with struts and ties that the bars carry the moment round them"
                )
                self._worst.doubt(key, "corner", text)
