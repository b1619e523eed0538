"""This module chooses the section at a crack for each steel element, and keeps the cuts of one static system.

A plate that bends across its thickness is taken as a strip, since its moment varies along its width. So is a section
that is too large to stay plane, and each rib of a beam. Any other is the whole section of the member, because a
flange in tension has no lever arm of its own and needs the web. A crack that runs askew through flat concrete also gets
a strip along itself.
"""

from collections.abc import Callable, Iterator

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints, unit
from femcreep.design.cracked_section import Conditions, CrackedCuts, CrackedSection
from femcreep.design.ribs import ribs_of
from femcreep.design.steel_cuts import CutPlanes, Cuts, Cutter
from femcreep.design.steel_members import FLAT, SteelInMembers
from femcreep.response.steel_sections import WINDOW
from femcreep.staging.stage import Stage
from femcreep.structure.structure import Structure

#: Concrete that is not a beam or a column is analysed whole up to this size in mm.
WHOLE = 4000.0
#: A beam that is this many times as wide as it is deep may have ribs that bend each by itself.
RIBBED = 3.0
#: Concrete is a web if it has less than this share of its member's width.
WEB = 0.5
#: The angle between a steel element and the normal of a skew crack is rounded to a multiple of this.
ANGLE_STEP = np.radians(5)
#: A crack is skew from so many of those steps on, and a right angle has so many.
LEAST_STEPS = 2
RIGHT_ANGLE = 18
#: About so many pieces of bricks are analysed at a time, which bounds the memory.
BATCH = 200_000


class _CutStore:
    """This class makes each cut when it is first needed. Requests are numbered, and those with one key go together."""

    def __init__(self, cutter: Cutter, planes: Callable[[Ints], CutPlanes], keys: Ints) -> None:
        """Take the function that gives the `planes` of some requests, and the key (requests,) of every request."""
        self._cutter = cutter
        self._planes = planes
        self._keys = keys
        self._numbers = np.full(len(keys), -1)
        self._cuts: Cuts | None = None

    def _add(self, requests: Ints) -> None:
        requests = np.flatnonzero(np.isin(self._keys, self._keys[requests]))
        requests = requests[self._keys[requests].argsort(kind="stable")]
        cuts, numbers = self._cutter.cut(self._planes(requests)._replace(keys=self._keys[requests]))
        self._numbers[requests] = numbers + (len(self._cuts.origins) if self._cuts else 0)
        self._cuts = self._cuts.followed_by(cuts) if self._cuts else cuts

    def batches(self, requests: Ints) -> Iterator[tuple[Cuts, Ints, Ints]]:
        """Yield batches of cuts, with the places (m,) in `requests` that they serve, and the cut (m,) of each."""
        new = requests[self._numbers[requests] < 0]
        if len(new):
            self._add(new)
        if self._cuts is None or not len(requests):
            return
        numbers, of_request = np.unique(self._numbers[requests], return_inverse=True)
        batches = self._cuts.piece_counts[numbers].cumsum() // BATCH
        for batch in np.unique(batches):
            chosen = np.flatnonzero(batches == batch)
            places = np.flatnonzero(batches[of_request] == batch)
            yield self._cuts.among(numbers[chosen]), places, of_request[places] - chosen[0]


class CrackSections:
    """This class holds the covers and the sections of all steel elements, for as long as the static system stays."""

    def __init__(self, structure: Structure, members: SteelInMembers, stage: Stage) -> None:
        self._structure = structure
        self._members = members
        steel = structure.steel
        self.system = stage.static_system
        covers, in_joint = members.covers(stage, np.zeros(0, dtype=int))
        #: The covers of all elements, measured through connections that slip.
        self.overall_covers = covers
        slipping = structure.slipping_faces.ravel()
        #: The covers of all elements, up to any connection that slips.
        self.covers = members.covers(stage, slipping)[0] if len(slipping) else covers
        rows = np.arange(len(steel.hosts))
        sizes = covers.distances[:, :2] + covers.distances[:, 2:]
        #: The four rays of each element (elements, 4), in turn from one that runs through the concrete's thickness.
        self._order = (sizes.argmin(axis=1)[:, None] + np.arange(4)) % 4
        rays = (covers.directions @ steel.frames[:, 1:])[rows[:, None], self._order]
        #: The directions of the thickness and of the width of the concrete at each element, (elements, 3).
        self._through = rays[:, 0]
        self.sideways = rays[:, 1]
        self._thickness = sizes.min(axis=1)
        self._width = sizes.max(axis=1)
        self._bounds = np.where(in_joint, covers.distances, np.inf)[rows[:, None], self._order]
        is_mirrored = covers.on_symmetry_plane[rows[:, None], self._order[:, 1::2]].any(axis=1)
        width = self._width * (1 + is_mirrored)
        #: Whether the concrete at each element is flat, as a slab, a wall or a web is, (elements,).
        self.is_flat = (width >= FLAT * self._thickness) & (self._thickness <= WHOLE)
        self._has_whole = members.in_beam | (self._width <= WHOLE)
        self._has_strip = ~self._has_whole | (self.is_flat & (width > 4 * WINDOW))
        # The borders of each rib lie along the width of its member, in mm.
        ribs, self._borders = self._ribs_of(rays, covers.distances[rows[:, None], self._order])
        self._beside_a_web = np.asarray(np.isfinite(self._borders).any(axis=1))
        is_wide = members.widths > RIBBED * members.depths.clip(WINDOW)
        self._has_rib = members.in_beam & (is_wide | self._beside_a_web)
        cutter = Cutter(structure, members, stage)
        # A whole section serves all steel along the member at one level, and any other the steel in one brick.
        is_shared = members.along & ~in_joint.any(axis=1)
        self._wholes = _CutStore(cutter, self._whole_planes, self._keys(np.where(is_shared, -1, steel.hosts)))
        by_brick = self._keys(steel.hosts)
        self._strips = _CutStore(cutter, self._strip_planes, by_brick)
        by_rib = self._keys(np.where(is_shared & self._beside_a_web, -ribs, steel.hosts))
        self._ribs = _CutStore(cutter, self._rib_planes, by_rib)
        self._skews = _CutStore(cutter, self._skew_planes, np.arange(len(rows) * 2 * RIGHT_ANGLE))

    def _ribs_of(self, rays: Floats, distances: Floats) -> tuple[Ints, Floats]:
        """Return `ribs_of` all elements, whose faces lie at `distances` (elements, 4) along `rays` (elements, 4, 3)."""
        members = self._members
        rows = np.arange(len(rays))
        places = (self._structure.steel.middles * members.widthways).sum(axis=1)
        ray = np.einsum("nki,ni->nk", rays, members.widthways).argmax(axis=1)
        faces = np.c_[places - distances[rows, (ray + 2) % 4], places + distances[rows, ray]]
        in_web = members.in_beam & (faces[:, 1] - faces[:, 0] < WEB * members.widths)
        return ribs_of(self._keys(np.zeros_like(rows)), places, faces, in_web)

    def _keys(self, bricks: Ints) -> Ints:
        """Return a number (elements,) that is equal for elements of one group, plane and entry of `bricks`."""
        normals = self._members.normals
        normals = normals * np.where(normals @ [1, np.e, np.pi] < 0, -1, 1)[:, None]
        levels = (normals * self._structure.steel.middles).sum(axis=1)
        rows = np.c_[self._members.groups, bricks, np.rint(1e5 * normals), np.rint(10 * levels)].astype(np.int64)
        return np.asarray(np.unique(rows, axis=0, return_inverse=True)[1].ravel())

    def _planes(self, elements: Ints, normals: Floats, windows: Floats, held: Flags) -> CutPlanes:
        """Return the planes through some elements, with y through the thickness. Each origin is amid its brick."""
        mesh = self._structure.mesh
        steel = self._structure.steel
        through = self._through[elements]
        through = unit(through - normals * (through * normals).sum(axis=1, keepdims=True))
        sideways = np.cross(normals, through)
        sideways *= np.where((sideways * self.sideways[elements]).sum(axis=1, keepdims=True) < 0, -1, 1)
        frames = np.stack([normals, through, sideways], axis=1)
        offsets = mesh.points[mesh.bricks[steel.hosts[elements]]].mean(axis=1) - steel.middles[elements]
        shifts = np.einsum("nij,nj->ni", frames[:, 1:], offsets)
        origins = steel.middles[elements] + np.einsum("ni,nij->nj", shifts, frames[:, 1:])
        bounds = self._bounds[elements] - np.c_[shifts, -shifts]
        return CutPlanes(elements, elements, origins, frames, windows, held, bounds)

    def _whole_planes(self, elements: Ints) -> CutPlanes:
        """Return the planes of whole sections. Across a member, the window is as large as the concrete at the steel."""
        windows = np.where(self._members.along[elements], np.inf, self._width[elements].clip(WINDOW))
        return self._planes(elements, self._members.normals[elements], windows, np.zeros((len(elements), 2), bool))

    def _rib_planes(self, elements: Ints) -> CutPlanes:
        """Return the planes of strips over the whole depth of a beam, which the rest of its width holds.

        Such a strip is a web with its share of the flanges. Where the steel shows no other web, it fades out instead.
        """
        members = self._members
        is_upright = np.abs((self.sideways[elements] * members.widthways[elements]).sum(axis=1)) < np.sqrt(0.5)
        held = np.c_[is_upright, ~is_upright]
        windows = np.where(self._beside_a_web[elements], np.inf, members.depths[elements].clip(WINDOW))
        planes = self._planes(elements, members.normals[elements], windows, held)
        low, high = self._borders[elements].T - (planes.origins * members.widthways[elements]).sum(axis=1)
        cosines = np.einsum("nij,nj->ni", planes.frames[:, 1:], members.widthways[elements])
        cosines = np.c_[cosines, -cosines]
        bounds = np.select([cosines > np.sqrt(0.5), cosines < -np.sqrt(0.5)], [high[:, None], -low[:, None]], np.inf)
        return planes._replace(bounds=np.minimum(planes.bounds, bounds))

    def _strips_along(self, elements: Ints, normals: Floats) -> CutPlanes:
        is_massive = self._thickness[elements] > WHOLE
        windows = np.where(is_massive, WINDOW, self._thickness[elements].clip(WINDOW))
        return self._planes(elements, normals, windows, np.c_[is_massive, np.ones_like(is_massive)])

    def _strip_planes(self, elements: Ints) -> CutPlanes:
        return self._strips_along(elements, self._members.normals[elements])

    def _skew_planes(self, requests: Ints) -> CutPlanes:
        elements, steps = np.divmod(requests, 2 * RIGHT_ANGLE)
        angles = (steps[:, None] - RIGHT_ANGLE) * ANGLE_STEP
        normals = np.cos(angles) * self._structure.steel.directions[elements] + np.sin(angles) * self.sideways[elements]
        return self._strips_along(elements, normals)

    def _bend_across(self, elements: Ints, strips: CrackedSection) -> Flags:
        """Flag the elements whose strip has a compression zone of its own at one of its two faces."""
        sides = elements[:, None], self._order[elements, ::2]
        faces = self.overall_covers.directions[sides] * self.overall_covers.distances[sides][..., None]
        strains = strips.mean[:, :1] + np.einsum("nki,ni->nk", faces, strips.mean[:, 1:])
        return np.asarray((strains.min(axis=1) < 0) & strips.has_compression)

    def solve(self, conditions: Conditions, elements: Ints) -> tuple[CrackedSection, Flags]:
        """Return the cracked sections square to some elements, and flag those (n,) that are strips of plates.

        A rib counts if it has a compression zone and strains its steel more than the whole section does.
        """
        found = CrackedSection.empty(len(elements))

        def sections_in(store: _CutStore, wanted: Flags) -> Iterator[tuple[Ints, CrackedSection]]:
            rows = np.flatnonzero(wanted)
            for cuts, places, numbers in store.batches(elements[rows]):
                solved = CrackedCuts(self._structure, cuts, conditions)
                yield rows[places], solved.at(elements[rows[places]], numbers)

        def keep(rows: Ints, solved: CrackedSection, chosen: Flags) -> None:
            for array, values in zip(found, solved, strict=True):
                array[rows[chosen]] = values[chosen]

        in_strip = self._has_strip[elements]
        for rows, strips in sections_in(self._strips, in_strip):
            in_strip[rows] = ~self._has_whole[elements[rows]] | self._bend_across(elements[rows], strips)
            keep(rows, strips, in_strip[rows])
        for rows, wholes in sections_in(self._wholes, ~in_strip):
            keep(rows, wholes, ~in_strip[rows])
        for rows, ribs in sections_in(self._ribs, self._has_rib[elements] & ~in_strip):
            keep(rows, ribs, ribs.has_compression & (ribs.increment > found.increment[rows]))
        return found, in_strip

    def _turned_strips(self, conditions: Conditions, elements: Ints, steps: Ints) -> tuple[Floats, Floats]:
        """Solve the strips through some elements that are turned by so many `steps` (n,) of the angle.

        Return the further strain (n,) of the elements, and the peak compression (n,) in MPa of strips that bend.
        """
        increments = np.zeros(len(elements))
        peaks = np.zeros(len(elements))
        for cuts, places, numbers in self._skews.batches((2 * elements + 1) * RIGHT_ANGLE + steps):
            # Each of these cuts serves one element.
            rows = places[numbers.argsort()]
            in_plate = self._members.in_plate[elements[rows]]
            solved = CrackedCuts(self._structure, cuts, conditions, framed=~in_plate)
            # In a web or a flange with steel in one direction only, the rest of the beam carries the force across that
            # steel. It then takes only the crack's tension along itself, as in a truss.
            is_alone = ~in_plate & ~solved.has_steel_across(self._structure.steel.directions[elements[rows]])
            shares = np.where(is_alone, np.cos(steps[rows] * ANGLE_STEP) ** 2, 1)
            increments[rows] = shares * solved.increments(elements[rows], np.arange(len(rows)))
            if conditions.in_full:
                peaks[rows] = solved.compression()[1] * (solved.has_compression & ~is_alone)
        return np.maximum(increments, 0), peaks

    def along_skew_cracks(
        self, conditions: Conditions, elements: Ints, angles: Floats, square: Floats
    ) -> tuple[Floats, Floats]:
        """Return by how much more (n,) some elements are strained in a strip along their crack than in a square one.

        The second result is the peak compression (n,) in that strip, in MPa. Both are zero where the crack is square.
        The cracks' normals are turned from the elements toward `sideways` by the `angles` (n,), of less than 85°. A
        crack opens along its normal and goes on carrying its shear (Vecchio and Collins 1986, from memory). `square`
        (n,) is the further strain in the square strip, or NaN where that has not been analysed.
        """
        steps = np.rint(angles / ANGLE_STEP).astype(int)
        skew = np.flatnonzero(np.abs(steps) >= LEAST_STEPS)
        gains = np.zeros(len(elements))
        peaks = np.zeros(len(elements))
        if len(skew):
            square = square[skew]
            unknown = skew[np.isnan(square)]
            square[np.isnan(square)] = self._turned_strips(conditions, elements[unknown], np.zeros_like(unknown))[0]
            increments, peaks[skew] = self._turned_strips(conditions, elements[skew], steps[skew])
            gains[skew] = np.maximum(increments - square, 0)
        return gains, peaks
