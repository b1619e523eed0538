"""The named arrays of solved samples. An elastic cantilever's sag goes inversely with its modulus."""

import json

import numpy as np
from decks import deck, point, rectangle, weight
from pytest import approx

import femcreep
from femcreep.runs.cases import CaseSolver, Workers
from femcreep.runs.ensemble import Ensemble


def test_a_sample_has_its_casting_levels_and_a_stored_one_without_them_is_solved_again(tmp_path):
    tables = deck([rectangle("arm", 100, 100, [0, 1000], 250)], 28, loads=[weight(28)], casting={})
    tables |= {"supports": [{"where": {"x": 0}, "fix": list("xyz")}], "probes": [point("tip", [1000, 100, 0], "uy")]}
    ensemble = Ensemble(femcreep.build(tables)._checked, 7)
    ensemble.solve(CaseSolver(Workers(), tmp_path))
    path = next(tmp_path.glob("*.json"))
    stored = json.loads(path.read_text("utf-8"))
    del stored["arrays"]
    path.write_text(json.dumps(stored), "utf-8")
    solver = CaseSolver(Workers(), tmp_path, arrays=("casting/movements",))
    solved = ensemble.solve(solver)
    assert (solver.reused, solver.outdated) == (6, 1)
    tips = solved.array("casting/movements")[:, -1].min(axis=1)
    assert tips / tips[0] == approx(np.exp(-np.sqrt(np.log1p(0.15**2)) * solved.samples[:, 0]), rel=1e-5)
