"""Collect the measured readings of a deck's probes, in the form in which they update its forecast."""

import numpy as np

from femcreep.base.errors import Problems
from femcreep.base.units import SYSTEMS
from femcreep.deck.checked import CheckedDeck
from femcreep.uncertainty.readings import Readings


def readings_of(deck: CheckedDeck, first: float) -> Readings:
    """Collect the readings of the probes that give an error, and raise `InputError` if they cannot be used.

    `first` is the first day of the analysis. A reading's standard deviation combines the absolute and the relative
    error as the root of the sum of their squares.
    """
    model = deck.model
    problems = Problems()
    rows = []
    warnings = []
    measured = [(number, probe) for number, probe in enumerate(model.probes) if probe.measured]
    used = [(number, probe) for number, probe in measured if probe.error or probe.relative_error]
    for number, probe in used:
        days, values = np.array(sorted(probe.measured or (), key=lambda row: row[0])).T
        errors = np.hypot(probe.error or 0, (probe.relative_error or 0) * values)
        size = probe.what.dimension
        outside = days[(days < first) & (values != 0) | (days > model.time.end)]
        if len(outside):
            span = f"the analysis from day {first:g} to day {model.time.end:g}"
            problems.add(f"day {outside[0]:g} is outside {span}", "probes", number, "measured")
        if not errors.all():
            warnings.append(f"readings of zero have no relative error, and are left out of '{probe.name}'")
        drifts = np.full(len(days), np.nan if probe.drift is None else probe.drift)
        in_units = np.c_[values, errors, drifts] / SYSTEMS[model.units].size(size)
        table = np.c_[np.full(len(days), number), days, in_units]
        rows += table[(errors > 0) & (days >= first)].tolist()
    is_surveyed = bool(model.casting and model.casting.survey)
    for number, probe in measured:
        if not (used or is_surveyed):
            problems.add("missing; give the deviation of a reading, or relative_error", "probes", number, "error")
        elif not (probe.error or probe.relative_error):
            warnings.append(f"the readings of '{probe.name}' have no error, and are drawn but not used")
    if not (rows or is_surveyed) and (used or not measured):
        problems.add("none has `measured` readings to update on, and there is no `casting.survey`", "probes")
    with deck.located():
        problems.refuse()
    probes, days, values, errors, drifts = np.reshape(rows, (-1, 5)).T
    return Readings(probes.astype(int), days, values, errors, warnings, drifts=drifts)
