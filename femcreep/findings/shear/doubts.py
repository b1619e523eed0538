"""This module notes where the checks of shear and torsion cannot vouch for a member."""

from collections.abc import Callable

import numpy as np

from femcreep.base.arrays import Flags, Floats
from femcreep.base.display import Display
from femcreep.findings.combinations.combined import Combined
from femcreep.findings.shear.cases import M, N, T
from femcreep.findings.shear.judgement import Judgement
from femcreep.findings.shear.sections import OTHER, STEEL
from femcreep.findings.worst import Key, Worst
from femcreep.response.state import State

#: A strip of a slab takes a concentrated load with all its width if that is at most half its span and so many depths.
STRIP = 8.0
#: Where beam theory is rough, as in a deep beam, it is taken to miss by this factor at most.
PEAK = 2.0
#: The mean shear across an uneven slab is taken to miss by this one. At 30° of skew, an obtuse corner has 2.6 times it.
SLAB_PEAK = 3.0
#: So much of a load within one depth of a support counts in shear: β = av/2d of EN 1992-1-1, 6.2.2(6).
CORBEL = 0.5
#: A torque on a steel section is negligible up to this share of its resistance to shear times its height.
STEEL_TORQUE = 1e-3


class ShearDoubts:
    """This finds the doubts on one `Judgement`."""

    def __init__(self, judged: Judgement, worst: Worst, combined: Combined, shown: Display) -> None:
        self._judged = judged
        self._worst = worst
        self._combined = combined
        self._shown = shown
        self._members = judged.cases.members
        self._stations = judged.entries.rows // 2

    def _note(
        self, finding: str, kind: str, flags: Flags, text: str | Callable[[int], str], sizes: Floats | None = None
    ) -> None:
        """Put a finding in doubt for each member with a flagged entry (n,).

        The `text` is that for its first such entry, or for that with the largest of the `sizes` (n,). It may name the
        station as {x}.
        """
        flagged = np.flatnonzero(flags)
        if sizes is not None:
            flagged = flagged[np.argsort(-sizes[flagged], kind="stable")]
        numbers, firsts = np.unique(self._members.numbers[self._stations[flagged]], return_index=True)
        for number, entry in zip(numbers.tolist(), flagged[firsts].tolist(), strict=True):
            station = self._shown["station"].text(round(self._members.design.x[self._stations[entry]]))
            words = (text if isinstance(text, str) else text(entry)).format(x=station)
            self._worst.doubt(Key(finding, self._members.each[number].name, self._combined.name), kind, words)

    def _of_materials(self) -> None:
        judged = self._judged
        cases = judged.cases
        structure = self._members.design.structure
        rows = judged.entries.rows
        kinds = cases.shapes.kind[rows]
        self._note("shear", "material", kinds == OTHER, "there is a rule only for concrete and for steel")
        is_weak = (kinds != OTHER) & np.isnan(cases.sections.strength[rows])
        self._note("shear", "strength", is_weak & judged.is_concrete, "its concrete has no strength; give it a grade")
        self._note("shear", "strength", is_weak & ~judged.is_concrete, "its steel has no strength; give it fyk")
        is_assumed = cases.sections.stirrups.is_assumed[rows] > 0
        sides = structure.mesh.part[structure.slipping_faces // 6]
        slips = np.asarray(np.any(cases.shapes.parts[:, sides].all(axis=2), axis=1))[rows]
        is_open = cases.sections.web.width[rows] == 0
        is_bare = ~judged.has_chord & ~judged.entries.is_stub
        for finding in judged.findings:
            has_it = np.isfinite(judged.findings[finding][0]).any(axis=1)
            self._note(
                finding, "stirrups", has_it & is_assumed, "the steel of its stirrups has no strength; give it fyk"
            )
            self._note(finding, "slip", has_it & slips, "its section has a connection that slips")
            self._note(finding, "opening", has_it & is_open, "its web has an opening at {x}")
            self._note(finding, "chord", has_it & is_bare, "the model has no steel on its side in tension at {x}")
        forces, limits = judged.findings["tension_chord"]
        is_unknown = (np.isfinite(forces) & np.isnan(limits) & ~judged.needs_upstand).any(axis=1)
        text = "its chord at {x} needs the depth of a drop panel or an upstand; name a strip that is as wide as that"
        self._note("tension_chord", "upstand", judged.needs_upstand.any(axis=1), text)
        self._note("tension_chord", "strength", is_unknown, "some of its steel has no strength; give it fyk or fpk")

    def _of_detailing(self) -> None:
        judged = self._judged
        outcome = judged.outcome
        cases = judged.cases
        shown = self._shown
        in_span = judged.is_concrete & ~judged.entries.is_stub & np.isfinite(outcome.resistance)

        def too_few(entry: int) -> str:
            amount = shown["steel per length"].text(outcome.needed[entry], 3)
            return f"it lacks the code's least stirrups at {{x}}, and needs Asw/s = {amount}"

        lacks = in_span & outcome.lacks_least & np.isfinite(outcome.needed)
        self._note("shear", "least stirrups", lacks, too_few, outcome.needed)
        gaps = cases.sections.stirrups.gap[cases.shapes.stand_in[judged.entries.rows]]

        def too_wide(entry: int) -> str:
            gap, widest = (shown["length"].text(array[entry], 3) for array in (gaps, outcome.widest))
            return f"its stirrups leave a gap of {gap} at {{x}}, where the code allows {widest}"

        self._note("shear", "spacing", in_span & (gaps > outcome.widest * (1 + 1e-6)), too_wide, gaps)
        forces = judged.findings["tension_chord"][0]
        is_loose = (forces > judged.developed * (1 + 1e-6)) & (forces <= judged.findings["tension_chord"][1])

        def unanchored(entry: int) -> str:
            force = shown["force"].text(forces[entry, 0], 3)
            return f"its bars are too short to anchor {force} at the support at {{x}}; give their `anchorage` if hooked"

        self._note("tension_chord", "anchorage", is_loose[:, 0], unanchored, forces[:, 0] - judged.developed[:, 0])

    def _acts(self, state: State, loads: list[list[tuple[bool, int]]]) -> Flags:
        """Flag the entries (n,) on whose member one of its `loads` acts in the combination."""
        combined = self._combined
        rows = self._members.design.structure.model.load_rows
        factors = np.any([variant.factors for variant in combined.rule.variants], axis=0) if combined.envelopes else []
        acting = {(True, row.load) for row, acts in zip(rows, factors, strict=False) if acts}
        acting |= {(False, number) for number in np.flatnonzero(state.load_factors).tolist()}
        return np.array([not acting.isdisjoint(own) for own in loads])[self._members.numbers[self._stations]]

    def _of_the_theory(self, state: State) -> None:
        judged = self._judged
        cases = judged.cases
        rows = judged.entries.rows
        supports = cases.supports
        used = judged.utilisations("shear")
        is_main = cases.is_main[rows]
        is_deep = supports.is_deep[self._stations] & judged.is_concrete
        for finding in ("shear", "tension_chord"):
            is_tight = PEAK * judged.utilisations(finding) > 1
            self._note(
                finding, "deep", is_deep & is_tight, "it is a deep beam with little to spare; use struts and ties"
            )
        is_corbel = judged.entries.is_stub & is_main & (CORBEL * judged.outcome.shear > judged.outcome.resistance)
        text = "it is a corbel at {x}, with over twice the shear that a span could bear; use struts and ties"
        self._note("shear", "corbel", is_corbel, text)
        web = cases.sections.web
        spread = np.minimum(STRIP * cases.heights[rows], supports.length[self._stations] / 2)
        is_ribbed = (web.webs[rows] > 2) & ~cases.is_plate[rows]
        is_wide = is_main & (is_ribbed | cases.is_plate[rows] & ((web.right - web.left)[rows] > spread + 1))
        if is_wide.any():
            is_pressed = self._acts(state, [each.narrow_loads for each in self._members.each])
            text = "it is the mean across its width, and a load presses on a small part of that; name a strip"
            self._note("shear", "narrow load", is_wide & is_pressed, text)
            is_uneven = (is_ribbed & (web.is_hollow[rows] == 0)) | supports.is_uneven[self._stations]
            text = "it is the mean across a slab that is skew, ribbed or spans both ways; name a strip at its peak"
            self._note("shear", "mean", is_wide & is_uneven & (SLAB_PEAK * used > 1), text)
        is_tight = cases.is_beam[rows] & judged.is_concrete & (PEAK * used > 1)
        if is_tight.any():
            is_hung = self._acts(state, [each.hung_loads for each in self._members.each])
            text = "a load hangs from its lower half, and needs stirrups beside those for shear; check them by hand"
            self._note("shear", "hung load", is_tight & is_hung, text)
        worst = np.zeros(len(cases.is_main))
        np.maximum.at(worst, rows, used)
        is_skew = np.hypot(*worst.reshape(-1, 2).T)[self._stations] > 1
        self._note(
            "shear", "both ways", is_skew & ~is_main, "the shears of its two directions may be too much together"
        )

    def _of_steel(self) -> None:
        judged = self._judged
        cases = judged.cases
        rows = judged.entries.rows
        is_steel = cases.shapes.kind[rows] == STEEL
        if not is_steel.any():
            return
        web = cases.sections.web
        forces = np.abs(cases.forces[rows, judged.entries.cases])
        shear, resistance = (array[:, 0] for array in judged.findings["shear"])
        is_mixed = cases.shapes.is_mixed[rows] & np.isnan(resistance)
        self._note(
            "shear", "encased", is_mixed, "its steel alone is too weak, and there is no rule for the concrete in it"
        )
        # The smaller flange resists this moment without the web.
        flanges = web.area - web.width * web.clear_height
        smaller = np.maximum(
            flanges / 2 - web.area * np.abs(web.centroid - (web.top + web.bottom) / 2) / web.clear_height, 0
        )
        chord = forces[:, M] / web.clear_height[rows] + forces[:, N] / 2
        needs_web = chord > (smaller * cases.sections.strength)[rows]
        text = "its web has over half its resistance to shear at {x}, where bending needs that web too"
        self._note("shear", "bending", is_steel & ~cases.is_aashto[rows] & needs_web & (2 * shear > resistance), text)
        is_twisted = (web.spread[rows] == 0) & (forces[:, T] > STEEL_TORQUE * resistance * cases.heights[rows])
        self._note("torsion", "steel", is_steel & is_twisted, "there is no rule for the torsion of a steel section")

    def note(self, state: State) -> None:
        """Note all doubts."""
        self._of_materials()
        self._of_detailing()
        self._of_the_theory(state)
        self._of_steel()
