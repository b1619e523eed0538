"""Each place has the size of its own wall. The expected sizes are thicknesses, or 2 A / u by hand."""

import numpy as np
import pytest
from decks import ELASTIC, SHRINKING, deck, rectangle
from meshing.test_split_meshes import meshed
from pytest import approx

import femcreep
from femcreep.structure.placing import place

LOCAL = {key: value for key, value in SHRINKING.items() if key != "notional_size"} | {"local_size": True}
FIXED = [{"where": {"x": 0}, "fix": ["x", "y", "z"]}]
BOX = {"shape": "box", "width": 4000, "height": 2500, "web": 450, "flange": 200, "bottom_flange": 800}
IN_THE_WALLS = [(2400, 0), (1500, 1800), (400, 0)]


def drawn(section, size=500, length=12000, name="girder", **keys):
    return {"name": name, "material": "concrete", "section": section, "x": [0, length], "size": [3000, size], **keys}


def placed(parts, concrete=LOCAL, supports=FIXED, **tables):
    tables = deck(parts, 1000, concrete, supports=supports, **tables)
    tables["time"]["start"] = 7
    return place(femcreep.build(tables)._checked.model)


def in_bricks(structure, day=1000, column=0):
    """The size, or the humidity, that the laws take in each brick of the mesh."""
    values = np.zeros(len(structure.mesh.bricks))
    for part in structure.parts:
        values[part.members] = np.ravel(part.by_brick(lambda material: material.size_and_air(day)[column]))
    return values


def at(structure, places, x=7000, **keys):
    centres = structure.mesh.brick_centres
    stations = np.abs(centres[:, 0] - x)
    others = 1e9 * (stations > stations.min() + 1)
    nearest = [(others + np.linalg.norm(centres[:, 1:] - place, axis=1)).argmin() for place in places]
    return in_bricks(structure, **keys)[nearest]


def whole(structure):
    return 1 / np.average(1 / in_bricks(structure), weights=structure.mesh.corner_volumes.sum(axis=1))


@pytest.mark.parametrize("size", [1500, 150])
def test_the_walls_of_a_box_have_their_thickness_on_any_mesh(size):
    structure = placed([drawn(BOX, size)], LOCAL | {"size_tolerance": 0.01})
    assert at(structure, IN_THE_WALLS) == approx([200, 450, 800], rel=0.01)
    area = 4000 * 2500 - 3100 * 1500
    assert whole(structure) == approx(2 * area / (2 * 6500 + 2 * 4600), rel=0.03)


@pytest.mark.parametrize(
    ("section", "expected"),
    [
        ({"shape": "rectangle", "width": 300, "height": 900}, 2 * 300 * 900 / 2400),
        ({"shape": "rectangle", "width": 2000, "height": 2000}, 1000),
        ({"shape": "circle", "diameter": 800}, 400),
        ({"shape": "quarter-circle", "diameter": 800}, 400),
    ],
)
def test_a_solid_section_keeps_its_one_size(section, expected):
    structure = placed([drawn(section, 120)])
    # The flat sides of a circle's bricks scatter the sizes.
    assert in_bricks(structure) == approx(expected, rel=0.08 if "diameter" in section else 1e-5)
    assert whole(structure) == approx(expected, rel=0.015)


def test_the_wall_of_a_pipe_has_its_thickness():
    angles = np.radians(np.arange(0, 360, 15))
    outer, inner = (np.c_[radius * np.sin(angles), radius * np.cos(angles)].tolist() for radius in (1000, 750))
    pipe = placed([drawn({"shape": "polygon", "points": outer, "holes": [inner]}, 130)])
    assert whole(pipe) == approx(250 * np.cos(np.radians(7.5)), rel=0.02)


def test_half_a_box_has_the_sizes_of_the_whole():
    outline = [[0, 0], [0, 2000], [2500, 2000], [2500, 0], [2300, 0], [2300, 1550], [800, 1550], [800, 0]]
    plane = {"where": {"z": 0}, "fix": ["z"], "symmetry": True}
    half = placed([drawn({"shape": "polygon", "points": outline})], supports=[*FIXED, plane])
    places = [*IN_THE_WALLS, (2400, 1800), (400, 1800)]
    assert at(half, places) == approx(at(placed([drawn(BOX)]), places), rel=0.01)


def test_a_haunch_has_its_thickness_at_each_station_and_segments_have_no_ends():
    section = BOX | {"bottom_flange": {"points": [[0, 900], [12000, 300]]}}
    girder = drawn(section, size=800, segments={"count": 4, "cycle": 7}, joined=3) | {"size": [1000, 800]}
    structure = placed([girder], LOCAL | {"size_tolerance": 0.01})
    for x in (500, 2500, 3500, 11500):
        assert at(structure, [(2400, 0), (100, 0)], x=x) == approx([200, 900 - x / 20], rel=0.01)
    assert {len(zone.material.ambients) for part in structure.parts for zone in part.zones} == {1}


@pytest.mark.parametrize("tolerance", [0.02, 0.3])
def test_the_error_of_the_grouping_is_stated_and_within_the_tolerance(tolerance):
    section = BOX | {"bottom_flange": {"points": [[0, 900], [12000, 300]]}}
    structure = placed([drawn(section) | {"size": [500, 800]}], LOCAL | {"size_tolerance": tolerance})
    stations = np.arange(250, 12000, 500)
    errors = [abs(at(structure, [(100, 0)], x=x)[0] / (900 - x / 20) - 1) for x in stations]
    assert max(errors) - 5e-3 <= max(structure.parts[0].material.zoning.errors) <= tolerance


def test_a_curved_box_has_the_sizes_of_a_straight_one():
    axes = {"bend": {"profile": {"arc": [[-18000, 0, 6000], [0, 0, 0], [18000, 0, 6000]]}}}
    supports = [FIXED[0] | {"axis": "bend"}]
    structure = placed([drawn(BOX, axis="bend")], supports=supports, axes=axes)
    sizes = in_bricks(structure)
    drawn_centres = structure.mesh.drawn[structure.mesh.bricks].mean(axis=1)
    nearest = [np.linalg.norm(drawn_centres - (7000, *place), axis=1).argmin() for place in IN_THE_WALLS]
    assert sizes[nearest] == approx([200, 450, 800], rel=0.03)


def test_a_sealed_or_covered_face_doubles_its_wall_from_that_day():
    exposures = [{}, {"where": {"y": 2500}, "sealed": True, "from": 200}]
    topping = rectangle("topping", 4000, 80, [0, 12000], [3000, 700], y=2500, cast=200, joined=203)
    for structure in (placed([drawn(BOX)], exposures=exposures), placed([drawn(BOX), topping])):
        assert at(structure, [(2380, 0), *IN_THE_WALLS[1:]], day=199) == approx([200, 450, 800], rel=0.05)
        assert at(structure, [(2380, 0), *IN_THE_WALLS[1:]], day=200) == approx([400, 450, 800], rel=0.05)


def test_layers_that_are_cast_together_are_one_wall():
    layers = [rectangle(f"layer {y}", 3000, 100, [0, 9000], [3000, 500], y=y) for y in (0, 100)]
    assert in_bricks(placed(layers)) == approx(2 * 3000 * 200 / 6400)


def test_a_wall_grows_thinner_when_a_layer_is_removed():
    layers = [rectangle(f"layer {y}", 3000, 100, [0, 9000], [3000, 500], y=y) for y in (0, 100)]
    structure = placed([layers[0], layers[1] | {"removed": 300}])
    assert at(structure, [(50, 0)], day=299) == approx(2 * 3000 * 200 / 6400, rel=1e-5)
    assert at(structure, [(50, 0)], day=300) == approx(2 * 3000 * 100 / 6200, rel=1e-5)


def test_a_logged_history_becomes_a_few_periods_with_its_mean():
    days = np.arange(0.0, 1001)
    logged = 70 + 15 * np.cos(days / 58) + 8 * np.random.default_rng(1).uniform(-1, 1, len(days))
    exposures = [{"humidity_history": np.c_[days, logged].tolist()}]
    structure = placed([drawn(BOX, 2000)], SHRINKING | {"follows_exposures": True}, exposures=exposures)
    material = structure.parts[0].material
    starts = np.array([7, *(ambient.age for ambient in material.ambients[1:]), 1000])
    areas = np.r_[0, np.cumsum(np.diff(starts) * [ambient.humidity for ambient in material.ambients])]
    misses = np.interp(days[8:], starts, areas) - np.cumsum(logged[7:-1] + logged[8:]) / 2
    assert np.abs(misses / (days[8:] - 7)).max() <= 1.01
    assert len(material.ambients) < 25


def test_the_air_of_a_wall_is_the_mean_of_its_faces():
    inside = {"where": {"y": [800, 2300], "z": [-1550, 1550]}, "humidity": 90}
    top = {"where": {"y": 2500}, "sealed": True}
    structure = placed([drawn(BOX)], LOCAL | {"follows_exposures": True}, exposures=[{"humidity": 50}, inside, top])
    assert at(structure, IN_THE_WALLS, column=1) == approx([90, 70, 70], abs=1)


@pytest.mark.parametrize("is_half", [False, True])
def test_the_inside_of_a_box_is_found_at_any_depth_and_in_half_a_model(is_half):
    section = BOX | {"height": {"points": [[0, 2500], [12000, 1500]]}, "y": -7000, "z": 300}
    supports = FIXED
    if is_half:
        outline = [[0, 0], [0, 2000], [2500, 2000], [2500, 0], [2300, 0], [2300, 1550], [800, 1550], [800, 0]]
        section = {"shape": "polygon", "points": outline, "y": -7000, "z": 9000}
        supports = [*FIXED, {"where": {"z": 9000}, "fix": ["z"], "symmetry": True}]
    exposures = [{"humidity": 50}, {"inside": True, "humidity": 90}]
    structure = placed([drawn(section)], SHRINKING | {"follows_exposures": True}, supports, exposures=exposures)
    height = 2500 if is_half else 2000
    inner = 2 * (3100 + height - 1000)
    outer = 2 * (4000 + height)
    assert in_bricks(structure, column=1) == approx((90 * inner + 50 * outer) / (inner + outer), abs=0.05)


def test_an_imported_mesh_of_tetrahedra_has_the_thickness_of_its_walls(tmp_path):
    source = """SetFactory("OpenCASCADE");
    Box(1) = {0, 0, 0, 4000, 600, 4000}; Box(2) = {0, 600, 1900, 4000, 3000, 200};
    BooleanUnion(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; }; Mesh.MeshSizeMin = 700;"""
    structure = placed([{"name": "wall", "material": "concrete"}], mesh=meshed(tmp_path, source))
    sizes = in_bricks(structure)
    heights = structure.mesh.brick_centres[:, 1]
    # The free edges count in an imported mesh, so each plate has its own 2 V / S.
    assert np.median(sizes[heights > 600]) == approx(2 / (2 / 200 + 2 / 4000 + 1 / 3000), rel=0.05)
    assert np.median(sizes[heights < 600]) == approx(2 / (2 / 600 + 4 / 4000), rel=0.1)


@pytest.mark.parametrize(
    ("concrete", "tables", "cause"),
    [
        (LOCAL | {"notional_size": 200}, {}, "cannot go with `local_size`"),
        ({"creep": ELASTIC, "local_size": True}, {}, "neither its creep nor its shrinkage"),
        (SHRINKING | {"size_tolerance": 0.2}, {}, "has no effect without `local_size`"),
        (LOCAL | {"size_tolerance": 10}, {}, "size_tolerance"),
        (LOCAL | {"follows_exposures": True}, {}, "has no effect without ..exposures"),
        (LOCAL, {"exposures": [{"where": {"y": 2500}, "sealed": True}]}, "are all sealed"),
        (LOCAL, {"exposures": [{"where": {"y": 0}, "inside": True}]}, "no face around a hole"),
        (LOCAL, {"exposures": [{"where": {"y": 9000}}]}, "selects no"),
    ],
)
def test_bad_input_is_refused_with_its_cause(concrete, tables, cause):
    with pytest.raises(femcreep.InputError, match=cause):
        placed([drawn(BOX)], concrete, **tables)
