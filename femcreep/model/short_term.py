"""This table gives the short-term loads, which act only in the checks."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, StrictBool, model_validator

from femcreep.base import quantities as q
from femcreep.base.errors import InputError
from femcreep.base.spec import ANY_CASE
from femcreep.mesh.selection import AnyWhere
from femcreep.model.actions import Load
from femcreep.model.combinations import VariableAction

Traffic = Literal["lm1", "hl93", "flm3", "aashto-fatigue"]
Gradient = Literal["box", "beam", "composite", "zone 1", "zone 2", "zone 3", "zone 4"]
Axle = tuple[q.Distance, Annotated[q.Force, Field(gt=0)]]
Change = Annotated[float, Field(ge=-100, le=100), q.measured_in(q.DEGREES)]
#: The distance between the wheels of a code's vehicles, which its carriageway must pass, mm.
LEAST_WIDTHS = {"lm1": 2000.0, "flm3": 2000.0, "hl93": 1828.8, "aashto-fatigue": 1828.8}


class LoadRow(NamedTuple):
    """This names one row of an envelope: a short-term load at its characteristic value, or at a reduced one."""

    load: int  #: the number of the load in the deck
    is_reduced: bool = False  #: whether it is the frequent value of Load Model 1, which has its own worst position


class ShortTerm(VariableAction):
    """A short-term load acts elastically on chosen days, and leaves no creep and no cracks behind."""

    days: Annotated[tuple[q.Day, ...], Field(min_length=1, max_length=1000)] | None = Field(
        None, description="The days on which the load acts; by default the last"
    )
    axis: q.Name | None = Field(None, description="The axis whose coordinates and directions the load uses")
    force: tuple[q.Force, q.Force, q.Force] | None = Field(
        None, description="The total force on `where`, or the force on each wheel"
    )
    pressure: q.Pressure | None = Field(None, description="In place of `force`: a pressure on the faces in `where`")
    where: AnyWhere | None = None
    wheels: Annotated[tuple[q.Point, ...], Field(min_length=1, max_length=200)] | None = Field(
        None, description="In place of `where`: the points at which `force` acts"
    )
    travel: q.Length | None = Field(None, description="How far the wheels move along x")
    positions: Annotated[q.Count, Field(ge=2, le=5000)] = Field(
        81, description="It has no effect, because the worst position along `travel` is found exactly"
    )
    pattern: StrictBool = Field(False, description="Whether the load on `where` lies only on the spans where it harms")
    traffic: Annotated[Traffic, ANY_CASE] | None = Field(None, description="A code's road traffic on the `carriageway`")
    axles: Annotated[tuple[Axle, ...], Field(min_length=1, max_length=100)] | None = Field(
        None, description="A vehicle on the `carriageway`: rows of [distance behind the front, load of the axle]"
    )
    gauge: q.Distance = Field(2000.0, description="The distance between the two wheels of each of the `axles`")
    carriageway: tuple[q.Length, q.Length] | None = Field(None, description="The z of the two kerbs")
    gradient: Annotated[Gradient, ANY_CASE] | None = Field(
        None, description="A code's temperature gradient: the type of deck of EN 1991-1-5, or the zone of AASHTO"
    )
    surfacing: q.Size | None = Field(None, description="The thickness of the surfacing, for a `gradient`")
    finish: Annotated[Literal["bare", "waterproofed", "ballast"], ANY_CASE] | None = Field(
        None, description="In place of `surfacing`: what else lies on the deck"
    )
    uniform: tuple[Change, Change] | None = Field(None, description="The largest fall and rise of the temperature")
    parts: Annotated[tuple[q.Name, ...], Field(min_length=1)] | None = Field(
        None, description="The parts that the traffic drives on, or that are warmed; by default the deck"
    )
    scatter: q.Share | None = Field(None, description="Its coefficient of variation, in the chance of a finding")

    @model_validator(mode="after")
    def _is_one_load(self) -> Self:
        kind = self.one_of("where", "wheels", "traffic", "axles", "gradient" if self.gradient else "uniform")
        own = {
            "where": ("force", "pressure", "pattern"),
            "wheels": ("force", "pressure", "travel", "positions"),
            "traffic": ("carriageway", "parts"),
            "axles": ("carriageway", "parts", "gauge"),
            "gradient": ("surfacing", "finish", "parts"),
            "uniform": ("parts",),
        }
        for key in dict.fromkeys(key for keys in own.values() for key in keys if key not in own[kind]):
            self.refuse("needs " + " or ".join(f"`{other}`" for other in own if key in own[other]), key)
        if kind in ("where", "wheels"):
            self.one_of("force", "pressure")
        if kind == "wheels" and self.force is None:
            raise InputError("wheels take a `force`", "pressure")
        if self.travel is None:
            self.refuse("needs `travel`", "positions")
        if kind in ("traffic", "axles"):
            self._check_road()
        if kind in ("traffic", "gradient"):
            self.refuse(f"cannot apply to a code's `{kind}`, which is a rare value already", "scatter")
        if self.is_thermal:
            self._check_temperature()
        return self

    def _check_road(self) -> None:
        if not self.carriageway:
            raise InputError("missing; give the z of the two kerbs", "carriageway")
        if self.carriageway[0] > self.carriageway[1]:
            raise InputError("give the smaller z first", "carriageway")
        if self.carriageway[1] - self.carriageway[0] < LEAST_WIDTHS.get(self.traffic or "", self.gauge) - 1e-3:
            raise InputError("is narrower than the distance between the wheels of an axle", "carriageway")
        distances = [distance for distance, _ in self.axles or ()]
        if distances != sorted(set(distances)):
            raise InputError("the distances count from the front, so they must rise from row to row", "axles")

    def _check_temperature(self) -> None:
        if self.uniform and not self.uniform[0] <= 0 <= self.uniform[1]:
            raise InputError("give the fall as a negative change, and then the rise", "uniform")
        if not self.gradient:
            return
        self.one_of("surfacing", "finish")
        if self.gradient.startswith("zone"):
            self.refuse("has other factors than AASHTO's gradient, so give it as a load of its own", "uniform")
            if self.finish not in (None, "bare"):
                raise InputError('AASHTO knows only "bare", or a `surfacing` of asphalt', "finish")
        elif self.surfacing and self.surfacing < 50 - 1e-3:
            raise InputError('EN 1991-1-5 begins at 50 mm; give finish = "waterproofed" for less', "surfacing")

    @property
    def is_thermal(self) -> bool:
        """Tell whether it is a change of temperature."""
        return bool(self.gradient or self.uniform)

    @property
    def implied_category(self) -> str | None:
        """Return the category of traffic or of a temperature."""
        if self.carriageway:
            return "fatigue" if self.traffic in ("flm3", "aashto-fatigue") else "traffic"
        return "gradient" if self.gradient else "temperature" if self.uniform else None

    def as_load(self) -> Load:
        """Return an ordinary load with the same value and place. This applies to one with `where`, not with wheels."""
        return Load.model_construct(
            **{key: getattr(self, key) for key in ("name", "axis", "force", "pressure", "where")}
        )
