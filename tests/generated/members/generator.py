"""For each seed, a root on bearings or on a pier, with one or two arms that are cast from it."""

from dataclasses import dataclass

from ..actions import timing
from ..case import Case, Dice
from ..cuts import REACTIONS, SECTION_FORCES
from ..materials import materials
from . import axes, shapes
from .longhand import joints, written_out
from .shapes import DEPTH, WIDTH

MOVEMENTS = ("ux", "uy", "uz")
ROOT = 1000
PIER = 1500
CYCLE = 7
#: The first segment is cast and joined on these days. All stand on `WHOLE`.
CAST = 14
JOINED = 17
WHOLE = 38
END = 90


@dataclass(kw_only=True)
class Member(Case):
    """`tables` is `shorthand` written out. `cuts` are stations, and `law` says how the section varies."""

    axes: dict
    section: dict
    knots: list
    law: str


def arms(dice, sides, lengths, root):
    keys = {"material": "new", "cast": CAST, "joined": JOINED, "propped": dice.chance(0.2)}
    split = {"count": len(lengths)} if len(set(lengths)) == 1 else {"lengths": lengths}
    spans = {"left": ([0, root[0]], {"toward": "start"}), "right": ([root[1], root[1] + sum(lengths)], {})}
    return [
        {"name": side, "x": spans[side][0], "segments": {"cycle": CYCLE, **split, **spans[side][1]}, **keys}
        for side in sides
    ]


def within(arm, share):
    """A station, by its share of the first segment."""
    rear, tip = joints(arm)[:2]
    return rear + share * (tip - rear)


def corner(dice, x):
    return {"x": x, "y": 0, "z": dice.pick(-1, 1) * WIDTH / 2}


def add_pier(member, root):
    """It has an upright axis of its own, and meets the soffit with a mesh that does not match."""
    deck = member.axes["deck"]
    middle = sum(root) / 2
    start = deck.frame(middle)[[1, 0, 2]] * [[1], [-1], [1]]
    member.axes["pier"] = axes.Axis(deck.place([middle, -DEPTH - PIER, 0]), start, PIER)
    section = {"shape": "rectangle", "width": 360, "height": 400, "y": -200}
    member.shorthand["parts"].append(
        {"name": "pier", "material": "old", "section": section, "size": 800, "axis": "pier"}
    )
    member.shorthand["supports"].append({"name": "foot", "where": {"x": 0}, "fix": ["x", "y", "z"], "axis": "pier"})


def add_bearings(dice, member, root):
    """At the four corners of the root's top, and held in the directions of the axis."""
    places = [(x, z) for x in root for z in (-WIDTH / 2, WIDTH / 2)]
    for number, ((x, z), held) in enumerate(zip(places, ("xyz", "xy", "yz", "y"), strict=True)):
        how = dice.pick({"fix": list(held)}, {"stiffness": [dice.decades(6, 9) * (name in held) for name in "xyz"]})
        move = {"move": [0, -2, 0], "history": [[WHOLE, 1], [END, 1]]} if dice.chance(0.15) else {}
        member.shorthand["supports"].append(
            {"name": f"bearing {number}", "where": {"x": x, "y": 0, "z": z}} | how | move
        )


def add_actions(dice, member, cast):
    tables = member.shorthand
    deck = member.axes["deck"]

    def force():
        return [dice.between(-1, 1) * 2e4, -2e4, dice.between(-1, 1) * 1e4]

    if dice.chance(0.7):
        tables["loads"].append({"name": "weight", "self_weight": True, "from": 7, "axis": None})
    for arm in cast:
        traveller = {"force": force(), "where": corner(dice, within(arm, 0.5)), "each": arm["name"]}
        when = dice.pick({}, {"until": JOINED + CYCLE})
        tables["loads"].append({"name": f"traveller {arm['name']}", "from": JOINED} | traveller | when)
    arm = dice.choice(cast)
    tip = joints(arm)[-1]
    tables["loads"].append({"name": "tip", "force": force(), "where": corner(dice, tip), **timing(dice, [WHOLE])})
    if not deck.skew and not deck.closed and dice.chance(0.6):
        level = float(deck.place([tip, 0, 0])[1] - deck.origin[1])
        water = {"pressure": 0.05, "profile": [[level - 1000, 2], [level + 1000, -0.5]], "where": {"x": tip}}
        tables["loads"].append({"name": "water", "from": WHOLE, **water})
    if dice.chance(0.4):
        prop = {"name": "prop", "where": corner(dice, within(arm, 0.75)), "each": arm["name"], "from": JOINED}
        prop |= dice.pick({"fix": ["y"]}, {"stiffness": [0, 1e5, 0]}) | dice.pick({}, {"until": JOINED + CYCLE})
        tables["supports"].append(
            prop | ({"lifts_off": True} if deck.frame(tip)[1, 1] > 0.9 and dice.chance(0.6) else {})
        )
    if dice.chance(0.3):
        tables["temperatures"].append({"change": 15, "profile": [[-DEPTH, 0], [0, 1]], "from": WHOLE})


def add_steel(dice, member, cast, root):
    tables = member.shorthand
    arm = cast[-1]
    strand = {"material": "strand", "area": 150, "force": 180000, "method": "post-tensioned"}
    strand |= {"jack": dice.pick("start", "end", "both"), "draw_in": dice.pick(0, 0.5), "friction": dice.pick(0, 0.2)}
    if dice.chance(0.8):
        ends = [within(each, 1) for each in cast] + [sum(root) / 2] * (len(cast) == 1)
        face = dice.pick({"face": "top"}, {})
        points = [[x, 75 if face else -75, -90] for x in sorted(ends)]
        keys = {"reaches": [each["name"] for each in cast], "shift": [0, 0, 70], "profile": {"points": points}} | face
        ends_as = dice.pick(
            {}, {"unbonded": True, "cut_at": WHOLE}, {"grout_at": JOINED + 7, "restress": [[JOINED + 4, 2e5]]}
        )
        tables["tendons"].append({"name": "cantilever", "stress_at": JOINED, "plate": 0} | strand | keys | ends_as)
    if not member.axes["deck"].closed and dice.chance(0.4):
        ends = sorted([sum(root) / 2, joints(arm)[-1]])
        middle = within(arm, 1)
        points = [[ends[0], -75, 30], [middle, dice.pick(-300, -1000), 0], [ends[1], -75, 30]]
        keys = {"external": True, "profile": {"points": points}, "stress_at": WHOLE}
        later = dice.pick({}, {"cut_at": WHOLE + 12}, {"restress": [[WHOLE + 12, dice.pick(1e5, 2e5)]]})
        tables["tendons"].append({"name": "external"} | strand | keys | later)
    if dice.chance(0.7):
        faces = ["top"] + ["bottom"] * 2 * (member.law != "parabola")
        face = dice.choice(faces + ["left", "right"] * (member.section["shape"] != "polygon"))
        offsets = [70, 40] if face in ("top", "bottom") else [-250, 70]
        points = [[within(arm, share), *offsets] for share in (-0.2, 0.9)]
        keys = {"material": "steel", "diameter": 16, "element": dice.pick("beam", "truss"), "each": arm["name"]}
        tables["bars"].append({"name": "bar", "points": points, "face": face} | keys)


def add_probes(dice, member, cast):
    tables = member.shorthand

    def add(label, quantities, **place):
        tables["probes"] += [{"name": f"{label} {quantity}", "quantity": quantity, **place} for quantity in quantities]

    for support in tables["supports"]:
        keys = {key: support[key] for key in ("each", "axis") if key in support}
        keys |= {"axis": None} if "lifts_off" not in support and dice.chance(0.4) else {}
        add(support["name"], REACTIONS[: 6 if support["name"] == "foot" else 3], support=support["name"], **keys)
    arm = dice.choice(cast)
    # A traveller's station has nodes, so the section there is the drawn one. A skew one passes the load.
    first = within(arm, 0.3 if member.axes["deck"].skew else 0.5)
    rear, tip = joints(arm)[-2:]
    member.cuts = sorted(
        [first, rear + (tip - rear) * (0.35 if not member.axes["deck"].closed or member.axes["deck"].skew else 0.5)]
    )
    for number, x in enumerate(member.cuts):
        add(f"cut {number}", SECTION_FORCES, cut={"at": [x, 0, 0]})
    if "pier" in member.axes:
        add("pier", SECTION_FORCES, cut={"at": [600, 0, 0]}, axis="pier")
    add("joint", MOVEMENTS, at=[within(arm, 1), 0, tables["casting"].get("z", 0)], part=arm["name"], each=arm["name"])
    add("slab", ["sxx"], at=[within(arm, 0.4), -60, 50], each=arm["name"])
    add("crept", ["sxx"], at=[within(arm, 0.4), -60, 50], each=arm["name"], since=JOINED)
    if "pier" not in member.axes and not member.axes["deck"].closed:
        for support in tables["supports"][:3:2]:
            add(f"at {support['name']}", MOVEMENTS, at=[support["where"][name] for name in "xyz"])
        add("tip", ["uy"], at=[tip, -60, 50])
        add("sag", ["uy"], at=[tip, -60, 50], relative_to=["bearing 0", "bearing 2"])
    for bar in tables["bars"]:
        add("bar", ["stress"], bar="bar", x=within(cast[-1], 0.413), each=bar["each"])
    for tendon in tables["tendons"]:
        each = {"each": cast[-1]["name"]} if "reaches" in tendon else {}
        add(tendon["name"], ["stress"], tendon=tendon["name"], x=within(cast[-1], 0.413), **each)


def generate(seed):
    """Seeds take the kinds of axis in turn."""
    dice = Dice(f"member {seed}")
    kind = axes.KINDS[seed % len(axes.KINDS)]
    closed = kind == "closed"
    sides = ["right"] if closed else dice.pick(["right"], ["left"], ["left", "right"])
    lengths = dice.pick([1200, 1200], [1400, 1000], [1000, 1000, 1000] if len(sides) == 1 else [1000, 1600])
    lengths = [14 * length for length in lengths] if closed else lengths
    start = sum(lengths) * ("left" in sides)
    root = [start, start + ROOT]
    length = root[1] + sum(lengths) * ("right" in sides)
    law = "constant" if closed else dice.pick("constant", "points", "points", "parabola", "parabola")
    section, knots = shapes.draw(dice, root, length, law)

    cast = arms(dice, sides, lengths, root)
    parts = [{"name": "root", "material": "old", "x": root}, *cast]
    for part in parts:
        part |= {"section": "girder", "size": [1000, 900]}
    tables = {
        "format": 1,
        "materials": materials(dice, dice.chance(0.3)),
        "sections": {"girder": section},
        "parts": parts,
    }
    tables |= {table: [] for table in ("supports", "loads", "temperatures", "bars", "tendons", "probes")}
    tables["time"] = {"start": 7, "end": END, "report": [WHOLE + 12], "accuracy": 1, "frames": 0}
    tables["casting"] = dice.pick({}, {"day": WHOLE + 12}) | dice.pick({"z": 0}, {"z": 220, "spacing": 700})
    tables["casting"]["parts"] = ["root", *sides]
    levels = [{"day": WHOLE, "part": f"{side} 1", "above_profile": "3 mm", "when": "after"} for side in sides]
    errors = dict.fromkeys(("error", "benchmark_error", "setting_error"), "1 mm")
    tables["casting"]["survey"] = {"levels": levels, "datum": "100 m", "run_out": 2} | errors

    known = {"axes": {"deck": axes.draw(dice, kind, length)}, "section": section, "knots": knots, "law": law}
    member = Member({}, units=dice.pick("mm-N", "m-kN", "in-kip"), shorthand=tables, **known)
    add_pier(member, root) if dice.chance(0.4) else add_bearings(dice, member, root)
    add_actions(dice, member, cast)
    add_steel(dice, member, cast, root)
    add_probes(dice, member, cast)
    tables["axes"] = {name: axis.table() for name, axis in member.axes.items()}
    for table in ("parts", "supports", "loads", "temperatures", "bars", "tendons", "probes"):
        for entry in tables[table]:
            if entry.setdefault("axis", "deck") is None:
                del entry["axis"]
    member.tables = written_out(tables, knots)
    member.tables["casting"]["parts"] = [part["name"] for part in member.tables["parts"] if part["name"] != "pier"]
    return member
