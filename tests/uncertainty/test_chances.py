"""The chance of exceeding a limit against closed forms. A lognormal value exceeds L with Φ(ln(median / L) / σ)."""

import csv
from functools import partial

import numpy as np
import pytest
from decks import ELASTIC, point, prism
from pytest import approx
from scipy.stats import norm

import femcreep
from femcreep.results.chances import in_words
from femcreep.runs.cases import CaseSolver, Workers
from femcreep.runs.chances import chances_of_prior
from femcreep.runs.ensemble import Ensemble, Solved
from femcreep.uncertainty import bands
from femcreep.uncertainty.chances import Chance, counted, with_unknown

#: This presses the prism's top down by 90 · 100 / 30 000 = 0.3 mm.
ON_TOP = [{"where": {"y": 100}, "pressure": 90, "from": 28}]


def sigma(variation):
    return np.sqrt(np.log1p(variation**2))


def row_of(table, finding):
    (index,) = np.flatnonzero(table["finding"] == finding)
    return {name: column[index] for name, column in table.items()}


def chances(tables):
    return femcreep.run(femcreep.build(tables), scatter=True).chances()


def test_an_elastic_deflection_has_the_chance_of_its_modulus_everywhere(command, save, tmp_path):
    tables = prism({"creep": ELASTIC}, 28, loads=ON_TOP, limits={"deflection": 0.35, "camber": 1})
    status, output = command("run", save(tables), "--scatter", "--jobs", "1", "--no-report")
    assert status == 0
    results = femcreep.Results(tmp_path / "out")
    row = row_of(results.chances(), "deflection")
    assert row["chance_of_exceeding"] == approx(norm.cdf(np.log(0.3 / 0.35) / sigma(0.15)), abs=1e-3)
    band = 0.3 * np.exp(sigma(0.15) * norm.ppf([0.05, 0.5, 0.95]))
    assert [row[f"value_p{p}"] for p in (5, 50, 95)] == approx(band, rel=1e-3)
    assert row["utilisation_p95"] == approx(band[2] / 0.35, rel=1e-3)
    assert "about 15 %" in output
    # The 24 samples cannot show that the camber is never too large.
    camber = row_of(results.findings(), "camber")
    assert (camber["chance_of_exceeding"], camber["chance_is"]) == (approx(1 / 24), "at most")
    with (tmp_path / "out/findings.csv").open(encoding="utf-8") as file:
        assert next(csv.reader(file))[-4:] == ["verdict", "basis", "chance_of_exceeding", "chance_is"]
    assert command("run", "deck.toml", "--no-report")[0] == 0
    assert not (tmp_path / "out/chances.csv").exists()
    with pytest.raises(femcreep.InputError, match="no chances"):
        femcreep.Results(tmp_path / "out").chances()


def test_the_specified_strength_stays_and_the_tensile_strength_varies():
    """The prism is pressed by 17 MPa on day 28, against 0.6 fck = 18 MPa, and then pulled by 2.5 against fctm = 3."""
    scatter = {"creep": 0, "modulus": 0, "humidity": 0}
    concrete = {"grade": "C30/37", "fctm": "3 MPa", "cement": "N", "humidity": 60, "scatter": scatter}
    loads = [
        {"where": {"x": 300}, "pressure": "17 MPa", "from": 28, "until": 28.001},
        {"where": {"x": 300}, "pressure": "-2.5 MPa", "from": 28.001},
    ]
    tables = prism(concrete | {"creep": {"law": "ec2-2004"}}, 28.001, loads=loads) | {"units": "in-kip"}
    tables["materials"] = {"concrete": tables["materials"]["concrete"]}
    table = chances(tables)
    compression = row_of(table, "compression")
    assert compression["limit"] * 6.894757 == approx(18)
    assert [compression["utilisation_p5"], compression["utilisation_p95"]] == approx([17 / 18] * 2, rel=1e-4)
    assert compression["chance_is"] == "at most"
    assert row_of(table, "tension")["chance_of_exceeding"] == approx(norm.cdf(np.log(2.5 / 3) / sigma(0.18)), abs=2e-3)


def test_a_crack_that_only_some_samples_have_is_counted():
    """A tie has 2.8 MPa in its uncracked section, against fctm = 3 MPa. Any crack is too wide."""
    bar = {"name": "bar", "material": "steel", "diameter": 12, "points": [[0, 50, 0], [300, 50, 0]], "element": "truss"}
    concrete = {"creep": ELASTIC, "fcm": 38, "fctm": 3, "scatter": {"modulus": 0.01}}
    loads = [{"where": {"x": 300}, "pressure": -2.8 * (1 + 113.1 * 200 / 30 / 1e4), "from": 28}]
    tables = prism(concrete, 28, loads=loads, bars=[bar], limits={"crack_width": 0.01, "exposure": "XC3"})
    tables["combinations"] = [{"name": "lasting", "kind": "quasi-permanent"}, {"name": "ULS", "kind": "ultimate"}]
    tables["materials"]["steel"]["fyk"] = 500
    table = chances(tables)
    assert "ULS" not in table["combination"]
    row = row_of({name: column[table["combination"] == "lasting"] for name, column in table.items()}, "crack_width")
    assert row["chance_is"] == "roughly"
    assert row["chance_of_exceeding"] == approx(norm.cdf(np.log(2.8 / 3) / sigma(0.18)), abs=1 / 24)
    assert row["value_p5"] == row["value_p50"] == 0 < row["value_p95"]


def test_samples_that_fail_and_findings_that_are_not_checked_do_not_reassure():
    tables = prism({"creep": ELASTIC}, 28, loads=ON_TOP, limits={"deflection": 0.35, "camber": 1})
    ensemble = Ensemble(femcreep.build(tables)._checked, 12, checked=True)
    samples = bands.design(1, 12)
    solver = CaseSolver(Workers(), specified=ensemble.specified)
    outcomes = solver.solve([partial(ensemble.document, sample) for sample in samples])
    own = outcomes[0]["in_service"]
    exact = norm.cdf(np.log(0.3 / 0.35) / sigma(0.15))
    model = ensemble.deck.model

    doubted = [row | {"reason": "a doubt"} for row in own]
    deflection, camber = chances_of_prior(model, Solved(ensemble, samples, outcomes), doubted)
    assert (deflection["chance"], deflection["qualifier"]) == (approx(exact, abs=1e-3), "at least")
    assert (camber["chance"], camber["qualifier"]) == (None, "not checked")

    outcomes[samples.argmin()] = "it collapses"
    deflection, camber = chances_of_prior(model, Solved(ensemble, samples, outcomes), own)
    assert deflection["qualifier"] == camber["qualifier"] == "at most"
    assert deflection["chance"] > exact + 1 / 12
    assert "1 of 12 samples fails" in camber["remark"]


def test_the_chance_after_a_reading_against_quadrature(command, save, tmp_path):
    gauge = point("gauge", [150, 100, 0], "uy", measured=[[28, -0.33]], error=0.03)
    tables = prism({"creep": ELASTIC}, 28, loads=ON_TOP, probes=[gauge], limits={"deflection": 0.35})
    status, output = command("update", save(tables), "-j", 1, "--samples", 12)
    assert (status, "chance of exceeding" in output) == (0, True), output
    normal = np.linspace(-6, 6, 20_001)
    deflections = 0.3 * np.exp(sigma(0.15) * normal)
    density = norm.pdf(normal) * norm.pdf(deflections, 0.33, 0.03)
    with (tmp_path / "out/forecast_chances.csv").open(encoding="utf-8") as file:
        row = next(csv.DictReader(file))
    assert float(row["chance_of_exceeding"]) == approx(density[deflections > 0.35].sum() / density.sum(), abs=0.02)


def test_no_count_of_samples_gives_a_chance_of_zero_or_one():
    assert counted(0, 59) == (approx(0.05, abs=1e-3), "at most")
    assert counted(59, 59) == (approx(0.95, abs=1e-3), "at least")


def test_unknown_samples_leave_only_a_bound():
    """A chance of 9.14 % gives at most one in 50 samples with a probability of 5 %: q⁵⁰ + 50 p q⁴⁹ = 0.05."""
    assert with_unknown(Chance(0.1, "about"), 1, 50) == (approx(0.1914, abs=1e-4), "at most")
    assert with_unknown(Chance(0.1, "about"), 50, 50) == (0.1, "at least")
    assert with_unknown(Chance(1 / 50, "roughly"), 50, 50) == (approx(1 - 0.95 ** (1 / 50)), "at least")
    assert with_unknown(Chance(0.02, "at most"), 50, 50) is None


@pytest.mark.parametrize(
    ("chance", "qualifier", "words"),
    [
        (0.0201, "at most", "at most 3 %"),
        (0.02, "at most", "at most 2 %"),
        (0.0004, "about", "about 0.04 %"),
        (0.999, "at least", "at least 99.9 %"),
        (0.979, "at least", "at least 97 %"),
    ],
)
def test_a_bound_is_rounded_outwards(chance, qualifier, words):
    assert in_words({"chance": chance, "qualifier": qualifier}) == words
