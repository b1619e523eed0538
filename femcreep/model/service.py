"""What the structure is checked against, and the short-term loads that act only in that check."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from femcreep.base import quantities as q
from femcreep.base.errors import InputError
from femcreep.base.spec import ANY_CASE, Spec
from femcreep.mesh.selection import AnyWhere
from femcreep.model.actions import Load

Allowed = Annotated[float, Field(ge=0), q.measured_in(q.STRESS)]


class Limits(Spec):
    code: Annotated[Literal["en1992", "aashto"], ANY_CASE] | None = Field(
        None, description="Of the limits on stress; by default aashto for a concrete with that law, and else en1992"
    )
    compression: Allowed | None = Field(None, description="In place of the code's, as a positive number")
    tension: Allowed | None = Field(None, description="In place of the code's; 0 asks for no tension at all")
    deflection: q.Size | None = Field(None, description="By default the span over 250")
    camber: q.Size | None = Field(None, description="By default the span over 250")
    crack_width: q.Size | None = Field(None, description="By default the code's")
    loss: Annotated[q.Percent, Field(gt=0)] | None = Field(None, description="Of a group of tendons, per cent")


class ShortTerm(Spec):
    """An elastic load on chosen days, which leaves no creep and no cracks behind."""

    name: q.Name
    days: Annotated[tuple[q.Day, ...], Field(min_length=1, max_length=1000)] | None = Field(
        None, description="By default the end"
    )
    axis: q.Name | None = Field(None, description="Its coordinates and directions are those of this axis")
    force: tuple[q.Force, q.Force, q.Force] | None = Field(
        None, description="A total on `where`, or that on each wheel"
    )
    pressure: q.Stress | None = None
    where: AnyWhere | None = None
    wheels: Annotated[tuple[q.Point, ...], Field(min_length=1, max_length=200)] | None = Field(
        None, description="In place of `where`: the points at which `force` acts"
    )
    travel: q.Length | None = Field(None, description="How far the wheels move along x")
    positions: Annotated[q.Count, Field(ge=2, le=5000)] = Field(81, description="On that way, evenly spaced")

    @model_validator(mode="after")
    def _is_one_load(self) -> Self:
        self.one_of("force", "pressure")
        if self.one_of("where", "wheels") == "where":
            self.refuse("needs `wheels`", "travel")
        elif self.force is None:
            raise InputError("wheels take a `force`", "pressure")
        if self.travel is None:
            self.refuse("needs `travel`", "positions")
        return self

    def as_load(self) -> Load:
        """For one that acts on `where`."""
        return Load.model_construct(
            **{key: getattr(self, key) for key in ("name", "axis", "force", "pressure", "where")}
        )


class Combination(Spec):
    name: q.Name
    factors: Annotated[dict[q.Name, q.Coefficient], Field(min_length=1)] = Field(
        description="By the name of a short-term load. Each counts only where it makes things worse"
    )
