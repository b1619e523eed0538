"""The square sections of a slab miss the peaks along skew supports, so they must not call it within."""

import pytest

import femcreep
from femcreep.findings.allowances import Allowance, reasons_from


def slab(skew, top, unit_weight=25, **tables):
    """Return the findings of a slab of 8 m by 1 m over two spans of 15 m, and of a strip at its edge."""
    bars = {"axis": "road", "material": "rebar", "element": "truss", "anchorage": 0}
    bars["repeat"] = {"count": 27, "step": [0, 0, 0.3]}
    section = {"shape": "rectangle", "width": 8, "height": 1, "y": -1}
    creep = {"cement": "N", "humidity": 70, "creep": {"law": "ec2-2004"}}
    deck = {
        "format": 1,
        "units": "m-kN",
        "combinations": "en1990",
        "time": {"end": 60, "opening": 60, "accuracy": 1, "frames": 0},
        "axes": {"road": {"profile": {"points": [[0, 0, 0], [30, 0, 0]]}, "skew": skew}},
        "materials": {
            "concrete": {"type": "concrete", "grade": "C40/50", "unit_weight": unit_weight, **creep},
            "rebar": {"type": "steel", "E": "200 GPa", "fyk": "500 MPa"},
        },
        "parts": [{"name": "slab", "material": "concrete", "axis": "road", "section": section, "size": [1.5, 1]}],
        "bars": [
            bars | {"name": name, "diameter": diameter, "points": [[0.01, y, -3.9], [29.99, y, -3.9]]}
            for name, diameter, y in (("bottom", "40 mm", -0.93), ("top", top, -0.07))
        ],
        "supports": [
            {"name": f"line {x}", "axis": "road", "where": {"x": x, "y": -1}, "stiffness": [1e4, 2e7, 1e4]}
            for x in (0, 15, 30)
        ],
        "loads": [{"self_weight": True, "from": 28}],
        "short_term": [{"name": "crowd", "category": "lane", "axis": "road", "where": {"y": 0}, "pressure": 5}],
        "members": [
            {"name": "whole", "parts": ["slab"], "axis": "road"},
            {"name": "edge", "parts": ["slab"], "axis": "road", "z": [-4, -3]},
        ],
    }
    return femcreep.run(femcreep.build(deck | tables)).findings()


@pytest.mark.parametrize(("skew", "top"), [(30, "28 mm"), (0, "40 mm")])
def test_a_slab_is_not_within_where_it_may_fail_along_a_skew_pier(skew, top):
    # On square supports it hogs by 1.35 · 30 · 8 · 15² / 8 = 9100 kNm. Bars of 28 mm resist 6600, and of 40 mm 13000.
    findings = slab(skew, top)
    for finding in ("bending", "tension_chord", "crack_width"):
        own = findings["finding"] == finding
        whole = set(findings["verdict"][own & (findings["member"] == "whole")])
        assert whole == {"not checked" if skew else "within"}
        assert not any("skew pier" in text for text in findings["basis"][own & (findings["member"] == "edge")])


def test_the_mean_shear_of_a_slab_is_in_doubt_if_its_ends_are_skew_in_opposite_senses():
    # At the pier 1.35 · 15 · 8 · 15 · 5 / 8 = 1520 kN is between a third and a half of VRd,c = 3440 kN.
    findings = slab([[0, 30], [30, -30]], "40 mm", unit_weight=10)
    (basis,) = findings["basis"][(findings["finding"] == "shear") & (findings["member"] == "whole")]
    assert "mean across a slab that is skew" in basis


@pytest.mark.parametrize("stagger", [0, 1.5])
def test_staggered_bearings_are_a_skew_pier(stagger):
    """Three bearings run ahead by s = 2 · stagger between spans of 15 m, so the hogging may be 1.5 s/L larger."""
    places = [(x, z) for x in (0, 30) for z in (-3, 3)] + [(15 + stagger * n, 3 * n) for n in (-1, 0, 1)]
    supports = [{"axis": "road", "where": {"x": x, "y": -1, "z": z}, "fix": ["y"]} for x, z in places]
    supports[0]["fix"] = ["x", "y", "z"]
    supports[2]["fix"] = ["y", "z"]
    findings = slab(0, "40 mm", supports=supports)
    texts = " ".join(findings["basis"][(findings["finding"] == "crack_width") & (findings["member"] == "whole")])
    assert "may hog 30 % more" in texts if stagger else "skew pier" not in texts


def test_allowances_that_each_leave_a_finding_within_put_it_over_together():
    both = [Allowance(1.1, "skew"), Allowance(1.2, "wheel")]
    assert reasons_from(both, 75, 100) == []
    assert reasons_from(both, 80, 100) == ["skew", "wheel", "together these may make it 32% larger"]
    assert reasons_from(both, 85, 100) == ["wheel"]
