"""This module finds how much of its resistance a slab keeps whose bars run askew, on the crack that suits it least.

By Johansen's criterion, steel with the unit vector d and the strength f for a unit of width resists as the tensor
R = Σ f d dᵀ. A square section shows Rxx, but a moment about it alone is borne only up to Rxx − Rxz²/Rzz.
"""

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.findings.bending.shapes import BendingShapes
from femcreep.findings.bending.state import BendingState
from femcreep.members.member import DEEP
from femcreep.members.stations import ALONG

#: Steel is askew if Rxz exceeds this share of Rxx. Below that, a crack along it has under 1 % of the moment.
ASKEW = 0.1


def _thin_sides(shapes: BendingShapes) -> Ints:
    """Return the direction (stations,) of each section's thickness, which in a deck is its depth."""
    return np.asarray(shapes.sizes.argmin(axis=1) * ~shapes.is_held)


def askew_stations(state: BendingState) -> Flags:
    """Flag the stations (stations,) of slabs, walls and strips of a deck at which any steel runs askew."""
    shapes = state.shapes
    stations = state.section_of // 2
    directions = state.steel.directions
    across = directions[np.arange(len(stations)), 2 - _thin_sides(shapes)[stations]]
    counts = (directions[:, 0] > ALONG) & (np.abs(across) > ASKEW * directions[:, 0])
    is_askew = np.bincount(stations, counts, len(shapes.sizes)) > 0
    return np.asarray(is_askew & (shapes.is_held | (shapes.sizes.max(axis=1) > DEEP * shapes.sizes.min(axis=1))))


def skew_share(state: BendingState, station: int, forces: Floats) -> float:
    """Return the share of a slab's resistance that is left on a skew crack, or 1 if its steel runs square.

    The `forces` (3,) are N and both moments. The section is taken to bend through its thickness.
    """
    shapes = state.shapes
    design = shapes.design
    sizes = shapes.sizes[station]
    deep = int(_thin_sides(shapes)[station])
    middle = shapes.boxes[station, :, deep].mean()
    own = np.flatnonzero((state.section_of // 2 == station) & (state.steel.directions[:, 0] > ALONG))
    own = own[(state.steel.places[own, deep] - middle) * forces[1 + deep] > 0]
    along, across = state.steel.directions[own][:, [0, 2 - deep]].T
    strengths = state.steel.areas[own] * state.steel.strengths[own]
    if abs(strengths @ across) <= ASKEW * (strengths @ along):
        return 1.0
    # Bars that lie in the section do not cross it, so all steel within half the width to each side is summed.
    steel = design.structure.steel
    member = design.checked[design.member_of[station]]
    cut = design.fibres.diagrams.cuts[design.cuts[station]]
    elements = np.flatnonzero(member.bricks[steel.hosts])
    places = (steel.middles[elements] - cut.plane.point - cut.centroid) @ cut.plane.axes.T
    directions = steel.directions[elements] @ cut.plane.axes[[0, 2 - deep]].T
    reach = sizes.max() / 2 + np.abs(directions[:, 0]) * steel.lengths[elements] / 2
    counts = (np.abs(places[:, 0]) <= reach) & ((places[:, 1 + deep] - middle) * forces[1 + deep] > 0)
    materials = design.structure.model.materials.values()
    of_materials = np.array([getattr(spec, "proof_stress", None) or 0.0 for spec in materials])
    weights = counts * (steel.areas * steel.lengths * of_materials[steel.materials])[elements]
    tensor = directions.T @ (weights[:, None] * directions)
    return max(float(np.linalg.det(tensor) / tensor.diagonal().prod()), 0.0) if tensor.diagonal().all() else 0.0
