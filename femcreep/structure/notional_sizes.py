"""The notional size 2 A / u of each part (EN 1992-1-1, B.6), as other parts come to cover its faces.

Over a body, 2 A / u is twice the volume over the free surface that runs along its member. The size on a day depends
only on the parts that are cast by then.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.geometry import TOLERANCE
from femcreep.base.units import SYSTEMS
from femcreep.materials.concrete import Concrete
from femcreep.materials.shrinking import SEALED
from femcreep.mesh.hexahedron import FACES, corner_areas, corner_volumes
from femcreep.mesh.mesh import Mesh
from femcreep.mesh.sections import Circle, QuarterCircle
from femcreep.mesh.varying import section_at
from femcreep.model.model import Model
from femcreep.model.parts import Part
from femcreep.structure.drying_bodies import DryingBodies, connected
from femcreep.structure.part_surfaces import PartSurfaces

#: A member counts as running along x unless a section across y or z gives a size below this share of that across x.
CLEARLY_THINNER = 0.9
#: A face looks along a direction if the cosine between them is above this.
SQUARE = 0.999
#: The columns of a surface, after those for what runs along x, y and z: all of it, its free ends and its held ends.
WHOLE = 3
ENDS = 4
HELD_ENDS = 5


class NotionalSizes(NamedTuple):
    """Of one part."""

    #: Each age from which a size holds, with that size in mm. The first age is 0.
    by_age: tuple[tuple[float, float], ...]
    #: The size that its body would have with nothing on it, mm.
    bare: float


def _held_ends(model: Model, surfaces: PartSurfaces, stations: Floats) -> Flags:
    """Which faces, with corners at the `stations` (n, 4), lie in a plane that a support holds whole along x."""
    held = np.zeros(len(stations), dtype=bool)
    for support in model.supports:
        where = support.where
        if "x" in (support.fix or ()) and where.x and len(where.ranges) == 1 and where.x[0] == where.x[1]:
            meant = [
                part.axis == support.axis and (not where.part or part.is_among([where.part])) for part in model.parts
            ]
            held |= np.array(meant)[surfaces.part] & (np.abs(stations - where.x[0]) <= TOLERANCE).all(axis=1)
    return held


def _circles(model: Model, part: Part) -> list[Circle]:
    """Sections evenly along a drawn part, if they are round."""
    assert part.x and part.section and not isinstance(part.section, str)
    found = []
    for x in np.interp([0.1, 0.3, 0.5, 0.7, 0.9], [0, 1], part.x).tolist():
        section = section_at(part.section, x, SYSTEMS[model.units])
        if not isinstance(section, Circle):
            break
        found.append(section)
    return found


def _as_drawn(model: Model, mesh: Mesh) -> Floats:
    """The corners (bricks, 8, 3) of each brick on its axis, before the axis bends it."""
    if mesh.drawn is None:
        return mesh.points[mesh.bricks]
    corners = mesh.drawn[mesh.bricks]
    for number, part in enumerate(model.parts):
        if part.x and (period := model.axis(part.axis).period) and part.x[1] > period - TOLERANCE:
            # The last bricks of a closed axis end on its first nodes.
            own = mesh.part == number
            stations = corners[own, :, 0]
            closing = np.ptp(stations, axis=1, keepdims=True) > period / 2
            corners[own, :, 0] = stations + period * (closing & (stations < period / 2))
    return corners


def _drawn_surfaces(model: Model, surfaces: PartSurfaces, corners: Floats, volumes: Floats) -> Floats:
    """The area of each face in each column (n, 6), mm², from its `corners` (n, 4, 3) as drawn."""
    vectors = corner_areas(corners).sum(axis=1)
    areas = np.linalg.norm(vectors, axis=1)
    along = np.hypot(np.roll(vectors, 1, axis=1), np.roll(vectors, 2, axis=1))
    ends = areas * (np.abs(vectors[:, 0]) > SQUARE * areas)
    held = _held_ends(model, surfaces, corners[..., 0])
    columns = np.c_[np.c_[along, areas, ends] * ~held[:, None], ends * held]
    for number, part in enumerate(model.parts):
        if circles := _circles(model, part):
            own = surfaces.part == number
            if isinstance(circles[0], QuarterCircle):
                # Its flat sides are planes of symmetry.
                columns[own & (vectors[:, 1:].min(axis=1) < -SQUARE * areas)] = 0
            # The bricks cut the corners of a circle, so their surface is scaled to give the circle's own size.
            size = sum(each.area() for each in circles) / sum(each.area() / each.notional_size() for each in circles)
            columns[own] *= 2 * volumes[number] / size / columns[own, 0].sum()
    return columns


class _Sizes:
    def __init__(self, model: Model, mesh: Mesh) -> None:
        self._model = model
        self._drawn = mesh.drawn is not None
        count = len(model.parts)
        surfaces = PartSurfaces(mesh)
        bricks = _as_drawn(model, mesh)
        corners = bricks[surfaces.faces[:, None] // 6, FACES[surfaces.faces % 6]]
        self._volumes = np.bincount(mesh.part, corner_volumes(bricks).sum(axis=1), count)
        if self._drawn:
            columns = _drawn_surfaces(model, surfaces, corners, self._volumes)
        else:
            # An imported part has no direction, so all its surface counts.
            columns = np.outer(surfaces.areas, [1, 1, 1, 1, 0, 0])
        #: The surface of each part, (parts, 6).
        self._surface = self._summed(surfaces.part, columns, count)
        #: The corners of each part's box on its axis, (parts, 3).
        self._low = np.full((count, 3), np.inf)
        self._high = np.full((count, 3), -np.inf)
        np.minimum.at(self._low, surfaces.part, corners.min(axis=1))
        np.maximum.at(self._high, surfaces.part, corners.max(axis=1))

        contacts = surfaces.contacts
        keys, pair = np.unique(surfaces.part[contacts.face] * count + contacts.other, return_inverse=True)
        #: For each two parts that touch: the one that is covered, the one that covers it, and the surface (pairs, 6).
        self._covered, self._covering = np.divmod(keys, count)
        self._cover = self._summed(pair, columns[contacts.face] * contacts.share[:, None], len(keys))

        materials = [model.materials[part.material] for part in model.parts]
        kinds = np.array([each.reads_its_size if isinstance(each, Concrete) else -1 for each in materials], dtype=int)
        bodies = DryingBodies(model.parts, kinds, surfaces, columns[:, ENDS] + columns[:, HELD_ENDS] > 0)
        self._body = bodies.body
        self._continued = bodies.continued
        self.cast = np.array([part.cast for part in model.parts])
        self._axes = np.unique([part.axis or "" for part in model.parts], return_inverse=True)[1]
        #: The direction in which each part's member runs, among those of the part's axis.
        self._direction = np.zeros(count, dtype=int)

    @staticmethod
    def _summed(labels: Ints, rows: Floats, count: int) -> Floats:
        """The sum (count, 6) of the rows (n, 6) that have each label."""
        places = (labels, np.arange(len(labels)))
        return np.asarray(sparse.csr_array((np.ones(len(labels)), places), (count, len(labels))) @ rows)

    def _free(self, covers: Flags) -> Floats:
        """Each part's surface (parts, 6), less that of some of the pairs of parts that touch."""
        return np.maximum(self._surface - self._summed(self._covered[covers], self._cover[covers], len(self.cast)), 0)

    def _matching(self, part: int, leader: int) -> Ints:
        """For each direction of the leader's axis, the nearest direction of a part's own axis, (3,)."""
        own = self._model.axis(self._model.parts[part].axis)
        other = self._model.axis(self._model.parts[leader].axis)
        middle = (self._low[[part]] + self._high[[part]]) / 2
        cosines = other.directions(other.local(own.place(middle)))[0] @ own.directions(middle)[0].T
        return np.asarray(np.abs(cosines).argmax(axis=1))

    def _orient(self, member: Ints, outer: Floats) -> None:
        """Find the direction of a member from its parts and their surface (n, 6) on its outside."""
        leader = member[np.lexsort((-self._volumes[member], self.cast[member]))[0]]
        on_its_axis = self._axes[member] == self._axes[leader]
        directions = np.tile([0, 1, 2], (len(member), 1))
        for row in np.flatnonzero(~on_its_axis):
            directions[row] = self._matching(member[row], leader)
        along = np.take_along_axis(outer, directions, axis=1).sum(axis=0)
        sides = self._high[member[on_its_axis]].max(axis=0) - self._low[member[on_its_axis]].min(axis=0)
        # One held end makes the member twice as long, as a plane of symmetry does, and two make it endless.
        ends = outer[on_its_axis, ENDS].sum()
        is_long = sides[0] * (ends + outer[on_its_axis, HELD_ENDS].sum()) >= (1 - 1e-9) * sides[1:].max() * ends
        runs_along_x = is_long or along[0] >= CLEARLY_THINNER * along.max()
        self._direction[member] = directions[:, 0 if runs_along_x else along.argmax()]

    def _of_bodies(self, free: Floats) -> Floats:
        """Each part's size (parts,), from the surface (parts, 6) of each that is free."""
        sides = np.bincount(self._body, free[np.arange(len(free)), self._direction])
        # A body whose sides are covered, such as the filling of a tube, still dries through its ends.
        drying = np.maximum(sides, np.bincount(self._body, free[:, WHOLE]) - sides)
        volumes = np.bincount(self._body, self._volumes)
        sizes = np.divide(2 * volumes, drying, out=np.full(len(volumes), SEALED), where=drying > 0)
        return np.asarray(np.minimum(sizes, SEALED).round(6)[self._body])

    def on(self, day: float) -> tuple[Floats, Floats]:
        """The size of each part once those of a day are cast, and its bare size. The days must come in order."""
        present = self.cast <= day
        covers = present[self._covering]
        if self._drawn:
            continued = self._continued[present[self._continued].all(axis=1)]
            member = connected(len(present), self._body[continued])[self._body]
            outer = self._free(covers & (member[self._covered] == member[self._covering]))
            for label in np.unique(member[self.cast == day]):
                parts = np.flatnonzero(member == label)
                self._orient(parts, outer[parts])
        bare = self._free(self._body[self._covered] == self._body[self._covering])
        bare[:, WHOLE] = 0
        return self._of_bodies(self._free(covers)), self._of_bodies(bare)


def notional_sizes(model: Model, mesh: Mesh) -> list[NotionalSizes]:
    """Those of each part. A concrete's own `notional_size` rules at all ages."""
    given = [getattr(model.materials[part.material], "notional_size", 0.0) for part in model.parts]
    if None not in given:
        return [NotionalSizes(((0.0, size),), size) for size in given]
    geometry = _Sizes(model, mesh)
    days = np.unique(geometry.cast)
    sizes, bare = np.array([geometry.on(day) for day in days.tolist()]).transpose(1, 2, 0)
    found = []
    for number, part in enumerate(model.parts):
        if given[number] is not None:
            found.append(NotionalSizes(((0.0, given[number]),), given[number]))
            continue
        first = int(np.searchsorted(days, part.cast))
        changes = first + np.flatnonzero(np.diff(sizes[number, first:], prepend=0))
        ages = (days[changes] - part.cast).round(9)
        by_age = tuple(zip(ages.tolist(), sizes[number, changes].tolist(), strict=True))
        found.append(NotionalSizes(by_age, float(bare[number, first])))
    return found
