"""This module passes the permanent state and each combination of service to the checks that its kind calls for."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from femcreep.base.arrays import Flags, Floats
from femcreep.design.cracked_steel import CrackedSteel
from femcreep.design.steel_members import ALONG
from femcreep.findings.combinations.combined import Combined
from femcreep.findings.member_rows import MemberRows
from femcreep.findings.service.allowed_stress import FATIGUE_CRACKING, PartLimits
from femcreep.findings.service.cracked_rows import CrackedRows
from femcreep.findings.service.cracks import CrackCheck, CrackedFaces
from femcreep.findings.service.decompression import DecompressionCheck
from femcreep.findings.service.exposure import RowDemands, goes_by_kind
from femcreep.findings.service.fatigue import FatigueCheck
from femcreep.findings.service.loading import Loading, PermanentSections
from femcreep.findings.service.second_opinion import SecondOpinion
from femcreep.findings.service.section_shapes import SectionShapes
from femcreep.findings.service.section_stress import SectionStressCheck, compression_kind, limits_steel
from femcreep.findings.service.steel import SteelCheckOfMembers
from femcreep.postprocessing.surface_stress import SurfaceStresses
from femcreep.response.state import State


class ServiceChecks:
    """These are all checks of stress, cracks and fatigue."""

    def __init__(
        self, members: MemberRows, surface: SurfaceStresses, cracked: CrackedSteel, history: CrackedFaces
    ) -> None:
        self._members = members
        self._cracked = cracked
        self._history = history
        self._structure = members.fibres.structure
        self._by_kind = goes_by_kind(self._structure.model)
        self._shapes = SectionShapes(members)
        self._demands = RowDemands(members)
        self.sections = SectionStressCheck(members, self._demands)
        self.steel = SteelCheckOfMembers(members)
        self.bricks = SecondOpinion(self._structure, members.members, surface, members.worst)

    @cached_property
    def _cracked_rows(self) -> CrackedRows:
        return CrackedRows(self._members.fibres, self._cracked)

    @cached_property
    def _cracks(self) -> CrackCheck:
        checks = self.sections, self.steel, self.bricks, self._decompression
        return CrackCheck(self._shapes, self._demands, checks, self._history)

    @cached_property
    def _decompression(self) -> DecompressionCheck:
        return DecompressionCheck(self._shapes, self._demands, self.bricks)

    @cached_property
    def _fatigue(self) -> FatigueCheck:
        return FatigueCheck(self._shapes, self._demands, self._cracks)

    def _left_to_service_iii(self, loading: Loading) -> Flags:
        """Flag the patches (patches, 1) of concrete that is prestressed and checked by AASHTO, under Service I."""
        is_aashto = np.zeros(len(self._structure.parts), dtype=bool)
        is_aashto[self._shapes.rows.parts[self._demands.is_aashto & ~self._demands.may_crack]] = True
        return np.asarray(is_aashto[self.bricks.parts, None] & (loading.kind == "characteristic"))

    def _unjudged(self, loading: Loading) -> Flags:
        """Flag the directions (patches, 4) whose tension is no finding under a combination with a kind."""
        if self._structure.model.limits.tension is not None:
            return np.zeros_like(self._cracks.peaks.settled)
        # Where concrete with zones may crack, its nodes are judged once it is known which sections have cracked.
        may_crack = np.isin(self.bricks.parts, self._shapes.rows.parts[self._demands.may_crack])
        in_zones = (self.bricks.in_zones & may_crack)[:, None]
        return np.asarray(self._cracks.peaks.settled | self._left_to_service_iii(loading) | in_zones)

    def update(
        self, state: State, limits: PartLimits, stresses: Sequence[Floats], combinations: Sequence[Combined]
    ) -> Loading:
        """Judge the permanent `stresses` in MPa, alone and with each of the `combinations`, and return them alone.

        They are those on the outlines (points,), on the surface (patches, 4) and in the steel (elements,).
        """
        outlines, surface, steel = stresses
        sections = PermanentSections(self._shapes, state, limits, outlines)
        loadings = [Loading(sections, each) for each in (None, *combinations) if not each or each.kind != "fatigue"]
        by_kind = []
        surfaces = []
        for loading in loadings:
            combined = loading.combined
            on_surface = surface + (combined.surface_stresses if combined else np.zeros((2, 1, 1)))
            if limits_steel(loading):
                self.steel.update(state, loading, steel)
            if not (self._by_kind and (loading.kind or not combined)):
                self.sections.update(loading)
                self.bricks.update(limits, loading.name, on_surface, compression_kind(loading))
                continue
            by_kind.append(loading)
            surfaces.append(on_surface[1])
            self.sections.update_by_kind(loading)
            self.bricks.update(limits, loading.name, on_surface, compression_kind(loading), self._unjudged(loading))
            settled = self._cracks.peaks.settled | self._left_to_service_iii(loading)
            self.bricks.update_cracks(limits, loading.name, on_surface[1], settled)
        if by_kind:
            self._cracks.update(state, by_kind, surfaces)
        for combined in combinations:
            if combined.kind == "fatigue":
                self._fatigue.update(sections, combined, state.stage.day)
                self._update_ranges(limits, combined, surface)
        return loadings[0]

    @cached_property
    def _has_bars(self) -> Flags:
        """Flag the directions (patches, 4) in which the part of each patch has bars."""
        structure = self._structure
        bars = slice(len(structure.bars.areas) if structure.bars else 0)
        parts = structure.mesh.part[structure.steel.hosts[bars]]
        runs = np.unique(np.c_[parts, structure.steel.directions[bars].round(1)], axis=0)
        has_bars = np.zeros(self.bricks.directions.shape[:2], dtype=bool)
        for part in np.unique(parts).tolist():
            own = self.bricks.parts == part
            has_bars[own] = np.abs(self.bricks.directions[own] @ runs[runs[:, 0] == part, 1:].T).max(axis=2) > ALONG
        return has_bars

    def _update_ranges(self, limits: PartLimits, combined: Combined, surface: Floats) -> None:
        """Pass on what a fatigue load adds to the `surface` (patches, 4) in MPa, where parts with bars would crack."""
        if not (combined.envelopes and self._structure.bars):
            return
        parts = self.bricks.parts
        extremes = surface + combined.added(combined.envelopes.surface_stresses)
        is_open = extremes[1] > np.nan_to_num(limits.values[parts, FATIGUE_CRACKING, None])
        self.bricks.update_ranges(
            limits, combined.name, extremes, self._has_bars & is_open & ~self._cracks.peaks.settled
        )

    def update_cracks(self, state: State, permanent: Loading) -> None:
        """Take in the cracks that the bricks have under the `permanent` loads of a state."""
        if permanent.sections.has_cracked.any():
            self.sections.update_cracks(permanent, self._cracked_rows.of(state))
        if self._cracked.possible:
            self.steel.update_cracks(state, permanent.sections.limits, self._cracked.at(state).largest())

    def doubt_what_is_missing(self) -> None:
        """Note the checks that the deck or its classes of exposure ask for, and that cannot be made."""
        if not self._by_kind:
            self.steel.doubt_cracks()
            return
        model = self._structure.model
        demands = self._demands
        doubt = self._members.doubt
        kinds = {rule.kind for rule in model.combination_rules}
        has_tendons = self._decompression.has_tendons
        for kind in {"characteristic": 0, "frequent": 0, "quasi-permanent": 0}.keys() - kinds:
            text = f'the code asks for it under a combination with kind = "{kind}", which the deck lacks'
            asked = demands.where(lambda each, kind=kind: each.crack_control == kind)  # type: ignore[misc]
            doubt(("crack_width",), "", kind, asked & self._cracks.widths.has_steel, text)
            asked = demands.where(lambda each, kind=kind: each.decompression == kind)  # type: ignore[misc]
            doubt(("decompression",), "", kind, asked & has_tendons, text)
            if kind == "frequent" and model.short_term:
                doubt(("tension",), "", kind, demands.is_aashto & demands.is_prestressed, text)
            if kind == "characteristic" and model.short_term and None not in kinds:
                doubt(("compression",), "", kind, demands.where(lambda each: each.limits_compression), text)
                steel = self._shapes.rows.steel
                for finding, chosen in (
                    ("bar_stress", ~self._shapes.is_tendon),
                    ("tendon_stress", self._shapes.is_tendon),
                ):
                    doubt((finding,), "", kind, steel.rows[chosen & self._shapes.runs_along], text)
        text = "the class of exposure decides whether it is asked for; give limits.exposure"
        doubt(("decompression",), "", "class", has_tendons & ~demands.has_class & ~demands.is_aashto, text)
