"""Substitution with the slices of a band, each piece on a thread of its own. `band_piece` explains U and B."""

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.jit import inlined, prange, serial, threaded


@inlined
def _flex(factor: Floats, start: int, size: int, force: Floats, out: Floats) -> None:
    """out = U Uᵀ force. Eight columns serve both products while they are in the cache."""
    p7, read = np.uint64(start), factor[start]
    for n in range(np.uint64(8), np.uint64(size + 8), np.uint64(8)):
        p0 = p7 + (n - np.uint64(8))
        p1, p2, p3 = p0 + n, p0 + n + n, p0 + n + n + n
        p4, p5, p6, p7 = p3 + n, p3 + n + n, p3 + n + n + n, p3 + n + n + n + n
        # Eight short columns side by side come from memory at half speed, unless they have been read in order.
        for k in range(p0, p7 + n, np.uint64(16)):
            read = max(read, factor[k])
        a = b = c = d = e = f = g = h = np.float32(0)
        for k in range(n):
            a, b, c = a + factor[p0 + k] * force[k], b + factor[p1 + k] * force[k], c + factor[p2 + k] * force[k]
            d, e, f = d + factor[p3 + k] * force[k], e + factor[p4 + k] * force[k], f + factor[p5 + k] * force[k]
            g, h = g + factor[p6 + k] * force[k], h + factor[p7 + k] * force[k]
        for k in range(n - np.uint64(8), n):
            out[k] = 0.0
        for k in range(n):
            half = factor[p0 + k] * a + factor[p1 + k] * b + factor[p2 + k] * c + factor[p3 + k] * d
            out[k] += half + factor[p4 + k] * e + factor[p5 + k] * f + factor[p6 + k] * g + factor[p7 + k] * h
    out[-1] = read  # A spare place, so that the compiler keeps that reading.


@inlined
def _less_coupled(couplings: tuple, first: int, count: int, x: Floats) -> None:
    """Take B times the slice before off the `count` nodes from `first` on."""
    starts, columns, blocks = couplings
    for node in range(first, first + count):
        a = b = c = 0.0
        for entry in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            u, v, w = x[columns[entry], 0], x[columns[entry], 1], x[columns[entry], 2]
            a += blocks[entry, 0] * u + blocks[entry, 1] * v + blocks[entry, 2] * w
            b += blocks[entry, 3] * u + blocks[entry, 4] * v + blocks[entry, 5] * w
            c += blocks[entry, 6] * u + blocks[entry, 7] * v + blocks[entry, 8] * w
        x[node, 0], x[node, 1], x[node, 2] = x[node, 0] - a, x[node, 1] - b, x[node, 2] - c


@inlined
def _pass_back(couplings: tuple, first: int, count: int, before: int, x: Floats, out: Floats) -> None:
    """Take Bᵀ times those nodes off `out`, which starts at the node `before`."""
    starts, columns, blocks = couplings
    for node in range(first, first + count):
        u, v, w = x[node, 0], x[node, 1], x[node, 2]
        for entry in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            own = np.uint64(columns[entry] - before)
            out[own, 0] -= blocks[entry, 0] * u + blocks[entry, 3] * v + blocks[entry, 6] * w
            out[own, 1] -= blocks[entry, 1] * u + blocks[entry, 4] * v + blocks[entry, 7] * w
            out[own, 2] -= blocks[entry, 2] * u + blocks[entry, 5] * v + blocks[entry, 8] * w


@inlined
def _sweeps(factor: Floats, couplings: tuple, slices: Ints, outward: bool, x: Floats, room: tuple) -> None:
    (force, nodal, moved), last, bordered = room, len(slices) - 1, slices[0, 1] > 0
    for number in range(1, last if bordered or not outward else 0):
        first, count, start = slices[number]
        _less_coupled(couplings, first, count, x)
        for node in range(count):
            force[3 * node], force[3 * node + 1], force[3 * node + 2] = x[first + node]
        _flex(factor, start, 3 * count, force, moved)
        for node in range(count):
            x[first + node, 0], x[first + node, 1], x[first + node, 2] = moved[3 * node : 3 * node + 3]
    if not outward:
        _less_coupled(couplings, slices[last, 0], slices[last, 1], x)
    for number in range(last - 1 if outward else last - 2 if bordered else 0, 0, -1):
        first, count, start = slices[number]
        for i in range(3 * count):
            force[i] = 0.0
        _pass_back(couplings, first + count, slices[number + 1, 1], first, x, nodal)
        _flex(factor, start, 3 * count, force, moved)
        for node in range(count):
            for i in range(3):
                x[first + node, i] += moved[3 * node + i]
    if bordered and not outward:
        _pass_back(couplings, slices[1, 0], slices[1, 1], 0, x, x)


@serial
def _in_piece(factor: Floats, couplings: tuple, slices: Ints, outward: bool, x: Floats) -> None:
    most = 0
    for number in range(len(slices)):
        most = max(most, slices[number, 1] + 3)
    force, moved = np.zeros(3 * most, factor.dtype), np.empty(3 * most, factor.dtype)
    _sweeps(factor, couplings, slices, outward, x, (force, force.reshape(-1, 3), moved))


@threaded
def substitute(factor: Floats, couplings: tuple, slices: Ints, pieces: Ints, outward: bool, x: Floats) -> None:
    """In place on `x` (nodes, 3). `pieces` has where the `slices` of each start, and then where they end.

    Inward, the separators are held, and their places in `x` gain the forces that reach them. Outward, those places give
    their movement. A piece at an end then goes on from what it left in `x`, and one with a border needs its load anew.
    """
    for piece in prange(len(pieces) - 1):
        _in_piece(factor, couplings, slices[pieces[piece] : pieces[piece + 1]], outward, x)
