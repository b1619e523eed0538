"""This module gives the final percentiles of each probe in a run with scatter, for the terminal and the report."""

from typing import NamedTuple

import numpy as np

from femcreep.base.display import Display
from femcreep.results import queries
from femcreep.results.result_file import ResultFile


class FinalBand(NamedTuple):
    """This tuple holds the scatter of one probe on the last day."""

    probe: str
    levels: list[float]  #: the percentiles of 5, 50 and 95 %, in `unit`
    unit: str
    cause: str  #: the input with the largest share of the variance and that share, as text


def final_bands(file: ResultFile) -> list[FinalBand]:
    """Return the band of each probe on the last day, in engineers' units. A run without scatter has none."""
    scatter = file.summary.get("scatter")
    if not scatter:
        return []
    bands = []
    for probe, shares in zip(file.summary["probes"], scatter["shares"], strict=False):
        table = queries.bands(file, probe["name"])
        unit = Display(file.units).of_probe(probe["unit"])
        levels = [unit(float(table[key][-1])) for key in ("p5", "p50", "p95")]
        cause = "nothing"
        if shares:
            largest = max(shares)
            cause = f"{scatter['inputs'][shares.index(largest)]['input']}, {100 * largest:.0f} %"
        bands.append(FinalBand(probe["name"], levels, unit.name, cause))
    return bands


def widest_camber_band(file: ResultFile) -> str | None:
    """Return a sentence on the joint of the casting table whose band is widest, or None if that table has no bands."""
    if not file.has("femcreep/casting/bands"):
        return None
    table = queries.casting_table(file)
    shown = Display(file.units)
    joint = int(np.argmax(table["camber_p95"] - table["camber_p5"]))
    low, high = (shown["length"].text(float(table[key][joint]), 3) for key in ("camber_p5", "camber_p95"))
    place = f"'{table['part'][joint]}' at {shown['station'].text(float(table['x'][joint]))}"
    return f"The casting table is least certain for {place}: its camber is {low} to {high}, from 5 to 95 %"
