"""The corners of a frame have a row of their own, which other joints do not get."""

import pytest

import femcreep


def block(name, x, y, z):
    section = {"shape": "rectangle", "width": z[1] - z[0], "height": y[1] - y[0], "y": y[0], "z": sum(z) / 2}
    return {"name": name, "material": "c", "x": list(x), "size": 1500, "section": section}


def portal(legs, top):
    """Two legs of 3 m carry a beam or a slab of 6 m. Each has a range along z."""
    return [
        block("top", (0, 6000), (0, 400), top),
        block("left", (0, 400), (-3000, 0), legs),
        block("right", (5600, 6000), (-3000, 0), legs),
    ]


def corners(parts, foot=-3000, kind="ultimate", **tables):
    concrete = {"type": "concrete", "creep": {"law": "elastic", "E0": 33000}, "grade": "C30/37"}
    tables |= {
        "format": 1,
        "units": "mm-N",
        "materials": {"c": concrete},
        "parts": parts,
        "supports": [{"where": {"x": x, "y": foot}, "fix": ["x", "y", "z"]} for x in ([0, 400], [5600, 6000])],
        "loads": [{"self_weight": True, "from": 28}],
        "combinations": [{"name": "all", "kind": kind, "factors": {}}],
        "time": {"start": 28, "end": 29, "accuracy": 1, "frames": 0},
    }
    findings = femcreep.run(femcreep.build(tables)).findings()
    own = findings["finding"] == "frame_corner"
    assert set(findings["verdict"][own]) <= {"not checked"}
    assert not any("corners" in text for text in findings["basis"][~own])
    return sorted(findings["member"][own])


@pytest.mark.parametrize("z", [(0, 300), (0, 2500)], ids=["beam on columns", "slab on walls"])
def test_each_leg_of_a_portal_has_a_corner(z):
    assert corners(portal(z, z)) == ["left along y", "right along y"]


def test_only_an_ultimate_combination_asks_for_them():
    assert not corners(portal((0, 300), (0, 300)), kind="characteristic")


def test_a_slab_on_columns_has_none():
    assert not corners(portal((-200, 200), (-1500, 1500)))


def test_nor_have_girders_with_diaphragms():
    parts = [block(f"girder {z}", (0, 6000), (0, 1200), (z, z + 300)) for z in (0, 1600)]
    parts += [block(f"diaphragm {x}", (x, x + 200), (0, 1200), (300, 1600)) for x in (0, 5800)]
    assert not corners(parts, foot=0)
