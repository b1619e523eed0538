"""Bad input: status 2, the file, the line, the key and the cause, and nothing overwritten."""

import pytest
from decks import CASES, case

import femcreep

BAR = "[[0, 43, -107], [2400, 43, -107]]"
SLIPS = [
    ("poisson = 0.2", "poison = 0.2", "materials.concrete.poison: unknown key; did you mean 'poisson'?"),
    ('law = "aleksandrovsky"', 'law = "alexandrovsky"', "creep.law: 'alexandrovsky' is not an option; did you mean"),
    ("E = 200000", 'E = "200 kN"', "materials.rebar.E: 'kN' is not a unit of stress"),
    ("E = 200000", 'E = "200 GPaa"', "materials.rebar.E: 'GPaa' is not a unit that"),
    ("E = 200000", "E = 200 GPa", "is not valid TOML"),
    ("E = 200000", "E = nan", "materials.rebar.E: must be a finite number"),
    ("E = 200000", "E = true", "materials.rebar.E: must be a stress"),
    ("poisson = 0.2", "poisson = 0.5", "poisson: must be at most 0.49"),
    ("size = 75", "size = -75", "parts[1].size[1]: must be at least"),
    ("x = [0, 2400]", "x = [2400, 0]", "parts[1].x: must be [start, end]"),
    (
        BAR,
        "[[0, 43, -107], [2450, 43, -107]]",
        "bars[1].points: 'bar1' lies outside the concrete at [2400.1, 43, -107] mm",
    ),
    (BAR, "[[0, 43, -107], [0, 43, -107]]", "bars[1].points: has the same point twice"),
    ("where = { x = 2400 }", "where = { x = 2500 }", "loads[1].where: selects nothing"),
    ("from = 14", "from = 0", "loads[1].from: load 1 starts on day 0, before the concrete of the part 'member'"),
    ("from = 14", "from = -3", "has stiffness"),
    ("at = [560, 140, 10]", "at = [560, 340, 10]", "probes[1].at: [560, 340, 10] mm lies outside"),
    ('quantity = "sxx"', 'quantity = "sx"', "probes[1].quantity: 'sx' is not an option"),
    ('bar = "bar1"', 'bar = "bar"', "probes[2].bar: there is no bar 'bar'"),
    ('name = "bar2"', 'name = "bar1"', "bars[2].name: 'bar1' is used twice"),
    ("report = [14,", "report = [1400,", "time.report: day 1400 is after the end"),
    ("format = 1", "format = 2", "format: is 2, but this femcreep reads decks up to format 1"),
]


@pytest.mark.parametrize(("right", "wrong", "message"), SLIPS, ids=[slip[1] for slip in SLIPS])
def test_a_slip_is_refused_with_its_place(right, wrong, message, command, tmp_path):
    text = (CASES / "core-column.toml").read_text("utf-8")
    (tmp_path / "column.toml").write_text(text.replace(right, wrong, 1), "utf-8")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "history.csv").write_text("earlier")
    status, output = command("run", "column.toml", "-o", "out")
    line = text[: text.index(right)].count("\n") + 1
    assert status == 2
    assert f"column.toml:{line}: " in output
    assert message in output
    assert [(path.name, path.read_text()) for path in (tmp_path / "out").iterdir()] == [("history.csv", "earlier")]


@pytest.mark.parametrize(
    ("supports", "motion"),
    [
        ([({"x": 0}, "yz"), ({"x": 4000}, "yz")], "can slide along x$"),
        ([({"x": 0, "y": 0}, "xyz")], "can rotate about z$"),
        ([({"x": 0}, "x")], "can slide along y, slide along z and rotate about x$"),
        ([({"x": 0, "y": 0, "z": 0}, "xyz"), ({"x": 4000, "y": 200, "z": 0}, "xyz")], "rotate about an inclined axis$"),
        ([], "slide along z, rotate about x, rotate about y and rotate about z$"),
    ],
)
def test_a_free_motion_is_named(supports, motion):
    tables = case("core-cantilever") | {"supports": [{"where": where, "fix": list(fix)} for where, fix in supports]}
    with pytest.raises(femcreep.InputError, match=f"on day 14 the model is free to move: 'member' .*{motion}"):
        femcreep.run(femcreep.build(tables))


def test_a_missing_deck(command):
    assert command("run", "nothing.toml") == (2, "error: nothing.toml: cannot be read: No such file or directory\n")
