"""These kernels move vehicles and lay uniform loads along influence lines, and find the exact extremes.

An influence line is straight between its knots, and zero outside them. A jump is a steep piece between two close knots.
So the sum of the effects of some wheels has its extremes where one of them stands on a knot, and only those positions
are tried.

Results come in groups of w that share their knots, and w is a multiple of eight. Any forces are a group's first six.
Its 12 *cases* are the least of each force and then the largest. A *signed* array has 2 w columns, for the negated
results and then the results themselves, so that every extreme is a maximum and none is below zero.
"""

from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.design.traffic import Vehicle
from femcreep.jit.kernels import inlined, prange, serial, threaded
from femcreep.jit.lanes import eight, eight_zeros, put, six

#: A line with fewer knots than others is filled up with knots at this station, mm.
FAR = 1e30
#: Two positions that are closer than this are one, mm.
SAME = 1e-6
#: A stretch is left out of the description of a uniform load if it adds less than this share of the effect.
TRIFLE = 1e-3


class InfluenceLines(NamedTuple):
    """These are the effects of a unit load that moves along some lines, for g groups of w results."""

    stations: Floats  #: of the knots in mm, (g, lines, knots)
    #: The angle through which the road has turned in plan at each knot. The distance along a line at the offset z is
    #: the station plus z times that angle, (g, lines, knots).
    turns: Floats
    values: Floats  #: (g, lines, knots, w)
    cases: int  #: 12 if the groups have forces, and otherwise 0


class Peaks(NamedTuple):
    """These are the extremes of one load on each of n tracks or lines."""

    signed: Floats  #: (n, g, 2 w)
    together: Floats  #: the six forces in each case, (n, g, cases, 6)
    axles: Floats  #: the distance along the track of each axle in each case, or NaN if it is off, (n, g, cases, axles)


@inlined
def _add_up(values: Floats, step: int, pieces: tuple, count: int, floor: float, row: int, sums: Floats) -> None:
    """Write a `row` of `sums` from `count` straight `pieces` of the lines, none of which gives less than `floor`.

    The flat `values` have `step` entries to a knot. A piece has the place of its last knot among them, the share of its
    length at which it is read, and a weight.
    """
    places, shares, weights = pieces
    width = sums.shape[1]
    for column in range(0, width, 8):
        total = eight_zeros(sums)
        for piece in range(count if floor == -FAR else 0):
            start = eight(values, places[piece] - step + column)
            total += weights[piece] * (start + shares[piece] * (eight(values, places[piece] + column) - start))
        put(sums, row * width + column, total)
    least = values.dtype.type(floor)
    for piece in range(0 if floor == -FAR else count):
        first = np.uint64(places[piece] - step)
        last = np.uint64(places[piece])
        share = shares[piece]
        weight = weights[piece]
        for entry in range(np.uint64(width)):
            before = values[first + entry]
            sums[np.uint64(row), entry] += weight * max(before + share * (values[last + entry] - before), least)


@serial
def _summed(knots: Floats, values: Floats, terms: tuple, floor: float, ends: tuple, out: tuple) -> int:
    """Write the knots and the values of a sum of shifted lines to `out`, and return the number of those knots.

    `terms` holds the line, the shift and the weight of each. At the position t a term reads its line at t less its
    shift, and takes no less than `floor`. Positions are tried between the two `ends`. Only as many columns are summed
    as `out` has.
    """
    lines, shifts, weights = terms
    positions, sums = out
    flat = values.ravel()
    passed = np.zeros(len(lines), np.int64)
    pieces = (np.empty(len(lines), np.int64), np.empty(len(lines), values.dtype), np.empty(len(lines), values.dtype))
    position = FAR
    for term in range(len(lines)):
        position = min(position, knots[lines[term], 0] + shifts[term])
    position = min(max(position, ends[0]), ends[1])
    count = 0
    while position < FAR / 2:
        positions[count] = position
        following = FAR
        on_lines = 0
        for term in range(np.uint64(len(lines))):
            line = np.uint64(lines[term])
            here = position - shifts[term]
            knot = passed[term]
            while knot < knots.shape[1] and knots[line, np.uint64(knot)] <= here + SAME:
                knot += 1
            passed[term] = knot
            ahead = knots[line, np.uint64(knot)] if knot < knots.shape[1] else FAR
            following = min(following, ahead + shifts[term])
            if knot > 0 and ahead < FAR / 2:
                behind = knots[line, np.uint64(knot - 1)]
                pieces[0][on_lines] = (lines[term] * values.shape[1] + knot) * values.shape[2]
                pieces[1][on_lines] = max(here - behind, 0.0) / (ahead - behind)
                pieces[2][on_lines] = weights[term]
                on_lines += 1
        _add_up(flat, values.shape[2], pieces, on_lines, floor, count, sums)
        count += 1
        position = FAR if position >= ends[1] else min(following, ends[1])
    return count


@inlined
def _raise(positions: Floats, sums: Floats, count: int, rear: float, best: tuple) -> None:
    """Raise the `best` signed values to those of a rigid vehicle.

    `best` also holds the column of each case, and the positions of the vehicle's front and rear in it. The `sums` may
    lack the second half of the signed columns, which is then the negative of the first.
    """
    values, columns, fronts, rears = best
    width = sums.shape[1]
    for case in range(len(columns)):
        own = np.uint64(columns[case] % width)
        sign = 1.0 if columns[case] < width else -1.0
        most = 1.0 * values[columns[case]]
        worst = -1
        for knot in range(count):
            if sign * sums[knot, own] > most:
                most = sign * sums[knot, own]
                worst = knot
        if worst >= 0:
            fronts[case] = positions[worst]
            rears[case] = positions[worst] + rear
    for knot in range(count):
        for column in range(np.uint64(width)):
            values[column] = max(values[column], sums[knot, column])
        for column in range(np.uint64(len(values) - width)):
            other = np.uint64(width) + column
            values[other] = max(values[other], -sums[knot, column])


@serial
def _raise_by_pairs(front: tuple, rear: tuple, lag: tuple, best: tuple) -> None:
    """Raise the `best` signed values by those with both halves of a vehicle on knots of their own.

    `front` and `rear` hold the positions, the sums and their count. The rear's position less the front's lies in `lag`.
    """
    values, columns, fronts, rears = best
    front_positions, front_sums, front_count = front
    rear_positions, rear_sums, rear_count = rear
    held = np.zeros_like(values)
    places = np.full(len(columns), -FAR)
    first = 0
    last = 0
    for knot in range(front_count):
        position = front_positions[knot]
        if first < rear_count and rear_positions[first] < position + lag[0]:
            while first < rear_count and rear_positions[first] < position + lag[0]:
                first += 1
            last = first
            held[:] = 0
            places[:] = -FAR
        while last < rear_count and rear_positions[last] <= position + lag[1]:
            for case in range(len(columns)):
                if rear_sums[last, columns[case]] > held[columns[case]]:
                    places[case] = rear_positions[last]
            for column in range(len(values)):
                held[column] = max(held[column], rear_sums[last, column])
            last += 1
        for case in range(len(columns)):
            if front_sums[knot, columns[case]] + held[columns[case]] > values[columns[case]]:
                fronts[case] = position
                rears[case] = places[case]
        for column in range(len(values)):
            values[column] = max(values[column], front_sums[knot, column] + held[column])


@serial
def _drive(knots: Floats, values: Floats, vehicle: tuple, work: tuple, best: tuple) -> None:
    """Raise the `best` signed values by a vehicle that drives toward larger stations along the one line of an axle."""
    loads, shifts, split, stretch, floor = vehicle
    positions, sums = work
    lines = np.zeros(len(loads), np.int64)
    ends = (-FAR, FAR)
    count = _summed(knots, values, (lines, shifts, loads), floor, ends, (positions[0], sums[0]))
    _raise(positions[0], sums[0], count, 0.0, best)
    if 0 < stretch < FAR:
        longest = shifts.copy()
        for axle in range(split, len(loads)):
            longest[axle] += stretch
        count = _summed(knots, values, (lines, longest, loads), floor, ends, (positions[0], sums[0]))
        _raise(positions[0], sums[0], count, -stretch, best)
    if stretch > 0:
        ahead = (lines[:split], shifts[:split], loads[:split])
        behind = (lines[split:], shifts[split:], loads[split:])
        front = (positions[0], sums[0], _summed(knots, values, ahead, floor, ends, (positions[0], sums[0])))
        rear = (positions[1], sums[1], _summed(knots, values, behind, floor, ends, (positions[1], sums[1])))
        _raise_by_pairs(front, rear, (-stretch, 0.0), best)


@serial
def _note_axles(knots: Floats, values: Floats, vehicle: tuple, best: tuple, sense: float, out: tuple) -> None:
    """Write the axles and the forces of each case in which the `best` value passes the `signed` one so far."""
    loads, shifts, split, _, floor = vehicle
    signed, together, axles = out
    width = len(signed) // 2
    for case in range(len(together)):
        column = best[1][case]
        if best[0][column] <= signed[column]:
            continue
        together[case] = 0
        for axle in range(len(loads)):
            here = (best[2][case] if axle < split else best[3][case]) - shifts[axle]
            knot = 0
            while knot < len(knots) and knots[knot] <= here + SAME:
                knot += 1
            axles[case, axle] = np.nan
            if not 0 < knot < len(knots):
                continue
            share = max(here - knots[knot - 1], 0.0) / (knots[knot] - knots[knot - 1])
            if (1 - share) * values[knot - 1, column] + share * values[knot, column] > floor:
                axles[case, axle] = sense * here
                for force in range(6):
                    effect = (1 - share) * values[knot - 1, width + force] + share * values[knot, width + force]
                    together[case, force] += loads[axle] * effect


@serial
def _on_tracks(lines: tuple, tracks: tuple, vehicle: tuple, senses: int, group: int, out: tuple) -> None:
    """Write the `Peaks` of a vehicle on all tracks, for one group of results."""
    stations, turns, values = lines
    wheels, centres = tracks
    size = 2 * stations.shape[1]
    width = values.shape[2]
    knots = np.empty(stations.shape)
    axle = (np.empty(size), np.empty((size, width), values.dtype))
    ahead = np.empty((1, size))
    signed = np.empty((1, size, 2 * width), values.dtype)
    loads, _, _, stretch, floor = vehicle
    # A rigid vehicle whose axles all count has the same sums for both signs.
    summed = width if stretch == 0 and floor == -FAR else 2 * width
    work = (np.empty((2, size * len(loads))), np.empty((2, size * len(loads), summed), values.dtype))
    of_axle = (np.zeros(2), np.full(2, 0.5))
    columns = np.zeros(out[1].shape[2], np.int64)
    for case in range(len(columns)):
        columns[case] = case // 6 * width + case % 6
    best = (np.empty(2 * width, values.dtype), columns, np.empty(len(columns)), np.empty(len(columns)))
    for track in range(len(centres)):
        for line in wheels[track]:
            for knot in range(knots.shape[1]):
                knots[line, knot] = stations[line, knot] + centres[track] * turns[line, knot]
        count = _summed(knots, values, (wheels[track], *of_axle), -FAR, (-FAR, FAR), axle)
        peaks = out[0][track, group]
        # A vehicle that drives the other way is one that drives along the mirrored line.
        for turn in range(senses):
            sense = 1.0 - 2 * turn
            ahead[:] = FAR
            for knot in range(count):
                source = count - 1 - knot if turn else knot
                ahead[0, knot] = sense * axle[0][source]
                for column in range(0, width, 8):
                    effects = eight(axle[1], source * width + column)
                    put(signed, 2 * knot * width + column, eight_zeros(signed) - effects)
                    put(signed, (2 * knot + 1) * width + column, effects)
            best[0][:] = 0
            _drive(ahead, signed, vehicle, work, best)
            found = (peaks, out[1][track, group], out[2][track, group])
            _note_axles(ahead[0, :count], signed[0], vehicle, best, sense, found)
            for column in range(2 * width):
                peaks[column] = max(peaks[column], best[0][column])


@threaded
def _vehicle_peaks(lines: tuple, tracks: tuple, vehicle: tuple, senses: int, groups: Ints, out: tuple) -> None:
    for number in prange(len(groups)):
        group = groups[number]
        _on_tracks((lines[0][group], lines[1][group], lines[2][group]), tracks, vehicle, senses, group, out)


def _no_peaks(lines: InfluenceLines, count: int, axles: int) -> Peaks:
    groups, _, _, width = lines.values.shape
    head = (count, groups, lines.cases)
    signed = np.zeros((count, groups, 2 * width), lines.values.dtype)
    return Peaks(signed, np.zeros((*head, 6)), np.full((*head, axles), np.nan))


def vehicle_peaks(lines: InfluenceLines, wheels: Ints, centres: Floats, vehicle: Vehicle, groups: Ints) -> Peaks:
    """Return the extremes of a vehicle on each track, in some of the `groups`. The others get zeros.

    A track has the lines of its `wheels` (tracks, 2), and the offset of its middle among the `centres` in mm.
    """
    gap, stretch = vehicle.stretch
    floor = 0.0 if vehicle.omits_helping_axles else -FAR
    axles = (np.array(vehicle.loads, float), np.cumsum([0.0, *vehicle.gaps]), gap + 1, float(min(stretch, FAR)), floor)
    is_symmetric = vehicle.loads == vehicle.loads[::-1] and vehicle.gaps == vehicle.gaps[::-1] and not stretch
    peaks = _no_peaks(lines, len(centres), len(vehicle.loads))
    _vehicle_peaks(lines[:3], (wheels, centres), axles, 1 if is_symmetric else 2, groups, tuple(peaks))
    return peaks


@serial
def _travel_peaks(stations: Floats, values: Floats, terms: tuple, ends: tuple, out: tuple) -> None:
    size = len(terms[0]) * stations.shape[2] + 2
    width = values.shape[3]
    positions = np.empty(size)
    sums = np.empty((size, width), values.dtype)
    signed, together, shifts = out
    for group in range(len(values)):
        count = _summed(stations[group], values[group], terms, -FAR, ends, (positions, sums))
        for knot in range(count):
            for case in range(together.shape[2]):
                sign = 2 * (case // 6) - 1
                if sign * sums[knot, case % 6] > signed[0, group, case // 6 * width + case % 6]:
                    shifts[0, group, case, 0] = positions[knot]
                    for force in range(6):
                        together[0, group, case, force] = sums[knot, force]
            for column in range(width):
                signed[0, group, column] = max(signed[0, group, column], -sums[knot, column])
                signed[0, group, width + column] = max(signed[0, group, width + column], sums[knot, column])


def travel_peaks(lines: InfluenceLines, on_lines: Ints, starts: Floats, travel: float) -> Peaks:
    """Return the extremes of n unit wheels that move together by up to `travel`, with that distance as the one axle.

    They stand `on_lines` (n,), and at first at the stations `starts` (n,) in mm.
    """
    peaks = _no_peaks(lines, 1, 1)
    ends = (min(0.0, float(travel)), max(0.0, float(travel)))
    _travel_peaks(lines.stations, lines.values, (on_lines, -starts, np.ones(len(starts))), ends, tuple(peaks))
    return peaks


@serial
def _harmful_part(before: float, after: float) -> tuple[float, float]:
    """Return the shares of a straight piece between which its value is positive. They are equal if it is nowhere."""
    if before <= 0 and after <= 0:
        return 0.0, 0.0
    if before < 0:
        return before / (before - after), 1.0
    return 0.0, before / (before - after) if after < 0 else 1.0


@serial
def _integrate(
    stations: Floats, turns: Floats, values: Floats, offset: float, signed: Floats, together: Floats
) -> None:
    """Add up the harmful areas under one line."""
    real = values.dtype.type
    width = values.shape[1]
    for knot in range(1, len(stations)):
        if stations[knot] > FAR / 2:
            break
        length = stations[knot] - stations[knot - 1] + offset * (turns[knot] - turns[knot - 1])
        half = real(length / 2)
        for column in range(width):
            before = values[knot - 1, column]
            after = values[knot, column]
            above = max(before, real(0)) + max(after, real(0))
            below = max(-before, real(0)) + max(-after, real(0))
            scale = half / max(above + below, real(1e-30))
            signed[column] += below * scale * below
            signed[width + column] += above * scale * above
        for lead in range(len(together) // 2):
            before = values[knot - 1, lead]
            after = values[knot, lead]
            # The piece is divided where the leading force changes its sign, or else at its end.
            zero = before / (before - after) if min(before, after) < 0 < max(before, after) else 1.0
            first = lead + 6 * ((before if before else after) > 0)
            start = six(values, (knot - 1) * width)
            rise = six(values, knot * width) - start
            if before or after:
                put(together, 6 * first, six(together, 6 * first) + (start + zero / 2 * rise) * (zero * length))
            if zero < 1:
                second = 6 * ((first + 6) % 12)
                put(together, second, six(together, second) + (start + (1 + zero) / 2 * rise) * ((1 - zero) * length))


@threaded
def _uniform_peaks(stations: Floats, turns: Floats, values: Floats, offsets: Floats, out: tuple) -> None:
    for group in prange(len(values)):
        for line in range(len(offsets)):
            along = (stations[group, line], turns[group, line], values[group, line])
            _integrate(*along, offsets[line], out[0][line, group], out[1][line, group])


def uniform_peaks(lines: InfluenceLines, offsets: Floats, is_loaded: bool) -> Peaks:
    """Return the extremes of a load of 1 N/mm that lies on each line wherever it harms, or zeros unless it `is_loaded`.

    The `offsets` are the z of the lines in mm.
    """
    peaks = _no_peaks(lines, len(offsets), 0)
    if is_loaded:
        _uniform_peaks(*lines[:3], offsets, peaks[:2])
    return peaks


@serial
def _stretches(stations: Floats, values: Floats, sign: float, least: float, out: Floats) -> None:
    """Write the ends (n, 2) of the stretches of one line whose area, times the `sign`, is more than `least`."""
    count = 0
    area = 0.0
    for knot in range(1, len(stations)):
        if stations[knot] > FAR / 2:
            break
        before = sign * values[knot - 1]
        after = sign * values[knot]
        start, end = _harmful_part(before, after)
        length = stations[knot] - stations[knot - 1]
        if end > start:
            if not area:
                out[count, 0] = stations[knot - 1] + start * length
            out[count, 1] = stations[knot - 1] + end * length
            area += (max(before, 0.0) + max(after, 0.0)) / 2 * (end - start) * length
        if after <= 0:
            count += area > least
            area = 0.0
    out[count:] = np.nan


@serial
def _all_stretches(stations: Floats, values: Floats, chosen: Ints, least: Floats, out: Floats) -> None:
    for group in range(len(chosen)):
        for case in range(chosen.shape[1]):
            for lane in range(chosen.shape[2]):
                line = chosen[group, case, lane]
                along = values[group, line, :, case % 6]
                sign = 2.0 * (case // 6) - 1
                _stretches(stations[group, line], along, sign, least[group, case, lane], out[group, case, lane])


def harmful_stretches(lines: InfluenceLines, chosen: Ints, areas: Floats) -> Floats:
    """Return the stations (g, cases, n, stretches, 2) between which a uniform load harms, and NaN after the last.

    In each case there are n `chosen` lines (g, cases, n), whose harmful `areas` have the same shape.
    """
    ends = np.empty((*chosen.shape, lines.stations.shape[2] // 2 + 2, 2))
    _all_stretches(lines.stations, lines.values, np.ascontiguousarray(chosen), TRIFLE * areas, ends)
    return ends[..., : np.isfinite(ends[..., 0]).sum(axis=-1).max(initial=0), :].copy()
