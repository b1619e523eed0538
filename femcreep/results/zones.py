"""This module sums up the zones of each part, for the terminal and the report."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from femcreep.results.summary import ZoneEntry


class ZoneRange(NamedTuple):
    """These are the extremes of one part's zones over all days. They are NaN if it never dries."""

    part: str
    zones: int
    thinnest: float  #: the least notional size, in the deck's unit
    thickest: float
    driest: float  #: the least humidity, per cent
    wettest: float
    error: float  #: the most by which a zone's size differs from that of one of its bricks, per cent


def _extremes(values: list[float | None]) -> tuple[float, float]:
    known = [value for value in values if value is not None] or [np.nan]
    return min(known), max(known)


def zone_ranges(entries: Sequence[ZoneEntry]) -> list[ZoneRange]:
    """Return the ranges of each part among the `entries` of a summary's zones."""
    ranges = []
    for part, group in groupby(entries, lambda entry: entry["part"]):
        own = list(group)
        sizes = _extremes([entry["notional_size"] for entry in own])
        airs = _extremes([entry["humidity"] for entry in own])
        ranges.append(ZoneRange(part, own[-1]["zone"], *sizes, *airs, 100 * max(each["size_error"] for each in own)))
    return ranges
