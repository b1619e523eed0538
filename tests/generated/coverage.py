"""Which of the keys for members a deck has, and which of the features of a frame."""

import math

#: Each is a key after the table that holds it.
MEMBER_KEYS = {
    *(f"{table} axis" for table in ("parts", "bars", "tendons", "supports", "loads", "temperatures", "probes")),
    *(f"{table} each" for table in ("bars", "supports", "loads", "probes")),
    *(f"axes {key}" for key in ("profile", "up", "skew", "arc", "points")),
    *(f"sections {key}" for key in ("top", "points", "parabola", "box", "polygon")),
    *(f"parts {key}" for key in ("segments", "count", "lengths", "cycle", "toward")),
    *(f"tendons {key}" for key in ("reaches", "shift", "face", "external", "restress", "cut_at")),
    *(f"casting {key}" for key in ("day", "parts", "z", "spacing", "survey")),
    *("bars face", "supports lifts_off", "loads profile", "probes since", "probes relative_to"),
}


def words(node):
    """All keys within a table, and its shapes."""
    if isinstance(node, list):
        return {word for entry in node for word in words(entry)}
    if not isinstance(node, dict):
        return set()
    return {*node, node.get("shape"), *words(list(node.values()))}


def keys_of(case):
    return {f"{table} {word}" for table, node in (case.shorthand or case.tables).items() for word in words(node)}


def features_of(frame):
    """Whether the frame has each of the features that the seeds of the tests must draw between them."""
    pours = [member.concrete for member in frame.members]
    slabs = [member.slab for member in frame.members if member.slab]
    joints = [beam.end for beam in frame.beams[:-1] if beam.own_axis and beam.layers == 1]
    return {
        "a part that hangs wet": any(pour.joined and not pour.propped for pour in pours),
        "a part on falsework": any(pour.propped for pour in pours),
        "a wet slab on girders": any(slab.concrete.joined and not slab.concrete.propped for slab in slabs),
        "a support that comes": any(support.since for support in frame.supports),
        "a support that goes": any(support.until < math.inf for support in frame.supports),
        "a pier that settles": any(support.settlement and support.member.upright for support in frame.supports),
        "a segment that lands on a bearing": frame.kind == "cantilever" and len(frame.supports) == 2,
        "a fixed bearing on a joint of one brick": any(s.holds_x and s.station in joints for s in frame.supports),
        "a leg on an axis": any(leg.own_axis for leg in frame.legs),
        "a polygon": any(member.polygon for member in frame.members),
        "metres": frame.units == "m-kN",
    }
