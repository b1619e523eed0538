"""What concrete and steel have in common."""

from typing import Annotated

from pydantic import Field

from femcreep.base.quantities import CONDUCTIVITY, FORCE_PER_VOLUME, PER_DEGREE, SPECIFIC_HEAT, Ratio, measured_in
from femcreep.base.spec import Spec

Poisson = Annotated[Ratio, Field(ge=0, le=0.49)]
UnitWeight = Annotated[float, Field(ge=0), measured_in(FORCE_PER_VOLUME)]
Conductivity = Annotated[float, Field(ge=0.01, le=500), measured_in(CONDUCTIVITY)]
SpecificHeat = Annotated[float, Field(ge=100, le=5000), measured_in(SPECIFIC_HEAT)]


class Solid(Spec):
    type: str
    poisson: Poisson
    unit_weight: UnitWeight
    thermal_expansion: Annotated[float, Field(ge=0, le=1e-3), measured_in(PER_DEGREE)] = Field(
        1e-5, description="Strain per kelvin"
    )
