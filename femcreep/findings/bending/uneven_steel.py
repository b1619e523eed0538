"""This module finds where the steel of a wide section is too thin for the mean moment that all of it resists."""

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.design.outlines import chords
from femcreep.findings.bending.state import BendingState

#: The concrete across a section is measured at so many points.
POINTS = 120
#: Steel is even if no strip has less than this share of its mean. The edges and the gaps between bars cause that much.
EVEN = 0.9


def _least_share(places: Floats, forces: Floats, concrete: Floats, strip: float) -> float:
    """Return the least ratio of a strip's share of the steel to its share of the concrete.

    The steel has `forces` (n,) at `places` (n,), and the `concrete` (k, 2) lists stretches, all across in mm.
    Each strip fades out over the width `strip` to both sides, so that no single bar makes a jump.
    """
    lengths = np.r_[0, np.cumsum(concrete[:, 1] - concrete[:, 0])]
    along = (np.arange(POINTS) + 0.5) / POINTS * lengths[-1]
    stretches = lengths.searchsorted(along) - 1
    points = concrete[stretches, 0] + along - lengths[stretches]
    middles = points[::4].clip(points[0] + strip / 2, points[-1] - strip / 2)[:, None]
    of_steel, of_concrete = ((1 - np.abs(each - middles) / strip).clip(min=0) for each in (places, points))
    return float((of_steel @ forces / forces.sum() / of_concrete.mean(axis=1)).min())


def thinnest_steel(state: BendingState, station: int, forces: Floats, strip: float) -> float:
    """Return the share of the mean steel in tension that the weakest `strip` in mm of a section has, or 1 if even.

    The `forces` (3,) are N and both moments. The section is taken to bend through its thickness.
    """
    shapes = state.shapes
    deep = int(shapes.sizes[station].argmin())
    own = np.flatnonzero(state.section_of // 2 == station)
    places = state.steel.places[own]
    strengths = (state.steel.areas * state.steel.kept * state.design_strengths)[own] * (state.developed[own] > 0)
    is_pulled = (places[:, deep] - shapes.boxes[station, :, deep].mean()) * forces[1 + deep] > 0
    strengths = strengths * is_pulled if (strengths * is_pulled).any() else strengths
    if not strengths.any() or strip >= shapes.sizes[station, 1 - deep]:
        return 1.0
    edges = shapes.design.edges_of(shapes.rows_at(station))[..., [deep, 1 - deep]]
    concrete = chords(edges, float(np.average(places[:, deep], weights=strengths)))
    share = _least_share(places[:, 1 - deep], strengths, concrete, strip) if len(concrete) else 1.0
    return share if share < EVEN else 1.0
