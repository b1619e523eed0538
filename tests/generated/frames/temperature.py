"""A loaded prism has one history of temperature, whichever keys give it, and nothing depends on the future."""

import copy
import math

import numpy as np

from ..case import Case
from ..tolerances import hold

#: Each run stands for its law by a chain that is fitted to 0.5 %, and the two may err in opposite ways.
TWO_CHAINS = 2 * 0.005
#: The cement that each law of creep takes.
CEMENTS = {"ec2-2004": "N", "ec2-2023": "N", "mc90": "N", "mc2010": "N", "aci209": "I", "aashto": "I"}
#: These laws age a concrete by its `temperature` even if it has neither `heat_curing` nor `hydration`.
WITH_MATURITY = ("ec2-2004", "ec2-2023", "mc90", "mc2010")


def prism(law, loaded, end, **concrete):
    """The tables of a free prism that carries 5 MPa from the day `loaded`."""
    material = {"type": "concrete", "fcm": 45, "Ecm": 33000, "cement": CEMENTS[law], "humidity": 60}
    material |= {"notional_size": 150, "creep": {"law": law}}
    section = {"shape": "rectangle", "width": 200, "height": 200}
    return {
        "format": 1,
        "materials": {"concrete": material | concrete},
        "parts": [{"name": "prism", "material": "concrete", "section": section, "x": [0, 400], "size": 200}],
        "supports": [
            {"where": {"x": 0, "y": 0}, "fix": ["x", "y", "z"]},
            {"where": {"x": 400, "y": 0}, "fix": ["y"]},
        ],
        "loads": [
            {"where": {"x": 0}, "pressure": 5, "from": loaded},
            {"where": {"x": 400}, "pressure": 5, "from": loaded},
        ],
        "probes": [{"name": "shortening", "at": [400, 100, 0], "quantity": "ux"}],
        "time": {"end": end, "accuracy": 4, "frames": 0},
    }


def hydrating(law, loaded, end, heat, **concrete):
    tables = prism(law, loaded, end, cement_content=350, hydration={"heat": heat}, **concrete)
    tables["time"]["start"] = 0.5
    return tables


def hold_same(trial, tables, other, days):
    runs = [trial.run(Case(each)) for each in (tables, other)]
    names = list(runs[0].values)
    expected, found = (
        np.column_stack([run.values[name][np.searchsorted(run.days, np.subtract(days, 1e-6))] for name in names])
        for run in runs
    )
    hold(names, days, found, expected, TWO_CHAINS * np.abs(expected).max(axis=0))


def air_by_either_key(trial, dice):
    """A concrete's `temperature` equals the same temperature of the fresh concrete and of the air.

    The law mc2010 is left out. It also scales its creep by the key `temperature` alone, and warns if the air differs.
    """
    degrees = dice.pick(5, 10, 30)
    loaded = dice.pick(3, 7, 14)
    law = dice.choice([name for name in CEMENTS if name != "mc2010"])
    tables = hydrating(law, loaded, loaded + 10, heat=0, temperature=degrees)
    other = hydrating(law, loaded, loaded + 10, heat=0, temperature=20)
    other["materials"]["concrete"]["hydration"]["placed_at"] = degrees
    other["exposures"] = [{"temperature": degrees}]
    hold_same(trial, tables, other, [loaded, loaded + 10])


def rate_of_ageing(degrees):
    """Days of maturity in a day, by EN 1992-1-1, eq. B.10."""
    return math.exp(13.65 - 4000 / (273 + degrees))


def curing_or_an_earlier_pour(trial, dice):
    """A heat-cured concrete equals one that was cast so much earlier that it has the same maturity."""
    law = dice.pick(*WITH_MATURITY, "mc2010", "mc2010")
    degrees = dice.pick(20, 40, 40) if law == "mc2010" else dice.pick(10, 20, 30)
    hot = dice.pick(degrees, 50, 70)
    cured = dice.pick(0.75, 1, 2)
    gain = cured * (rate_of_ageing(hot) / rate_of_ageing(degrees) - 1)
    loaded = gain + dice.pick(7, 28)
    tables = prism(law, loaded, loaded + 70, temperature=degrees)
    other = prism(law, loaded, loaded + 70, temperature=degrees, heat_curing=[[0, hot], [cured, hot]])
    other["parts"][0]["cast"] = gain
    if degrees == 40:
        tables["materials"]["concrete"]["creep"]["heated_at"] = loaded + 1
        other["materials"]["concrete"]["creep"]["heated_at"] = loaded + 1 - gain
    hold_same(trial, tables, other, [loaded, loaded + 70])


def exposures_or_a_history(trial, dice):
    """Two exposures, one after the other, equal one with a history. A tendon reads the same air as the concrete."""
    first = dice.pick(15, 25, 30)
    second = first + dice.pick(-15, -10, 15)
    day = dice.pick(12, 20)
    tables = hydrating("ec2-2004", 7, day + 20, heat=dice.pick(0, 400), temperature=first)
    tables["materials"]["concrete"]["creep"] = {"law": "elastic", "E0": 30000}
    tables["materials"]["strand"] = {"type": "steel", "E": 195000, "fpk": 1860}
    tendon = {"name": "cable", "material": "strand", "method": "post-tensioned", "area": 50, "force": 50000}
    tendon |= {"stress_at": 10, "profile": {"points": [[0, 100, 0], [400, 100, 0]]}}
    tables["tendons"] = [tendon | dice.pick({"external": True}, {"external": True}, {"unbonded": True}, {})]
    tables["probes"].append({"name": "stress", "tendon": "cable", "x": 150, "quantity": "stress"})
    other = copy.deepcopy(tables)
    tables["exposures"] = [{"temperature_history": [[day, first], [day + 1e-3, second]]}]
    other["exposures"] = [{"temperature": first, "until": day}, {"temperature": second, "from": day}]
    if dice.chance(0.5):
        other["exposures"].reverse()
    hold_same(trial, tables, other, [10, day + 20])


def nothing_from_the_future(trial, dice):
    """Two decks whose temperatures part after a day agree up to that day."""
    law = dice.choice(list(CEMENTS))
    loaded = dice.pick(0.75, 1, 2)
    day = loaded + dice.pick(0, 1)
    hot = dice.pick(45, 60)
    curing = [[0, hot], [day, hot]]
    way = dice.pick("air after curing", "air after curing", "air after curing", "rows of curing", "exposure")
    decks = []
    for later in (dice.pick(5, 10), dice.pick(20, 30)):
        if way == "air after curing":
            tables = prism(law, loaded, 10, heat_curing=curing, temperature=later)
        elif way == "rows of curing":
            tables = prism(law, loaded, 10, heat_curing=[*curing, [day + 1, later], [day + 5, later]])
        else:
            tables = hydrating(law, loaded, 10, heat=400)
            tables["exposures"] = [{"temperature": 20}, {"temperature": later, "from": day}]
        tables["time"]["report"] = [day]
        decks.append(tables)
    hold_same(trial, *decks, [loaded, day])


TEMPERATURES = (air_by_either_key, curing_or_an_earlier_pour, exposures_or_a_history, nothing_from_the_future)
