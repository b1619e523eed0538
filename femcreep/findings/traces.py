"""This module keeps the traces of many members in one array each, so that a state costs one pass over its values."""

import math

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.findings.worst import TINY_LIMIT, UNLIMITED, UNRANKED, Key, Trace, Worst
from femcreep.jit.kernels import inlined, serial


@inlined
def _rank(value: float, limit: float) -> float:
    if np.isnan(limit):
        return math.asinh(value) - UNRANKED
    return value / max(limit, TINY_LIMIT) if value > 0 else value * UNLIMITED


@serial
def _keep_worst(stations: Ints, values: Floats, limits: Floats, floor: float, kept: Floats) -> None:
    """Overwrite the value and the limit `kept` (2, stations) wherever a finite value is nearer to its limit."""
    for entry in range(len(stations)):
        station = stations[entry]
        if np.isfinite(values[entry]):
            value = max(values[entry], floor)
            if np.isnan(kept[0, station]) or _rank(value, limits[entry]) > _rank(kept[0, station], kept[1, station]):
                kept[0, station] = value
                kept[1, station] = limits[entry]


class Traces:
    """These are the traces of some members at fixed stations. Those in the record of the worst values are views."""

    def __init__(self, worst: Worst, names: list[str], stations: list[Floats]) -> None:
        """Take the stations in mm of each member. They are numbered on from one member to the next."""
        self._worst = worst
        self._names = names
        self.stations = stations
        #: The number of each member's first station, and then that of all stations, (members + 1,).
        self.firsts = np.cumsum([0, *map(len, stations)])
        self._kept: dict[tuple[str, str, str], Floats] = {}
        self._traces = worst.traces

    def _linked(self, finding: str, combination: str, curve: str) -> Floats:
        """Return the values and limits (2, stations) of one curve, with any that a checkpoint has restored."""
        if self._traces is not self._worst.traces:
            self._traces = self._worst.traces
            self._kept = {}
        if (finding, combination, curve) not in self._kept:
            kept = self._kept[finding, combination, curve] = np.full((2, self.firsts[-1]), np.nan)
            for name, x, own in zip(self._names, self.stations, np.split(kept, self.firsts[1:-1], 1), strict=True):
                curves = self._traces.setdefault(Key(finding, name, combination), {})
                if curve in curves:
                    own[:] = curves[curve][1:]
                curves[curve] = Trace(x, *own)
        return self._kept[finding, combination, curve]

    def keep(
        self, finding: str, combination: str, stations: Ints, values: Floats, limits: Floats, floor: float = 0.0
    ) -> None:
        """Take in `values` (n,) with their `limits` at these `stations` (n,). None counts as less than the `floor`."""
        arrays = np.array(stations, dtype=np.int64), np.array(values, dtype=float), np.array(limits, dtype=float)
        _keep_worst(*arrays, floor, self._linked(finding, combination, ""))

    def keep_all(self, finding: str, combination: str, values: Floats, limits: Floats, curve: str = "") -> None:
        """Take in `values` with their `limits` at all stations (stations,), for the `curve` of this name."""
        if not len(values) == len(limits) == self.firsts[-1]:
            raise ValueError("the values or the limits do not fit the stations")
        arrays = np.arange(len(values), dtype=np.int64), np.array(values, dtype=float), np.array(limits, dtype=float)
        _keep_worst(*arrays, -np.inf, self._linked(finding, combination, curve))
