"""Solutions of one system for many loads, such as a unit force on each node of a carriageway."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Floats, Sparse
from femcreep.linalg.columns import COLUMNS, as_columns, compact, times, write_columns
from femcreep.linalg.subspace import Inverse, SubspaceSolver
from femcreep.linalg.system import System

#: So many loads are taken at a time.
BLOCK = COLUMNS
#: A block has fewer if it would have more entries than this.
BLOCK_ENTRIES = 6_400_000
#: For more loads than this, the terms of the system are assembled, and multiply a block of solutions at a time.
FEW_LOADS = 100
#: A solution is refined at most so many times.
REFINEMENTS = 3
#: A factor in single precision leaves a residual that is noise from node to node, and has little effect on a stress. A
#: rough solution may leave the first share of its load, if that does no more than the second share of the load's work.
#: An iteration leaves a smooth residual, so it must go on to the third share.
ROUGH_RESIDUAL = 1e-2
ROUGH_WORK = 1e-4
ROUGH_ITERATION = 1e-5


class Solved(NamedTuple):
    """This is the solution x of a system for one load."""

    vector: Floats  #: x, (unknowns,)
    rows: Floats  #: B x, (rows,)
    unbalanced: Floats  #: the load less A x, which is the residual and the force on the held unknowns, (unknowns,)


def solve_one(system: System, load: Floats, share: float, solver: SubspaceSolver) -> Solved:
    """Return the solution for a `load` (unknowns,), whose residual is at most a `share` of it."""
    solution = solver.solve(system, load, np.zeros_like(load), share * float(np.linalg.norm(load)))
    return Solved(solution.vector, solution.rows, load - solution.total)


#: This yields B x (rows,) and A x (unknowns,) for each of some vectors x.
Products = Callable[[list[Floats]], Iterator[tuple[Floats, Floats]]]


def _products(system: System, count: int) -> Products:
    """Return the products with a system for `count` loads. For many, its terms are assembled and take them together."""
    if count <= FEW_LOADS:
        return lambda vectors: ((each.rows, each.total) for each in map(system.respond, vectors))
    size = len(system.free)
    of_parts = compact(system.stack.assembled(system.scales, sparse.bsr_array((size, size), blocksize=(3, 3))))
    stretching = compact(system.rows.copy())
    of_springs = compact((system.rows * system.row_scales[:, None]).T)

    def together(vectors: list[Floats]) -> Iterator[tuple[Floats, Floats]]:
        columns = as_columns(vectors)
        stretches = times(stretching, columns)
        forces = times(of_parts, columns)
        forces += times(of_springs, stretches)
        rows = np.empty((len(vectors), len(stretches)))
        totals = np.empty((len(vectors), size))
        write_columns(stretches, rows)
        write_columns(forces, totals)
        return zip(rows, totals, strict=True)

    return together


def _refined(
    system: System, inverse: Inverse, products: Products, loads: Floats, share: float, is_rough: bool
) -> dict[int, Solved]:
    """Return by their numbers the solutions for those `loads` (n, unknowns) that iterative refinement solves."""
    vectors = np.zeros_like(loads)
    residuals = {number: system.on_free_dofs(load) for number, load in enumerate(loads)}
    solved = {}
    for _ in range(REFINEMENTS):
        numbers = list(residuals)
        for number, change in zip(numbers, inverse(np.array(list(residuals.values()))), strict=True):
            vectors[number] += system.on_free_dofs(change)
        for number, (rows, total) in zip(numbers, products([vectors[number] for number in numbers]), strict=True):
            unbalanced = loads[number] - total
            residuals[number], norm = system.residual(unbalanced)
            size = np.linalg.norm(loads[number])
            is_noise = is_rough and norm <= ROUGH_RESIDUAL * size
            is_noise = is_noise and abs(residuals[number] @ vectors[number]) <= ROUGH_WORK * (
                loads[number] @ vectors[number]
            )
            if norm <= share * size or is_noise:
                solved[number] = Solved(vectors[number], rows, unbalanced)
                del residuals[number]
        if not residuals:
            break
    return solved


def solve_many(
    system: System, inverse: Inverse | None, loads: Sparse, share: float, solver: SubspaceSolver, is_rough: bool
) -> Iterator[Solved]:
    """Yield the solutions for the `loads` (n, unknowns). The residual of each is at most a `share` of its load.

    The `inverse` is a band's factor of this very system, and takes several loads (n, unknowns) at a time. The `solver`
    takes any load that this does not solve, and all loads after a block of which it solves none. A solution that
    `is_rough` gives stresses to about 0.1 %, which mostly saves its refinement.
    """
    share = max(share, ROUGH_ITERATION * is_rough)
    step = min(BLOCK, max(BLOCK_ENTRIES // loads.shape[1], 1))
    products = _products(system, loads.shape[0] if inverse else 0)
    for first in range(0, loads.shape[0], step):
        block = loads[first : first + step].toarray()
        solved = _refined(system, inverse, products, block, share, is_rough) if inverse else {}
        inverse = inverse if solved else None
        for number, load in enumerate(block):
            yield solved.pop(number) if number in solved else solve_one(system, load, share, solver)
