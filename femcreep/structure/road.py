"""This module finds the top surface on which traffic drives, and lays wheel lines on it."""

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.errors import InputError
from femcreep.mesh.axis import Axis
from femcreep.staging.staged_mesh import StagedMesh
from femcreep.structure.wheel_lines import PointForces, WheelLines, joined_pieces, side_by_side

#: A face can be driven on if the vertical component of its normal is above this.
LEVEL = 0.5
#: Of nodes that lie close together across the road, only so many are loaded that they are at most this far apart, mm.
LOADED_SPACING = 650.0
#: Traffic could drive on a surface that lies this far below another, mm.
HEADROOM = 2500.0
#: The turning of an axis is followed at so many stations.
SAMPLES = 1000


class Road:
    """This is the top surface of some bricks, on an axis. Where faces overlap, the highest counts."""

    def __init__(self, staged: StagedMesh, axis: Axis, bricks: Flags, in_strips: Flags | None = None) -> None:
        """Take the `bricks`. Every node of those `in_strips` (bricks,) is loaded, however close they lie."""
        mesh = staged.mesh
        faces = np.flatnonzero(mesh.surface(bricks))
        faces = faces[mesh.normals(mesh.faces[faces])[:, 1] > LEVEL]
        if not len(faces):
            raise InputError("finds no top surface to act on")
        self.axis = axis
        self._staged = staged
        self._lines: dict[bytes, WheelLines] = {}
        self._tolerance = mesh.tolerance
        self._local = staged.coordinates(axis.name)
        #: The nodes (n, 4) and the part (n,) of each face.
        self._faces = mesh.faces[faces]
        self._parts = mesh.part[faces // 6]
        self._always_loaded = mesh.nodes_of(np.zeros_like(bricks) if in_strips is None else in_strips)
        #: The station of the plane square to the axis in which each node lies, mm, (nodes,).
        self._stations = axis.square_stations(self._local)
        along = np.linspace(self._stations[self._faces].min(), self._stations[self._faces].max(), SAMPLES)
        frames = axis.frames(along)
        angles = ((frames[1:, 0] + frames[:-1, 0]) / 2 * np.diff(frames[:, 2], axis=0)).sum(axis=1)
        #: Some stations in mm, and the angle through which the axis has turned in plan at each.
        self.turning = along, np.r_[0, angles.cumsum()]

    def _crossed(self, z: float) -> tuple[Floats, Ints, Floats]:
        """Return the same as `pieces` for all faces along a line, even those that lie below others."""
        across = self._local[self._faces, 2] - z
        crosses = (across <= 0) != (np.roll(across, -1, axis=1) <= 0)
        faces = np.flatnonzero(crosses.sum(axis=1) == 2)
        if not len(faces):
            return np.zeros((0, 2)), faces, np.zeros((0, 2, 4))
        edges = np.nonzero(crosses[faces])[1].reshape(-1, 2)
        first = across[faces[:, None], edges]
        shares = (first / (first - across[faces[:, None], (edges + 1) % 4]))[..., None]
        weights = (1 - shares) * np.eye(4)[edges] + shares * np.eye(4)[(edges + 1) % 4]
        ends = np.einsum("nek,nk->ne", weights, self._stations[self._faces[faces]])
        backward = ends[:, 0] > ends[:, 1]
        ends[backward] = ends[backward, ::-1]
        weights[backward] = weights[backward, ::-1]
        return ends, faces, weights

    def pieces(self, z: float) -> tuple[Floats, Ints, Floats]:
        """Return the stations of the ends (n, 2), the faces (n,) and the weights (n, 2, 4) of the top along a line."""
        ends, faces, weights = self._crossed(z)
        if not len(faces):
            return ends, faces, weights
        breaks = np.sort(ends, axis=None)
        breaks = breaks[np.diff(breaks, prepend=-np.inf) > self._tolerance]
        middles = (breaks[1:] + breaks[:-1])[:, None] / 2
        heights = np.einsum("nek,nk->n", weights, self._local[self._faces[faces], 1])
        covers = (ends[:, 0] < middles) & (middles < ends[:, 1])
        highest = np.where(covers, heights, -np.inf).argmax(axis=1) if len(middles) else faces[:0]
        highest = np.where(covers.any(axis=1), highest, -1)
        changes = np.flatnonzero(np.diff(highest, prepend=-2, append=-2))
        seen = np.c_[breaks[changes[:-1]], breaks[changes[1:]]]
        highest = highest[changes[:-1]]
        seen = seen[highest >= 0]
        highest = highest[highest >= 0]
        ends = ends[highest]
        seen = np.where(np.abs(seen - ends) <= 2 * self._tolerance, ends, seen)
        shares = ((seen - ends[:, :1]) / np.diff(ends))[..., None]
        return seen, faces[highest], (1 - shares) * weights[highest, :1] + shares * weights[highest, 1:]

    def planes_above(self, local: Floats) -> Floats:
        """Return a, b and c (n, 3) of the plane y = a + b x + c z of the top above each of some points (n, 3).

        A point with nothing above it gets its own level.
        """
        corners = self._local[self._faces]
        middles = corners.mean(axis=1)
        normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
        planes = np.c_[(normals * middles).sum(axis=1), -normals[:, ::2]] / normals[:, 1:2]
        found = local[:, 1:2] * [1.0, 0, 0]
        stations = self.axis.square_stations(local)
        offsets, lines = np.unique(local[:, 2].round(1), return_inverse=True)
        for line, z in enumerate(offsets.tolist()):
            ends, faces, _ = self.pieces(z)
            on_line = np.flatnonzero(lines == line)[: len(local) if len(faces) else 0]
            found[on_line] = planes[faces[np.searchsorted(ends[:-1, 1], stations[on_line])]]
        return np.asarray(found)

    def check(self, carriageway: tuple[float, float]) -> None:
        """Refuse a carriageway that does not lie on this surface."""
        units = self._staged.units
        offsets = self._inside(np.linspace(*carriageway, 9))
        pieces = [self.pieces(z) for z in offsets.tolist()]
        for number in np.unique(self._parts[np.concatenate([faces for _, faces, _ in pieces])]).tolist():
            own = self._staged.axis_of(int(np.argmax(self._staged.mesh.part == number)))
            if not (own.straight or self.axis.name):
                raise InputError(f"missing; the deck follows the curved axis '{own.name}', so name that", "axis")
        lengths = np.array([np.diff(ends).sum() for ends, _, _ in pieces])
        if lengths.min() <= lengths.max() / 2:
            low, high = (units.station(end(self._local[self._faces, 2])) for end in (np.min, np.max))
            cause = (
                f"is off the deck at z = {units.station(carriageway[0] + np.ptp(carriageway) * lengths.argmin() / 8)}"
            )
            raise InputError(f"{cause} for half its length or more; the top spans z = {low} to {high}", "carriageway")

    def refuse_a_roof(self, carriageway: tuple[float, float], is_ground: Flags) -> None:
        """Refuse a top that may be a canopy, as other parts with headroom below it could be the road too.

        Those must lie under the whole carriageway for half its length, and not be flagged as ground (parts,).
        """
        offsets = self._inside(np.linspace(*carriageway, 9)).tolist()
        levels = self._local[self._faces, 1].mean(axis=1)
        lines = [self._crossed(z)[:2] for z in offsets]
        tops = [self.pieces(z)[:2] for z in offsets]
        is_roof = np.zeros(len(levels), dtype=bool)
        for (ends, faces), (seen, highest) in zip(lines, tops, strict=True):
            above = highest[np.searchsorted(seen[:-1, 1], ends.mean(axis=1))]
            is_below = (levels[above] - levels[faces] > HEADROOM) & ~is_ground[self._parts[faces]]
            is_roof[above[is_below & (self._parts[above] != self._parts[faces])]] = True
        if not is_roof.any():
            return
        is_floor = (levels < levels[is_roof].min() - HEADROOM) & ~is_ground[self._parts]
        is_floor &= ~np.isin(self._parts, self._parts[is_roof])
        floors = [np.diff(ends[is_floor[faces]]).sum() for ends, faces in lines]
        if min(floors) > max(np.diff(seen).sum() for seen, _ in tops) / 2:
            cause = "missing; the carriageway has two levels, one above the other, so name the parts of the road"
            raise InputError(cause, "parts")

    def nodes_under(self, carriageway: tuple[float, float]) -> Ints:
        """Return the nodes of the top between two kerbs, as far as nine lines along it meet their faces."""
        faces = [self.pieces(z)[1] for z in self._inside(np.linspace(*carriageway, 9)).tolist()]
        return np.unique(self._faces[np.concatenate(faces)])

    def _inside(self, offsets: Floats) -> Floats:
        """Return some offsets in order, with the outer ones drawn in, so that they miss a kerb and the deck's edge."""
        inset = min(2 * self._tolerance, (offsets[-1] - offsets[0]) / 2)
        return np.asarray(offsets.clip(offsets[0] + inset, offsets[-1] - inset))

    def _bearers(self, faces: Ints) -> tuple[Ints, Floats]:
        """Return for each node the two nodes (nodes, 2) that are loaded in its place, and their shares (nodes, 2).

        A node of these `faces` in a row across one part passes its load to two others of that row, by the lever rule.
        """
        corners = self._faces[faces]
        count = len(self._local)
        x, _, z = self._local.T
        edges = np.c_[corners.ravel(), np.roll(corners, -1, axis=1).ravel()]
        edges = edges[np.abs(np.diff(x[edges])[:, 0]) <= self._tolerance]
        edges = np.take_along_axis(edges, z[edges].argsort(axis=1), axis=1)
        following = dict(edges.tolist())
        borders = np.unique(np.c_[corners.ravel(), self._parts[faces].repeat(4)], axis=0)[:, 0]
        is_kept = (np.bincount(borders, minlength=count) > 1) | self._always_loaded
        bearers = np.arange(count).repeat(2).reshape(-1, 2)
        for first in sorted(following.keys() - following.values()):
            loaded = first
            node = following[first]
            passed: list[int] = []
            while True:
                beyond = following.get(node)
                if beyond is None or is_kept[node] or z[beyond] - z[loaded] > LOADED_SPACING:
                    bearers[passed] = loaded, node
                    loaded = node
                    passed = []
                else:
                    passed.append(node)
                if beyond is None:
                    break
                node = beyond
        shares = (z - z[bearers[:, 0]]) / np.maximum(np.diff(z[bearers])[:, 0], 1e-300)
        return bearers, np.c_[1 - shares, shares]

    def wheel_lines(self, offsets: Floats) -> WheelLines:
        """Return the lines of a downward wheel of 1 N at rising `offsets` z in mm. They are made only once."""
        if offsets.tobytes() not in self._lines:
            self._lines[offsets.tobytes()] = self._laid(offsets)
        return self._lines[offsets.tobytes()]

    def _laid(self, offsets: Floats) -> WheelLines:
        pieces = [self.pieces(z) for z in self._inside(offsets).tolist()]
        if not all(len(faces) for _, faces, _ in pieces):
            raise InputError(
                "crosses a gap that runs all along the deck; give each side a load of its own", "carriageway"
            )
        knots = [joined_pieces(ends, self._faces[faces], weights, self._tolerance) for ends, faces, weights in pieces]
        stations, nodes, weights = side_by_side(knots)
        down = np.broadcast_to([0.0, -1.0, 0.0], (len(nodes), 3))
        z = self._local[self._faces, 2]
        bearers, shares = self._bearers(np.flatnonzero((z.max(axis=1) > offsets[0]) & (z.min(axis=1) < offsets[-1])))
        borne = PointForces(bearers[nodes].reshape(-1, 8), (weights[..., None] * shares[nodes]).reshape(-1, 8), down)
        on_nodes = borne.matrix(len(self._local))
        loaded = np.unique(on_nodes.indices)
        cases = sparse.csr_array(
            (-np.ones(len(loaded)), (np.arange(len(loaded)), 3 * loaded + 1)), (len(loaded), self._local.size)
        )
        turns = np.interp(stations, *self.turning)
        return WheelLines(stations, turns, PointForces(nodes, weights, down), borne, cases, on_nodes[:, loaded].tocsr())
