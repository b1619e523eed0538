"""Bands against closed forms: a product of lognormal factors is lognormal, and a sum is found by plain sampling."""

import csv

import numpy as np
import pytest
from decks import EC2, ELASTIC, SHRINKING, deck, point, prism, rectangle
from pytest import approx

import femcreep
from femcreep.uncertainty.inputs import uncertain_inputs

Z = np.array([-1.644854, 0, 1.644854])
PRESSURE = [{"where": {"x": 300}, "pressure": 10, "from": 28}]
CREEPING = {"law": "elastic-heredity", "E0": 30_000, "C1": 6e-5, "gamma": 0.03}


def sigma(variation):
    return np.sqrt(np.log1p(variation**2))


def levels(results, probe, row=-1):
    return [results.bands(probe)[key][row] for key in ("p5", "p50", "p95")]


def scattered(tables):
    return femcreep.run(femcreep.build(tables), scatter=True)


def test_an_elastic_prism_has_the_band_of_its_modulus():
    results = scattered(prism({"creep": ELASTIC}, 28, loads=PRESSURE))
    assert levels(results, "u") == approx(-0.1 * np.exp(-sigma(0.15) * Z), rel=1e-3)
    assert levels(results, "s") == approx([-10] * 3, rel=1e-5)


def test_creep_and_modulus_add_up_and_the_larger_is_named(command, save, tmp_path):
    tables = prism({"creep": CREEPING, "scatter": {"creep": 0.3, "modulus": "10 %"}}, 2000, loads=PRESSURE)
    tables["limits"] = {"deflection": 1}
    status, output = command("run", save(tables), "--scatter")
    assert status == 0
    creep, modulus = np.exp(np.random.default_rng(1).standard_normal((2, 10**6)) * sigma(np.array([[0.3], [0.1]])))
    results = femcreep.Results(tmp_path / "out")
    assert levels(results, "u") == approx(np.percentile(-0.1 / modulus - 0.18 * creep, (5, 50, 95)), rel=3e-3)
    assert levels(results, "u", 1) == approx(-0.1 * np.exp(-sigma(0.1) * Z), rel=1e-3)
    share = np.var(0.18 * creep) / np.var(0.18 * creep + 0.1 / modulus)
    rows = list(csv.DictReader((tmp_path / "out/scatter_inputs.csv").read_text("utf-8").splitlines()))
    assert (rows[0]["input"], rows[0]["standing"]) == ("creep", "given")
    assert float(rows[0]["share_of_variance"]) == approx(share, abs=0.005)
    assert f"creep, {100 * share:.0f} %" in output
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(words in page for words in ("<h2>Scatter</h2>", "Chance of exceeding", "at most 5 %"))
    assert command("run", "deck.toml", "--no-report")[0] == 0
    assert not (tmp_path / "out/scatter.csv").exists()


@pytest.mark.parametrize(("units", "millimetres", "megapascals"), [("mm-N", 1, 1), ("in-kip", 25.4, 6.894757)])
def test_all_five_inputs_of_the_eurocode_against_its_formulas(units, millimetres, megapascals):
    from structuralcodes.codes import ec2_2004 as code

    def shortening(creep, shrinkage, modulus, fcm, humidity):
        stiffness = 22_000 * (fcm / 10) ** 0.3
        alphas = (code.alpha_1(fcm), code.alpha_2(fcm))
        phi = code.phi_RH(200, fcm, humidity, *alphas) * code.beta_fcm(fcm) * code.beta_t0(28)
        phi *= code.beta_c(28, 1e4, code.beta_H(200, fcm, humidity, code.alpha_3(fcm)))
        dried = 0.85 * 0.85e-6 * 660 * np.exp(-0.012 * fcm) * 1.55 * (1 - (humidity / 100) ** 3)
        dried *= 9993 / (9993 + 113.137) - 21 / (21 + 113.137)
        sealed = 2.5e-6 * (fcm - 18) * np.exp(-0.2 * 28**0.5)
        return -300 * (10 / stiffness * (1 / modulus + creep * phi / 1.05) + shrinkage * (dried + sealed))

    normal = np.random.default_rng(2).standard_normal((20_000, 5))
    factors = np.exp(normal[:, :4] * sigma(np.array([0.2, 0.3, 0.15, 4.9 / 43]))) * [1, 1, 1, 43]
    expected = np.percentile([shortening(*row) for row in np.c_[factors, 60 + 5 * normal[:, 4]]], (5, 50, 95))
    concrete = SHRINKING | {"grade": 35 / megapascals, "fcm": None, "notional_size": "200 mm"}
    part = rectangle("prism", "100 mm", "100 mm", [0, "300 mm"], "100 mm")
    supports = [{"where": {axis: at}, "fix": [axis]} for axis, at in zip("xyz", (0, 0, "-50 mm"), strict=True)]
    tables = deck([part], 1e4, concrete, supports=supports, probes=[point("u", ["300 mm", 0, 0], "ux")])
    tables |= {"units": units, "loads": [{"where": {"x": "300 mm"}, "pressure": "10 MPa", "from": 28}]}
    assert levels(scattered(tables), "u") == approx(expected / millimetres, rel=6e-3)


def test_concretes_of_one_mix_err_together_and_all_share_the_air():
    parts = [rectangle(name, 100, 100, [100 * n, 100 * n + 100], 100, name) for n, name in enumerate("abc")]
    tables = deck(parts, 100)
    concrete = SHRINKING | {"type": "concrete"}
    tables["materials"] = {"a": concrete, "b": concrete | {"notional_size": 400}, "c": concrete | {"fcm": 33}}
    names = [each.name for each in uncertain_inputs(femcreep.build(tables)._checked.model)]
    kinds = ("creep", "shrinkage", "modulus", "strength")
    assert names == [*(f"{kind} of {mix}" for mix in ("a and b", "c") for kind in kinds), "humidity"]


def test_samples_that_crack_where_the_deck_does_not_are_named():
    """The mean tensile strength is 2.90 MPa, and that of a concrete 1 deviation weaker is 2.63."""
    pull = [{"where": {"x": 300}, "pressure": -2.7, "from": 28}]
    (warning,) = scattered(
        prism(SHRINKING | {"fcm": 38, "shrinkage": None, "drying_from": None}, 28, loads=pull)
    ).warnings
    assert "samples of the concrete" in warning
    assert "tensile strength" in warning


def test_samples_that_fail_are_named_and_too_many_leave_no_band():
    def crushed(pressure):
        concrete = {"creep": ELASTIC, "fcm": 30, "nonlinear_creep": "bazant-kim"}
        return scattered(prism(concrete, 28, loads=[PRESSURE[0] | {"pressure": pressure}]))

    assert any("they may be the worst" in text for text in crushed(24).warnings)
    results = crushed(29.5)
    assert any("there are no bands" in text for text in results.warnings)
    with pytest.raises(femcreep.InputError, match="no bands"):
        results.bands("u")


@pytest.mark.parametrize(
    ("changes", "flags", "words"),
    [
        ({"probes": []}, ["--scatter"], "at least one probe"),
        ({"materials.concrete.scatter": {"modulus": 0}}, ["--scatter"], "no concrete has an uncertain input"),
        ({"materials.concrete.scatter": {"creep": 20}}, ["--scatter"], "scatter.creep"),
        ({}, ["--scatter", "--samples", "3"], "need at least 7"),
        ({}, ["--samples", "30"], "without --scatter"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(command, save, tmp_path, changes, flags, words):
    tables = prism({"creep": ELASTIC}, 28, loads=PRESSURE)
    for path, value in changes.items():
        (tables["materials"]["concrete"] if "." in path else tables)[path.split(".")[-1]] = value
    status, output = command("run", save(tables), *flags)
    assert (status, words in output) == (2, True)
    assert not (tmp_path / "out").exists()


def test_a_probe_of_rounding_alone_has_no_band():
    results = scattered(prism(SHRINKING, 100, loads=PRESSURE, probes=[point("across", [150, 50, 0], "syy")]))
    assert (levels(results, "across"), [text for text in results.warnings if "rough" in text]) == ([0, 0, 0], [])


def test_a_warning_of_samples_is_not_hidden_by_the_same_in_another_part():
    """fctm is 3.2 MPa. One prism is pulled by 5 MPa, and the other by 3."""
    parts = [rectangle(name, 100, 100, [x, x + 100], 100) for name, x in (("p", 0), ("q", 200))]
    supports = [{"where": {"x": x}, "fix": ["x", "y", "z"]} for x in (0, 200)]
    loads = [{"where": {"x": x}, "pressure": -pull, "from": 28} for x, pull in ((100, 5), (300, 3))]
    probes = [point("u", [300, 50, 0], "ux")]
    results = scattered(deck(parts, 28, EC2 | {"poisson": 0}, supports=supports, loads=loads, probes=probes))
    assert [text.startswith("in ") for text in results.warnings if "'q' exceeds" in text] == [True]
