"""Substitution with the panels of a banded factor, each piece on a thread of its own.

`panels` has rows of the first unknown, the columns, the rows within the band and the start in `factor`. `pieces` has
rows of the first panel and the one past the last; and in `x`, the start and size of the border. The columns of two
nodes are read at once, which keeps the memory busier than one does. A last odd node is paired with itself.
"""

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.jit import prange, threaded


@threaded
def forward(factor: Floats, panels: Ints, pieces: Ints, x: Floats) -> None:
    for piece in prange(len(pieces)):
        border, across = pieces[piece, 2], pieces[piece, 3]
        sums = np.empty(panels[:, 2].max() + across)
        for panel in range(pieces[piece, 0], pieces[piece, 1]):
            first, columns, rows = panels[panel, 0], panels[panel, 1], panels[panel, 2]
            n = rows + across
            for i in range(n):
                sums[i] = 0.0
            for j in range(0, columns, 6):
                pair = min(j + 3, columns - 3)
                a, b, c = x[first + j], x[first + j + 1], x[first + j + 2]
                d, e, f = (x[first + pair], x[first + pair + 1], x[first + pair + 2]) if pair > j else (0.0, 0.0, 0.0)
                one, two = np.uint64(panels[panel, 3] + j * n), np.uint64(panels[panel, 3] + pair * n)
                y, z = np.uint64(n), np.uint64(2 * n)
                for k in range(np.uint64(j), y):
                    own = factor[one + k] * a + factor[one + y + k] * b + factor[one + z + k] * c
                    sums[k] += own + factor[two + k] * d + factor[two + y + k] * e + factor[two + z + k] * f
            for i in range(np.uint64(rows)):
                x[np.uint64(first) + i] = sums[i] + (x[np.uint64(first) + i] if i >= np.uint64(columns) else 0.0)
            for i in range(across):
                x[border + i] += sums[rows + i]


@threaded
def backward(factor: Floats, panels: Ints, pieces: Ints, x: Floats) -> None:
    for piece in prange(len(pieces)):
        border, across = pieces[piece, 2], pieces[piece, 3]
        known = np.empty(panels[:, 2].max() + across)
        for panel in range(pieces[piece, 1] - 1, pieces[piece, 0] - 1, -1):
            first, columns, rows = panels[panel, 0], panels[panel, 1], panels[panel, 2]
            n = rows + across
            for i in range(np.uint64(rows)):
                known[i] = x[np.uint64(first) + i]
            for i in range(across):
                known[rows + i] = x[border + i]
            for j in range(0, columns, 6):
                pair, y, z = min(j + 3, columns - 3), np.uint64(n), np.uint64(2 * n)
                one, two = np.uint64(panels[panel, 3] + j * n), np.uint64(panels[panel, 3] + pair * n)
                a = b = c = d = e = f = 0.0
                for k in range(np.uint64(j), y):
                    a += factor[one + k] * known[k]
                    b += factor[one + y + k] * known[k]
                    c += factor[one + z + k] * known[k]
                    d += factor[two + k] * known[k]
                    e += factor[two + y + k] * known[k]
                    f += factor[two + z + k] * known[k]
                x[first + j], x[first + j + 1], x[first + j + 2] = a, b, c
                x[first + pair], x[first + pair + 1], x[first + pair + 2] = d, e, f
