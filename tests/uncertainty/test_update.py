"""Bayes' rule against its closed form, and against concretes whose truth is known."""

import csv
import tomllib

import numpy as np
import pytest
from decks import ELASTIC, SHRINKING, point, prism, solve
from pytest import approx
from scipy.stats import norm

import femcreep
from femcreep.runs.cases import CaseSolver, Workers
from femcreep.runs.ensemble import Ensemble
from femcreep.runs.update import Readings, Unexplained, forecast

PRESSURE = [{"where": {"x": 300}, "pressure": 10, "from": 28}]
CREEPING = {"law": "elastic-heredity", "E0": 30_000, "C1": 6e-5, "gamma": 0.03}
DAYS = np.array([28, 29, 31, 35, 42, 56.0])


def gauged(concrete, rows, end=1000, **keys):
    return prism(concrete, end, loads=PRESSURE, probes=[point("gauge", [300, 50, 0], "ux", measured=rows, **keys)])


def last_row(folder):
    rows = list(csv.DictReader((folder / "forecast.csv").read_text("utf-8").splitlines()))
    return [float(rows[-1][key]) for key in ("p5", "p50", "p95")]


def test_one_reading_of_an_elastic_prism_against_quadrature(command, save, tmp_path):
    """The error and the drift add up to 0.01 mm."""
    tables = gauged({"creep": ELASTIC}, [[28, -0.12]], error="0.0006 cm", drift="0.0008 cm")
    status, output = command("update", save(tables), "-j", 1)
    assert status == 0, output
    normal = np.linspace(-6, 6, 20_001)
    shortening = -0.1 * np.exp(-np.sqrt(np.log1p(0.15**2)) * normal)
    density = (norm.pdf(normal) * norm.pdf(shortening, -0.12, 0.01)).cumsum()
    assert last_row(tmp_path / "out") == approx(
        np.interp([0.05, 0.5, 0.95], density / density[-1], shortening), abs=8e-4
    )


def test_it_finds_a_known_concrete_and_its_keys_can_be_pasted(command, save, tmp_path):
    """The readings are those of the law's closed form, with 1.4 times the creep and 0.9 times the modulus."""
    rows = np.c_[DAYS, -3000 * (1 / 27_000 + 1.4 * 6e-5 * (1 - np.exp(-0.03 * (DAYS - 28))))].tolist()
    tables = gauged({"creep": CREEPING, "scatter": {"shape": 0}}, rows, relative_error="0.2 %")
    status, output = command("update", save(tables), "-j", 1)
    block = (tmp_path / "out/forecast.toml").read_text("utf-8")
    truth = -3000 * (1 / 27_000 + 1.4 * 6e-5)
    assert (status, block in output) == (0, True)
    pasted = tomllib.loads(block)["materials"]["concrete"]
    assert (pasted["creep"]["creep_scale"], pasted["creep"]["modulus_scale"]) == approx((1.4, 0.9), rel=3e-3)
    low, _, high = last_row(tmp_path / "out")
    assert truth * 1.01 < low < truth < high < truth * 0.99
    tables["materials"]["concrete"] |= pasted
    assert solve(tables).probe("gauge") == approx(truth, rel=3e-3)

    # Further readings need no further samples, and those that nothing explains leave no forecast in place.
    tables = gauged({"creep": CREEPING, "scatter": {"shape": 0}}, [*rows, [60, -0.1]], error=0.001)
    kept = sorted((tmp_path / "out/cases").iterdir())
    status, output = command("update", save(tables), "-j", 1)
    assert (status, "no sample explains the readings" in output, "on day 60" in output) == (1, True, True)
    assert sorted((tmp_path / "out/cases").iterdir()) == kept
    assert not (tmp_path / "out/forecast.csv").exists()
    assert (tmp_path / "out/previous/forecast.csv").exists()


@pytest.fixture(scope="module")
def elastic():
    ensemble = Ensemble(femcreep.build(prism({"creep": ELASTIC}, 28, loads=PRESSURE))._checked, None)
    return ensemble, (solver := CaseSolver(Workers())), ensemble.solve(solver)


def reading(value):
    return Readings(np.zeros(1, int), np.array([28.0]), np.array([value]), np.array([0.002]))


@pytest.mark.parametrize("value", [0.1, -0.22, -100])
def test_a_wrong_sign_or_unit_is_not_explained(elastic, value):
    with pytest.raises(Unexplained, match="no sample explains"):
        forecast(*elastic, reading(value))


@pytest.fixture(scope="module")
def creeping():
    probes = [point("creep", [300, 50, 0], "ux", since=28)]
    tables = prism({"creep": CREEPING}, 200, loads=PRESSURE) | {"probes": probes}
    ensemble = Ensemble(femcreep.build(tables)._checked, None)
    return ensemble, (solver := CaseSolver(Workers())), ensemble.solve(solver)


def of_creep(factor):
    """The readings of a curve that rises as a root of time, where the deck's law begins in a straight line."""
    values = -0.02 * factor * np.sqrt(DAYS[1:] - 28)
    return Readings(np.zeros(len(values), int), DAYS[1:], values, 0.04 * np.abs(values))


@pytest.mark.parametrize("factor", [-1, 10, 1 / 25.4, 1e3, 1e-3])
def test_the_error_of_the_law_hides_no_wrong_sign_or_unit(creeping, factor):
    with pytest.raises(Unexplained, match=r"'creep' are .* times what the deck gives"):
        forecast(*creeping, of_creep(factor))


def test_a_curve_of_another_shape_and_three_times_the_size_gets_a_forecast_and_a_warning(creeping):
    result = forecast(*creeping, of_creep(3))
    low, _, high = result.bands[-1, 0]
    assert low < -0.06 * np.sqrt(200 - 28) < high
    assert "its creep is" in result.warnings[0]


def test_a_concrete_in_the_far_tail_gives_a_warning(elastic):
    """ln 1.6 is 3.15 deviations of the modulus."""
    assert forecast(*elastic, reading(-0.13)).warnings == []
    (warning,) = forecast(*elastic, reading(-0.16)).warnings
    assert "too few samples" in warning
    assert "modulus is 3.1 deviations below" in warning


@pytest.mark.parametrize(
    ("rows", "keys", "words"),
    [
        ([[28, -0.1]], {}, "probes[3].error: missing"),
        (None, {}, "none has `measured`"),
        (None, {"error": 1}, "needs `measured`"),
        ([[28, -0.1]], {"drift": 1}, "needs `error` or `relative_error`"),
        ([[2000, -0.1]], {"error": 1}, "day 2000 is outside"),
        ([[28, -0.1]], {"error": "1 kN"}, "not a unit of length"),
    ],
)
def test_bad_readings_are_refused(command, save, tmp_path, rows, keys, words):
    tables = gauged({"creep": ELASTIC}, rows, **keys)
    tables["probes"][2] = {key: value for key, value in tables["probes"][2].items() if value is not None}
    status, output = command("update", save(tables))
    assert (status, words in output) == (2, True), output
    assert not (tmp_path / "out").exists()


def test_the_updated_band_holds_a_true_concrete_nine_times_in_ten():
    """Each truth is drawn from the prior and solved. Its first four weeks are read with noise."""
    bar = {"name": "bar", "material": "steel", "diameter": 16, "points": [[0, 50, 0], [300, 50, 0]], "element": "truss"}
    tables = prism(SHRINKING | {"scatter": {"shape": 0}}, 1e4, loads=PRESSURE, bars=[bar])
    tables["time"]["accuracy"], tables["probes"] = 2, tables["probes"][:1]
    ensemble = Ensemble(femcreep.build(tables)._checked, None)
    solver = CaseSolver(Workers())
    random = np.random.default_rng(3)
    prior = ensemble.solve(solver)
    truths = ensemble.solve(solver, random.standard_normal((200, 5)))
    held = 0
    widths = []
    for history in truths.at(np.r_[DAYS, 1e4])[..., 0]:
        errors = np.full(len(DAYS), 0.003)
        readings = Readings(
            np.zeros(len(DAYS), int), DAYS, history[:-1] + errors * random.standard_normal(len(DAYS)), errors
        )
        try:
            low, _, high = forecast(ensemble, solver, prior, readings).bands[-1, 0]
        except Unexplained:
            continue
        held = held + (low <= history[-1] <= high)
        widths = [*widths, high - low]
    assert 170 <= held <= 190
    assert np.mean(widths) < 0.6 * np.ptp(prior.bands[-1, 0])


@pytest.mark.parametrize(
    ("rows", "lone"),
    [([[28, 0], [40, -0.1], [60, -0.1], [60, -0.2]], False), ([[60, -0.2], [40, -0.1], [28, -0.1]], True)],
)
def test_readings_on_the_day_of_a_load(rows, lone, command, save, tmp_path):
    """Each load of 10 MPa shortens the elastic prism by 0.1 mm."""
    tables = gauged({"creep": ELASTIC}, rows, error=0.001)
    tables["loads"] = [{"where": {"x": 300}, "pressure": 10, "from": day} for day in (28, 60)]
    tables["probes"][2] |= {"at": [300, 50, 0], "quantity": "ux"}
    status, output = command("update", save(tables))
    assert (status, "on day 60 counts as taken after" in output) == (0, lone), output
    last = list(csv.DictReader((tmp_path / "out/forecast.csv").read_text("utf-8").splitlines()))[-1]
    assert float(last["p50"]) == approx(-0.2, rel=0.003)
