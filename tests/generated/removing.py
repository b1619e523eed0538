"""What must hold when parts are removed, replaced or given later bars, among all the other features of a girder."""

import numpy as np

import femcreep

from .case import joined
from .invariants import no_alarm
from .running import Run
from .tolerances import TWO_RUNS, allowances, hold
from .variants import copy_of, hold_same_in_any_steps, table


def held_back(run, dice):
    """A part goes and a bar comes after the end, but no force is released at first. So nothing else moves that day."""
    variant = copy_of(run, dice)
    tables = variant.tables
    candidates = variant.named("slab") + variant.named("side") + variant.named("segment")[1:][-1:]
    if not candidates:
        return
    part = dice.choice(candidates)
    day = tables["time"]["end"]
    part |= {"removed": day, "release": [[day, 0], [day + 5, 0.5], [day + 5, 1]]}
    tables["time"]["end"] += 6
    bar = {"name": "bolt", "material": "steel", "diameter": 25, "points": [[10, 100, 0], [900, 300, 50]], "from": day}
    tables["bars"].append(bar | {"part": "segment 0"})
    try:
        other = Run(variant)
    except femcreep.InputError as error:
        # A tendon or a force must not run on into a part that stays, and a slab may be left with nothing under it.
        if any(words in str(error) for words in ("runs on beyond", "its own `force`", "free to")):
            return
        raise
    no_alarm(other)
    names = ["segment 0 ux", "segment 0 uy", "segment 0 sxx"]
    allowed = allowances(run, TWO_RUNS)
    days = np.array([day])
    hold(names, days, table(other, names, days), table(run, names, days), [allowed[run.kinds[name]] for name in names])


def after_a_ghost(run, dice):
    """A later part takes the place of one that had neither weight nor stiffness to speak of."""
    variant = copy_of(run, dice)
    tables = variant.tables
    older = [joined(part) for part in variant.named("segment")]
    parts = [
        part for part in variant.named("slab") + variant.named("side") if part.get("cast", 0) >= max(10, *older) + 4
    ]
    # A ghost would cover faces for a time, so they must not matter.
    materials = [material for material in tables["materials"].values() if material["type"] == "concrete"]
    of_faces = {"drying", "hydration", "local_size", "follows_exposures"}
    if not parts or any(material.keys() & of_faces for material in materials):
        return
    part = dice.choice(parts)
    for material in materials:
        if "humidity" in material:
            material.setdefault("notional_size", 200)
    run = Run(variant.copy())
    days = {"cast": part["cast"] - 3, "joined": part["cast"] - 3, "removed": part["cast"] - dice.pick(0, 1)}
    tables["materials"]["ghost"] = {"type": "ground", "E": 1e-4, "poisson": 0.2, "unit_weight": 0}
    tables["parts"].append(part | days | {"name": "ghost", "material": "ghost", "propped": True})
    for bar in tables["bars"]:
        bar["part"] = part["name"]
    hold_same_in_any_steps(run, variant)


REMOVING = (held_back, after_a_ghost)
