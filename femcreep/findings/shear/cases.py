"""This module chooses the sets of forces for the checks of shear, and the section on which each of them acts.

A row is one station and one direction of shear, as in `shear_sections`. Its forces are N, V, T and M: the shear along
that direction, the torque about the shear centre, and the moment about the centroid of what is active.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.working import Working
from femcreep.design.codes.aashto_shear import shear_depth
from femcreep.design.codes.en1992_shear import tensile_strength
from femcreep.findings.combinations.cases import NOISE, Term
from femcreep.findings.combinations.combined import Combined
from femcreep.findings.shear.members import ShearMembers, Supports
from femcreep.findings.shear.sections import ABSENT, CONCRETE, Sections, Shapes
from femcreep.findings.shear.web_forces import WebCases, face_stresses
from femcreep.members.member import PLATE

N, V, T, M = range(4)
#: Each case makes one sum of the forces largest. These are the factors on N, V, T/b and M/h in those sums.
HALF = [[0, 1, 0, 0], [0, 0, 0, 1], [0, 1, 0, 1], [0, 1, 0, -1], [0, 0, 1, 0], [0, 1, 1, 0], [0, 1, -1, 0]]
SUMS = np.array([sign * np.array(row) for row in HALF for sign in (1, -1)] + [[0.15, 1, 0, 0], [0.15, -1, 0, 0]])
#: The cases of the largest and the least shear, and those of the moments that stretch the bottom and the top most.
SHEARS = slice(0, 2)
MOMENTS = slice(2, 4)
#: A shear across a beam is negligible up to this mean stress in MPa, which is well below vmin of any concrete.
NEGLIGIBLE_STRESS = 0.1
#: The force in a chord is at most that of the largest moment within so many heights.
NEARBY = 4.0
#: A torque is even along a span if it varies by less than this share.
EVEN = 0.1
#: A web near a support is checked by itself if it has under this share of the area at the critical section.
SMALLER_WEB = 0.9


class Entries(NamedTuple):
    """These arrays (n,) list the cases that are judged, in the order of their rows."""

    rows: Ints
    cases: Ints
    sources: Ints  #: the row whose forces and section count, which near a support is that at the critical section
    is_near: Flags  #: whether it lies between a support and its critical section, or on that section
    is_stub: Flags  #: whether it lies outside all spans, where only the struts are checked


class ShearCases:
    """These are the sets of forces of one combination in one state."""

    def __init__(
        self, members: ShearMembers, shapes: Shapes, sections: Sections, supports: Supports, combined: Combined
    ) -> None:
        design = members.design
        self.members = members
        self.shapes = shapes
        self.sections = sections
        self.supports = supports
        web = sections.web
        self.heights = web.top - web.bottom
        self.is_main = (members.deep[:, None] == [0, 1]).ravel()
        self.is_aashto = design.is_aashto[design.cuts].repeat(2)
        is_wide = self.is_main & (web.webs == 1) & (web.width > PLATE * self.heights)
        is_wide |= self.is_main & (web.width * self.heights > 0.99 * web.area) & supports.is_slice.repeat(2)
        self.is_plate = (members.is_plate | is_wide.reshape(-1, 2).any(axis=1)).repeat(2)
        self.is_beam = self.is_main & ~self.is_plate & ~members.is_upright.repeat(2)
        is_compact = (web.is_hollow > 0) | (web.width * self.heights > 0.99 * web.area)
        # A box resists much torsion, and so cannot shed it, even if it is joined to others.
        is_alone = (~members.is_strip | supports.holds_an_overhang).repeat(2) | (self.is_main & (web.is_hollow > 0))
        is_whole = ~supports.is_halved.any(axis=1).repeat(2)
        #: Whether the torque of each row is needed for equilibrium.
        self.is_twisted = is_alone & is_whole & ~self.is_plate & (self.is_main | is_compact)
        #: The matrices (rows, 4, 6) from the forces of a cut to those of a row.
        self._matrices = self._to_rows()
        scales = np.c_[
            np.ones((len(web.width), 2)), self.is_twisted / np.maximum(web.right - web.left, 1), 1 / self.heights
        ]
        directions = np.zeros((len(design.is_aashto), 2 * len(SUMS), 6))
        self._directions = (SUMS * scales[:, None]) @ self._matrices
        directions[design.cuts] = self._directions.reshape(-1, 2 * len(SUMS), 6)
        self._combined = combined
        self._cases = combined.along(directions)
        #: The forces (rows, cases, 4), and the part of them that a rating factor multiplies.
        self.forces, self.traffic = (
            each[design.cuts].reshape(-1, len(SUMS), 6) @ self._matrices.swapaxes(1, 2)
            for each in (self._cases.forces, self._cases.traffic)
        )
        sizes = np.abs(self.forces[..., V]) + np.abs(self.forces[..., M]) / self.heights[:, None]
        self.forces[..., N] *= np.abs(self.forces[..., N]) > NOISE * sizes
        self.is_twisted &= ~self._is_link()
        self.forces[~self.is_twisted, :, T] = 0
        self.traffic[~self.is_twisted, :, T] = 0
        areas = np.where(web.width > 0, web.width * self.heights, web.area)
        is_sheared = np.abs(self.forces[:, SHEARS, V]).max(axis=1) > NEGLIGIBLE_STRESS * areas
        # Across a strip of a deck, shear is a force in the plane of the whole deck.
        is_sheared &= (members.is_upright | ~members.is_strip).repeat(2)
        #: Whether each row is judged. Along the normal of a plane of symmetry, the whole section has no shear.
        self.is_judged = (shapes.kind != ABSENT) & ~supports.is_over.repeat(2) & (self.is_main | is_sheared)
        self.is_judged &= ~supports.is_halved.ravel()
        self.entries = self._entries()
        #: The largest moments (rows, 2) nearby that stretch the bottom and the top, and their share from traffic.
        self.peaks, self.peak_traffic = self._peaks()

    def _to_rows(self) -> Floats:
        members = self.members
        web = self.sections.web
        stand_in = self.shapes.stand_in
        origins = members.origins[:, 1:].ravel()
        matrices = np.zeros((len(stand_in), 4, 6))
        matrices[:, N, 0] = 1
        matrices[::2, V, 1] = 1
        matrices[1::2, V, 2] = 1
        matrices[::2, M, 5] = 1
        matrices[1::2, M, 4] = -1
        matrices[:, M, 0] = (web.centroid + origins)[stand_in] - origins
        main = stand_in[self.is_main]
        centres = np.c_[web.twist_level[main], web.middle[main]]
        centres = np.where(members.deep[:, None], centres[:, ::-1], centres)
        up, across = (centres + members.origins[main // 2, 1:] - members.origins[:, 1:]).repeat(2, axis=0).T
        matrices[:, T, 1:4] = np.c_[-across, up, np.ones(len(up))]
        return matrices

    def _is_link(self) -> Flags:
        """Flag the rows of spans between two beams that have an even torque, which only those beams' twist causes."""
        is_link = np.zeros((len(self.supports.link), 2), dtype=bool)
        torques = self.forces[self.is_main, :, T]
        for link in np.unique(self.supports.link[self.supports.link >= 0]).tolist():
            stations = np.flatnonzero(self.supports.link == link)
            # The stations at its ends lie in the joints.
            inner = torques[stations[len(stations) // 4 : len(stations) - len(stations) // 4]]
            extremes = np.c_[inner.min(axis=1), inner.max(axis=1)]
            is_link[stations] = np.ptp(extremes, axis=0).max() <= EVEN * np.abs(extremes).max()
        return is_link.ravel()

    def _critical_rows(self) -> tuple[Ints, Flags]:
        """Return for each row that of the critical section if it lies near a support, and else itself, with flags.

        That is the last station within d, or dv, of the face. A row keeps its own forces if the shear rises toward it
        much faster than it does beyond, because a concentrated load then stands in between. So does one
        of a deep beam, and one with a smaller web than that station has, as the nib of a half joint.
        """
        supports = self.supports
        chords = self.sections.chords
        main = np.flatnonzero(self.is_main)
        by_aashto = shear_depth(chords.de - chords.block / 2, chords.de, self.heights[:, None])
        depths = np.where(self.is_aashto[:, None], np.minimum(by_aashto, self.heights[:, None]), chords.d)
        reach = np.where(chords.has_steel, depths, np.inf).min(axis=1)[self.shapes.stand_in[main]]
        reach = np.where(np.isinf(reach), self.heights[main] / 2, reach)
        distance = np.abs(supports.distance)
        has_face = (supports.face >= 0) & (self.shapes.kind[main] == CONCRETE)
        stations = np.arange(len(main))

        def farthest(within: Flags) -> Ints:
            """Return for each station the farthest of the flagged ones from the same face."""
            order = np.flatnonzero(within)[distance[within].argsort()]
            last = np.full(2 * len(main) + 1, -1)
            last[supports.face[order]] = order
            return np.where(has_face & (last[supports.face] >= 0), last[supports.face], stations)

        critical = farthest(has_face & (distance <= reach + 1))
        is_near = has_face & (distance <= distance[critical]) & (distance[critical] <= reach[critical] + 1)
        beyond = farthest(has_face & (distance <= 2.5 * reach))
        shear = (self.forces[main, SHEARS, V] * np.sign(supports.distance)[:, None]).max(axis=1)
        slope = np.maximum(shear[critical] - shear[beyond], 0) / np.maximum(distance[beyond] - distance[critical], 1)
        is_spread = shear - shear[critical] <= 2 * slope * (distance[critical] - distance) + 0.05 * np.abs(shear)
        webs = (self.sections.web.width * self.heights)[self.shapes.stand_in[main]]
        is_alike = webs > SMALLER_WEB * webs[critical]
        sources = np.arange(len(self.is_main))
        sources[main] = np.where(is_near & is_spread & is_alike & ~supports.is_deep, main[critical], main)
        return sources, self.is_main & is_near.repeat(2)

    def _entries(self) -> Entries:
        has_torque = SUMS[:, T] != 0
        rows, cases = np.nonzero(self.is_judged[:, None] & (self.is_twisted[:, None] | ~has_torque))
        critical, is_near = self._critical_rows()
        # A support that holds the member down sends no strut into it.
        is_pushed = self.forces[rows, cases, V] * self.supports.distance[rows // 2] > 0
        is_stub = ~self.supports.in_span[rows // 2] & (self.shapes.kind[rows] == CONCRETE)
        return Entries(rows, cases, np.where(is_pushed, critical[rows], rows), is_near[rows], is_stub)

    def _peaks(self) -> tuple[Floats, Floats]:
        line = self.members.line
        reach = NEARBY * self.heights[self.is_main]
        windows = np.searchsorted(line, np.c_[line - reach, line + reach]).ravel()
        moments, traffic = ((each[:, MOMENTS, M] * [1, -1]).reshape(-1, 4) for each in (self.forces, self.traffic))
        order = moments.argsort(axis=0)
        ranks = np.maximum.reduceat(np.r_[order.argsort(axis=0), np.zeros((1, 4), int)], windows)[::2]
        stations = np.take_along_axis(order, ranks, axis=0)
        peaks, shares = (np.take_along_axis(each, stations, axis=0).reshape(-1, 2) for each in (moments, traffic))
        return peaks, shares

    def forces_on(self, rows: Ints, cases: Ints, factors: Floats) -> Floats:
        """Return N, V, T and M (4, n) of some `rows` and `cases` (n,), with `factors` (n,) on the traffic."""
        forces = self.forces[rows, cases] + (factors[:, None] - 1) * self.traffic[rows, cases]
        if len(self._combined.rule.variants) > 1 and not np.isin(factors, (0, 1)).all():
            # Under more traffic or less, another action may lead.
            _, firsts, places = np.unique(rows + 1j * factors, return_index=True, return_inverse=True)
            own = rows[firsts]
            found = self._combined.with_traffic_times(
                factors[firsts], self.members.design.cuts[own // 2], self._directions[own]
            )
            forces = (found @ self._matrices[own].swapaxes(1, 2))[places, cases]
            forces[:, T] *= self.is_twisted[rows]
        return np.asarray(forces.T)

    def web_cases(self, entries: Entries, factors: Floats, own: Floats) -> WebCases:
        """Return some entries with their sections, for `factors` (n,) on the traffic and their `own` `forces_on`."""
        rows, cases, sources, _, _ = entries
        stand_in = self.shapes.stand_in
        at_sources = own.copy()
        if len(moved := np.flatnonzero(sources != rows)):
            at_sources[:, moved] = self.forces_on(sources[moved], cases[moved], factors[moved])
        normal, shear, _, moment = at_sources
        # A strut carries the load near a support straight down to it, but none of its torque.
        _, own_shear, torque, _ = own
        both = self.sections.chosen(stand_in[sources])
        sides = 1 * (moment < 0)
        numbers = np.arange(len(rows))
        # A side that has no steel and does not crack leaves the chord to the other one.
        is_uncracked = face_stresses(both, normal, moment)[sides, numbers] < tensile_strength(both.strength) / 1.5
        is_slight = np.abs(moment) < 0.05 * np.abs(shear) * self.heights[sources]
        strengths = both.chords.anchored
        is_turned = (is_uncracked & ~both.chords.has_steel[numbers, sides]) | (
            is_slight & (strengths[numbers, 1 - sides] > strengths[numbers, sides])
        )
        sections = self.sections.chosen(stand_in[sources], np.where(is_turned, 1 - sides, sides))
        stirrups = type(sections.stirrups)._make(array[stand_in[rows]] for array in self.sections.stirrups)
        return WebCases(
            sections._replace(stirrups=stirrups, lift=self.sections.lift[sources]),
            normal,
            shear,
            torque,
            moment,
            own_shear - self.sections.lift[rows],
            self.is_beam[rows],
            self.is_plate[rows],
            self.supports.is_single_span[rows // 2],
            is_uncracked,
        )

    def actions(self, row: int, case: int) -> tuple[str, list[Term]]:
        """Return the words for one case of a row, and its actions with their N, V, T and M."""
        cut = int(self.members.design.cuts[row // 2])
        case += len(SUMS) * (row % 2)
        terms = [term._replace(forces=self._matrices[row] @ term.forces) for term in self._cases.terms(cut, case)]
        return self._cases.words(cut, case), terms


def note_actions(
    working: Working, terms: Sequence[Term], forces: Sequence[tuple[str, str, Floats, str]], mark: str = ""
) -> None:
    """Set out how the `terms` add up. An action that adds less than a ten-thousandth is left out of a sum.

    Each of the `forces` has a symbol, a kind, weights on a term's forces, and a remark. The symbols of the
    terms end in the `mark`.
    """
    values = np.array([[weights @ term.forces for _, _, weights, _ in forces] for term in terms])
    factored = values * [[term.factor] for term in terms]
    # A force and a moment are of one size if the lever arm is a metre.
    sizes = np.abs(factored) / [1000 if kind == "moment" else 1 for _, kind, _, _ in forces]
    counts = sizes > np.maximum(1e-4 * sizes.max(axis=0), NOISE * sizes.max())
    numbers = [f"{number}{mark}" for number in counts.any(axis=1).cumsum().tolist()]
    for term, number, own, flags in zip(terms, numbers, values, counts, strict=True):
        if flags.any():
            working.add(f"γ{number}", term.factor, remark=": ".join(filter(None, [term.name, term.position])))
        for (symbol, kind, _, _), value, flag in zip(forces, own, flags, strict=True):
            if flag:
                working.add(f"{symbol}{number}", value, kind, remark=f"from {term.name}")
    for (symbol, kind, _, remark), total, flags in zip(forces, (factored * counts).sum(axis=0), counts.T, strict=True):
        formula = " + ".join(f"{{γ{n}}}·{{{symbol}{n}}}" for n, flag in zip(numbers, flags, strict=True) if flag)
        working.add(symbol, total, kind, formula, remark)
