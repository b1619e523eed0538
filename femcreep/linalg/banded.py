"""Cholesky's method in a band. It suits members, which are slender.

Separators cut the band into as many pieces as there are threads. The two at its ends are eliminated toward the middle,
which costs no more work than one band. A piece between two separators costs about four times as much to factorise and
twice as much to substitute, and so is shorter.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import numba
import numpy as np
from scipy import linalg

from femcreep.base.arrays import Floats, Ints, Sparse, dofs_of
from femcreep.base.errors import AnalysisError
from femcreep.base.jit import serial
from femcreep.linalg.band_piece import MOST, NOT_DEFINITE, BandPiece
from femcreep.linalg.band_substitution import backward, forward
from femcreep.linalg.threads import blas_threads

#: The length of an inner piece over that of one at an end.
INNER = 1 / 3
#: Separators of more unknowns than this are worth the threads of BLAS.
WIDE = 1500
#: A band with fewer entries than this is not worth threads.
SMALL = 600_000


@serial
def _width(indptr: Ints, indices: Ints, place: Ints) -> int:
    width = 0
    for row in range(len(place)):
        for entry in range(indptr[row], indptr[row + 1]):
            width = max(width, place[indices[entry]] - place[row])
    return 3 * width + 3


@serial
def _dense(indptr: Ints, indices: Ints, data: Floats, nodes: Ints, place: Ints, out: Floats) -> None:
    for number in range(len(nodes)):
        for entry in range(indptr[nodes[number]], indptr[nodes[number] + 1]):
            if place[indices[entry]] >= 0:
                for i in range(3):
                    for j in range(3):
                        out[3 * number + i, 3 * place[indices[entry]] + j] = data[entry, i, j]


def narrowest_order(matrix: Sparse, points: Floats) -> tuple[Ints, int]:
    """An order of the nodes at `points` (n, 3), and its bandwidth: the best of sweeps along the axes and of RCM."""
    from scipy.sparse import csgraph, csr_array

    rounded = np.rint(points / (1e-7 * np.ptp(points, axis=0).max()))
    orders = [np.lexsort(rounded.T[list(axes)]) for axes in permutations(range(3))]
    graph = csr_array((np.ones(len(matrix.indices), dtype=np.int8), matrix.indices, matrix.indptr))
    orders.append(csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True))
    widths = [_width(matrix.indptr, matrix.indices, np.argsort(order)) for order in orders]
    return orders[int(np.argmin(widths))], min(widths)


def _lengths(nodes: int, shared: int, pieces: int) -> Floats:
    """Of each piece, in nodes. There are fewer if one would be shorter than the `shared` nodes of a separator."""
    for count in range(pieces, 1, -1):
        shares = np.r_[1, np.full(count - 2, INNER), 1]
        lengths = (nodes - (count - 1) * shared) * shares / shares.sum()
        if lengths.min() >= 1.5 * shared:
            return np.asarray(lengths)
    return np.array([float(nodes)])


def band_bytes(unknowns: int, width: int, pieces: int) -> float:
    """The most that a factor in so many pieces takes while it is made."""
    lengths = 3 * _lengths(unknowns // 3, width // 3, pieces)
    factor = 4.0 * ((width + 3 * MOST) * unknowns + width * lengths[1:-1].sum())
    return float(factor + 8.0 * width**2 * (5 * len(lengths) + 8 * len(lengths[1:-1])))


class _Separators:
    """Their equations, which couple each only to the next."""

    def __init__(self, own: list[Floats], couplings: list[Floats]) -> None:
        """`own` are upper triangles, and `couplings` have the rows of the later one."""
        self._factors, self._links = list[Floats](), list[Floats]()
        for number, matrix in enumerate(own):
            if number:
                self._links.append(linalg.solve_triangular(self._factors[-1], couplings[number - 1].T, "T"))
                matrix = matrix - self._links[-1].T @ self._links[-1]
            try:
                self._factors.append(linalg.cholesky(matrix, check_finite=False))
            except linalg.LinAlgError:
                raise AnalysisError(NOT_DEFINITE) from None

    def solve(self, loads: Floats) -> None:
        """In place, (separators, n)."""
        for number, factor in enumerate(self._factors):
            if number:
                loads[number] -= loads[number - 1] @ self._links[number - 1]
            loads[number] = linalg.blas.dtrsv(factor, loads[number], trans=1)
        for number, factor in reversed(list(enumerate(self._factors))):
            if number < len(self._links):
                loads[number] -= self._links[number] @ loads[number + 1]
            loads[number] = linalg.blas.dtrsv(factor, loads[number])


class BandedCholesky:
    """The factor of a symmetric positive definite block matrix. Call it for a close solution."""

    def __init__(self, matrix: Sparse, order: Ints, width: int, pieces: int | None = None) -> None:
        """By default a large band has a piece for each thread."""
        order, shared, none = order.astype(np.int64), width // 3, np.zeros(0, dtype=np.int64)
        pieces = pieces or (numba.get_num_threads() if matrix.shape[0] * width > SMALL else 1)
        lengths = _lengths(len(order), shared, pieces)
        starts = (lengths.cumsum()[:-1] + shared * np.arange(len(lengths) - 1)).astype(int)
        stretches = np.split(order, np.c_[starts, starts + shared].ravel())
        inners, separators = stretches[::2], stretches[1::2]
        jobs = [(inners[0], separators[0] if separators else none, none)]
        jobs += zip(inners[1:-1], separators[1:], separators[:-1], strict=False)
        jobs += [(inners[-1][::-1], separators[-1][::-1], none)] if separators else []
        planned = [BandPiece(matrix, *job) for job in jobs]
        remainders = self._factorise(planned)
        self._dofs = np.reshape([dofs_of(nodes) for nodes in separators], (len(separators), width)).astype(np.int64)
        #: For each piece, where the unknowns of its separators lie among those of all.
        self._places = [np.arange(width * bool(separators))]
        self._places += [
            np.r_[self._places[0] + width * (n + 1), self._places[0] + width * n] for n in range(len(jobs) - 2)
        ]
        self._places += [dofs_of(np.arange(shared)[::-1]) + width * (len(jobs) - 2)] * bool(separators)
        with blas_threads(many=bool(separators) and width > WIDE):
            self._separators = self._between(matrix, separators, remainders)

    def _factorise(self, pieces: list[BandPiece]) -> list[Floats]:
        """All pieces share one factor, and one vector with the unknowns of each and then of its separators."""
        entries, starts, panels = (
            np.cumsum([0, *sizes])
            for sizes in zip(*((p.entries, p.count + p.border, len(p.panels)) for p in pieces), strict=True)
        )
        self._factor, self._size = np.empty(entries[-1], dtype=np.float32), int(starts[-1])
        self._panels = np.concatenate(
            [p.panels + np.array([starts[n], 0, 0, entries[n]]) for n, p in enumerate(pieces)]
        )
        #: A row for each piece, as `forward` takes it.
        self.pieces = np.c_[panels[:-1], panels[1:], [(starts[n] + p.count, p.border) for n, p in enumerate(pieces)]]
        self._inner = np.concatenate([piece.inner for piece in pieces])
        self._own = np.concatenate([starts[n] + np.arange(len(piece.inner)) for n, piece in enumerate(pieces)])
        self._passed = np.setdiff1d(np.arange(self._size), self._own, assume_unique=True)
        with ThreadPoolExecutor(min(len(pieces), numba.get_num_threads())) as pool:
            shares = np.split(self._factor, entries[1:-1])
            return list((pool.map if len(pieces) > 1 else map)(BandPiece.factorise, pieces, shares))

    def _between(self, matrix: Sparse, separators: list[Ints], remainders: list[Floats]) -> _Separators:
        width = self._dofs.shape[1]
        own, couplings = np.zeros((len(separators), width, width)), []
        for nodes, out in zip(separators, own, strict=True):
            place = np.full(matrix.shape[0] // 3, -1)
            place[nodes] = np.arange(len(nodes))
            _dense(matrix.indptr, matrix.indices, matrix.data, np.ascontiguousarray(nodes), place, out)
        for remainder, places in zip(remainders, self._places, strict=True):
            left = np.triu(remainder) + np.triu(remainder, 1).T
            for first in range(0, len(places), width):
                order = first + np.argsort(places[first : first + width])
                own[places[first] // width] += left[np.ix_(order, order)]
            couplings += [left[:width, width:].copy()] * (len(places) > width)
        return _Separators(list(own), couplings)

    def __call__(self, load: Floats) -> Floats:
        x, out, places = np.zeros(self._size), np.empty_like(load), np.concatenate(self._places)
        x[self._own] = load[self._inner]
        forward(self._factor, self._panels, self.pieces, x)
        between = load[self._dofs] + np.bincount(places, x[self._passed]).reshape(self._dofs.shape)
        self._separators.solve(between)
        x[self._passed] = between.ravel()[places]
        backward(self._factor, self._panels, self.pieces, x)
        out[self._inner], out[self._dofs] = x[self._own], between
        return out
