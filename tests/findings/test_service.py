"""The checks in service under combinations with a kind, against cracked sections that are solved by hand."""

import math

import numpy as np
import pytest
from decks import ROOT, bearings, deck, rectangle, solve
from hand_workings import followed
from pytest import approx
from scipy.optimize import brentq

import femcreep
from femcreep.design.codes import aashto_service, en1992_service
from femcreep.model.national import National
from femcreep.report.combination_words import combination_rows
from femcreep.results.calculations import Calculations
from femcreep.results.findings import findings_of
from femcreep.results.result_file import ResultFile
from femcreep.results.stages import Stages
from femcreep.runs.single import prepare

KSI = 6.894757293168361
SERVICE = {"compression", "tension", "crack_width", "decompression", "bar_stress", "tendon_stress", "steel_part_stress"}
SERVICE |= {"jacking_stress", "transfer_stress", "bar_fatigue", "tendon_fatigue", "concrete_fatigue"}
ECM = 32837
C30 = {"grade": "C30/37", "poisson": 0, "creep": {"law": "elastic", "E0": ECM}}
FCTM = 0.3 * 30 ** (2 / 3)
BOTTOM = 6 * math.pi * 12**2
TOP = 4 * math.pi * 6**2


def findings(tables, folder, **values):
    """The findings by their name and combination. Each must have a working whose formulas give their own results."""
    femcreep.run(femcreep.build(tables).replace(values), folder, report=False)
    file = ResultFile(folder / "results.vtkhdf")
    calculations = Calculations(file)
    found = {}
    for entry in findings_of(file):
        found[entry["finding"], entry["combination"]] = entry
        if entry["finding"] not in SERVICE or entry["value"] is None or entry["limit"] is None:
            continue
        known = followed(calculations.working(entry))
        assert known["u"] == approx(entry["value"] / entry["limit"]) if entry["limit"] else known["σlim"] == 0
        entry["lines"] = known
        entry["curve"] = calculations.curves(entry)[""]
    return found


def bars(name, diameter, y, count, edge, length=6000):
    points = [[0, y, -edge], [length, y, -edge]]
    repeat = {"count": count, "step": [0, 0, 2 * edge / (count - 1)]}
    return {
        "name": name,
        "material": "steel",
        "diameter": diameter,
        "points": points,
        "repeat": repeat,
        "element": "truss",
    }


def combination(kind, factor=None):
    return {"name": kind, "kind": kind} | ({} if factor is None else {"factors": {"q": factor}})


def worked_example(*combinations, concrete=C30, **tables):
    """The section of Eurocode 2 Worked Examples, 7.3, with 300 kNm from the load q."""
    parts = [rectangle("beam", 400, 600, [0, 6000], [500, 400])]
    tables = {
        "bars": [bars("bottom", 24, 52, 6, 148), bars("top", 12, 554, 4, 148)],
        "short_term": [{"name": "q", "where": {"y": 600}, "pressure": 300e6 * 8 / 6000**2 / 400}],
        "combinations": list(combinations),
        "limits": {"exposure": "XD1"},
    } | tables
    tables = deck(parts, 28, concrete, supports=bearings(0, 6000), **tables)
    tables["materials"]["steel"]["fyk"] = 500
    tables["time"]["start"] = 28
    return tables


def cracked(moment, modulus=ECM):
    """The depth x, the compression and the stress in the bars of that section."""
    n = 200000 / modulus
    x = max(np.roots([200, n * (BOTTOM + TOP), -n * (548 * BOTTOM + 46 * TOP)]))
    inertia = 400 * x**3 / 3 + n * BOTTOM * (548 - x) ** 2 + n * TOP * (x - 46) ** 2
    return x, moment * x / inertia, n * moment * (548 - x) / inertia


def width(moment, kt=0.4):
    x, _, stress = cracked(moment)
    ratio = BOTTOM / (400 * min(2.5 * 52, (600 - x) / 3))
    strain = max(stress - kt * FCTM / ratio * (1 + 200000 / ECM * ratio), 0.6 * stress) / 200000
    return (3.4 * 40 + 0.425 * 0.8 * 0.5 * 24 / ratio) * strain


def test_the_hand_calculation_gives_the_worked_example():
    assert width(300e6, kt=0.6) == approx(0.1940, abs=3e-4)


def test_a_beam_that_only_a_short_term_load_cracks_is_within(tmp_path):
    """The quasi-permanent 60 kNm give 2.2 MPa, which alone would not crack it."""
    factors = {"ultimate": 1.1, "characteristic": 1, "frequent": 0.5, "quasi-permanent": 0.2, "fatigue": 0.4}
    tables = worked_example(*(combination(*each) for each in factors.items()), national={"bar_stress": 0.7})
    found = findings(tables, tmp_path, **{"limits.lambda_s": 1.2})
    _, compression, stress = cracked(300e6)
    expected = {
        ("compression", "characteristic"): (compression, 18),
        ("compression", "quasi-permanent"): (compression / 5, 13.5),
        ("bar_stress", "characteristic"): (stress, 350),
        ("crack_width", "quasi-permanent"): (width(60e6), 0.3),
        ("bar_fatigue", "fatigue"): (1.2 * 0.4 * stress, 141.3),
    }
    assert {key for key in found if key[0] in SERVICE and key[1]} == set(expected)
    for key, (value, limit) in expected.items():
        assert (found[key]["value"], found[key]["limit"]) == approx((value, limit), rel=3e-3), key
        assert found[key]["verdict"] == ("over" if value > limit else "within")
    assert found["bar_stress", "characteristic"]["lines"]["ΣM"] == approx(300e6, rel=2e-3)
    x, stresses, _ = found["bar_stress", "characteristic"]["curve"].T
    assert np.interp(1500, x, stresses) == approx(0.75 * stress, rel=3e-3)


@pytest.mark.parametrize("cracking", [False, True])
def test_a_permanent_and_a_short_term_load_act_together_on_the_cracked_section(tmp_path, cracking):
    """150 kNm are permanent. The crack is as wide whether or not the bricks follow it."""
    load = {"where": {"y": 600}, "pressure": 150e6 * 8 / 6000**2 / 400, "from": 28}
    combinations = combination("characteristic", 0.4), combination("quasi-permanent", 0.2)
    tables = worked_example(*combinations, concrete=C30 | {"cracking": cracking}, loads=[load])
    found = findings(tables, tmp_path, **{"parts.beam.size": [500, 150 if cracking else 400]})
    tolerance = 0.03 if cracking else 3e-3
    assert found["bar_stress", "characteristic"]["value"] == approx(cracked(270e6)[2], rel=tolerance)
    assert found["compression", "characteristic"]["value"] == approx(cracked(270e6)[1], rel=2 * tolerance)
    assert found["crack_width", "quasi-permanent"]["value"] == approx(width(210e6), rel=tolerance)
    assert {key: entry["reason"] for key, entry in found.items() if entry["verdict"] != "within"} == {}


def test_tension_is_over_where_no_steel_holds_the_crack(tmp_path):
    tables = worked_example(combination("characteristic", 0.4), bars=[bars("top", 12, 554, 4, 148)])
    found = findings(tables, tmp_path)
    tension = found["tension", "characteristic"]
    assert (tension["value"], tension["limit"], tension["verdict"]) == (approx(5, rel=0.02), approx(FCTM), "over")
    assert found["compression", "characteristic"]["verdict"] == "not checked"
    assert 'kind = "quasi-permanent"' in found["crack_width", ""]["reason"]


def test_aashto_limits_the_spacing_of_bars_under_service_i(tmp_path):
    """The fatigue load adds to 60 kNm that are permanent."""
    load = {"where": {"y": 600}, "pressure": 60e6 * 8 / 6000**2 / 400, "from": 28}
    combinations = combination("characteristic", 0.8), combination("frequent", 0.6), combination("fatigue", 0.5)
    found = findings(
        worked_example(*combinations, loads=[load], limits={"code": "aashto", "exposure": "severe"}), tmp_path
    )
    stress = cracked(300e6)[2]
    beta = 1 + 52 / (0.7 * 548)
    control = found["crack_width", "characteristic"]
    allowed_plus_2dc = 700 * 0.75 / (beta * stress / KSI) * 25.4
    assert control["value"] / control["limit"] == approx((59.2 + 104) / allowed_plus_2dc, rel=3e-3)
    fatigue = found["bar_fatigue", "fatigue"]
    assert (fatigue["value"], fatigue["limit"]) == approx((stress / 2, (26 - 22 * stress / 5 / 500) * KSI), rel=3e-3)
    assert found["bar_stress", "characteristic"]["limit"] == 300
    assert not [key for key in found if key[0] == "tension"]


def prestressed(moment, *combinations, **limits):
    """300 × 800 with 500 kN at e = 250 in a duct of 50 mm. The permanent `moment` comes with the prestress."""
    tendon = {"name": "t", "material": "strand", "method": "post-tensioned", "area": 450, "force": 5e5, "stress_at": 28}
    tendon |= {"profile": {"points": [[0, 150, 0], [12000, 150, 0]]}, "duct": 50}
    tables = deck(
        [rectangle("beam", 300, 800, [0, 12000], [1000, 400])],
        29,
        {"grade": "C40/50", "poisson": 0, "creep": {"law": "elastic", "E0": 35000}},
        supports=bearings(0, 12000),
        tendons=[tendon],
        loads=[{"where": {"y": 800}, "pressure": moment * 8 / 12000**2 / 300, "from": 28}],
        short_term=[{"name": "q", "where": {"y": 800}, "pressure": 100e6 * 8 / 12000**2 / 300}],
        combinations=list(combinations),
        limits=limits,
    )
    tables["materials"]["strand"]["fpk"] = 1860
    return tables


@pytest.mark.parametrize(("moment", "stress"), [(275.4e6, 1.148), (200e6, -0.472)])
def test_decompression_is_judged_round_the_duct_and_not_on_the_face(tmp_path, moment, stress):
    tables = prestressed(moment, combination("quasi-permanent", 0), exposure="XC3")
    tables["national"] = {"decompression_distance": 0, "r_post_tensioned": [1, 1]}
    found = findings(tables, tmp_path)
    entry = found["decompression", "quasi-permanent"]
    assert entry["lines"]["σc"] == approx(stress, abs=5e-3)
    assert (entry["value"], entry["limit"]) == (approx(max(stress, 0), abs=5e-3), 0)
    assert entry["verdict"] == ("over" if stress > 0 else "within")
    assert 'kind = "frequent"' in found["crack_width", ""]["reason"]


def test_a_part_has_a_class_of_its_own_and_a_bridge_a_wider_zone(tmp_path):
    """With r_inf, 100 mm below the duct, 150 kNm leave −0.9 × 5.745 + 4.395. The 50 kNm act on It = 12.955e9."""
    limits = {"exposure": "XC1", "exposure_of": {"beam": ["XC4", "XS1"]}, "structure": "bridge"}
    found = findings(prestressed(150e6, combination("frequent", 0.5), **limits), tmp_path)
    expected = -0.9 * (5e5 / 240e3 + 125e6 * 375 / 12.8e9) + 150e6 * 375 / 12.8e9 + 50e6 * (375 - 2.585) / 12.955e9
    assert found["decompression", "frequent"]["value"] == approx(expected, abs=5e-3)
    assert 'kind = "characteristic"' in found["compression", ""]["reason"]


def test_a_tendon_at_a_crack_is_stressed_from_decompression(tmp_path):
    """400 kNm crack the beam. From P and the stress beside the tendon, the depth x follows by bisection."""
    tables = prestressed(200e6, combination("characteristic", 2), combination("frequent", 1.5), exposure="XF1")
    found = findings(tables | {"national": {"r_post_tensioned": [1, 1]}}, tmp_path)
    n = 195000 / 35000
    at_decompression = 5e5 + n * 450 * (5e5 / 240e3 - 75e6 * 250 / 12.8e9)

    def at_crack(moment):
        low, high = 50, 650
        for _ in range(50):
            x = (low + high) / 2
            force = moment / (650 - x / 3)
            compression = 2 * force / (300 * x)
            rise = n * compression * (650 - x) / x
            low, high = (x, high) if at_decompression + 450 * rise > force else (low, x)
        return x, compression, force / 450, rise

    _, compression, stress, _ = at_crack(400e6)
    assert found["compression", "characteristic"]["value"] == approx(compression, rel=3e-3)
    assert found["tendon_stress", "characteristic"]["value"] == approx(stress, rel=3e-3)
    crack = found["crack_width", "frequent"]
    assert (crack["lines"]["σw"], crack["lines"]["xc"], crack["limit"]) == approx(
        (*at_crack(350e6)[::-3], 0.2), rel=0.01
    )


def test_a_tendon_at_a_crack_has_its_mean_prestress(tmp_path):
    """So r_inf does not raise it. The crack is no reason to doubt the tension either."""
    tables = prestressed(200e6, combination("characteristic", 2), combination("frequent", 1.5), exposure="XC1")
    found = findings(tables, tmp_path)
    n = 195000 / 35000
    at_decompression = 5e5 + n * 450 * (5e5 / 240e3 - 75e6 * 250 / 12.8e9)
    x = brentq(lambda x: at_decompression / (1 - 3 * n * (650 - x) / x**2) * (650 - x / 3) - 400e6, 150, 650)
    assert found["tendon_stress", "characteristic"]["value"] == approx(400e6 / (650 - x / 3) / 450, rel=3e-3)
    assert ("tension", "characteristic") not in found


@pytest.mark.parametrize(("factor", "verdict"), [(0.5, "within"), (2, "over")])
def test_decompression_is_lost_where_an_old_crack_opens_as_far_as_the_duct(tmp_path, factor, verdict):
    """Under 215 kNm the uncracked section has no tension above y = 104, which is short of the duct at 125.

    Once it has cracked, P at d − M/P = 220 mm below the top leaves a compression zone of about 660 mm, down to 140.
    """
    tables = prestressed(215e6, combination("characteristic", factor), combination("frequent", 0), exposure="XD1")
    tables["national"] = {"decompression_distance": 0, "r_post_tensioned": [1, 1]}
    entry = findings(tables, tmp_path)["decompression", "frequent"]
    assert entry["verdict"] == verdict
    if verdict == "over":
        assert entry["value"] == approx(2 * 5e5 / (300 * 660) * (675 - 660) / 660, abs=0.03)


def test_aashto_limits_tension_under_service_iii_and_concrete_in_fatigue(tmp_path):
    combinations = combination("characteristic", 1), combination("frequent", 0.8), combination("fatigue", 0.6)
    found = findings(prestressed(150e6, *combinations, code="aashto", exposure="severe"), tmp_path)
    permanent = 5e5 / 240e3 + np.array([-1, 1]) * 25e6 / 32e6
    of_load = 100e6 * (400 + np.array([-1, 1]) * 2.585) / 12.955e9
    tension = found["tension", "frequent"]
    # The ends have the prestress without any moment.
    assert (tension["value"], tension["limit"]) == approx((125 / 32 - 5 / 2.4, 0.0948 * math.sqrt(40 * KSI)), rel=0.02)
    x, values, _ = tension["curve"].T
    assert np.interp(6000, x, values) == approx(0.8 * of_load[0] - permanent[0], abs=5e-3)
    assert ("tension", "characteristic") not in found
    concrete = found["concrete_fatigue", "fatigue"]
    assert (concrete["value"], concrete["limit"]) == approx((permanent[1] / 2 + 0.6 * of_load[1], 16), rel=3e-3)
    tendon = found["tendon_fatigue", "fatigue"]
    assert (tendon["value"], tendon["limit"]) == approx((195 / 35 * 60e6 * 247.4 / 12.955e9, 18 * KSI), rel=0.02)


def test_a_slab_that_cracks_on_a_steel_girder_leaves_it_the_locked_in_stress(tmp_path):
    """The cantilever alone carries 200 kNm. Then 400 kNm act on it with the bars of the slab, 100 mm above it."""
    parts = [rectangle("girder", 50, 600, [0, 4000], [500, 300], "steel")]
    parts.append(rectangle("slab", 1000, 200, [0, 4000], [500, 500], y=600, cast=0, joined=28, propped=True))
    parts[0]["cast"] = -1
    steel = bars("top", 20, 700, 8, 437.5, 4000)
    tables = deck(
        parts,
        28,
        C30,
        bars=[steel],
        supports=[{"where": {"x": 0}, "fix": ["x", "y", "z"], "name": "wall"}],
        loads=[{"where": {"x": 4000, "part": "girder"}, "force": [0, -5e4, 0], "from": 1}],
        short_term=[{"name": "q", "where": {"x": 4000, "part": "girder"}, "force": [0, -1e5, 0]}],
        combinations=[
            combination("characteristic", 1),
            combination("quasi-permanent", 0.5),
            combination("fatigue", 0.5),
        ],
    )
    found = findings(tables, tmp_path, **{"materials.steel.fyk": 500, "materials.steel.poisson": 0})
    area = 8 * math.pi * 100
    centre = (30000 * 300 + area * 700) / (30000 + area)
    inertia = 9e8 + 30000 * (centre - 300) ** 2 + area * (700 - centre) ** 2
    at_wall = {
        "bar_stress": 400e6 * (700 - centre) / inertia,
        "steel_part_stress": 200e6 / 3e6 + 400e6 * centre / inertia,
    }
    # Tension stiffening adds 0.4 fctm/(αst ρs) to the bars, by EN 1994-2, 7.4.3.
    added = {"bar_stress": 0.4 * FCTM / ((30000 + area) * inertia / (30000 * 9e8) * area / 2e5), "steel_part_stress": 0}
    for finding, stress in at_wall.items():
        x, values, _ = found[finding, "characteristic"]["curve"].T
        assert np.interp(1000, x, values) == approx(0.75 * stress + added[finding], rel=0.02)
        assert found[finding, "characteristic"]["verdict"] == "within"
    crack = found["crack_width", "quasi-permanent"]
    assert (crack["lines"]["Δσts"], crack["verdict"]) == (approx(added["bar_stress"], rel=1e-3), "within")
    x, ranges, _ = found["bar_fatigue", "fatigue"]["curve"].T
    assert np.interp(1000, x, ranges) == approx((0.75 * at_wall["bar_stress"] + added["bar_stress"]) / 2, rel=0.02)


@pytest.mark.parametrize(("diameter", "verdict"), [(16, "within"), (8, "not checked")])
def test_a_wheel_on_a_wide_slab_is_judged_by_the_bars_below_it(diameter, verdict):
    """The mean moment is 9 kNm/m, and that under the wheel about 25. Bars of 8 mm at 200 carry only 15 at 0.8 fyk."""
    slab = rectangle("slab", 8000, 200, [0, 3000], [375, 500])
    wheel = {"name": "q", "where": {"y": 200, "x": [1125, 1875], "z": [-250, 250]}, "force": [0, -1.1e5, 0]}
    tables = deck([slab], 28, C30, supports=bearings(0, 3000), short_term=[wheel])
    tables |= {
        "bars": [bars("bottom", diameter, 35, 40, 3900, 3000)],
        "combinations": [combination("characteristic", 1)],
    }
    table = solve(tables, **{"materials.steel.fyk": 500, "time.start": 28}).findings()
    chosen = (table["member"] == "slab along x") & (table["combination"] == "characteristic")
    assert dict(zip(table["finding"][chosen], table["verdict"][chosen], strict=True))["bar_stress"] == verdict


def test_the_tables_of_the_codes():
    national = National.model_validate({})
    cases = {
        ("XC1", False, False): ("quasi-permanent", 0.4, None, False),
        ("XC1", False, True): ("quasi-permanent", 0.3, None, False),
        ("XS2", False, False): ("quasi-permanent", 0.3, None, True),
        ("X0", True, False): ("frequent", 0.2, None, False),
        ("XC3", True, True): ("frequent", 0.2, "quasi-permanent", False),
        ("XD3", True, True): ("frequent", 0.2, "frequent", True),
    }
    for (name, *flags), expected in cases.items():
        assert en1992_service.demands([name], *flags, national)[1:5] == expected
    assert aashto_service.bar_range(np.array(20 * KSI), np.array(60 * KSI)) / KSI == approx(18.67, abs=5e-3)
    assert aashto_service.tendon_range(np.array([10, 21, 40]) * 304.8) / KSI == approx([10, 14, 18])
    assert en1992_service.bond_factor(np.array(1000), np.array(1000), np.array(500)) == approx(4 / 3)


def test_a_class_for_a_name_that_is_not_there_is_refused():
    with pytest.raises(femcreep.InputError, match="there is no part 'bean'"):
        femcreep.build(worked_example(limits={"exposure_of": {"bean": "XD1"}}))


@pytest.mark.parametrize(("limit", "verdict"), [(9, "within"), (7, "not checked")])
def test_the_deflection_is_in_doubt_if_the_cracked_beam_would_be_over(limit, verdict):
    """150 kNm give 5 M L²/48 EI = 2.1 mm with the uncracked section, and 5.9 mm with the cracked one all along."""
    load = {"where": {"y": 600}, "pressure": 150e6 * 8 / 6000**2 / 400, "from": 28}
    tables = worked_example(combination("characteristic", 0.4), loads=[load])
    table = solve(tables, **{"limits.deflection": limit - 2}).findings()
    assert table["verdict"][table["finding"] == "deflection"].tolist() == [verdict]


def test_fatigue_load_model_3_takes_its_factors_and_needs_lambda(tmp_path):
    """Two spans of 20 m, with the influence lines of the three-moment equation. The slab is 3 m wide, with d = 950."""
    lorry = {"name": "q", "traffic": "flm3", "carriageway": [-1500, 1500]}
    tables = deck(
        [rectangle("slab", 3000, 1000, [0, 40000], [2000, 1000])],
        28,
        C30,
        supports=bearings(0, 20000, 40000),
        bars=[bars("bottom", 32, 50, 24, 1425, 40000), bars("top", 32, 950, 24, 1425, 40000)],
        loads=[{"self_weight": True, "from": 28}],
        short_term=[lorry],
        combinations=[combination("fatigue")],
    )
    found = findings(tables, tmp_path, **{"materials.steel.fyk": 500, "time.start": 28})["bar_fatigue", "fatigue"]
    assert "give limits.lambda_s" in found["reason"]
    places = np.linspace(-10, 40, 5001)[:, None] + [0, 1.2, 7.2, 8.4]
    from_an_end = np.clip(20 - np.abs(places - 20), 0, None)
    at_pier = -from_an_end * (400 - from_an_end**2) / 1600
    in_span = 0.4 * at_pier + np.clip(np.minimum(0.6 * places, 0.4 * (20 - places)), 0, None)
    area = 24 * math.pi * 16**2 * 200000 / ECM
    x = max(np.roots([1500, 2 * area, -1000 * area]))
    modulus = (1000 * x**3 + area * ((950 - x) ** 2 + (x - 50) ** 2)) / (950 - x) * ECM / 200000
    stations, ranges, _ = found["curve"].T
    for station, line, factor in ((8000, in_span, 1.4), (20000, at_pier, 1.75)):
        assert np.interp(station, stations, ranges) == approx(
            factor * 120e6 * np.ptp(line.sum(axis=1)) / modulus, rel=0.02
        )


def test_a_column_is_pressed_most_by_other_loads_than_those_that_crack_it_most(tmp_path):
    """The wind's 200 kNm alone stress the bars most. With 900 kN, x follows from the ratio of force to moment."""
    parts = [rectangle("column", 400, 3000, [0, 600], [300, 500])]
    steel = [
        bars(name, 24, 0, 6, 148) | {"points": [[x, 0, -148], [x, 3000, -148]]} for name, x in (("a", 52), ("b", 548))
    ]
    loads = [{"name": "q", "force": [1e5, 0, 0]}, {"name": "floors", "force": [0, -9e5, 0]}]
    tables = deck(parts, 28, C30, bars=steel, supports=[{"where": {"y": 0}, "fix": ["x", "y", "z"]}])
    tables["short_term"] = [load | {"where": {"y": 3000}} for load in loads]
    tables["combinations"] = [{"name": "rare", "kind": "characteristic", "factors": {"q": 1, "floors": 1}}]
    found = findings(tables, tmp_path, **{"materials.steel.fyk": 500, "time.start": 28})
    area = BOTTOM * 200000 / ECM
    x = np.linspace(100, 500, 4001)
    forces = np.array([200 * x, area * (x - 52) / x, area * (x - 548) / x])
    moments = (forces * [300 - x / 3, 248 + 0 * x, -248 + 0 * x]).sum(axis=0)
    pressed, bent = (np.abs(forces.sum(axis=0) / moments - force / 200e6).argmin() for force in (9e5, 0))
    expected = {
        "compression": 200e6 / moments[pressed],
        "bar_stress": -200e6 / moments[bent] * forces[2, bent] / BOTTOM,
    }
    for finding, stress in expected.items():
        heights, values, _ = found[finding, "rare"]["curve"].T
        assert np.interp(1000, heights, values) == approx(stress, rel=0.01)


def creeping():
    """The worked example under 150 kNm for 27 years, with the load q as well on its first day."""
    concrete = {"grade": "C30/37", "poisson": 0, "cement": "N", "humidity": 60, "notional_size": 200}
    concrete["creep"] = {"law": "ec2-2004"}
    load = {"where": {"y": 600}, "pressure": 150e6 * 8 / 6000**2 / 400, "from": 28}
    combinations = combination("characteristic", 0.4), combination("quasi-permanent", 0)
    tables = worked_example(*combinations, concrete=concrete, loads=[load])
    tables["short_term"][0]["days"] = [28]
    tables["time"] |= {"end": 10000, "accuracy": 1}
    return tables


def test_a_half_model_with_creep_has_the_cracks_of_the_whole(tmp_path):
    """The bars have the stress of the modulus E/(1 + φ). Annex B gives φ = 2.1."""
    tables = creeping()
    whole = findings(tables, tmp_path / "whole")["crack_width", "quasi-permanent"]
    assert whole["lines"]["σs"] == approx(cracked(150e6, ECM / 3.1)[2], rel=0.01)
    tables["parts"][0]["section"] |= {"width": 200, "z": 100}
    tables["supports"].append({"where": {"z": 0}, "fix": ["z"]})
    for bar in tables["bars"]:
        for point in bar["points"]:
            point[2] = bar["repeat"]["step"][2] / 2
        bar["repeat"]["count"] //= 2
    half = findings(tables, tmp_path / "half")["crack_width", "quasi-permanent"]
    assert (half["value"], half["verdict"]) == (approx(whole["value"], rel=1e-3), "within")


def test_a_resumed_run_remembers_the_cracks_of_a_short_term_load():
    """The permanent 50 kNm would never crack the beam."""
    checked = femcreep.build(creeping()).replace({"loads.1.pressure": 50e6 * 8 / 6000**2 / 400})._checked
    arrays = None
    for share in (0.5, 1):
        simulation = prepare(checked)
        if arrays:
            simulation.restore(arrays)
        while simulation.done < share * len(simulation.steps):
            simulation.advance()
            simulation.inspect()
        arrays = simulation.arrays()
    worst = simulation.inspection.worst
    key = "bar_stress", "beam along x", ""
    assert (worst.extremes[key].day, worst.extremes[key].value) == approx(
        (10000, cracked(50e6, ECM / 3.1)[2]), rel=0.01
    )
    assert np.nanmax(worst.traces[key][""].values) == worst.extremes[key].value
    assert np.nanmax(worst.traces["bar_stress", "beam along x", "characteristic"][""].values) > 120


@pytest.mark.parametrize("size", [[400, 500], [800, 1500]])
def test_large_bricks_do_not_hide_the_moment_under_a_wheel(size):
    """Navier's series gives the moment under 200 kN on a square of 400 mm, in a slab that spans 2400 mm."""
    along = np.arange(1, 100, 2)[:, None] * np.pi / 2400
    across = np.arange(1, 500, 2) * np.pi / 12000
    load = 16 * 1.25 / (along * 2400 * across * 12000) * np.sin(200 * along) * np.sin(200 * across)
    moment = (load * (along**2 + 0.2 * across**2) / (along**2 + across**2) ** 2).sum()
    points = [[1200 + x, 200, z] for x in (-133, 0, 133) for z in (-133, 0, 133)]
    supports = [{"where": {"x": x, "y": 0}, "fix": ["y"]} for x in (0, 2400)]
    supports += [{"where": {"x": 0, "y": 0, "z": z}, "fix": fix} for z, fix in ((-6000, ["x"]), (6000, ["x", "z"]))]
    tables = deck([rectangle("slab", 12000, 200, [0, 2400], size)], 28, C30 | {"poisson": 0.2}, supports=supports)
    tables["short_term"] = [{"name": "q", "force": [0, -2e5 / 9, 0], "wheels": points}]
    tables |= {"bars": [bars("b", 16, 35, 60, 5900, 2400)], "combinations": [combination("characteristic", 1)]}
    table = solve(tables, **{"materials.steel.fyk": 1000, "time.start": 28}).findings()
    stress = table["value"][table["finding"] == "bar_stress"].max()
    assert 0.95 < stress / (moment / (0.9 * 165 * math.pi * 64 / 200)) < 1.4


def culvert():
    """A box of 3.3 m between its centre lines, with 90 kPa on its roof and Ø16 at 150 mm inside and outside."""
    section = {"shape": "box", "width": 3600, "height": 3600, "web": 300, "flange": 300}
    rings = []
    for cover in (50, 250):
        points = [[75, 1800 + y * (1800 - cover), z * (1800 - cover)] for y, z in ((-1, -1), (-1, 1), (1, 1), (1, -1))]
        ring = {"name": f"ring {cover}", "material": "steel", "diameter": 16, "points": points, "closed": True}
        rings.append(ring | {"element": "truss", "repeat": {"count": 6, "step": [150, 0, 0]}})
    tables = deck(
        [{"name": "box", "material": "concrete", "section": section, "x": [0, 900], "size": [900, 150]}],
        28,
        C30,
        bars=rings,
        supports=[{"where": {"y": 0, "z": z}, "fix": fix} for z, fix in ((-1650, ["x", "y", "z"]), (1650, ["y"]))],
        short_term=[{"name": "q", "where": {"y": 3600}, "pressure": 0.09}],
        combinations=[
            combination("characteristic", 1),
            combination("quasi-permanent", 0.8),
            combination("fatigue", 0.3),
        ],
    )
    tables["materials"]["steel"]["fyk"] = 500
    tables["time"]["start"] = 28
    return tables


def test_a_crack_across_a_member_leaves_its_steel_and_compression_in_doubt(tmp_path):
    """The roof has 7/96 q L², which is 4.8 MPa, and no member runs along it."""
    found = findings(culvert(), tmp_path)
    for finding in ("bar_stress", "compression"):
        assert found[finding, "characteristic"]["verdict"] == "not checked"
        assert "would crack across the member" in found[finding, "characteristic"]["reason"]
    assert "no section judges the bars" in found["bar_fatigue", "fatigue"]["reason"]


def test_a_cracked_wall_and_the_corner_of_a_frame_leave_no_doubt_about_tension(tmp_path):
    """The cracks of the wall show on its diagonals, and run on into the slab on top of it."""
    parts = [rectangle("wall", 1800, 2700, [0, 300], [150, 450])]
    parts.append(rectangle("slab", 1800, 300, [0, 2400], [150, 900], y=2700))
    points = [[50, 0, -825], [50, 2950, -825], [2400, 2950, -825]]
    tables = deck(
        parts,
        28,
        C30,
        bars=[bars("outer", 16, 0, 12, 825) | {"points": points}],
        supports=[{"where": {"y": 0}, "fix": ["x", "y", "z"]}],
        short_term=[{"name": "q", "where": {"y": 3000}, "pressure": 0.03}],
        combinations=[combination("characteristic", 1), combination("quasi-permanent", 0.5)],
    )
    tables["materials"]["steel"]["fyk"] = 500
    tables["time"]["start"] = 28
    femcreep.run(femcreep.build(tables), tmp_path, report=False)
    entries = [entry for entry in findings_of(ResultFile(tmp_path / "results.vtkhdf")) if entry["finding"] in SERVICE]
    assert max(entry["value"] for entry in entries if entry["finding"] == "bar_stress") > 200
    assert [entry for entry in entries if entry["verdict"] != "within"] == []


def test_decompression_of_a_slab_is_in_doubt_under_a_point_load(tmp_path):
    """200 kN give the whole width 3.2 MPa against 4 MPa of prestress, and about twice that under the load."""
    tendons = {
        "name": "t",
        "material": "strand",
        "method": "post-tensioned",
        "area": 600,
        "force": 6e5,
        "stress_at": 28,
    }
    tendons |= {"profile": {"points": [[0, 125, -2700], [4000, 125, -2700]]}}
    tables = deck(
        [rectangle("slab", 6000, 250, [0, 4000], [250, 300])],
        28,
        C30,
        supports=bearings(0, 4000),
        tendons=[tendons | {"repeat": {"count": 10, "step": [0, 0, 600]}}],
        short_term=[{"name": "q", "where": {"x": 2000, "y": 250, "z": 0}, "force": [0, -2e5, 0]}],
        combinations=[combination("characteristic", 1), combination("frequent", 1)],
        limits={"exposure": "XD1", "structure": "bridge"},
    )
    tables["materials"]["strand"]["fpk"] = 1860
    entry = findings(tables, tmp_path)["decompression", "frequent"]
    assert (entry["value"], entry["verdict"]) == (0, "not checked")
    assert "it may be lost" in entry["reason"]


def test_a_frequent_load_keeps_the_crack_open_throughout_a_cycle_of_fatigue(tmp_path):
    """The permanent load hogs the beam by 3 kNm. The cyclic one sags it by 30 kNm, and the frequent wind by 20 kNm."""

    def load(moment, **keys):
        return {"where": {"y": 600}, "pressure": moment * 8 / 6000**2 / 400} | keys

    tables = worked_example(
        *map(combination, ("fatigue", "quasi-permanent", "characteristic")),
        loads=[load(-3e6) | {"from": 28}],
        short_term=[
            load(30e6, name="lorry", category="fatigue"),
            load(100e6, name="wind", category="wind"),
            load(10e6, name="crowd", category="footway"),
        ],
    )
    found = findings(tables, tmp_path)["bar_fatigue", "fatigue"]
    assert found["value"] == approx(cracked(30e6)[2], rel=3e-3)
    assert (found["lines"]["M"], found["lines"]["M'"]) == approx((47e6, 17e6), rel=3e-3)
    file = ResultFile(tmp_path / "results.vtkhdf")
    assert combination_rows(file.summary)[0].lines[0][2] == "1 × lorry + 0.2 × wind (not cyclic)"
    # The stresses by stage have the same limits of compression as the findings.
    stages = Stages(file)
    for name, share in (("quasi-permanent", 0.45), ("characteristic", 0.6)):
        assert stages.stresses(next(iter(stages.members)), name)[3][-1] == approx(share * 30)


@pytest.mark.parametrize("cracking", [True, False])
def test_only_cracks_that_the_bricks_lack_may_add_to_the_deflection(cracking):
    beam = femcreep.load(ROOT / "examples/cracked_beam.toml")
    beam = beam.replace({"time.end": 400, "time.accuracy": "coarse", "parts.beam.size": [500, 125], "probes": []})
    beam = beam.replace({"materials.concrete.cracking": cracking, "limits": {"deflection": 15, "exposure": "XC3"}})
    found = femcreep.run(beam).findings()
    (basis,) = found["basis"][found["finding"] == "deflection"]
    assert ("cracks that the bricks do not have may add" in basis) != cracking
