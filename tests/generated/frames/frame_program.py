"""Solves a frame stage by stage with PyNite, a frame program of Euler-Bernoulli beams that others wrote.

PyNite knows no stages. So each day is one linear analysis of what stands on that day, under the change of load since
the day before, and the results are summed. A support that goes is replaced by its reaction, reversed.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from Pynite import FEModel3D

from .model import FIRST_DAY, UNIT_WEIGHT, Member

#: A rigid link is this many times as stiff as its member.
RIGID = 1000
#: The name under which PyNite keeps the results when no combination is defined.
COMBINATION = "Combo 1"
#: The rows of Fx, Fy and Mz among the six forces of a node.
IN_PLANE = [0, 1, 5]


@dataclass(frozen=True)
class Element:
    """A beam element between two points (x, y).

    A link is no concrete, but leads from a face to a centre line. It stands once its member and `other` both do.
    """

    member: Member
    start: tuple
    end: tuple
    in_a_joint: bool = False
    rigid: bool = False
    link: bool = False
    other: Member | None = None

    def stands(self, day):
        return self.member.concrete.stands(day) and (self.other is None or self.other.concrete.stands(day))


@dataclass
class Stage:
    """The state after one day's events, and the largest force, moment and displacement that they added.

    `movements` holds ux, uy and the rotation of each point. `reactions` and `end_forces` hold Fx, Fy and Mz, which
    act on the structure and on the start of each element.
    """

    day: float
    movements: dict
    reactions: dict
    end_forces: dict
    added: dict


def section(member, day):
    """The area, the second moment, and the height of the centroid over the centre line, in the member's concrete."""
    inertia = member.area * member.depth**2 / 12
    slab = member.slab
    if not slab or not slab.concrete.stands(day):
        return member.area, inertia, 0
    slab_area = slab.width * slab.thickness * slab.concrete.modulus / member.concrete.modulus
    lever = (member.depth + slab.thickness) / 2
    rise = slab_area * lever / (member.area + slab_area)
    inertia += member.area * rise**2 + slab_area * (slab.thickness**2 / 12 + (lever - rise) ** 2)
    return member.area + slab_area, inertia, rise


def point_of(support):
    """A bearing that holds x acts at the soffit. The level of any other makes no difference."""
    x, y = support.member.point(support.station)
    return (x, support.member.faces[0]) if support.kind == "bearing" and support.holds_x else (x, y)


def elements_of(frame):
    corners = list(frame.corners())
    elements = []
    for member in frame.members:
        stations = [member.start, member.middle, member.end]
        stations += [reading.station for reading in frame.readings() if reading.member is member]
        joints = [] if member.upright else [leg for leg, beam, _ in corners if beam.centre == member.centre]
        stations += [x for leg in joints for x in (leg.centre, *leg.faces) if member.start < x < member.end]
        for start, end in itertools.pairwise(_distinct(stations)):
            in_a_joint = any(leg.faces[0] < (start + end) / 2 < leg.faces[1] for leg in joints)
            elements.append(Element(member, member.point(start), member.point(end), in_a_joint))
    for leg, beam, station in corners:
        elements.append(Element(leg, leg.point(station), beam.point(leg.centre), True, link=True, other=beam))
    for support in frame.supports:
        above = support.member.point(support.station)
        if point_of(support) != above:
            elements.append(Element(support.member, point_of(support), above, rigid=True, link=True))
    return elements


def _distinct(stations):
    stations = sorted(stations)
    return [x for before, x in itertools.pairwise([-np.inf, *stations]) if x - before > 1e-3]


def loads_on(frame, elements, day):
    """All that acts on a day: Fx, Fy and Mz by point, and the load per length along x and y by element."""
    on_points = defaultdict(lambda: np.zeros(3))
    on_elements = defaultdict(lambda: np.zeros(2))
    if day < FIRST_DAY:
        return on_points, on_elements
    for member in frame.members:
        own_weight = np.array([0, -UNIT_WEIGHT * member.area])
        if member.concrete.hangs_wet(day):
            weight = own_weight[1] * (member.end - member.start)
            # A part that spans is symmetric, and its formwork passes no moment.
            lever = member.point(member.middle)[0] - member.roots[0][0] if len(member.roots) == 1 else 0
            for root in member.roots:
                on_points[root] += [0, weight / len(member.roots), weight * lever]
        slab = member.slab
        if slab and (slab.concrete.stands(day) or slab.concrete.hangs_wet(day)):
            own_weight[1] -= UNIT_WEIGHT * slab.width * slab.thickness
        spread = np.zeros(2)
        for load in frame.loads:
            if load.member is member and load.since <= day < load.until:
                target = spread if load.spread else on_points[member.point(member.middle)]
                target[0 if member.upright else 1] += load.value
        start, end = frame.loaded_stretch(member)
        for element in elements:
            if element.member is member and not element.link and element.stands(day):
                middle = (element.start[member.upright] + element.end[member.upright]) / 2
                on_elements[element] += own_weight + spread * (start < middle < end)
    return on_points, on_elements


def carried_along(movements, member, point):
    """The movement of a point of a wet member, which follows the section at its root as a rigid body.

    It is NaN for a member that spans, because beam theory does not say which shape its formwork takes.
    """
    if len(member.roots) > 1:
        return np.full(3, np.nan)
    (root,) = member.roots
    ux, uy, rotation = movements[root]
    return np.array([ux - rotation * (point[1] - root[1]), uy + rotation * (point[0] - root[0]), rotation])


def stages(frame, rigid_joints):
    """The state after each day's events. The joints are rigid, or bend as the members that meet in them."""
    elements = elements_of(frame)
    found = [Stage(0, {}, {}, {}, {})]
    for day in frame.days():
        found.append(_next_stage(frame, elements, found[-1], day, rigid_joints))
    return found[1:]


def _next_stage(frame, elements, before, day, rigid_joints):
    standing = [element for element in elements if element.stands(day)]
    supports = [support for support in frame.supports if support.holds(day)]
    model = _structure(standing, day, rigid_joints)
    for support in supports:
        node = str(point_of(support))
        model.def_support(node, support.holds_x, True, True, True, True, support.kind == "built in")
        if support.settlement and support.settlement[0] == day:
            model.def_node_disp(node, "DY", -support.settlement[1])
    _add_loads(model, frame, elements, before, day)
    model.analyze_linear(check_stability=False, sparse=False)

    movements = {}
    for point in _points(standing):
        node = model.nodes[str(point)]
        movements[point] = np.array([node.DX[COMBINATION], node.DY[COMBINATION], node.RZ[COMBINATION]])
    reactions = {}
    for support in supports:
        node = model.nodes[str(point_of(support))]
        reactions[support] = np.array([node.RxnFX[COMBINATION], node.RxnFY[COMBINATION], node.RxnMZ[COMBINATION]])
    end_forces = {e: model.members[_name(e)].F(COMBINATION)[IN_PLANE, 0] for e in standing if not e.link}
    forces = np.abs([*reactions.values(), *end_forces.values()])
    added = {
        "force": forces[:, :2].max(),
        "moment": forces[:, 2].max(),
        "displacement": np.abs(list(movements.values()))[:, :2].max(),
    }
    for point, element in _points(standing).items():
        movements[point] += _start_of(point, element.member, before)
    reactions = {support: force + before.reactions.get(support, 0) for support, force in reactions.items()}
    end_forces = {element: force + before.end_forces.get(element, 0) for element, force in end_forces.items()}
    return Stage(day, movements, reactions, end_forces, added)


def _points(elements):
    return {point: element for element in elements for point in (element.start, element.end)}


def _name(element):
    return f"{element.start} to {element.end}"


def _start_of(point, member, before):
    """A part on falsework is born in its drawn shape, and one that hung has followed its root."""
    if point in before.movements:
        return before.movements[point]
    if member.concrete.joined and not member.concrete.propped:
        return carried_along(before.movements, member, point)
    return 0


def _structure(elements, day, rigid_joints):
    model = FEModel3D()
    for point in _points(elements):
        model.add_node(str(point), *point, 0)
    for element in elements:
        name = _name(element)
        modulus = element.member.concrete.modulus
        if element.rigid or (element.in_a_joint and rigid_joints):
            modulus *= RIGID
        area, inertia, _ = section(element.member, day)
        model.add_material(name, modulus, modulus / 2, 0, 0)
        # Nothing acts out of the plane. With equal second moments it does not matter how PyNite turns a section.
        model.add_section(name, area, inertia, inertia, inertia)
        model.add_member(name, str(element.start), str(element.end), name, name)
    return model


def _add_loads(model, frame, elements, before, day):
    on_points, on_elements = loads_on(frame, elements, day)
    for now, earlier in zip((on_points, on_elements), loads_on(frame, elements, before.day), strict=True):
        for place, load in earlier.items():
            now[place] -= load
    for support, reaction in before.reactions.items():
        if not support.holds(day):
            on_points[point_of(support)] -= reaction
    for point, load in on_points.items():
        for direction, value in zip(("FX", "FY", "MZ"), load, strict=True):
            model.add_node_load(str(point), direction, value)
    for element, load in on_elements.items():
        for direction, value in zip(("FX", "FY"), load, strict=True):
            if abs(value) > 1e-9:
                model.add_member_dist_load(_name(element), direction, value, value)


def value_of(reading, stage):
    """The reading in that stage, or NaN if what it reads does not stand yet."""
    member = reading.member
    if reading.support:
        return stage.reactions.get(reading.support, np.zeros(3))[("rx", "ry", "mz").index(reading.quantity)]
    if not member.concrete.stands(stage.day):
        return np.nan
    point = member.point(reading.station)
    if reading.quantity == "deflection":
        return stage.movements[point][0 if member.upright else 1]
    fx, fy, mz = next(force for e, force in stage.end_forces.items() if e.member is member and e.start == point)
    along, across = (fy, -fx) if member.upright else (fx, fy)
    return {"N": -along, "V": across, "M": -mz}[reading.quantity]


def chord_of(reading, stage):
    """How far the line through the reading's two supports has risen at its station, or NaN before all three stand."""
    if not reading.member.concrete.stands(stage.day) or not all(each.holds(stage.day) for each in reading.chord):
        return np.nan
    ends = [point_of(support) for support in reading.chord]
    return np.interp(reading.station, [end[0] for end in ends], [stage.movements[end][1] for end in ends])
