"""The factors of the codes' combinations, and their effect through the stages, against statics by hand."""

import csv
import re
from itertools import product

import numpy as np
import pytest
from decks import EC2, deck, prism, rectangle, solve, weight

import femcreep
from femcreep.base.errors import InputError
from femcreep.runs.single import prepare

SPAN = 8000
#: The weight of the beam of 200 × 400 in N/mm.
G = 2.0


def support(name, x, **keys):
    return {"name": name, "where": {"x": x, "y": 0}, "fix": ["x", "y", "z"] if name == "a" else ["y", "z"], **keys}


def beam(combinations, spans=1, end=100, concrete=None, **tables):
    supports = [support("abc"[n], n * SPAN) for n in range(spans + 1)]
    tables = {"supports": supports, "loads": [weight(28)], "combinations": combinations} | tables
    tables = deck([rectangle("beam", 200, 400, [0, spans * SPAN], [500, 400])], end, concrete, **tables)
    tables["materials"]["concrete"]["poisson"] = 0
    return tables


def line(name, per_length, y=400, **keys):
    return {"name": name, "where": {"y": y}, "pressure": per_length / 200, **keys}


def finished(tables):
    """The simulation after its last step, and the combinations that it then checks by name."""
    simulation = prepare(femcreep.build(tables)._checked)
    while not simulation.finished:
        simulation.advance()
        simulation.inspect()
    return simulation, {combined.name: combined for combined in simulation.combinations()}


def cut_at(simulation, x):
    diagram = simulation.inspection.diagrams.groups["sections"]
    cut = np.abs(diagram.x - x).argmin()
    assert abs(diagram.x[cut] - x) < 1
    return diagram.cuts.start + cut


def terms(combined, cut, case=11):
    """The factor and the moment of each action."""
    return {term.name: (term.factor, term.forces[5]) for term in combined.terms(cut, case)}


def midspan_loads(tables):
    """The least and the largest uniform load of each combination, in hundredths of the weight."""
    simulation, combinations = finished(tables)
    cut = cut_at(simulation, SPAN / 2)
    return {name: each.forces[cut, [5, 11], 5] * 8 / SPAN**2 * 100 / G for name, each in combinations.items()}


OFFICE_AND_WIND = [line("q", 0.5 * G, category="office"), line("w", 0.2 * G, category="wind")]


def test_the_standard_set_of_en_1990(tmp_path):
    own = [
        {"standard": "en1990"},
        {"name": "windy", "kind": "ultimate", "leading": "wind"},
        {"name": "given", "kind": "ultimate", "permanent": [0.9, 1.1], "factors": {"w": 2}},
        {"name": "bare", "kind": "ultimate", "factors": {}},
    ]
    expected = {
        "ultimate": [100, 228],
        "characteristic": [100, 162],
        "frequent": [100, 125],
        "quasi-permanent": [100, 115],
        "windy": [100, 135 + 30 + 52.5],
        "given": [90, 150],
        "bare": [100, 135],
    }
    results = femcreep.run(femcreep.build(beam(own, short_term=OFFICE_AND_WIND)), tmp_path, report=False)
    for (name, loads), day in product(expected.items(), (28, 100)):
        table = results.envelope(name, day)
        moments = [np.interp(SPAN / 2, table["x"], table[key]) for key in ("M_min", "M_max")]
        assert moments == pytest.approx(np.multiply(loads, G / 100 * SPAN**2 / 8), rel=1e-5)
        assert results.reaction_envelope(name, day)["ry_max"] == pytest.approx(loads[1] * G / 200 * SPAN, rel=1e-5)
    with (tmp_path / "governing_forces.csv").open(encoding="utf-8") as file:
        rows = {(r["combination"], round(float(r["x"])), r["extreme"]): r for r in csv.DictReader(file)}
    row = rows["ultimate", 2000, "M_max"]
    assert [float(row["M"]), float(row["V"])] == pytest.approx([2.28 * G * 6e6, 2.28 * G * 2000], rel=1e-3)
    assert row["expression"] == "6.10, imposed load leading"
    assert row["factors"] == "1.35 × self-weight + 1 × creep, shrinkage and the rest + 1.5 × q + 0.9 × w"
    assert {row["combination"] for row in csv.DictReader((tmp_path / "governing_reactions.csv").open())} == {*expected}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"national": {"expression": "6.10ab"}}, 207.75),
        ({"national": {"expression": "6.10ab", "xi": 0.7}}, 205.5),
        ({"national": {"gamma_g": [1, 1.2], "gamma_q": 1.6, "psi": {"wind": [0.5, 0, 0]}}}, 120 + 80 + 16),
        ({"short_term": [OFFICE_AND_WIND[0], line("w", 0.2 * G, psi=[1, 0, 0])]}, 135 + 75 + 30),
        ({"short_term": [*OFFICE_AND_WIND, line("v", 0.3 * G, category="wind", excludes="w")]}, 135 + 75 + 27),
        ({"short_term": [*OFFICE_AND_WIND, line("s", 0.1 * G, category="storage")]}, 135 + 90 + 18),
        ({"loads": [weight(28), line("stock", G, category="storage")]}, 228 + 150),
    ],
)
def test_national_values_and_loads_that_exclude_each_other(change, expected):
    found = midspan_loads(beam("en1990", end=28, short_term=OFFICE_AND_WIND) | change)
    assert found["ultimate"] == pytest.approx([100, expected], rel=1e-5)


def test_the_standard_set_of_aashto():
    loads = [weight(28), line("asphalt", 0.2 * G, category="surfacing")]
    traffic = [line("LL", 0.5 * G, category="traffic"), line("truck", 0.1 * G, category="fatigue")]
    found = midspan_loads(beam("aashto", loads=loads, short_term=traffic))
    expected = {"Strength I": [103, 242.5], "Service I": [120, 170], "Service III": [120, 160]}
    assert found == {name: pytest.approx(v, rel=1e-5) for name, v in (expected | {"Fatigue I": [120, 137.5]}).items()}


def test_each_source_is_favourable_or_not_on_its_own():
    """A load on the second span lifts the first by w L²/32, and the weight of both spans takes one factor."""
    ballast = {"name": "ballast", "where": {"y": 400, "x": [SPAN, 2 * SPAN]}, "pressure": 3 / 200}
    simulation, combinations = finished(beam("en1990", 2, loads=[weight(28), ballast]))
    own, other = G * SPAN**2 / 16, -3 * SPAN**2 / 32
    moments = combinations["ultimate"].forces[cut_at(simulation, SPAN / 2), [5, 11], 5]
    assert moments == pytest.approx([own + 1.35 * other, 1.35 * own + other], abs=0.01 * own)


STRAIGHT = {"name": "t", "material": "strand", "method": "post-tensioned", "area": 400, "force": 4e5, "stress_at": 28}


def test_secondary_prestress_is_not_factored():
    """A straight tendon at e gives 1.5 P e over the pier, against w L²/8."""
    tendon = STRAIGHT | {"profile": {"points": [[0, 100, 0], [2 * SPAN, 100, 0]]}}
    simulation, combinations = finished(beam("en1990", 2, end=28, tendons=[tendon]))
    cut = cut_at(simulation, SPAN / 2)
    found = terms(combinations["ultimate"], cut)
    assert found["secondary prestress"] == pytest.approx((1, 0.75 * 4e7), rel=0.01)
    assert found["self-weight"] == pytest.approx((1.35, G * SPAN**2 / 16), rel=0.01)
    assert abs(found["creep, shrinkage and the rest"][1]) < 1e3
    assert combinations["ultimate"].forces[cut, 11, 5] == pytest.approx(sum(f * m for f, m in found.values()))


def composite(combinations, **tables):
    tables = beam(combinations, **tables)
    tables["parts"].append(rectangle("slab", 600, 100, [0, tables["parts"][0]["x"][1]], [500, 600], y=400))
    tables["parts"][1] |= {"cast": 40, "joined": 45}
    return tables


def test_the_scatter_of_prestress_acts_on_the_section_that_was_stressed():
    """P/A ± P e/W of the beam alone is −12.5 and 2.5 MPa, and the later slab has none."""
    tendon = STRAIGHT | {"profile": {"points": [[0, 100, 0], [SPAN, 100, 0]]}, "constant_force": True}
    simulation, combinations = finished(composite("en1990", tendons=[tendon]))
    rows = simulation.inspection.fibres.rows
    own = np.flatnonzero(rows.cuts == cut_at(simulation, SPAN / 2))
    least, most = combinations["frequent"].stresses[:, rows.fibres[own][:, [0, 2]]]
    assert most == pytest.approx(np.array([[0.25, 1.25], [0, 0]]), abs=0.002)
    assert least == pytest.approx(-most)


def test_wet_concrete_and_a_prop_that_goes():
    """The beam carries the wet slab on two spans, and both on one span once the prop has gone."""
    tables = composite("en1990", spans=2)
    tables["supports"][1]["until"] = 60
    simulation = prepare(femcreep.build(tables)._checked)
    found = {}
    while not simulation.finished:
        step = simulation.advance()
        simulation.inspect()
        for combined in simulation.combinations()[:1]:
            found[step.end] = combined.forces[cut_at(simulation, SPAN / 2), 11, 5] / 1.35 / SPAN**2
    w = G + 1.5
    assert found == pytest.approx(
        {28: G / 16, 40: w / 16, 45: w / 16, 60: w * 3 / 8, 68: w * 3 / 8, 100: w * 3 / 8}, rel=0.01
    )


@pytest.mark.parametrize(("segmental", "factors"), [(False, (1, 1)), (True, (0.9, 1.25))])
def test_creep_after_a_change_of_system(segmental, factors):
    """A prop that is put under a loaded beam takes nothing elastically, so all its force is from creep."""
    tables = beam([{"standard": "aashto", "segmental": segmental}], 2, 3000, EC2)
    tables["supports"][1]["from"] = 30
    simulation, combinations = finished(tables)
    creep = simulation.state().reactions[1][1]
    assert creep > 0.3 * G * SPAN
    assert combinations["Strength I"].reactions[1, [1, 7], 1] == pytest.approx(np.multiply(factors, creep), rel=1e-4)


@pytest.mark.parametrize(("source", "factor"), [("settlement", 1.2), ("temperature", 1.5)])
def test_an_imposed_deformation_counts_as_creep_has_left_it(source, factor):
    """Alone on the structure it gives the whole reaction, which may also be absent."""
    tables = beam("en1990", 2, 300, EC2, loads=[], limits={"structure": "bridge"})
    tables["time"] |= {"start": 28, "accuracy": 4}
    if source == "settlement":
        tables["supports"][1] |= {"move": [0, 5, 0]}
    else:
        tables["temperatures"] = [{"profile": [[0, 10], [400, 0]]}]
    simulation, combinations = finished(tables)
    relaxed = simulation.state().reactions[1][1]
    assert relaxed > 100
    assert combinations["ultimate"].reactions[1, [1, 7], 1] == pytest.approx([0, factor * relaxed], abs=1e-4 * relaxed)


@pytest.mark.parametrize("release", [None, [[40, 0.25], [200, 1]]])
def test_a_part_that_is_removed(release):
    """In an elastic structure the weight is all there is, also while the forces of a column are released."""
    tables = beam("en1990", 2)
    column = rectangle("column", 200, 1000, [SPAN - 250, SPAN + 250], 500, y=-1000, removed=40)
    tables["parts"].append(column | ({"release": release} if release else {}))
    tables["supports"][1]["where"] = {"y": -1000}
    simulation, combinations = finished(tables)
    reaction = simulation.state().reactions[0][1]
    assert reaction == pytest.approx(G * SPAN * (1 - 0.625 * 0.75 * 0.625 * bool(release)), rel=0.02)
    assert combinations["ultimate"].reactions[0, 7, 1] == pytest.approx(1.35 * reaction, rel=1e-5)


def test_interacting_forces_get_their_own_factors():
    """A pull along the axis bends nothing, so only the direction of both has it together with the full weight."""
    pull = {"name": "pull", "where": {"x": SPAN, "y": 0}, "force": [1e4, 0, 0], "category": "wind"}
    simulation, combinations = finished(beam("en1990", end=28, short_term=[pull, OFFICE_AND_WIND[0]]))
    direction = np.broadcast_to([1, 0, 0, 0, 0, 1e-3], (len(simulation.inspection.diagrams.cuts), 1, 6))
    forces = combinations["ultimate"].along(direction).forces[cut_at(simulation, SPAN / 2), 0]
    rated = combinations["ultimate"].along(direction).traffic[cut_at(simulation, SPAN / 2), 0, 5]
    assert rated == pytest.approx(1.05 / 2 * G * SPAN**2 / 8, rel=1e-4)
    # Wind leads, as 0.6 × (10 + 2) is more than 0.45 × 8.
    assert forces[[0, 5]] == pytest.approx([1.5e4, (1.35 + 1.05 / 2) * G * SPAN**2 / 8 + 1.5e4 * 200], rel=1e-4)


def test_the_days_that_are_checked():
    """Use begins when the slab is 28 days old. A heap peaks between two events, and a crane acts before the opening."""
    heap = line("heap", G, 500, category="storage", history=[[50, 0], [55, 1], [58, 0]])
    crane = line("crane", G, category="construction", days=[30]) | {"where": {"y": 400, "part": "beam"}}
    tables = composite("en1990", loads=[weight(28), heap], short_term=[line("q", G, 500, category="office"), crane])
    loads = prepare(femcreep.build(tables)._checked).structure.short_term
    assert [load.spec.days for load in loads] == [(68, 100), (30,)]
    tables["time"]["opening"] = 52
    table = solve(tables).envelope("ultimate", 55)
    assert table["M_max"].max() == pytest.approx((1.35 * 3.5 + 1.5 * 12) * SPAN**2 / 8, rel=1e-5)


def test_a_resumed_run_has_the_same_envelopes():
    tendon = STRAIGHT | {"profile": {"points": [[0, 100, 0], [2 * SPAN, 100, 0]]}}
    tables = composite("en1990", spans=2, tendons=[tendon], short_term=[line("q", G, 500, category="office")])
    tables["supports"][1] |= {"move": [0, -5, 0], "history": [[30, 0], [90, 1]]}
    tables["time"]["accuracy"] = 1
    whole, _ = finished(tables)
    arrays = None
    for last in (len(whole.steps) // 2, len(whole.steps)):
        simulation = prepare(femcreep.build(tables)._checked)
        if arrays:
            simulation.restore(arrays)
        while simulation.done < last:
            simulation.advance()
            simulation.inspect()
        arrays = simulation.arrays()
    found, expected = (each.inspection.governing["forces"].forces[..., [5, 11], 5] for each in (simulation, whole))
    assert found == pytest.approx(expected, abs=1e-4 * np.nanmax(expected), nan_ok=True)


def test_load_model_1_takes_its_own_psi():
    """One lane of 3 m on 20 m has 27 kN/m, and two axles of 300 kN with 9.4 m × 300 kN at midspan."""
    road = {"name": "road", "traffic": "lm1", "carriageway": [-1500, 1500]}
    tables = beam("en1990", end=28, loads=[], short_term=[road], national={"expression": "6.10ab"})
    tables["parts"] = [rectangle("deck", 3000, 1000, [0, 20000], [1000, 1500])]
    tables["supports"] = [support("a", 0), support("b", 20000)]
    tables["time"]["start"] = 28
    tables["national"]["psi"] = {"traffic": [0.75, 0.75, 0.2], "lane": [0.4, 0.4, 0.2]}
    simulation, combinations = finished(tables)
    found = [each.forces[cut_at(simulation, 10000), 11, 5] / 1e6 for each in combinations.values()]
    assert found == pytest.approx([1.35 * 4170, 4170, 0.75 * 2820 + 0.4 * 1350, 0.2 * 4170], rel=2e-3)
    assert any("leaves fatigue out" in warning.text for warning in simulation.warnings())


def test_each_governing_case_names_the_position_of_its_traffic(tmp_path):
    """The largest moment at midspan has an axle there, and the lane's load on the whole span."""
    road = {"name": "road", "traffic": "lm1", "carriageway": [-1500, 1500]}
    tables = beam("en1990", end=28, short_term=[road])
    tables["parts"] = [rectangle("deck", 3000, 1000, [0, 20000], [2000, 1500])]
    tables["supports"] = [support("a", 0), support("b", 20000)]
    femcreep.run(femcreep.build(tables), tmp_path, report=False)
    with (tmp_path / "governing_positions.csv").open(encoding="utf-8") as file:
        words = {row["position"]: row["positions"] for row in csv.DictReader(file)}
    with (tmp_path / "governing_forces.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["position"] for row in rows} - {""} == {*words}
    found = {r["extreme"]: r for r in rows if r["combination"] == "ultimate" and round(float(r["x"])) == 10000}
    assert re.search(r"at x = (11.2, 10|10, 8.8) m .* x = 0 to 20 m", words[found["M_max"]["position"]])


@pytest.mark.parametrize(("share", "pulls"), [(0.7, False), (0.8, True)])
def test_a_support_that_lifts_off_only_under_the_factors(share, pulls):
    """An overhang of a quarter of the span: the far support has 15/32 w L, less a quarter of the load at the tip."""
    tip = {"name": "tip", "where": {"x": SPAN}, "force": [0, -share * 4 * 15 / 32 * G * 6400, 0]}
    tables = beam("en1990", end=28, loads=[weight(28), tip])
    tables["supports"] = [support("a", 6400), support("far", 0, lifts_off=True) | {"fix": ["y"]}]
    tables["supports"].append({"where": {"x": 0, "y": 0}, "fix": ["z"]})
    warnings = finished(tables)[0].warnings()
    assert any("would have to pull" in warning.text for warning in warnings) == pulls


def test_an_initial_stress_takes_one_factor_with_the_loads_that_it_balances():
    pressures = [{"where": {"x": 300}, "pressure": 2}, {"where": {"y": 100}, "pressure": 1}]
    tables = prism(None, 28, loads=pressures, combinations="en1990")
    tables["time"]["start"] = 28
    tables["parts"][0]["initial_stress"] = [-2, -1, 0]
    combined = finished(tables)[1]["ultimate"]
    assert combined.reactions[0, [0, 6], 0] == pytest.approx([2e4, 2.7e4])
    assert len(combined.terms(0, 0)) == 1


ULTIMATE = {"name": "u", "kind": "ultimate"}


@pytest.mark.parametrize(
    ("combinations", "change", "words"),
    [
        ("en1990", {"short_term": [line("q", 1)]}, r"short_term\[1\].category: missing"),
        ("aashto", {"loads": [weight(28), line("g", 1)]}, r"loads\[2\].category: missing"),
        ("en1990", {"loads": [weight(28), line("g", 1, until=50)]}, "goes away again"),
        ("aashto", {"short_term": OFFICE_AND_WIND}, "has no factor in AASHTO"),
        ("aashto", {"limits": {"code": "en1992"}}, "another code"),
        ("en1990", {"short_term": [line("q", 1, category="special")]}, "is in no combination"),
        ("en1990", {"short_term": [line("q", 1, category="construction")]}, "days: missing"),
        ("en1990", {"short_term": [line("q", 1, category="wind", excludes="r")]}, "no short-term load 'r'"),
        ([{"standard": "en1990"}, {"name": "frequent", "kind": "frequent"}], {}, "used twice"),
        ([ULTIMATE | {"leading": "snow"}], {"short_term": OFFICE_AND_WIND}, "no load or action 'snow'"),
        ([ULTIMATE | {"permanent": [1.35, 1]}], {}, "favourable factor first"),
        ([{"name": "f", "kind": "frequent", "permanent": [1, 1.35]}], {}, 'only in the kind "ultimate"'),
        ([{"name": "f", "kind": "fatigue"}], {}, "no short-term load has"),
        ([{"name": "f"}], {}, "factors: missing"),
    ],
)
def test_nothing_is_guessed(combinations, change, words):
    with pytest.raises(InputError, match=words):
        femcreep.build(beam(combinations) | change)


@pytest.mark.parametrize(
    ("middle", "is_doubted"),
    [({}, False), ({"move": [0, -4, 0]}, True), ({"move": [0, -500, 0], "factored": False}, True)],
)
def test_a_support_that_may_open_or_close_under_the_factors(middle, is_doubted):
    """The weight sags the span of 2 m by less than 4 mm, so only without a gap does the middle always touch."""
    tables = beam("en1990", end=28)
    tables["parts"] = [rectangle("beam", 200, 400, [0, 2000], [500, 400])]
    tables["supports"] = [support("a", 0), support("b", 2000), support("c", 1000, lifts_off=True, **middle)]
    assert any("may change where" in warning.text for warning in finished(tables)[0].warnings()) == is_doubted


def test_a_bedding_whose_edge_lifts_only_under_the_factors():
    """A load P at the end of a rigid footing of weight W lifts the other end if 2 P > W."""
    for share, lifts in ((0.3, False), (0.45, True)):
        tip = {"name": "tip", "where": {"x": 1000}, "force": [0, -share * G * 1000, 0], "from": 28}
        tables = beam("en1990", end=28, loads=[weight(28), tip])
        tables["parts"] = [rectangle("beam", 200, 400, [0, 1000], [100, 400])]
        tables["supports"] = [{"where": {"y": 0}, "bedding": 0.01, "lifts_off": True}]
        tables["supports"].append({"where": {"x": 0, "y": 0}, "fix": ["x", "z"]})
        assert any("may change where" in warning.text for warning in finished(tables)[0].warnings()) == lifts


def test_the_end_of_a_long_stage_is_checked():
    """A heap grows for years, until a prop is put under the middle. The loads act on the simple span just before."""
    heap = line("heap", G, category="structure", history=[[28, 0], [4000, 1]])
    tables = beam([{"name": "u", "kind": "ultimate"}], end=5000, loads=[weight(28), heap])
    tables["short_term"] = [line("q", G, category="office")]
    tables["supports"].append(support("prop", SPAN / 2) | {"from": 4000})
    tables["time"]["accuracy"] = 1
    forces = finished(tables)[0].inspection.governing["forces"].forces
    assert np.nanmax(forces[..., 5]) == pytest.approx((2 * 1.35 + 1.5) * G * SPAN**2 / 8, rel=1e-4)


def test_a_late_overlay_does_not_put_off_the_opening():
    tables = beam("en1990", end=5000, short_term=[line("q", G, category="office")])
    tables["parts"].append(rectangle("overlay", 200, 50, [0, SPAN], [500, 400], cast=4000, joined=4003))
    tables["parts"][1]["section"]["y"] = 400
    with pytest.raises(InputError, match="nothing happens from day 28 to day 4000"):
        prepare(femcreep.build(tables)._checked)


def largest_load(tables):
    """The largest uniform load at the ultimate state over the whole run, in N/mm, and the warnings."""
    results = femcreep.run(femcreep.build(tables), report=False)
    found = results.findings()
    return found["value"][np.array(found["finding"]) == "bending"].max() * 8 / SPAN**2, results.warnings


def test_two_histories_may_peak_together_between_their_own_peaks():
    rising = line("rising", G, history=[[28, 0], [40, 0.8], [60, 1]])
    falling = line("falling", G, history=[[28, 1], [40, 0.8], [60, 0.1]])
    assert largest_load(beam("en1990", loads=[rising, falling]))[0] == pytest.approx(1.35 * 1.6 * G, rel=1e-3)


def test_the_loads_of_use_act_on_the_days_of_other_loads():
    loads = [line("q", G, category="office"), line("crane", G, category="office", days=[50])]
    assert largest_load(beam("en1990", short_term=loads))[0] == pytest.approx(4.35 * G, rel=1e-3)


def test_a_load_that_the_ultimate_state_leaves_out_is_named():
    own = [{"standard": "en1990"}, {"name": "heavy", "kind": "characteristic", "factors": {"crane": 1}}]
    loads = [line("q", G, category="office"), line("crane", G, category="special")]
    warnings = [str(each) for each in largest_load(beam(own, short_term=loads))[1] if "no combination" in str(each)]
    assert len(warnings) == 1
    assert "'crane'" in warnings[0]
