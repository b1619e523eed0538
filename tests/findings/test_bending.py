"""Bending with axial force at the ultimate state, against hand calculations and a grid of fibres."""

from itertools import takewhile

import numpy as np
import pytest
from decks import ELASTIC, bearings, deck, rectangle, solve, weight
from hand_workings import followed
from scipy.optimize import brentq, fsolve

from femcreep.results.calculations import Calculations

C30 = {"grade": "C30/37", "poisson": 0, "creep": ELASTIC}
FYD = 500 / 1.15
BAR = np.pi * 10**2
KSI = 6.894757
KIP = 4448.222
CLAMP = {"name": "clamp", "where": {"x": 0}, "fix": ["x", "y", "z"], "symmetry": False}


def bars(y, z, ends=(0, 3000), diameter=20, **keys):
    return [
        {"name": f"{y} {each}", "material": "steel", "diameter": diameter, "element": "truss", **keys}
        | {"points": [[x, y, each] for x in ends]}
        for each in z
    ]


def run(parts, load, concrete=C30, permanent=(1, 1), values=None, **tables):
    """Solve a deck whose one short-term `load` has a factor of 1."""
    combination = {"name": "ULS", "kind": "ultimate", "permanent": list(permanent), "factors": {"q": 1}}
    tables = deck(parts, 30, concrete, short_term=[{"name": "q", **load}], combinations=[combination], **tables)
    strengths = {"materials.steel.fyk": 500, "materials.strand.fyk": 1640, "materials.strand.fpk": 1860}
    return solve(tables, **strengths | (values or {}))


def cantilever(force, axial=0.0, size=(300, 600), length=3000, **tables):
    """A clamped beam with a `force` (y, z) at its tip, and a lasting `axial` force."""
    tip = {"x": length}
    loads = [{"where": tip, "force": [axial or 1e-6, 0, 0], "from": 28}]
    parts = [rectangle("beam", *size, [0, length], [length / 6, 600])]
    return run(parts, {"where": tip, "force": [0, *force]}, supports=[CLAMP], loads=loads, **tables)


def span(pressure, size=(300, 600), length=6000, **tables):
    parts = [rectangle("beam", *size, [0, length], [length / 12, size[1]])]
    tables = {"loads": [{"where": {"y": size[1]}, "pressure": 1e-9, "from": 28}]} | tables
    return run(parts, {"where": {"y": size[1]}, "pressure": pressure}, supports=bearings(0, length), **tables)


def found(results, finding="bending", member=""):
    """Return a finding's entry, with the values of its working once every formula in that has been followed."""
    file = results._file
    entry = next(e for e in file.summary["findings"] if e["finding"] == finding and member in e["member"])
    calculations = Calculations(file)
    working = calculations.working(entry)
    followed(working)
    governing = takewhile(lambda line: not line.remark.startswith("The other sense"), working)
    return entry | {"lines": followed(governing), "working": working, "curves": calculations.curves(entry)}


def rectangle_moment(pull, depth, width=300, fcd=20):
    """The parabola and rectangle have 17/21 fcd at 99/238 of their depth."""
    return pull * (depth - 99 / 238 * pull / (17 / 21 * fcd * width))


BOTTOM = bars(50, (-95, 0, 95), (0, 6000))
MRD = rectangle_moment(3 * BAR * FYD, 550)


def test_a_beam_whose_bars_end_at_its_supports_is_within_and_is_rated():
    bending = found(span(0.09, bars=BOTTOM, loads=[weight(28)], permanent=(1, 1.35)))
    dead = 1.35 * 25e-6 * 300 * 600 * 6000**2 / 8
    live = 0.09 * 300 * 6000**2 / 8
    assert pytest.approx(210.99e6, rel=1e-4) == MRD
    assert (bending["value"], bending["limit"]) == pytest.approx((dead + live, MRD))
    assert bending["verdict"] == "within"
    assert bending["rating"] == pytest.approx((MRD - dead) / live, rel=1e-4)
    assert bending["lines"]["x"] == pytest.approx(84.37, rel=1e-4)
    # Each bar gains its strength over Ø/4 · fyd/(2.25 fctd).
    anchorage = 5 * FYD / (2.25 * 0.7 * 0.3 * 30 ** (2 / 3) / 1.5)
    x, _, limits = bending["curves"]["sagging"].T
    assert np.interp(600, x, limits) == pytest.approx(rectangle_moment(3 * BAR * FYD * 600 / anchorage, 550))


def test_the_steel_that_is_lacking_is_given():
    results = span(0.2, bars=BOTTOM)
    bending = found(results)
    needed = brentq(lambda area: rectangle_moment(area * FYD, 550) - 270e6, 1, 3000) - 3 * BAR
    assert bending["verdict"] == "over"
    assert bending["lines"]["As,add"] == pytest.approx(needed, rel=5e-3)
    assert any("mm² more of bars at the bottom" in basis for basis in results.findings()["basis"])


def test_a_beam_without_bars_is_not_checked_but_is_told_what_it_needs():
    bending = found(span(0.1))
    assert (bending["verdict"], bending["limit"]) == ("not checked", None)
    needed = brentq(lambda area: rectangle_moment(area * FYD, 550) - 135e6, 1, 3000)
    assert bending["lines"]["As,add"] == pytest.approx(needed, rel=5e-3)


def test_a_section_is_checked_where_bars_stop():
    bending = found(span(0.1, bars=bars(50, (0,), (0, 6000)) + bars(50, (-95, 95), (1420, 4580), anchorage=300)))
    assert bending["x"] in (pytest.approx(1420), pytest.approx(4580))
    assert (bending["value"], bending["limit"]) == pytest.approx((15 * 1420 * 4580, rectangle_moment(BAR * FYD, 550)))


def test_compression_raises_the_resistance_and_bars_are_anchored_in_a_clamp():
    bending = found(cantilever((50e3, 0), -500e3, bars=bars(50, (-95, 0, 95))))
    assert (bending["value"], bending["limit"]) == pytest.approx((150e6, 304.49e6), rel=1e-4)


def test_a_cantilever_with_its_bars_on_the_wrong_side_is_over():
    bending = found(cantilever((-5e3, 0), bars=bars(50, (-95, 0, 95))))
    assert bending["verdict"] == "over"
    assert "at the top" in bending["advice"]


def test_national_values():
    national = {"gamma_c": 1.4, "gamma_s": 1.1, "alpha_cc": 0.9}
    bending = found(span(0.05, bars=BOTTOM, national=national))
    assert bending["limit"] == pytest.approx(rectangle_moment(3 * BAR * 500 / 1.1, 550, fcd=0.9 * 30 / 1.4))


CORNERS = bars(50, (-100, 100), anchorage=0) + bars(550, (-100, 100), anchorage=0)


def by_fibres(axial, angle):
    """Return the moment at failure of the section with `CORNERS`, in a direction at an `angle` to its depth."""
    y, z = (each.ravel() for each in np.meshgrid(np.arange(-299.5, 300), np.arange(-149.5, 150)))
    bar_y, bar_z = np.array([(a, b) for a in (-250, 250) for b in (-100, 100)]).T

    def forces(depth, slope):
        top = 300 * abs(np.cos(slope)) + 150 * abs(np.sin(slope))
        strain = lambda y, z: 0.0035 * (top - y * np.cos(slope) - z * np.sin(slope) - depth) / depth  # noqa: E731
        concrete = -20 * (1 - (1 + np.clip(strain(y, z), -0.002, 0) / 0.002) ** 2)
        steel = BAR * np.clip(2e5 * strain(bar_y, bar_z), -FYD, FYD)
        return concrete.sum() + steel.sum(), -concrete @ y - steel @ bar_y, -concrete @ z - steel @ bar_z

    def misfit(unknowns):
        n, my, mz = forces(100 * unknowns[0], unknowns[1])
        return (n - axial) / 1e6, np.arctan2(mz, my) - angle

    depth, slope = fsolve(misfit, [3, angle], xtol=1e-6)
    return np.hypot(*forces(100 * depth, slope)[1:])


def test_bending_about_both_axes():
    bending = found(
        cantilever(
            (60e3, 30e3),
            -800e3,
            length=1500,
            bars=[bar | {"points": [bar["points"][0], [1500, *bar["points"][1][1:]]]} for bar in CORNERS],
        )
    )
    assert bending["value"] == pytest.approx(1500 * np.hypot(60e3, 30e3))
    assert bending["limit"] == pytest.approx(by_fibres(-800e3, np.arctan2(1, 2)), rel=1e-3)


def test_the_least_eccentricity_and_the_doubt_about_a_slender_strut():
    bending = found(cantilever((1, 0), -3000e3, bars=CORNERS))
    assert bending["value"] == pytest.approx(3000e3 * 20, rel=1e-4)
    assert bending["limit"] == pytest.approx(by_fibres(-3000e3, np.pi / 2), rel=1e-3)
    assert bending["verdict"] == "not checked"
    assert "slender" in bending["reason"]


@pytest.mark.parametrize(("axial", "resistance"), [(-4200e3, 20 * 18e4 + 4 * BAR * 400), (560e3, 4 * BAR * FYD)])
def test_an_axial_force_beyond_the_resistance(axial, resistance):
    results = cantilever((1, 0), axial, bars=CORNERS)
    assert found(results)["verdict"] == "over"
    force = found(results, "axial_force")
    assert (force["value"], force["limit"], force["verdict"]) == (
        pytest.approx(abs(axial)),
        pytest.approx(resistance),
        "over",
    )


def test_a_tie_whose_bars_lie_on_one_side_is_over():
    assert found(cantilever((1, 0), 200e3, bars=bars(50, (-95, 0, 95), anchorage=0)))["verdict"] == "over"


def tendon(y, area, stress, length=12000, **keys):
    keys = {"method": "post-tensioned", "stress_at": 28, "plate": 0} | keys
    profile = {"points": [[0, y, 0], [length, y, 0]]}
    return [{"name": "t", "material": "strand", "area": area, "force": area * stress, "profile": profile, **keys}]


@pytest.mark.parametrize(("unbonded", "expected"), [(False, 900.3e6), (True, 770.6e6)])
def test_bonded_and_unbonded_tendons(unbonded, expected):
    tendons = tendon(100, 1000, 1100, unbonded=unbonded, constant_force=True)
    bending = found(span(0.08, (400, 800), 12000, concrete=C30 | {"grade": "C40/50"}, tendons=tendons))
    assert (bending["value"], bending["limit"]) == pytest.approx((576e6, expected), rel=1e-4)
    assert bending["verdict"] == "within"


def test_a_strand_is_developed_from_the_end_of_its_sleeve():
    strand = tendon(100, 150, 1100, method="pretensioned", constant_force=True, diameter=15.7, debond=1000)[0]
    del strand["plate"]
    values = {"materials.concrete.grade": "C40/50"}
    bending = found(
        span(0.01, (400, 800), 12000, tendons=[strand], bars=bars(100, (-90, 90), (0, 12000)), values=values)
    )
    # The transmission length is 782.8 mm. From 1.2 times that, the stress rises on by bond of 1.2 fctd.
    fpd = 1640 / 1.15
    full = 1.2 * 782.8 + 0.19 * 15.7 * (fpd - 1100) / (1.2 * 0.7 * 0.3 * 40 ** (2 / 3) / 1.5)
    x, _, limits = bending["curves"]["sagging"].T
    for station in (900, 1500, 2100, 3000):
        stress = np.interp(station - 1000, [0, 1.2 * 782.8, full], [0, 1100, fpd])
        expected = rectangle_moment(150 * stress + 2 * BAR * FYD, 700, 400, 40 / 1.5)
        assert np.interp(station, x, limits) == pytest.approx(expected, rel=1e-3)


AASHTO = {"limits": {"code": "aashto"}, "concrete": {"fcm": 6 * KSI + 8, "poisson": 0, "creep": ELASTIC}}
GRADE_270 = {"materials.strand.fpk": 270 * KSI, "materials.strand.fyk": 243 * KSI, "materials.steel.fyk": 60 * KSI}


def test_aashto_with_a_bonded_tendon():
    tendons = tendon(4 * 25.4, 1.53 * 25.4**2, 160 * KSI)
    bending = found(span(0.1, (12 * 25.4, 24 * 25.4), 12000, tendons=tendons, values=GRADE_270, **AASHTO))
    lines = bending["lines"]
    assert (lines["c"] / 25.4, lines["σp1"] / KSI, lines["φ"]) == pytest.approx((7.993, 239.8, 0.959), rel=1e-3)
    assert bending["limit"] / KIP / 25.4 == pytest.approx(0.959 * 6238, rel=1e-3)


def test_aashto_with_an_unbonded_tendon():
    tendons = tendon(4 * 25.4, 1.53 * 25.4**2, 160 * KSI, unbonded=True, constant_force=True)
    bending = found(span(0.05, (12 * 25.4, 24 * 25.4), 12000, tendons=tendons, values=GRADE_270, **AASHTO))
    c = brentq(lambda c: 0.85 * 6 * 12 * 0.75 * c - 1.53 * (160 + 900 * (20 - c) / (12000 / 25.4)), 1, 20)
    assert bending["limit"] / KIP / 25.4 == pytest.approx(0.9 * 45.9 * c * (20 - 0.375 * c), rel=1e-3)


def test_aashto_s_phi_acts_on_the_axial_force_too():
    fy = 60 * KSI

    def design_forces(c):
        strains = 0.003 * (np.array([50, 550]) - c) / c
        steel = 2 * BAR * np.clip(2e5 * strains, -fy, fy)
        block = 0.85 * 6 * KSI * 300 * 0.75 * c
        phi = np.interp(strains[1], [0.002, 0.005], [0.75, 0.9])
        return phi * (steel.sum() - block), phi * (steel @ [-250, 250] + block * (300 - 0.375 * c))

    axial, moment = design_forces(260)
    bending = found(cantilever((100e3, 0), axial, bars=CORNERS, values=GRADE_270, **AASHTO))
    assert bending["limit"] == pytest.approx(moment, rel=1e-3)


def test_only_the_effective_width_of_a_flange_counts():
    outline = [[0, -150], [0, 150], [500, 150], [500, 1650], [600, 1650], [600, -1650], [500, -1650], [500, -150]]
    part = {"name": "beam", "material": "concrete", "section": {"shape": "polygon", "points": outline}}
    parts = [part | {"x": [0, 8000], "size": [1000, 1500]}]
    steel = bars(50, (-95, 0, 95), (0, 8000), 40)
    load = {"where": {"y": 600}, "pressure": 0.01}
    bending = found(run(parts, load, supports=bearings(0, 8000), loads=[weight(28)], bars=steel))
    assert bending["lines"]["beff"] == pytest.approx(2500)
    assert bending["limit"] == pytest.approx(rectangle_moment(12 * BAR * FYD, 550, 2500))
    assert bending["verdict"] == "within"


def girder(web=8.6, slab=True, pressure=0.02, **tables):
    """An I of 400 × 180 with flanges of 13.5, under a slab of 2000 × 150."""
    section = {"shape": "I", "width": 180, "height": 400, "web": web, "flange": 13.5}
    parts = [{"name": "steel", "material": "steel", "section": section, "x": [0, 10000], "size": [1000, 400]}]
    parts += [rectangle("slab", 2000, 150, [0, 10000], [1000, 1000], y=400)] * slab
    load = {"where": {"y": 550 if slab else 400}, "pressure": pressure}
    values = {"materials.steel.fyk": 355}
    return found(run(parts, load, supports=bearings(0, 10000), loads=[weight(28)], values=values, **tables))


def test_the_plastic_moment_of_a_composite_girder():
    bending = girder((8450 - 2 * 180 * 13.5) / 373)
    assert bending["limit"] == pytest.approx(917.6e6, rel=1e-4)
    assert bending["lines"]["x"] == pytest.approx(88.23, rel=1e-3)
    assert bending["verdict"] == "within"


@pytest.mark.parametrize(("web", "is_slender"), [(5.7, False), (5.4, True)])
def test_the_class_of_a_steel_beam(web, is_slender):
    """Class 2 ends at a web of 83 ε = 67.5, which is 5.52 mm thick."""
    bending = girder(web, slab=False)
    assert bending["limit"] == pytest.approx(355 * (180 * 13.5 * 386.5 + web * 373**2 / 4), rel=1e-4)
    assert ("class 3 or 4" in bending["reason"]) == is_slender
    assert "buckle sideways" in bending["reason"]


def test_young_concrete_has_the_strength_of_its_day():
    concrete = {"grade": "C40/50", "cement": "N", "humidity": 60, "creep": {"law": "ec2-2004"}}
    loads = [{"where": {"y": 600}, "pressure": 0.1, "from": 7, "until": 20}]
    bending = found(span(0.01, bars=BOTTOM, concrete=concrete, loads=loads))
    assert bending["time"] == 7
    assert bending["limit"] == pytest.approx(rectangle_moment(3 * BAR * FYD, 550, fcd=29.38 / 1.5), rel=1e-4)


def test_a_half_model_has_half_the_resistance():
    part = rectangle("beam", 150, 600, [0, 3000], [500, 600])
    part["section"]["z"] = 75
    supports = [
        {"where": {"x": 0}, "fix": ["y"]},
        {"where": {"x": 3000}, "fix": ["x"]},
        {"where": {"z": 0}, "fix": ["z"]},
    ]
    load = {"where": {"y": 600}, "pressure": 0.05}
    bending = found(run([part], load, supports=supports, loads=[weight(28)], bars=bars(50, (110,))))
    assert bending["limit"] == pytest.approx(rectangle_moment(BAR * FYD, 550, 150))
    assert (bending["x"], bending["verdict"]) == (pytest.approx(3000), "within")


@pytest.mark.parametrize(("where", "verdict"), [({}, "within"), ({"z": [-500, 500]}, "not checked")])
def test_a_slab_is_vouched_for_only_under_loads_that_are_even_across_it(where, verdict):
    parts = [rectangle("slab", 3000, 200, [0, 4000], [500, 500])]
    steel = bars(30, range(-1400, 1500, 200), (0, 4000), 12)
    load = {"where": {"y": 200, **where}, "pressure": 0.005}
    results = run(parts, load, supports=bearings(0, 4000), loads=[weight(28)], bars=steel)
    assert found(results, member="along x")["verdict"] == verdict


def test_a_continuous_beam_has_the_secondary_moment_of_its_tendon_and_a_working_for_each_sense():
    parts = [rectangle("beam", 400, 800, [0, 24000], [400, 800])]
    tendons = tendon(300, 1000, 1100, 24000, constant_force=True)
    load = {"where": {"y": 800}, "pressure": 0.05}
    steel = bars(750, (0,), (0, 24000)) + bars(50, (0,), (0, 24000))
    results = run(parts, load, supports=bearings(0, 12000, 24000), tendons=tendons, bars=steel)
    bending = found(results)
    assert bending["x"] == pytest.approx(12000, abs=1)
    assert bending["value"] == pytest.approx(20 * 12000**2 / 8 - 1.5 * 1100e3 * 100, rel=0.01)
    assert any(line.remark.startswith("The other sense: sagging") for line in bending["working"])


def test_another_action_may_lead_at_the_rating():
    """Wind leads at a factor of 1, and traffic once it has grown."""
    parts = [rectangle("beam", 300, 600, [0, 6000], [500, 600])]
    top = {"where": {"y": 600}}
    loads = [top | {"name": "q", "pressure": 0.01, "category": "traffic", "psi": [0.4, 0.4, 0]}]
    loads += [top | {"name": "w", "pressure": 0.03, "category": "wind", "psi": [0.6, 0.2, 0]}]
    tables = deck(parts, 30, C30, supports=bearings(0, 6000), loads=[weight(28)], bars=BOTTOM, short_term=loads)
    tables |= {"combinations": [{"name": "ULS", "kind": "ultimate"}], "national": {"alpha_cc": 1}}
    bending = found(solve(tables, **{"materials.steel.fyk": 500}))
    unit = 300 * 6000**2 / 8
    assert bending["value"] == pytest.approx(unit * (1.35 * 0.015 + 1.5 * 0.03 + 1.35 * 0.4 * 0.01))
    assert bending["rating"] == pytest.approx((MRD / unit - 1.35 * 0.015 - 0.9 * 0.03) / 0.0135, rel=1e-3)


def test_a_column_on_an_upright_axis():
    section = {"shape": "rectangle", "width": 300, "height": 600, "y": -300}
    parts = [{"name": "column", "material": "concrete", "section": section, "axis": "up", "size": [300, 600]}]
    axes = {"up": {"profile": {"points": [[0, 0, 0], [0, 1500, 0]]}, "up": [1, 0, 0]}}
    steel = [bar | {"axis": "up"} for y in (-250, 250) for bar in bars(y, (-100, 100), (0, 1500), anchorage=0)]
    head = {"y": 1500}
    loads = [{"where": head, "force": [0, -800e3, 0], "from": 28}]
    load = {"where": head, "force": [60e3, 0, 30e3]}
    results = run(parts, load, axes=axes, supports=[CLAMP | {"where": {"y": 0}}], loads=loads, bars=steel)
    assert found(results)["limit"] == pytest.approx(by_fibres(-800e3, np.arctan2(1, 2)), rel=1e-3)
    assert found(results)["verdict"] == "within"


def test_corroded_bars_have_the_resistance_of_the_probe():
    """After a loss of diameter D in per cent, a hot-rolled bar has (1 − 0.025 D) fyk and a factor of 1.25."""
    corrosion = {"steel": "hot-rolled", "current": 10, "from": 28}
    parts = [rectangle("beam", 300, 600, [0, 6000], [500, 600])]
    steel = bars(50, (-95, 0, 95), (0, 6000), corrosion=corrosion)
    probes = [{"name": "MRd", "cut": 3000, "quantity": "MRd"}]
    tables = {"supports": bearings(0, 6000), "loads": [weight(28)], "bars": steel, "probes": probes}
    results = run(parts, {"where": {"y": 600}, "pressure": 0.05}, values={"time.end": 28 + 365.25}, **tables)
    loss = 100 * 2 * 0.0116 * 10 / 20
    expected = rectangle_moment(3 * BAR * 500 * (1 - 0.025 * loss) / 1.25, 550)
    assert (found(results)["limit"], results.probe("MRd")) == pytest.approx((expected, expected), rel=1e-3)


def test_aashto_reduces_the_plastic_moment_of_a_composite_girder():
    bending = girder((8450 - 2 * 180 * 13.5) / 373, limits={"code": "aashto"})
    depth = 8450 * 355 / (0.85 * 30 * 2000)
    assert bending["limit"] == pytest.approx(8450 * 355 * (350 - depth / 2) * (1.07 - 0.7 * depth / 550), rel=1e-4)


def test_bars_replace_the_slab_of_a_composite_girder_in_hogging():
    section = {"shape": "I", "width": 180, "height": 400, "web": 10, "flange": 15}
    parts = [{"name": "steel", "material": "steel", "section": section, "x": [0, 3000], "size": [500, 400]}]
    parts += [rectangle("slab", 1000, 150, [0, 3000], [500, 1000], y=400)]
    load = {"where": {"x": 3000}, "force": [0, -100e3, 0]}
    tables = {"supports": [CLAMP], "loads": [weight(28)], "bars": bars(500, (-200, 200))}
    bending = found(run(parts, load, values={"materials.steel.fyk": 355}, **tables))
    pull = 2 * BAR * 355 / 1.15
    plastic = 355 * (180 * 15 * 385 + 10 * 370**2 / 4)
    assert bending["limit"] == pytest.approx(plastic + pull * 300 - pull**2 / (4 * 10 * 355), rel=1e-4)
    assert (bending["lines"]["c/t"], bending["lines"]["(c/t)lim"]) == pytest.approx((85 / 15, 10 * (235 / 355) ** 0.5))


THROUGH = bars(50, (0,), (0, 6000))


@pytest.mark.parametrize("ends", [(1420, 6000), (0, 4580)])
def test_a_section_is_checked_beside_the_head_of_a_bar(ends):
    bending = found(span(0.1, bars=THROUGH + bars(50, (-95, 95), ends, anchorage=0)))
    expected = 15 * 1420 * 4580, rectangle_moment(BAR * FYD, 550)
    assert (bending["value"], bending["limit"]) == pytest.approx(expected, rel=1e-4)


def test_a_section_is_checked_where_a_bar_turns_away():
    hooked = bars(50, (95,), diameter=32)[0] | {"points": [[1420, 550, 0], [1420, 60, 0], [6000, 60, 0]]}
    bending = found(span(0.1, bars=[*THROUGH, hooked]))
    expected = 15 * 1420 * 4580, rectangle_moment(BAR * FYD, 550)
    assert (bending["value"], bending["limit"]) == pytest.approx(expected, rel=1e-4)


def test_a_section_is_checked_at_the_end_of_a_long_sleeve():
    strand = tendon(100, 300, 1100, method="pretensioned", constant_force=True, diameter=9.3, debond=3140)[0]
    del strand["plate"]
    bending = found(span(0.01, (400, 800), 12000, tendons=[strand], bars=bars(100, (0,), (0, 12000))))
    expected = 2 * 3140 * 8860, rectangle_moment(BAR * FYD, 700, 400)
    assert (bending["value"], bending["limit"]) == pytest.approx(expected, rel=1e-4)


def test_a_short_corroded_stretch_between_two_stations_is_checked():
    corrosion = {"steel": "hot-rolled", "current": 10, "from": 28, "x": [2720, 2820]}
    steel = bars(50, (-95, 0, 95), (0, 6000), corrosion=corrosion)
    bending = found(span(0.05, bars=steel, values={"time.end": 28 + 365.25}))
    pull = 3 * BAR * 500 * (1 - 0.025 * 1.16) / 1.25
    expected = 7.5 * 2820 * 3180, rectangle_moment(pull, 550)
    assert (bending["value"], bending["limit"]) == pytest.approx(expected, rel=1e-3)


def test_a_peak_is_found_beside_a_station_at_which_a_bar_ends():
    """The span of 6 m has stations 900 mm apart, as a long arm that bears no load goes on beyond it."""
    parts = [rectangle("beam", 300, 600, [0, 36000], [3000, 600])]
    steel = bars(50, (-95, 0, 95), (0, 36000)) + bars(550, (0,), (2750, 36000), diameter=6)
    loads = [{"where": {"x": 0, "y": 0}, "force": [0, -1, 0], "from": 28}]
    load = {"where": {"x": [0, 6000], "y": 600}, "pressure": 0.1}
    bending = found(run(parts, load, supports=bearings(0, 6000), loads=loads, bars=steel))
    assert bending["value"] == pytest.approx(30 * 6000**2 / 8, rel=1e-4)


def test_a_load_that_only_relieves_is_rated_by_the_other_face():
    """Both faces have the same bars, so the resistance is the same to both sides."""
    steel = BOTTOM + bars(550, (-95, 0, 95), (0, 6000))
    bending = found(span(-0.003, bars=steel, loads=[weight(28)]))
    dead, live = np.array([4.5, 0.9]) * 6000**2 / 8
    assert bending["rating"] == pytest.approx((bending["limit"] + dead) / live, rel=1e-3)


@pytest.mark.parametrize(("length", "reason"), [(1000, "fall into pieces"), (12000, "its walls bend across it")])
def test_a_culvert_that_is_one_part_is_not_vouched_for(length, reason):
    section = {"shape": "box", "width": 5000, "height": 3000, "web": 300, "flange": 300}
    parts = [rectangle("culvert", 1, 1, [0, length], [length / 2, 1000]) | {"section": section}]
    steel = [bar for y in (50, 2950) for bar in bars(y, (-2400, 2400), (0, length), diameter=32)]
    steel += [bars(y, (0,))[0] | {"points": [[500, y, -2450], [500, y, 2450]]} for y in (100, 2900)]
    ground = [{"where": {"y": 0}, "bedding": 0.05, "shear_bedding": 0.01}]
    results = run(parts, {"where": {"y": 3000}, "pressure": 0.08}, supports=ground, loads=[weight(28)], bars=steel)
    assert found(results)["verdict"] == "not checked"
    assert any(reason in basis for basis in results.findings()["basis"])


def test_plain_concrete_is_not_enough_at_a_clamp():
    """The stress is only 0.33 MPa, and the bar at the bottom has an arm of under 50 mm."""
    bending = found(cantilever((-10e3, 0), length=600, bars=bars(50, (0,), (0, 600), diameter=10)))
    assert (bending["value"], bending["limit"]) == pytest.approx((6e6, rectangle_moment(BAR / 4 * FYD, 50)))


def test_second_order_is_estimated_for_each_case_of_a_column():
    """The least force governs by first order, with 229.5 of 313 kNm. Sway adds 72 mm, so 2295 kN need 395 of 377."""
    parts = [rectangle("column", 400, 3000, [-250, 250], [500, 500])]
    steel = [
        bars(x, (z,), diameter=25)[0] | {"points": [[x, 0, z], [x, 3000, z]]} for x in (-200, 200) for z in (-150, 150)
    ]
    top = {"y": 3000}
    loads = [{"where": top, "force": [0, -700e3, 0], "from": 28}]
    supports = [CLAMP | {"where": {"y": 0}}]
    tables = {"supports": supports, "loads": loads, "bars": steel, "permanent": (1, 2295 / 700)}
    results = run(parts, {"where": top, "force": [76.5e3, 0, 0]}, **tables)
    assert found(results)["verdict"] == "not checked"
    assert any("second order may add" in basis for basis in results.findings()["basis"])


@pytest.mark.parametrize(("step", "verdict"), [(200, "within"), (100, "not checked")])
def test_steel_in_one_half_of_a_wide_slab_does_not_serve_the_other(step, verdict):
    """The slab has 30 bars for 135 kNm, which is about half of what they resist."""
    steel = bars(40, 100 - 3000 + step * np.arange(30), diameter=12, anchorage=0)
    entry = found(span(0.02, size=(6000, 200), length=3000, bars=steel), member="along x")
    assert entry["verdict"] == verdict
    assert verdict == "within" or "only 0% of its mean resistance" in entry["reason"]


def test_a_kerb_lends_no_lever_arm_to_the_far_side_of_a_slab():
    """The slab's own resistance is about 225 kNm, and the load gives 243."""
    parts = [rectangle("slab", 6000, 200, [0, 4000], 600), rectangle("kerb", 600, 130, [0, 4000], 600)]
    parts[1]["section"] |= {"y": 200, "z": 2700}
    steel = bars(40, 100 - 3000 + 200 * np.arange(30), (0, 4000), diameter=12, anchorage=0)
    load = {"where": {"part": "slab"}, "force": [0, -486e3, 0]}
    loads = [{"where": {"part": "slab"}, "force": [0, -1, 0], "from": 28}]
    lines = [{"where": {"x": x, "y": 0}, "fix": fix} for x, fix in ((0, ["x", "y", "z"]), (4000, ["y"]))]
    entry = found(run(parts, load, supports=lines, bars=steel, loads=loads), member="along x")
    assert entry["verdict"] == "not checked"
    assert "of its mean resistance" in entry["reason"]


def test_an_even_slab_that_spans_one_way_is_within_across_its_span():
    steel = bars(40, 100 - 3000 + 200 * np.arange(30), diameter=12, anchorage=0)
    across = {
        "name": "across",
        "points": [[100, 52, -3000], [100, 52, 3000]],
        "repeat": {"count": 15, "step": [200, 0, 0]},
    }
    results = span(
        0.02, size=(6000, 200), length=3000, bars=[*steel, steel[0] | across], concrete=C30 | {"poisson": 0.2}
    )
    assert found(results, member="along z")["verdict"] == "within"


def test_a_ledge_bends_across_itself():
    side = {"where": {"z": -450}, "fix": ["x", "y", "z"], "symmetry": False}
    steel = bars(40, [-300, 300], diameter=12) + bars(160, [-300, 300], diameter=12)
    parts = [rectangle("ledge", 900, 200, [0, 3000], 500)]
    load = {"where": {"y": 200}, "pressure": 0.02}
    entry = found(run(parts, load, supports=[side], bars=steel, loads=[weight(28)]))
    assert entry["verdict"] == "not checked"
    assert "cantilevers across" in entry["reason"]
