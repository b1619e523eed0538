"""What all materials have in common, and the base of those that do not age."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from femcreep.base.arrays import Floats
from femcreep.base.errors import InputError
from femcreep.base.quantities import (
    CONDUCTIVITY,
    FORCE_PER_VOLUME,
    PER_DEGREE,
    SPECIFIC_HEAT,
    Modulus,
    Ratio,
    measured_in,
)
from femcreep.base.spec import Spec
from femcreep.materials.chain import Chain
from femcreep.materials.point import PointLaw

Poisson = Annotated[Ratio, Field(ge=0, le=0.49)]
UnitWeight = Annotated[float, Field(ge=0), measured_in(FORCE_PER_VOLUME)]
Conductivity = Annotated[float, Field(ge=0.01, le=500), measured_in(CONDUCTIVITY)]
SpecificHeat = Annotated[float, Field(ge=100, le=5000), measured_in(SPECIFIC_HEAT)]
#: The standard gravity in m/s², which turns a unit weight into a density.
GRAVITY = 9.80665
#: The largest Young's modulus along a global axis may differ from a material's `E` by less than this factor.
UNLIKE_E = 100.0
#: The kinds of material by their `type`. A subclass of `Solid` enters itself by giving that key a default.
MATERIALS: dict[str, type["Solid"]] = {}


def heat_capacity(unit_weight: float, specific_heat: float) -> float:
    """Return ρ c in J/mm³/K, from a unit weight in N/mm³ and a specific heat in J/kg/K."""
    return unit_weight / GRAVITY * specific_heat


def isotropic_elasticity(poisson: float) -> Floats:
    """Return Hooke's matrix (6, 6) for a Young's modulus of one, from engineering strain to stress."""
    shear = 1 / (2 * (1 + poisson))
    matrix = np.diag([2 * shear] * 3 + [shear] * 3)
    matrix[:3, :3] += 2 * shear * poisson / (1 - 2 * poisson)
    return matrix


class Solid(Spec):
    """A material that a part can be made of."""

    type: str
    poisson: Poisson
    unit_weight: UnitWeight
    thermal_expansion: Annotated[float, Field(ge=0, le=1e-3), measured_in(PER_DEGREE)] = Field(
        1e-5, description="Strain per kelvin"
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        name = cls.model_fields["type"].default
        if isinstance(name, str):
            MATERIALS.setdefault(name, cls)

    def elasticity(self) -> Floats:
        """Return the symmetric matrix (6, 6) that, times the material's modulus, gives stress from strain.

        Its axes are the global ones, and its components xx, yy, zz, xy, yz, xz with engineering shear strains.
        """
        return isotropic_elasticity(self.poisson)

    def check_elasticity(self) -> None:
        """Raise `InputError` unless `elasticity` is that of a stable material with a modulus of about one."""
        matrix = self.elasticity()
        if matrix.shape != (6, 6) or not np.allclose(matrix, matrix.T, rtol=1e-9, atol=1e-12):
            raise InputError("its elasticity is not a symmetric matrix of 6 × 6")
        if np.linalg.eigvalsh(matrix).min() <= 0:
            raise InputError("its elastic constants give no stable material, as some strain would release energy")
        largest_modulus = 1 / np.diag(np.linalg.inv(matrix))[:3].min()
        if not 1 / UNLIKE_E < largest_modulus < UNLIKE_E:
            raise InputError(f"its elasticity must be given over `E`, but has {largest_modulus:.3g} times that modulus")

    @property
    def has_point_law(self) -> bool:
        """Whether its state must be kept at every Gauss point. A linear material keeps it on the nodes."""
        return False


class ElasticSolid(Solid):
    """A material with one modulus at all ages. It is linear, unless it gives a law at a point."""

    conductivity: Conductivity | None = Field(None, description="W/m/K; needed beside concrete that hydrates")
    specific_heat: SpecificHeat | None = Field(None, description="J/kg/K; needed beside concrete that hydrates")
    E: Modulus

    def chain(self) -> Chain:
        """Return its creep as a Kelvin chain, which by default has only the elastic spring."""
        return Chain(lambda age: self.E)

    def point_law(self) -> PointLaw | None:
        """Return a new law for the Gauss points of one part, or None for a linear material."""
        return None

    @property
    def has_point_law(self) -> bool:
        """Whether it gives a law at a point."""
        return self.point_law() is not None
