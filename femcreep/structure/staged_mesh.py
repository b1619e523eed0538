"""The mesh with the day on which each of its parts joins: what steel, supports, loads and probes attach to."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.errors import InputError
from femcreep.base.units import SYSTEMS
from femcreep.mesh.embed import Embedded, Outside, embed
from femcreep.mesh.locate import Locator
from femcreep.mesh.mesh import Mesh, incidence
from femcreep.mesh.paths import Path, Repeat, shifts
from femcreep.mesh.selection import Selection
from femcreep.model.actions import Load, Support
from femcreep.model.model import Model
from femcreep.model.parts import Part
from femcreep.structure.meshing import use_of

#: A probe this far outside a brick, in natural coordinates, is moved onto it: a mesh cuts the corners of a circle.
REACH = 0.09


class StagedMesh:
    def __init__(self, model: Model, mesh: Mesh, joined: Floats) -> None:
        """`joined` (parts,) is the day from which each part stands."""
        self.mesh, self.parts, self.units, self._joined = mesh, model.parts, SYSTEMS[model.units], joined
        self._imported = model.mesh is not None
        self.brick_joined = joined[mesh.part]
        self.node_joined = np.full(len(mesh.points), np.inf)
        for day in np.unique(joined)[::-1]:
            self.node_joined[mesh.nodes_of(self.brick_joined == day)] = day
        steel = np.array([model.materials[part.material].type == "steel" for part in model.parts])
        #: A point between two parts belongs to the earlier one, then to the concrete, then to the first in the deck.
        self.rank = np.argsort(np.lexsort((steel, joined))).astype(float)[mesh.part]

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.mesh)

    def part_of(self, brick: int | np.integer) -> Part:
        return self.parts[self.mesh.part[brick]]

    def patches_joined(self, patches: Ints) -> Floats:
        """The day (n,) from which some brick holds each of the nodes, edges, faces or bricks (n, k)."""
        if not np.ptp(self._joined):
            return np.full(len(patches), self._joined[0])
        count, days = len(self.mesh.points), np.full(len(patches), np.inf)
        common = (incidence(patches, count) @ incidence(self.mesh.bricks, count).T).tocoo()
        whole = common.data == patches.shape[1]
        np.minimum.at(days, common.row[whole], self.brick_joined[common.col[whole]])
        return days

    def bricks_of(self, part: str | None) -> Flags:
        """The bricks of one part, or all."""
        return self.mesh.part >= 0 if part is None else self.mesh.part == [each.name for each in self.parts].index(part)

    def select(self, action: Support | Load) -> Selection:
        where = action.where
        assert where
        try:
            selection = Selection(self.mesh, where, self.bricks_of(where.part), use_of(action))
        except InputError as error:
            low, high = self.units.place(self.mesh.points.min(axis=0)), self.units.place(self.mesh.points.max(axis=0))
            raise InputError(f"{error} (the mesh spans {low} to {high})", "where") from None
        return selection

    def short_axis(self, selection: Selection) -> str | None:
        """The axis along which a range ends inside a brick. Only an imported mesh lacks nodes at the ends of ranges."""
        return selection.falls_short() if self._imported else None

    def host_of(self, at: Sequence[float], part: str | None) -> tuple[int, Floats]:
        """The brick of a part, or of any, that holds a point; and the weights (8,) of its corners."""
        point, rank = np.array([at]), np.where(self.bricks_of(part), self.rank, np.inf)
        (brick,), (weights,) = self.locator.find(point, rank, REACH)
        if brick < 0:
            where = f"the part '{part}'" if part else "every part"
            raise InputError(f"{self.units.place(point[0])} lies outside {where}", "at")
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
                    f"{which}'{name}' lies outside the concrete at {self.units.place(error.point)}", key
                ) from None
        return lines
