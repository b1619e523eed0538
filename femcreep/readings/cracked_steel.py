"""Bonded steel where it crosses an open crack: its stress there, the crack's width, and whether it is enough."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.materials.nonlinear import lasting
from femcreep.readings import crack_width
from femcreep.response.bridging import BRIDGING
from femcreep.response.chord_sections import SectionSums, SteelInSections, SteelSections
from femcreep.response.state import State
from femcreep.structure.covers import Covers, covers_of
from femcreep.structure.structure import Structure

#: A section bends if its compression is at least this share of its concrete's tension.
BENDS = 0.25
#: A crack whose opening strain is below this has closed.
CLOSED = 1e-7
#: kc of EN 1992-1-1, 7.3.2, in bending. It is 1 in a tie.
MINIMUM_IN_BENDING = 0.4
#: The minimum applies to steel whose cosine to the crack's normal is at least this.
SQUARE = 0.9


class _Crossing(NamedTuple):
    """For each chord: of the open cracks that it crosses in one brick. All are zero if there is none."""

    strength: Floats  #: the largest at which they formed, MPa
    age: Floats  #: of the oldest, days
    cosine: Floats  #: the largest between the chord and their normals
    modulus: Floats  #: of that concrete at 28 days, MPa


class CrackedSteel:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._steel = structure, structure.steel
        self._cracking = [part.number for part in structure.parts if part.concrete and part.concrete.cracking]
        #: Whether there is both steel and concrete that can crack.
        self.possible = bool(self._cracking and len(self._steel.hosts))
        self._stage: tuple[bytes, Covers] | None = None
        self._last: tuple[State, AtCracks] | None = None

    @cached_property
    def _sections(self) -> SteelSections:
        return SteelSections(self._steel)

    def _covers(self, state: State) -> Covers:
        structure = self._structure
        concrete = state.standing & np.array([bool(part.concrete) for part in structure.parts])[structure.mesh.part]
        if not self._stage or self._stage[0] != concrete.tobytes():
            held = np.zeros(structure.mesh.points.size, dtype=bool)
            held[np.concatenate([np.zeros(0, int), *(support.fixed for support in structure.supports)])] = True
            self._stage = concrete.tobytes(), covers_of(structure.mesh, self._steel, concrete, held.reshape(-1, 3))
        return self._stage[1]

    def _crossing(self, state: State, chords: Ints, bricks: Ints) -> _Crossing:
        found = np.zeros((4, len(chords)))
        for region in (state.regions[number] for number in self._cracking):
            assert region.cracks
            own, cracks = self._structure.mesh.part[bricks] == region.part.number, region.cracks.settled
            points = 8 * np.searchsorted(region.part.members, bricks[own])[:, None] + np.arange(8)
            cosines = np.abs(np.einsum("ngci,ni->ngc", cracks.axes[points], self._steel.directions[chords[own]]))
            crossed = (cosines >= BRIDGING) & (region.opening[points] > CLOSED)
            modulus = np.full(cosines.shape, region.part.material.chain.modulus(28.0))
            values = cracks.strength[points], state.step.end - cracks.formed[points], cosines, modulus
            found[:, own] = (np.array(values) * crossed).max(axis=(2, 3), initial=0)
        return _Crossing(*found)

    def _sums(self, state: State, chords: Ints) -> SectionSums:
        sums = np.zeros((len(chords), 6, 3))
        for region in (state.regions[number] for number in self._cracking):
            if region.cracks and region.part.joined <= state.step.start:
                stress, normals = region.field("stress"), region.cracks.settled.axes
                sums += region.cracks.sections.sums(chords, stress, region.cracks.modulus, normals, region.opening)
        return SectionSums(sums)

    def at(self, state: State, chords: Ints | None = None) -> "AtCracks":
        """For some chords, or for all."""
        steel, everywhere = self._steel, chords is None
        if everywhere and self._last and self._last[0] is state:
            return self._last[1]
        chords = np.arange(len(steel.hosts)) if chords is None else chords
        found = AtCracks(state.steel_forces[chords] / steel.areas[chords], *np.zeros((2, len(chords))))
        if self.possible and any(state.regions[number].opening.any() for number in self._cracking):
            self._fill(found, state, chords)
        if everywhere:
            self._last = state, found
        return found

    def _fill(self, found: "AtCracks", state: State, chords: Ints) -> None:
        """A chord is at a crack if one is open in its own brick, or on the face that it lies nearest to."""
        steel, covers, day = self._steel, self._covers(state), state.step.end
        faces = np.where(covers.mirrors, np.inf, covers.distances)[chords].argmin(axis=1)
        both = [self._crossing(state, chords, b) for b in (steel.hosts[chords], covers.bricks[chords, faces])]
        crossing = np.max(both, axis=0)
        cracked = np.flatnonzero((crossing[0] > 0) & (steel.bonded_from[chords] <= state.step.start))
        if not len(cracked):
            return
        chords, crack = chords[cracked], _Crossing(*crossing[:, cracked])
        sums, around = self._sums(state, chords), self._sections.around(chords, day)
        surplus = steel.moduli[chords] * _strain_taken_over(sums, around, (steel.moduli * steel.areas)[around.chord])
        mean = found.stress[cracked]
        tendons = steel.bond_ratios[chords] < 1
        rise = np.maximum(np.where(tendons, steel.moduli[chords] * sums.plane[:, 0], mean) + surplus, 0)
        chord = crack_width.TensionChords(steel, chords, Covers(*(each[chords] for each in covers)), sums, around)
        stress, compressed = chord.at_the_crack(rise, surplus)
        # An open crack cannot push on the steel.
        found.stress[cracked] = np.maximum(mean + surplus + stress - rise, 0)
        # Stress refers to the original area, so a corroded bar is strained more than that says.
        kept = np.ones(len(steel.hosts))
        if bars := self._structure.bars:
            kept[: len(bars.areas)] = bars.stiffness_kept(day)
        found.width[cracked] = chord.widths(
            stress / kept[chords], compressed, crack.strength, crack.modulus, lasting(crack.age)
        )
        found.lack[cracked] = self._lack(sums, around, crack.strength, day) * (crack.cosine >= SQUARE)

    def _lack(self, sums: SectionSums, around: SteelInSections, strength: Floats, day: float) -> Floats:
        """As,min over As (EN 1992-1-1, eq. 7.1, with k = 1 and σs = fyk). It is zero where a tendon is near."""
        bars, steel = self._structure.bars, self._steel
        yields = np.zeros(len(steel.hosts))
        if bars:
            yields[: len(bars.areas)] = bars.strength(day)
        force = around.total(around.weights * around.pulled(sums) * (yields * steel.areas)[around.chord])
        factor = np.interp(sums.evenness, [0.5, 1], [MINIMUM_IN_BENDING, 1])
        reinforced: Flags = (around.total(steel.bond_ratios[around.chord] < 1) == 0) & (force > 0)
        return np.asarray(reinforced * factor * strength * sums.area * sums.evenness / np.maximum(force, 1e-30))


class AtCracks(NamedTuple):
    """For each chord. Where it crosses no open crack, the stress is its mean and the rest is zero."""

    stress: Floats  #: MPa
    width: Floats  #: mm
    lack: Floats  #: the least area of bars that the code asks for, over the area there is


def _strain_taken_over(sums: SectionSums, around: SteelInSections, stiffness: Floats) -> Floats:
    """How much more the steel is strained at a crack, where it carries the concrete's tension too. `stiffness` is EA.

    In bending, moments are taken about the centre of compression, and the steel shares the load by its lever arms.
    """
    tension, compression = sums.tension, sums.compression
    bends = compression[:, 0] > BENDS * tension[:, 0]
    pivot, centre = (each[:, 1:] / np.maximum(each[:, :1], 1e-30) for each in (compression, tension))
    # A lever arm is 1 + slope · place, in units of the chord's own.
    arm = -(pivot * (centre - pivot)).sum(axis=1, keepdims=True)
    slope = np.divide(centre - pivot, arm, out=np.zeros_like(pivot), where=bends[:, None] & (arm > 0))
    levers = np.maximum(1 + (slope[around.section] * around.places).sum(axis=1), 0)
    moment = tension[:, 0] + (slope * tension[:, 1:]).sum(axis=1)
    return np.asarray(np.maximum(moment, 0) / around.total(around.weights * stiffness * levers**2))
