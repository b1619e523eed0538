"""This module doubts the findings that rest on the tensile strength of a concrete which is lightweight."""

from collections.abc import Iterator
from itertools import compress

from femcreep.design.limits import code_of
from femcreep.findings.allowances import Allowance
from femcreep.findings.worst import Key
from femcreep.members.members import Members
from femcreep.structure.structure import Structure

#: A pound-force per cubic foot in N/mm³, and the weight of a kilogram per cubic metre.
PCF = 1.570875e-7
KILOGRAM = 9.80665e-9
#: A concrete is lightweight between these unit weights in N/mm³. A lower one only leaves the weight out of the model.
LIGHTEST = 800 * KILOGRAM
HEAVIEST = 135 * PCF
#: The `unit_weight` includes about this much for the steel, N/mm³.
STEEL = 5 * PCF
OF_TENSION = ("tension", "shear", "torsion", "punching")


def tensile_share(unit_weight: float, is_aashto: bool) -> float:
    """Return the least share of the usual resistance that a concrete with a unit weight in N/mm³ has in tension.

    That is λ of AASHTO 5.4.2.8, or η1 of EN 1992-1-1, (11.1), with the lower CRd,c of 11.6.1. Both are from memory.
    """
    if not LIGHTEST <= unit_weight < HEAVIEST:
        return 1.0
    plain = unit_weight - STEEL
    if is_aashto:
        return max(7.5e-3 * plain / PCF, 0.75)
    return (0.4 + 0.6 * plain / KILOGRAM / 2200) * 0.15 / 0.18


class Lightweight:
    """This knows the members that have a lightweight concrete."""

    def __init__(self, structure: Structure, members: Members) -> None:
        given = structure.model.limits.code
        shares = [
            tensile_share(concrete.unit_weight, (given or code_of(concrete)) == "aashto") if concrete else 1.0
            for concrete in (part.concrete for part in structure.parts)
        ]
        self._shares = {members.name_of(each): min(compress(shares, each.parts)) for each in members.checked}

    def allowances(self, key: Key) -> Iterator[Allowance]:
        """Yield the allowance on a finding, if it has one."""
        share = self._shares.get(key.member, 1.0)
        if share < 1 and key.finding in OF_TENSION:
            reason = (
                f"by its unit_weight its concrete is lightweight, and may have only {share:.0%} of the resistance "
                "of one of normal weight"
            )
            yield Allowance(1 / share, reason)
