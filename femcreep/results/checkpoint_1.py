"""Reads a checkpoint of format 1, which holds no list of steps. Those so far are recovered from its history."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from femcreep.analysis.timeline import Step, steps_as_array

RENAMED = {"integrator.tolerance.worst": "integrator.worst_residual"}


def _steps(days: list[float], done: int, planned: list[Step], frames: Mapping[int, bool]) -> list[Step]:
    """The `done` steps that gave history rows on these `days`, and then what is left of those now `planned`."""
    events: dict[float, list[Step]] = {}
    for step in planned:
        if step.instant:
            events.setdefault(step.start, []).append(step)
    start, past = next((row for row in range(1, len(days)) if days[row] == days[row - 1]), len(days)), []
    for before, day in pairwise(days[start - 1 :]):
        past += [Step(before, day)] if day > before else events.get(day, [Step(day, day, 1, True)])
    today = days[-1]
    # On the day of an event, the rows end before it unless all its turns are done.
    coming = [] if past and past[-1].instant else events.get(today, [])
    coming += [step if step.start >= today else replace(step, start=today) for step in planned if step.end > today]
    if not len(past) <= done <= len(past) + len(events.get(today, [])):
        raise ValueError("its history does not fit its count of steps")
    marked = [replace(step, stored=n in frames, reported=frames.get(n, False)) for n, step in enumerate(past, 1)]
    return marked + coming


def upgrade(old: Mapping[str, Any], fresh: Mapping[str, Any], planned: list[Step], frames: Mapping[int, bool]) -> Any:
    """The arrays in today's format, or None if the deck now gives another mesh.

    `fresh` is the state of a run that has not begun. `frames` tells for each stored frame, by the count of steps before
    it, whether it holds section forces.
    """
    history, done = old["table"][: int(old["rows"])], int(old["done"])
    steps, arrays = _steps(history[:, 0].tolist(), done, planned, frames), dict(fresh)
    for name, empty in fresh.items():
        if (source := RENAMED.get(name, name)) not in old or name in ("table", "steps"):
            continue
        value = old[source]
        if name.endswith(("history.hidden", "history.kept", "history.gain")) and value.shape[1:] == empty.shape[1:]:
            # A creep that sets in late may now have units of its own, which have stored nothing so far.
            value = np.concatenate([value, empty[len(value) :]])
        if value.shape != empty.shape and not name.endswith("trend"):
            return None
        arrays[name] = value
    table = np.pad(history, ((0, len(steps) - done), (0, 0)))
    return arrays | {"table": table, "steps": steps_as_array(steps)}
