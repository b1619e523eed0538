"""This module decides what a viewer such as ParaView shows: the names of the arrays, the cells and the first frame.

VTKHDF has no place for a unit or for the name of a component, so both go into the names of the arrays.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from femcreep.base.arrays import Floats, Ints

#: The name of VTK's array of flags, and its flags for a point and for a cell that are not drawn.
GHOSTS = "vtkGhostType"
HIDDEN_POINT = 2
HIDDEN_CELL = 32
#: A viewer would call the columns of this field X, Y and Z, so each is an array of its own.
PRINCIPAL = "principal_stress"
#: A displacement or a stress below this share of the run's largest is only round-off.
ROUND_OFF = 1e-6
#: A frame between the reported days comes first only if it has this share of the largest displacement or stress.
NOTABLE = 0.1


def labelled_arrays(field: str, values: Any, unit: str) -> dict[str, Any]:
    """Return the arrays that hold a field in a result file, by names such as "stress [MPa]"."""
    suffix = f" [{unit.replace('/', ' per ')}]" if unit else ""
    if field == PRINCIPAL:
        return {f"{field}_{number}{suffix}": column for number, column in enumerate(values.T, 1)}
    return {field + suffix: values}


def field_of(array: str) -> str:
    """Return the name of the field that an array of a result file holds, or of which it holds a column."""
    return PRINCIPAL if array.startswith(PRINCIPAL) else array.partition(" [")[0]


def unit_of(array: str) -> str:
    """Return the unit in the name of an array of a result file, which is empty if it has none."""
    return array.partition(" [")[2].removesuffix("]")


class Animation:
    """This class takes the frames of a run in order, hides what is not there in each, and chooses the first to show.

    `connectivity` lists the points of all cells, and `offsets` (cells + 1,) says where each cell begins in that list.
    `reported` are the days of the events, of the report times and of the end.
    """

    def __init__(self, connectivity: Ints, offsets: Ints, reported: list[float]) -> None:
        self._connectivity = connectivity
        self._offsets = offsets
        self._reported = set(reported)
        self._has_been_active = np.zeros(len(offsets) - 1, bool)
        #: The day of each frame so far.
        self.days: list[float] = []
        #: For each frame so far, its largest displacement and its largest stress.
        self._peaks: list[list[float]] = []
        #: For each frame so far, the share of the run's peaks that it needs to come first.
        self._needed: list[float] = []

    def add(self, day: float, fields: Mapping[str, Floats]) -> tuple[Any, Any]:
        """Take the next frame's fields by name, and return the `GHOSTS` of its points and those of its cells."""
        self.days.append(day)
        self._peaks.append([np.abs(fields.get(name, 0)).max() for name in ("displacement", "von_mises")])
        if self._needed and ("humidity" in fields or "temperature" in fields):
            # Drying and heat are worth seeing before they cause any stress.
            self._needed.append(0)
        else:
            self._needed.append(ROUND_OFF if day in self._reported else NOTABLE)

        is_drawn = np.broadcast_to(fields.get("active", 1), self._has_been_active.shape) > 0
        self._has_been_active |= is_drawn
        if "maturity" in fields:
            # Wet concrete has no displacement and no stress to show, but it has a temperature while it hydrates.
            is_cast = fields["maturity"][self._connectivity[self._offsets[:-1]]] > 0
            is_drawn |= is_cast & ~self._has_been_active
        # A hidden point does not count toward the range of the colours.
        points = np.full(len(fields["displacement"]), HIDDEN_POINT, np.uint8)
        points[self._connectivity[np.repeat(is_drawn, np.diff(self._offsets))]] = 0
        return points, np.where(is_drawn, 0, HIDDEN_CELL).astype(np.uint8)

    def first(self) -> int:
        """Return the number of the first frame to show, from which a viewer takes the range of its colours."""
        peaks = np.nan_to_num(self._peaks).astype(float)
        shares = peaks / np.maximum(peaks.max(axis=0), 1e-300)
        has_begun = shares.max(axis=1) >= self._needed
        if shares[0, 0] < ROUND_OFF < shares[:, 0].max():
            # An initial stress, as in the ground before a tunnel is dug, has moved nothing.
            has_begun[0] = False
        return int(has_begun.argmax())
