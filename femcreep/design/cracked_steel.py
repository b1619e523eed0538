"""This module checks bonded steel at open cracks: its stress there, the crack's width and the minimum reinforcement."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.step import Step
from femcreep.design.crack_width import Chord, CrackedElements, crack_patterns, crack_widths
from femcreep.design.cracked_section import Conditions, CrackedSection
from femcreep.design.crossed_cracks import Crossed, cracked_lengths, crossed_cracks
from femcreep.design.earlier_cracks import EarlierCracks, Pattern
from femcreep.design.element_ends import rises_to_ends
from femcreep.design.section_choice import CrackSections
from femcreep.design.section_stress import strain_at_steel
from femcreep.design.steel_members import SteelInMembers
from femcreep.materials.nonlinear import lasting
from femcreep.members.members import Members
from femcreep.response.state import State
from femcreep.response.steel_sections import WINDOW, SteelSections
from femcreep.structure.covers import Covers
from femcreep.structure.structure import Structure

#: The minimum reinforcement applies to steel whose cosine to the crack's normal is at least this.
SQUARE = 0.9


class AtCracks(NamedTuple):
    """These arrays (n,) give the state of n steel elements at cracks.

    An element that crosses no open crack has its mean stress, and zero for the rest.
    """

    stress: Floats  #: the steel's stress at the crack, MPa
    width: Floats  #: the crack width wk, mm
    lack: Floats  #: As,min/As, the least area of bars that the code asks for over the area that there is
    compression: Floats  #: the largest compressive stress in the concrete of the cracked section, as a positive MPa
    analysed: Flags  #: whether the element crosses an open crack, so that its section has been analysed
    is_open: Flags  #: whether its σs pulls that crack open, so that it has a width
    in_strip: Flags  #: whether that section is only a strip of a plate
    further: Floats  #: the further strain of that section, as in `CrackedSection.in_space`, (n, 4)
    pattern: Floats  #: the columns are those of `Pattern`, (n, 3)
    rises: Floats  #: by how much stress, width and compression rise from the middle to the two ends, (n, 3, 2)
    #: What gives the largest width: σs in MPa, how far it is sustained, and the rows of a `Chord`, (n, 2 + rows). Those
    #: after the second are NaN for cracks that keep an earlier spacing.
    chord: Floats

    @classmethod
    def uncracked(cls, stress: Floats) -> "AtCracks":
        """Return the state of elements with this mean `stress` (n,) that cross no crack."""
        count = len(stress)
        flags = np.zeros((3, count), dtype=bool)
        planes = np.zeros((count, 4)), np.zeros((count, 3)), np.zeros((count, 3, 2))
        chord = np.broadcast_to(np.nan, (count, 2 + len(Chord._fields)))
        return cls._make([stress, *np.zeros((3, count)), *flags, *planes, chord])

    def largest(self) -> "AtCracks":
        """Return the same with the largest stress, width and compression along each element."""
        stress, width, compression = np.maximum(self.rises[..., 0], self.rises[..., 1]).T
        return self._replace(
            stress=self.stress + stress, width=self.width + width, compression=self.compression + compression
        )


class CrackedSteel:
    """This class evaluates the bars and bonded tendons of a structure where they cross open cracks."""

    def __init__(self, structure: Structure, members: Members) -> None:
        self._structure = structure
        self._members = members
        self._steel = structure.steel
        self._cracking = [part.number for part in structure.parts if part.concrete and part.concrete.cracking]
        #: Whether there is both steel and concrete that can crack.
        self.possible = bool(self._cracking and len(self._steel.hosts))
        #: The cracks that were open when ducts were grouted and parts joined.
        self.earlier = EarlierCracks(structure)
        self._sections: CrackSections | None = None
        #: The latest state, and its results by the elements that were asked for. Probes and checks ask for the same.
        self._last: tuple[State, dict[bytes | None, AtCracks]] | None = None

    @cached_property
    def in_members(self) -> SteelInMembers:
        """Return the members to which the steel belongs."""
        return SteelInMembers(self._structure, self._members)

    @cached_property
    def _neighbours(self) -> SteelSections:
        return SteelSections(self._steel)

    def _has_open_cracks(self, state: State) -> bool:
        return self.possible and any(state.regions[number].opening.any() for number in self._cracking)

    def at(self, state: State, elements: Ints | None = None) -> AtCracks:
        """Return the values at cracks at the middles of some rising steel `elements`, or by default of all."""
        if not (self._last and self._last[0] is state):
            self._last = state, {}
        known = self._last[1]
        key = None if elements is None else elements.tobytes()
        if key not in known:
            elements = np.arange(len(self._steel.hosts)) if elements is None else elements
            known[key] = self._analyse(state, elements, state.active.bonded_steel_after)
        return known[key]

    def stress_at(self, state: State, elements: Ints) -> AtCracks:
        """Return `at` for some rising `elements` in half the time. Only the stress, its rises and the flags hold."""
        return self._analyse(state, elements, state.active.bonded_steel_after, in_full=False)

    def follow(self, state: State, following: Step | None) -> None:
        """Remember the cracks of a state if it ends with grouting, or if parts or bars come in the `following` step.

        It must see every state, and before `at` does.
        """
        if not self.possible:
            return
        structure = self._structure
        mesh = structure.mesh
        active = state.active
        grouted = active.bonded_steel_after & ~active.bonded_steel
        if grouted.any():
            if self._has_open_cracks(state):
                self._remember(state, self._steel.middles[grouted], active.bonded_steel)
            self.earlier.arrive(np.zeros_like(active.parts), grouted)
        if following and following.opens:
            joining = np.array(structure.timetable.static_system(following.start).parts) & ~active.parts
            coming = joining[mesh.part[self._steel.hosts]]
            coming[: len(active.bar_elements)] = structure.timetable.bars_on(following.start)
            coming &= ~active.bonded_steel_after
            if (joining.any() or coming.any()) and self._has_open_cracks(state):
                centres = mesh.points[mesh.bricks[joining[mesh.part]]].mean(axis=1)
                self._remember(state, np.r_[centres, self._steel.middles[coming]], active.bonded_steel_after)
            self.earlier.arrive(joining, coming)

    def _remember(self, state: State, points: Floats, bonded: Flags) -> None:
        """Record the cracks at the `bonded` steel whose sections may reach newcomers at these `points` (n, 3)."""
        from scipy.spatial import KDTree

        members = self.in_members
        reach = np.hypot(members.depths, members.widths).clip(2 * WINDOW) + self._steel.lengths
        elements = np.flatnonzero(KDTree(points).query(self._steel.middles)[0] <= reach)
        found = self._analyse(state, elements, bonded)
        chosen = found.analysed
        self.earlier.record(elements[chosen], found.further[chosen], Pattern(*found.pattern[chosen].T))

    def _analyse(self, state: State, elements: Ints, bonded: Flags, in_full: bool = True) -> AtCracks:
        """Return the values at cracks for some rising `elements`, if the flagged steel (elements,) is `bonded`."""
        found = AtCracks.uncracked(state.steel_forces[elements] / self._steel.areas[elements])
        if self._has_open_cracks(state):
            # Stress refers to the original area, so a corroded bar has a lower modulus.
            moduli = self._steel.moduli.copy()
            if bars := self._structure.bars:
                moduli[: len(bars.areas)] *= bars.stiffness_kept(state.step.end)
            if not (self._sections and self._sections.system == state.stage.static_system):
                self._sections = CrackSections(self._structure, self.in_members, state.stage)
            lengths = self._steel.lengths
            if len(self._structure.slipping_faces):
                lengths = cracked_lengths(self._structure, state, self._sections)
            found = found._replace(chord=found.chord.copy())
            conditions = Conditions(state, moduli, bonded, self.earlier, lengths, in_full)
            self._fill(found, self._sections, conditions, elements)
        return found

    def _fill(self, at_cracks: AtCracks, sections: CrackSections, conditions: Conditions, asked: Ints) -> None:
        """Overwrite `at_cracks` for those of the elements `asked` for that are bonded and lie at a crack.

        A skew crack adds to the stress of the square section. But tension that the concrete sheds equally in both
        directions has no direction, and the square sections take all of it.
        """
        steel = self._steel
        state, moduli, is_bonded, earlier, _, in_full = conditions
        bonded = np.flatnonzero(is_bonded[asked])
        elements = asked[bonded]
        crossing = crossed_cracks(self._structure, state, sections, elements)
        crosses = crossing.strength > 0
        solved, in_strip = sections.solve(conditions, elements[crosses])
        increments = np.zeros(len(elements))
        # A bar's largest stress cannot be below its mean, even where the section turns so as to relieve it.
        increments[crosses] = np.maximum(solved.increment, 0)
        of_strips = increments.copy()
        of_strips[np.flatnonzero(crosses)[~in_strip]] = np.nan
        gains, at_cracks.compression[bonded] = sections.along_skew_cracks(
            conditions, elements, crossing.angle, of_strips
        )
        gains = np.fmax(crossing.one_way * gains, crosses * earlier.pattern(elements).skew_gain)
        at_cracks.stress[bonded] += moduli[elements] * (increments + gains)
        if not crosses.any():
            return
        rows = bonded[crosses]
        elements = elements[crosses]
        gains = gains[crosses]
        crossing = Crossed(*(array[crosses] for array in crossing))
        at_cracks.analysed[rows] = True
        at_cracks.in_strip[rows] = in_strip
        at_cracks.further[rows] = solved.in_space
        at_cracks.lack[rows] = solved.lack * crossing.strength * (crossing.cosine >= SQUARE)
        at_cracks.compression[rows] = np.maximum(at_cracks.compression[rows], solved.peak)
        kinds = at_cracks.analysed.astype(int) + at_cracks.in_strip
        at_cracks.rises[:, 0] = rises_to_ends(steel, asked, at_cracks.stress, kinds)

        # σs of the crack width is the whole stress of a bar, and a tendon's increase of stress after decompression.
        strains = at_cracks.stress[rows] / moduli[elements]
        is_tendon = steel.bond_ratios[elements] < 1
        if is_tendon.any():
            at_tendons = strain_at_steel(self._structure, state, elements[is_tendon])
            strains[is_tendon] = at_tendons + (np.maximum(solved.opening, 0) + gains)[is_tendon]
        at_ends = strains + at_cracks.rises[rows, 0].T / moduli[elements]
        stresses = steel.moduli[elements] * np.maximum(np.vstack([strains, at_ends]), 0)
        at_cracks.is_open[rows] = stresses[0] > 0
        if not in_full:
            return
        # The compression scatters more from brick to brick than σs, and does not grow faster with the moment.
        growth = (stresses[1:] - stresses[0]) / np.maximum(stresses[0], 1e-30)
        rises = rises_to_ends(steel, asked, at_cracks.compression, kinds)[rows]
        at_cracks.rises[rows, 2] = np.minimum(rises, (growth * at_cracks.compression[rows]).T)
        around = self._neighbours.around(elements, is_bonded)
        sustained = lasting(crossing.age)

        def pattern_within(all_covers: Covers, compression: Floats) -> Floats:
            covers = Covers(*(array[elements] for array in all_covers))
            plane = _plane_at_crack(solved, covers)
            concrete = crossing.strength, crossing.modulus
            cracked = CrackedElements(elements, covers, around, plane, compression, *concrete, np.ones(len(rows), bool))
            return crack_patterns(steel, cracked, sustained, stresses[0], self._structure.model.national.crack_spacing)

        pattern = pattern_within(sections.covers, solved.compression)
        if len(self._structure.slipping_faces):
            # A crack that runs right through its own side may go on beyond the connection, if that makes it wider.
            overall = pattern_within(sections.overall_covers, solved.overall_compression)
            own, through = (crack_widths(p, sustained, stresses[0], steel.moduli[elements]) for p in (pattern, overall))
            pattern = np.where(_runs_through(solved, sections.covers, elements) & (through > own), overall, pattern)
        # Cracks that were there before a tendon or a part came stay as far apart as they were.
        before = np.full_like(pattern, np.nan)
        before[:2] = earlier.pattern(elements)[:2]
        now, then = (crack_widths(each, sustained, stresses, steel.moduli[elements]) for each in (pattern, before))
        pattern = np.where(then[0] > now[0], before, pattern)
        widths = np.where(then[0] > now[0], then, now)
        at_cracks.width[rows] = widths[0]
        at_cracks.rises[rows, 1] = (widths[1:] - widths[0]).T
        at_cracks.pattern[rows] = np.c_[pattern[:2].T, gains]
        at_cracks.chord[rows] = np.c_[stresses.max(axis=0), sustained, pattern.T]


def _runs_through(solved: CrackedSection, covers: Covers, elements: Ints) -> Flags:
    """Flag those of the `elements` (n,) whose concrete is in tension at a crack up to all four faces."""
    faces = covers.directions[elements] * covers.distances[elements, :, None]
    plane = solved.mean + solved.further
    return np.asarray(plane[:, 0] + np.einsum("nki,ni->nk", faces, plane[:, 1:]).min(axis=1) > 0)


def _plane_at_crack(solved: CrackedSection, covers: Covers) -> Floats:
    """Return the plane of strain (n, 3) that says whether a section is a tie, and which of its faces are in tension.

    A tie with one layer of steel turns at a crack under the slightest moment, until an edge touches. So a section that
    is in tension all over between its cracks, but not at them, is judged by its mean strain.
    """
    faces = covers.directions * covers.distances[..., None]
    at_crack = solved.mean + solved.further
    mean, cracked = (p[:, 0] + np.einsum("nki,ni->nk", faces, p[:, 1:]).min(axis=1) for p in (solved.mean, at_crack))
    return np.where(((mean > 0) & (cracked < 0))[:, None], solved.mean, at_crack)
