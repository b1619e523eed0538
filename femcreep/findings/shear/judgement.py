"""This module passes each set of forces to the rules of its code and its material, and gathers what they find."""

from collections.abc import Collection

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.working import Working
from femcreep.design.webs import CHORDS
from femcreep.findings.shear.aashto import ByAashto
from femcreep.findings.shear.cases import Entries, ShearCases
from femcreep.findings.shear.en1992 import ByEn1992
from femcreep.findings.shear.sections import CONCRETE, STEEL
from femcreep.findings.shear.sheet import Sheet
from femcreep.findings.shear.steel import steel_webs
from femcreep.findings.shear.tension_chord import ChordCases, chord_forces
from femcreep.findings.shear.web_forces import Outcome, WebCases, ratio


class Judgement:
    """This holds the demand and the resistance of n entries, for given factors on their traffic."""

    def __init__(self, cases: ShearCases, entries: Entries, factors: Floats, with_chords: bool = True) -> None:
        """Judge shear and torsion, and `with_chords` the tension chords too."""
        self.cases = cases
        self.entries = entries
        self._factors = factors
        rows = entries.rows
        #: N, V, T and M (4, n) at each entry's own section.
        self._forces = cases.forces_on(rows, entries.cases, factors)
        #: The sheet of each group of entries, with their numbers.
        self._sheets: list[tuple[Sheet, Ints]] = []
        #: Whether the section of each entry has steel on its side in tension, or can do without.
        self.has_chord = np.ones(len(rows), dtype=bool)
        self.is_concrete = cases.shapes.kind[rows] == CONCRETE
        # A material without a strength gives NaN throughout.
        with np.errstate(invalid="ignore", divide="ignore"):
            self.outcome = self._outcome()
            outcome = self.outcome
            is_crushed = ratio(outcome.at_face, outcome.crushing) > ratio(outcome.shear, outcome.resistance)
            #: Whether the finding of each entry is that of the struts alone.
            self.is_face = entries.is_stub | ((entries.sources != rows) & is_crushed)
            has_web = cases.sections.web.width[entries.sources] > 0
            is_known = np.where(has_web & (self.has_chord | self.is_face), 1, np.nan)
            shear = np.where(self.is_face, outcome.at_face, outcome.shear)
            resistance = is_known * np.where(self.is_face, outcome.crushing, outcome.resistance)
            # Concrete around a steel section may carry what the steel cannot.
            resistance[cases.shapes.is_mixed[rows] & (shear > resistance)] = np.nan
            has_torsion = cases.is_twisted[rows] & (cases.sections.web.spread[rows] == 0) & ~entries.is_stub
            torque = np.where(has_torsion & (outcome.torque > 0), outcome.torque, np.nan)
            #: The values and the limits (n, 1) of each finding. Those of the chords are (n, 2), for bottom and top.
            self.findings = {
                "shear": (shear[:, None], resistance[:, None]),
                "torsion": (torque[:, None], (is_known * outcome.torque_resistance)[:, None]),
            }
            if with_chords:
                self.findings["tension_chord"] = self._chords(has_web)

    def _outcome(self) -> Outcome:
        cases = self.cases
        design = cases.members.design
        model = design.structure.model
        rows = self.entries.rows
        is_aashto = cases.is_aashto[rows]
        fields = {name: np.full(len(rows), np.nan) for name in Outcome._fields}
        fields["lacks_least"] = np.zeros(len(rows), dtype=bool)
        forces = self._forces[1]
        fields["shear"] = np.abs(forces)
        fields["sense"] = np.sign(forces)
        is_steel = cases.shapes.kind[rows] == STEEL
        for flags in (self.is_concrete & ~is_aashto, self.is_concrete & is_aashto, is_steel):
            which = np.flatnonzero(flags)
            if not len(which):
                continue
            entries = Entries._make(array[which] for array in self.entries)
            own = cases.web_cases(entries, self._factors[which], self._forces[:, which])
            if flags is is_steel:
                gamma = model.national.gamma_m1 or (1.1 if model.is_bridge else 1.0)
                sheet, *values = steel_webs(own, is_aashto[which], gamma)
                found = dict(zip(("shear", "sense", "resistance"), values, strict=True))
            else:
                code = (
                    ByAashto(own, model.national)
                    if is_aashto[which[0]]
                    else ByEn1992(own, model.national, design.alpha_cc)
                )
                sheet = code.sheet
                code_found = code.outcome()
                found = code_found._asdict()
                self.has_chord[which] = own.sections.chords.has_steel | self._is_bare_end(which, own, code_found)
            self._sheets.append((sheet, which))
            for name, array in found.items():
                fields[name][which] = array
        return Outcome(**fields)

    def _is_bare_end(self, which: Ints, own: WebCases, found: Outcome) -> Flags:
        """Flag those of some entries that need no steel, in a member that has some: as beyond the ends of its bars."""
        numbers = self.cases.members.numbers.repeat(2)
        is_reinforced = np.bincount(numbers, self.cases.sections.chords.has_steel.any(axis=1)) > 0
        is_enough = (found.shear <= found.resistance) & (found.torque <= found.torque_resistance)
        return np.asarray(is_reinforced[numbers[self.entries.rows[which]]] & own.is_uncracked & is_enough)

    def _at_the_crack(self, strengths: Floats, rows: Ints, sides: Ints, shifts: Floats) -> Floats:
        """Return the `strengths` (rows, 2) of some chords at `shifts` (n,) in mm from their stations."""
        line = self.cases.members.line
        curves = strengths[self.cases.shapes.stand_in].reshape(-1, 4)
        found = np.array([np.interp(line[rows // 2] + shifts, line, curve) for curve in curves.T])
        return np.asarray(
            np.where(
                shifts != 0,
                found[2 * (rows % 2) + sides, np.arange(len(rows))],
                strengths[self.cases.shapes.stand_in[rows], sides],
            )
        )

    def _chords(self, has_web: Flags) -> tuple[Floats, Floats]:
        """Return the force (n, 2) in N in the two chords of each entry, and their resistance."""
        cases = self.cases
        chords = cases.sections.chords
        rows, _, _, is_near, is_stub = (array.repeat(2) for array in self.entries)
        sides = np.tile([0, 1], len(self.entries.rows))
        factors = self._factors.repeat(2)
        normal, shear, _, moment = self._forces.repeat(2, axis=1)
        moment = moment * (1 - 2 * sides)
        peak = np.maximum(cases.peaks[rows, sides] + (factors - 1) * cases.peak_traffic[rows, sides], moment)
        sections = cases.sections.chosen(cases.shapes.stand_in[rows], sides)
        # The crack starts at the face of the support, and rises through the cover to the steel.
        is_at_support = is_near & (sides == 0) & self.is_concrete.repeat(2)
        cover = np.maximum(cases.heights[rows] - sections.chords.de, 0) * np.nan_to_num(self.outcome.cot_theta).repeat(
            2
        )
        distance = cases.supports.distance[rows // 2]
        shifts = is_at_support * np.sign(distance) * np.maximum(cover - np.abs(distance), 0)
        developed, anchored = (
            self._at_the_crack(each, rows, sides, shifts) for each in (chords.strength, chords.anchored)
        )
        strength = np.where(is_at_support, anchored, developed)
        pulls = self.outcome.pull.repeat(2), self.outcome.twist_pull.repeat(2)
        own = ChordCases(
            sections, sides == 1, cases.is_aashto[rows], normal, moment, peak, shear, *pulls, strength, is_at_support
        )
        self._chord_sheet, forces = chord_forces(own)
        has_steel = chords.has_steel[cases.shapes.stand_in[rows]].any(axis=1)
        forces = np.where((self.is_concrete & has_web).repeat(2) & ~is_stub & has_steel, forces, np.nan)
        #: The force (n, 2) in N that straight bars anchor in each chord.
        self.developed = developed.reshape(-1, 2)
        web = sections.web
        left_out = np.where(sides, web.bottom - web.lowest, web.highest - web.top)
        #: Whether each chord (n, 2) is too weak, but an upstand that is left out would lengthen its lever arm.
        self.needs_upstand = ((left_out > CHORDS * cases.heights[rows]) & (forces > strength)).reshape(-1, 2)
        is_unknown = sections.chords.is_unknown.reshape(-1, 2) | self.needs_upstand
        return forces.reshape(-1, 2), np.where(is_unknown, np.nan, strength.reshape(-1, 2))

    def utilisations(self, finding: str) -> Floats:
        """Return the demand over the resistance (n,) of each entry, which is zero where either is unknown."""
        return np.asarray(np.nan_to_num(ratio(*self.findings[finding]), posinf=np.inf).max(axis=1))

    def write(self, working: Working, entry: int, topics: Collection[int]) -> None:
        """Add the lines of one entry that belong to some `topics` to a working."""
        for sheet, which in self._sheets:
            for place in np.flatnonzero(which == entry).tolist():
                sheet.write(working, place, topics)

    def write_chord(self, working: Working, entry: int, side: int) -> None:
        """Add the lines of one chord of an entry to a working."""
        self._chord_sheet.write(working, 2 * entry + side)

    def symbols(self, finding: str, entry: int) -> tuple[str, str]:
        """Return the symbols that the demand and the resistance of an entry have in its working."""
        is_aashto = bool(self.cases.is_aashto[self.entries.rows[entry]])
        if finding == "tension_chord":
            return ("Ftd", "Ft")[is_aashto], "FR"
        if finding == "torsion":
            return ("Tu", "Tr") if is_aashto else ("TEd", "TRd")
        if self.is_face[entry]:
            return ("Vu,0", "Vr,max") if is_aashto else ("VEd,0", "VRd,max")
        if not is_aashto:
            return "VEd", "VRd"
        return ("Vu,r" if self.is_concrete[entry] else "VEd"), "Vr"
