"""A chart is data: panels that hold lines, points and areas. `layout` places it, and `svg` and `png` write it.

The page and the picture files so show the same chart, which is worked out only once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from femcreep.base.arrays import Floats

Item = TypeVar("Item")
#: The largest number of panels in one chart.
PANELS = 8
COLOURS = ("#1f6fb4", "#e67300", "#23913a", "#cf2a2a", "#8a5cb8", "#8c564b", "#d65fb0", "#12a5b5", "#a3a416", "#707070")
BLACK = "#1c1c1c"
#: These are the lengths of the strokes and the gaps of a line, in pixels.
SOLID: tuple[float, ...] = ()
DASHED = (6.0, 3.0)
DOTTED = (1.5, 2.5)
DASH_DOTTED = (7.0, 2.5, 1.5, 2.5)
DASHES = (SOLID, DASHED, DOTTED, DASH_DOTTED)
#: "time" is in days, and logarithmic if it is long. "log time" and "linear time" leave no choice.
Spacing = Literal["linear", "log", "time", "log time", "linear time"]


class Style(NamedTuple):
    """This says how a mark is painted. An empty colour is not painted."""

    stroke: str = ""
    fill: str = ""
    width: float = 1.4  #: of the stroke, in pixels
    dash: tuple[float, ...] = SOLID
    opacity: float = 1.0


class Mark(NamedTuple):
    """This is one thing in a panel, with one entry in the legend if it has a label."""

    shape: Literal["line", "points", "area"]
    paths: list[Floats]  #: each (n, 2), and all finite
    style: Style
    label: str
    radius: float = 0.0  #: of each point, in pixels


def colour(number: int) -> str:
    """Return the colour of the line with this number, from 0."""
    return COLOURS[number % len(COLOURS)]


def _runs(*columns: Any) -> list[Floats]:
    """Return the stretches (n, k) in which k columns of equal length are all finite."""
    rows = np.column_stack(np.broadcast_arrays(*columns)).astype(float)
    edges = np.flatnonzero(np.diff(np.r_[False, np.isfinite(rows).all(axis=1), False]))
    return [rows[first:last] for first, last in edges.reshape(-1, 2)]


def outline(polygons: Floats) -> list[Floats]:
    """Return closed loops (n, 2) that enclose the same area as many polygons (m, k, 2), without their shared edges."""
    if not len(polygons):
        return []
    following = np.roll(polygons, -1, axis=1)
    areas = (polygons[..., 0] * following[..., 1] - polygons[..., 1] * following[..., 0]).sum(axis=1)
    polygons = np.where(areas[:, None, None] < 0, polygons[:, ::-1], polygons)
    points = polygons.reshape(-1, 2)
    keys = np.rint((points - points.min(axis=0)) * 1e5 / (np.ptp(points, axis=0).max() or 1)).astype(np.int64)
    _, firsts, nodes = np.unique(keys @ [1, 10**6], return_index=True, return_inverse=True)
    starts = nodes.ravel()
    ends = np.roll(starts.reshape(len(polygons), -1), -1, axis=1).ravel()
    # An edge that two polygons share is passed once each way, and so cancels.
    edges, numbers = np.unique(np.minimum(starts, ends) * len(firsts) + np.maximum(starts, ends), return_inverse=True)
    passes = np.bincount(numbers, np.sign(ends - starts)).astype(int)
    onward: dict[int, list[int]] = {}
    for edge, count in zip(edges[passes != 0].tolist(), passes[passes != 0].tolist(), strict=True):
        start, end = divmod(edge, len(firsts))[:: 1 if count > 0 else -1]
        onward.setdefault(start, []).extend([end] * abs(count))
    loops = []
    for first in onward:
        loop = [first]
        while onward[loop[-1]]:
            loop.append(onward[loop[-1]].pop())
        if len(loop) > 1:
            loops.append(points[firsts[loop]])
    return loops


@dataclass
class Panel:
    """A panel is one pair of axes. Its ranges always hold all that is drawn in it."""

    title: str = ""
    x_label: str = ""
    y_label: str = ""
    x_spacing: Spacing = "linear"
    y_spacing: Spacing = "linear"
    is_to_scale: bool = False  #: whether both axes have the same scale, and no grid, as in a drawing
    is_y_down: bool = False
    has_zero: bool = False  #: whether the range of y holds zero, which is then drawn as a line
    x_range: tuple[float, ...] = ()  #: further values that the range of x holds
    height: float | None = None  #: in place of its chart's
    marks: list[Mark] = field(default_factory=list)
    #: Each tag is a point, a short text to write there, and the colour of its frame.
    tags: list[tuple[Floats, str, str]] = field(default_factory=list)

    def next_colour(self) -> str:
        """Return the colour that a line gets if it is given none."""
        return colour(sum(mark.shape == "line" and mark.style.stroke in COLOURS for mark in self.marks))

    def line(
        self, x: Any, y: Any, label: str = "", colour: str = "", dash: tuple[float, ...] = SOLID, width: float = 1.4
    ) -> None:
        """Add a line, which breaks off where a coordinate is not finite."""
        self.marks.append(Mark("line", _runs(x, y), Style(colour or self.next_colour(), "", width, dash), label))

    def points(
        self, x: Any, y: Any, label: str = "", colour: str = BLACK, radius: float = 2.5, hollow: bool = False
    ) -> None:
        """Add a dot or a ring at each point."""
        style = Style(stroke=colour, width=1.1) if hollow else Style(fill=colour)
        self.marks.append(Mark("points", _runs(x, y), style, label, radius))

    def bars(self, x: Floats, low: Floats, high: Floats, label: str = "", colour: str = BLACK) -> None:
        """Add an upright stroke from `low` to `high` at each x."""
        self.line(np.repeat(x, 3), np.c_[low, high, np.full(len(x), np.nan)].ravel(), label, colour, width=1.1)

    def band(self, x: Any, low: Any, high: Any, label: str, colour: str, opacity: float = 0.25) -> None:
        """Shade the area between two lines."""
        loops = [np.r_[run[:, :2], run[::-1, ::2]] for run in _runs(x, low, high)]
        self.area(loops, colour, label, opacity)

    def area(self, loops: list[Floats], colour: str, label: str = "", opacity: float = 1.0, edge: str = "") -> None:
        """Fill closed loops (n, 2). One that runs against those around it is a hole."""
        self.marks.append(Mark("area", loops, Style(edge, colour, 0.5, SOLID, opacity), label))


class Chart(NamedTuple):
    """A chart is a grid of panels, as wide as the page. The legends stand below them, where they cover nothing."""

    panels: Sequence[Panel]
    columns: int = 2
    height: float = 230  #: of each panel with its labels, in pixels of a chart that is 700 wide
    has_one_legend: bool = False  #: whether all panels share a legend, or else each has its own
    caption: str = ""
    member: str | None = None  #: the member that it shows, if it is one of a series

    def rows(self) -> list["Chart"]:
        """Return a chart for each row of panels."""
        firsts = range(0, len(self.panels), self.columns)
        return [self._replace(panels=self.panels[first : first + self.columns]) for first in firsts]


def pages(stem: str, items: list[Item], size: int = PANELS) -> Iterator[tuple[str, list[Item]]]:
    """Yield the name and the items of each page of at most `size` items: stem, stem-2 and so on."""
    for page, first in enumerate(range(0, len(items), size), 1):
        yield stem if page == 1 else f"{stem}-{page}", items[first : first + size]
