"""This module numbers and places the lanes on a carriageway for the worst effect on each result.

The lanes must not overlap, so this is dynamic programming across the road. Its state is which numbered lanes are in
use, and how many further ones.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.design.influence_lines import InfluenceLines, Peaks, harmful_stretches, uniform_peaks, vehicle_peaks
from femcreep.design.traffic import Lanes, Loading, TrafficModel, Vehicle

#: Ranges on two tracks tie if they differ by less than this share, which is about the error of single precision.
TIE = 1e-3


class Arrangement(NamedTuple):
    """This is where the traffic stands in each of the 12 cases of g groups. Each case lists n lanes, in order."""

    loading: Ints  #: the number of the way of loading, (g, 12)
    loads: Ints  #: the number of each lane's load among the `lane_loads`, or −1 after the last lane, (g, 12, n)
    places: Ints  #: the number of each lane's place, (g, 12, n)
    vehicles: Ints  #: the number of the vehicle in each lane, (g, 12, n)
    tracks: Ints  #: the number of the track on which that drives, (g, 12, n)
    strips: Ints  #: the number of the loaded strip in each lane, (g, 12, n)
    axles: Floats  #: the distance of each axle along its track, or NaN, (g, 12, n, axles)
    stretches: Floats  #: the stations between which the middle of each strip is loaded, or NaN, (g, 12, n, m, 2)


class Worst(NamedTuple):
    """These are the extremes of the traffic for g groups of w results."""

    signed: Floats  #: (g, 2 w)
    together: Floats  #: the six forces in each case, (g, cases, 6)
    arrangement: Arrangement | None  #: it is None if the groups have no forces


class _Search:
    """This finds the lanes whose `gains` (loads, places, n) add up to most, for each of n results."""

    def __init__(self, loading: Loading, most: int, clear: Ints, gains: Floats) -> None:
        numbered = len(loading.numbered)
        further = most if loading.further else 0
        states = [each for each in product(*[(0, 1)] * numbered, range(further + 1)) if sum(each) <= most]
        #: Each move is the state before, the state after and the load that is added.
        self._moves = []
        for (before, counts), load in product(enumerate(states), range(len(gains))):
            more = (*counts[:load], counts[load] + 1, *counts[load + 1 :])
            if more in states:
                self._moves.append((before, states.index(more), load))
        self._clear = clear
        self._gains = gains
        self._most = most
        #: The best sum in each state with lanes at the first so many places, (places + 1, states, n).
        self._best = np.full((len(clear) + 1, len(states), gains.shape[2]), -np.inf, gains.dtype)
        self._best[0, 0] = 0
        for place, below in enumerate(clear.tolist()):
            best = self._best[place + 1]
            best[:] = self._best[place]
            for before, after, load in self._moves:
                np.maximum(best[after], self._best[below, before] + gains[load, place], out=best[after])
        self._factors = np.array([loading.factor(sum(state)) for state in states], gains.dtype)
        #: The largest sum of each result, with the factor for multiple presence, (n,).
        self.values = (self._factors[:, None] * self._best[-1]).max(axis=0)

    def lanes(self, results: Ints) -> tuple[Ints, Ints, Floats]:
        """Return the loads and the places (m, lanes) of the lanes for some `results` (m,), and the factor (m,)."""
        best = self._best[:, :, results]
        gains = self._gains[:, :, results]
        each = np.arange(len(results))
        states = (self._factors[:, None] * best[-1]).argmax(axis=0)
        factors = self._factors[states]
        loads = np.full((len(results), self._most), -1)
        places = np.zeros_like(loads)
        limits = np.full(len(results), len(self._clear))
        for lane in range(self._most):
            # The last lane lies at the first place with which the best sum is reached.
            sums = best[limits, states, each]
            place = ((best[:, states, each] >= sums).argmax(axis=0) - 1).clip(min=0)
            limits = self._clear[place]
            earlier = states.copy()
            for before, after, load in self._moves:
                is_it = (states == after) & (best[limits, before, each] + gains[load, place, each] == sums)
                loads[is_it, lane] = load
                earlier[is_it] = before
            places[:, lane] = place
            states = earlier
        return loads, places, factors


def _padded(array: Floats, axis: int, size: int) -> Floats:
    """Return an array that is filled up with NaN to a `size` along one axis."""
    widths = [(0, 0)] * array.ndim
    widths[axis] = (0, size - array.shape[axis])
    return np.pad(array, widths, constant_values=np.nan)


class LanePlacing:
    """This places the traffic of one model on the influence lines of some groups of results."""

    def __init__(self, model: TrafficModel, lanes: Lanes, lines: InfluenceLines, over_piers: Flags) -> None:
        """Take the influence lines on all `lanes.lines`. `over_piers` (g, 2 w) flags the extremes that hog."""
        self._model = model
        self._lanes = lanes
        self._lines = lines
        self._over_piers = over_piers
        self._peaks: dict[Vehicle, Peaks] = {}
        groups, _, _, width = lines.values.shape
        #: The signed column of each case, (cases,).
        self._columns = np.arange(lines.cases) // 6 * width + np.arange(lines.cases) % 6
        self._groups = np.arange(groups)[:, None, None]
        self._on_lines = uniform_peaks(lines, lanes.lines, model.strip > 0)
        integrals = lanes.integrals.astype(lines.values.dtype)
        #: The harmful volume under the influence surface from the first line to each, (lines, g, 2 w).
        self._volumes = np.tensordot(integrals, self._on_lines.signed, 1)
        self._in_strips = self._volumes[lanes.strips[..., 1]] - self._volumes[lanes.strips[..., 0]]

    def _peaks_of(self, vehicle: Vehicle, loading: Loading) -> Peaks:
        if vehicle not in self._peaks:
            groups = np.flatnonzero(self._over_piers.any(axis=1) | (not loading.only_over_piers))
            peaks = vehicle_peaks(self._lines, self._lanes.wheels, self._lanes.centres, vehicle, groups)
            if self._model.is_one_passage:
                # Each result keeps only the track on which its range is largest, or the first of those that tie.
                ranges = np.add(*np.split(peaks.signed, 2, axis=2))
                chosen = (ranges >= (1 - TIE) * ranges.max(axis=0)).argmax(axis=0)
                is_largest = np.arange(len(ranges))[:, None, None] == chosen
                peaks.signed[...] *= np.tile(is_largest, 2)
            self._peaks[vehicle] = peaks
        return self._peaks[vehicle]

    def _under(self, loading: Loading) -> Worst:
        """Return the extremes under one way of loading."""
        lanes = self._lanes
        peaks = [self._peaks_of(vehicle, loading) for vehicle in loading.vehicles]
        of_vehicles = np.max([each.signed for each in peaks], axis=0)[lanes.tracks].max(axis=1)
        in_strips = self._in_strips.max(axis=1)
        gains = [
            load.vehicle_factor * of_vehicles + (load.pressure - loading.remaining) * in_strips
            for load in loading.lane_loads
        ]
        search = _Search(loading, self._model.lanes, lanes.clear, np.reshape(gains, (len(gains), len(lanes.edges), -1)))
        signed = search.values.reshape(in_strips.shape[1:]) + loading.remaining * self._volumes[-1]
        if loading.only_over_piers:
            signed *= self._over_piers
        if not self._lines.cases:
            return Worst(signed, np.zeros((len(signed), 0, 6)), None)
        results = self._groups[:, 0] * signed.shape[1] + self._columns
        loads, places, factors = (each.reshape(*results.shape, -1) for each in search.lanes(results.ravel()))
        return Worst(signed, *self._arranged(loading, peaks, loads, places, factors))

    def _arranged(
        self, loading: Loading, peaks: list[Peaks], loads: Ints, places: Ints, factors: Floats
    ) -> tuple[Floats, Arrangement]:
        """Return the forces (g, 12, 6) and the arrangement of the lanes with these `loads` and `places` (g, 12, n)."""
        lanes = self._lanes
        groups = self._groups
        columns = self._columns[:, None]
        cases = np.arange(12)[:, None]
        choices = np.moveaxis(lanes.tracks[places], -1, 0)
        values = np.array([each.signed[choices, groups, columns] for each in peaks])
        vehicles, choice = np.divmod(values.reshape(-1, *places.shape).argmax(axis=0), len(choices))
        tracks = lanes.tracks[places, choice]
        most_axles = max(len(vehicle.loads) for each in self._model.loadings for vehicle in each.vehicles)
        axles = np.full((*places.shape, most_axles), np.nan)
        of_vehicles = np.zeros((*places.shape, 6))
        for number, each in enumerate(peaks):
            drives = (vehicles == number) & (values.max(axis=(0, 1)) > 0)
            axles[drives, : each.axles.shape[3]] = each.axles[tracks, groups, cases][drives]
            of_vehicles[drives] = each.together[tracks, groups, cases][drives]
        strips = self._in_strips[places, :, groups, columns].argmax(axis=-1)
        first, last = np.moveaxis(lanes.strips[places, strips], -1, 0)
        volumes = np.tensordot(lanes.integrals, self._on_lines.together, 1)
        in_strips = volumes[last, groups, cases] - volumes[first, groups, cases]
        # The last row serves the lanes that are not loaded.
        sizes = np.array([*loading.lane_loads, (0.0, loading.remaining)])[loads]
        in_lanes = sizes[..., :1] * of_vehicles + (sizes[..., 1:] - loading.remaining) * in_strips
        together = factors * in_lanes.sum(axis=2) + loading.remaining * volumes[-1]
        middles = np.abs(lanes.lines - (lanes.lines[first] + lanes.lines[last])[..., None] / 2).argmin(axis=-1)
        stretches = harmful_stretches(self._lines, middles, self._on_lines.signed[middles, groups, columns])
        first_loading = np.zeros(loads.shape[:2], dtype=int)
        return together, Arrangement(first_loading, loads, places, vehicles, tracks, strips, axles, stretches)

    def worst(self, loadings: tuple[Loading, ...]) -> Worst:
        """Return the extremes under the worst of some ways of loading."""
        found = [self._under(each) for each in loadings if self._over_piers.any() or not each.only_over_piers]
        if len(found) == 1:
            return found[0]
        signed = np.array([each.signed for each in found])
        arrangements = [each.arrangement for each in found if each.arrangement]
        if not arrangements:
            return found[0]._replace(signed=signed.max(axis=0))
        worst = signed[:, :, self._columns].argmax(axis=0)
        chosen = (worst, self._groups[:, 0], np.arange(12))
        most = max(each.stretches.shape[3] for each in arrangements)
        alike = [each._replace(stretches=_padded(each.stretches, 3, most)) for each in arrangements]
        arrangement = Arrangement(*(np.array(arrays)[chosen] for arrays in zip(*alike, strict=True)))
        together = np.array([each.together for each in found])[chosen]
        return Worst(signed.max(axis=0), together, arrangement._replace(loading=worst))
