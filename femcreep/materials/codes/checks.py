"""Warnings for input that is outside a code's range, or that the code has no use for."""

import math

from femcreep.base.errors import InputError
from femcreep.materials.chain_fit import DURATIONS
from femcreep.materials.mix import Mix

#: The keys of a mix that some codes use and others do not. `Ecm` is absent because every creep law uses it.
OPTIONAL_KEYS = (
    "temperature",
    "curing",
    "cement_content",
    "water_cement",
    "aggregate_cement",
    "aggregate",
    "slump",
    "fine_aggregate",
    "air",
    "shape",
    "environment",
)


def outside(law: str, name: str, value: float, low: float, high: float = math.inf, unit: str = "") -> list[str]:
    """One warning if `value` is not from `low` to `high`, else none."""
    if low <= value <= high:
        return []
    side, limit = ("below the lower", low) if value < low else ("above the upper", high)
    found, allowed = (f"{number:g} {unit}".strip() for number in (value, limit))
    return [f"{name} is {found}, {side} limit of {allowed} of the law '{law}'"]


def unused(law: str, kind: str, mix: Mix, *used: str) -> list[str]:
    """One warning that names each optional key, other than those `used`, that differs from its default."""
    used += mix.used_by_transport
    keys = [key for key in OPTIONAL_KEYS if key not in used and getattr(mix, key) != Mix.model_fields[key].default]
    return [f"the {kind} law '{law}' takes no account of {', '.join(keys)}"] if keys else []


def swelling(law: str, mix: Mix, last: float, sealed: str) -> list[str]:
    """A warning for a humidity that the law takes as water, unless curing lasts to the age `last`.

    `sealed` tells how to describe sealed concrete to this law.
    """
    humidity, start = mix.need(law, "humidity", "drying_from")
    text = f"at a humidity of {humidity:g} % the law '{law}' makes the concrete swell, as under water"
    return [f"{text}; for sealed concrete {sealed}"] if start < last else []


def hardened(law: str, age: float) -> float:
    """`age`, if a code can give the concrete a modulus at it."""
    if not age > 0:
        raise InputError(f"the law '{law}' gives no stiffness at the age of {age:g} days; load the concrete later")
    return age


def load_ages(law: str, first: float, last: float, earliest: float = 1) -> list[str]:
    """Warnings for a first load before the age `earliest`, and for one held longer than the fit reaches."""
    early = outside(law, "the age at first loading", hardened(law, first), earliest, unit="d")
    return early + outside(law, "the time under load", max(last - first, 0), 0, DURATIONS[-1], "d")


def loaded_while_curing(law: str, first: float, drying_from: float) -> list[str]:
    """A warning for a law that was calibrated only for loads applied after curing."""
    if first >= drying_from:
        return []
    return [
        f"the age at first loading is {first:g} d, below the lower limit of the law '{law}', "
        f"which is the end of curing (drying_from = {drying_from:g} d)"
    ]
