"""This module gathers the bearings of a member into piers and abutments, and measures how skew those are."""

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.members.contacts import Hold
from femcreep.members.member import Member

#: Bearings are on one pier if they lie side by side at a skew whose tangent is at most this, which is 63°.
STEEPEST = 2.0


def _is_beside(member: Member, pier: list[Hold], hold: Hold) -> bool:
    """Tell whether a hold goes on with a `pier`, and does not stand a span behind the bearing that is in its line."""
    way = [member.direction, member.across[1]]
    stations, sides = member.coordinates[np.concatenate([each.nodes for each in pier])][:, way].T
    across = np.abs(np.unique(member.coordinates[hold.nodes, way[1]])[:, None] - sides)
    nearest = across.min(axis=1)
    in_line = np.where(across <= nearest[:, None] + 1, stations, -np.inf).max(axis=1)
    return bool((hold.low - in_line <= member.depth + STEEPEST * nearest).all())


def piers_of(member: Member, holds: list[Hold]) -> list[list[Hold]]:
    """Return the `holds` of a member, which are in order, gathered into lines of bearings.

    An upright member has none. Nor has one across the length of a slab, as each of its sections crosses all piers.
    """
    if member.is_upright or (member.direction and member.sides[member.direction] < member.sides[member.across[1]]):
        return []
    piers: list[list[Hold]] = []
    for hold in holds:
        if piers and _is_beside(member, piers[-1], hold):
            piers[-1].append(hold)
        else:
            piers.append([hold])
    return piers


def runs_ahead(member: Member, pier: list[Hold]) -> float:
    """Return how far in mm the middle line of a pier runs ahead across a member, by skew and by stagger together."""
    points = member.coordinates[np.concatenate([hold.nodes for hold in pier])]
    wide = member.across[1]
    stations = points[:, member.direction] if member.direction else member.axis.square_stations(points)
    sides, lines = np.unique(points[:, wide].round(), return_inverse=True)
    ends: Floats = np.full((2, len(sides)), -np.inf)
    np.maximum.at(ends[0], lines, -stations)
    np.maximum.at(ends[1], lines, stations)
    return float(np.ptp(np.interp(sides.clip(*member.box[:, wide]), sides, (ends[1] - ends[0]) / 2)))
