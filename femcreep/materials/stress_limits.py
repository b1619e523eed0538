"""The codes' limits on the stress in concrete in service, MPa. All are from memory."""

import math
from typing import NamedTuple

from femcreep.materials.codes.aashto import KSI
from femcreep.materials.concrete import Concrete, source_of

#: mm: EN 1992-1-1, Table 7.1N, without and with bonded tendons; and the basis of AASHTO 5.6.7 for class 1.
CRACK_WIDTHS = {"en1992": (0.3, 0.2), "aashto": (0.43, 0.43)}


class StressLimits(NamedTuple):
    """All are positive, or not a number for a concrete without a strength."""

    compression: float  #: under permanent loads
    short_compression: float  #: with short-term ones too
    tension: float


def code_of(concrete: Concrete) -> str:
    return "aashto" if getattr(source_of(concrete.creep), "law", "") == "aashto" else "en1992"


def stress_limits(concrete: Concrete, code: str, age: float, in_service: bool) -> StressLimits:
    """EN 1992-1-1: 5.10.2.2, 7.1 and 7.2. AASHTO LRFD: 5.9.2.3, for members with bonded steel in a moderate climate."""
    if not concrete.fcm:
        return StressLimits(math.nan, math.nan, concrete.tensile_strength(age) if concrete.fctm else math.nan)
    if code == "en1992":
        fck = concrete.strength(age, characteristic=True)
        return StressLimits((0.45 if in_service else 0.6) * fck, 0.6 * fck, concrete.tensile_strength(age))
    # Unless its law says otherwise, f'c is the characteristic strength.
    own = code_of(concrete) == "aashto"
    rated = concrete.creep.rated_strength(concrete) if own else concrete.fck
    strength = min(concrete.strength(age) * (1 if concrete.fci else rated / concrete.fcm), rated)
    root = KSI * math.sqrt(strength / KSI)
    if in_service:
        return StressLimits(0.45 * strength, 0.6 * strength, min(0.19 * root, 0.6 * KSI))
    return StressLimits(0.65 * strength, 0.65 * strength, 0.24 * root)
