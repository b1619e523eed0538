"""One problem put in different ways must have one answer."""

from dataclasses import replace

import numpy as np
import pytest
from decks import ALEKSANDROVSKY, deck, gap, point, rectangle, solve
from scipy.spatial.transform import Rotation

import femcreep
from femcreep.structure.meshing import mesh_of
from femcreep.runs.simulation import Simulation
from femcreep.structure.structure import Structure
from femcreep.mesh.mesh import Group


def cantilever(place=list, length=1.0, force=1.0, units="mm-N"):
    """With a skew bar, stirrups and a curved tendon. `place` moves vectors; `length` and `force` are unit sizes."""

    def at(*points):
        return [list(np.divide(place(p), length)) for p in points]

    stress = force / length**2
    law = (
        ALEKSANDROVSKY
        | {key: ALEKSANDROVSKY[key] * stress for key in ("C1", "C3", "A1", "A3")}
        | {"E0": 25500 / stress}
    )
    bar = {"material": "steel", "diameter": 16 / length}
    row = {"closed": True, "repeat": {"count": 4, "step": at([290, 0, 0])[0]}}
    bars = [
        bar | {"name": "skew", "points": at([10, 30, -70], [1190, 260, 55])},
        bar | {"name": "links", "points": at([130, 30, -70], [130, 30, 70], [150, 270, 70], [150, 270, -70])} | row,
    ]
    tendon = {"name": "t", "material": "strand", "method": "post-tensioned", "area": 300 / length**2, "stress_at": 14}
    tendon |= {"force": 3e5 / force, "friction": 0.2, "wobble": 1e-5 * length, "draw_in": 1 / length, "grout_at": 20}
    tendon |= {"profile": {"arc": at([0, 210, 20], [600, 130, 0], [1200, 140, -10])}}
    probes = [point(name, at([1200, 150, 30])[0], name) for name in ("ux", "uy", "uz")]
    probes += [point(name, at([430, 40, 30])[0], name) for name in ("s1", "s3", "von_mises")]
    probes += [{"name": "bar", "bar": "skew", "at": at([600, 145, -7])[0], "quantity": "force"}]
    probes += [{"name": "tendon", "tendon": "t", "at": at([600, 130, 0])[0], "quantity": "force"}]
    tables = deck(
        [rectangle("beam", 200 / length, 300 / length, [0, 1200 / length], 100 / length)],
        300,
        {"creep": law},
        bars=bars,
        tendons=[tendon],
        supports=[{"where": {"x": 0}, "fix": ["x", "y", "z"]}],
        loads=[{"where": {"x": 1200 / length}, "force": list(np.divide(place([0, -2e4, 5e3]), force)), "from": 28}],
        probes=probes,
        solver={"tolerance": 1e-10},
    )
    for name in ("steel", "strand"):
        tables["materials"][name]["E"] /= stress
    return tables | {"units": units}


def history(results):
    return np.transpose(list(results.history.values()))[:, 1:]


def assert_same(found, expected, tolerance):
    assert max(gap(a, b) for a, b in zip(found.T, expected.T, strict=True)) < tolerance


@pytest.fixture(scope="module")
def plain():
    return history(solve(cantilever()))


def test_the_subspace_solver_equals_a_fresh_factorisation_at_each_step(plain):
    fresh, reused = solve(cantilever(), **{"solver.reuse": False}), solve(cantilever(), solver=None)
    assert fresh._file.summary["factorisations"] > 50
    assert reused._file.summary["factorisations"] == 1
    assert_same(plain, history(fresh), 1e-7)
    assert_same(history(reused), history(fresh), 2e-5)


def test_a_full_subspace_starts_again(plain):
    simulation = Simulation(Structure(femcreep.build(cantilever())._model))
    simulation.integrator.solver._capacity = 25
    while not simulation.finished:
        simulation.advance()
    assert simulation.integrator.solver.effort.factorisations > 1
    assert_same(simulation.history[:, 1:], plain, 1e-7)


@pytest.mark.parametrize(
    ("units", "length", "force"), [("m-N", 1e3, 1), ("m-kN", 1e3, 1e3), ("in-kip", 25.4, 4448.2216152605)]
)
def test_other_units(plain, units, length, force):
    found = history(solve(cantilever(length=length, force=force, units=units)))
    assert_same(found * np.repeat([length, force / length**2, force], [3, 3, 2]), plain, 1e-7)


def test_units_written_out(plain):
    written = {"materials.steel.E": "200 GPa", "tendons.t.area": "3 cm²", "tendons.t.wobble": "0.01 / m"}
    written |= {"loads.1.force": [0, "-20 kN", "0.005 MN"], "loads.1.from": "4 weeks", "tendons.t.stress_at": "336 h"}
    written |= {"materials.concrete.creep.A1": "4.7095e-10 day m^2/N", "parts.beam.size": "0.1 m"}
    assert_same(history(solve(cantilever(), **written)), plain, 1e-7)


def test_a_model_rotated_in_space(plain):
    turn = Rotation.from_rotvec([0.5, -0.8, 1.1])
    mesh, none = mesh_of(femcreep.build(cantilever())._model), np.zeros(0, int)
    groups = {str(x): Group(np.flatnonzero(mesh.points[:, 0] == x), none, none, none, none) for x in (0, 1200)}
    model = femcreep.build(cantilever(turn.apply)).replace({"supports.1.where": "0", "loads.1.where": "1200"})._model
    simulation = Simulation(Structure(model, mesh=replace(mesh, points=turn.apply(mesh.points), groups=groups)))
    while not simulation.finished:
        simulation.advance()
    found = simulation.history[:, 1:].copy()
    found[:, :3] = turn.inv().apply(found[:, :3])
    assert_same(found, plain, 1e-6)
