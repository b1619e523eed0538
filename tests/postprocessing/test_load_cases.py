"""Short-term load cases on cuts. Expected values are from statics, or from the same load among the permanent ones."""

import numpy as np
import pytest
from decks import ELASTIC, bearings, deck, gap, rectangle, weight
from scipy import sparse

import femcreep
from femcreep.linalg import many_loads
from femcreep.model.probes import Cut
from femcreep.postprocessing import cut_forces, effects
from femcreep.postprocessing.case_matrices import CaseMatrices
from femcreep.postprocessing.cut_forces import CutForces
from femcreep.postprocessing.cuts import Plane, Planes
from femcreep.postprocessing.effects import Effects
from femcreep.postprocessing.section_forces import CutSection
from femcreep.runs import load_cases
from femcreep.runs.load_cases import ElasticStructure
from femcreep.runs.simulation import Simulation
from femcreep.structure.short_term import load_vectors

DAY = 40
NO_POISSON = {"poisson": 0, "creep": ELASTIC}
#: Moments are divided by this length in mm, to compare them with forces.
LEVERS = np.repeat([1, 1000], 3)
BEAM = rectangle("beam", 900, 400, [0, 6000], [750, 300])
SKEW = [3e3, -1e5, 2e3]


def simulation_of(parts, **tables):
    tables = deck(parts, DAY + 1, NO_POISSON, solver={"tolerance": 1e-9}, **tables)
    tables["time"]["start"] = 1
    return Simulation(femcreep.build(tables)._checked.model)


def cut(simulation, at, normal=(1, 0, 0), part=None, **ranges):
    structure = simulation.structure
    at = np.array([at, 0, 0] if np.isscalar(at) else at, dtype=float)
    parts = np.array([part in (None, placed.name) for placed in structure.parts])
    limits = Cut.model_construct(at=tuple(at), normal=normal, **ranges)
    return CutSection(Plane(Planes(structure, np.array(normal)), at, limits, parts))


def elastic_of(simulation):
    return ElasticStructure(simulation.structure, simulation.response, simulation.integrator, simulation.state())


def placing_of(simulation):
    (load,) = simulation.structure.short_term
    return load.positions[simulation.state().step.end]


def cases_of(simulation):
    """The one load case of the one short-term load."""
    return list(elastic_of(simulation).cases(load_vectors(placing_of(simulation), simulation.structure.points.size)))


def forces_of(simulation, forces, case):
    state = simulation.state()
    return forces.of(state, case) + forces.within_bricks(state, placing_of(simulation), 1)[0]


def solved(parts, cuts, load, **tables):
    """The forces (1, cuts, 6) and the reactions (1, supports, 6) of a load on the last day."""
    simulation = simulation_of(parts, short_term=[{"name": "load", **load}], **tables)
    while not simulation.finished:
        simulation.advance()
    forces = CutForces(simulation.structure, [cut(simulation, **keys) for keys in cuts])
    cases = cases_of(simulation)
    found = [forces_of(simulation, forces, case).sum(axis=1) for case in cases]
    return np.array(found), np.array([case.reactions for case in cases])


def along(*stations):
    """Whole cuts, strips that end within bricks, and an oblique cut, at each station."""
    limits = ({}, {"z": (-1000, 70)}, {"y": (90, 1000), "z": (-200, 1000)}, {"normal": (1, 0.3, 0.2)})
    return [{"at": x, **keys} for x in stations for keys in limits]


def tendon(**keys):
    points = [[0, 200, 50], [2250, 40, 50], [4000, 40, 50], [6000, 200, 50]]
    strand = {"name": "t", "material": "strand", "method": "post-tensioned", "area": 3000, "force": 1e6}
    return [strand | {"stress_at": 10, "profile": {"points": points}} | keys]


TOP = {"where": {"y": 400, "x": [750, 3750]}, "pressure": 0.05}
SPRINGS = [{"where": {"y": 0, "x": x}, "stiffness": [1e4, 1e5, 1e4]} for x in ([0, 750], [5250, 6000])]
LEGS = [rectangle(f"leg {x}", 900, 1500, [x, x + 400], [750, 500], y=-1500) for x in (0, 5600)]
JOINED = {
    "parts": [
        rectangle("beam", 900, 400, [0, 6000], [750, 300]),
        rectangle("slab", 1300, 150, [0, 6000], [1100, 500], y=400, axis="slab", material="steel"),
    ],
    "axes": {"slab": {"profile": {"points": [[0, 0, 0], [6000, 0, 0]]}}},
}
#: The tables of each structure, its load and its cuts.
STRUCTURES = {
    "bars that are beams": (
        {"bars": [{"name": "b", "material": "steel", "diameter": 60, "points": [[0, 50, -200], [6000, 300, 250]]}]},
        TOP,
        along(0, 1000, 2250, 6000),
    ),
    "a load on the plane": ({}, {"where": {"y": 400, "x": 3000}, "force": SKEW}, along(2999, 3000, 3001)),
    "a load in the volume": ({}, {"where": {"x": [750, 3000]}, "force": SKEW}, along(750, 1000)),
    "a bedding": ({"supports": [{"where": {"y": 0}, "bedding": 0.05, "shear_bedding": 0.01}]}, TOP, along(300, 2000)),
    "springs": ({"supports": SPRINGS}, TOP, along(300, 750, 5500)),
    "bearings that lift off": (
        {"supports": [{"where": {"y": 0}, "bedding": 0.05, "lifts_off": True}, *SPRINGS], "loads": [weight(1)]},
        TOP | {"pressure": 0.005},
        along(2000),
    ),
    "a grouted tendon": ({"tendons": tendon()}, TOP, along(100, 2200, 3900)),
    "deviators": ({"tendons": tendon(external=True)}, TOP, along(100, 2200, 2250, 2300, 3900, 4100)),
    "a frame without axes": (
        {"parts": [BEAM, *LEGS], "supports": [{"where": {"y": -1500}, "fix": list("xyz")}]},
        TOP | {"where": {"y": 400}},
        [*along(200, 400), {"at": [0, -700, 0], "normal": (0, 1, 0), "part": "leg 0"}, {"at": 200, "part": "beam"}],
    ),
    "a joint": (
        JOINED,
        {"where": {"y": 550}, "axis": "slab", "pressure": 0.05},
        [*along(1000, 2250), {"at": 1300, "part": "slab"}, {"at": [0, 400, 0], "normal": (0, 1, 0), "x": (0, 2000)}],
    ),
    "a wet deck": (
        {"parts": [BEAM, rectangle("deck", 900, 150, [0, 6000], 750, y=400, cast=20, joined=DAY + 1)]}
        | {"loads": [weight(1)]},
        TOP | {"where": {"y": 0, "x": [750, 3750]}},
        along(1000),
    ),
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_a_short_term_load_gives_the_forces_and_reactions_of_the_same_permanent_load(monkeypatch, name):
    tables, load, cuts = STRUCTURES[name]
    tables = {"parts": [BEAM], "supports": bearings(0, 6000), "loads": []} | tables
    tables["loads"] = [*tables["loads"], load | {"from": DAY}]
    simulation = simulation_of(**tables, short_term=[load | {"name": "load", "days": [DAY]}])
    forces = CutForces(simulation.structure, [cut(simulation, **keys) for keys in cuts])
    while simulation.advance().end < DAY:
        continue
    before = forces.of(simulation.state())
    reactions = np.array(simulation.state().reactions)
    steel = simulation.state().steel_forces
    assert simulation.advance().instant
    state = simulation.state()
    (case,) = cases_of(simulation)
    assert gap(forces_of(simulation, forces, case) / LEVERS, (forces.of(state) - before) / LEVERS) < 1e-6
    assert gap(case.reactions / LEVERS, (state.reactions - reactions) / LEVERS) < 1e-6
    assert case.steel_forces == pytest.approx(state.steel_forces - steel, abs=0.1)
    # The matrices that serve many cases give the same forces, and all other effects as one case alone does.
    inspection = simulation.inspection
    moduli = elastic_of(simulation).moduli
    matrices = CaseMatrices(simulation.structure, inspection.fibres.nodes, moduli, case)
    matrix, to_own_axes = forces.of_cases(state, matrices)
    composed = (to_own_axes @ matrix @ matrices.vectors([case])[:, 0]).reshape(before.shape)
    composed += forces.within_bricks(state, placing_of(simulation), 1)[0]
    assert gap(composed / LEVERS, (forces.of(state) - before) / LEVERS) < 1e-6
    monkeypatch.setattr(effects, "FEW_CASES", 0)
    joint_sums = sparse.eye_array(6, 6 * (len(inspection.fibres.diagrams.cuts) + len(case.reactions)), k=30).tocsr()
    results = Effects(inspection.fibres, inspection.surface, inspection.strips, state, moduli, joint_sums)
    alone = results.of(case)
    together = results.of_all([case] * 35, 35, np.float64)
    for places in (results.forces, results.outlines, results.patches, results.steel, results.upward):
        assert np.abs(together - alone)[:, places].max(initial=0) <= 1e-7 * np.abs(alone[places]).max(initial=0)


def test_a_lane_load_has_the_shear_and_moment_of_statics_within_its_bricks():
    x = np.array([100, 1000, 2900, 3000, 5990])
    load = {"where": {"y": 400}, "pressure": 0.01}
    (found,), (reactions,) = solved([BEAM], [{"at": at} for at in x], load, supports=bearings(0, 6000))
    assert found[:, 1] == pytest.approx(9 * (3000 - x), abs=0.01)
    assert found[:, 5] == pytest.approx(4.5 * x * (6000 - x), abs=10)
    assert reactions[:2, 1] == pytest.approx([27000, 27000])


def test_an_evenly_bedded_beam_under_an_even_lane_load_has_no_shear_or_moment():
    supports = [{"where": {"y": 0}, "bedding": 0.05, "shear_bedding": 0.01}]
    load = {"where": {"y": 400}, "pressure": 0.01}
    (found,), (reactions,) = solved([BEAM], [{"at": 200}, {"at": 3100, "z": (0, 70)}], load, supports=supports)
    assert np.abs(found / LEVERS).max() < 0.01
    assert reactions[0, 1] == pytest.approx(54000)


@pytest.mark.parametrize("wheel", [0, 1600, 1700, 1800, 3000, 3100, 6000])
def test_a_wheel_has_the_shear_and_moment_of_statics(wheel):
    """One cut lies within a brick, and one on a plane of nodes. On a cut the wheel counts as before the plane."""
    x = np.array([1700, 3000])
    load = {"wheels": [[wheel, 400, 100]], "force": [0, -1000, 0]}
    (found,), reactions = solved([BEAM], [{"at": at} for at in x], load, supports=bearings(0, 6000))
    left = 1000 * (1 - wheel / 6000)
    assert reactions[:, 0, 1] == pytest.approx(left, abs=1e-3)
    assert found[..., 1] == pytest.approx(left - 1000 * (wheel <= x), abs=1e-3)
    assert found[..., 5] == pytest.approx(left * x - 1000 * np.maximum(x - wheel, 0), abs=1)


@pytest.mark.parametrize(
    ("z", "border", "share"), [(-100, 70, 1), (40, 70, 1), (70, 70, 0.5), (100, 70, 0), (150, 150, 0.5), (-450, 70, 1)]
)
def test_the_shear_jumps_at_a_wheel_in_the_strip_that_it_stands_on(z, border, share):
    """A border at 70 divides the bricks between −150 and 150."""
    cuts = [{"at": x, "z": strip} for x in (1699.9, 1700.1) for strip in ((-450, border), (border, 450))]
    load = {"wheels": [[1700, 400, z]], "force": [0, -1000, 0]}
    (found,), _ = solved([BEAM], cuts, load, supports=bearings(0, 6000))
    assert found[:2, 1] - found[2:, 1] == pytest.approx([1000 * share, 1000 * (1 - share)], abs=1)
    assert found[:2, 1].sum() == pytest.approx(1000 * 4300 / 6000)


def test_a_wheel_on_another_part_is_not_in_a_cut():
    """Two beams stand side by side, and the wheel is on the second."""
    other = BEAM | {"name": "other", "section": BEAM["section"] | {"z": 2000}}
    cuts = [{"at": 1600, "part": "beam"}, {"at": 1600, "part": "other"}]
    load = {"wheels": [[1700, 400, 2000]], "force": [0, -1000, 0]}
    (found,), _ = solved([BEAM, other], cuts, load, supports=bearings(0, 6000))
    assert np.abs(found[0]).max() < 1e-3
    assert found[1, [1, 5]] == pytest.approx([1000 * 4300 / 6000, 1000 * 4300 / 6000 * 1600])


def test_cuts_that_are_taken_together_through_the_stages_read_as_each_does_alone(monkeypatch):
    monkeypatch.setattr(cut_forces, "BATCH", 30)
    parts = [
        rectangle(f"s{n}", 900, 400, [1500 * n, 1500 * n + 1500], [750, 300], cast=7 * n, joined=7 * n + 3)
        for n in range(1, 4)
    ]
    parts += [rectangle("root", 900, 400, [0, 1500], [750, 300])]
    parts += [rectangle("top", 900, 100, [0, 6000], 750, y=400, cast=30, joined=35)]
    simulation = simulation_of(parts, supports=[{"where": {"x": 0}, "fix": list("xyz")}], loads=[weight(1)])
    cuts = along(700, 1500, 3300, 5900)
    together = CutForces(simulation.structure, [cut(simulation, **keys) for keys in cuts])
    while not simulation.finished:
        if simulation.advance().instant:
            alone = np.array([cut(simulation, **keys).forces(simulation.state()) for keys in cuts])
            assert gap(together.of(simulation.state()) / LEVERS, alone / LEVERS) < 1e-12


@pytest.mark.parametrize("tendons", [[], tendon(unbonded=True)], ids=["in blocks", "with a row that no factor has"])
def test_the_positions_of_a_vehicle_are_solved_as_each_is_alone(monkeypatch, tendons):
    """Its nine cases come in three blocks. Alone, each is solved with the run's factor."""
    monkeypatch.setattr(many_loads, "BLOCK", 4)
    monkeypatch.setattr(many_loads, "FEW_LOADS", 0)
    load = {"name": "cart", "wheels": [[0, 400, 100], [-900, 400, 100]], "force": SKEW, "travel": 6900}
    tables = {"supports": bearings(0, 6000), "loads": [weight(1)], "short_term": [load], "tendons": tendons}
    simulation = simulation_of([BEAM], **tables)
    while not simulation.finished:
        simulation.advance()
    elastic = elastic_of(simulation)
    loads = placing_of(simulation).lines.cases
    together = list(elastic.cases(loads))
    assert bool(elastic._solver.effort.substitutions) == bool(tendons)
    monkeypatch.setattr(load_cases, "LARGEST_OWN_BAND", 0)
    alone = list(elastic_of(simulation).cases(loads))
    assert gap([case.displacement for case in together], [case.displacement for case in alone]) < 1e-7


def test_a_load_case_has_the_stress_of_hooke_s_law():
    load = {"name": "pull", "where": {"x": 6000}, "force": [9e5, 0, 0]}
    later = rectangle("later", 900, 100, [0, 750], 750, y=400, cast=DAY, joined=DAY + 9, propped=True)
    simulation = simulation_of([BEAM, later], supports=[{"where": {"x": 0}, "fix": list("xyz")}], short_term=[load])
    while not simulation.finished:
        simulation.advance()
    (case,) = cases_of(simulation)
    for stress in (case.stress(0), case.at_nodes(0)):
        assert np.abs(stress - [2.5, 0, 0, 0, 0, 0]).max() < 1e-6
    assert not case.stress(1).any()
    assert not case.at_nodes(1).any()


def test_wet_concrete_midway_between_two_strips_counts_in_just_one():
    """The middle brick of a wet slab is equally near to both girders, and the strips are measured from other points."""
    girders = [
        rectangle(name, 200, 400, [0, 6000], 1500)
        | {"section": {"shape": "rectangle", "width": 200, "height": 400, "z": z}}
        for name, z in (("left", -700.1), ("right", 700.1))
    ]
    slab = rectangle("slab", 1600.2, 100, [0, 6000], [1500, 450], y=400, cast=DAY, joined=DAY + 9)
    simulation = simulation_of([*girders, slab], supports=bearings(0, 6000), loads=[weight(1)])
    while not simulation.finished:
        simulation.advance()
    shear = 25e-6 * (2 * 200 * 400 + 1600.2 * 100) * 2000
    for z in np.linspace(1.1, 777.7, 7):
        strips = [cut(simulation, [1000, z / 3, z], z=(0, 900)), cut(simulation, [1000, z, -z], z=(-900, 0))]
        assert CutForces(simulation.structure, strips).of(simulation.state())[..., 1].sum() == pytest.approx(shear)
