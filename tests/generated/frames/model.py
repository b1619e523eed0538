"""A plane frame as beam theory sees it. It lies in the plane z = 0, and y is up.

A station is a global x on a level member and a global y on an upright one.
"""

import math
from dataclasses import dataclass, field

#: In N/mm³. This is the documented default of a concrete.
UNIT_WEIGHT = 25e-6
#: Self-weight acts from this day, and nothing happens before it.
FIRST_DAY = 10
#: Loads and late props come on the first of these days. Loads and props go, and supports settle, on the second.
LOADED = 50
CHANGED = 60
#: Nothing happens on or after this day, on which every run ends.
LAST_DAY = 70
#: The shortest free span of a member has at least this many bricks.
BRICKS_TO_A_SPAN = 12


@dataclass
class Concrete:
    """The modulus of a pour and its days. It is a later part if it has `joined`."""

    modulus: float
    cast: float = 0
    joined: float = 0
    propped: bool = False

    def stands(self, day):
        return day >= self.joined

    def hangs_wet(self, day):
        return not self.propped and self.cast <= day < self.joined


@dataclass
class Slab:
    """A slab on equal girders. It overhangs the outer ones by half their spacing."""

    girders: int
    spacing: float
    thickness: float
    concrete: Concrete

    @property
    def width(self):
        return self.girders * self.spacing


@dataclass(eq=False)
class Member:
    """A straight member of rectangular section, or a row of them under a slab.

    `start` and `end` are the stations of its end faces, and `centre` is the other coordinate of its centre line.
    `span` is its shortest free length. While it is wet, it hangs on one point (x, y) in `roots` or spans between two.
    `layers` is the number of bricks through its depth.
    """

    name: str
    start: float
    end: float
    centre: float
    depth: float
    width: float
    span: float
    concrete: Concrete
    upright: bool = False
    roots: tuple = ()
    slab: Slab | None = None
    layers: int = 1
    own_axis: bool = False
    polygon: bool = False

    @property
    def middle(self):
        return (self.start + self.end) / 2

    @property
    def faces(self):
        """The coordinates of its two long faces: soffit and top, or left and right."""
        return self.centre - self.depth / 2, self.centre + self.depth / 2

    @property
    def area(self):
        """The area of all its girders, without the slab."""
        return self.depth * self.width * (self.slab.girders if self.slab else 1)

    @property
    def complete(self):
        """The day from which it stands with its slab."""
        return max(self.concrete.joined, self.slab.concrete.joined if self.slab else 0)

    def point(self, station):
        """The point (x, y) of the centre line, rounded so that it can name a node."""
        point = (self.centre, station) if self.upright else (station, self.centre)
        return round(point[0], 4), round(point[1], 4)


@dataclass(eq=False)
class Support:
    """A "bearing" is a line across a soffit, a "pin" a line across the middle of an end face, and "built in" a face.

    A bearing holds x only with `holds_x`. `settlement` is a day and a distance downward.
    With `global_place`, the deck gives it in global coordinates although its member has an axis.
    """

    name: str
    kind: str
    member: Member
    station: float
    holds_x: bool = True
    since: float = 0
    until: float = math.inf
    settlement: tuple | None = None
    global_place: bool = False

    def holds(self, day):
        return self.since <= day < self.until and self.member.concrete.stands(day)


@dataclass
class Load:
    """A load across a member: along y on a level one, and along x on an upright one.

    It is spread over the free length in N/mm, or else it acts at the middle in N.
    """

    member: Member
    value: float
    spread: bool
    since: float
    until: float = math.inf


@dataclass
class Reading:
    """One result that is compared.

    Of a support, `quantity` is rx, ry or mz, in global directions. Of a member it is N, V or M, or "deflection",
    which has the direction of a load. With a `chord` of two supports, a deflection counts from the line through them.
    """

    name: str
    quantity: str
    member: Member
    station: float
    support: Support | None = None
    chord: tuple | None = None


@dataclass
class Frame:
    """If the frame and all its loads are symmetric, `mirror` is the x of the plane of symmetry."""

    kind: str
    members: list
    supports: list
    loads: list = field(default_factory=list)
    mirror: float | None = None
    units: str = "mm-N"

    @property
    def beams(self):
        return [member for member in self.members if not member.upright]

    @property
    def legs(self):
        return [member for member in self.members if member.upright]

    def corners(self):
        """Each leg with each beam that one of its end faces touches, and the station of that face."""
        for leg in self.legs:
            for beam in self.beams:
                for station, face in zip((leg.end, leg.start), beam.faces, strict=True):
                    if abs(station - face) < 1e-3 and beam.start < leg.centre <= beam.end:
                        yield leg, beam, station

    def loaded_stretch(self, member):
        """The stations between which a spread load acts. On a floor it leaves out the walls that stand there."""
        walls = [leg for leg, beam, station in self.corners() if beam is member and station == leg.start]
        return (walls[0].faces[1], walls[-1].faces[0]) if walls else (member.start, member.end)

    def days(self):
        """The days on which something happens."""
        pours = [member.concrete for member in self.members]
        pours += [member.slab.concrete for member in self.members if member.slab]
        days = {pour.joined for pour in pours} | {pour.cast for pour in pours if not pour.propped}
        days |= {day for entry in self.supports + self.loads for day in (entry.since, entry.until)}
        days |= {support.settlement[0] for support in self.supports if support.settlement}
        return sorted({FIRST_DAY} | {day for day in days if FIRST_DAY < day < LAST_DAY})

    def readings(self):
        readings = []
        for support in self.supports:
            quantities = ["ry"] + ["rx"] * support.holds_x + ["mz"] * (support.kind == "built in")
            for quantity in quantities:
                name = f"{support.name} {quantity}"
                readings.append(Reading(name, quantity, support.member, support.station, support))
        for member in self.members:
            readings.append(Reading(f"{member.name} deflection", "deflection", member, member.middle))
            chord = self._chord_under(member)
            if chord:
                readings.append(Reading(f"{member.name} sag", "deflection", member, member.middle, chord=chord))
            station = self._clear_station(member)
            readings += [Reading(f"{member.name} {quantity}", quantity, member, station) for quantity in "NVM"]
        return readings

    def _clear_station(self, member):
        """A station for a cut that lies outside the joints, where beam theory has no section forces."""
        stations = [member.start + share * (member.end - member.start) for share in (0.3, 0.65)]
        if member.upright:
            return stations[0]
        return next(x for x in stations if all(abs(x - leg.centre) > leg.depth for leg in self.legs))

    def _chord_under(self, member):
        """The lasting supports on either side of the middle of a beam, if it has both."""
        if member.upright:
            return None
        places = {s: s.member.point(s.station)[0] for s in self.supports if s.until == math.inf}
        before = [support for support, x in places.items() if x < member.middle - member.depth]
        beyond = [support for support, x in places.items() if x > member.middle + member.depth]
        if before and beyond:
            return max(before, key=places.get), min(beyond, key=places.get)
        return None
