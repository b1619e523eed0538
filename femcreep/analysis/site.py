"""What bars, tendons, supports and loads need to know about the concrete that they attach to."""

from functools import cached_property

import numpy as np

from femcreep.analysis.meshing import use_of
from femcreep.analysis.model.actions import Load, Support
from femcreep.analysis.model.model import Model
from femcreep.analysis.model.probes import Probe
from femcreep.analysis.timeline import Step, Timeline
from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.errors import InputError
from femcreep.base.units import SYSTEMS
from femcreep.mesh.embed import Embedded, Outside, embed
from femcreep.mesh.locate import Locator
from femcreep.mesh.mesh import Mesh, incidence
from femcreep.mesh.paths import Path, Repeat, shifts
from femcreep.mesh.selection import Selection

#: A probe this far outside a brick, in natural coordinates, is moved onto it: a mesh cuts the corners of a circle.
REACH = 0.09


class Site:
    """The mesh and the days on which its parts join. It also gathers the warnings."""

    def __init__(self, model: Model, mesh: Mesh, timeline: Timeline) -> None:
        self.model, self.mesh, self.timeline, self.units = model, mesh, timeline, SYSTEMS[model.units]
        self.warnings = [*timeline.warnings, *mesh.warnings]
        self.brick_joined = timeline.joined[mesh.part]
        self.node_joined = np.full(len(mesh.points), np.inf)
        for day in np.unique(timeline.joined)[::-1]:
            self.node_joined[mesh.nodes_of(self.brick_joined == day)] = day
        steel = np.array([model.materials[part.material].type == "steel" for part in model.parts])
        #: A point between two parts belongs to the earlier one, then to the concrete, then to the first in the deck.
        self.rank = np.argsort(np.lexsort((steel, timeline.joined))).astype(float)[mesh.part]

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.mesh)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def place(self, point: Floats) -> str:
        """A point in the deck's units, for a message."""
        rounded = np.round(point, 1) / self.units.millimetres + 0.0
        return f"[{', '.join(f'{value:.6g}' for value in rounded)}] {self.units.length}"

    def part_name(self, brick: int | np.integer) -> str:
        return self.model.parts[self.mesh.part[brick]].name

    def patches_joined(self, patches: Ints) -> Floats:
        """The day (n,) from which some brick holds each of the nodes, edges, faces or bricks (n, k)."""
        if not np.ptp(self.timeline.joined):
            return np.full(len(patches), self.timeline.joined[0])
        count, days = len(self.mesh.points), np.full(len(patches), np.inf)
        common = (incidence(patches, count) @ incidence(self.mesh.bricks, count).T).tocoo()
        whole = common.data == patches.shape[1]
        np.minimum.at(days, common.row[whole], self.brick_joined[common.col[whole]])
        return days

    def bricks_of(self, part: str | None) -> Flags:
        """The bricks of one part, or all."""
        return self.mesh.part >= 0 if part is None else self.mesh.part == self.model.part_number(part)

    def select(self, action: Support | Load, owner: str) -> Selection:
        where = action.where
        assert where
        try:
            selection = Selection(self.mesh, where, self.bricks_of(where.part), use_of(action))
        except InputError as error:
            low, high = self.place(self.mesh.points.min(axis=0)), self.place(self.mesh.points.max(axis=0))
            raise InputError(f"{error} (the mesh spans {low} to {high})", "where") from None
        if self.model.mesh and (axis := selection.falls_short()):
            self.warn(f"the range of {axis} for {owner} ends inside a brick, and only whole bricks or faces are taken")
        return selection

    def host_of(self, probe: Probe) -> tuple[int, Floats]:
        """The brick that holds a probe's point, and the weights (8,) of its corners."""
        point, rank = np.array([probe.at]), np.where(self.bricks_of(probe.part), self.rank, np.inf)
        (brick,), (weights,) = self.locator.find(point, rank, REACH)
        if brick < 0:
            where = f"the part '{probe.part}'" if probe.part else "every part"
            raise InputError(f"{self.place(point[0])} lies outside {where}", "at")
        return int(brick), weights

    def embed(self, name: str, paths: list[Path], repeats: tuple[Repeat, ...], key: str) -> list[Embedded]:
        """Every copy of every path of one entry."""
        lines, offsets = [], shifts(repeats)
        for number, shift in enumerate(offsets, 1):
            try:
                lines += [embed(self.locator, path.moved(shift), self.rank, self.brick_joined) for path in paths]
            except Outside as error:
                which = f"number {number} of " if len(offsets) > 1 else ""
                raise InputError(
                    f"{which}'{name}' lies outside the concrete at {self.place(error.point)}", key
                ) from None
        return lines

    def warming(self, step: Step) -> Floats:
        """The rise (temperatures,) of each temperature in a step, K."""
        return np.array([entry.change * self.timeline.change(entry, step) for entry in self.model.temperatures])

    def temperature_shapes(self, heights: Floats, parts: Ints) -> Floats:
        """Each temperature's factor (n, temperatures) at n points, given by their y and their part."""
        shapes = np.zeros((len(heights), len(self.model.temperatures)))
        for column, entry in enumerate(self.model.temperatures):
            warmed = np.isin(parts, [self.model.part_number(name) for name in entry.parts]) if entry.parts else True
            shapes[:, column] = entry.shape(heights) * warmed
        return shapes
