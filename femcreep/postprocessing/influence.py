"""This module turns the effects of unit loads into influence lines, for a batch of results at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.design.influence_lines import FAR, InfluenceLines
from femcreep.jit.kernels import inlined, prange, threaded
from femcreep.jit.lanes import eight, eight_zeros, prefetch, put
from femcreep.postprocessing.effects import Effects, Extremes
from femcreep.structure.wheel_lines import WheelLines

#: The influence lines of one batch have about this many values.
BATCH = 3_000_000
#: Results that belong to no cut are taken in groups of this many.
WIDTH = 96
#: The effects of each case are prefetched this many entries before they are read.
AHEAD = 16


class Batch(NamedTuple):
    """These are the influence lines of g groups of w effects."""

    lines: InfluenceLines
    effects: Ints  #: the place of each effect in the vector of all; some are repeated to fill a group, (g, w)
    groups: Ints  #: the number of each group's forces among the cuts and the supports; empty if it has none, (g,)

    def write(self, signed: Floats, together: Floats, extremes: Extremes) -> None:
        """Write the `signed` extremes (g, 2 w) and the forces `together` (g, cases, 6) into those of all effects."""
        least, most = np.split(signed, 2, axis=1)
        extremes.values[0, self.effects] = -least
        extremes.values[1, self.effects] = most
        if len(self.groups):
            extremes.together[self.groups] = together


@inlined
def _lay_out(solved: Floats, lines: tuple, passages: tuple, per_force: Floats, plain: Floats, out: tuple) -> None:
    """Write the stations, the turns and the values of one group's lines, from its `solved` effects (cases, w).

    The `passages` of its cut add knots and forces, which `per_force` (6, w) turns into its effects. `plain`
    (knots, w) is room for one line without those.
    """
    starts, cases, factors, stations, turns = lines
    on_lines, after, shares, forces = passages
    new_stations, new_turns, values = out
    width = solved.shape[1]
    each = stations.shape[1]
    passage = 0
    for line in range(len(stations)):
        for knot in range(each):
            row = line * each + knot
            for column in range(0, width, 8):
                total = eight_zeros(solved)
                for entry in range(starts[row], starts[row + 1]):
                    total += eight(solved, cases[entry] * width + column) * factors[entry]
                put(plain, knot * width + column, total)
        first = line * values.shape[1]
        count = 0
        for knot in range(each):
            new_stations[line, count] = stations[line, knot]
            new_turns[line, count] = turns[line, knot]
            for column in range(0, width, 8):
                put(values, (first + count) * width + column, eight(plain, knot * width + column))
            while passage < len(after) and on_lines[passage] == line and after[passage] == knot:
                share = shares[passage]
                if share > 0:
                    count += 1
                    new_stations[line, count] = (1 - share) * stations[line, knot] + share * stations[line, knot + 1]
                    new_turns[line, count] = (1 - share) * turns[line, knot] + share * turns[line, knot + 1]
                    for column in range(0, width, 8):
                        place = knot * width + column
                        between = (1 - share) * eight(plain, place) + share * eight(plain, place + width)
                        put(values, (first + count) * width + column, between)
                for column in range(0, width, 8):
                    place = (first + count) * width + column
                    added = eight_zeros(per_force)
                    for force in range(6):
                        added += forces[passage, force] * eight(per_force, force * width + column)
                    put(values, place, eight(values, place) + added)
                passage += 1
            count += 1
        for knot in range(count, values.shape[1]):
            new_stations[line, knot] = FAR
            new_turns[line, knot] = 0
            for column in range(0, width, 8):
                put(values, (first + knot) * width + column, eight_zeros(values))


@inlined
def _gather(solved: Floats, effects: Ints, out: Floats) -> None:
    """Copy some `effects` (w,) of all cases to `out` (cases, w). Most of them follow each other."""
    for column in range(0, len(effects), 8):
        first = effects[column]
        is_run = True
        for lane in range(8):
            is_run &= effects[column + lane] == first + lane
        for case in range(len(solved) if is_run else 0):
            prefetch(solved, case * solved.shape[1] + first + AHEAD)
            put(out, case * len(effects) + column, eight(solved, case * solved.shape[1] + first))
        for case in range(0 if is_run else len(solved)):
            for lane in range(column, column + 8):
                out[case, lane] = solved[case, np.uint64(effects[lane])]


@threaded
def _lay_out_all(solved: Floats, effects: Ints, lines: tuple, passages: tuple, of_groups: tuple, out: tuple) -> None:
    firsts, lasts, per_force = of_groups
    for group in prange(len(effects)):
        own = np.empty((len(solved), effects.shape[1]), solved.dtype)
        plain = np.empty((lines[3].shape[1], effects.shape[1]), solved.dtype)
        _gather(solved, effects[group], own)
        first = firsts[group]
        last = lasts[group]
        met = (passages[0][first:last], passages[1][first:last], passages[2][first:last], passages[3][first:last])
        _lay_out(own, lines, met, per_force[group], plain, (out[0][group], out[1][group], out[2][group]))


def _in_groups(effects: Ints) -> Ints:
    """Return some `effects` in rows of `WIDTH`. The last row is filled up with the first effects."""
    return np.resize(effects, (-(-len(effects) // WIDTH), WIDTH))


class InfluenceSurfaces:
    """These are all effects of a wheel, wherever it stands on some lines."""

    def __init__(self, effects: Effects, lines: WheelLines, solved: Floats) -> None:
        """Take the effects (cases, effects) of the `lines.cases`. The lines get their precision."""
        self.effects = effects
        self._lines = lines
        self._solved = solved
        self._passages = effects.fibres.diagrams.passages(effects.state, lines)

    def of_wheels(self, factors: Floats) -> Floats:
        """Return the effects (size,) of wheels at all knots times some `factors` (lines, knots), by nodal forces."""
        return np.asarray((factors.ravel() @ self._lines.mix).astype(self._solved.dtype) @ self._solved)

    def no_extremes(self) -> Extremes:
        """Return zeros for the batches to write into."""
        return Extremes(np.zeros((2, self.effects.size)), np.zeros((self.effects.groups, 12, 6)))

    def _batches(
        self, lines: WheelLines, effects: Ints, groups: Ints, per_force: Floats | None = None
    ) -> Iterator[Batch]:
        """Yield some groups of `effects` (g, w) in batches. `per_force` (g, 6, w) is given if the `groups` are cuts."""
        passages = self._passages
        firsts = lasts = np.zeros(len(effects), dtype=np.int64)
        count, knots = lines.stations.shape
        if per_force is None:
            per_force = np.zeros((len(effects), 6, effects.shape[1]))
        else:
            firsts, lasts = np.searchsorted(passages.cuts, [groups, groups + 1])
            knots += int(np.bincount(passages.cuts * count + passages.lines, passages.shares > 0).max(initial=0))
        mix = (lines.mix.indptr.astype(np.int64), lines.mix.indices.astype(np.int64))
        shared = (*mix, lines.mix.data.astype(self._solved.dtype), lines.stations.clip(max=FAR), lines.turns)
        step = max(BATCH // (count * knots * effects.shape[1]), 1)
        for some in (slice(first, first + step) for first in range(0, len(effects), step)):
            shape = (len(effects[some]), count, knots)
            out = (np.empty(shape), np.empty(shape), np.empty((*shape, effects.shape[1]), self._solved.dtype))
            of_groups = (firsts[some], lasts[some], per_force[some])
            _lay_out_all(self._solved, effects[some], shared, passages[1:], of_groups, out)
            yield Batch(InfluenceLines(*out, 12 if len(groups) else 0), effects[some], groups[some])

    def batches(self) -> Iterator[Batch]:
        """Yield the influence lines of each cut's forces and outlines, and of the reactions."""
        effects = self.effects
        rows = effects.fibres.rows
        firsts = np.searchsorted(rows.cuts[rows.row_of_point], np.arange(effects.cuts + 1))
        counts = np.diff(firsts)
        # The widths are rounded up, so that there are few of them and they fill the processor's vectors.
        widths = -(-(6 + counts) // 8) * 8
        per_force = np.r_[np.eye(6), effects.sections.per_force()]
        for width in np.unique(widths).tolist():
            cuts = np.flatnonzero(widths == width)
            columns = np.arange(width) % (6 + counts[cuts, None])
            points = firsts[cuts, None] + columns - 6
            places = np.where(columns < 6, 6 * cuts[:, None] + columns, effects.outlines.start + points)
            factors = per_force[np.where(columns < 6, columns, 6 + points)].transpose(0, 2, 1)
            yield from self._batches(self._lines, places, cuts, np.ascontiguousarray(factors))
        supports = np.arange(effects.cuts, effects.groups)
        yield from self._batches(self._lines, 6 * supports[:, None] + np.arange(8) % 6, supports)

    def other_batches(self, chosen: Ints) -> Iterator[Batch]:
        """Yield the influence lines of all other effects, on the `chosen` lines."""
        lines = self._lines
        knots = np.arange(lines.stations.size).reshape(lines.stations.shape)[chosen].ravel()
        some = lines._replace(stations=lines.stations[chosen], turns=lines.turns[chosen], mix=lines.mix[knots])
        yield from self._batches(some, _in_groups(np.arange(self.effects.outlines.stop, self.effects.size)), chosen[:0])
