"""This module gives the codes' limits on stress in concrete and steel. It knows no mesh.

The rules are those of EN 1992-1-1:2004 with the deck's national values, and of AASHTO LRFD from 2016 on, for
concrete of normal weight.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.working import Line, Working
from femcreep.design.section import arms_of, triangle_areas
from femcreep.materials.codes.aashto import KSI
from femcreep.materials.concrete import Concrete
from femcreep.materials.steel import Steel
from femcreep.materials.temperature_history import ROOM
from femcreep.model.national import National

#: The values that the code recommends.
RECOMMENDED = National.model_construct()
#: These keys give a concrete its strength.
GRADE = "grade or fcm"
#: These words say what each strength is.
STRENGTHS = {
    "fck": "the characteristic strength of the concrete",
    "fck(t)": "the characteristic strength of the concrete on that day",
    "fct,eff": "the mean tensile strength on that day, but no more than at 28 days",
    "f'c": "the specified strength of the concrete",
    "f'ci": "the specified strength of the concrete on that day",
    "ksi": "one ksi, the unit in which the code takes its roots",
    "fyk": "the yield strength",
    "fy": "the yield strength",
    "fpy": "the yield strength",
    "fp0.1k": "the 0.1 % proof stress",
    "fpk": "the tensile strength",
    "fpu": "the tensile strength",
}
#: The limits on steel: in a bar, and in a tendon at the jack, after anchoring or release, then at an anchorage, and in
#: service.
SteelKind = Literal["bar", "jacking", "anchored", "at_anchor", "service"]


class Limit(NamedTuple):
    """This is one allowed stress, with the rule that gives it."""

    value: float  #: the allowed stress in MPa, which is not negative, or NaN if the material lacks the strength for it
    basis: str  #: the code, its clause and its formula, or else the key that is missing
    working: tuple[Line, ...] = ()  #: the lines from the strength to the limit, whose symbol is σlim


class ConcreteLimits(NamedTuple):
    """These are the allowed stresses in a concrete. Where a code makes no distinction, the limits are equal."""

    compression: Limit  #: under permanent loads
    short_compression: Limit  #: under permanent and short-term loads together
    tension: Limit  #: where no bonded steel carries the tensile force
    reinforced_tension: Limit  #: where `has_enough_bonded_steel`
    unbonded_tension: Limit  #: in a prestressed section with only unbonded tendons
    joint_tension: Limit  #: in a joint between segments without bonded bars through it
    reinforced_joint_tension: Limit  #: in such a joint with enough bonded bars through it


class FurtherLimits(NamedTuple):
    """These stresses in a concrete matter only with a class of exposure, or under combinations with a kind."""

    severe_tension: Limit  #: under AASHTO's severe corrosion
    cracking: Limit  #: the tension above which a section counts as cracked
    fatigue_cracking: Limit  #: the same under a load for fatigue
    fatigue_compression: Limit  #: under that load and half of the permanent ones; NaN where there is none


def code_of(concrete: Concrete) -> str:
    """Return the default code for a concrete's limits: "aashto" if its creep follows AASHTO, and else "en1992"."""
    return concrete.design_code


def limit_from(
    value: float, basis: str, formula: str = "", strengths: dict[str, float] | None = None, is_confirmed: bool = True
) -> Limit:
    """Return a limit in MPa, whose `formula` names the `strengths` in MPa. Any clause ends at a colon in `basis`."""
    working = Working()
    for symbol, strength in (strengths or {}).items():
        working.add(symbol, strength, "stress", remark=STRENGTHS.get(symbol, ""))
    clause, _, rule = basis.partition(": ") if ": " in basis else ("", "", basis)
    working.add(
        "σlim", value, "stress", formula, "the limit" if formula else f"the limit: {rule}", clause, is_confirmed
    )
    return Limit(value, basis, working.lines)


#: In fatigue, EN 1992 takes no tension in concrete.
NO_TENSION = limit_from(0.0, "EN 1992-1-1, 6.8.2: no tension")


def share_of(
    factor: float, symbol: str, strength: float | None, basis: str, key: str, is_confirmed: bool = True
) -> Limit:
    """Return a `factor` times a `strength` in MPa, or NaN with the `key` that would give a strength which is None."""
    if strength is None:
        return Limit(math.nan, f"{basis}, which needs {key}")
    formula = f"{factor:g} · {{{symbol}}}".removeprefix("1 · ")
    return limit_from(factor * strength, basis, formula, {symbol: strength}, is_confirmed)


def specified_strength(concrete: Concrete, code: str, age: float) -> float | None:
    """Return fck(t) or f'c(t) in MPa at an age in days, or None for a concrete without a strength.

    It never exceeds its value at 28 days. EN 1992-1-1, 3.1.2(5), takes fcm(t) − 8, here at least half of fcm(t). For
    AASHTO it grows in proportion to fcm(t). A given `fci` has no margin, so up to transfer the result is fcm(t) itself.
    From there it rises from `fci` to the value at 28 days, in step with fcm(t). A sample has that of its deck.
    """
    concrete = concrete.as_specified
    if not concrete.fcm:
        return None
    # The creep law of AASHTO has its own f'c. For a concrete with another law, f'c is the characteristic strength.
    has_own_rating = code == "aashto" and code_of(concrete) == "aashto"
    mature = concrete.creep.rated_strength(concrete) if has_own_rating else concrete.fck
    mean = min(concrete.strength(age), concrete.fcm)
    if concrete.fci and concrete.has_values_at_transfer:
        if mean <= concrete.fci:
            return min(mean, mature)
        progress = (mean - concrete.fci) / (concrete.fcm - concrete.fci)
        return min(concrete.fci + progress * (mature - concrete.fci), mature)
    if code == "aashto":
        return mature * mean / concrete.fcm
    return min(concrete.strength(age, characteristic=True), mature)


def _en_tension(concrete: Concrete, age: float) -> Limit:
    """Return fct,eff of EN 1992-1-1, 7.1(2) and 7.3.2(2): fctm(t), which gains nothing on its value at 28 days."""
    strength = None
    if concrete.fcm or concrete.fctm:
        mature = concrete.creep.tensile_strength(concrete.model_copy(update={"temperature": ROOM}), 1.0)
        strength = min(concrete.tensile_strength(age), mature)
    return share_of(1, "fct,eff", strength, "EN 1992-1-1, 7.1(2): fctm(t) ≤ fctm", "fctm, fcm or grade", False)


def _en_compression(fck: float | None, in_service: bool, national: National) -> tuple[Limit, Limit]:
    """Return the limits of EN 1992-1-1, 5.10.2.2(5) and 7.2, without and with short-term loads."""

    def limit(factor: float, symbol: str, clause: str, is_confirmed: bool = True) -> Limit:
        return share_of(factor, symbol, fck, f"EN 1992-1-1, {clause}: {factor:g} {symbol}", GRADE, is_confirmed)

    if in_service:
        lasting = limit(national.compression_quasi_permanent, "fck", "7.2(3)", False)
        return lasting, limit(national.compression_characteristic, "fck", "7.2(2)")
    at_transfer = limit(national.compression_at_transfer, "fck(t)", "5.10.2.2(5)")
    return at_transfer, at_transfer


def root_of(factor: float, symbol: str, strength: float | None, basis: str, most: float = math.inf) -> Limit:
    """Return AASHTO's `factor` √f'c, with the root taken in ksi, for a `strength` in MPa. The `most` is in ksi."""
    if strength is None:
        return Limit(math.nan, f"{basis}, which needs {GRADE}")
    formula = f"{factor:g} · √({{{symbol}}} · {{ksi}})"
    formula = f"min({formula}, {most:g} · {{ksi}})" if most < math.inf else formula
    value = min(factor * math.sqrt(strength / KSI), most) * KSI
    return limit_from(value, basis, formula, {symbol: strength, "ksi": KSI})


def _aashto_before_losses(fci: float | None) -> ConcreteLimits:
    """Return the limits of AASHTO LRFD, 5.9.2.3.1, on temporary stresses. They do not depend on the tendons' bond."""
    compression = share_of(0.65, "f'ci", fci, "AASHTO 5.9.2.3.1a: 0.65 f'ci", GRADE)
    clause = "AASHTO 5.9.2.3.1b"
    plain = root_of(0.0948, "f'ci", fci, f"{clause}: 0.0948 √f'ci ≤ 0.2 ksi, without enough bonded steel", 0.2)
    return ConcreteLimits(
        compression=compression,
        short_compression=compression,
        tension=plain,
        reinforced_tension=root_of(0.24, "f'ci", fci, f"{clause}: 0.24 √f'ci, with enough bonded steel"),
        unbonded_tension=plain,
        joint_tension=limit_from(0.0, f"{clause}: no tension in a joint without bonded bars"),
        reinforced_joint_tension=root_of(0.0948, "f'ci", fci, f"{clause}: 0.0948 √f'ci in a joint with bonded bars"),
    )


def _aashto_in_service(fc: float | None) -> ConcreteLimits:
    """Return the limits of AASHTO LRFD, 5.9.2.3.2, on stresses in service after losses."""
    clause = "AASHTO 5.9.2.3.2b"
    bonded = root_of(0.19, "f'c", fc, f"{clause}: 0.19 √f'c ≤ 0.6 ksi", 0.6)
    in_a_joint = f"{clause}: 0.0948 √f'c ≤ 0.3 ksi in a joint with bonded bars"
    return ConcreteLimits(
        compression=share_of(0.45, "f'c", fc, "AASHTO 5.9.2.3.2a: 0.45 f'c", GRADE),
        short_compression=share_of(0.6, "f'c", fc, "AASHTO 5.9.2.3.2a: 0.60 f'c", GRADE),
        tension=bonded,
        reinforced_tension=bonded,
        unbonded_tension=limit_from(0.0, f"{clause}: no tension with only unbonded tendons", is_confirmed=False),
        joint_tension=limit_from(0.0, f"{clause}: no tension in a joint without bonded bars"),
        reinforced_joint_tension=root_of(0.0948, "f'c", fc, in_a_joint, 0.3),
    )


@lru_cache(4096)
def _aashto_further(fc: float | None) -> FurtherLimits:
    """Return the further limits of AASHTO LRFD. The modulus of rupture is fr = 0.24 √f'c."""
    return FurtherLimits(
        root_of(0.0948, "f'c", fc, "AASHTO 5.9.2.3.2b: 0.0948 √f'c ≤ 0.3 ksi under severe corrosion", 0.3),
        root_of(0.8 * 0.24, "f'c", fc, "AASHTO 5.6.7: 0.8 fr"),
        root_of(0.095, "f'c", fc, "AASHTO 5.5.3.1: 0.095 √f'c"),
        share_of(0.4, "f'c", fc, "AASHTO 5.5.3.1: 0.40 f'c", GRADE),
    )


@dataclass(frozen=True)
class _Keyed:
    """This lets tables be the key of a cache by their identity, because they may hold arrays."""

    identities: tuple[int, int]
    concrete: Concrete = field(compare=False)
    national: National = field(compare=False)


@lru_cache(4096)
def _concrete_limits(keyed: _Keyed, code: str, age: float, in_service: bool) -> ConcreteLimits:
    strength = specified_strength(keyed.concrete, code, age)
    if code == "aashto":
        return _aashto_in_service(strength) if in_service else _aashto_before_losses(strength)
    tension = _en_tension(keyed.concrete, age)
    compression = _en_compression(strength, in_service, keyed.national)
    return ConcreteLimits(*compression, tension, tension, tension, tension, tension)


def concrete_limits(
    concrete: Concrete, code: str, age: float, in_service: bool, national: National = RECOMMENDED
) -> ConcreteLimits:
    """Return the allowed stresses by "en1992" or "aashto" at an age in days, in service or during construction.

    The concrete must be that of a placed part, or give its `transfer_age`, for its `fci` to count.
    """
    return _concrete_limits(_Keyed((id(concrete), id(national)), concrete, national), code, age, in_service)


def further_limits(concrete: Concrete, code: str, age: float, limits: ConcreteLimits) -> FurtherLimits:
    """Return the further limits by "en1992" or "aashto" at an age in days, at which the concrete has these `limits`."""
    if code == "aashto":
        return _aashto_further(specified_strength(concrete, code, age))
    return FurtherLimits(limits.tension, limits.tension, NO_TENSION, Limit(math.nan, ""))


def tensile_force(triangles: Floats, plane: Floats) -> float:
    """Return the integral in N of the tension over `triangles` (n, 3, 2) in mm, for σ = a + b u + c v in MPa.

    The `plane` (3,) is (a, b, c). The integral is exact: where only the corner with the stress s is in tension, and the
    others have p and q, it is the volume of a pyramid, A s³ / (3 (s − p) (s − q)).
    """
    low, middle, high = np.sort(arms_of(triangles) @ plane, axis=1).T
    means = np.where(middle > 0, (low + middle + high) / 3, 0.0)
    one = (middle <= 0) & (high > 0)
    means[one] = high[one] ** 3 / (3 * (high - middle) * (high - low))[one]
    # With two corners in tension, the pyramid of compression is taken out of the whole.
    two = (low < 0) & (middle > 0)
    means[two] -= low[two] ** 3 / (3 * (middle - low) * (high - low))[two]
    return float(means @ triangle_areas(triangles))


def has_enough_bonded_steel(
    triangles: Floats, plane: Floats, places: Floats, areas: Floats, yield_strengths: Floats
) -> bool:
    """Tell whether the steel in the tension zone carries its tensile force at 0.5 fy ≤ 30 ksi, by AASHTO 5.9.2.3.1b.

    The uncracked section and its stress are as in `tensile_force`. The bonded steel lies at `places` (m, 2) in mm, and
    its `areas` (m,) in mm² are reduced where it is not yet developed. Steel whose yield strength (m,) in MPa is NaN
    does not count.
    """
    in_tension = arms_of(places) @ plane > 0
    allowed = np.nan_to_num(np.minimum(0.5 * yield_strengths, 30 * KSI))
    return bool((areas * allowed)[in_tension].sum() >= tensile_force(triangles, plane))


def _en_tendon(steel: Steel, kind: SteelKind, national: National) -> Limit:
    """Return a limit of EN 1992-1-1, 5.10.2.1, 5.10.3(2) or 7.2(5), on a tendon."""
    if kind == "service":
        factor = national.tendon_stress
        return share_of(factor, "fpk", steel.fpk, f"EN 1992-1-1, 7.2(5): {factor:g} fpk", "fpk", False)
    clause = "5.10.2.1" if kind == "jacking" else "5.10.3(2)"
    of_fpk, of_proof = national.jacking_stress if kind == "jacking" else national.transfer_stress
    basis = f"EN 1992-1-1, {clause}: min({of_fpk:g} fpk, {of_proof:g} fp0.1k)"
    if not (steel.fpk and steel.proof_stress):
        return Limit(math.nan, f"{basis}, which needs fpk")
    value = min(of_fpk * steel.fpk, of_proof * steel.proof_stress)
    formula = f"min({of_fpk:g} · {{fpk}}, {of_proof:g} · {{fp0.1k}})"
    return limit_from(value, basis, formula, {"fpk": steel.fpk, "fp0.1k": steel.proof_stress})


def _aashto_tendon(steel: Steel, kind: SteelKind, pretensioned: bool) -> Limit:
    """Return a limit of AASHTO LRFD, Table 5.9.2.2-1, on a tendon. Steel without a `relaxation` has a low one."""

    def limit(factor: float, symbol: str, when: str = "") -> Limit:
        strength = steel.fpk if symbol == "fpu" else steel.proof_stress
        return share_of(factor, symbol, strength, f"AASHTO 5.9.2.2: {factor:.2f} {symbol} {when}".rstrip(), "fpk")

    is_low = steel.relaxation is None or steel.relaxation.is_low
    if kind == "service":
        return limit(0.8, "fpy")
    if pretensioned:
        return limit(0.75 if is_low else 0.7, "fpu", "before release")
    if kind == "jacking":
        return limit(0.9, "fpy", "before seating")
    if kind == "at_anchor":
        return limit(0.7, "fpu", "at an anchorage")
    return limit(0.74 if is_low else 0.7, "fpu", "after seating")


def steel_limits(
    steel: Steel, code: str, kind: SteelKind, pretensioned: bool = False, national: National = RECOMMENDED
) -> Limit:
    """Return the allowed tension in a bar or a tendon of this steel, by "en1992" or "aashto"."""
    if kind != "bar":
        return _aashto_tendon(steel, kind, pretensioned) if code == "aashto" else _en_tendon(steel, kind, national)
    if code == "aashto":
        return share_of(0.6, "fy", steel.proof_stress, "AASHTO 5.6.7: 0.60 fy", "fyk", False)
    factor = national.bar_stress
    return share_of(factor, "fyk", steel.proof_stress, f"EN 1992-1-1, 7.2(5): {factor:g} fyk", "fyk", False)
