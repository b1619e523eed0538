"""The casting table's band, and its correction by a survey, against a cantilever whose truth is beam theory."""

import csv
import shutil

import numpy as np
import pytest
from decks import deck, rectangle, weight
from pytest import approx
from scipy.stats import norm

import femcreep
from femcreep.results.bands import widest_camber_band
from femcreep.runs.cases import Workers
from femcreep.runs.single import Options, prepare, run_into
from femcreep.runs.update import Update
from validation.site_survey import TIPS, UNPOURED, Works, cantilever

TRUTH = Works(modulus=0.85, creep=1.45)
#: The first three joints were set to the deck's table with these errors. The last two remain.
AS_CAST = Works().cambers() + np.array([0, 9, -6, 0, 0])


def readings():
    return TRUTH.survey(AS_CAST, np.random.default_rng(1))


def columns(path):
    rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
    words = ("part", "state")
    return {key: np.array([row[key] if key in words else float(row[key] or "nan") for row in rows]) for key in rows[0]}


def corrected(tables, out, count):
    job = Update(femcreep.build(tables)._checked, count, chances=False)
    job.run(out, Workers())
    return job.casting


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """The table after the plain survey, and the folder whose solved samples all tests share."""
    out = tmp_path_factory.mktemp("first")
    return corrected(cantilever(levels=readings(), error=0.3), out, 13).table, out


@pytest.fixture
def update(command, save, tmp_path, first):
    def run(**survey):
        shutil.copytree(first[1] / "cases", tmp_path / "out/cases")
        return command("update", save(cantilever(error=0.3, **survey)), "-j", 1, "--samples", 13, "--no-chances")

    return run


def test_the_corrected_levels_reach_the_profile_and_the_planned_ones_do_not(first):
    table = first[0]
    assert table["state"].tolist() == ["not surveyed", "cast", "cast", "cast", "to cast", "to cast"]
    table = {key: column[1:] for key, column in table.items()}
    assert table["planned_camber"] == approx(Works().cambers(), abs=1)
    assert table["camber_p50"][:3] == approx(AS_CAST[:3], abs=0.6)
    ends = np.r_[AS_CAST[:3], table["camber_p50"][3:]] - TRUTH.cambers()
    assert (table["end_p5"] < ends).all()
    assert (ends < table["end_p95"]).all()
    uncorrected = (table["planned_camber"] - TRUTH.cambers())[3:]
    assert (uncorrected < table["end_p5"][3:]).all()
    assert np.abs(ends[3:]).max() < 0.25 * np.abs(uncorrected).min()
    assert table["level_behind"][3] - 600 == approx(AS_CAST[2] + TRUTH.moved(2, 35, UNPOURED), abs=0.7)


def test_a_file_of_absolute_heights_with_other_errors_of_setting_finds_the_same_concrete(update, first, tmp_path):
    """Arm 2 is cast 15 mm higher, and its formwork gives by 4 mm. The way back to the profile takes two segments."""
    first = first[0]
    lines = [
        "Pier 3",
        "Date;Segment;Station [m];Level [m];When",
        f"29.01.2027;arm 2;;{100.619 + AS_CAST[2] / 1e3};before",
    ]
    for row in readings():
        joint = TIPS.tolist().index(row["x"])
        place = f"arm {joint};" if joint else ";3,0"
        level = 100.6 + (row["above_profile"] + 15 * (joint == 2)) / 1000
        lines.append(f"{np.datetime64('2027-01-01') + row['day']};{place};{level:.7f};{row['when']}")
    text = "\n".join(lines).replace("29.01.2027", "2027-01-29").replace(".", ",")
    (tmp_path / "levels.csv").write_text(text, "utf-8")
    status, output = update(levels={"file": "levels.csv", "day_zero": "2027-01-01"}, datum="100 m", run_out=5)
    assert status == 0, output
    table = columns(tmp_path / "out/corrected_casting.csv")
    miss = first["end_p50"][3] + 15
    assert table["end_p50"][1:] == approx([*first["end_p50"][1:3], miss, miss / 2, 0], abs=1.5)
    assert table["formwork_p50"][4:] == approx(100_600 + first["camber_p50"][4:] + [miss / 2, 0], abs=1.5)
    assert float(output.split("it gave by ")[1].split()[0]) == approx(4, abs=0.6)
    assert "'arm 3' starts from a joint that will lie at -" in output
    assert (tmp_path / "out/corrected_casting.png").exists()


@pytest.mark.parametrize(("factor", "cause"), [(-1, "up must be positive"), (0.1, "check the unit")])
def test_a_wrong_sign_or_unit_is_refused(update, factor, cause):
    status, output = update(levels=[row | {"above_profile": factor * row["above_profile"]} for row in readings()])
    assert (status, cause in output) == (1, True), output


def test_a_wrong_datum_is_refused(update):
    status, output = update(levels=[row | {"above_profile": row["above_profile"] + 500} for row in readings()])
    assert (status, "above the level of the deck's table; check the `datum`" in output) == (2, True), output


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"part": "arm 9"}, r"levels\[1\].part: there is no part 'arm 9'"),
        ({"part": "root"}, "'root' has no single tip"),
        ({"x": 5700}, "no joint lies at 5700.*the nearest is at 6000"),
        ({"part": "arm 3", "x": 6000}, "no joint of 'arm 3' lies at"),
        ({"part": "arm 3"}, "30 is before 'arm 3' is cast on day 35"),
        ({"x": 6000, "day": 3000}, "after the end"),
        ({"x": 6000, "when": "before casting"}, "no casting on day 30; the nearest is on day 28"),
        ({"x": 6000, "when": "after stressing"}, "no stressing on day 30"),
        ({"x": 6000, "level": "102.6 m"}, "102 m above the drawn profile; check its unit, and the survey's `datum`"),
        ({"x": 6000, "above_profile": 1}, "give one of level, above_profile"),
        ({}, "give the joint"),
    ],
)
def test_a_reading_that_has_no_place_is_refused(keys, cause):
    with pytest.raises(femcreep.InputError, match=cause):
        prepare(femcreep.build(cantilever(levels=[{"day": 30, "level": 650} | keys], error=1))._checked)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("day,part,level\n30,arm 1,650\n30,arm 7,650", "levels.csv:3: part: there is no part 'arm 7'"),
        ("day,part,level [kN]\n30,arm 1,650", "levels.csv:2: 'kN' is not a unit of length"),
        ("day,part,level\n30,arm 1,650,5", "levels.csv:2: has more cells"),
        ("day,part,level\n30,arm 1,65O", "levels.csv:2: '65O' is not a length"),
        ("day,part,settlement\n30,arm 1,5", "levels.csv:1: lacks a heading"),
        ("date,part,level\n2027-01-30,arm 1,650", "day_zero"),
    ],
)
def test_a_fault_in_the_file_has_its_line(command, save, tmp_path, text, cause):
    (tmp_path / "levels.csv").write_text(text, "utf-8")
    status, output = command("check", save(cantilever(levels="levels.csv", error=1)))
    assert (status, cause in output) == (2, True), output


def span(mirrored, levels):
    """Two elastic cantilevers of 8 m and a closure of 2 m, or half of them. The second segments come on day 20."""

    def beam(name, x, **keys):
        return rectangle(name, 400, 600, x, [2000, 600], **keys)

    parts = [beam("left", [0, 4000]), beam("left tip", [4000, 8000], cast=20, joined=22)]
    parts.append(beam("closure", [8000, 9000 if mirrored else 10000], cast=30, joined=32))
    supports = [{"where": {"x": 0}, "fix": ["x", "y", "z"]}, {"where": {"x": 9000}, "fix": ["x"], "from": 32}]
    if not mirrored:
        parts += [beam("right", [14000, 18000]), beam("right tip", [10000, 14000], cast=20, joined=22)]
        supports[1] = {"where": {"x": 18000}, "fix": ["x", "y", "z"]}
    casting = {"survey": {"error": 0.5, "levels": [{"day": 25, "part": p, "above_profile": h} for p, h in levels]}}
    tables = deck(parts, 40, supports=supports, loads=[weight(10)], casting=casting)
    return tables | {"time": {"end": 40, "accuracy": 1}}


def test_a_closure_is_told_the_step_between_its_tips(tmp_path):
    """Both tips move alike, so the step stays as it is read, with √2 times the error of a reading."""
    casting = corrected(span(False, [("left tip", 3), ("right tip", 15)]), tmp_path, 7)
    (closure,) = casting.closures
    step = norm.ppf([0.05, 0.5, 0.95], 12, 0.5 * np.sqrt(2))
    assert [*closure.at_pour, *closure.at_end] == approx([*step, *step], abs=0.15)
    assert "'right tip at 10 m' lies 12.0 mm" in casting.remarks()[0]
    assert "no joint has been read twice" in casting.warnings[0]


def test_half_a_closure_stays_level_with_the_tip_that_it_mirrors(tmp_path):
    ends = corrected(span(True, [("left tip", 15)]), tmp_path, 7).table["end_p50"]
    assert ends[-2] > 10
    assert ends[-1] == approx(ends[-2], abs=0.01)


def test_the_band_of_an_elastic_cantilevers_camber_is_that_of_its_modulus(tmp_path):
    """The tip's camber is q L⁴ / 8 E I. The deck is in metres, and has no probe."""
    tables = deck([rectangle("arm", 0.4, 0.6, [0, 8], [0.5, 0.6])], 10, loads=[weight(10)], casting={}, units="m-kN")
    tables["materials"] = {"concrete": {"type": "concrete", "poisson": 0, "creep": {"law": "elastic", "E0": "30 GPa"}}}
    tables["supports"] = [{"where": {"x": 0}, "fix": ["x", "y", "z"]}]
    options = Options(report=False, scatter=Workers(), samples=8, chances=False)
    file = run_into(femcreep.build(tables)._checked, tmp_path, options)
    table = columns(tmp_path / "casting_table.csv")
    cambers = 6 * 8**4 / (8 * 30e6 * 0.0072) * np.exp(np.sqrt(np.log1p(0.15**2)) * norm.ppf([0.05, 0.5, 0.95]))
    assert [table[f"camber_p{p}"][-1] for p in (5, 50, 95)] == approx(cambers, rel=0.01)
    assert table["formwork_p95"][-1] == approx(0.6 + cambers[2], abs=2e-4)
    assert "least certain for 'arm' at 8 m" in widest_camber_band(file)
