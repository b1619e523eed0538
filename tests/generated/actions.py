"""Random loads, settlements and temperatures, and their course in time."""

import math

from .case import joined
from .geometry import bounds, web
from .structure import face, stations


def history(dice, day):
    """A ramp, a jump, a ramp after rows of zero, or a course that changes its sign."""
    span = dice.pick(2, 10, 35)
    return dice.pick(
        [[day, 0], [day + span, 1]],
        [[day, 0.5], [day + span, 0.5], [day + span, 1]],
        [[day, 0], [day + 3, 0], [day + 3 + span, 1]],
        [[day, 1], [day + span, -0.5], [day + 2 * span, 0]],
    )


def timing(dice, days, earliest=0):
    day = dice.choice([day for day in days if day >= earliest])
    return dice.pick(
        {"from": day}, {"from": day}, {"from": day, "until": day + dice.pick(4, 30)}, {"history": history(dice, day)}
    )


def weight(dice, case, days):
    day = dice.choice(days[:2])
    when = {"history": [[day, 0.4], [day + 25, 1]]} if dice.chance(0.15) else {"from": day}
    if dice.chance(0.8):
        return [{"self_weight": True, **when}]
    return [{"self_weight": True, "where": {"part": part["name"]}, **when} for part in case.tables["parts"][:3]]


def force(dice, case, days):
    """On a point, a line, an area or a volume of one part, from a day on which that part stands."""
    part = dice.choice(case.named("segment") + case.named("slab") + case.named("side") + case.named("apart"))
    (_, _, left), (_, top, right) = web(part).tolist()
    nodes = stations(part) if part in case.named("segment") else part["x"]
    x = dice.choice(nodes[1:]) - dice.pick(0, 0, 0, 170)
    where = dice.pick(
        face(part, x=x, y=top, z=dice.pick(left, right)),
        face(part, x=x, y=top),
        face(part, y=top, z=right),
        face(part, x=[nodes[0], x], y=top),
        face(part, x=x),
        face(part, x=[nodes[0], x]),
    )
    size = dice.decades(2, 4.7)
    vector = [size * dice.pick(0, dice.between(-1, 1)), -size, size * dice.pick(0, dice.between(-0.3, 0.3))]
    return {"force": vector, "where": where, **timing(dice, days, joined(part))}


def pressure(dice, case, days):
    """On a top or a flank that no part ever covers."""
    part = dice.choice(case.named("slab") or case.named("segment"))
    (_, _, left), (_, top, _) = web(part).tolist()
    flank = part["section"]["shape"] == "rectangle" and dice.chance(0.3)
    where = face(part, z=left) if flank else face(part, y=top)
    return {"pressure": dice.decades(-3, -1.5), "where": where, **timing(dice, days, joined(part))}


def truck(dice, part):
    """Two wheels on top of the web, which stand or drive off its far end."""
    (start, _, left), (end, top, right) = web(part).tolist()
    wheels = [[start + 130, top, left + 20], [start + 700, top, right]]
    moves = dice.pick({}, {"travel": end - start, "positions": 5})
    return {"name": "truck", "force": [0, -3e4, 0], "wheels": wheels, **moves}


def grade(dice, load):
    """A pressure on a top gets a profile, of which that top may lie between two rows or beyond them."""
    level = load["where"]["y"]
    if not isinstance(level, list):
        low = level + dice.pick(-900, -200, 100)
        load["profile"] = [[low, 1.5], [low + 500, 0.25]]


def settle(dice, support, days):
    """The support moves as it starts, or by a history."""
    held = support.get("fix") or [axis for axis, k in zip("xyz", support.get("stiffness", ()), strict=False) if k]
    if "y" not in held:
        return
    support["move"] = [0, -dice.pick(0.5, 5, 30), 0]
    later = [day for day in days if support.get("from", 0) <= day < support.get("until", math.inf)]
    if later and ("from" not in support or dice.chance(0.5)):
        support["history"] = history(dice, dice.choice(later))


def temperature(dice, case, days):
    keys = {"change": dice.pick(-20, 8, 30), **timing(dice, days)}
    if dice.chance(0.6):
        low, high = bounds(case.named("segment") + case.named("slab"))[:, 1].tolist()
        count = dice.pick(2, 2, 3, 4, 10, 11, 14)
        shares = [i / (count - 1) for i in range(count)]
        keys["profile"] = [[round(high - (high - low) * (1 - s) ** 1.3, 1), round(s**5, 5)] for s in shares]
    if dice.chance(0.3):
        keys["parts"] = [dice.choice(case.tables["parts"])["name"]]
    return keys
