"""This module holds a casting table that a survey has corrected, and puts it into words and rows for the terminal."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.display import Display, figure
from femcreep.base.times import on
from femcreep.base.units import Units
from femcreep.results.queries import Table

#: These are the states of a joint on the day of the last reading.
CAST = "cast"
NOT_SURVEYED = "not surveyed"
TO_CAST = "to cast"


class Start(NamedTuple):
    """This tells how the next segment of a cantilever meets its last joint, on the day of the profile."""

    part: str
    rear: float  #: the height of that joint above the profile
    tip: float  #: the height at which the segment's own tip is meant to end
    grade: float  #: the segment's slope against the profile, upward away from that joint


class Closure(NamedTuple):
    """This tells by how much the `second` joint of a closure lies higher than its `first`, beyond what is drawn."""

    part: str
    first: str
    second: str
    at_pour: Floats  #: the percentiles (3,) of that step just before the closure is cast
    at_end: Floats  #: those on the day of the profile


@dataclass(frozen=True)
class CorrectedCasting:
    """The casting table after a survey, in the deck's units. docs/members.md lists its columns."""

    table: Table
    units: Units
    day: float  #: the day on which the structure is to meet its profile
    today: float  #: the day of the last reading
    starts: list[Start]
    closures: list[Closure]
    gives: Floats  #: how far the concrete lies below the level of its formwork, at each joint where both were read
    warnings: list[str]

    def _small(self, value: float) -> str:
        """Return a height as text, to 0.1 mm or 0.01 inch."""
        length = Display(self.units)["length"]
        return figure(float(length(value)), 3 if length.name == "in" else 2, 1.5)

    def _band(self, percentiles: Floats) -> str:
        low, median, high = map(self._small, percentiles)
        return f"{median} {Display(self.units)['length'].name} ({low} to {high})"

    def rows(self, state: str) -> list[list[str]]:
        """Return the headings and a row for each joint in this `state`, or nothing if there is none."""
        shown = Display(self.units)
        station = shown["station"]
        unit = shown["length"].name
        table = {name: column[self.table["state"] == state] for name, column in self.table.items()}

        def heights(name: str) -> list[str]:
            return [self._small(value) for value in table[name]]

        def band(name: str) -> list[str]:
            return [f"{low} to {high}" for low, high in zip(heights(f"{name}_p5"), heights(f"{name}_p95"), strict=True)]

        columns = {
            "": table["part"].tolist(),
            f"x, {station.name}": [figure(x, 4, 1.5) for x in station(table["x"])],
            "day": [f"{day:g}" for day in table["cast"]],
            f"planned, {unit}": heights("planned_camber"),
        }
        if state == TO_CAST:
            columns |= {"camber": heights("camber_p50"), "5 to 95 %": band("camber")}
            columns[f"formwork, {station.name}"] = [figure(y, 5, 1.5) for y in station(table["formwork_p50"])]
        else:
            columns["as cast"] = heights("camber_p50")
        columns |= {"ends at": heights("end_p50"), " 5 to 95 %": band("end")}
        return [list(columns), *map(list, zip(*columns.values(), strict=True))] if len(table["x"]) else []

    def remarks(self) -> list[str]:
        """Return sentences on how the remaining parts meet the cast ones, and on the give of the formwork."""
        unit = Display(self.units)["length"].name
        remarks = [
            f"'{start.part}' starts from a joint that will lie at {self._small(start.rear)} {unit} {on(self.day)}, and "
            f"leads to {self._small(start.tip)} {unit}: {1000 * start.grade:+.1f} ‰ against the drawn grade"
            for start in self.starts
        ]
        remarks += [
            f"At '{each.part}', '{each.second}' lies {self._band(each.at_pour)} above '{each.first}' before the pour, "
            f"and {self._band(each.at_end)} {on(self.day)}, beyond what is drawn"
            for each in self.closures
            if np.isfinite(each.at_end).all()
        ]
        left_out = "The levels leave out the deflection of the formwork and the traveller under the pour; add it"
        if len(self.gives):
            low, mean, high = map(self._small, (self.gives.min(), self.gives.mean(), self.gives.max()))
            spread = f" on average ({low} to {high})" if len(self.gives) > 1 else ""
            left_out += f". Where the formwork was read too, it gave by {mean} {unit}{spread}"
        if (self.table["state"] == TO_CAST).any():
            remarks.append(left_out)
        if unread := int((self.table["state"] == NOT_SURVEYED).sum()):
            remarks.append(f"Joints that are cast but not surveyed have no forecast: {unread}")
        return remarks
