"""A whole deck."""

from collections.abc import Iterator
from math import prod
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from femcreep.base import limits
from femcreep.base.errors import Problems
from femcreep.base.quantities import Name
from femcreep.base.spec import ANY_CASE, Spec, variant
from femcreep.materials.concrete import Concrete
from femcreep.materials.steel import Steel
from femcreep.model.actions import Action, Load, Support, Temperature
from femcreep.model.imperfections import Imperfection
from femcreep.model.parts import Bar, MeshFile, Part
from femcreep.model.probes import Probe
from femcreep.model.settings import Solver, Time
from femcreep.prestress.tendon import Tendon

DECK_FORMAT = 1
Material = Annotated[Concrete | Steel, variant("type", {"concrete": Concrete, "steel": Steel})]


class Materials(Spec):
    """The head of a deck: all that is needed to study its laws."""

    format: Literal[1] = Field(description="The version of the deck format")
    title: Annotated[str, Field(max_length=1000)] = ""
    units: Annotated[Literal["mm-N", "m-N", "m-kN", "in-kip"], ANY_CASE] = Field(description="Governs bare numbers")
    materials: dict[Name, Material] = Field(description="By name")


class Model(Materials):
    mesh: MeshFile | None = Field(None, description="An imported mesh, in place of sections")
    parts: Annotated[tuple[Part, ...], Field(min_length=1, max_length=1000)]
    bars: tuple[Bar, ...] = ()
    tendons: tuple[Tendon, ...] = ()
    supports: tuple[Support, ...] = ()
    loads: tuple[Load, ...] = ()
    temperatures: tuple[Temperature, ...] = ()
    second_order: StrictBool = Field(False, description="Seek equilibrium on the displaced shape")
    imperfections: tuple[Imperfection, ...] = ()
    time: Time
    probes: tuple[Probe, ...] = ()
    solver: Solver = Field(default_factory=lambda: Solver.model_validate({}))

    def actions(self) -> Iterator[tuple[str, int, Action]]:
        """Each support, load and temperature, after its place in the deck."""
        for table in ("supports", "loads", "temperatures"):
            for number, action in enumerate(getattr(self, table)):
                yield table, number, action

    def steel(self, name: str) -> Steel:
        material = self.materials[name]
        assert isinstance(material, Steel)
        return material

    @model_validator(mode="after")
    def _has_its_geometry(self) -> Self:
        problems = Problems()
        for number, part in enumerate(self.parts):
            with problems.under("parts", number):
                if self.mesh:
                    part.refuse("does not apply to an imported mesh", "section", "x", "size")
                    continue
                part.refuse("needs an imported mesh", "group")
                for key in ("section", "x", "size"):
                    if getattr(part, key) is None:
                        problems.add("missing", "parts", number, key)
        if self.imperfections and not self.second_order:
            problems.add("have no effect without `second_order = true`", "imperfections")
        steel: tuple[Bar | Tendon, ...] = (*self.bars, *self.tendons)
        count = sum(prod(repeat.count for repeat in entry.repeat) for entry in steel)
        if count > limits.BARS:
            problems.add(f"there are {count:,} bars and tendons, past the limit of {limits.BARS:,}", "bars")
        problems.refuse()
        return self
