"""`where`: choosing nodes, and spreading a total evenly over them."""

from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.errors import InputError
from femcreep.base.quantities import Length, Name
from femcreep.base.spec import Spec, one_or_two
from femcreep.mesh.axis import Axis
from femcreep.mesh.hexahedron import EDGES, corner_areas
from femcreep.mesh.mesh import Mesh

Range = Annotated[tuple[Length, Length], one_or_two(Length), AfterValidator(lambda ends: tuple(sorted(ends)))]


class Ranges(Spec):
    """Limits on the coordinates."""

    x: Range | None = Field(None, description="A coordinate, or a range [from, to]")
    y: Range | None = None
    z: Range | None = None

    @property
    def ranges(self) -> dict[int, tuple[float, float]]:
        """The given ranges by the number of their axis."""
        return {axis: ends for axis, ends in enumerate((self.x, self.y, self.z)) if ends is not None}


class Where(Ranges):
    """Everything that meets all the conditions given."""

    part: Name | None = Field(None, description="Only this part")
    group: Name | None = Field(None, description="A named group of an imported mesh")

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.model_fields_set:
            raise InputError("give x, y, z, part or group")
        return self

    def holds(self, points: Floats, tolerance: float, period: float | None = None) -> Flags:
        """Which points (n, 3) lie within the ranges. On a closed axis, x repeats after a `period`."""
        inside = np.ones(len(points), dtype=bool)
        for axis, (low, high) in self.ranges.items():
            past = points[:, axis] - (low - tolerance)
            past = past % period if period and not axis else past
            inside &= (past >= 0) & (past <= high - low + 2 * tolerance)
        return inside


def _named_group(value: Any) -> Any:
    return {"group": value} if isinstance(value, str) else value


AnyWhere = Annotated[Where, BeforeValidator(_named_group, json_schema_input_type=Where | str)]


class Patches(NamedTuple):
    """Selected bricks, faces, edges or nodes, with the volume, area or length that falls to each of their nodes."""

    nodes: Ints  #: (n, 8, 4, 2 or 1)
    shares: Floats  #: the same shape


class Selection:
    """What a `where` selects among some bricks of a mesh."""

    def __init__(self, mesh: Mesh, where: Where, bricks: Flags, use: str, axis: Axis, coordinates: Floats) -> None:
        """`coordinates` (nodes, 3) are those of the `axis` on which `where` is given."""
        self.mesh, self.where, self.bricks, self.axis, self.coordinates = mesh, where, bricks, axis, coordinates
        self.group = mesh.group(where.group, use) if where.group else None
        self.chosen = mesh.nodes_of(bricks) & where.holds(coordinates, mesh.tolerance, axis.period)
        if self.group:
            self.chosen &= np.isin(np.arange(len(mesh.points)), self.group.nodes)
        self.nodes = np.flatnonzero(self.chosen)
        if not len(self.nodes):
            raise InputError("selects nothing: no node of the mesh lies there")

    def directions(self, nodes: Ints) -> Floats:
        """The axis's own x, y and z at nodes (...), as rows (..., 3, 3)."""
        return self.axis.directions(self.coordinates[nodes.ravel()]).reshape(*nodes.shape, 3, 3)

    def among(self, candidates: Flags) -> Flags:
        """Which of the mesh's faces are selected `candidates`."""
        mesh, chosen = self.mesh, candidates & self.chosen[self.mesh.faces].all(axis=1)
        if self.group and len(self.group.faces):
            chosen[chosen] = np.isin(mesh.face_keys(mesh.faces[chosen]), mesh.face_keys(self.group.faces))
        return chosen

    def _faces(self, candidates: Flags) -> Ints:
        return self.mesh.faces[self.among(candidates)]

    def surface(self, present: Flags) -> tuple[Ints, Floats]:
        """The selected outer faces (n, 4) of the bricks `present`, and their nodes' outward areas (n, 4, 3)."""
        faces = self._faces(self.mesh.surface(present & self.bricks))
        if not len(faces):
            raise InputError("selects no face on the surface", "where")
        return faces, corner_areas(self.mesh.points[faces])

    def whole_bricks(self) -> Flags:
        """The bricks that are selected whole."""
        group, whole = self.group, self.bricks & self.chosen[self.mesh.bricks].all(axis=1)
        # A group of faces or lines stays that, even where its nodes happen to enclose more.
        if group and len(group.bricks) + len(group.faces) + len(group.lines):
            whole &= np.isin(np.arange(len(whole)), group.bricks)
        return whole

    def patches(self) -> Patches:
        """The selected volume, or if there is none the area, or the length, or the single nodes."""
        mesh, group = self.mesh, self.group
        inside, whole = self.chosen[mesh.bricks], self.whole_bricks()
        if whole.any():
            return Patches(mesh.bricks[whole], mesh.corner_volumes[whole])
        only_lines = group is not None and len(group.edges) > 0 and not len(group.faces) + len(group.bricks)
        faces = self._faces(np.repeat(self.bricks & (not only_lines), 6))
        if len(faces):
            faces = faces[np.unique(mesh.face_keys(faces), return_index=True)[1]]
            return Patches(faces, np.linalg.norm(corner_areas(mesh.points[faces]), axis=2))
        edges = group.edges if group and only_lines else mesh.bricks[self.bricks & inside.any(axis=1)][:, EDGES]
        edges = edges.reshape(-1, 2)
        edges = np.unique(np.sort(edges[self.chosen[edges].all(axis=1)], axis=1), axis=0)
        if len(edges):
            halves = np.linalg.norm(np.diff(mesh.points[edges], axis=1), axis=2) / 2
            return Patches(edges, np.repeat(halves, 2, axis=1))
        return Patches(self.nodes[:, None], np.ones((len(self.nodes), 1)))

    def _values(self, axis: int) -> Floats:
        """One coordinate of all nodes. On a closed axis, x is that nearest to the middle of the range."""
        values, period = self.coordinates[:, axis], self.axis.period
        start = (sum(self.where.ranges[axis]) - (period or 0)) / 2
        return np.asarray((values - start) % period + start) if period and not axis else values

    def falls_short(self) -> str | None:
        """The axis along which a range ends inside a brick, so that less is selected than was asked for."""
        touched = self.mesh.bricks[self.bricks & self.chosen[self.mesh.bricks].any(axis=1)]
        for axis, ends in self.where.ranges.items():
            values = self._values(axis)
            reached, around = values[self.nodes], values[touched]
            for end, found in zip(ends, (reached.min(), reached.max()), strict=True):
                inside = around.min() + self.mesh.tolerance < end < around.max() - self.mesh.tolerance
                if inside and abs(end - found) > 0.01 * np.ptp(ends) + self.mesh.tolerance:
                    return "xyz"[axis]
        return self.ragged() if self.mesh.split else None

    def ragged(self) -> str | None:
        """The axis along which edges cross an end of the range, although some node may lie at that end."""
        return next(("xyz"[axis] for axis in self.where.ranges if self._ragged(axis)), None)

    def _ragged(self, axis: int) -> bool:
        mesh, others = self.mesh, self.where.model_copy(update={"xyz"[axis]: None})
        eligible = others.holds(self.coordinates, mesh.tolerance, self.axis.period)
        if self.group:
            eligible &= np.isin(np.arange(len(eligible)), self.group.nodes)
        edges = mesh.bricks[self.bricks & eligible[mesh.bricks].any(axis=1)][:, EDGES].reshape(-1, 2)
        low, high = np.sort(self._values(axis)[edges[eligible[edges].all(axis=1)]], axis=1).T
        high = np.asarray(np.where(high - low > (self.axis.period or np.inf) / 2, low, high))
        return any(
            ((low + mesh.tolerance < end) & (end < high - mesh.tolerance)).any() for end in self.where.ranges[axis]
        )
