"""Draws slender frames of each kind, half of them built in stages.

No length is a whole number of millimetres, so that a drawing has something to round.
"""

import itertools

from .model import CHANGED, LOADED, UNIT_WEIGHT, Concrete, Frame, Load, Member, Slab, Support

#: The days on which the first and the second later pour are cast and joined.
POURS = ((20, 25), (30, 35))


def concrete(dice, pour=None, propped=False):
    modulus = dice.pick(28000, 32000, 37000)
    return Concrete(modulus) if pour is None else Concrete(modulus, *POURS[pour], propped)


def depth_for(dice, span):
    return round(span / dice.between(18, 28), 3)


def settle(dice, support):
    support.settlement = (CHANGED, support.member.span * dice.between(0.3, 1) / 1000)


def carrier(dice, beams, x):
    """The beam under which a bearing at x lies. At a joint it is the earlier beam, or either of two equally old."""
    near = [beam for beam in beams if beam.start - 1e-6 <= x <= beam.end + 1e-6]
    first = min(beam.concrete.joined for beam in near)
    return dice.choice([beam for beam in near if beam.concrete.joined == first])


def bearing(dice, name, beams, x, **more):
    return Support(name, "bearing", carrier(dice, beams, x), x, holds_x=False, global_place=dice.chance(0.3), **more)


def leg_under(dice, name, beam, x, thickness, height):
    """A leg whose head touches the soffit of a beam."""
    head = beam.faces[0]
    return Member(name, head - height, head, x, thickness, beam.width, height, concrete(dice), upright=True)


def foot(leg, kind):
    return Support(f"foot of {leg.name}", kind, leg, leg.start)


def stations_of_spans(dice, count, longest):
    lengths = [longest * dice.between(0.75, 1) for _ in range(count)]
    return [round(x, 3) for x in itertools.accumulate(lengths, initial=dice.between(1000, 2000))]


def shortest(stations):
    return min(end - start for start, end in itertools.pairwise(stations))


def row_of_beams(dice, joints, span, staged):
    """Beams of one section between the joints. In stages, each after the first is cast on falsework."""
    depth = depth_for(dice, span)
    width = round(depth * dice.between(0.6, 1.9), 3)
    centre = dice.between(0, 900)
    beams = []
    for number, (start, end) in enumerate(itertools.pairwise(joints)):
        pour = concrete(dice, number - 1, propped=True) if staged and number else concrete(dice)
        beams.append(Member(f"span {number + 1}", start, end, centre, depth, width, span, pour))
    return beams


def spans(dice):
    """A continuous beam on bearings. Its joints lie on the bearings or a fifth of a span past them."""
    stations = stations_of_spans(dice, dice.pick(2, 2, 3), dice.between(7000, 16000))
    with_prop = dice.chance(0.25)
    staged = dice.chance(0.5)
    past = dice.pick(0, 0, 0.2) * shortest(stations)
    joints = [stations[0], *(x + past for x in stations[1:-1]), stations[-1]]
    beams = row_of_beams(dice, joints, shortest(stations) / (2 if with_prop else 1), staged)
    supports = [bearing(dice, f"bearing {number}", beams, x) for number, x in enumerate(stations)]
    if dice.chance(0.3):
        supports[0] = Support("wall", "built in", beams[0], stations[0])
    else:
        dice.choice([support for support in supports if not support.member.concrete.joined]).holds_x = True
    if dice.chance(0.3):
        settle(dice, dice.choice(supports))
    if with_prop:
        days = dice.pick({"until": CHANGED}, {"since": LOADED}, {"since": LOADED, "until": CHANGED})
        supports.append(bearing(dice, "prop", beams, (stations[0] + stations[1]) / 2, **days))
    return Frame("spans", beams, supports)


def piers(dice):
    """A deck that slides on its abutments and is built into its piers."""
    stations = stations_of_spans(dice, dice.pick(2, 2, 3), dice.between(12000, 24000))
    span = shortest(stations)
    staged = dice.chance(0.5)
    height = round(span * dice.between(0.5, 0.9), 3)
    thickness = depth_for(dice, height)
    past = dice.pick(thickness / 2, 0.2 * span) if staged else dice.pick(0, thickness / 2, 0.2 * span)
    beams = row_of_beams(dice, [stations[0], *(x + past for x in stations[1:-1]), stations[-1]], span, staged)
    legs = [leg_under(dice, f"pier {n}", beams[0], x, thickness, height) for n, x in enumerate(stations[1:-1], 1)]
    supports = [foot(legs[0], dice.pick("built in", "pin")), *(foot(leg, "built in") for leg in legs[1:])]
    supports += [bearing(dice, "left", beams, stations[0]), bearing(dice, "right", beams, stations[-1])]
    if dice.chance(0.6):
        settle(dice, dice.choice(supports))
    return Frame("piers", beams + legs, supports)


def portal(dice):
    """One or two bays. In stages, the legs are built in, and the beam is cast on falsework or wet on them."""
    stations = stations_of_spans(dice, dice.pick(1, 1, 2), dice.between(7000, 14000))
    height = round(shortest(stations) * dice.between(0.6, 1), 3)
    thickness = depth_for(dice, height)
    ends = [stations[0] - thickness / 2, stations[-1] + thickness / 2]
    (beam,) = row_of_beams(dice, ends, shortest(stations), staged=False)
    legs = [leg_under(dice, f"leg {n}", beam, x, thickness, height) for n, x in enumerate(stations, 1)]
    legs[-1].concrete = legs[0].concrete
    staged = dice.chance(0.5)
    if staged:
        beam.concrete = concrete(dice, 0, propped=len(legs) > 2 or dice.chance(0.5))
        beam.roots = tuple(leg.point(leg.end) for leg in legs)
    kind = "built in" if staged else dice.pick("built in", "pin")
    frame = Frame("portal", [beam, *legs], [foot(leg, kind) for leg in legs])
    if len(legs) == 2 and dice.chance(0.5):
        frame.mirror = beam.middle
        return frame
    frame.loads.append(Load(legs[0], UNIT_WEIGHT * beam.area * dice.between(0.1, 0.5), True, LOADED))
    if dice.chance(0.4):
        settle(dice, dice.choice(frame.supports))
    return frame


def culvert(dice):
    """A box on bearings under its walls. In stages, the walls stand wet on the floor, and the roof follows."""
    left, right = stations_of_spans(dice, 1, dice.between(5000, 9000))
    height = round((right - left) * dice.between(0.7, 1), 3)
    thickness = depth_for(dice, height)
    (roof,) = row_of_beams(dice, [left - thickness / 2, right + thickness / 2], right - left, staged=False)
    walls = [leg_under(dice, f"wall {n}", roof, x, thickness, height) for n, x in enumerate((left, right), 1)]
    level = walls[0].start - roof.depth / 2
    floor = Member("floor", roof.start, roof.end, level, roof.depth, roof.width, roof.span, concrete(dice))
    roof.name = "roof"
    staged = dice.chance(0.5)
    if staged:
        roof.concrete = concrete(dice, 1, propped=dice.chance(0.5))
        roof.roots = tuple(wall.point(wall.end) for wall in walls)
    pour = concrete(dice, 0 if staged else None)
    for wall in walls:
        wall.concrete = pour
        wall.roots = (floor.point(wall.centre),)
    supports = [bearing(dice, "left", [floor], left), bearing(dice, "right", [floor], right)]
    supports[0].holds_x = True
    earth = UNIT_WEIGHT * roof.area * dice.between(0.5, 2)
    loads = [Load(walls[0], earth, True, LOADED), Load(walls[1], -earth, True, LOADED)]
    return Frame("culvert", [floor, *walls, roof], supports, loads, mirror=roof.middle)


def girders(dice):
    """Two or three girders of one or two spans. Their slab is cast with them, wet on them, or on falsework."""
    stations = stations_of_spans(dice, dice.pick(1, 1, 1, 2), dice.between(16000, 26000))
    (beam,) = row_of_beams(dice, [stations[0], stations[-1]], shortest(stations), staged=False)
    beam.name = "girder"
    beam.width = dice.between(300, 450)
    pour = dice.pick(concrete(dice), concrete(dice, 0), concrete(dice, 0), concrete(dice, 0, propped=True))
    beam.slab = Slab(dice.pick(2, 2, 3), dice.between(1200, 1900), dice.between(180, 250), pour)
    supports = [bearing(dice, f"bearing {number}", [beam], x) for number, x in enumerate(stations)]
    supports[0].holds_x = True
    return Frame("girders", [beam], supports, mirror=beam.middle if len(stations) == 2 else None)


def cantilever(dice):
    """Segments hang wet on an arm that stands out from a wall or from a pier. The last may land on a bearing."""
    root = dice.between(9000, 10000)
    reach = dice.between(8000, 13000)
    shares = dice.pick((0.7, 1), (0.55, 0.8, 1))
    on_a_pier = dice.chance(0.5)
    back = root - shares[0] * reach if on_a_pier else root
    beams = row_of_beams(dice, [back, *(root + share * reach for share in shares)], reach, staged=False)
    beams[0].name = "arm"
    for number, segment in enumerate(beams[1:]):
        segment.name = f"segment {number + 1}"
        segment.concrete = concrete(dice, number)
        segment.roots = (segment.point(segment.start),)
    if on_a_pier:
        height = round(reach * dice.between(0.8, 1.1), 3)
        legs = [leg_under(dice, "pier", beams[0], root, depth_for(dice, height), height)]
        supports = [foot(legs[0], "built in")]
    else:
        legs = []
        supports = [Support("wall", "built in", beams[0], root)]
    if dice.chance(0.5):
        supports.append(bearing(dice, "abutment", beams, beams[-1].end, since=beams[-1].concrete.joined))
    return Frame("cantilever", beams + legs, supports)


FRAMES = {draw.__name__: draw for draw in (portal, culvert, girders, spans, piers, cantilever)}


def generate(kind, dice):
    """A frame of that kind, with its loads and with the way in which its members are meshed."""
    frame = FRAMES[kind](dice)
    frame.units = dice.pick("mm-N", "mm-N", "m-kN")
    beam = dice.choice(frame.beams)
    weight = UNIT_WEIGHT * beam.area * dice.between(0.3, 1.5)
    spread = dice.chance(0.6)
    value = -weight if spread else -weight * (beam.end - beam.start) / 3
    load = Load(beam, value, spread, LOADED)
    if dice.chance(0.25):
        load.until = CHANGED
    frame.loads.append(load)
    layers = dice.pick(1, 2)
    share_on_axes = dice.pick(0, 0, 0.5, 1, 1)
    for member in frame.members:
        member.layers = 1 if member.slab else layers
        member.own_axis = dice.chance(share_on_axes)
        member.polygon = dice.chance(0.25)
    return frame
