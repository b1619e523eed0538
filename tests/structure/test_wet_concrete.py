"""Wet concrete has weight and no stiffness. All expected values are from statics, with tributary widths."""

import numpy as np
import pytest
from decks import deck, solve, weight

#: N/mm³.
GAMMA = 25e-6
WET = {"cast": 10, "joined": 20}
FIXED = ["x", "y", "z"]


def block(name, x, y, z, size, **keys):
    """A part that fills these ranges."""
    section = {"shape": "rectangle", "width": z[1] - z[0], "height": y[1] - y[0], "y": y[0], "z": sum(z) / 2}
    return {"name": name, "material": "concrete", "section": section, "x": list(x), "size": size, **keys}


def while_wet(parts, supports, cuts=(), **tables):
    """Return each probe on day 15, when only the later parts have weight. Every support has its six probes."""
    probes = [
        {"name": f"{support['name']} {quantity}", "support": support["name"], "quantity": quantity}
        for support in supports
        for quantity in ("rx", "ry", "rz", "mx", "my", "mz")
    ]
    loads = [weight(5) | {"where": {"part": part["name"]}} for part in parts if "joined" in part]
    results = solve(deck(parts, 15, supports=supports, loads=loads, probes=[*probes, *cuts], **tables))
    assert not [warning for warning in results.warnings if "cannot be trusted" in str(warning)]
    return {name: column[-1] for name, column in results.history.items()}


def girders(places, edges, slab=None, **tables):
    """Girders of 12 m, 300 wide, at some z under a wet slab of 200 between two `edges`. Each is built in at x = 0."""
    parts = [block(f"g{n}", (0, 12000), (0, 800), (z - 150, z + 150), [2000, 400]) for n, z in enumerate(places)]
    supports = [{"name": part["name"], "where": {"x": 0, "part": part["name"]}, "fix": FIXED} for part in parts]
    cuts = [
        {"name": f"{part['name']} {quantity}", "cut": 5000, "part": part["name"], "quantity": quantity}
        for part in parts
        for quantity in ("M", "My", "T")
    ]
    parts += slab or [block("slab", (0, 12000), (800, 1000), edges, [2000, 450], **WET)]
    return while_wet(parts, supports + tables.pop("supports", []), cuts, **tables)


def assert_widths(found, widths, share=2e-3):
    """Each girder carries this width of the slab as an even load, and is neither pushed sideways nor twisted."""
    scale = 200 * GAMMA * max(widths)
    for number, width in enumerate(widths):
        load = 200 * GAMMA * width
        assert found[f"g{number} ry"] == pytest.approx(load * 12000, rel=share)
        assert found[f"g{number} M"] == pytest.approx(-load * 7000**2 / 2, rel=share)
        assert abs(found[f"g{number} rz"]) < 1e-4 * scale * 12000
        assert abs(found[f"g{number} My"]) < 1e-4 * scale * 7000**2 / 2
        assert abs(found[f"g{number} mx"]) < 15 * scale * 12000


@pytest.mark.parametrize(
    ("places", "edges", "widths"),
    [
        ([-2000, 0, 2000], (-3000, 3000), [2000, 2000, 2000]),
        ([-2000, 0, 2000], (-2150, 2150), [1150, 2000, 1150]),
        ([-3500, -1000, 1000, 3500], (-5000, 5000), [2750, 2250, 2250, 2750]),
    ],
    ids=["three", "three with no overhang", "four at unequal spacing"],
)
def test_girders_take_their_tributary_widths(places, edges, widths):
    assert_widths(girders(places, edges), widths)


def test_two_girders_share_a_slab_with_one_overhang_by_the_lever_rule():
    """The slab's middle is at z = 425, so the girder at 1000 takes 1425/2000 of its width of 3150."""
    assert_widths(girders([-1000, 1000], (-1150, 2000)), [3150 * 0.2875, 3150 * 0.7125], 0.01)


def test_a_slab_on_another_axis_loads_the_girders_alike():
    axes = {"across": {"profile": {"points": [[6000, 800, -3000], [6000, 800, 3000]]}}}
    slab = block("slab", (0, 6000), (0, 200), (-6000, 6000), [450, 1700], axis="across", **WET)
    assert_widths(girders([-2000, 0, 2000], None, [slab], axes=axes), [2000, 2000, 2000], 5e-3)


def test_a_slab_that_is_drawn_as_two_parts_loads_the_girders_alike():
    halves = [block(f"slab {z}", (0, 12000), (800, 1000), z, [2000, 450], **WET) for z in ((-3000, 700), (700, 3000))]
    assert_widths(girders([-2000, 0, 2000], None, halves), [2000, 2000, 2000])


def test_half_of_a_slab_spans_to_its_mirror_image():
    mirror = {"name": "mirror", "where": {"z": 0}, "fix": ["z"]}
    found = girders([1000, 3000], (0, 4000), supports=[mirror])
    assert_widths(found, [2000, 2000])
    assert found["mirror ry"] == 0


def test_a_slab_on_one_girder_twists_it_by_its_eccentric_weight():
    found = girders([0], (-500, 1500))
    assert found["g0 mx"] == pytest.approx(-200 * 2000 * GAMMA * 12000 * 500, rel=1e-5)
    assert abs(found["g0 T"]) == pytest.approx(200 * 2000 * GAMMA * 7000 * 500, rel=1e-5)


def test_a_culverts_roof_loads_its_walls_centrally():
    """A clamped roof would give each wall the moment W L/6, with W its share, and L = 3700 between them."""
    walls = {"left": (0, 300), "right": (4000, 4300)}
    parts = [block(name, x, (0, 3000), (-500, 500), [300, 1000]) for name, x in walls.items()]
    supports = [{"name": name, "where": {"y": 0, "part": name}, "fix": FIXED} for name in walls]
    found = while_wet([*parts, block("roof", (0, 4300), (3000, 3300), (-500, 500), [600, 1000], **WET)], supports)
    share = 4300 * 300 * 1000 * GAMMA / 2
    for name in walls:
        assert found[f"{name} ry"] == pytest.approx(share, rel=1e-5)
        assert abs(found[f"{name} rx"]) < 1e-5 * share
        assert abs(found[f"{name} mz"]) < 5 * share


def test_the_roof_of_a_box_neither_spreads_its_webs_nor_bends_them():
    """The webs and a diaphragm at one end make a single seat. Far from that end each web takes half of the roof."""
    parts = [
        block("floor", (0, 12000), (0, 200), (-1500, 1500), [1000, 600]),
        block("left", (0, 12000), (200, 1500), (-1500, -1200), [1000, 600]),
        block("right", (0, 12000), (200, 1500), (1200, 1500), [1000, 600]),
        block("end", (0, 300), (200, 1500), (-1200, 1200), [1000, 600]),
        block("roof", (0, 12000), (1500, 1700), (-2000, 2000), [1000, 600], **WET),
    ]
    strip = {"at": [8000, 850, 1350], "normal": [0, 1, 0], "x": [6000, 10000], "part": "right"}
    cuts = [{"name": quantity, "cut": strip, "quantity": quantity} for quantity in ("N", "Vz", "My")]
    found = while_wet(parts, [{"name": "ground", "where": {"y": 0}, "fix": FIXED}], cuts)
    share = 2000 * 200 * 4000 * GAMMA
    assert found["N"] == pytest.approx(-share, rel=0.02)
    assert abs(found["Vz"]) < 2e-3 * share
    assert abs(found["My"]) < 10 * share


def arm(name, x, **keys):
    return block(name, x, (0, 600), (-200, 200), [500, 300], **keys)


def test_a_closure_hangs_on_each_tip_with_half_of_its_weight_and_no_moment():
    parts = [arm("left", (0, 4000)), arm("right", (7000, 9000)), arm("closure", (4000, 7000), **WET)]
    supports = [{"name": name, "where": {"x": x}, "fix": FIXED} for name, x in (("left", 0), ("right", 9000))]
    found = while_wet(parts, supports, [{"name": "tip", "cut": 4000, "quantity": "M"}])
    assert [found["left ry"], found["right ry"]] == pytest.approx([9000, 9000], rel=1e-5)
    assert [found["left mz"], found["right mz"]] == pytest.approx([9000 * 4000, -9000 * 2000], rel=1e-5)
    assert [found["left rx"], found["tip"] / 3000] == pytest.approx([0, 0], abs=0.1)


def test_half_a_closure_equals_the_whole():
    """The plane of symmetry takes the moment in the middle of the formwork, q L²/8."""
    parts = [arm("left", (0, 4000)), arm("closure", (4000, 5500), **WET)]
    supports = [
        {"name": "left", "where": {"x": 0}, "fix": FIXED},
        {"name": "mirror", "where": {"x": 5500}, "fix": ["x"], "from": 20},
    ]
    found = while_wet(parts, supports)
    assert [found["left mz"], found["mirror mz"]] == pytest.approx([9000 * 4000, 6 * 3000**2 / 8], rel=1e-5)


def test_a_wall_stands_on_its_footing_and_does_not_hang_on_what_is_beside_or_above_it():
    parts = [
        block("footing", (1000, 5000), (-500, 0), (-150, 150), [250, 500]),
        block("old", (0, 1000), (200, 2000), (-150, 150), [250, 500]),
        block("beam", (2000, 5000), (2000, 2500), (-150, 150), [250, 500]),
        block("wall", (1000, 5000), (0, 2000), (-150, 150), [250, 500], **WET),
    ]
    places = {"footing": {"y": -500}, "old": {"x": 0}, "beam": {"y": 2500}}
    found = while_wet(parts, [{"name": name, "where": where, "fix": FIXED} for name, where in places.items()])
    # The old wall takes the weight that is lumped on the nodes of its face, which is that of half a brick.
    assert found["footing ry"] == pytest.approx(4000 * 2000 * 300 * GAMMA, rel=0.05)
    assert found["beam ry"] == pytest.approx(0, abs=0.1)


def test_curved_girders_share_a_slab_by_the_lever_rule():
    """A thin sector of the slab has its centre of gravity b²/12R outside the axis, and the girders lie at ±1 m."""
    turned = np.linspace(0, 0.4, 3)
    axes = {
        "arc": {"profile": {"arc": np.c_[40000 * np.sin(turned), 0 * turned, 40000 * (1 - np.cos(turned))].tolist()}}
    }
    parts = [
        block(name, (0, 15000), (0, 800), (z - 150, z + 150), [1500, 400]) for name, z in (("out", -1000), ("in", 1000))
    ]
    parts.append(block("slab", (0, 15000), (800, 1000), (-2000, 2000), [1500, 450], **WET))
    supports = [{"name": name, "axis": "arc", "where": {"y": 0, "part": name}, "fix": FIXED} for name in ("out", "in")]
    found = while_wet([part | {"axis": "arc"} for part in parts], supports, axes=axes)
    outward = 4000**2 / (12 * 40000)
    expected = 4000 * 200 * 15000 * GAMMA * np.array([1000 + outward, 1000 - outward]) / 2000
    assert [found["out ry"], found["in ry"]] == pytest.approx(expected, rel=2e-3)
    assert np.abs([found["out rx"], found["out rz"]]).max() < 1e-4 * expected[0]


def test_a_steep_closure_hangs_on_both_of_its_ends():
    """It is square to an axis that rises at 3 in 4, so the upper tip lies over its end."""
    axes = {"flight": {"profile": {"points": [[0, 0, 0], [7200, 5400, 0]]}}}
    parts = [arm("low", (0, 3000)), arm("high", (6000, 9000)), arm("closure", (3000, 6000), **WET)]
    supports = [
        {"name": name, "axis": "flight", "where": {"x": x}, "fix": FIXED} for name, x in (("low", 0), ("high", 9000))
    ]
    found = while_wet([part | {"axis": "flight"} for part in parts], supports, axes=axes)
    assert [found["low ry"], found["high ry"]] == pytest.approx([9000, 9000], rel=0.02)
    assert abs(found["low rx"]) < 1
