"""Tendons and their plates as drawings round them. Expected values are the angles and forces of the exact curves."""

import numpy as np
import pytest
from decks import bearings, deck, rectangle, solve

import femcreep
from femcreep.mesh.paths import Piece, join

SPAN = 20000
#: Each curve's y and z along x. Each bends in one plane.
CURVES = {
    "parabola": lambda x: (750 - 2400 * x / SPAN * (1 - x / SPAN), 0 * x),
    "harped": lambda x: (np.interp(x, [0, 7030, 12970, SPAN], [750, 153.4, 153.4, 750]), 0 * x),
    "straight": lambda x: (100 + 0.0123 * x, 0.0011 * x),
    "wave": lambda x: (600 + 400 * np.cos(4 * np.pi * x / SPAN), 0 * x),
    "arc in plan": lambda x: (600 + 0 * x, 1e5 - np.sqrt(1e10 - x**2)),
}


def listed(name, spacing):
    x = np.linspace(0, SPAN, SPAN // spacing + 1)
    return np.c_[x, *CURVES[name](x)]


@pytest.mark.parametrize("spacing", [100, 250])
@pytest.mark.parametrize(
    ("name", "kind"), [*((name, "points") for name in CURVES), ("parabola", "spline"), ("wave", "spline")]
)
def test_rounded_points_turn_as_the_curve_does(name, kind, spacing):
    given = listed(name, spacing).round()
    path = Piece(**{kind: given.tolist()}).path()
    # Straight legs between the exact points would miss half a leg's turn at each end.
    legs = np.diff(listed(name, spacing if kind == "points" else 1), axis=0)
    angle = sum(np.abs(np.diff(np.arctan(legs[:, across] / legs[:, 0]))).sum() for across in (1, 2))
    assert path.bends.sum() == pytest.approx(angle, abs=0.012, rel=0.01)
    assert path.points[[0, -1]] == pytest.approx(given[[0, -1]])
    assert kind == "spline" or np.abs(path.points - given).max() < 1.001


@pytest.mark.parametrize("name", CURVES)
def test_points_that_are_not_rounded_stay(name):
    given = listed(name, 125)
    assert (Piece(points=given.tolist()).path().points == given).all()


def test_pieces_and_points_within_the_tolerance_make_no_kink():
    first = Piece(points=[[0, 0, 0], [500, 0, 0], [500.3, 0.6, 0], [1000, 0, 0]])
    path = join((first, Piece(parabola=[[1000.5, 0.9, 0], [6000, 250, 0], [11000, 1000, 0]])))
    assert path.bends.sum() == pytest.approx(np.arctan(0.2), abs=0.001)


def tendon(points, **keys):
    stressing = {"method": "post-tensioned", "area": 1500, "force": 2e6, "stress_at": 1}
    return {"name": "t", "material": "strand", "profile": {"points": points}, **stressing, **keys}


def test_friction_from_coarser_rounding_is_named():
    def warnings(points):
        parts = [rectangle("beam", 500, 1200, [0, SPAN], [1000, 600])]
        tendons = [tendon(points.tolist(), friction=0.2)]
        return " ".join(solve(deck(parts, 1, supports=bearings(0, SPAN), tendons=tendons)).warnings)

    assert "'t' turns to and fro" in warnings(listed("parabola", 250).round(-1))
    assert "to and fro" not in warnings(listed("wave", 250).round())


def test_an_axis_of_points_on_a_grade_adds_only_the_friction_of_its_curve():
    """The axis turns through a third of a radian in plan, so the force falls to exp(−μ / 3)."""
    angles = np.linspace(0, 1 / 3, 81)
    points = 60000 * np.c_[np.sin(angles), 0.06 * angles, 1 - np.cos(angles)]
    tables = deck([rectangle("girder", 400, 1200, None, [1000, 600], axis="a")], 1)
    tables["axes"] = {"a": {"profile": {"points": points.tolist()}}}
    tables["supports"] = [{"where": {"x": 0}, "fix": ["x", "y", "z"], "axis": "a"}]
    tables["tendons"] = [tendon([[0, 600, 100], [20000, 600, 100]], axis="a", friction=0.2)]
    tables["probes"] = [{"name": "P", "axis": "a", "tendon": "t", "x": 19990, "quantity": "force"}]
    found = solve(tables)
    assert found.probe("P") == pytest.approx(2e6 * np.exp(-0.2 / 3), rel=0.003)
    assert not any("to and fro" in text for text in found.warnings)


@pytest.mark.parametrize("skew", [0, 20])
@pytest.mark.parametrize("shape", ["arc", "points"])
def test_a_plate_fits_the_end_of_a_curved_or_skew_girder(shape, skew):
    """The plate is as deep as the girder within a rounding. A plate that overhangs by 5 mm is still refused."""
    axes = {"a": {"profile": {shape: [[0, 0, 0], [4996, 0, 167], [9970, 0, 666 if shape == "arc" else 333]]}}}
    axes["a"]["skew"] = skew
    tables = deck([rectangle("girder", 1000, 600, [0, 9000], [1000, 500], axis="a")], 1, axes=axes)
    tables["supports"] = [{"where": {"x": 0}, "fix": ["x", "y", "z"], "axis": "a"}]
    tables["tendons"] = [tendon([[0, 300, 0], [9000.6, 300, 0]], axis="a", plate=601)]
    tables["probes"] = [{"name": "N", "axis": "a", "cut": 4500, "material": "concrete", "quantity": "N"}]
    assert solve(tables).probe("N") == pytest.approx(-2e6, rel=0.002)
    tables["tendons"][0]["plate"] = 610
    with pytest.raises(femcreep.InputError, match="overhangs the concrete"):
        solve(tables)
