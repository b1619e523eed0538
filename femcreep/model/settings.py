"""The span and accuracy of the analysis, and the solver."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictBool

from femcreep.base import limits
from femcreep.base.quantities import Count, Day, PositiveRatio, Ratio
from femcreep.base.spec import ANY_CASE, Spec, pick

STEPS_PER_DECADE = {"coarse": 6, "normal": 12, "fine": 24}


def _accuracy(value: Any) -> Any:
    return STEPS_PER_DECADE[pick(value, STEPS_PER_DECADE)] if isinstance(value, str) else value


class Time(Spec):
    start: Day | None = Field(None, description="By default the first event")
    end: Day
    report: Annotated[tuple[Day, ...], Field(max_length=limits.STEPS)] = Field(
        (), description="Days that get a row in history.csv and a stored field"
    )
    accuracy: Annotated[Count, Field(le=10_000), BeforeValidator(_accuracy, json_schema_input_type=str | int)] = Field(
        12, description='"coarse", "normal" or "fine", which are 6, 12 and 24 steps to a decade of time; or that number'
    )
    frames: Annotated[int, Field(ge=0, strict=True)] = Field(
        12, description="Further steps whose fields are stored, to animate"
    )


class Solver(Spec):
    method: Annotated[Literal["auto", "banded", "pardiso", "multigrid"], ANY_CASE] = "auto"
    tolerance: Annotated[Ratio, Field(ge=1e-14, le=1e-4)] = Field(1e-6, description="Residual over load, at every step")
    memory: PositiveRatio | None = Field(None, description="GB that the run may take; by default what is free")
    reuse: StrictBool = Field(True, description="False factorises afresh at each step, as a check")
