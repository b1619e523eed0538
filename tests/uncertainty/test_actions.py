"""Loads, prestress and friction that scatter, against statics and the law of friction."""

import numpy as np
import pytest
from decks import ELASTIC, deck, prism, rectangle
from pytest import approx

import femcreep
from femcreep.deck.checked import CheckedDeck
from femcreep.runs.cases import CaseSolver, Workers
from femcreep.runs.ensemble import Ensemble

Z = np.array([-1.644854, 0, 1.644854])
CERTAIN = {"creep": ELASTIC, "scatter": {"modulus": 0}}
PUSH = {"where": {"x": 300}, "pressure": 10, "from": 28}


def factors(variation, normal=Z):
    return np.exp(np.sqrt(np.log1p(variation**2)) * normal)


def band(tables, probe, samples=8):
    solved = Ensemble(femcreep.build(tables)._checked, samples).solve(CaseSolver(Workers()))
    return solved.bands[-1, [each["name"] for each in solved.probes].index(probe)]


def tendon(**keys):
    given = {"name": "t", "material": "steel", "method": "post-tensioned", "area": 50, "force": "50 kN"}
    return given | {"profile": {"points": [[0, 50, 0], [300, 50, 0]]}, "stress_at": 28, **keys}


def test_loads_of_one_source_err_together_and_others_do_not():
    loads = [PUSH | {"scatter": "10 %"}, PUSH | {"scatter": "10 %", "scale": 0.5}]
    together = [load | {"source": "fill"} for load in loads]
    assert band(prism(CERTAIN, 28, loads=together), "s") == approx(-15 * factors(0.1, -Z), rel=1e-3)
    drawn = factors(0.1, np.random.default_rng(0).standard_normal((10**6, 2))) @ [-10, -5]
    assert band(prism(CERTAIN, 28, loads=loads), "s") == approx(np.percentile(drawn, (5, 50, 95)), rel=2e-3)


def test_self_weight_scatters_in_its_reaction():
    tables = prism(CERTAIN, 28, loads=[{"self_weight": True, "from": 28, "scatter": 0.05}])
    tables["probes"] = [{"name": "r", "support": "y", "quantity": "ry"}]
    assert band(tables, "r") == approx(100 * 100 * 300 * 25e-6 * factors(0.05), rel=1e-3)


def test_force_friction_and_wobble_follow_the_law_of_friction():
    scatter = {"force": 0.02, "friction": 0.2, "wobble": 0.3}
    tables = prism(CERTAIN, 28, tendons=[tendon(friction=0.2, wobble=3e-3, scatter=scatter)])
    tables["probes"] = [{"name": "P", "tendon": "t", "x": 150, "quantity": "force"}]
    force, friction, wobble = factors(np.array([0.02, 0.2, 0.3]), np.random.default_rng(0).normal(size=(10**6, 3))).T
    expected = 5e4 * force * np.exp(-0.2 * friction * 3e-3 * wobble * 150)
    assert band(tables, "P", 16) == approx(np.percentile(expected, (5, 50, 95)), rel=4e-3)


def test_a_sample_scales_each_entry_in_the_units_of_the_deck_and_at_every_segment():
    part = rectangle("arm", 10, 10, [0, 300], 10, cast=0, joined=7, segments={"count": 2, "cycle": 7})
    cable = tendon(friction=0.2, wobble="0.01 1/m", unbonded=True, restress=[[40, "60 kN"]], each="arm", area=0.1)
    cable |= {"profile": {"points": [[0, 5, 0], [150, 5, 0]]}}
    tendons = [
        cable | {"scatter": {"force": 0.05, "wobble": 0.3}},
        cable | {"name": "same jack", "scatter": {"force": 0.1}},
        cable | {"name": "other jack", "scatter": {"force": 0.05, "group": "west"}},
    ]
    passing = [
        {"name": "crowd", "where": {"y": 10}, "pressure": "5 kPa", "scatter": 0.2},
        {"name": "cart", "axles": [[0, "1 kN"], ["2 m", "3 kN"]], "gauge": 0, "carriageway": [-5, 5], "scatter": 0.2},
        {"name": "season", "uniform": ["-18 °F", "20 K"], "scatter": 0.2},
    ]
    tables = deck(
        [part], 50, CERTAIN, tendons=tendons, short_term=passing, supports=[{"where": {"x": 0}, "fix": ["x"]}]
    )
    tables |= {"units": "in-kip", "probes": [{"name": "u", "at": [0, 0, 0], "quantity": "ux"}]}
    ensemble = Ensemble(femcreep.build(tables)._checked, None)
    names = [each.name for each in ensemble.inputs]
    assert names[3:] == [
        "prestress of post-tensioned tendons",
        "prestress of 'west'",
        "wobble of post-tensioned tendons",
    ]
    model = CheckedDeck(ensemble.document(np.array([1, 1, 1, 1, -1, 2.0]))).model
    jacked = np.repeat([factors(0.05, 1), factors(0.1, 1), factors(0.05, -1)], 2)
    assert [each.force for each in model.tendons] == approx(5e4 * jacked)
    assert [each.restress[0][1] for each in model.tendons] == approx(6e4 * jacked)
    assert model.tendons[1].wobble == approx(1e-5 * factors(0.3, 2))
    crowd, cart, season = model.short_term
    more = factors(0.2, 1)
    assert [crowd.pressure, *cart.axles[1], *season.uniform] == approx(
        [5e-3 * more, 2e3, 3e3 * more, -10 * more, 20 * more]
    )


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"tendons": [tendon(scatter={"friction": 0.2})]}, "has no `friction`"),
        ({"tendons": [tendon(friction=0.2, scatter={"wobble": 0.2})]}, "has no `wobble`"),
        ({"loads": [PUSH | {"scatter": 10}]}, "scatter"),
        ({"short_term": [{"name": "a", "traffic": "lm1", "carriageway": [0, 3e3], "scatter": 0.1}]}, "rare value"),
    ],
)
def test_a_scatter_that_cannot_act_is_refused(tables, cause):
    with pytest.raises(femcreep.InputError, match=cause):
        femcreep.build(prism(CERTAIN, 28, **tables))


def test_the_weight_that_an_initial_stress_balances_cannot_scatter():
    tables = prism(CERTAIN, 28, loads=[{"self_weight": True, "from": 28, "scatter": 0.05}])
    tables["materials"]["rock"] = {"type": "ground", "E": 1000, "poisson": 0.3, "unit_weight": 2e-5}
    tables["parts"][0] |= {"material": "rock", "initial_stress": [-1, -1, -1]}
    with pytest.raises(femcreep.InputError, match="upset the initial stress"):
        femcreep.run(femcreep.build(tables))
