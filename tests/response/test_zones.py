"""The zones of a part creep and shrink as separate parts do, and as a layered section by the code's formulas."""

import csv

import numpy as np
import pytest
from decks import SHRINKING, curve, deck, gap, point, prism, solve
from pytest import approx
from reference import laws

import femcreep
from femcreep.runs.simulation import Simulation

CONCRETE = {key: value for key, value in SHRINKING.items() if key != "notional_size"} | {"poisson": 0}
LOCAL = CONCRETE | {"local_size": True}
FOLLOWING = SHRINKING | {"follows_exposures": True}
TEE = {"shape": "T", "width": 2500, "height": 1000, "web": 500, "flange": 100}
#: The bottom, height, middle in z and width of each wall of that section, and its notional size by hand.
WALLS = {
    "rib": (0, 900, 0, 500, 2 * 900 * 500 / 2300),
    "junction": (900, 100, 0, 500, 200),
    "left": (900, 100, -750, 1000, 2 * 100 * 2500 / 5200),
    "right": (900, 100, 750, 1000, 2 * 100 * 2500 / 5200),
}
SUPPORTS = [
    {"name": "end", "where": {"x": 0}, "fix": ["x"]},
    {"where": {"x": 0, "y": 0}, "fix": ["y"]},
    {"where": {"x": 0, "z": -250}, "fix": ["z"]},
]
SQUEEZED = {"name": "squeeze", "where": {"x": 16000}, "pressure": 5, "from": 28}
PROBES = [point("top", [4000, 1000, 0], "exx"), point("bottom", [4000, 0, 0], "exx")]
PROBES += [point("slab", [4000, 950, 1250], "sxx"), point("tip", [16000, 0, 0], "uy")]
DAYS = [28, 100, 1000, 10000]


def tee(concrete, accuracy=12, **tables):
    part = {"name": "tee", "material": "concrete", "section": TEE, "x": [0, 16000], "size": [2000, 1000]}
    tables = deck(
        [part], 10000, concrete, DAYS, **{"supports": SUPPORTS, "loads": [SQUEEZED], "probes": PROBES} | tables
    )
    tables["time"] |= {"start": 7, "accuracy": accuracy}
    return tables


def in_separate_parts(tables):
    """The same deck, with a part of a given size for each wall."""
    materials = dict(tables["materials"])
    concrete = materials.pop("concrete") | {"local_size": False}
    parts = []
    for name, (y, height, z, width, size) in WALLS.items():
        materials[name] = concrete | {"notional_size": size}
        section = {"shape": "rectangle", "width": width, "height": height, "y": y, "z": z}
        parts.append(tables["parts"][0] | {"name": name, "material": name, "section": section})
    return tables | {"parts": parts, "materials": materials}


def layered():
    """The strain at the top and the bottom and the stress in the slab on the `DAYS`, by superposition."""
    ages, rows = laws.timeline([7, 28], DAYS, 15)
    count = len(ages)
    stiffness = np.zeros((2 * count, 2 * count))
    area = sum(height * width for _, height, _, width, _ in WALLS.values())
    first_moment = sum(height * width * (y + height / 2) for y, height, _, width, _ in WALLS.values())
    forces = np.kron([area, first_moment], -5.0 * (np.arange(count) >= laws.jump(ages, 28)))
    for y, height, _, width, size in WALLS.values():
        relaxing = np.tri(count) @ np.linalg.inv(laws.creep_matrix(laws.ec2_compliance(43, 60, size), ages))
        shrinkage = laws.ec2_shrinkage(43, 60, size)(ages) - laws.ec2_shrinkage(43, 60, size)(7)
        moments = [width * ((y + height) ** n - y**n) / n for n in (1, 2, 3)]
        stiffness += np.kron([moments[:2], moments[1:]], relaxing)
        forces += np.kron(moments[:2], relaxing @ shrinkage)
    bottom, slope = np.linalg.solve(stiffness, forces).reshape(2, -1)
    return (bottom + 1000 * slope)[rows], bottom[rows], (relaxing @ (bottom + 950 * slope - shrinkage))[rows]


def test_a_tee_bends_as_a_layered_section():
    results = solve(tee(LOCAL))
    top, bottom, slab = layered()
    found = [curve(results, name, DAYS) for name in ("top", "bottom", "slab")]
    assert max(gap(found[0], top), gap(found[1], bottom)) < 0.005
    assert gap(found[0] - found[1], top - bottom) < 0.02
    assert gap(found[2], slab) < 0.02


WARMED = {"temperatures": [{"change": 10, "profile": [[0, 0], [1000, 1]], "from": 100}]}


@pytest.mark.parametrize(
    ("keys", "tables"),
    [
        ({"poisson": 0.2}, WARMED | {"second_order": True}),
        ({"nonlinear_creep": "bazant-kim", "cracking": True}, {"loads": [SQUEEZED | {"pressure": 15}]}),
        ({"drying": {"law": "mc2010"}}, {}),
        ({"hydration": {}, "cement_content": 300}, {}),
    ],
    ids=["linear", "nonlinear", "drying", "hydration"],
)
def test_zones_act_as_separate_parts_and_resume(keys, tables):
    tables = tee(LOCAL | keys, accuracy=1, probes=PROBES[1:], **tables)
    tables["parts"][0]["size"] = [8000, 1000]
    tables["time"] |= {"end": 200, "report": [100]}
    model = femcreep.build(tables)._checked.model
    first = Simulation(model)
    while first.done < len(first.steps) // 2:
        first.advance()
    resumed = Simulation(model)
    resumed.restore(first.arrays())
    separate = Simulation(femcreep.build(in_separate_parts(tables))._checked.model)
    for simulation in (resumed, separate):
        while not simulation.finished:
            simulation.advance()
    for found, expected in zip(resumed.history.T, separate.history.T, strict=True):
        assert gap(found, expected) < (0.02 if keys.keys() & {"drying", "hydration"} else 1e-3)


def test_short_term_loads_and_factored_weights_give_the_moment_of_statics(tmp_path):
    supports = [{"where": {"x": 0}, "fix": ["x", "y", "z"]}]
    loads = [{"self_weight": True, "from": 28}]
    short_term = [{"name": "crowd", "where": {"y": 1000}, "pressure": 0.005, "days": [1000], "category": "office"}]
    combinations = [{"name": "ULS", "kind": "ultimate"}]
    tables = tee(LOCAL, 1, supports=supports, loads=loads, short_term=short_term, combinations=combinations)
    envelope = femcreep.run(femcreep.build(tables), tmp_path, report=False).envelope("ULS", 1000)
    load = 1.35 * 25e-6 * 700_000 + 1.5 * 0.005 * 2500
    assert gap(envelope["M_min"], -load * (16000 - envelope["x"]) ** 2 / 2) < 1e-3
    with (tmp_path / "zones.csv").open() as file:
        sizes = [float(row["notional_size"]) for row in csv.DictReader(file)]
    assert sizes == approx(sorted({wall[-1] for wall in WALLS.values()}), rel=1e-5)


def loaded_prism(concrete, exposures, days):
    tables = prism(
        concrete, days[-1], days, loads=[{"where": {"x": 300}, "pressure": 10, "from": 28}], exposures=exposures
    )
    return solve(tables)


def test_creep_and_shrinkage_take_the_mean_air_of_the_faces_that_dry():
    exposures = [{"where": {"y": 100}, "humidity": 40}, {"where": {"z": 50}, "humidity": 90}]
    days = np.array([100, 1000, 10000])
    results = loaded_prism(CONCRETE | {"follows_exposures": True}, exposures, days.tolist())
    shrinkage = laws.ec2_shrinkage(43, 65, 100)
    expected = -10 * laws.ec2_compliance(43, 65, 100)(days, 28) + shrinkage(days) - shrinkage(28)
    assert curve(results, "u", days) / 300 == approx(expected, rel=0.003)


@pytest.mark.parametrize(
    "exposures",
    [[{"humidity": 90}, {"humidity": 40, "from": 200}], [{"humidity_history": [[199.9, 90], [200.1, 40]]}]],
)
def test_creep_goes_on_at_the_rate_of_the_new_air(exposures):
    days = np.array([100, 300, 1000, 10000])
    creeping = {key: value for key, value in FOLLOWING.items() if key != "shrinkage"}
    results = loaded_prism(creeping, exposures, days.tolist())
    wet, dry = (laws.ec2_compliance(43, humidity, 200) for humidity in (90, 40))
    expected = wet(np.minimum(days, 200), 28) + dry(np.maximum(days, 200), 28) - dry(200, 28)
    assert curve(results, "u", days) / 300 == approx(-10 * expected, rel=0.003)


def test_a_load_in_the_formwork_makes_up_its_drying_creep():
    days = np.array([35, 100, 10000])
    creeping = {key: value for key, value in CONCRETE.items() if key != "shrinkage"} | {"follows_exposures": True}
    results = loaded_prism(creeping, [{"where": {"y": 100}, "humidity": 40, "struck": 35}], days.tolist())
    sealed, opened = (laws.ec2_compliance(43, *air) for air in ((60, 1e6), (40, 200)))
    grown = (opened(days, 35) - opened(35, 35)) / (opened(1e9, 35) - opened(35, 35))
    expected = opened(days, 28) - (opened(35, 28) - sealed(35, 28)) * (1 - grown)
    assert curve(results, "u", days) / 300 == approx(-10 * expected, rel=0.003)
    assert not any("gets drier" in warning for warning in results.warnings)


def verdicts_of_a_web(concrete, web, pressure, **more):
    """The verdicts on decompression and crack width of a squeezed I, with a slight tendon in the middle of its web."""
    section = {"shape": "I", "width": 1500, "height": 2400, "web": web, "flange": 600}
    tendon = {"name": "t", "material": "strand", "area": 100, "method": "post-tensioned", "force": 1e4, "stress_at": 7}
    tendon["profile"] = {"points": [[0, 1200, 0], [16000, 1200, 0]]}
    supports = [SUPPORTS[0], SUPPORTS[1], {"where": {"z": 0}, "fix": ["z"]}]
    loads = [SQUEEZED | {"pressure": pressure, "from": 7}]
    tables = tee(concrete, 3, supports=supports, loads=loads, probes=[], tendons=[tendon], **more)
    tables |= {"limits": {"exposure": "XD3"}, "combinations": [{"name": "often", "kind": "frequent"}]}
    tables["materials"]["strand"] = {"type": "steel", "E": 195000, "fpk": 1860}
    tables["parts"][0] |= {"section": section, "size": [2000, 600]}
    found = femcreep.run(femcreep.build(tables)).findings()
    names = ("decompression", "crack_width")
    return [found["verdict"][(found["finding"] == name) & (found["combination"] == "often")] for name in names]


@pytest.mark.parametrize(("pressure", "verdict"), [(5, "within"), (1, "not checked")])
def test_the_tension_of_a_cold_web_is_never_within(pressure, verdict):
    # The flanges hold a web that cools by 8 K, which so gets about 0.9 E α ΔT = 2.5 MPa.
    cold = {"change": -8, "profile": [[0, 0], [600, 0], [1200, 1], [1800, 0], [2400, 0]], "from": 100}
    assert verdicts_of_a_web(SHRINKING, 150, pressure, temperatures=[cold])[0] == verdict


@pytest.mark.parametrize(
    ("web", "pressure", "verdicts"),
    [(150, 5, ["within", "within"]), (150, 1, ["not checked", "within"]), (60, 0.1, ["not checked", "not checked"])],
)
def test_the_tension_that_shrinkage_locks_into_a_thin_web_is_never_within(web, pressure, verdicts):
    # Between flanges of 600 mm, a web of 150 mm shrinks up to 200e-6 more. With creep, that gives it 2 to 3 MPa.
    assert verdicts_of_a_web(LOCAL | {"humidity": 40}, web, pressure) == verdicts


def test_air_that_gets_drier_under_load_is_named():
    results = loaded_prism(FOLLOWING, [{"humidity": 90}, {"humidity": 40, "from": 100}], [1000])
    assert any("gets drier" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("concrete", "exposure", "text"),
    [
        (LOCAL, {"humidity": 40}, "give it `follows_exposures = true`"),
        (FOLLOWING, {"humidity": 60, "seasons": {"humidity": 10, "wettest": 0}}, "leave out the seasons"),
        (FOLLOWING | {"creep": {"law": "elastic", "E0": 30000}}, {"humidity": 40}, "reads no humidity"),
        (CONCRETE | {"hydration": {"activation_energy": 40}, "cement_content": 300}, {}, "kJ/mol needs its unit"),
    ],
)
def test_air_that_a_law_does_not_follow_and_a_slip_of_units_are_named(concrete, exposure, text):
    assert any(text in warning for warning in loaded_prism(concrete, [exposure], [30]).warnings)
