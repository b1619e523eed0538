"""This module finds the strip of a wide section that has the least steel or depth for its share of the moment."""

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.design.outlines import chords
from femcreep.findings.bending.state import BendingState

#: The concrete across a section is measured at so many points.
POINTS = 120
#: Its depth is measured at so many, unless it fills this share of the box around it.
DEPTHS = 40
FULL = 0.995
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


def _least_depth(edges: Floats, ends: Floats, strip: float) -> float:
    """Return the largest depth within the thinnest `strip` between two `ends`, over that of the whole section."""
    points = ends[0] + (np.arange(DEPTHS) + 0.5) / DEPTHS * np.ptp(ends)
    stretches = (chords(edges[..., ::-1], point) for point in points)
    depths = np.array([np.ptp(each) if len(each) else np.nan for each in stretches])
    middles = points[np.isfinite(depths)].clip(ends[0] + strip / 2, ends[1] - strip / 2)[:, None]
    within = np.abs(points - middles) <= max(strip, np.ptp(ends) / DEPTHS) / 2 + 1
    return float(np.where(within, np.nan_to_num(depths), 0).max(axis=1).min() / np.nanmax(depths))


def weakest_strip(state: BendingState, station: int, forces: Floats, strip: float, is_slab: bool) -> float:
    """Return the share of the mean resistance that the weakest `strip` in mm of a section has, or 1 if it is even.

    The `forces` (3,) are N and both moments. The section is taken to bend through its thickness. In a slab, a thinner
    strip lacks the lever arm that a kerb or a thicker bay gives to the whole.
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
    whole = shapes.boxes[station, :, 1 - deep]
    # The steel may lie evenly across the whole width, or in proportion to the ribs.
    ribs = chords(edges, float(shapes.boxes[station, :, deep].mean()))
    share = max(_least_share(places[:, 1 - deep], strengths, each, strip) for each in (whole[None], ribs) if len(each))
    is_solid = shapes.moments[station, 0, 0] > FULL * shapes.sizes[station].prod()
    if is_slab and not is_solid:
        share *= _least_depth(edges, whole, strip)
    return share if share < EVEN else 1.0
