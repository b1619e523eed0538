"""Loads that find their own place agree with those that are put there, on the last day of a random girder."""

import numpy as np

import femcreep
from femcreep.runs.single import prepare

from .geometry import bounds, web
from .tolerances import Miss

#: The unit loads on a road are solved to about this share of their effects.
ALLOWED = 2e-3
LEVERS = np.repeat([1, 1000], 3)


def loads_on(dice, part):
    """Pairs of loads on top of one part's web, and then the temperatures and any code's traffic that fits."""
    (start, _, left), (end, top, right) = web(part).tolist()
    z = round(dice.between(left + 5, right - 5))
    on_it = {"parts": [part["name"]]}
    pressure = {"where": {"part": part["name"], "x": [start, end], "y": top}, "force": [0, -1e4, 0]}
    gradient = dice.pick("box", "beam", "composite")
    loads = {
        "axle": {"axles": [[0, 1e4]], "gauge": 0, "carriageway": [z, z], **on_it},
        "wheel": {"wheels": [[start, top, z]], "force": [0, -1e4, 0], "travel": end - start},
        "pattern": pressure | {"pattern": True},
        "whole": pressure,
        "linear": {"gradient": gradient, "surfacing": dice.pick(50, 120), "uniform": [-10, 20]},
        "zone": {"gradient": dice.pick("zone 1", "zone 4"), "finish": "bare"},
    }
    low, high = bounds([part])[:, 2].tolist()
    if high - low > 2000 and part["section"]["shape"] == "rectangle":
        loads["code"] = {"traffic": dice.pick("lm1", "hl93", "flm3", "aashto-fatigue"), "carriageway": [low, high]}
    return [{"name": name} | load for name, load in loads.items()]


def traffic_agrees(run, dice):
    """An axle is a wheel that travels, a pattern holds the whole load, and a temperature's reactions balance."""
    case = run.case.copy()
    tables = case.tables
    for key in ("combinations", "probes"):
        tables.pop(key, None)
    tables["short_term"] = loads_on(dice, dice.choice(case.named("slab") or case.named("segment")))
    tables["national"] = {"alpha_tandem": [0.9, 1, 1], "alpha_uniform": [1.3, 2.4, 1.2, 1.2]}
    tables["national"] |= {"omega_n": 0.4, "omega_m": 0.8}
    try:
        simulation = prepare(femcreep.build(tables | {"units": "mm-N"})._checked)
    except femcreep.InputError as error:
        if any(cause in str(error) for cause in ("needs the whole structure", "finds no spans", "has two levels")):
            return
        raise
    while not simulation.finished:
        simulation.advance()
    envelopes = simulation.envelopes()
    for name, scale in (("forces", LEVERS), ("reactions", LEVERS), ("stresses", 1)):
        axle, wheel, pattern, whole, *others = getattr(envelopes, name).extremes / scale
        if not np.abs(axle - wheel).max() <= ALLOWED * np.abs(wheel).max():
            raise Miss(f"the {name} of an axle differ by {np.abs(axle - wheel).max() / np.abs(wheel).max():.2g}")
        if not (np.abs(pattern) >= np.abs(whole) - ALLOWED * np.abs(whole).max()).all():
            raise Miss(f"the {name} of a pattern are less than those of its whole load")
        if not np.isfinite(others).all():
            raise Miss(f"some {name} are not finite")
    heating = envelopes.reactions.extremes[5, :, :, :3].sum(axis=0)
    # Of the two extremes of each reaction, one is that of heating and the other −0.3 times it.
    if not np.abs(heating.sum(axis=0)).max() <= 10 + ALLOWED * np.abs(heating).max():
        raise Miss("the reactions of a gradient do not balance")
