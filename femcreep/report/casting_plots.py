"""This module plots a casting table that a survey has corrected."""

from pathlib import Path

import numpy as np

from femcreep.base.display import Display
from femcreep.base.times import on
from femcreep.report.charts import DASHED, Chart, Panel, colour
from femcreep.report.png import write_png
from femcreep.results.corrected_casting import CAST, TO_CAST, CorrectedCasting

GREY = "#808080"


def plot_corrected_casting(path: Path, casting: CorrectedCasting) -> None:
    """Write a picture of each joint's camber, as cast or to be set, and of the height at which it will end."""
    shown = Display(casting.units)
    length = shown["length"]
    order = np.argsort(casting.table["x"], kind="stable")
    table = {name: column[order] for name, column in casting.table.items()}
    x = shown["station"](table["x"])
    labels = (f"station, {shown['station'].name}", f"above the profile, {length.name}")
    cambers = Panel(f"Camber of the formwork, by the survey to day {casting.today:g}", *labels, has_zero=True)
    ends = Panel(f"Where the joints will lie {on(casting.day)}", *labels, has_zero=True)
    planned = length(table["planned_camber"])
    cambers.line(x, planned, "the deck's table", GREY, DASHED)
    remaining = table["state"] == TO_CAST
    uncorrected = length(table["end_p50"] - remaining * table["camber_p50"]) + remaining * planned
    ends.line(x, uncorrected, "if the rest followed the deck's table", GREY, DASHED)
    for panel, name in ((cambers, "camber"), (ends, "end")):
        low, median, high = (length(table[f"{name}_p{p}"]) for p in (5, 50, 95))
        for number, state in enumerate((CAST, TO_CAST)):
            if (own := table["state"] == state).any():
                panel.bars(x[own], low[own], high[own], colour=colour(number))
                panel.points(x[own], median[own], f"{state}, with 5 to 95 %", colour(number), 3)
    write_png(path, Chart([cambers, ends], columns=1))
