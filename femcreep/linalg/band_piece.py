"""One stretch of a band, eliminated panel by panel.

Only a window of the band is ever held in double precision. Each panel of the factor is stored in single precision, as
G = [L₁₁⁻¹; −A₂₁ A₁₁⁻¹], so that a substitution is one product with it. Substitution is bound by the speed of memory,
so single precision halves its cost; the subspace solver removes the error.
"""

import numpy as np

from femcreep.base.arrays import Floats, Ints, Sparse, dofs_of
from femcreep.base.errors import AnalysisError
from femcreep.base.jit import serial
from femcreep.linalg.lapack import routines

NOT_DEFINITE = "the stiffness is not positive definite: some of the structure is free to move"
#: The fewest and the most nodes of a panel. Between them it is this share of the band's width.
FEWEST, MOST, SHARE = 8, 24, 1 / 8


@serial
def _reach(indptr: Ints, indices: Ints, nodes: Ints, place: Ints, count: int) -> Ints:
    """For each node, the last of the first `count` places to which it or an earlier one is coupled."""
    reach, last = np.empty(len(nodes), dtype=np.int64), 0
    for number in range(len(nodes)):
        for entry in range(indptr[nodes[number]], indptr[nodes[number] + 1]):
            if last < place[indices[entry]] < count:
                last = place[indices[entry]]
        reach[number] = last
    return reach


@serial
def _add(indptr: Ints, indices: Ints, data: Floats, nodes: Ints, place: Ints, layout: tuple, window: Floats) -> None:
    """Add the columns of some nodes, of which the first has the place `first`, to a window that starts at `origin`."""
    first, origin, count, border = layout
    for number in range(len(nodes)):
        for entry in range(indptr[nodes[number]], indptr[nodes[number] + 1]):
            other = place[indices[entry]]
            if other >= first + number:
                row = 3 * (other - origin) if other < count else border + 3 * (other - count)
                for i in range(3):
                    for j in range(3):
                        window[3 * (first + number - origin) + i, row + j] += data[entry, i, j]


@serial
def _store(window: Floats, first: int, rows: int, columns: int, out: Floats) -> None:
    """The panel that starts at `first`, with so many `rows` within the band and then those of the border."""
    side, length = len(window), rows + window.shape[1] - len(window)
    for j in range(columns):
        column, stored = window[first + j], out[j * length :]
        stored[:j] = 0.0
        for values, target in ((column[first + j : first + rows], stored[j:]), (column[side:], stored[rows:])):
            for i in range(len(values)):
                # Arithmetic on subnormal numbers is very slow.
                target[i] = values[i] if abs(values[i]) > 1e-25 else 0.0


@serial
def _slide(window: Floats, gone: int) -> None:
    """Move the triangle of a window, and its border, back by so many unknowns. What comes in is zero."""
    side = len(window)
    for j in range(side):
        kept, row = max(side - gone - j, 0), window[j]
        if kept:
            source = window[j + gone]
            for values, target in ((source[j + gone : side], row[j:]), (source[side:], row[side:])):
                for i in range(len(values)):
                    target[i] = values[i]
        row[j + kept : side if kept else len(row)] = 0.0


@serial
def _eliminate(blas: tuple, scalars: tuple, window: Floats, corner: Floats, first: int, rows: int, count: int) -> bool:
    """Eliminate `count` of the `rows` unknowns from `first` on. Returns whether their matrix is positive definite.

    They become the panel G. The rest of the window, and the border's own `corner`, become what is left of the matrix.
    Fortran takes the address of every argument, and reads our rows as its columns.
    """
    (dpotrf, dtrtri, dtrmm, dsyrk, dgemm), (letters, sizes, signs), (side, stride) = blas, scalars, window.shape
    sizes[0], sizes[1], sizes[2], sizes[3] = count, rows - count, len(corner), stride
    L, R, N, T = letters.ctypes.data, letters[1:].ctypes.data, letters[2:].ctypes.data, letters[3:].ctypes.data
    columns, rest, across = sizes.ctypes.data, sizes[1:].ctypes.data, sizes[2:].ctypes.data
    lead, failed, one, minus = sizes[3:].ctypes.data, sizes[4:].ctypes.data, signs.ctypes.data, signs[1:].ctypes.data
    pivot, beside = window[first, first:].ctypes.data, window[first, side:].ctypes.data
    below, down = pivot + np.uintp(8 * count), np.uintp(8 * count * stride)
    dpotrf(L, columns, pivot, lead, failed)
    if sizes[4]:
        return False
    dtrtri(L, N, columns, pivot, lead, failed)
    dtrmm(R, L, T, N, rest, columns, one, pivot, lead, below, lead)
    dsyrk(L, N, rest, columns, minus, below, lead, one, below + down, lead)
    if len(corner):
        dtrmm(R, L, T, N, across, columns, one, pivot, lead, beside, lead)
        dsyrk(L, N, across, columns, minus, beside, lead, one, corner.ctypes.data, across)
        dgemm(N, T, across, rest, columns, minus, beside, lead, below, lead, one, beside + down, lead)
        dtrmm(R, L, N, N, across, columns, minus, pivot, lead, beside, lead)
    dtrmm(R, L, N, N, rest, columns, minus, pivot, lead, below, lead)
    return bool(sizes[4] == 0)


@serial
def _factorise(
    blas: tuple, scalars: tuple, matrix: tuple, order: tuple, panels: Ints, window: Floats, corner: Floats, out: Floats
) -> int:
    """Write the panels. Returns the unknown at which the window then starts, or −1 if they are not definite."""
    (indptr, indices, data), (nodes, place, count), side, origin = matrix, order, len(window), 0
    for panel in range(len(panels)):
        first, columns, rows, start = panels[panel, 0], panels[panel, 1], panels[panel, 2], panels[panel, 3]
        if first + rows > origin + side:
            _slide(window, first - origin)
            origin = first
        own = nodes[first // 3 : (first + columns) // 3]
        _add(indptr, indices, data, own, place, (first // 3, origin // 3, count, side), window)
        if not _eliminate(blas, scalars, window, corner, first - origin, rows, columns):
            return -1
        _store(window, first - origin, rows, columns, out[start:])
    return origin


class BandPiece:
    """The `inner` nodes in order, the separator `ahead` of them, and any `border` that lies behind them."""

    def __init__(self, matrix: Sparse, inner: Ints, ahead: Ints, border: Ints) -> None:
        nodes, count = np.r_[inner, ahead, border], len(inner) + len(ahead)
        self.inner, self.count, self.border = dofs_of(inner), 3 * count, 3 * len(border)
        place = np.full(matrix.shape[0] // 3, -1)
        place[nodes] = np.arange(len(nodes))
        reach = _reach(matrix.indptr, matrix.indices, nodes[: len(inner)], place, count) + 1
        size = int(np.clip(SHARE * (reach - np.arange(len(inner))).max(), FEWEST, MOST)) // 2 * 2
        firsts = np.arange(0, len(inner), size)
        lasts = np.minimum(firsts + size, len(inner))
        columns, rows = 3 * (lasts - firsts), 3 * (np.maximum(reach[lasts - 1], lasts) - firsts)
        starts = np.r_[0, (columns * (rows + self.border)).cumsum()]
        #: Its panels as `forward` takes them, and the number of entries in all of them.
        self.panels, self.entries = np.c_[3 * firsts, columns, rows, starts[:-1]], int(starts[-1])
        self._matrix, self._nodes, self._place = matrix, nodes, place

    def factorise(self, factor: Floats) -> Floats:
        """Write its panels. Returns what that adds to the separators' stiffness, as an upper triangle."""
        ahead = self.count - len(self.inner)
        most = max(int(self.panels[:, 2].max()), ahead)
        side = min(most + max(most // 6 * 3, 3 * MOST), self.count)
        window, corner = np.zeros((side, side + self.border)), np.zeros((self.border,) * 2)
        scalars = np.frombuffer(b"LRNT", np.uint8).copy(), np.zeros(5, np.int32), np.array([1.0, -1.0])
        matrix = self._matrix.indptr, self._matrix.indices, self._matrix.data
        order = self._nodes, self._place, self.count // 3
        if (origin := _factorise(routines(), scalars, matrix, order, self.panels, window, corner, factor)) < 0:
            raise AnalysisError(NOT_DEFINITE)
        # Unknowns of the separator that lie past the window are coupled to none that was eliminated.
        left, first = np.zeros((ahead + self.border,) * 2), len(self.inner) - origin
        held = min(ahead, side - first)
        left[:held, :held] = window[first : first + held, first : first + held]
        left[:held, ahead:], left[ahead:, ahead:] = window[first : first + held, side:], corner
        return left
