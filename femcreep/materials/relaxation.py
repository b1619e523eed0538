"""Relaxation of prestressing steel under changing strain, by equivalent time (EN 1992-1-1:2004, Annex D).

In each step the steel follows the curve of constant length for the stress that it would have without relaxation,
from the time at which that curve reaches the loss so far.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from femcreep.base.arrays import Floats, Real
from femcreep.base.quantities import Percent, PositiveRatio
from femcreep.base.spec import Spec, variant

#: By class: the factor and the exponent of eqs. 3.28 to 3.30, and ρ1000 in per cent from 3.3.2(6).
CLASSES = {1: (5.39, 6.7, 8.0), 2: (0.66, 9.1, 2.5), 3: (1.98, 8.0, 4.0)}
#: The proof stress over fpk where the deck gives none: EN 1992-1-1, 3.3.6(7), and ASTM A416 for low-relaxation strand.
PROOF_RATIO = 0.9
#: The same for stress-relieved strand, ASTM A416.
STRESS_RELIEVED_RATIO = 0.85
#: A K below this means stress-relieved strand, which has 10. Low-relaxation strand has 30 to 45.
LOW_RELAXATION_K = 25


class Relaxation(Spec):
    law: str

    @property
    def proof_ratio(self) -> float:
        """The proof stress over fpk of the kind of steel that relaxes so."""
        return PROOF_RATIO

    def further_loss(self, initial: Floats, lost: Floats, since: Real, hours: float, fpk: float, fpy: float) -> Floats:
        """The loss in MPa over `hours`, starting `since` hours after tensioning. `initial` is stress plus `lost`."""
        raise NotImplementedError


class Ec2Relaxation(Relaxation):
    """Δσ/σ = k ρ1000 exp(b μ) (t/1000)^(0.75 (1 − μ)) 1e-5, with μ = σ/fpk and t in hours."""

    law: str = "ec2-2004"
    grade: Literal[1, 2, 3] = Field(alias="class", description="1: ordinary wire or strand; 2: low relaxation; 3: bars")
    rho1000: Percent | None = Field(None, description="Loss after 1000 hours, per cent; by default 8, 2.5 or 4")

    def further_loss(self, initial: Floats, lost: Floats, since: Real, hours: float, fpk: float, fpy: float) -> Floats:
        factor, exponent, rho = CLASSES[self.grade]
        mu = np.clip(initial / fpk, 0, 0.95)
        at_1000 = (
            np.maximum(initial, 0)
            * factor
            * (rho if self.rho1000 is None else self.rho1000)
            * np.exp(exponent * mu)
            * 1e-5
        )
        power = 0.75 * (1 - mu)
        return (lost ** (1 / power) + at_1000 ** (1 / power) * hours / 1000) ** power - lost


class LogarithmicRelaxation(Relaxation):
    """Δσ/σ = log10(t) (σ/fpy − 0.55)/K, with t in hours from 1 (Magura, Sozen and Siess 1964)."""

    law: str = "logarithmic"
    K: PositiveRatio = Field(description="10 for stress-relieved strand; 45 or 40 for low-relaxation strand")

    @property
    def proof_ratio(self) -> float:
        return STRESS_RELIEVED_RATIO if self.K < LOW_RELAXATION_K else PROOF_RATIO

    def further_loss(self, initial: Floats, lost: Floats, since: Real, hours: float, fpk: float, fpy: float) -> Floats:
        per_decade = np.maximum(initial, 0) * np.maximum(initial / fpy - 0.55, 0) / self.K
        equivalent = 10 ** np.minimum(lost / np.maximum(per_decade, 1e-30), 100)
        return per_decade * np.log10(1 + np.maximum(since + hours - np.maximum(since, 1), 0) / equivalent)


AnyRelaxation = Annotated[Relaxation, variant("law", {"ec2-2004": Ec2Relaxation, "logarithmic": LogarithmicRelaxation})]
