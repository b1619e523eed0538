"""This module turns a history of humidity into a few periods of constant air, which a code's law can follow."""

from itertools import pairwise

import numpy as np

from femcreep.base.arrays import Floats, running_integral
from femcreep.model.exposures import Exposure

#: Between its rows, a history is sampled at so many times to a decade, over so many decades.
SAMPLES = 20
DECADES = 6
#: The mean humidity is judged over at least this many days.
SHORTEST = 1.0


def _integral(history: Floats, first: float, last: float, more: Floats) -> tuple[Floats, Floats]:
    """Return the `first` and `last` day with the rows and some `more` days between, and ∫ humidity dt up to each."""
    days = np.unique(np.clip(np.r_[first, history[0], more, last], first, last))
    return days, running_integral(days, np.interp(days, *history))


def mean_humidity(entry: Exposure, first: float, last: float, default: float) -> float:
    """Return an exposure's mean humidity in per cent between two days, without its seasons.

    `default` is the concrete's own humidity.
    """
    history = entry.history("humidity")
    if history is None:
        return default if entry.humidity is None else entry.humidity
    if first >= history[0, -1]:
        return float(np.interp(first, *history))
    return float(_integral(history, first, last, np.zeros(0))[1][-1] / (last - first))


def turning_days(entry: Exposure, onset: float, first: float, last: float, tolerance: float) -> list[float]:
    """Return the days between `first` and `last` that divide an exposure's history into periods of constant air.

    With the mean of each period, the mean humidity from the `onset` of drying up to any day is right within
    `tolerance` points. So a swing counts while it is long against the age, and is averaged later.
    """
    history = entry.history("humidity")
    if history is None or history[0, -1] <= first:
        return []
    # After its last row, a history is constant.
    constant = [float(history[0, -1])] if history[0, -1] < last else []
    samples = onset + SHORTEST * 10 ** (np.arange(SAMPLES * DECADES) / SAMPLES)
    days, integral = _integral(history, first, min([last, *constant]), samples)
    allowed = tolerance * np.maximum(days - onset, SHORTEST)
    turns = [0, len(days) - 1]
    while True:
        misses = np.abs(integral - np.interp(days, days[turns], integral[turns])).round(6)
        rough = [(a, b) for a, b in pairwise(turns) if (misses[a:b] > allowed[a:b]).any()]
        if not rough:
            return [*days[turns[1:-1]].tolist(), *constant]
        turns = sorted([*turns, *(a + int(misses[a:b].argmax()) for a, b in rough)])
