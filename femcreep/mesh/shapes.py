"""The shapes of the cells in a mesh file. Corners and sides are numbered as in Abaqus."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcreep.base.arrays import Ints


def _corner_lists(text: str) -> list[tuple[int, ...]]:
    return [tuple(map(int, word)) for word in text.split()]


@dataclass(frozen=True)
class Shape:
    """Each word of `edge_words` and `side_words` lists corners; a side's run counter-clockwise from outside."""

    plural: str
    dimension: int
    corners: int
    edge_words: str = ""
    side_words: str = ""

    @cached_property
    def edges(self) -> list[tuple[int, ...]]:
        return _corner_lists(self.edge_words)

    @cached_property
    def sides(self) -> list[tuple[int, ...]]:
        return _corner_lists(self.side_words)

    @cached_property
    def places(self) -> list[frozenset[int]]:
        """Where a cell may have a node, as the corners that it lies between: corners, edges, sides, and the middle."""
        corners = range(self.corners)
        places = [*((corner,) for corner in corners), *self.edges, *self.sides, corners]
        return list(dict.fromkeys(map(frozenset, places)))

    def place(self, *corners: int) -> int:
        return self.places.index(frozenset(corners))


POINT = Shape("points", 0, 1)
LINE = Shape("lines", 1, 2)
TRIANGLE = Shape("triangles", 2, 3, "01 12 20")
QUADRILATERAL = Shape("quadrilaterals", 2, 4, "01 12 23 30")
TETRAHEDRON = Shape("tetrahedra", 3, 4, "01 12 20 03 13 23", "021 013 123 203")
WEDGE = Shape("wedges", 3, 6, "01 12 20 34 45 53 03 14 25", "021 345 0143 1254 2035")
HEXAHEDRON = Shape("hexahedra", 3, 8, "01 12 23 30 45 56 67 74 04 15 26 37", "0321 4567 0154 1265 2376 3047")
SOLIDS = (HEXAHEDRON, WEDGE, TETRAHEDRON)


@dataclass(frozen=True)
class CellType:
    """A shape as one format writes it. Each word gives the corners between which the file's next node lies."""

    shape: Shape
    words: str

    @property
    def count(self) -> int:
        return len(self.words.split())

    def arrange(self, nodes: Ints) -> Ints:
        """Rows (n, count) of the file as corners alone, or as `Shape.places` with −1 where there is no node."""
        width = self.count if self.count == self.shape.corners else len(self.shape.places)
        arranged = np.full((len(nodes), width), -1, dtype=np.int64)
        arranged[:, [self.shape.place(*corners) for corners in _corner_lists(self.words)]] = nodes
        return arranged


def cell_type(shape: Shape, *further: str) -> CellType:
    """The type whose corners come first and in order, followed by these further nodes."""
    return CellType(shape, " ".join([*map(str, range(shape.corners)), *further]))


def quadratic(shape: Shape, *further: str) -> CellType:
    """The same, with a node on each edge in the order of Abaqus and VTK."""
    return cell_type(shape, shape.edge_words, *further)


def find_cells(rows: Ints, among: Ints) -> Ints:
    """For each cell in `rows` (n, k), the first in `among` (m, k) with the same nodes, or −1."""
    both = np.ascontiguousarray(np.sort(np.r_[among, rows], axis=1))
    _, first, inverse = np.unique(
        both.view(f"V{both.itemsize * both.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    found = first[inverse[len(among) :]]
    return np.where(found < len(among), found, -1)
