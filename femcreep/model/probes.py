"""What to record at every step."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, ValidationInfo, WrapValidator, field_validator, model_validator

from femcreep.base import quantities as q
from femcreep.base.errors import InputError
from femcreep.base.placed import Placed
from femcreep.base.spec import pick
from femcreep.base.units import Dimension, Units
from femcreep.mesh.selection import Ranges

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")


class Quantity(NamedTuple):
    field: str
    component: int
    dimension: Dimension


def _named(names: list[str], field: str, dimension: Dimension, first: int = 0) -> dict[str, Quantity]:
    return {name: Quantity(field, component, dimension) for component, name in enumerate(names, first)}


#: What a concrete has only with `drying`, or a model with `hydration`.
TRANSPORTED = {
    name: Quantity(name, 0, dimension)
    for name, dimension in (("humidity", q.PERCENT), ("temperature", q.CELSIUS), ("maturity", q.TIME))
}
AT_A_POINT = (
    _named(["ux", "uy", "uz"], "displacement", q.LENGTH)
    | _named([f"s{c}" for c in COMPONENTS], "stress", q.STRESS)
    | _named(["s1", "s2", "s3"], "principal_stress", q.STRESS)
    | _named(["von_mises"], "von_mises", q.STRESS)
    | _named([f"e{c}" for c in COMPONENTS], "strain", q.RATIO)
    | _named([f"creep_{c}" for c in COMPONENTS], "creep_strain", q.RATIO)
    | _named(["crack_strain"], "crack_opening", q.RATIO)
    | TRANSPORTED
)
IN_STEEL = _named(["force"], "force", q.FORCE) | _named(["stress", "stress_at_crack"], "stress", q.STRESS)
IN_STEEL |= _named(["crack_width"], "crack_width", q.LENGTH, 1)
AT_A_SUPPORT = _named(["rx", "ry", "rz"], "reaction", q.FORCE) | _named(["mx", "my", "mz"], "reaction", q.MOMENT, 3)
ON_A_CUT = _named(["N", "V", "Vz"], "section", q.FORCE) | _named(["T", "My", "M"], "section", q.MOMENT, 3)
ON_A_CUT |= _named(["MRd", "MRd_hogging"], "resistance", q.MOMENT)
#: In N and mm. A probe that never passes this reads only the error of the solver.
NEGLIGIBLE = {q.LENGTH: 1e-6, q.STRESS: 1e-5, q.RATIO: 1e-10, q.FORCE: 1e-3, q.MOMENT: 1.0}
QUANTITIES = {"at": AT_A_POINT, "bar": IN_STEEL, "tendon": IN_STEEL, "support": AT_A_SUPPORT, "cut": ON_A_CUT}


class Cut(Ranges):
    """A plane through the structure, and the limits within which its section counts."""

    at: q.Point = Field(description="A point of the plane")
    normal: tuple[q.Ratio, q.Ratio, q.Ratio] = (1.0, 0.0, 0.0)
    within: q.Size | None = Field(None, description="Only what lies this near to `at`, where the plane cuts twice")
    part: q.Names | None = Field(None, description="Only this part, or these parts")

    @model_validator(mode="after")
    def _has_a_normal(self) -> Self:
        if not any(self.normal):
            raise InputError("must not be zero", "normal")
        return self


AnyCut = Annotated[
    Cut,
    BeforeValidator(
        lambda value: value if isinstance(value, dict | Cut) else {"at": [value, 0, 0]},
        json_schema_input_type=Cut | float | str,
    ),
]


def _reference(value: Any, validate: Callable[[Any], Any]) -> Any:
    return value if isinstance(value, str) else validate(value)


def _listed(value: Any) -> Any:
    one_point = isinstance(value, list | tuple) and len(value) == len("xyz") and not isinstance(value[0], list | tuple)
    return [value] if isinstance(value, str) or one_point else value


#: Each is a point, or the name of a support.
References = Annotated[
    tuple[Annotated[q.Point, WrapValidator(_reference)], ...],
    Field(min_length=1, max_length=2),
    BeforeValidator(_listed, json_schema_input_type=str | list[float | str | list[float | str]]),
]


def _dimension_of(quantity: object) -> Dimension | None:
    """None for an unknown quantity, which has its own message."""
    known = {name: what for group in QUANTITIES.values() for name, what in group.items()}
    try:
        return known[pick(quantity, known)].dimension
    except ValueError:
        return None


class Probe(Placed):
    name: q.Name
    quantity: str
    at: q.Point | None = Field(None, description="A point in a part, or near a bar or tendon")
    part: q.Name | None = Field(None, description="Which part, where the point lies on two; or of a cut")
    bar: q.Name | None = None
    tendon: q.Name | None = None
    x: q.Length | None = Field(None, description="Where along the bar or tendon")
    number: q.Count | None = Field(None, description="Which one of a row, from 1")
    support: q.Name | None = None
    cut: AnyCut | None = Field(None, description="An x, or a plane")
    material: q.Name | None = Field(None, description="Only this material's share of a cut")
    since: q.Day | None = Field(None, description="Read the change since the events of this day")
    relative_to: References | None = Field(
        None, description="Of a displacement: less that of one support or point, or of the chord through two"
    )
    measured: q.Rows | None = Field(None, description="Rows of [day, value] or a file, drawn over the curve")
    error: Annotated[float, Field(gt=0)] | None = Field(None, description="Standard deviation of one reading")
    relative_error: Annotated[q.Ratio, Field(gt=0, le=1)] | None = Field(None, description="The same over the reading")

    @field_validator("error", mode="before", json_schema_input_type=float | str)
    @classmethod
    def _an_error_in_that_unit(cls, error: object, info: ValidationInfo) -> object:
        dimension = _dimension_of(info.data.get("quantity"))
        # An error is a difference, so that of a temperature has no zero point.
        return dimension and q.read_number(error, q.DEGREES if dimension == q.CELSIUS else dimension, info)

    @field_validator("measured", mode="before", json_schema_input_type=q.TableInput)
    @classmethod
    def _in_the_unit_of_the_quantity(cls, rows: object, info: ValidationInfo) -> object:
        dimension = _dimension_of(info.data.get("quantity"))
        return dimension and q.read_rows(
            rows, q.TableKind((q.TIME, q.STRAIN if dimension == q.RATIO else dimension)), info
        )

    @model_validator(mode="after")
    def _is_one_probe(self) -> Self:
        in_steel = self.kind in ("bar", "tendon")
        if in_steel:
            self.one_of("x", "at")
        else:
            self.refuse("applies only to a bar or a tendon", "x", "number")
        if self.kind not in ("at", "cut"):
            self.refuse("applies only to a field at a point or to a cut", "part")
        if self.cut and self.cut.part:
            self.refuse("is given in `cut` as well", "part")
        if self.kind != "cut":
            self.refuse("applies only to a cut", "material")
        try:
            pick(self.quantity, QUANTITIES[self.kind])
        except ValueError as error:
            raise InputError(str(error), "quantity") from None
        if self.what.field == "resistance":
            self.refuse("does not apply to a resistance", "material")
        if self.what.field != "displacement":
            self.refuse("applies only to a displacement", "relative_to")
        if not self.measured:
            self.refuse("needs `measured`", "error", "relative_error")
        if self.name.lower() == "time":
            raise InputError("'time' is the first column of history.csv; choose another name", "name")
        return self

    @property
    def kind(self) -> str:
        return self.one_of("bar", "tendon", "support", "cut", *([] if self.bar or self.tendon else ["at"]))

    def negligible(self, units: Units) -> float:
        """The size in these units below which its value is only rounding."""
        return NEGLIGIBLE.get(self.what.dimension, 0) / units.size(self.what.dimension)

    @property
    def what(self) -> Quantity:
        return QUANTITIES[self.kind][pick(self.quantity, QUANTITIES[self.kind])]
