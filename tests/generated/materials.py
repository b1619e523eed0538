"""Random concretes, and the steels."""

import math
from copy import deepcopy

from .case import Dice
from .geometry import web
from .structure import face

STEELS = {"steel": {"type": "steel", "E": 200000}, "strand": {"type": "steel", "E": 195000, "fpk": 1860}}
CODE = {"fcm": 43, "cement": "N", "humidity": 60}


def creep(dice):
    modulus = dice.pick(25000, 30000, 36000)
    curve = {"E0": modulus, "final": dice.between(1, 3), "rate": dice.pick(0.01, 0.03)}
    hereditary = {"E0": modulus, "C1": 5e-5, "gamma": 0.03}
    rows = [
        [age, days, round(2.5 * age**-0.1 * (days / (days + 300)) ** 0.3, 4)]
        for age in (1, 30, 3000)
        for days in (0.01, 1, 10, 100, 3000)
    ]
    return dice.pick(
        {"law": "elastic", "E0": modulus},
        {"law": "elastic", "E0": modulus, "beta": 0.2},
        {"law": "dischinger", **curve},
        {"law": "dischinger", "curve": {"law": "ec2-2004"}},
        {"law": "rusch", **curve},
        {"law": "ageing", **hereditary, "A1": 3e-4},
        {"law": "arutyunyan", **hereditary, "A1": 3e-4, "beta": 0.2},
        {"law": "elastic-heredity", **hereditary},
        {"law": dice.pick("ec2-2004", "mc2010")},
        {"law": "table", "E0": modulus, "coefficient": rows},
    )


def shrinkage_table(dice):
    """A smooth curve, or one that rests, then shrinks within a few days, then swells a little."""
    first = dice.pick(0, 3, 7)
    final = -dice.between(1, 5) * 1e-4
    if dice.chance(0.5):
        rows = [[first + days, final * (1 - math.exp(-days / 60))] for days in (0, 6, 25, 90, 400)]
    else:
        day = dice.pick(9, 33, 71)
        rows = [[first, 0.0], [day, 0.0], [day + 4, final], [day + 45, 0.8 * final]]
    return {"law": "table", "strain": rows}


def concrete(dice, shrinks):
    material = {"type": "concrete", "creep": creep(dice), "unit_weight": dice.pick(25e-6, 24e-6, 18e-6)}
    material["thermal_expansion"] = dice.pick(1e-5, 0.8e-5, 1.2e-5)
    if shrinks and dice.chance(0.6):
        material["shrinkage"] = shrinkage_table(dice)
    elif shrinks:
        material |= CODE | {"drying_from": dice.pick(3, 7), "shrinkage": {"law": dice.pick("ec2-2004", "mc2010")}}
    if material["creep"].get("curve", material["creep"])["law"] in ("ec2-2004", "mc2010"):
        material |= CODE
    if "fcm" in material and dice.chance(0.5):
        material["notional_size"] = 200
    return material


def modernise(dice, material):
    """Another code, a grade, and the precaster's inputs, on a concrete that has a strength."""
    if "fcm" not in material:
        return
    code = dice.pick("ec2-2023", "mc90", "aashto", "as3600")
    for law in (material["creep"].get("curve", material["creep"]), material.get("shrinkage", {})):
        if law.get("law") in ("ec2-2004", "mc2010") and dice.chance(0.5):
            law["law"] = code
    if dice.chance(0.3):
        del material["fcm"]
        material["grade"] = dice.pick("C35/45", 35)
    if dice.chance(0.3):
        material |= dice.pick({"fci": 30}, {"Eci": 21000}, {"fci": 30, "Eci": 22000}) | {
            "transfer_age": dice.pick(1, 5)
        }
    if dice.chance(0.3):
        material["heat_curing"] = [[0.1, 20], [0.3, 60], [0.8, 60], [1, 20]]
    if dice.chance(0.2):
        material["temperature"] = dice.pick(10, 30)


#: The heat by the default law, and by each kind of calorimeter.
CURVES = (
    {},
    {"adiabatic": [[0, 20], [0.2, 22], [1, 45], [3, 54], [7, 56]], "final_rise": 38},
    {"adiabatic_rise": [[0, 0], [0.5, 15], [2, 33], [14, 38]], "tested_at": 18},
    {"isothermal": [[0.02, 9], [0.2, 20], [1, 180], [7, 310]], "tested_at": 23, "counts_from": 0.04, "final_heat": 360},
    {"isothermal_flow": [[0, 0.5], [0.4, 3], [1, 1], [3, 0.2], [7, 0]], "tested_at": 20},
)


def coded_concretes(tables):
    """The concrete of each part that follows a code."""
    materials = [tables["materials"][part["material"]] for part in tables["parts"]]
    return [each for each in materials if "drying_from" in each]


def expose(dice, tables):
    """Drying or hydration in a concrete that follows a code, and a climate for it."""
    concretes = coded_concretes(tables)
    if not concretes or not dice.chance(0.3):
        return
    concrete = dice.pick(*concretes)
    if dice.chance(0.7) or concrete.keys() & {"fci", "Eci", "heat_curing"}:
        concrete["drying"] = dice.pick({"law": "mc2010"}, {"diffusivity": 40, "alpha": 0.1, "hc": 0.75, "n": 8})
        climates = {"humidity": 45}, {"humidity_history": [[20, 80], [60, 40]]}, {"struck": 9}
        climates += ({"seasons": {"humidity": 15, "wettest": 40}},)
    else:
        concrete |= {"hydration": {"placed_at": 15}, "cement_content": 300, "conductivity": 2.2, "specific_heat": 950}
        # The choice has dice of its own, so that each seed keeps the rest of its deck.
        concrete["hydration"] |= deepcopy(Dice(repr(tables["parts"])).pick(*CURVES))
        climates = {"temperature": 8, "heat_transfer": 20}, {"struck": 2, "formwork": 3}
        climates += ({"temperature_history": [[10, 20], [50, 5]], "seasons": {"temperature": 6, "warmest": 100}},)
    if dice.chance(0.7):
        tables["exposures"] = [dict(dice.pick(*climates))]
        part = next(part for part in tables["parts"] if tables["materials"][part["material"]] is concrete)
        if part["name"] != "side" and dice.chance(0.5):
            tables["exposures"][0]["where"] = face(part, z=web(part)[0, 2].item())


def localise(dice, tables):
    """Local sizes, or the air of the exposures, in a concrete that follows a code."""
    concretes = coded_concretes(tables)
    if not concretes or not dice.chance(0.5):
        return
    concrete = dice.pick(*concretes)
    if dice.chance(0.8):
        concrete.pop("notional_size", None)
        concrete |= {"local_size": True, "size_tolerance": dice.pick(0.05, 0.2)}
    if "local_size" not in concrete or dice.chance(0.5):
        concrete["follows_exposures"] = True
        airs = {"humidity": 45}, {"humidity_history": [[20, 80], [60, 40]]}, {"humidity": 85, "struck": 9}
        tables.setdefault("exposures", [dict(dice.pick(*airs))])
        if any(part["section"].get("shape") == "box" for part in tables["parts"]):
            tables["exposures"].append({"inside": True, "humidity": 80})


def materials(dice, shrinks):
    steels = {name: dict(steel) for name, steel in STEELS.items()}
    steels["steel"]["unit_weight"] = 78.5e-6
    if dice.chance(0.3):
        steels["strand"]["relaxation"] = dice.pick({"law": "ec2-2004", "class": 2}, {"law": "logarithmic", "K": 45})
    return {"old": concrete(dice, shrinks), "new": concrete(dice, shrinks and dice.chance(0.7)), **steels}
