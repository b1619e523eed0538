"""This module keeps the worst value of each finding, member and combination, and all reasons to doubt it."""

import json
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.checkpointed import Checkpointed
from femcreep.base.findings import SLACK
from femcreep.base.working import Line
from femcreep.jit.kernels import serial

#: A limit of zero ranks as this one.
TINY_LIMIT = 1e-9
#: A negative value ranks at this share of its size.
UNLIMITED = 1e-3
#: A value without a limit ranks at its arsinh less this, and so below those that have one, however large it is.
UNRANKED = 1e3


class Key(NamedTuple):
    """This names one row of the findings."""

    finding: str
    member: str
    combination: str  #: empty for the permanent loads


class Place(NamedTuple):
    """This says where a value was found, and where its limit comes from."""

    x: float  #: the station along the member, mm
    words: str  #: such as "bottom of 'beam'", or empty if the point says all
    basis: str
    point: tuple[float, ...] | None = None  #: mm
    working: Sequence[Line] = ()  #: how the value and its limit are found


class Trace(NamedTuple):
    """This is a value with its limit at the stations (n,) of a member, each in the state that was worst there."""

    x: Floats  #: mm
    values: Floats
    limits: Floats

    def at_stations(self) -> "Trace":
        """Return the trace in rising order, with only the value that is nearest to its limit at each station."""
        order = np.lexsort([-_ranks(self.values, self.limits), self.x])
        chosen = order[np.diff(self.x[order], prepend=-np.inf) > 0]
        return Trace(self.x[chosen], self.values[chosen], self.limits[chosen])


def _place_from(x: float, words: str, basis: str, point: list[float] | None, working: Sequence[list] = ()) -> Place:
    """Return a place from its fields as JSON has them."""
    return Place(x, words, basis, tuple(point) if point else None, tuple(map(Line._make, working)))


def _ranks(values: Floats, limits: Floats) -> Floats:
    """Return numbers (n,) that rise as the `values` come nearer to their `limits`. An absent value has −∞."""
    ratios = np.where(values > 0, values / np.maximum(limits, TINY_LIMIT), values * UNLIMITED)
    return np.where(np.isfinite(values), np.where(np.isnan(limits), np.arcsinh(values) - UNRANKED, ratios), -np.inf)


class Extreme(NamedTuple):
    """This is the value that has come nearest to its limit, or farthest past it. Numbers are in N, mm and days."""

    rank: float
    value: float
    limit: float  #: NaN if there is none
    day: float
    place: Place


class Owners(NamedTuple):
    """This divides an array of values among members, whose values follow each other."""

    names: list[str]
    counts: list[int]


@serial
def _worst_of_each(values: Floats, limits: Floats, counts: Ints, places: Ints, ranks: Floats) -> None:
    """Write the place and the rank of the first of the worst values in each group, or leave its rank at −∞.

    The groups follow each other, and have `counts` of values. A rank is a value over its limit. Only finite ones count.
    """
    first = 0
    for group in range(len(counts)):
        for place in range(first, first + counts[group]):
            if not np.isfinite(values[place]):
                continue
            size = values[place] - SLACK
            if np.isnan(limits[place]):
                rank = np.arcsinh(values[place]) - UNRANKED
            elif size > 0:
                rank = size / max(limits[place], TINY_LIMIT)
            else:
                rank = size * UNLIMITED
            if rank > ranks[group]:
                ranks[group] = rank
                places[group] = place
        first += counts[group]


def worst_of_groups(values: Floats, limits: Floats, counts: Sequence[int] | Ints) -> tuple[Ints, Floats]:
    """Return the index and the rank of the worst value in each of some groups that follow each other.

    A group without a finite value has the rank −∞.
    """
    places = np.zeros(len(counts), dtype=np.int64)
    ranks = np.full(len(places), -np.inf)
    sizes = np.array(counts, dtype=np.int64)
    _worst_of_each(np.array(values, dtype=float), np.array(limits, dtype=float), sizes, places, ranks)
    return places, ranks


class Worst(Checkpointed):
    """This is the record of a run's findings so far."""

    STORED: ClassVar[dict[str, str]] = {"records": "_as_text", "traces": "_traces_as_text"}
    OPTIONAL = ("traces",)

    def __init__(self) -> None:
        self.extremes: dict[Key, Extreme] = {}
        #: For each row, why a larger value may have been missed. Each reason has a kind, and only its first text stays.
        self.doubts: dict[Key, dict[str, str]] = {}
        #: For each row, the curves of its diagram by their names, such as "sagging" and "hogging". `Traces` fills them.
        self.traces: dict[Key, dict[str, Trace]] = {}

    @property
    def _traces_as_text(self) -> str:
        return json.dumps(list(self.traces.items()), default=np.ndarray.tolist)

    @_traces_as_text.setter
    def _traces_as_text(self, text: str) -> None:
        self.traces = {
            Key(*key): {name: Trace(*map(np.array, curve)) for name, curve in curves.items()}
            for key, curves in json.loads(text)
        }

    @property
    def _as_text(self) -> str:
        return json.dumps([list(self.extremes.items()), list(self.doubts.items())], default=list)

    @_as_text.setter
    def _as_text(self, text: str) -> None:
        extremes, doubts = json.loads(text)
        self.extremes = {Key(*key): Extreme._make([*row[:-1], _place_from(*row[-1])]) for key, row in extremes}
        self.doubts = {Key(*key): reasons for key, reasons in doubts}

    def offer(
        self,
        finding: str,
        combination: str,
        day: float,
        owners: Owners,
        values: Floats,
        limits: Floats,
        place_of: Callable[[int], Place],
    ) -> None:
        """Keep each member's worst of the `values` (n,) if it is worse than all before. Others than finite are absent.

        `limits` (n,) belong to the values, and `place_of` describes the one with an index. Of values that are equal to
        rounding, the earliest stays.
        """
        if not len(values) == len(limits) == sum(owners.counts):
            raise ValueError("the values or the limits do not fit their owners")
        places, ranks = worst_of_groups(values, limits, owners.counts)
        for name, index, rank in zip(owners.names, places.tolist(), ranks.tolist(), strict=True):
            if rank == -np.inf:
                continue
            key = Key(finding, name, combination)
            known = self.extremes.get(key)
            if known is None or rank > known.rank + 1e-9 * abs(known.rank):
                self.extremes[key] = Extreme(rank, float(values[index]), float(limits[index]), day, place_of(index))

    def doubt(self, key: Key, kind: str, text: str) -> None:
        """Note why a larger value of a finding may have been missed, unless a reason of this kind is known."""
        self.doubts.setdefault(key, {}).setdefault(kind, text)
