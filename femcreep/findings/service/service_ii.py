"""This module doubts the stress in a steel part that may be over at AASHTO's Service II, which no combination has."""

from collections.abc import Iterator

import numpy as np

from femcreep.base.arrays import Flags
from femcreep.findings.allowances import Allowance
from femcreep.findings.member_rows import MemberRows
from femcreep.findings.service.allowed_stress import COMPRESSION
from femcreep.findings.service.loading import Loading
from femcreep.findings.worst import Key, Place, Worst

#: The factor on traffic (Table 3.4.1-1), and the shares of fy that a flange may have with and without a slab
#: (6.10.4.2.2). They are from memory.
ON_TRAFFIC = 1.3
COMPOSITE = 0.95
BARE = 0.8
#: These hold the stress in uncracked sections under a combination as it is, and with that factor and those limits.
AS_IT_IS = "steel at Service I"
RAISED = "steel at Service II"


def offer_service_ii(members: MemberRows, loading: Loading, among: Flags) -> None:
    """Offer the stress in the flagged rows (rows,) of steel under a combination with traffic, at both limit states."""
    if not (among.any() and loading.combined and loading.envelopes and loading.kind == "characteristic"):
        return
    rule = loading.combined.rule
    factors = np.array(rule.largest_factors) * rule.traffic
    if not factors.any():
        return
    rows = members.fibres.rows
    limits = loading.sections.limits
    strengths = limits.values[rows.parts, COMPRESSION]
    has_slab = np.isin(rows.cuts, rows.cuts[members.is_concrete & loading.sections.active.parts[rows.parts]])
    further = loading.envelopes.stresses.combined(((ON_TRAFFIC - factors).clip(min=0) * (factors > 0)).tolist())
    for name, stresses, allowed in (
        (AS_IT_IS, loading.extremes, strengths),
        (RAISED, loading.extremes + further, strengths * np.where(has_slab, COMPOSITE, BARE)),
    ):
        values = np.where(among, rows.largest(np.abs(stresses).max(axis=0)), np.nan)
        members.offer((name, loading.name), limits.day, rows.cuts, values, allowed, lambda _: Place(np.nan, "", ""))


def for_service_ii(worst: Worst, key: Key) -> Iterator[Allowance]:
    """Yield the allowance on a finding, if it has one. The stress at a crack is taken to grow as that without one."""
    as_it_is, raised = (worst.extremes.get(key._replace(finding=name)) for name in (AS_IT_IS, RAISED))
    if key.finding == "steel_part_stress" and as_it_is and raised and raised.rank > as_it_is.rank > 0:
        factor = raised.rank / as_it_is.rank
        reason = (
            f"its utilisation is {factor - 1:.0%} higher at Service II, which has 1.3 times the traffic and allows "
            "0.95 fy, or 0.8 fy without a slab (AASHTO 6.10.4.2)"
        )
        yield Allowance(factor, reason)
