"""Geometry as drawings round it. Expected values are from beam theory and statics."""

import meshio
import numpy as np
import pytest
from decks import ELASTIC, deck, point, rectangle, solve, weight

import femcreep
from femcreep.base.geometry import Levels
from femcreep.mesh.gmsh_model import gmsh_model

ALL = ["x", "y", "z"]
CONCRETE = {"creep": ELASTIC, "poisson": 0}
E = ELASTIC["E0"]


def polygon(name, points, x, size=(500, 150), **keys):
    section = {"shape": "polygon", "points": points, **keys}
    return {"name": name, "material": "concrete", "section": section, "x": x, "size": list(size)}


def cut(name, station, quantity, **keys):
    return {"name": name, "cut": station, "quantity": quantity, **keys}


def built_in(start, **tables):
    """A beam of 9 m and 3 N/mm in two parts, of which the first ends at 3000."""
    parts = [rectangle("a", 300, 400, [0, 3000], [250, 200]), rectangle("b", 300, 400, [start, 9000], [250, 200])]
    supports = [{"where": {"x": x}, "fix": ALL} for x in (0, 9000)]
    return deck(parts, 1, CONCRETE, supports=supports, loads=[weight(1)], probes=[cut("M", 9000, "M")]) | tables


@pytest.mark.parametrize("start", [2999, 2999.7, 3000.001, 3001])
def test_ends_within_the_tolerance_are_joined(start):
    found = solve(built_in(start))
    assert found.probe("M") == pytest.approx(-3 * 9000**2 / 12, rel=0.005)
    assert not any("apart" in text for text in found.warnings)


def test_a_gap_or_an_overlap_just_past_the_tolerance_is_named():
    assert any("'a' and 'b' are 1.5 mm apart" in text for text in solve(built_in(3001.5)).warnings)
    with pytest.raises(femcreep.InputError, match=r"'b' overlaps the part 'a' from x = 2998\.5 mm to 3000 mm"):
        solve(built_in(2998.5))
    tables = built_in(0, axes={"b": {"profile": {"points": [[2997, 0, 0], [9000, 0, 0]]}}})
    tables["parts"][1] |= {"axis": "b", "x": None}
    assert any("an overlap of up to 3 mm" in text for text in solve(tables).warnings)


def cantilever(parts, length=8000, **tables):
    load = {"where": {"x": length}, "force": [0, -1000, 0], "from": 1}
    probes = [point("tip", [length, 100, 0], "uy")]
    return deck(parts, 1, CONCRETE, supports=[{"where": {"x": 0}, "fix": ALL}], loads=[load], probes=probes) | tables


def tip_of(inertia):
    return pytest.approx(-1000 * 8000**3 / (3 * E * inertia), rel=0.012)


@pytest.mark.parametrize("gap", [-0.9, 1e-5, 0.4, 1])
@pytest.mark.parametrize("slope", [0, 0.07])
def test_a_slab_within_the_tolerance_of_its_web_acts_with_it(gap, slope):
    """Between them they fill 300 × 600, but for a ledge of 0.5 mm and a flange as thin as it is narrow."""
    rise = 150 * slope
    web = polygon("web", [[0, -150], [0, 150], [400 + rise, 150], [400 - rise, -150]], [0, 8000])
    under = [[400 - rise + gap, -150.5], [400 + rise + gap / 2, 150]]
    slab = polygon("slab", [*under, [600, 150], [600, -150.5]], [0, 8000])
    found = solve(cantilever([web, slab]))
    assert found.probe("tip") == tip_of(300 * 600**3 / 12)
    assert not found.warnings


@pytest.mark.parametrize("thin", ["web", "slab"])
def test_a_web_meets_the_sloping_soffit_of_a_wider_slab(thin):
    width, depth = (100, 300) if thin == "web" else (400, 100)
    levels = np.round(500 + 0.0235 * np.array([-width / 2, width / 2, -500, 500]))
    web = polygon("web", [[0, -width / 2], [0, width / 2], [levels[1], width / 2], [levels[0], -width / 2]], [0, 8000])
    corners = [[levels[2], -500], [levels[3], 500], [levels[3] + depth, 500], [levels[2] + depth, -500]]
    areas = np.array([500 * width, 1000 * depth])
    inertia = (width * 500**3 + 1000 * depth**3) / 12 + areas.prod() / areas.sum() * (250 + depth / 2) ** 2
    assert solve(cantilever([web, polygon("slab", corners, [0, 8000])])).probe("tip") == tip_of(inertia)


def test_a_slab_just_above_its_web_is_named_and_a_pad_is_not():
    parts = [rectangle("web", 300, 400, [0, 8000], [500, 200]), rectangle("slab", 300, 200, [0, 8000], 500, y=402)]
    assert any("'web' and 'slab' are 2 mm apart" in text for text in solve(cantilever(parts)).warnings)
    parts.append(rectangle("pad", 300, 2, [7500, 8000], 500, "steel", y=400))
    assert not any("apart" in text for text in solve(cantilever(parts)).warnings)


def test_a_thin_sheet_keeps_its_thickness():
    """The concrete comes to meet the sheet. Both are shortened alike, so the sheet carries E A times the strain."""
    parts = [rectangle("slab", 100, 100, [0, 400], 100, y=1.2), rectangle("sheet", 100, 0.8, [0, 400], 100, "steel")]
    supports = [{"where": {"x": 0}, "fix": ALL}, {"where": {"x": 400}, "fix": ALL, "move": [-0.04, 0, 0], "from": 1}]
    tables = deck(parts, 1, CONCRETE, supports=supports, probes=[cut("N", 200, "N", material="steel")])
    found = solve(tables, **{"materials.steel.poisson": 0})
    assert found.probe("N") == pytest.approx(-200000 * 80 * 1e-4, rel=1e-4)


@pytest.mark.parametrize("last", [[0.001, -150], [-0.4, -149.7], [0, -150.001]])
@pytest.mark.parametrize("top", [600, {"points": [[0, 600], [8000, 600]]}], ids=["constant", "varying"])
def test_an_outline_that_nearly_closes_is_closed(last, top):
    outline = [[0, -150], [0, 150], [top, 150], [top, -150], last]
    assert solve(cantilever([polygon("beam", outline, [0, 8000])])).probe("tip") == tip_of(300 * 600**3 / 12)


@pytest.mark.parametrize("slit", [0.001, 0.5])
def test_a_hollow_that_is_drawn_with_a_slit_is_named(slit):
    hollow = [[100, slit], [100, 100], [500, 100], [500, -100], [100, -100], [100, 0]]
    outline = [[0, 0], [0, -200], [600, -200], [600, 200], [0, 200], [0, slit], *hollow]
    found = solve(cantilever([polygon("box", outline, [0, 8000], (500, 100))]))
    assert found.probe("tip") == tip_of((400 * 600**3 - 200 * 400**3) / 12)
    assert any("the outline of 'box' comes within 1 mm of itself" in text for text in found.warnings)


def test_supports_loads_cuts_and_steel_meet_faces_that_were_rounded_otherwise():
    """Two equal spans under 3 N/mm have 1.25 w L over the pier. Two lines of support there would clamp them."""
    parts = [rectangle("a", 300, 400, [0, 6000], [250, 200]), rectangle("b", 300, 400, [6000, 12000], [250, 200])]
    supports = [
        {"where": {"x": -0.4, "y": 0.5}, "fix": ALL},
        {"name": "pier", "where": {"x": [5999.6, 6000.4], "y": -0.5}, "fix": ["y", "z"]},
        {"where": {"x": 12000.6, "y": 0}, "fix": ["y", "z"]},
    ]
    load = {"where": {"x": [0.5, 6000.7], "y": 400.8}, "force": [0, -6000 * 3, 0], "from": 1}
    bar = {"name": "bar", "material": "steel", "diameter": 1, "points": [[-0.8, 200, 0], [12001, 200, 0]]}
    probes = [cut("left", 5999, "V"), cut("right", 5999.6, "V"), cut("end", 12000.3, "V"), cut("M", 6000, "M")]
    probes.append({"name": "bar", "bar": "bar", "x": 12001, "quantity": "force"})
    found = solve(deck(parts, 1, CONCRETE, supports=supports, loads=[load], bars=[bar], probes=probes))
    assert found.probe("M") == pytest.approx(-3 * 6000**2 / 16, rel=0.01)
    shears = [found.probe(name) / (3 * 6000) for name in ("left", "right", "end")]
    assert shears == pytest.approx([-9 / 16, 1 / 16, 1 / 16], abs=0.002)


@pytest.mark.parametrize("joint", [5999, 6000])
def test_a_cut_keeps_its_side_of_a_support_that_is_moved(joint):
    """Under 3 N/mm, the shear on either side of the pier of two equal spans is 5 w L / 8."""
    parts = [rectangle("a", 300, 400, [0, joint], [250, 200]), rectangle("b", 300, 400, [joint, 12000], [250, 200])]
    supports = [{"where": {"x": x, "y": 0}, "fix": ["y", "z"] if x else ALL} for x in (0, 6000, 12000)]
    loads = [weight(1), {"where": {"x": [3000, 5999], "y": 400}, "force": [0, -1, 0], "from": 1}]
    probes = [cut("before", 5999, "V"), cut("beyond", 6000, "V")]
    found = solve(deck(parts, 1, CONCRETE, supports=supports, loads=loads, probes=probes))
    assert [found.probe("before"), found.probe("beyond")] == pytest.approx([-11250, 11250], rel=0.005)


def test_a_thin_plate_on_another_axis_keeps_its_place_and_can_be_cut():
    parts = [rectangle("a", 300, 600, [0, 4000], [500, 300]), rectangle("b", 300, 600, [4001, 8000], [500, 300])]
    parts.append(rectangle("plate", 300, 600, [4000, 4001], 300, "steel", axis="p"))
    tables = cantilever(parts, axes={"p": {"profile": {"points": [[0, 0, 0], [8000, 0, 0]]}}})
    tables["probes"].append(cut("M", 4000.5, "M", part="plate"))
    found = solve(tables)
    assert found.probe("tip") == tip_of(300 * 600**3 / 12)
    assert found.probe("M") == pytest.approx(-4e6, rel=0.001)


@pytest.mark.parametrize("corner", [[], [[4000.4, 300, 0]]], ids=["straight", "with a corner in the gap"])
def test_a_tendon_crosses_the_gap_of_a_joint(corner):
    parts = [rectangle("a", 300, 600, [0, 4000], [500, 300]), rectangle("b", 300, 600, None, [500, 300], axis="b")]
    tables = cantilever(parts, axes={"b": {"profile": {"points": [[4000.8, 0, 0], [8000, 0, 0]]}}}, loads=[])
    stressing = {"method": "post-tensioned", "area": 1000, "force": 1e6, "stress_at": 1}
    profile = {"points": [[0, 300, 0], *corner, [8000, 300, 0]]}
    tables["tendons"] = [{"name": "t", "material": "strand", "profile": profile, **stressing}]
    tables["probes"] = [cut(str(x), x, "N", material="concrete") for x in (2000, 6000)]
    found = solve(tables)
    assert [found.probe("2000"), found.probe("6000")] == pytest.approx([-1e6, -1e6], rel=1e-4)


def test_a_step_in_temperature_within_the_tolerance_lies_on_the_face():
    """Free of restraint, the stress jumps there by E α ΔT."""
    parts = [rectangle("web", 300, 400, [0, 8000], 500), rectangle("slab", 300, 200, [0, 8000], 500, y=400)]
    tables = cantilever(parts, loads=[], temperatures=[{"change": 10, "profile": [[400, 0], [400.5, 1]], "from": 1}])
    tables["probes"] = [point(name, [4000, 400, 0], "sxx", part=name) for name in ("web", "slab")]
    found = solve(tables)
    assert found.probe("web") - found.probe("slab") == pytest.approx(3, rel=0.001)
    assert not any("too tall" in text for text in found.warnings)


@pytest.mark.parametrize(("pier", "warns"), [([5999, 6001], True), ([5999.5, 6000.5], False), ([5900, 6100], False)])
def test_a_support_that_is_just_too_wide_to_be_a_line_is_named(pier, warns):
    supports = [{"where": {"x": 0, "y": 0}, "fix": ALL}, {"where": {"x": pier, "y": 0}, "fix": ["y"]}]
    found = solve(deck([rectangle("beam", 300, 400, [0, 8000], 500)], 1, supports=supports, loads=[weight(1)]))
    assert any("supports hold both x = 5999 mm and x = 6001 mm" in text for text in found.warnings) == warns


@pytest.mark.parametrize(("where", "warns"), [({"part": "floor"}, True), ({}, False)])
def test_a_pressure_under_a_wall_is_named(where, warns):
    parts = [rectangle("floor", 300, 200, [0, 900], 300), rectangle("wall", 300, 600, [0, 300], 300, y=200)]
    loads = [{"where": {"y": 200, **where}, "pressure": 0.01, "from": 1}]
    found = solve(deck(parts, 1, supports=[{"where": {"y": 0}, "fix": ALL}], loads=loads))
    assert any("also presses on faces that another part covers" in text for text in found.warnings) == warns


def turned(offset):
    """A cantilever whose axis ends `offset` to the side, and which is held and cut in global coordinates."""
    axes = {"a": {"profile": {"points": [[0, 0, 0], [8000, 0, offset]]}}}
    parts = [rectangle("beam", 2000, 300, None, [500, 500], axis="a")]
    return cantilever(parts, axes=axes, probes=[point("tip", [8000, 100, 0], "uy"), cut("M", 0, "M")])


def test_a_face_that_rounding_has_tilted_is_held_and_cut_whole():
    found = solve(turned(1))
    assert found.probe("tip") == tip_of(2000 * 300**3 / 12)
    assert found.probe("M") == pytest.approx(-8e6, rel=1e-4)
    assert any("the range of x for the support" in text for text in solve(turned(12)).warnings)


def test_only_the_lowest_line_of_a_round_bar_is_its_lowest_line():
    """The next nodes are 0.6 mm higher. Held too, they would keep it from rolling."""
    section = {"shape": "circle", "diameter": 150}
    parts = [{"name": "bar", "material": "concrete", "section": section, "x": [0, 300], "size": 150}]
    with pytest.raises(femcreep.InputError, match="can rotate about x"):
        solve(deck(parts, 1, supports=[{"where": {"y": 0}, "fix": ALL}], loads=[weight(1)]))


def test_a_place_follows_only_a_gap_that_was_closed():
    levels = Levels([100.0])
    assert [levels.merge(value, 1) for value in (100.6, 101.2)] == [100, 101.2]
    assert [levels.follow(value) for value in (99.5, 100.3, 100.6, 100.7)] == [99.5, 100, 100, 100.7]


def pushed(mesh):
    """Two blocks of 300 mm in a row between walls, of which one moves by 0.06 mm. Joined, they take 3 MPa."""
    supports = [{"where": {"x": 0}, "fix": ALL}, {"where": {"x": 600}, "fix": ALL, "move": [-0.06, 0, 0], "from": 1}]
    parts = [{"name": "all", "material": "concrete"}]
    return solve(deck(parts, 1, CONCRETE, mesh=mesh, supports=supports, probes=[point("s", [100, 50, 50], "sxx")]))


def test_the_bodies_of_a_mesh_file_have_the_same_tolerance(tmp_path):
    def blocks(gap):
        corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])
        points = np.r_[corners * [300 - gap, 200, 200], corners * [300, 200, 200] + [300, 0, 0]].astype(float)
        meshio.write(tmp_path / "a.vtu", meshio.Mesh(points, [("hexahedron", np.arange(16).reshape(2, 8))]))
        return pushed({"file": str(tmp_path / "a.vtu")})

    assert blocks(0.9).probe("s") == pytest.approx(-3, rel=1e-4)
    assert any("lie less than 10 mm from others, and are not joined" in text for text in blocks(3).warnings)


def test_solids_of_a_step_file_within_the_tolerance_are_bonded(tmp_path):
    with gmsh_model() as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 299.6, 200, 200)
        gmsh.model.occ.addBox(300, 0, 0, 300.3, 200, 120)
        gmsh.model.occ.addBox(300, 0, 120.5, 300.3, 200, 79.5)
        gmsh.model.occ.synchronize()
        gmsh.write(str(tmp_path / "a.step"))
    assert pushed({"file": str(tmp_path / "a.step"), "size": 200}).probe("s") == pytest.approx(-3, rel=0.005)
