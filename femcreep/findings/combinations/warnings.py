"""This module warns of what the combinations leave out, and of where their factors cannot simply be applied."""

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.display import Display
from femcreep.base.warnings import RunWarning
from femcreep.findings.combinations.governing import GoverningCases
from femcreep.structure.structure import Structure
from femcreep.structure.supports import ElasticSupport

#: A support pulls only if it does so by this share of the largest reaction, which is above noise.
PULL = 1e-3


def _pulling_supports(structure: Structure, name: str, reactions: Floats, days: Floats) -> list[RunWarning]:
    """Warn of each support that can only push, but pulls in some case (supports, 12, 6) of a combination."""
    forces = np.nan_to_num(reactions[..., :3])
    found = []
    for support, own, own_days in zip(structure.supports, forces, days, strict=True):
        if not (isinstance(support, ElasticSupport) and support.spec.lifts_off):
            continue
        pulls = own @ (support.senses @ support.directions) / np.count_nonzero(support.senses)
        if pulls.max() > PULL * np.abs(forces).max():
            day = float(own_days[pulls.argmax()])
            size = Display(structure.units, internal=True)["force"].text(pulls.max())
            text = (
                f"under '{name}' the support '{support.name}' would have to pull by {size} on day {day:g}, so the "
                "structure lifts off it or overturns; give the factored loads as `loads` to follow that"
            )
            found.append(RunWarning("superposition", text, support.name, day))
    return found


def combination_warnings(structure: Structure, reactions: GoverningCases) -> list[RunWarning]:
    """Return the warnings for a deck whose combinations have kinds, with the envelopes of its `reactions` so far."""
    model = structure.model
    kinds = [combination.kind for combination in model.combinations]
    found = []
    has_traffic = any(load.known_category == "traffic" for load in model.short_term)
    if has_traffic and "fatigue" not in kinds and any(combination.standard for combination in model.combinations):
        text = "the standard set leaves fatigue out, as no short-term load is for fatigue; add a fatigue vehicle"
        found.append(RunWarning("combinations", text))
    ultimate = [combination for combination in model.combinations if combination.kind == "ultimate"]
    for load in model.short_term if ultimate else ():
        is_ordinary = load.known_category != "special"
        counts = any(is_ordinary if each.factors is None else load.name in each.factors for each in ultimate)
        if not counts and load.known_category != "fatigue":
            text = f"'{load.name}' is in no combination of the kind \"ultimate\", so no resistance is checked under it"
            found.append(RunWarning("combinations", text, load.name))
    if model.second_order and "ultimate" in kinds:
        text = (
            "what the ultimate state adds to the permanent loads is solved in first order, so its moments are not "
            "magnified; give the factored loads as `loads` to follow that"
        )
        found.append(RunWarning("superposition", text))
    for number, combination in enumerate(model.combinations if reactions.forces.size else ()):
        if combination.kind == "ultimate":
            found += _pulling_supports(structure, combination.name, reactions.forces[number], reactions.days[number])
    return found
