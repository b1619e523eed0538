"""The inverse of a cracked structure against numpy's dense solution, and when it is renewed."""

from types import SimpleNamespace

import numpy as np
import pytest
from decks import deck, gap, rectangle, weight
from scipy import sparse

import femcreep
from femcreep.elements.secant import Secant
from femcreep.linalg.factorise import Factoriser
from femcreep.linalg.subspace import SubspaceSolver
from femcreep.linalg.system import System
from femcreep.stepping.softened import SoftenedInverse
from femcreep.structure.placing import place

MODULI = np.array([30_000.0, 12_000.0])
#: Of the six bricks of the second part, these are cracked, and these have modes that are iterated on.
CRACKED = np.array([2, 4, 5])
INELASTIC = np.array([1, 2, 4])


def cracked_region(part, matrices):
    """A region whose cracked bricks have these `matrices` (n, 33, 33) for their corners and their nine modes."""
    flexibility = np.linalg.inv(matrices[:, 24:, 24:])
    coupling = flexibility @ matrices[:, 24:, :24]
    condensed = matrices[:, :24, :24] - matrices[:, :24, 24:] @ coupling
    secant = Secant(CRACKED, condensed, flexibility.astype(np.float32), coupling.astype(np.float32))
    rows = np.full(6, -1)
    rows[INELASTIC] = np.arange(3)
    return SimpleNamespace(
        part=part,
        bricks=part.bricks,
        modulus=MODULI[1],
        rows=rows,
        secant=lambda: secant,
        relax_modes=lambda forces: forces / (50 * MODULI[1]),
    )


def dense_stiffness(structure, matrices):
    """Nothing is condensed. The nodes' unknowns come first, and then the modes of each brick of the second part."""
    size = structure.points.size
    dense = np.zeros((size + 54, size + 54))
    for part, modulus in zip(structure.parts, MODULI, strict=True):
        for brick, corners in enumerate(structure.mesh.bricks[part.members]):
            dofs = (3 * corners[:, None] + np.arange(3)).ravel()
            modes = size + 9 * brick + np.arange(9)
            if part.number == 1 and brick in CRACKED:
                both = np.r_[dofs, modes]
                dense[np.ix_(both, both)] += modulus * matrices[CRACKED.tolist().index(brick)]
            else:
                dense[np.ix_(dofs, dofs)] += modulus * part.bricks.operators.stiffness[part.bricks.kinds[brick]]
                dense[modes, modes] += 50 * modulus * part.number
    return dense


def test_the_renewed_inverse_solves_for_the_nodes_and_the_modes_of_cracked_bricks():
    parts = [rectangle("whole", 100, 200, [0, 100], 100), rectangle("cracked", 100, 200, [100, 400], 100)]
    tables = deck(parts, 1, loads=[weight(1)], supports=[{"where": {"x": 0}, "fix": ["x", "y", "z"]}])
    structure = place(femcreep.build(tables)._checked.model)
    size = structure.points.size
    random = np.random.default_rng(0)
    roots = random.normal(size=(3, 33, 40))
    matrices = roots @ roots.transpose(0, 2, 1)
    free = np.repeat(structure.points[:, 0] > 0, 3)
    system = System(structure.stack, MODULI, sparse.csr_array((0, size)), np.zeros(0), free)
    factoriser = Factoriser(structure.points, structure.rigid_motions, "banded", 1e9)
    inverse = SoftenedInverse(SubspaceSolver(factoriser), factoriser, factoriser)
    regions = [cracked_region(structure.parts[1], matrices)]
    nodal = random.normal(size=size)
    on_modes = random.normal(size=27)
    assert inverse.renew(system, regions)
    found = inverse(system, regions, nodal, [on_modes])

    iterated = size + (9 * INELASTIC[:, None] + np.arange(9)).ravel()
    load = np.r_[nodal, np.zeros(54)]
    load[iterated] = on_modes
    unknown = np.r_[free, np.ones(54, dtype=bool)]
    expected = np.zeros(size + 54)
    expected[unknown] = np.linalg.solve(dense_stiffness(structure, matrices)[np.ix_(unknown, unknown)], load[unknown])
    # The factor and the couplings are in single precision.
    assert gap(found[:size], expected[:size]) < 1e-4
    assert gap(found[size:], expected[iterated]) < 1e-4


def first_stale(shifting, renewals=0, width=0):
    """Of 1000 open cracks, one shuts and another opens in each of the first iterations."""
    inverse = SoftenedInverse(None, None, SimpleNamespace(band_width=width))
    for done in range(1, 400):
        region = SimpleNamespace(open_cracks=np.roll(np.arange(3000) < 1000, min(done, shifting)))
        if inverse.is_stale([region], done, renewals):
            return done
    return None


@pytest.mark.parametrize(("renewals", "iterations"), [(0, 36), (1, 66), (2, 126)])
def test_settled_cracks_renew_it_once_that_is_worth_its_cost(renewals, iterations):
    """The rule is six usual iterations, and then 30 more, doubled for each renewal in the step."""
    assert first_stale(0, renewals) == iterations


def test_the_factor_of_a_wide_band_is_kept_for_longer():
    """A renewal costs an iteration for every nine unknowns of the band's width, and at least 30."""
    assert first_stale(0, width=270) == 6 + 30
    assert first_stale(0, width=810) == 6 + 90


def test_it_waits_for_cracks_that_still_open_and_shut():
    assert 100 < first_stale(100) <= 120
    assert first_stale(1000) is None
