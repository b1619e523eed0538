"""This module judges the stress on the outlines of each member's sections, at the stations and between them."""

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.working import Deferred, Working
from femcreep.findings.member_rows import UNCRACKED_TENSION, MemberRows
from femcreep.findings.service.allowed_stress import COMPRESSION, CRACKING, SHORT_COMPRESSION, TensionRules
from femcreep.findings.service.cracked_rows import RowsAtCracks
from femcreep.findings.service.exposure import RowDemands
from femcreep.findings.service.loading import Loading
from femcreep.findings.service.service_ii import offer_service_ii
from femcreep.findings.service.stress_working import add_stress, add_verdict
from femcreep.findings.worst import Place

#: The doubts under this name tell where concrete passes its tensile strength, and no analysis follows that crack.
WOULD_CRACK = "would crack"


def compression_kind(loading: Loading) -> int:
    """Return the kind of limit on compression, which is the lower one under loads that last."""
    return COMPRESSION if not loading.name or loading.kind == "quasi-permanent" else SHORT_COMPRESSION


def limits_steel(loading: Loading) -> bool:
    """Tell whether the limits on the stress in steel and timber hold under a combination."""
    return loading.kind in (None, "characteristic")


class SectionStressCheck:
    """This records the compression and the tension in each member's concrete, and the stress in steel and timber."""

    def __init__(self, members: MemberRows, demands: RowDemands) -> None:
        self._members = members
        self._demands = demands
        self._rows = members.fibres.rows
        structure = members.fibres.structure
        self._given = structure.model.limits
        self._has_quasi_permanent = any(rule.kind == "quasi-permanent" for rule in structure.model.combination_rules)
        self.rules = TensionRules(members.fibres, demands)
        self._is_timber = (
            members.is_checked & np.array([bool(part.timber) for part in structure.parts])[self._rows.parts]
        )
        self._can_crack = structure.can_crack[self._rows.parts]

    def _offer(self, finding: str, loading: Loading, extremes: Floats, kinds: Ints, among: Flags) -> None:
        """Offer the largest stress of the flagged rows, against limits of those `kinds` (rows,).

        `extremes` (2, points) are the compression and the tension that count, each as a positive number of MPa.
        """
        if not among.any():
            return
        members = self._members
        rows = self._rows
        limits = loading.sections.limits
        stresses = np.fmax(*extremes)
        x, values = members.peaks(np.where(among, rows.largest(stresses), np.nan))
        # A peak is set against the limit of the station nearest to it.
        nearest = np.c_[np.arange(len(x)), members.neighbours]
        kinds = kinds[nearest[np.arange(len(x)), np.abs(members.x[rows.cuts[nearest]] - x[:, None]).argmin(axis=1)]]

        def place_of(row: int) -> Place:
            limit = limits.rules[rows.parts[row]][kinds[row]]
            points = slice(*rows.firsts[row : row + 2])
            point = points.start + int(stresses[points].argmax())
            sign = 1 if extremes[1, point] == stresses[point] else -1
            value = float(values[row])

            def write(working: Working) -> None:
                add_stress(working, loading, point, sign, value)
                add_verdict(working, "σc", value, limit.working)

            return Place(float(x[row]), members.words(row, stresses[points]), limit.basis, None, Deferred(write))

        allowed = limits.values[rows.parts, kinds]
        members.offer((finding, loading.name), limits.day, rows.cuts, values, allowed, place_of)
        if finding in ("compression", "tension"):
            text = f"the concrete of '{{part}}' has no strength; give it a grade, or give limits.{finding}"
            members.doubt((finding,), loading.name, "strength", ~np.isnan(values) & np.isnan(allowed), text)

    def _offer_signed(self, finding: str, loading: Loading, stresses: Floats, kinds: Ints, among: Flags) -> None:
        """Offer "compression" or a tension from the least and the largest `stresses` (2, points), or else both."""
        extremes = stresses * [[-1], [1]]
        if finding in ("compression", "tension", UNCRACKED_TENSION):
            extremes[int(finding == "compression")] = np.nan
        self._offer(finding, loading, extremes, kinds, among)

    def steel_parts(self, loading: Loading) -> Flags:
        """Flag the rows (rows,) of steel parts whose stress is limited under a combination."""
        has_limit = np.isfinite(loading.sections.limits.values[self._rows.parts, COMPRESSION])
        return np.asarray(self._members.is_checked & ~self._members.is_concrete & has_limit & limits_steel(loading))

    def compressed(self, loading: Loading) -> Flags:
        """Flag the rows (rows,) of concrete whose compression is limited under a combination."""
        is_concrete = self._members.is_concrete
        if loading.kind in (None, "quasi-permanent") or self._given.compression is not None:
            return is_concrete
        is_asked = self._demands.where(lambda demands: demands.limits_compression)
        # During construction the limit holds in every class. Without loads, a quasi-permanent combination has it too.
        is_young = is_concrete & ~loading.sections.limits.in_service[self._rows.parts]
        is_young &= bool(loading.envelopes) or not self._has_quasi_permanent
        return np.asarray((is_asked | is_young) & (loading.kind == "characteristic"))

    def _update_others(self, loading: Loading, stresses: Floats) -> None:
        """Take in the least and the largest `stresses` (2, points) in MPa for all but the tension in the concrete."""
        kinds = np.full(len(self._rows.cuts), compression_kind(loading))
        self._offer_signed("compression", loading, stresses, kinds, self.compressed(loading))
        self._offer_signed("steel_part_stress", loading, stresses, kinds, self.steel_parts(loading))
        offer_service_ii(self._members, loading, self.steel_parts(loading) & self._demands.is_aashto)
        if self._is_timber.any() and limits_steel(loading):
            self._offer_signed("timber_stress", loading, stresses, kinds, self._is_timber)
            is_there = self._is_timber & ~np.isnan(self._rows.largest(stresses[1]))
            text = "the strength of timber is not checked; see EN 1995-1-1"
            self._members.doubt(("timber_stress",), loading.name, "strength", is_there, text)

    def _update_tension(self, loading: Loading, stresses: Floats, among: Flags, followed: Flags | bool) -> None:
        """Take in the tension of the flagged rows. Any cracks in those that are `followed` are analysed elsewhere."""
        sections = loading.sections
        limits = sections.limits
        name = loading.name
        self._offer_signed("tension", loading, stresses, self.rules.kinds(sections.active, limits, stresses[1]), among)
        has_cracked = among & sections.has_cracked
        doubt = self._members.doubt
        text = f"'{{part}}' has cracked at {{x}} by day {limits.day:g}"
        doubt(("tension",), name, "cracked", has_cracked, f"{text}, so see the crack width")
        text += ", and short-term loads take it as uncracked"
        doubt(("compression",), name, "cracked", has_cracked & np.logical_not(followed) & bool(name), text)
        is_linear = among & ~sections.has_cracked & np.logical_not(followed) & (~self._can_crack | bool(name))
        would_crack = is_linear & (self._rows.largest(stresses[1]) > limits.strengths[self._rows.parts])
        cause = "short-term loads take it as uncracked" if name else "it has no `cracking`"
        text = f"'{{part}}' would crack at {{x}} by day {limits.day:g}, but {cause}"
        doubt((WOULD_CRACK,), name, "uncracked", would_crack, text)

    def _outside_cracks(self, loading: Loading) -> Floats:
        """Return the extremes (2, points) of a loading in MPa, which are ∞ where the bricks have cracked."""
        return np.where(loading.sections.has_cracked[self._rows.row_of_point], np.inf, loading.extremes)

    def update(self, loading: Loading) -> None:
        """Take in a loading under which all concrete has to stay uncracked."""
        stresses = self._outside_cracks(loading)
        self._update_others(loading, stresses)
        self._update_tension(loading, stresses, self._members.is_concrete, False)

    def update_by_kind(self, loading: Loading) -> None:
        """Take in a loading under the limits of its kind. Where concrete may crack, its tension is then no failure."""
        may_crack = self._demands.may_crack
        self._update_others(loading, loading.extremes)
        stresses = self._outside_cracks(loading)
        if self._given.tension is not None:
            self._update_tension(loading, stresses, self._members.is_concrete, may_crack)
            return
        if loading.kind != "characteristic":
            self._update_tension(loading, stresses, self._members.is_concrete & ~may_crack, False)
        is_free_body = ~loading.sections.in_joints
        kinds = np.full(len(may_crack), CRACKING)
        self._offer_signed(
            UNCRACKED_TENSION, loading, stresses, kinds, is_free_body & may_crack & ~self._demands.is_aashto
        )

    def update_cracks(self, loading: Loading, at_cracks: RowsAtCracks) -> None:
        """Take in what the cracks in the bricks add under the permanent loads, and where they leave a doubt."""
        day = loading.sections.day
        kinds = np.full(len(self._rows.cuts), COMPRESSION)
        is_steel = self.steel_parts(loading)
        stresses = np.array([at_cracks.stress, at_cracks.stress])
        self._offer_signed("compression", loading, stresses, kinds, self._members.is_concrete)
        self._offer_signed("steel_part_stress", loading, stresses, kinds, is_steel)
        text = f"'{{part}}' has cracked at {{x}} by day {day:g}, and no bonded steel crosses that crack"
        self._members.doubt(("compression", "crack_width"), "", "unreached", at_cracks.unreached, text)
        text = (
            f"the concrete on '{{part}}' has cracked at {{x}} by day {day:g}, and the tension that it sheds "
            "onto that part is not known"
        )
        self._members.doubt(("steel_part_stress",), "", "cracked", is_steel & at_cracks.unknown, text)
