"""Where stress depends on the mesh: under anchors, pads, and loads or supports on a line."""

from functools import cached_property

import numpy as np

from femcreep.base.arrays import Flags, Floats
from femcreep.prestress.anchors import default_side
from femcreep.structure.parts import PlacedPart
from femcreep.structure.structure import Structure


def _within(points: Floats, spots: Floats, radius: float) -> Flags:
    """Which points lie within `radius` of any of the spots."""
    near = np.zeros(len(points), dtype=bool)
    for first in range(0, len(spots), 64):
        some = spots[first : first + 64]
        boxed = np.flatnonzero(
            ~near & ((points >= some.min(axis=0) - radius) & (points <= some.max(axis=0) + radius)).all(axis=1)
        )
        near[boxed] = (((points[boxed, None] - some) ** 2).sum(axis=2) <= radius**2).any(axis=1)
    return near


class HotSpots:
    """Of the nodes of one concrete part."""

    def __init__(self, structure: Structure, part: PlacedPart) -> None:
        assert part.concrete
        self._structure, self._bricks, self._size = structure, part.bricks, part.concrete.notional_size or 0.0

    @cached_property
    def _near(self) -> float:
        """How far a concentrated force disturbs the stress, mm."""
        brick = float(np.median(self._bricks.gauss_volumes.sum(axis=1))) ** (1 / 3)
        return min(max(self._size / 2, 1.5 * brick), self._size)

    @cached_property
    def _anchors(self) -> list[tuple[Floats, Floats, float]]:
        """For each tendon: the points and directions (n, 3) at which its force enters, and how far that reaches."""
        structure, found = self._structure, []
        for tendon in structure.tendons:
            spec, line = tendon.spec, tendon.line
            if spec.pretensioned:
                own = np.flatnonzero(np.linalg.norm(tendon.premodel.along, axis=1) > 1e-6 * spec.force)
                found.append((line.points[own], line.directions[np.minimum(own, len(line.hosts) - 1)], self._near))
                continue
            # An end on a plane of symmetry is no anchor.
            held = np.concatenate(
                [s.nodes[np.abs(s.directions @ line.directions[-1]) > 0.9] for s in structure.supports]
            )
            ends = [end for end in (0, -1) if not np.isin(line.nodes[end][line.weights[end] > 0], held).all()]
            reach = self._near + 1.5 * max(spec.plate or (default_side(spec.force),))
            found.append((line.points[ends], line.directions[ends], reach))
        return found

    @cached_property
    def in_compression(self) -> Flags:
        structure, mesh = self._structure, self._structure.mesh
        spots = [(part.bricks.points, self._near) for part in structure.parts if not part.concrete]
        loaded = (load.nodes for load in structure.loads if not load.spec.self_weight)
        for nodes in (*loaded, *(support.nodes for support in structure.supports)):
            points = mesh.points[np.unique(nodes)]
            if np.linalg.matrix_rank(points - points[0], tol=100 * mesh.tolerance) < 2:
                spots.append((points, self._near))
        hot = np.zeros(len(self._bricks.points), dtype=bool)
        for points, radius in [*spots, *((points, reach) for points, _, reach in self._anchors)]:
            hot |= _within(self._bricks.points, points, radius)
        return hot

    @cached_property
    def in_tension(self) -> Flags:
        """The same, and the slice of the member that holds an anchor, across which its force spreads."""
        points, hot = self._bricks.points, self.in_compression.copy()
        low, high = points.min(axis=0), points.max(axis=0)
        for places, directions, reach in self._anchors:
            beside = (np.abs(places - np.clip(places, low, high)) <= reach).all(axis=1)
            for place, direction in zip(places[beside], directions[beside], strict=True):
                across = np.linalg.norm(points - place, axis=1) <= np.median(high - low)
                hot |= across & (np.abs((points - place) @ direction) <= reach)
        return hot
