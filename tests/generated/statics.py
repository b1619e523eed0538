"""The sum of a deck's loads and probed reactions beyond a plane, from the deck's geometry alone."""

import numpy as np

from . import geometry
from .case import joined
from .cuts import REACTIONS, SECTION_FORCES, extent
from .geometry import boxes, web

#: N, V, Vz, T, My and M are the force and moment in the axes of the cut, with these signs.
SIGNS = np.array([1, -1, -1, 1, 1, 1])


def factor(entry, days):
    """How much of a load or temperature acts on each day, after that day's events."""
    share = ((days >= entry.get("from", -np.inf)) & (days < entry.get("until", np.inf))).astype(float)
    if "history" not in entry:
        return share
    rows, values = np.array(entry["history"], float).T
    before = np.searchsorted(rows, days, side="right") - 1
    slopes = np.append(np.diff(values) / np.maximum(np.diff(rows), 1e-300), 0)
    return share * np.where(before < 0, 0, values[before] + slopes[before] * (days - rows[before]))


def weighs(case, part, days):
    """On which days the structure carries the part: once it stands, or while it hangs wet on a part that does."""
    carried = days >= joined(part)
    if "joined" in part and not part["propped"]:
        for other in case.tables["parts"]:
            if other is not part and geometry.contacts(part, other):
                carried |= days >= max(part["cast"], joined(other))
    return carried


def cuts_wet_concrete_apart(case, plane, days):
    """On which days the plane passes through a hanging wet part that touches no standing part in that plane."""
    parts = case.tables["parts"]
    apart = np.zeros(len(days), bool)
    for part in parts:
        if any(geometry.passes_through(box, plane) for box in boxes(part)):
            beside = [
                p for p in parts if any(geometry.passes_through(box, plane) for box in geometry.contacts(part, p))
            ]
            alone = min(map(joined, [part, *beside]))
            apart |= weighs(case, part, days) & (days < alone)
    return apart


def loads(case, days):
    """For each evenly spread load: its part, its box, and its total force on each day."""
    for load in case.tables["loads"]:
        acting = load.get("scale", 1) * factor(load, days)
        if load.get("self_weight"):
            for part in [case.part(load["where"]["part"])] if "where" in load else case.tables["parts"]:
                weight = case.tables["materials"][part["material"]]["unit_weight"] * acting * weighs(case, part, days)
                for box in boxes(part):
                    yield part["name"], box, np.outer(weight, [0, -np.prod(box[1] - box[0]), 0])
            continue
        name = load["where"]["part"]
        box = extent(case, load)
        force = load.get("force")
        if force is None:
            sides = box[1] - box[0]
            inward = np.sign(web(case.part(name)).mean(0) - box[0]) * (sides == 0)
            force = load["pressure"] * sides[sides > 0].prod() * inward
            if "profile" in load:
                force = force * np.interp(box[0, 1], *np.transpose(load["profile"]))
        yield name, box, np.outer(acting, force)


def about_origin(wrench, point):
    """Rows of force and moment about a point, as force and moment about the origin."""
    return np.hstack([wrench[:, :3], wrench[:, 3:] + np.cross(point, wrench[:, :3])])


def sum_beyond(run, plane=None, body=None):
    """Force and moment about the origin on each day. With no plane, it is the sum over the whole structure."""
    total = np.zeros((len(run.days), 6))
    for name, box, force in loads(run.case, run.days):
        if body is None or name in body:
            share, point = geometry.beyond(box, plane)
            total += share * np.hstack([force, np.cross(point, force)])
    for support in run.case.tables["supports"]:
        if body is None or support["where"]["part"] in body:
            share, point = geometry.beyond(extent(run.case, support), plane)
            total += share * about_origin(run.columns(support["name"], REACTIONS), point)
    return total


def as_section_forces(wrench, plane, centroid):
    local = about_origin(wrench, -centroid).reshape(-1, 2, 3) @ geometry.axes(plane).T
    return local.reshape(-1, 6) * SIGNS


def probed(run, cut):
    """What the probes of a cut read, as force and moment about the origin."""
    local = (run.columns(cut.name, SECTION_FORCES) * SIGNS).reshape(-1, 2, 3)
    return about_origin((local @ geometry.axes(cut.plane)).reshape(-1, 6), geometry.centroid(run.case, cut.plane))


def crosses_a_support(case, cut):
    """Probes give only a support's resultant, which does not say how much of it lies beyond such a plane."""
    supports = [entry for entry in case.tables["supports"] if cut.body is None or entry["where"]["part"] in cut.body]
    return any(geometry.passes_through(extent(case, support), cut.plane) for support in supports)


def expected(run, cut):
    """The section forces by statics on each day, with NaN where the deck alone does not settle them."""
    case = run.case
    plane = cut.plane
    centroid = geometry.centroid(case, plane, cut.body)
    forces = as_section_forces(sum_beyond(run, plane, cut.body), plane, np.zeros(3) if centroid is None else centroid)
    if centroid is None:
        forces[:, 3:] = np.nan

    def stands(side):
        parts = [part for part in case.tables["parts"] if cut.body is None or part["name"] in cut.body]
        cut_parts = [part for part in parts if geometry.section([part], geometry.moved(plane, side))]
        return run.days >= min(map(joined, cut_parts), default=np.inf)

    before = stands(-1e-4)
    after = stands(1e-4)
    forces[~before & ~after] = 0
    # Where the structure ends or its section steps, a force in the plane may act on a free face. The side on which it
    # then counts is a convention, and not statics.
    placed = [entry for entry in case.tables["supports"] + case.tables["loads"] if not entry.get("self_weight")]
    if any(not geometry.heights(extent(case, entry), plane)[1].any() for entry in placed):
        forces[(before != after) | (centroid is None)] = np.nan
    return forces
