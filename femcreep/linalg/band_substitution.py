"""Substitution with the factor of a band, with each piece on a thread of its own.

`band_piece` explains S⁻¹ = U Uᵀ and B. For the loads f_i on the slices, the two sweeps are

    forward:   z_i = S_i⁻¹ (f_i − B_i z_{i−1})
    backward:  x_i = z_i − S_i⁻¹ B_{i+1}ᵀ x_{i+1}.

One array holds f, then z and then x. A row of `slices` holds a slice's first node in that array, its count of nodes,
and where its U starts in the factor. Several loads take each slice in turn, while its U is in the cache.
"""

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.jit.kernels import inlined, prange, serial, threaded
from femcreep.jit.lanes import eight, eight_zeros, four, four_zeros, prefetch, put, summed, three

#: The factor is prefetched this many entries before it is read, so that the memory works while the processor does.
AHEAD = 1024


@inlined
def _apply_inverse(factor: Floats, start: int, size: int, force: Floats, out: Floats) -> None:
    """Write U Uᵀ `force` to `out`, for the U of `size` unknowns that begins at `start` in the `factor`.

    Eight columns of U at a time serve both products while they are in the cache, so U is read from memory only once.
    """
    for rows in range(8, size + 8, 8):
        a = b = c = d = e = f = g = h = eight_zeros(factor)
        for row in range(0, rows, 8):
            tile = start + 8 * row
            part = eight(force, row)
            for line in range(0, 64, 16):
                prefetch(factor, tile + AHEAD + line)
            a += eight(factor, tile) * part
            b += eight(factor, tile + 8) * part
            c += eight(factor, tile + 16) * part
            d += eight(factor, tile + 24) * part
            e += eight(factor, tile + 32) * part
            f += eight(factor, tile + 40) * part
            g += eight(factor, tile + 48) * part
            h += eight(factor, tile + 56) * part
        weights = summed(a), summed(b), summed(c), summed(d), summed(e), summed(f), summed(g), summed(h)
        put(out, rows - 8, eight_zeros(factor))
        for row in range(0, rows, 8):
            total = eight(out, row)
            for column in range(8):
                total += eight(factor, start + 8 * row + 8 * column) * weights[column]
            put(out, row, total)
        start += 8 * rows


@inlined
def _subtract_coupled(couplings: tuple, first: int, count: int, x: Floats) -> None:
    """Subtract B_i times the values of slice i − 1 from those of slice i, which has `count` nodes from `first` on."""
    starts, columns, blocks = couplings
    for node in range(first, first + count):
        a = b = c = four_zeros(x)
        for entry in range(starts[node], starts[node + 1]):
            block = 9 * entry
            displacement = three(x, 3 * columns[np.uint64(entry)])
            prefetch(blocks, block + AHEAD)
            a += four(blocks, block) * displacement
            b += four(blocks, block + 3) * displacement
            c += three(blocks, block + 6) * displacement
        x[node, 0] -= summed(a)
        x[node, 1] -= summed(b)
        x[node, 2] -= summed(c)


@inlined
def _pass_back(couplings: tuple, nodes: Ints, before: Ints, x: Floats, out: Floats) -> None:
    """Write −B_iᵀ x_i to `out` (n, 4), which has a row for each node of slice i − 1 and a spare fourth column.

    `nodes` and `before` are the rows of `slices` for the slices i and i − 1.
    """
    starts, columns, blocks = couplings
    for node in range(before[1]):
        put(out, 4 * node, four_zeros(out))
    for node in range(nodes[0], nodes[0] + nodes[1]):
        u = x[node, 0]
        v = x[node, 1]
        w = x[node, 2]
        for entry in range(starts[node], starts[node + 1]):
            block = 9 * entry
            place = 4 * (columns[np.uint64(entry)] - before[0])
            prefetch(blocks, block + AHEAD)
            passed = four(blocks, block) * u + four(blocks, block + 3) * v + three(blocks, block + 6) * w
            put(out, place, four(out, place) - passed)


@inlined
def _is_zero(x: Floats, first: int, count: int) -> bool:
    """Tell whether `x` is zero at `count` nodes from the `first` on."""
    node = first
    while node < first + count and x[node, 0] == 0 and x[node, 1] == 0 and x[node, 2] == 0:
        node += 1
    return node == first + count


@inlined
def _sweeps(factor: Floats, couplings: tuple, slices: Ints, outward: bool, loads: Floats, room: tuple) -> None:
    """Do one pass of `substitute` in one piece.

    A piece at an end of the band sweeps forward in the inward pass, and backward in the outward one. A piece with a
    border needs both sweeps in both passes, because its load reaches both of its separators.
    """
    force, passed, displacement = room
    last = len(slices) - 1
    bordered = slices[0, 1] > 0
    forward_end = last if bordered or not outward else 0
    backward_start = 0
    if outward:
        backward_start = last - 1
    elif bordered:
        # The separator ahead is held, so the slice next to it has x = z already.
        backward_start = last - 2
    for number in range(1, forward_end):
        first, count, start = slices[number]
        for load in range(len(loads)):
            x = loads[load]
            _subtract_coupled(couplings, first, count, x)
            # A load on a few nodes leaves all slices before them at rest in this sweep.
            if _is_zero(x, first, count):
                continue
            for node in range(count):
                put(force, 3 * node, three(x, 3 * (first + node)))
            _apply_inverse(factor, start, 3 * count, force, displacement)
            for node in range(count):
                x[first + node, 0], x[first + node, 1], x[first + node, 2] = displacement[3 * node : 3 * node + 3]
    for load in range(0 if outward else len(loads)):
        _subtract_coupled(couplings, slices[last, 0], slices[last, 1], loads[load])
    for number in range(backward_start, 0, -1):
        first, count, start = slices[number]
        for load in range(len(loads)):
            x = loads[load]
            _pass_back(couplings, slices[number + 1], slices[number], x, passed)
            for node in range(count):
                put(force, 3 * node, three(passed, 4 * node))
            _apply_inverse(factor, start, 3 * count, force, displacement)
            for node in range(count):
                for i in range(3):
                    x[first + node, i] += displacement[3 * node + i]
    for load in range(len(loads) if bordered and not outward else 0):
        x = loads[load]
        _pass_back(couplings, slices[1], slices[0], x, passed)
        for node in range(slices[0, 1]):
            for i in range(3):
                x[slices[0, 0] + node, i] += passed[node, i]


@serial
def _in_piece(factor: Floats, couplings: tuple, slices: Ints, outward: bool, x: Floats) -> None:
    """Make work arrays for the widest slice, with room for whole tiles, and sweep one piece."""
    most = 0
    for number in range(len(slices)):
        most = max(most, slices[number, 1] + 3)
    force = np.zeros(3 * most, factor.dtype)
    displacement = np.empty(3 * most, factor.dtype)
    _sweeps(factor, couplings, slices, outward, x, (force, np.empty((most, 4)), displacement))


@threaded
def substitute(factor: Floats, couplings: tuple, slices: Ints, pieces: Ints, outward: bool, x: Floats) -> None:
    """Do the inward or the `outward` pass in all pieces, in place on `x` (loads, nodes, 3).

    `pieces` holds where the rows of each piece start in `slices`, and then where those of the last end.

    Before the inward pass, `x` holds the loads, and zeros at the separators. The separators are held in that pass, and
    their places get the forces that reach them. Before the outward pass, those places must hold their displacements. A
    piece at an end then goes on from what it left in `x`, and a piece with a border needs its loads there again.
    """
    for piece in prange(len(pieces) - 1):
        _in_piece(factor, couplings, slices[pieces[piece] : pieces[piece + 1]], outward, x)
