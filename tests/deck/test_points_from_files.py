"""Points of profiles, polygons and varying dimensions come from files. Each must equal the same points in the deck."""

import json

import openpyxl
import pytest
from decks import ELASTIC, bearings, deck, point, rectangle, weight

import femcreep
from femcreep.base.units import SYSTEMS
from femcreep.deck.deck import checked

TENDON = [[0, 300, 0], [1500, 120, -20], [3000, 100, 0], [6000, 300, 40]]
OUTLINE = [[0, -150], [0, 150], [600, 200], [600, -200]]
HOLE = [[350, -50], [350, 50], [500, 50], [500, -50]]


def beam(section=None, profile=None, **tables):
    part = rectangle("beam", 300, 600, [0, 6000], 600) | ({"section": section} if section else {})
    tables = deck([part], 30, {"creep": ELASTIC}, supports=bearings(0, 6000), loads=[weight(28)], **tables)
    if profile:
        tables["materials"]["steel"] = {"type": "steel", "E": 200000}
        tables["bars"] = [{"name": "bar", "material": "steel", "diameter": 12, "profile": profile}]
    return tables


@pytest.fixture
def model(tmp_path):
    """Builds a deck beside files, which are given by their stems."""

    def build(tables, **files):
        for stem, text in files.items():
            (tmp_path / f"{stem}.csv").write_text(text, "utf-8")
        return checked(femcreep.build(tables, folder=tmp_path))

    return build


def lines(form, points=TENDON):
    """Each point in a form that takes its number n, and its coordinates in mm as x, y, z and in m as X, Y, Z."""
    text = ""
    for number, coordinates in enumerate(points, 1):
        named = dict(zip("xyz"[-len(coordinates) :], coordinates, strict=True))
        text += form.format(n=number, **named, **{axis.upper(): value / 1000 for axis, value in named.items()}) + "\n"
    return text


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("", "{x},{y},{z}"),
        ("", "{x} {y} {z}"),
        ("", "P{n},{x},{y},{z}"),
        ("x,y,z", "{x},{y},{z}"),
        ("x y z", "{x} {y} {z}"),
        ("Z,Y,X", "{z},{y},{x}"),
        ("x [m],y [m],z [m]", "{X},{Y},{Z}"),
        ("x (m);z (mm);y (mm)", "{X};{z};{y}"),
        ("x_m,z_m,y_m", "{X},{Z},{Y}"),
        ("x/m,y/m,z/m", "{X},{Y},{Z}"),
        ("x,z,y\nm,m,m", "{X},{Z},{Y}"),
        ("Tendon T1\n\nNo.,X-coordinate,Y-coordinate,Z-coordinate", "{n},{x},{y},{z}"),
        ("Name,Position X,Position Z,Position Y,Radius", "P{n},{x},{z},{y},8000"),
        (",station,y,z", "{n},{x},{y},{z}"),
        ("# x, z, y", "{x},{z},{y}"),
    ],
)
def test_a_profile_is_read_by_its_headings(model, heading, form):
    built = model(beam(profile={"points": "t.csv"}), t=f"{heading}\n{lines(form)}")
    assert [list(each) for each in built.model.bars[0].profile[0].points] == [pytest.approx(each) for each in TENDON]
    assert not built.warnings


def test_point_numbers_without_headings_are_passed_over_with_a_warning(model):
    built = model(beam(profile={"spline": "t.csv"}), t=lines("{n},{x},{y},{z}"))
    assert [list(each) for each in built.model.bars[0].profile[0].spline] == TENDON
    assert "is taken to number the points" in built.warnings[0].text


def test_bare_numbers_are_in_the_units_of_the_deck(model):
    tables = beam(profile={"arc": "t.csv"}) | {"units": "m-kN"}
    built = model(tables, t="0,0.3,0\n3,0.1,0\n6,0.3,0\n")
    assert built.model.bars[0].profile[0].arc == ((0, 300, 0), (3000, 100, 0), (6000, 300, 0))


def test_a_coordinate_is_never_taken_for_a_loggers_mark(model):
    built = model(beam(profile={"points": "t.csv"}), t="x,y,z\n0,1,0\n10,1,-9999\n20,1,0\n")
    assert built.model.bars[0].profile[0].points[1] == (10, 1, -9999)


@pytest.mark.parametrize(
    ("heading", "form"),
    [("", "{y},{z}"), ("z,y", "{z},{y}"), ("point,y [m],z [m]", "{n},{Y},{Z}"), ("x,y,z", "0,{y},{z}")],
)
@pytest.mark.parametrize("holes", ["h.csv", ["h.csv"], {"file": "h.csv"}, [{"file": "h.csv"}]])
def test_a_polygon_and_its_hole_are_read(model, heading, form, holes):
    section = {"shape": "polygon", "points": {"file": "p.csv"}, "holes": holes}
    built = model(beam(section), p=f"{heading}\n{lines(form, OUTLINE)}", h=f"{heading}\n{lines(form, HOLE)}")
    listed = model(beam({"shape": "polygon", "points": OUTLINE, "holes": [HOLE]}))
    assert built.model.parts == listed.model.parts


@pytest.mark.parametrize("text", ["0,0\n6000,90", "x,y\n0,0\n6000,90", "no,rise [m],station [m]\n1,0,0\n2,0.09,6"])
def test_a_polygon_from_a_file_may_move_by_a_dimension_from_a_file(model, text):
    section = {"shape": "polygon", "points": {"file": "p.csv"}, "y": {"points": "y.csv"}}
    built = model(beam(section), p=lines("{y},{z}", OUTLINE), y=text)
    found = built.model.parts[0].section.at(2000, SYSTEMS["mm-N"])
    assert found.y == pytest.approx(30)
    assert [list(corner) for corner in found.points] == OUTLINE


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("East,North,Level\n" + lines("{x},{z},{y}"), "the x coordinate is none of"),
        ("no,x,y\n" + lines("{n},{x},{y}"), "the z coordinate is none of"),
        ("x,y1,y2,z\n" + lines("{x},{y},{y},{z}"), "the y coordinate"),
        ("x,y,z [m]\n" + lines("{X},{Y},{Z}"), "'x' has no unit"),
        ("All in m\nx,y,z\n" + lines("{X},{Y},{Z}"), "may be the unit"),
        (lines("{x},{y},{z},8000"), "no headings that tell them apart"),
        ("x,y,z\n0,300,0\n3000,,0\n6000,300,0\n", "t.csv:3: lacks a coordinate"),
        ("x,y,z\n0,300,0\n3000,100,0\n6000,300\n", "t.csv:4: lacks a coordinate"),
        ("tendon,x,y,z\n" + lines("A,{x},{y},{z}") + lines("B,{x},{y},{z}"), "rows = [2, 5]"),
        ("no,x,y,z\n" + lines("{n},{x},{y},{z}") * 2, "rows = [2, 5]"),
        ("x,y,z\n0,300,0\n", "needs at least 2 entries"),
    ],
)
def test_a_doubtful_profile_is_refused(model, text, cause):
    with pytest.raises(femcreep.InputError) as refusal:
        model(beam(profile={"points": "t.csv"}), t=text)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(("heading", "form"), [("x,y", "{z},{y}"), ("x,y,z", "{z},{y},0"), ("b,h", "{z},{y}")])
def test_an_outline_in_the_axes_of_a_drawing_needs_its_columns(model, heading, form):
    text = f"{heading}\n{lines(form, OUTLINE)}"
    with pytest.raises(femcreep.InputError, match="runs upward"):
        model(beam({"shape": "polygon", "points": "p.csv"}), p=text)
    built = model(beam({"shape": "polygon", "points": {"file": "p.csv", "columns": [2, 1]}}))
    assert [list(corner) for corner in built.model.parts[0].section.points] == OUTLINE


def test_the_files_are_listed_protected_and_part_of_the_decks_identity(model, command, save, tmp_path):
    book = openpyxl.Workbook()
    for row in [("z", "y"), *(corner[::-1] for corner in OUTLINE)]:
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    section = {"shape": "polygon", "points": "p.xlsx"}
    tables = beam(section, {"spline": "history.csv"}, probes=[point("u", [3000, 0, 0], "uy")])
    before = model(tables, history=lines("{x},{y},{z}")).fingerprint()
    assert model(tables, history=lines("{x},{y},0")).fingerprint() != before

    status, output = command("check", save(tables))
    assert status == 0
    assert "Table p.xlsx, sheet 'Sheet' for `points`" in output
    assert "Table history.csv for `spline`" in output
    assert command("run", "deck.toml", "-o", ".", "--no-report")[0] == 2
    assert (tmp_path / "history.csv").read_text() == lines("{x},{y},0")
    assert "TableFile" in json.dumps(json.loads(command("schema")[1])["$defs"]["Polygon"])
