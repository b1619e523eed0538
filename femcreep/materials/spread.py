"""This module says how uncertain a concrete's inputs are. Each default names its source and how sure that is."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from femcreep.base.quantities import PERCENT, STRESS, Ratio, measured_in
from femcreep.base.spec import Spec


class Spread(NamedTuple):
    """This is the scatter of one input, with its source.

    `size` is a coefficient of variation. For the strength it is a standard deviation in MPa instead, and for the
    humidity one in points of per cent.
    """

    size: float
    source: str  #: where the size comes from
    #: How well the size is confirmed. It is "fitted" to tests, or "given" by the deck.
    standing: Literal["read", "from memory", "assumed", "fitted", "given"]


CREEP = Spread(0.25, "as for Model Code 2010; none is published for this law", "assumed")
SHRINKAGE = Spread(0.35, "as for Model Code 2010; none is published for this law", "assumed")
MODULUS = Spread(0.15, "JCSS Probabilistic Model Code, 3.1, at a given strength", "read")
STRENGTH = Spread(4.9, "fcm − fck = 8 MPa is 1.64 deviations, EN 1992-1-1", "read")
TENSILE_STRENGTH = Spread(0.18, "the fractiles 0.7 and 1.3 fctm of EN 1992-1-1, Table 3.1", "read")
HUMIDITY = Spread(5.0, "the error of a site's long-term mean", "assumed")
CRACKING = Spread(0.3, "set from the deflections of 66 measured beams and slabs", "fitted")

Variation = Annotated[Ratio, Field(ge=0, le=1)]


class Uncertainty(Spec):
    """These keys replace the default scatter of a concrete's inputs. Zero holds an input at its value."""

    creep: Variation | None = Field(None, description="Coefficient of variation, such as 0.2")
    shrinkage: Variation | None = Field(None, description="Coefficient of variation")
    shape: Annotated[Ratio, Field(ge=0, le=3)] | None = Field(
        None, description="Factor on the error that an update allows in the curves of creep and shrinkage"
    )
    modulus: Variation | None = Field(None, description="Coefficient of variation")
    tensile_strength: Variation | None = Field(None, description="Coefficient of variation")
    cracking: Variation | None = Field(None, description="Coefficient of variation of what cracking changes")
    strength: Annotated[float, Field(ge=0, le=30), measured_in(STRESS)] | None = Field(
        None, description="Standard deviation"
    )
    humidity: Annotated[float, Field(ge=0, le=25), measured_in(PERCENT)] | None = Field(
        None, description="Standard deviation of the long-term mean, in points of per cent"
    )
