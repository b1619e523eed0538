"""Random cuts, the strips that tile them, and the probes of a deck."""

import itertools

import numpy as np

from . import geometry
from .case import Cut
from .geometry import web
from .steel import inside
from .structure import stations

SECTION_FORCES = ("N", "V", "Vz", "T", "My", "M")
REACTIONS = ("rx", "ry", "rz", "mx", "my", "mz")


def extent(case, entry):
    """The box of a load or a support. Its `where` lies within the web of one part."""
    return geometry.clip(web(case.part(entry["where"]["part"])), entry["where"])


def planes(dice, case):
    """Across x on a plane of nodes, across x off one, oblique, and now and then along the member."""
    segments = case.named("segment")
    nodes = sorted({x for part in segments for x in stations(part)})
    sense = dice.pick(1, 1, 1, -1)
    yield {"at": [dice.choice(nodes[1:-1]), 0, 0], "normal": [sense, 0, 0]}
    off = dice.choice(nodes[1:-1]) + dice.pick(-1, 1) * dice.pick(2, dice.between(10, 450), dice.between(10, 450))
    yield {"at": [off, 0, 0], "normal": [1, 0, 0]}
    normal = [sense, dice.between(-1, 1), dice.pick(0, dice.between(-1, 1))]
    yield {"at": inside(dice, dice.choice(segments)), "normal": normal}
    if dice.chance(0.4):
        yield {"at": inside(dice, dice.choice(segments)), "normal": dice.pick([0, 1, 0], [0, 0, 1], [0.2, -1, 0.1])}


def limited(dice, case):
    """Cuts whose limits free one part from the rest, so that statics still gives their forces."""
    for part in case.named("column") + case.named("pad") + case.named("apart"):
        # A deeper segment may be bonded to the flank of a pad, and then no plane frees that pad.
        if case.is_steel(part) and sum(bool(geometry.contacts(part, other)) for other in case.named("segment")) > 1:
            continue
        box = web(part)
        at = [dice.between(low + 0.4 * (high - low), low + 0.6 * (high - low)) for low, high in box.T.tolist()]
        normal = [1, 0, 0] if part["name"] == "apart" else [0, -1, 0]
        if part["name"].startswith("column") and dice.chance(0.5):
            normal = [dice.between(-0.4, 0.4), -1, dice.between(-0.4, 0.4)]
        ranges = dict(zip("xyz", (box + np.array([[-20], [20]])).T.tolist(), strict=True))
        limits = dice.pick({"part": part["name"]}, ranges, {"within": 470, "part": [part["name"]]}, {"within": 470})
        yield Cut(f"across {part['name']}", {"at": at, "normal": normal, **limits}, [part["name"]])


def strips(dice, case, plane):
    """Limits that tile the section: its parts, or ranges whose borders often run along steel or planes of nodes."""
    parts = case.tables["parts"]
    names = [part["name"] for part in parts if geometry.section([part], plane)]
    if len(names) > 1 and dice.chance(0.6):
        count = dice.randrange(1, len(names))
        return [{"part": names[0] if count == 1 else names[:count]}, {"part": names[count:]}]
    axis = dice.choice([axis for axis, n in zip("xyz", plane["normal"], strict=True) if abs(n) < 1])
    point = inside(dice, dice.choice(case.named("segment")))
    borders = {point["xyz".index(axis)], {"x": case.part("segment 0")["x"][1], "y": 50, "z": 0}[axis]}
    edges = [-20000, *sorted(borders), 20000]
    ranges = [{axis: [low, high]} for low, high in itertools.pairwise(edges)]
    return [limits for limits in ranges if geometry.section(parts, geometry.moved(plane, 1e-4) | limits)]


def cuts(dice, case):
    found = [Cut(f"cut {number}", plane) for number, plane in enumerate(dice.sample(list(planes(dice, case)), 3))]
    plain = [cut for cut in found if geometry.centroid(case, cut.plane) is not None]
    for cut in dice.sample(plain, min(len(plain), 1)):
        tiles = strips(dice, case, cut.plane)
        if all(geometry.centroid(case, cut.plane | limits) is not None for limits in tiles):
            cut.strips = [Cut(f"{cut.name} strip {i}", cut.plane | limits) for i, limits in enumerate(tiles)]
    return found + list(limited(dice, case))


def probes(dice, case):
    found = []

    def add(label, quantities, **place):
        found.extend({"name": f"{label} {quantity}", "quantity": quantity, **place} for quantity in quantities)

    for support in case.tables["supports"]:
        add(support["name"], REACTIONS, support=support["name"])
    for cut in case.cuts:
        for piece in (cut, *cut.strips):
            add(piece.name, SECTION_FORCES, cut=piece.plane)
    for part in case.named("segment") + case.named("slab") + case.named("side"):
        add(part["name"], ("ux", "uy", "sxx"), at=inside(dice, part), part=part["name"])
    for bar in case.tables["bars"]:
        start, end = bar["points"]
        add(bar["name"], ["stress"], bar=bar["name"], at=[a + 0.413 * (b - a) for a, b in zip(start, end, strict=True)])
    for tendon in case.tables["tendons"]:
        (points,) = tendon["profile"].values()
        add(tendon["name"], ["stress"], tendon=tendon["name"], x=0.587 * points[0][0] + 0.413 * points[-1][0])
    return found
