"""Shear, torsion and the tension chord of whole decks, against calculations by hand."""

from math import pi, sqrt

import numpy as np
import pytest
from hand_workings import findings_of

import femcreep

FYD = 500 / 1.15
LEG = pi * 8**2 / 4
MATERIALS = {
    "c": {"type": "concrete", "poisson": 0, "creep": {"law": "elastic", "E0": 33000}, "grade": "C30/37"},
    "s": {"type": "steel", "E": 200000, "fyk": 500},
    "p": {"type": "steel", "E": 195000, "fpk": 1860, "fyk": 1640},
}
RECTANGLE = {"shape": "rectangle", "width": 300, "height": 600}
BOTTOM = {"name": "bottom", "material": "s", "diameter": 20, "element": "truss", "anchorage": 0}
BOTTOM |= {"points": [[0, 50, -95], [6000, 50, -95]], "repeat": {"count": 3, "step": [0, 0, 95]}}
TOP = BOTTOM | {"name": "top", "points": [[0, 550, -95], [6000, 550, -95]]}
GIVEN = {"parts": ["beam"], "material": "s", "diameter": 8, "spacing": 200, "closed": True}


def hoops(first=100, count=30, step=200, lean=0, name="hoops", **keys):
    points = [[first, 30, -120], [first, 30, 120], [first + lean, 570, 120], [first + lean, 570, -120]]
    bar = {"name": name, "material": "s", "diameter": 8, "closed": True, "element": "truss", "points": points}
    return bar | {"repeat": {"count": count, "step": [step, 0, 0]}, **keys}


def beam(load, section=RECTANGLE, **tables):
    """A weightless span of 6 m under one short-term load at a factor of 1."""
    supports = [{"where": {"x": 0, "y": 0}, "fix": ["x", "y", "z"]}, {"where": {"x": 6000, "y": 0}, "fix": ["y", "z"]}]
    return {
        "format": 1,
        "units": "mm-N",
        "materials": MATERIALS,
        "parts": [{"name": "beam", "material": "c", "section": section, "x": [0, 6000], "size": [500, 600]}],
        "bars": [BOTTOM],
        "supports": supports,
        "short_term": [{"name": "q", **load}],
        "combinations": [{"name": "ULS", "kind": "ultimate", "permanent": [1, 1], "factors": {"q": 1}}],
        "time": {"start": 28, "end": 29, "accuracy": 1, "frames": 0},
    } | tables


def point(force, x=3000, y=600):
    return {"where": {"x": x, "y": y}, "force": [0, -force, 0]}


def spread(line_load):
    return {"where": {"y": 600}, "pressure": line_load / 300}


def cantilever(load, section=RECTANGLE, **tables):
    clamp = {"where": {"x": 0}, "fix": ["x", "y", "z"], "symmetry": False}
    return beam(load, section, **{"supports": [clamp], "bars": [BOTTOM, TOP]} | tables)


@pytest.mark.parametrize("tables", [{"bars": [BOTTOM, hoops()]}, {"stirrups": [GIVEN]}], ids=["bars", "table"])
def test_a_beam_with_two_legs_of_8_at_200(tables):
    """The critical section is the last station within d = 550 mm of a support, which is at 450 mm."""
    found = findings_of(beam(spread(50), **tables))
    shear = found["shear"]
    assert (shear.verdict, shear.value, shear.limit) == (
        "within",
        pytest.approx(50 * 2550),
        pytest.approx(270450, 1e-4),
    )
    assert (shear.lines["VRd,c"], shear.lines["VRd,max"]) == pytest.approx((81830, 540740), rel=1e-4)
    assert shear.rating == pytest.approx(270450 / 127500, rel=1e-3)
    # At mid-span the chord has M/z, with z = d − As fyd/(2 b fcd).
    chord = found["tension_chord"]
    force = 3 * pi * 100 * FYD
    assert (chord.value, chord.limit) == pytest.approx((225e6 / (550 - force / 12000), force), rel=1e-4)
    assert "torsion" not in found


def test_a_beam_without_stirrups_is_told_how_many_it_needs():
    shear = findings_of(beam(point(300e3)))["shear"]
    assert (shear.verdict, shear.limit) == ("over", pytest.approx(81830, rel=1e-4))
    assert f"Asw/s = {150e6 / (495 * FYD * 2.5):.0f} mm²/m" in shear.advice
    light = findings_of(beam(point(100e3)))["shear"]
    assert light.verdict == "not checked"
    assert f"least stirrups at 0 m, and needs Asw/s = {80 * sqrt(30) / 500 * 300:.0f} mm²/m" in light.reason


def test_stirrups_count_where_they_are_and_not_across_a_gap():
    wider = [BOTTOM, hoops(50, 20, 100), hoops(2100, 13, 300, name="rest")]
    shear = findings_of(beam(point(300e3), bars=wider))["shear"]
    assert shear.limit == pytest.approx(2 * LEG / 300 * 495 * FYD * 2.5)
    assert shear.x > 2000
    holed = [BOTTOM, hoops(100, 6), hoops(1700, 22, name="rest")]
    shear = findings_of(beam(point(300e3), bars=holed))["shear"]
    assert (shear.verdict, shear.limit) == ("over", pytest.approx(81830, rel=1e-4))
    assert 1000 <= shear.x <= 1800


def test_legs_help_more_if_they_lean_toward_the_support():
    """In a cantilever from x = 0, legs at 45° follow the diagonal tension if their tops are nearer to the root."""
    for first, lean, cot_alpha in ((560, -540, 1), (20, 540, -1)):
        bars = [BOTTOM, TOP, hoops(first, 55, 100, lean)]
        traced = findings_of(cantilever(point(30e3, 6000), bars=bars))["shear"].curves[""]
        cot = min(sqrt(0.528 * 20 * 300 / (2 * LEG / 100 * FYD / sqrt(2)) - 1), 2.5)
        expected = 2 * LEG / 100 * 495 * FYD * (cot + cot_alpha) / sqrt(2) if cot_alpha > 0 else 81830
        assert np.interp(3000, *traced[:, [0, 2]].T) == pytest.approx(expected, rel=1e-3)


def test_corrosion_weakens_stirrups():
    """A year of 10 µA/cm² takes 2.9 % of the diameter, so 7.25 % of the strength, and γs becomes 1.25."""
    corrosion = {"steel": "hot-rolled", "current": 10, "from": 29 - 365.25}
    shear = findings_of(beam(point(300e3), bars=[BOTTOM, hoops(corrosion=corrosion)]))["shear"]
    assert shear.limit == pytest.approx(270450 * (1 - 0.0725) * 1.15 / 1.25, rel=1e-3)


def test_a_load_within_d_of_a_support_is_not_passed_over():
    tables = beam(point(360e3, 500), stirrups=[GIVEN])
    shear = findings_of(tables)["shear"]
    assert (shear.verdict, shear.value) == ("over", pytest.approx(330e3))


def test_a_tendon_lifts_compresses_and_narrows_the_web():
    """A tendon of 1000 kN falls by 200 mm to mid-span, in a plastic duct of 80 mm."""
    tendon = {"name": "t", "material": "p", "method": "post-tensioned", "area": 900, "force": 1e6, "stress_at": 28}
    tendon |= {"profile": {"points": [[0, 300, 0], [3000, 100, 0], [6000, 300, 0]]}, "constant_force": True}
    tendon |= {"duct": 80, "plastic_duct": True}
    heavy = GIVEN | {"diameter": 16, "spacing": 50}
    shear = findings_of(beam(point(600e3), tendons=[tendon], stirrups=[heavy]))["shear"]
    sine = 200 / sqrt(200**2 + 3000**2)
    assert shear.value == pytest.approx(300e3 - 1e6 * sine, rel=1e-3)
    assert shear.limit == pytest.approx(1.25 * (300 - 1.2 * 80) * 495 * 0.528 * 20 / 2, rel=1e-3)


def test_a_haunch_carries_some_of_the_shear():
    """A cantilever tapers from 900 to 300 mm under a level top. Its bottom chord has M/z, at a slope of 0.1."""
    section = RECTANGLE | {"top": 600, "height": {"points": [[0, 900], [6000, 300]]}}
    curve = findings_of(cantilever(point(40e3, 6000), section, bars=[TOP], stirrups=[GIVEN]))["shear"].curves[""]
    assert np.interp(3000, *curve[:, :2].T) == pytest.approx(40e3 - 120e6 / 495 * 0.1, rel=1e-3)


def test_torsion_of_a_solid_beam():
    """The load stands on the edge, 150 mm off the axis. The tube has a wall of 100 mm around 200 × 500 mm."""
    load = {"force": [0, -60e3, 0], "wheels": [[6000, 600, 150]]}
    tie = LEG / 200 * FYD
    for tables in ({"stirrups": [GIVEN]}, {"bars": [BOTTOM, TOP, hoops()]}):
        torsion = findings_of(cantilever(load, **tables))["torsion"]
        assert torsion.value == pytest.approx(9e6, rel=1e-3)
        assert torsion.limit == pytest.approx(2e5 * tie * 2.5 * (1 - 60e3 / 270450), rel=1e-3)
    opened = findings_of(cantilever(load, stirrups=[GIVEN | {"closed": False}]))["torsion"]
    cracking = 2e5 * 100 * 0.7 * 0.3 * 30 ** (2 / 3) / 1.5
    assert (opened.verdict, opened.limit) == ("over", pytest.approx(cracking * (1 - 60e3 / 81830), rel=1e-3))
    assert f"At/s = {9e9 / (2e5 * FYD * 2.5):.1f} mm²/m" in opened.advice


def test_a_box_has_two_webs_and_a_cell():
    box = {"shape": "box", "width": 800, "height": 600, "web": 150, "flange": 100}
    load = {"force": [0, -60e3, 0], "wheels": [[6000, 600, 400]]}
    found = findings_of(cantilever(load, box, stirrups=[GIVEN]))
    assert found["shear"].limit == pytest.approx(2 * 270450, rel=1e-3)
    # The walls' centre lines enclose 650 × 500 mm. The webs' stirrups and the slabs' struts decide.
    cot = np.linspace(1, 2.5, 1001)
    stirrups = 2 * 650 * 500 * 2 * LEG / 200 * FYD * cot * (1 - 60e3 / (540900 * cot / 2.5))
    struts = 2 * 0.528 * 20 * 650 * 500 * 100 / (cot + 1 / cot)
    assert found["torsion"].value == pytest.approx(24e6, rel=1e-3)
    assert found["torsion"].limit == pytest.approx(np.minimum(stirrups, struts).max(), rel=0.015)


def test_a_column_is_checked_in_both_directions():
    """It is 300 mm along x and 600 mm along z, and is pushed along z."""
    part = {"name": "beam", "material": "c", "x": [0, 300], "size": 600}
    part["section"] = {"shape": "rectangle", "width": 600, "height": 3000}
    bars = BOTTOM | {"points": [[55, 0, -250], [55, 3000, -250]]}
    bars["repeat"] = [{"count": 3, "step": [95, 0, 0]}, {"count": 2, "step": [0, 0, 500]}]
    load = {"where": {"y": 3000}, "force": [0, -360e3, 70e3]}
    supports = [{"where": {"y": 0}, "fix": ["x", "y", "z"]}]
    shear = findings_of(beam(load, parts=[part], bars=[bars], supports=supports))["shear"]
    assert (shear.verdict, shear.value) == ("within", pytest.approx(70e3, rel=1e-3))
    assert shear.limit == pytest.approx(81830 + 0.15 * 2 * 300 * 550, rel=1e-3)


def test_the_general_procedure_of_aashto():
    """The worst section is beside the load, where Mu = 3 m × Vu."""
    found = findings_of(beam(point(200e3), stirrups=[GIVEN], limits={"code": "aashto"}))
    steel = 3 * pi * 100
    dv = 550 - steel * 500 / (0.85 * 30 * 300) / 2
    strain = (300e6 / dv + 100e3) / (200000 * steel)
    cot = 1 / np.tan(np.radians(29 + 3500 * strain))
    concrete = 0.0316 * 4.8 / (1 + 750 * strain) * sqrt(30 * 6.894757) * 300 * dv
    assert found["shear"].limit == pytest.approx(0.9 * (concrete + 2 * LEG / 200 * 500 * dv * cot), rel=1e-3)
    assert found["tension_chord"].value == pytest.approx(300e6 / (0.9 * dv), rel=1e-3)


def test_a_steel_web_buckles():
    section = {"shape": "I", "width": 300, "height": 600, "web": 5, "flange": 20}
    materials = MATERIALS | {"c": {"type": "steel", "E": 210000, "fyk": 355}}
    shear = findings_of(beam(point(200e3), section, materials=materials, bars=[]))["shear"]
    slenderness = 560 / (86.4 * 5 * sqrt(235 / 355))
    assert (shear.verdict, shear.limit) == ("within", pytest.approx(0.83 / slenderness * 560 * 5 * 355 / sqrt(3)))


def test_a_wheel_on_a_wide_slab_is_not_averaged_away():
    slab = {"shape": "rectangle", "width": 4000, "height": 600}
    bars = BOTTOM | {"points": [[0, 50, -1900], [6000, 50, -1900]], "repeat": {"count": 5, "step": [0, 0, 950]}}
    members = [{"name": "slab", "axis": "x"}]
    wheel = {"force": [0, -100e3, 0], "wheels": [[3000, 600, 0]]}
    assert "mean across" in findings_of(beam(wheel, slab, bars=[bars], members=members), "slab")["shear"].reason
    assert findings_of(beam(point(100e3), slab, bars=[bars], members=members), "slab")["shear"].verdict == "within"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"parts": ["bean"]}, "there is no part 'bean'"),
        ({"material": "c"}, "there is no steel 'c'"),
        ({"spacing": 0.2}, "less than the diameter"),
        ({"legs": 1}, "two legs or more"),
        ({"x": [3000, 0]}, "end past the start"),
    ],
)
def test_faulty_stirrups_are_refused(keys, words):
    with pytest.raises(femcreep.InputError, match=words):
        femcreep.build(beam(point(1), stirrups=[GIVEN | keys]))


def test_a_column_on_a_plane_of_symmetry_has_its_shear_along_that_plane():
    part = {"name": "beam", "material": "c", "x": [0, 150], "size": 600}
    part["section"] = {"shape": "rectangle", "width": 600, "height": 3000}
    bars = BOTTOM | {"points": [[95, 0, -250], [95, 3000, -250]], "repeat": {"count": 2, "step": [0, 0, 500]}}
    supports = [{"where": {"y": 0}, "fix": ["x", "y", "z"]}, {"where": {"x": 0}, "fix": ["x"], "symmetry": True}]
    tables = beam({"where": {"y": 3000}, "force": [0, 0, 50e3]}, parts=[part], bars=[bars], supports=supports)
    shear = findings_of(tables)["shear"]
    k = 1 + sqrt(200 / 550)
    expected = 0.12 * k * (100 * 100 * pi / (150 * 550) * 30) ** (1 / 3) * 150 * 550
    assert (shear.verdict, shear.value, shear.limit) == ("over", pytest.approx(50e3), pytest.approx(expected, rel=1e-3))


def test_shear_pulls_on_the_bars_that_go_on_where_others_end():
    """Two bars remain at 1.7 m. Bending alone gives them 347 kN, and struts at 45° add half the shear of 65 kN."""
    through = BOTTOM | {"repeat": {"count": 2, "step": [0, 0, 190]}}
    short = BOTTOM | {"name": "short", "diameter": 25, "points": [[1700, 50, 0], [4300, 50, 0]], "repeat": []}
    chord = findings_of(beam(spread(50), stirrups=[GIVEN], bars=[through, short]))["tension_chord"]
    force = 2 * pi * 100 * FYD
    expected = (50 * 1700 * 4300 / 2 + 65e3 / 2 * 495) / (550 - force / 12000)
    assert (chord.verdict, chord.value, chord.limit) == ("over", pytest.approx(expected, 1e-3), pytest.approx(force))


def test_the_rating_lets_the_traffic_lead_once_it_has_grown():
    """Wind leads at first. At the limit, 1.35 RF × 10 kN of traffic goes with 0.6 × 1.5 × 50 kN of wind."""
    loads = [point(20e3) | {"name": "lorry", "category": "traffic"}, point(100e3) | {"name": "w", "category": "wind"}]
    tables = beam({}, stirrups=[GIVEN], short_term=loads, combinations="en1990", limits={"structure": "bridge"})
    tables["national"] = {"alpha_cc": 1}
    assert findings_of(tables)["shear"].rating == pytest.approx((270450 - 45e3) / 13500, rel=1e-3)


def plate(name, width, height, y=0, z=0):
    section = {"shape": "rectangle", "width": width, "height": height, "y": y, "z": z}
    return {"name": name, "material": "c", "section": section, "x": [0, 6000], "size": [1000, 1000]}


def test_each_web_counts_its_own_stirrups_and_the_weakest_decides():
    webs = [plate("left", 150, 400, 100, -325), plate("right", 150, 400, 100, 325)]
    parts = [plate("floor", 800, 100), plate("roof", 800, 100, 500), *webs]
    left = GIVEN | {"parts": ["left"]}
    right = GIVEN | {"parts": ["right"]}
    drawn = hoops(50, 60, 100) | {"points": [[50, 30, 280], [50, 30, 370], [50, 570, 370], [50, 570, 280]]}
    for tables, limit in (
        ({"stirrups": [left, right]}, 2 * 270450),
        ({"stirrups": [left], "bars": [BOTTOM, drawn]}, 2 * 270450),
        ({"stirrups": [left]}, 81830),
        ({"bars": [BOTTOM, drawn]}, 81830),
    ):
        assert findings_of(beam(point(300e3), parts=parts, **tables))["shear"].limit == pytest.approx(limit, rel=1e-3)


def test_the_torque_counts_up_to_the_support():
    """A line load of 20 kN/m lies 150 mm off the axis. Beside it acts the shear of the critical section."""
    found = findings_of(cantilever({"where": {"y": 600, "z": 150}, "force": [0, -120e3, 0]}, stirrups=[GIVEN]))
    assert (found["torsion"].x, found["torsion"].value) == pytest.approx((0, 18e6), rel=1e-3)
    assert found["torsion"].lines["VEd"] < 115e3


def test_a_beam_that_alone_holds_a_canopy_needs_its_torque():
    """The canopy is a member of its own, and its load lies 1150 mm off the beam."""
    canopy = plate("canopy", 2000, 200, 400, 1150) | {"x": [2000, 6000]}
    members = [{"name": name, "parts": [name]} for name in ("beam", "canopy")]
    load = {"where": {"y": 600, "part": "canopy"}, "force": [0, -60e3, 0]}
    tables = cantilever(load, parts=[plate("beam", 300, 600), canopy], members=members, stirrups=[GIVEN])
    torsion = findings_of(tables, "beam")["torsion"]
    assert torsion.verdict == "over"
    assert np.interp(1000, *torsion.curves[""][:, :2].T) == pytest.approx(69e6, rel=1e-3)


def test_a_load_that_hangs_from_the_soffit_needs_more_stirrups():
    shear = findings_of(beam(point(400e3, y=0), stirrups=[GIVEN]))["shear"]
    assert shear.verdict == "not checked"
    assert "hangs" in shear.reason


def test_a_slice_of_a_slab_needs_no_stirrups():
    tables = beam(point(100e3))
    tables["supports"] += [{"where": {"z": z}, "fix": ["z"], "symmetry": True} for z in (-150, 150)]
    found = findings_of(tables)
    assert (found["shear"].verdict, found["shear"].limit) == ("within", pytest.approx(81830, rel=1e-4))
    assert "punching" not in found


def test_a_duct_in_one_web_narrows_all_alike():
    """Each web of 150 mm has half the shear, and one loses 1.2 times a plastic duct of 50 mm."""
    box = {"shape": "box", "width": 800, "height": 600, "web": 150, "flange": 100}
    tendon = {"name": "t", "material": "p", "method": "post-tensioned", "area": 100, "force": 1e3, "stress_at": 28}
    tendon |= {"profile": {"points": [[0, 300, 325], [6000, 300, 325]]}, "duct": 50, "plastic_duct": True}
    shear = findings_of(beam(point(300e3), box, stirrups=[GIVEN], tendons=[tendon]))["shear"]
    assert shear.lines["bw,nom"] == pytest.approx(2 * (150 - 60))


def test_round_hoops_count_with_the_mean_cosine_of_their_legs():
    """Over the height of a hoop, the mean of √(1 − (y/r)²) is π/4."""
    circle = {"shape": "circle", "diameter": 600}
    bars = [BOTTOM | {"name": f"at {y}", "points": [[0, y, -95], [6000, y, -95]]} for y in (100, 500)]
    load = {"where": {"x": 6000}, "force": [0, -30e3, 0]}
    found = findings_of(cantilever(load, circle, bars=bars, stirrups=[GIVEN]))
    assert found["shear"].lines["Asw/s"] == pytest.approx(pi / 4 * 2 * LEG / 200, rel=1e-3)


def test_the_strip_with_the_only_web_keeps_the_torque():
    """Named strips cover a tee, so that it is no member as a whole. The load is 150 mm off its middle."""
    tee = {"shape": "T", "width": 1200, "height": 600, "web": 300, "flange": 60}
    load = {"where": {"x": 6000, "y": [0, 540], "z": 150}, "force": [0, -100e3, 0]}
    edges = [-600, -400, 400, 600]
    members = [{"name": name, "z": edges[n : n + 2]} for n, name in enumerate(("left", "web", "right"))]
    tables = cantilever(load, tee, stirrups=[GIVEN], members=members)
    found = femcreep.run(femcreep.build(tables), report=False).findings()
    is_torsion = np.array(found["finding"]) == "torsion"
    assert list(np.array(found["member"])[is_torsion]) == ["web"]
    # The tips of the flanges, which are too thin to carry much, have the rest.
    assert found["value"][is_torsion] == pytest.approx(15e6, rel=0.1)


def test_the_nib_of_a_half_joint_has_its_own_depth():
    nib = {"name": "nib", "material": "c", "x": [0, 400], "size": 300, "section": RECTANGLE | {"height": 300, "y": 300}}
    bars = [BOTTOM | {"points": [[400, 50, -95], [6000, 50, -95]]}]
    bars.append(BOTTOM | {"name": "nib", "points": [[0, 350, -95], [400, 350, -95]]})
    tables = beam(point(400e3), bars=bars, stirrups=[GIVEN | {"parts": ["nib", "beam"], "spacing": 150}])
    tables["parts"] = [nib, tables["parts"][0] | {"x": [400, 6000]}]
    tables["supports"][0]["where"] = {"x": 0, "y": 300}
    shear = findings_of(tables)["shear"]
    assert (shear.verdict, shear.value) == ("over", pytest.approx(200e3, rel=1e-3))
    assert shear.limit == pytest.approx(32 * pi / 150 * 225 * FYD * 2.5, rel=1e-3)


@pytest.mark.parametrize(("force", "verdict"), [(150e3, "within"), (200e3, "not checked")])
def test_a_short_overhang_without_stirrups_bears_twice_the_shear_of_a_span(force, verdict):
    """VRd,c is 81.83 kN."""
    tables = beam(point(force, x=6000), bars=[BOTTOM, TOP], stirrups=[GIVEN | {"x": [0, 5450]}])
    tables["supports"][1]["where"]["x"] = 5450
    assert findings_of(tables)["shear"].verdict == verdict


def test_the_joint_under_a_post_has_no_shear_of_the_beam():
    """The post's moment gives 13 kN in the span, and over 200 kN within the joint."""
    post = {"name": "post", "material": "c", "x": [2850, 3150], "size": 600}
    post["section"] = RECTANGLE | {"height": 2000, "y": 600}
    tables = beam({"where": {"y": 2600}, "force": [30e3, 0, 0]}, bars=[BOTTOM, TOP], stirrups=[GIVEN])
    tables["parts"].append(post)
    assert findings_of(tables, "beam along x")["shear"].value == pytest.approx(30e3 * 2600 / 6000, rel=1e-3)


@pytest.mark.parametrize(("step", "verdict"), [(250, "within"), (100, "over")])
def test_the_links_of_a_slab_must_cover_its_width(step, verdict):
    """The slab bears about 320 kN without links, and 700 kN with them."""
    link = {"name": "links", "material": "s", "diameter": 8, "element": "truss"}
    link["points"] = [[50, 20, -875], [50, 230, -875]]
    link["repeat"] = [{"count": 60, "step": [100, 0, 0]}, {"count": 8, "step": [0, 0, step]}]
    bottom = BOTTOM | {"points": [[0, 50, -950], [6000, 50, -950]], "repeat": {"count": 20, "step": [0, 0, 100]}}
    slab = {"shape": "rectangle", "width": 2000, "height": 250}
    tables = beam(point(900e3, y=250), slab, bars=[bottom, link])
    assert findings_of(tables, "beam along x")["shear"].verdict == verdict


def test_an_edge_girder_keeps_its_stirrups_and_its_torque_before_the_deck():
    """The slab ends flush with the girder. On day 28 the girder is alone, under a load on its outer face."""
    tables = cantilever({"where": {"x": 6000, "part": "beam"}, "force": [0, -1, 0]}, stirrups=[GIVEN])
    tables["loads"] = [{"where": {"x": 6000, "z": -150, "part": "beam"}, "force": [0, -30e3, 0], "from": 28}]
    twin = tables["parts"][0] | {"name": "twin", "section": RECTANGLE | {"z": 2000}}
    slab = {"shape": "rectangle", "width": 2300, "height": 150, "y": 600, "z": 1000}
    tables["parts"] += [twin, twin | {"name": "slab", "section": slab, "cast": 28.5, "joined": 28.5}]
    found = findings_of(tables, "beam along x")
    assert found["torsion"].value == pytest.approx(30e3 * 150, rel=1e-3)
    assert found["shear"].limit == pytest.approx(270450, rel=1e-3)
