"""This module gives the checks of resistance what the sections of all members consist of in one state.

Sections are numbered as the cuts of all diagrams, so their arrays match those of the section forces. Places are (up,
across) in mm from a cut's centroid, about which its moments are taken.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.design.limits import code_of, specified_strength
from femcreep.design.outlines import Edges, outlines, turned_positive
from femcreep.design.section import rows_of
from femcreep.findings.development import Development
from femcreep.findings.member_rows import without_tips
from femcreep.findings.service.allowed_stress import hardening_age
from femcreep.findings.traces import Traces
from femcreep.findings.worst import Owners, Worst
from femcreep.members.members import Members
from femcreep.postprocessing.fibres import FibreStresses
from femcreep.postprocessing.section_steel import SectionSteel, SteelInSections
from femcreep.response.state import State


class StateSections(NamedTuple):
    """These are the parts and the steel that act in all sections in one state."""

    rows: Flags  #: which rows of the `SectionParts` are active, (rows,)
    #: fck(t) or f'c(t) of each active concrete and the yield strength of each steel part in MPa, or NaN, (parts,)
    strengths: Floats
    steel: SectionSteel  #: the n bars and tendons that act
    developed: Floats  #: the share of its design strength, which for AASHTO is fy or fpu, that each can anchor, (n,)
    tendons: Ints  #: the number of each one's tendon, or −1 for a bar, (n,)

    @property
    def areas_left(self) -> Floats:
        """Return the area (n,) in mm² of sound steel that is as strong as what corrosion has left of each."""
        return np.asarray(self.steel.areas * self.steel.kept)


class DesignSections:
    """This holds the stations at which members are checked for resistance, and gives their sections in a state."""

    def __init__(self, members: Members, fibres: FibreStresses) -> None:
        self.members = members
        self.fibres = fibres
        self.structure = fibres.structure
        self.rows = fibres.rows
        rows = fibres.rows
        parts = self.structure.parts
        #: The members that are checked, which leaves out the ground.
        self.checked = [member for member in members.checked if not member.is_ground]
        diagrams = [fibres.diagrams.of_member[member] for member in self.checked]
        own = [np.unique(rows.cuts[without_tips(diagram, rows)]) for diagram in diagrams]
        self.owners = Owners(list(map(members.name_of, self.checked)), list(map(len, own)))
        #: The cut (stations,) of each station that is checked, in the order of the `owners`.
        self.cuts = np.concatenate([np.zeros(0, int), *own])
        #: The place (stations,) of each station's member among those that are `checked`.
        self.member_of = np.repeat(np.arange(len(own)), self.owners.counts)
        #: The coordinate (stations,) of each station along its member, mm.
        self.x = np.concatenate([diagram.x for diagram in fibres.diagrams.of_member.values()])[self.cuts]
        self.is_concrete = np.array([part.concrete is not None for part in parts])
        given = self.structure.model.limits.code
        codes = [given or (code_of(part.concrete) if part.concrete else "") for part in parts]
        follows = np.array([code == "aashto" for code in codes])
        #: Whether each cut (cuts,) follows AASHTO, as all those of a member do if one of its parts does.
        self.is_aashto = np.zeros(len(fibres.diagrams.cuts), dtype=bool)
        for diagram in fibres.diagrams.of_member.values():
            self.is_aashto[diagram.cuts] = follows[rows.parts[rows.rows_of(diagram.cuts)]].any()
        self._codes = codes
        model = self.structure.model
        #: The factor αcc in fcd = αcc fck/γc.
        self.alpha_cc = model.national.alpha_cc or (0.85 if model.is_bridge else 1.0)
        self._last: tuple[State, StateSections] | None = None

    def traces(self, worst: Worst) -> Traces:
        """Return a keeper of diagrams at the stations that are checked."""
        return Traces(worst, self.owners.names, np.split(self.x, np.cumsum(self.owners.counts))[:-1])

    @cached_property
    def edges(self) -> Edges:
        """Return the outline of each row, with any holes."""
        # Most rows of a member are alike, so each shape is outlined once.
        known: dict[bytes, int] = {}
        every = self.rows.triangles
        shape_of = np.array([known.setdefault((each.round(4) + 0.0).tobytes(), len(known)) for each in every])
        triangles = [every[row] for row in np.unique(shape_of, return_index=True)[1]]
        shapes = np.repeat(np.arange(len(triangles)), list(map(len, triangles)))
        edges = outlines(turned_positive(np.concatenate(triangles)), shapes)
        chosen, rows = rows_of(np.searchsorted(edges.shapes, np.arange(len(triangles) + 1)), shape_of)
        return Edges(rows, edges.ends[chosen])

    def edges_of(self, rows: Ints) -> Floats:
        """Return the edges (k, 2, 2) of some `rows`, mm."""
        edges = self.edges
        stretches = np.c_[edges.shapes.searchsorted(rows), edges.shapes.searchsorted(rows + 1)].tolist()
        return np.concatenate([edges.ends[:0], *(edges.ends[first:last] for first, last in stretches)])

    @cached_property
    def row_boxes(self) -> Floats:
        """Return the least and the largest place (rows, 2, 2) of each row, mm."""
        places = self.rows.arms[:, 1:]
        return np.stack([-self.rows.largest(-places.T).T, self.rows.largest(places.T).T], axis=1)

    def boxes(self, rows: Flags) -> Floats:
        """Return the least and the largest place (cuts, 2, 2) in mm of the flagged `rows` of each cut, or zeros."""
        boxes = np.tile([[np.inf], [-np.inf]], (len(self.is_aashto), 1, 2))
        np.minimum.at(boxes[:, 0], self.rows.cuts[rows], self.row_boxes[rows, 0])
        np.maximum.at(boxes[:, 1], self.rows.cuts[rows], self.row_boxes[rows, 1])
        return np.where(np.isfinite(boxes), boxes, 0.0)

    @cached_property
    def crossings(self) -> SteelInSections:
        """Return where steel crosses the finished sections."""
        cuts = self.fibres.diagrams.cuts
        origins = np.array([cut.centroid for cut in cuts])
        axes = np.array([cut.plane.axes for cut in cuts])
        return SteelInSections(self.structure, [cut.final for cut in cuts], origins, axes)

    @cached_property
    def _development(self) -> Development:
        cuts = self.crossings.drawn.cuts
        depths = np.ptp(self.boxes(np.ones(len(self.rows.cuts), dtype=bool))[:, :, 0], axis=1)
        return Development(self.structure, self.crossings, self.is_aashto[cuts], depths[cuts])

    def _strengths(self, state: State) -> Floats:
        strengths = np.full(len(self.structure.parts), np.nan)
        for region in state.active_regions:
            part = region.part
            strength = getattr(part.material.spec, "proof_stress", None)
            if part.concrete:
                age = hardening_age(region, state, float(state.step.end))
                strength = specified_strength(part.concrete, self._codes[part.number], age)
            strengths[part.number] = strength if strength and strength > 0 else np.nan
        return strengths

    def at(self, state: State) -> StateSections:
        """Return the sections in a state."""
        if self._last is None or self._last[0] is not state:
            strengths = self._strengths(state)
            steel, acts = self.crossings.in_state(state)
            developed = self._development.shares(steel, np.where(self.is_concrete, strengths, np.nan))
            rows = state.active.parts[self.rows.parts]
            tendons = self.crossings.tendons[acts]
            self._last = state, StateSections(rows, strengths, steel.chosen(acts), developed[acts], tendons)
        return self._last[1]
