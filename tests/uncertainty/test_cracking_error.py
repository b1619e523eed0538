"""The error of the model of cracking: what it scales, and what it leaves alone."""

import numpy as np
import pytest
from decks import ELASTIC, prism
from pytest import approx

import femcreep
from femcreep.runs.cases import CaseSolver, Workers
from femcreep.runs.cracking_error import with_errors
from femcreep.runs.ensemble import Ensemble
from femcreep.uncertainty.cracking import scaled_force

FACTORS = np.exp(np.sqrt(np.log1p(0.2**2)) * np.array([-1.644854, 0, 1.644854]))
AREA = np.pi * 16**2 / 4


def tie(force):
    """A bar in a prism that cracks at about 33 kN, with no scatter but that of the model."""
    scatter = {"modulus": 0, "tensile_strength": 0, "cracking": 0.2}
    concrete = {"creep": ELASTIC, "fcm": 38, "cracking": True, "poisson": 0, "scatter": scatter}
    bar = {"name": "bar", "material": "steel", "diameter": 16, "points": [[0, 50, 0], [300, 50, 0]]}
    tables = prism(concrete, 28, bars=[bar], loads=[{"where": {"x": 300}, "force": [force, 0, 0], "from": 28}])
    tables["probes"] = [
        tables["probes"][0],
        {"name": "reaction", "support": "x", "quantity": "rx"},
        *({"name": name, "bar": "bar", "x": 150, "quantity": name} for name in ("stress_at_crack", "crack_width")),
    ]
    return tables


def bands(tables):
    counts = []
    solver = CaseSolver(Workers(progress=lambda *_: counts.append(1)))
    return Ensemble(femcreep.build(tables)._checked, 7).solve(solver).bands[-1], len(counts)


def test_it_scales_what_cracking_adds_and_leaves_statics_alone():
    (stretch, reaction, at_crack, width), _ = bands(tie(6e4))
    uncracked = 6e4 * 300 / (30_000 * 1e4 + 200_000 * AREA)
    assert stretch[1] > 3 * uncracked
    assert (stretch - uncracked) / (stretch[1] - uncracked) == approx(FACTORS, rel=5e-3)
    assert width / width[1] == approx(FACTORS, rel=2e-3)
    assert np.ptp(reaction) == 0
    assert reaction[1] == approx(-6e4, rel=1e-3)
    assert at_crack == approx([6e4 / AREA] * 3, rel=0.01)


def test_a_member_that_does_not_crack_has_no_error_and_is_solved_once():
    (stretch, *_), solves = bands(tie(1e4))
    assert np.ptp(stretch) == 0
    assert solves == 7


@pytest.mark.parametrize(
    ("cracked", "uncracked", "expected"),
    [
        (30, 10, 50),
        (-30, -10, -50),
        (20, 100, 1 / (1 / 100 + 2 * (1 / 20 - 1 / 100))),
        (0, 5, 0),
        (3, -1, 6),
        (0, 0, 0),
    ],
)
def test_a_force_that_cracks_relieve_keeps_its_sign(cracked, uncracked, expected):
    assert scaled_force(np.array([cracked], float), np.array([uncracked], float), 2.0) == approx([expected])


def test_levels_and_findings_get_the_error_too():
    def record(level, sag, width, stress):
        values = {"deflection": sag, "crack_width": width, "compression": stress}
        rows = [{"finding": key, "member": "a", "combination": "", "value": value} for key, value in values.items()]
        return {"history": [[28.0]], "arrays": {"casting/movements": [[level]]}, "in_service": rows}

    scaled, failed = with_errors([record(-9, 30, 0.2, 15)] * 2, [record(-5, 10, 0, 9), "why"], np.array([1.5, 1]), [])
    assert scaled["arrays"]["casting/movements"].tolist() == [[-11]]
    assert [row["value"] for row in scaled["in_service"]] == approx([40, 0.3, 15])
    assert "without cracks" in failed
