"""Exposures give the climate at the faces of the concrete, for drying and for the heat of hydration."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from femcreep.base import limits
from femcreep.base import quantities as q
from femcreep.base.arrays import Floats
from femcreep.base.errors import InputError
from femcreep.base.placed import Placed
from femcreep.base.spec import Spec
from femcreep.base.times import YEAR
from femcreep.mesh.selection import AnyWhere
from femcreep.model.actions import gaps_around

Air = Literal["humidity", "temperature"]
#: The lowest and highest values that the air may have, in per cent and °C.
POSSIBLE: dict[Air, tuple[float, float]] = {"humidity": (0, 100), "temperature": (-40, 100)}
Film = Annotated[float, Field(ge=0, le=1e5), q.measured_in(q.HEAT_TRANSFER)]


class Seasons(Spec):
    """The seasons add a cosine with a period of one year to the mean humidity or temperature."""

    humidity: q.Percent = Field(0, description="The amplitude, in percentage points")
    wettest: q.Day | None = Field(None, description="A day on which the humidity peaks")
    temperature: Annotated[float, Field(ge=0, le=50), q.measured_in(q.DEGREES)] = Field(
        0, description="The amplitude, in kelvin"
    )
    warmest: q.Day | None = Field(None, description="A day on which the temperature peaks")

    @model_validator(mode="after")
    def _has_its_peaks(self) -> Self:
        if not self.model_fields_set:
            raise InputError("give humidity or temperature")
        for amplitude, peak in (("humidity", "wettest"), ("temperature", "warmest")):
            if amplitude not in self.model_fields_set:
                self.refuse(f"needs `{amplitude}`", peak)
            elif getattr(self, peak) is None:
                raise InputError("missing", peak)
        return self


class Exposure(Placed):
    """An exposure gives the air at some faces. Where exposures overlap, the last active one in the deck applies."""

    name: q.Name | None = None
    where: AnyWhere | None = Field(None, description="The faces that are exposed; by default every free face")
    inside: StrictBool = Field(False, description="Only the faces around the holes of a section, as inside a box")
    since: q.Day | None = Field(None, alias="from", description="The first day; by default that of casting")
    until: q.Day | None = Field(None, description="The day on which the exposure ends")
    sealed: StrictBool = Field(False, description="No moisture passes, as under a membrane, but heat does")
    humidity: q.Percent | None = Field(
        None, description="The humidity of the air in per cent; by default the concrete's `humidity`"
    )
    temperature: Annotated[float, Field(ge=-40, le=100), q.measured_in(q.CELSIUS)] | None = Field(
        None, description="The temperature of the air in °C; by default the concrete's `temperature`"
    )
    humidity_history: Annotated[q.Rows, q.table_of(q.TIME, q.PERCENT, most=limits.STEPS)] | None = Field(
        None, description="In place of `humidity`: rows of [day, per cent] or a file, constant beyond its ends"
    )
    temperature_history: Annotated[q.Rows, q.table_of(q.TIME, q.CELSIUS, most=limits.STEPS)] | None = Field(
        None, description="In place of `temperature`: rows of [day, °C] or a file, constant beyond its ends"
    )
    seasons: Seasons | None = None
    struck: q.Age | None = Field(
        None, description="The concrete's age when its formwork is removed. Until then the face is sealed"
    )
    formwork: Film = Field(4.5, description="The heat transfer coefficient of the face in its formwork, in W/m²/K")
    heat_transfer: Film = Field(
        13.6, description="The heat transfer coefficient of the bare face, in W/m²/K; 0 insulates it"
    )

    @model_validator(mode="after")
    def _is_a_climate(self) -> Self:
        if self.since is not None and self.until is not None and self.until <= self.since:
            raise InputError(f"day {self.until:g} is not after `from`, day {self.since:g}", "until")
        if self.struck is None:
            self.refuse("needs `struck`, the age at which it is removed", "formwork")
        if self.sealed:
            self.refuse("has no effect on a sealed face", "humidity", "humidity_history")
        for air, (low, high) in POSSIBLE.items():
            rows = self.history(air)
            if rows is None:
                continue
            self.refuse(f"give either {air} or {air}_history", air)
            if (np.diff(rows[0]) <= 0).any():
                raise InputError("its days must rise; for a jump, start another exposure", f"{air}_history")
            if rows[1].min() < low or rows[1].max() > high:
                raise InputError(f"its values must be from {low:g} to {high:g}", f"{air}_history")
        humidity = self.history("humidity")
        wettest = (self.humidity or 0) if humidity is None else humidity[1].max()
        if 0 < wettest <= 1:
            raise InputError(
                "is in per cent: write 60, not 0.6", "humidity" if humidity is None else "humidity_history"
            )
        return self

    @cached_property
    def _histories(self) -> dict[Air, Floats]:
        tables = {air: getattr(self, f"{air}_history") for air in POSSIBLE}
        return {air: np.array(rows).T for air, rows in tables.items() if rows}

    def history(self, air: Air) -> Floats | None:
        """Return the days and the values (2, rows) of the humidity's or the temperature's history, if there is one."""
        return self._histories.get(air)

    def gives(self, air: Air) -> bool:
        """Tell whether the exposure gives the humidity, or the temperature, by any of its keys."""
        return getattr(self, air) is not None or self.history(air) is not None or self.swing(air) > 0

    @property
    def only_seals(self) -> bool:
        """Tell whether the exposure seals and has no key of heat, which leaves heat to the earlier exposures."""
        of_heat = self.gives("temperature") or self.struck is not None or "heat_transfer" in self.model_fields_set
        return self.sealed and not of_heat

    def swing(self, air: Air) -> float:
        """Return the amplitude of the seasons, in percentage points or kelvin."""
        return float(getattr(self.seasons, air, 0))

    def extremes(self, air: Air, default: float) -> tuple[float, float]:
        """Return bounds on the air's humidity in per cent, or on its temperature in °C, over all days.

        `default` is the concrete's own value.
        """
        rows = self.history(air)
        means = [self._constant(air, default)] if rows is None else rows[1]
        return min(means) - self.swing(air), max(means) + self.swing(air)

    def climate(self, air: Air, day: float, default: float) -> float:
        """Return the air's humidity in per cent, or its temperature in °C, on `day`.

        `default` is the concrete's own value.
        """
        rows = self.history(air)
        mean = self._constant(air, default) if rows is None else float(np.interp(day, *rows))
        return float(mean + self.swing(air) * np.cos(2 * np.pi * (day - self._peak(air)) / YEAR))

    def _constant(self, air: Air, default: float) -> float:
        """Return the constant humidity or temperature that the exposure gives, or else `default`."""
        given: float | None = getattr(self, air)
        return default if given is None else given

    def _peak(self, air: Air) -> float:
        """Return a day on which the seasons are wettest, or warmest."""
        return getattr(self.seasons, "wettest" if air == "humidity" else "warmest", None) or 0.0

    def is_on(self, day: float) -> bool:
        """Tell whether the exposure is active on `day`, after that day's events."""
        return (self.since is None or self.since <= day) and (self.until is None or day < self.until)

    def turns(self, air: Air, first: float, last: float, per_year: int) -> Iterator[tuple[float, float]]:
        """Yield the days between `first` and `last` on which a step must end to follow the climate.

        Each day comes with the time in days over which the response to it changes. That time is infinite for the
        `per_year` days of the seasons, which are smooth.
        """
        first = max(first, -np.inf if self.since is None else self.since)
        last = min(last, self.until or last)
        rows = self.history(air)
        if rows is not None:
            yield from ((day, 4 * gap) for day, gap in gaps_around(rows[0]) if first < day < last)
        if self.swing(air):
            peak = self._peak(air)
            gap = YEAR / per_year
            numbers = np.arange(np.floor((first - peak) / gap) + 1, (last - peak) / gap)
            yield from ((day, np.inf) for day in (peak + numbers * gap).tolist())
