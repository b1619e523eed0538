"""This module says in words where the traffic stands, so that a checker can put it there by hand."""

from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.display import Display, figure
from femcreep.design.lane_placing import Arrangement
from femcreep.design.traffic import Lanes, Loading, TrafficModel


@lru_cache(100_000)
def number(value: float) -> str:
    """Return a station or an offset that is already in metres or feet as text, to three decimals at most."""
    return f"{round(value, 3) + 0.0:.10g}".replace("-", "−")


def numbers(values: Iterable[float], between: str = " to ") -> str:
    """Return several of those as one text."""
    return between.join(map(number, values))


class _Shown(NamedTuple):
    """This is an `Arrangement` of n lanes in the 12 cases of g groups, with its stations as they are shown."""

    loading: Ints  #: (g, 12)
    lanes: Ints  #: the load, the place, the vehicle, the track and the strip of each lane, (g, 12, n, 5)
    axles: Floats  #: (g, 12, n, axles)
    stretches: Floats  #: (g, 12, n, m, 2)
    counts: Ints  #: how many of those there are, (g, 12, n)


class TrafficWords:
    """This keeps the arrangements of one row of an envelope, and describes any of them."""

    def __init__(
        self,
        model: TrafficModel,
        lanes: Lanes,
        loadings: tuple[Loading, ...],
        turning: tuple[Floats, Floats],
        shown: Display,
    ) -> None:
        """Take the road's `turning`, and a display of internal units."""
        self._model = model
        self._lanes = lanes
        self._loadings = loadings
        self._turning = turning
        self._unit = shown["station"]
        self._force = shown["force"]
        self._pressure = cache(
            lambda value: f"{figure(shown['line load'](value / self._unit.factor))} {shown['line load'].name}²"
        )
        self._known_phrases = cache(self._phrases)
        #: For each group of forces, the arrangement of its batch and its place there.
        self._of_group: dict[int, tuple[_Shown, int]] = {}

    def take(self, groups: Ints, arrangement: Arrangement) -> None:
        """Take the `arrangement` of some `groups` (g,) of forces."""
        stations, turns = self._turning
        axles = arrangement.axles.copy()
        for track, centre in enumerate(self._lanes.centres.tolist() if turns.any() else ()):
            on_it = arrangement.tracks == track
            axles[on_it] -= centre * np.interp(axles[on_it], stations + centre * turns, turns)
        stretches = np.round(self._unit(arrangement.stretches.astype(float)), 3) + 0.0
        counts = np.count_nonzero(~np.isnan(stretches[..., 0]), axis=-1)
        shown = _Shown(arrangement.loading, np.stack(arrangement[1:6], axis=-1), self._unit(axles), stretches, counts)
        self._of_group |= {group: (shown, place) for place, group in enumerate(groups.tolist())}

    def _across(self, lines: Ints, between: str) -> str:
        """Return the z of some of the lanes' lines as one text."""
        return numbers((self._unit(float(self._lanes.lines[line])) for line in lines), between)

    def _phrases(self, loading: int, lane: tuple[int, ...], axles: tuple[bool, ...]) -> tuple[str, str, str, str]:
        """Return a lane's name, the words before and after the x of its `axles`, and those for its uniform load.

        The `lane` is its entry in the integer arrays of an arrangement. The words for a load that is absent are empty.
        """
        load, place, number, track, strip = lane
        way = self._loadings[loading]
        factor, pressure = way.lane_loads[load]
        vehicle = way.vehicles[number]
        unit = self._unit.name
        name = f"lane {load + 1}: " if load < len(way.numbered) else "a lane: "
        sizes = ", ".join(figure(self._force(factor * size)) for size in compress(vehicle.loads, axles))
        before = f"{vehicle.name} with {sizes} {self._force.name} at x = " if sizes and factor else ""
        after = f" {unit} on wheels at z = {self._across(self._lanes.wheels[track], ' and ')} {unit}"
        across = self._across(self._lanes.strips[place, strip], " to ")
        uniform = f"{self._pressure(pressure)} on z = {across} {unit}, " if pressure else ""
        return name * (self._model.lanes > 1), before, after, uniform

    def _lane(self, loading: int, lane: list[int], axles: list[float], stretches: Floats) -> str:
        """Return the words for one lane, whose uniform load lies on some `stretches` (m, 2)."""
        is_there = tuple([x == x for x in axles])
        name, before, after, uniform = self._known_phrases(loading, tuple(lane), is_there)
        loads = []
        if before:
            loads.append(before + numbers(compress(axles, is_there), ", ") + after)
        if uniform:
            # The stations are already rounded. One format for all is several times as fast as one for each.
            along = " and ".join(["%.10g to %.10g"] * len(stretches)) % tuple(stretches.ravel().tolist())
            loads.append(uniform + (f"x = {along.replace('-', '−')} {self._unit.name}" if along else "where it harms"))
        return name + ", and ".join(loads)

    def __call__(self, group: int, case: int) -> str:
        """Return the words for one case of one group of forces. The loads include all factors but that of presence."""
        shown, place = self._of_group[group]
        way = int(shown.loading[place, case])
        loading = self._loadings[way]
        axles = shown.axles[place, case].tolist()
        counts = shown.counts[place, case].tolist()
        loaded = sorted([(lane, n) for n, lane in enumerate(shown.lanes[place, case].tolist()) if lane[0] >= 0])
        words = [self._lane(way, lane, axles[n], shown.stretches[place, case, n, : counts[n]]) for lane, n in loaded]
        if loading.remaining:
            words.append(f"{self._pressure(loading.remaining)} on the rest, where it harms")
        if len(loading.presence) > 1:
            words.append(f"all times {loading.factor(len(loaded)):g} for multiple presence")
        return "; ".join(words)
