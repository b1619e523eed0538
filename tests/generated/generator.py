"""A valid deck for each seed."""

from . import actions, cuts, steel, structure
from .case import Case, Dice, joined
from .materials import expose, localise, materials, modernise


def generate(seed):
    dice = Dice(seed)
    # In a quiet deck restrained shrinkage acts alone for a long time, or for good.
    quiet = dice.chance(0.15)
    segments = structure.girder(dice)
    parts = segments + structure.additions(dice, segments)
    supports = structure.lasting_supports(dice, parts, restrained=quiet or dice.chance(0.1))

    # Days come from a short list, so that events often coincide and a run has few steps.
    first = dice.pick(7, 10)
    last = max(joined(*parts), 28)
    days = sorted({first, 28, *(part["joined"] for part in parts if "joined" in part), last + dice.pick(6, 32)})
    if quiet:
        days = [last + 60, last + 70]
    supports += structure.props(dice, segments, days)
    for number, support in enumerate(supports):
        support["name"] = f"support {number}"
        if number % 3 == 2:
            support["symmetry"] = False

    tables = {"format": 1, "materials": materials(dice, quiet or dice.chance(0.4)), "parts": parts}
    case = Case(tables, units=dice.pick("mm-N", "mm-N", "m-kN", "m-N", "in-kip"), csv=dice.chance(0.3))
    tables |= {"supports": supports, "bars": steel.bars(dice, case), "tendons": [], "loads": [], "temperatures": []}
    if not quiet or dice.chance(0.5):
        add_actions(dice, case, days)

    # Other dice, so that these keys leave the rest of a seed's deck as it is without them.
    add_refinements(Dice(f"{seed} refinements"), tables)
    localise(Dice(f"{seed} zones"), tables)

    end = days[-1] + dice.pick(90, 300)
    tables["time"] = {"end": end, "report": [days[-1] + 11, last + 47], "accuracy": 1, "frames": 0}
    if quiet or dice.chance(0.4):
        tables["time"]["start"] = dice.pick(3, 7)
    case.cuts = cuts.cuts(dice, case)
    tables["probes"] = cuts.probes(dice, case)
    return case


def add_refinements(dice, tables):
    for tendon in tables["tendons"]:
        if tendon["method"] == "post-tensioned":
            steel.rework(dice, tendon)
    for load in tables["loads"]:
        if "pressure" in load and dice.chance(0.5):
            actions.grade(dice, load)
    for name in ("old", "new"):
        modernise(dice, tables["materials"][name])
    expose(dice, tables)
    if dice.chance(0.2):
        tables["report"] = {"project": "P 1", "author": "A", "checker": "B", "revision": "0"}
        tables["limits"] = {"code": dice.pick("en1992", "aashto"), "deflection": "20 mm", "tension": 0}
        tables["short_term"] = [
            {"name": "push", "force": [0, -2e4, 1e3], "where": {"part": tables["parts"][0]["name"]}}
        ]
        tables["combinations"] = [{"name": "rare", "factors": {"push": 0.7}}]
        first = tables["parts"][0]
        tables["members"] = [{"name": "named", "parts": [first["name"]], "x": [first["x"][0], sum(first["x"]) / 2]}]
        if dice.chance(0.6):
            tables["short_term"].append(actions.truck(dice, tables["parts"][0]))
            tables["combinations"][0]["factors"]["truck"] = 1.2
    if dice.chance(0.2):
        tables["materials"]["old"]["scatter"] = {"creep": 0.2, "modulus": 0, "shape": 0.5}
        for load in tables["loads"][-1:]:
            load |= {"scatter": 0.1, "scale": 1.25}
        for tendon in tables["tendons"]:
            tendon["scatter"] = {"force": "3 %", "group": "all"}
            tendon["scatter"] |= {key: "20 %" for key in ("friction", "wobble") if tendon.get(key)}
        for load in tables.get("short_term", ()):
            load["scatter"] = 0.2


def add_actions(dice, case, days):
    tables = case.tables
    if dice.chance(0.85):
        tables["loads"] += actions.weight(dice, case, days)
    tables["loads"] += [actions.force(dice, case, days) for _ in range(dice.pick(0, 1, 1, 2))]
    if dice.chance(0.3):
        tables["loads"].append(actions.pressure(dice, case, days))
    if not tables["loads"]:
        tables["loads"].append({"self_weight": True, "from": days[0]})
    tables["tendons"] += [steel.tendon(dice, case, days, f"tendon {i}") for i in range(dice.pick(0, 0, 1, 1, 2))]
    if dice.chance(0.35):
        tables["temperatures"].append(actions.temperature(dice, case, days))
    for support in tables["supports"]:
        if dice.chance(0.2):
            actions.settle(dice, support, days)
