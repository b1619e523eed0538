"""This module packs the data from which viewer.js draws the stress on any stored day.

The script gives each pixel the nearest of the faces that are turned toward the viewer, so it needs no 3D library.
"""

import base64
from typing import Any

import numpy as np

from femcreep.base.arrays import Floats, Ints, unit
from femcreep.base.display import Display, figure
from femcreep.base.times import whens
from femcreep.report.labels import few_of
from femcreep.report.surface import TOWARD, Surface
from femcreep.results.result_file import ResultFile
from femcreep.results.vtkhdf import ANIMATION_DAYS

#: The largest number of values in a page, at a byte each. Beyond it, the page gets an evenly spaced choice of days.
MOST_VALUES = 3_000_000
#: A value is stored as a level from 0 to this number. The script blends the levels before it chooses their colours.
LEVELS = 240
#: The field and the column of each stress that the reader can choose, by its label.
COMPONENTS = {
    "along x": ("stress", 0),
    "along y": ("stress", 1),
    "along z": ("stress", 2),
    "largest principal": ("principal_stress", 0),
}
#: The unit vector toward the light that shades the faces.
LIGHT = unit(np.array([-0.1, 0.8, 0.6]))


def _packed(values: Any, dtype: str) -> str:
    """Return the bytes of an array of this type as base64 text."""
    return base64.b64encode(np.ascontiguousarray(values, dtype=dtype).tobytes()).decode()


def _first_frames(file: ResultFile, count: int) -> Ints:
    """Return the number of the first stored day on which each of the `count` bricks is drawn, (count + 1,).

    Only concrete is drawn, unless the model has none. A brick that is never drawn gets the number of stored days, and
    so does the extra last entry, which the index −1 of "no brick" selects.
    """
    is_concrete = np.array([bool(part["notional_size"]) for part in file.summary["parts"]])
    drawn_parts = is_concrete | (not is_concrete.any())
    wanted = drawn_parts[file.read("VTKHDF/CellData/entry")[:count]]
    drawn = np.array([active[:count] > 0 for active in file.frames("active")]) & wanted
    never = len(drawn)
    return np.asarray(np.r_[np.where(drawn.any(axis=0), drawn.argmax(axis=0), never), never])


def _component(label: str, values: Floats) -> dict[str, Any]:
    """Return one stress (days, points) as levels from 0 to `LEVELS`, with their limit and each day's extremes.

    The levels run from −limit to +limit, which covers about 99 % of the nonzero values of all days.
    """
    quantile = np.quantile(np.abs(values[values != 0]), 0.99) if values.any() else 0
    limit = float(f"{max(quantile, 1e-3):.2g}")
    extremes = [
        f"{figure(round(day.min(), 4), 3)} and {figure(round(day.max(), 4), 3)}" for day in values.astype(float)
    ]
    levels = np.rint((np.clip(values / limit, -1, 1) + 1) * LEVELS / 2)
    return {"label": label, "limit": limit, "extremes": extremes, "colours": _packed(levels, "u1")}


def viewer_data(file: ResultFile, surface: Surface) -> dict[str, Any] | None:
    """Return the JSON data for viewer.js, or None if no face is ever visible. It holds no text of the user's.

    `points` (n, 2) are the projected corners, scaled to at most 1, and `nearness` (n,) grows toward the viewer. For
    each face, `faces` has its four corners, `shades` its brightness, and `shown` the stored day on which it appears and
    that on which it is covered. `frames` are the numbers of the `days` among all `stored` days, and `first` is the
    number of the component shown at first.
    """
    stress = Display(file.units)["stress"]
    times = file.times
    first_frames = _first_frames(file, surface.bricks.max() + 1)
    appears = first_frames[surface.bricks]
    covered = first_frames[surface.covers]
    visible = np.flatnonzero((surface.normals @ TOWARD > 0) & (appears < covered))
    if not len(visible):
        return None
    nodes, faces = np.unique(surface.faces[visible], return_inverse=True)
    right = unit(np.cross([0, 1, 0], TOWARD))
    down = np.cross(right, TOWARD)
    projected = surface.points[nodes] @ np.array([right, down]).T
    projected = (projected - projected.min(axis=0)) / np.ptp(projected, axis=0).max()
    most_days = max(2, MOST_VALUES // (len(COMPONENTS) * len(nodes)))
    animated = file.read(ANIMATION_DAYS) if file.has(ANIMATION_DAYS) else []
    frames = few_of(np.flatnonzero(~np.isin(times, animated)).tolist(), most_days)
    fields = {
        name: np.array([frame[nodes] for frame in file.frames(name, frames)]) for name in ("stress", "principal_stress")
    }
    components = [
        _component(label, stress(np.nan_to_num(fields[name][..., column])))
        for label, (name, column) in COMPONENTS.items()
    ]
    return {
        "unit": stress.name,
        "days": whens(times[frames]),
        "frames": frames,
        "stored": len(times),
        "points": _packed(projected, "<f4"),
        "nearness": _packed((surface.points[nodes] - surface.points[nodes[0]]) @ TOWARD, "<f4"),
        "levels": LEVELS,
        "faces": _packed(faces, "<u4"),
        "shown": _packed(np.c_[appears[visible], covered[visible]], "<u4"),
        "shades": _packed(255 * (0.72 + 0.28 * np.abs(surface.normals[visible] @ LIGHT)), "u1"),
        "components": components,
        "first": int(np.argmax([component["limit"] for component in components[:3]])),
    }
