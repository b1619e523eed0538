"""A survey holds the levels that have been read on site, by which `femcreep update` corrects the casting table."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, model_validator

from femcreep.base import limits
from femcreep.base import quantities as q
from femcreep.base.errors import InputError
from femcreep.base.spec import ANY_CASE, Spec

Moment = Literal["before", "after", "before casting", "after casting", "before stressing", "after stressing"]


class Level(Spec):
    """This is one reading of the level of one joint."""

    day: q.Day = Field(description="The day of the reading")
    part: q.Name | None = Field(None, description="The segment. Without `x`, the joint is the one at its tip")
    x: q.Length | None = Field(None, description="The station of the joint")
    level: q.Length | None = Field(None, description="The height that was read, in the system of the `datum`")
    above_profile: q.Length | None = Field(None, description="In place of `level`: the height over the drawn profile")
    when: Annotated[Moment, ANY_CASE] | None = Field(None, description="Its place among the events of its day")
    error: q.Size | None = Field(None, description="Its standard deviation, in place of the survey's")
    _source: tuple[str, int] | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _has_a_joint_and_a_height(self) -> Self:
        if self.part is None and self.x is None:
            raise InputError("give the joint by its `part`, by its station `x`, or by both")
        self.one_of("level", "above_profile")
        return self

    def mark_as_read_from(self, file: str, line: int) -> None:
        """Note the line of the file that holds the reading."""
        self._source = (file, line)

    @property
    def source(self) -> tuple[str, int] | None:
        """Return the file and the line that hold the reading, or None if the deck itself does."""
        return self._source


def _from_file(given: Any, info: ValidationInfo) -> Any:
    """Return the readings of the file that is named in place of a list."""
    if not (isinstance(given, str | Mapping) and info.context):
        return given
    file = q.TableFile.model_validate({"file": given} if isinstance(given, str) else given)
    file.refuse("has no meaning for a survey, whose headings say all", "columns", "units", "rows", "times", "average")
    return info.context.levels(file)


class Survey(Spec):
    """A survey gives the levels of the joints so far, with their errors."""

    levels: Annotated[
        tuple[Level, ...],
        Field(min_length=1, max_length=limits.SURVEY_LEVELS),
        BeforeValidator(_from_file, json_schema_input_type=list[Level] | str | q.TableFile),
    ] = Field(description="The readings, or a CSV or .xlsx file of them")
    error: q.Size = Field(description="The standard deviation of one reading")
    benchmark_error: q.Distance = Field(
        0, description="The standard deviation of a further error that all readings of one round share"
    )
    setting_error: q.Distance = Field(
        0, description="The standard deviation with which the joints that remain will take the level that is meant"
    )
    datum: q.Length = Field(0, description="The height of the deck's y = 0 in the system in which `level` is read")
    run_out: q.Count = Field(1, description="The number of segments over which a cantilever returns to its profile")
