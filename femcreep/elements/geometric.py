"""The forces that stress gives in a brick that has turned: ∫ ∇N · σ ∇w dV, for offsets w from the drawn shape.

This is the initial-stress stiffness times w (Bathe, Finite Element Procedures, 6.3). The gradients are those of the
trilinear functions, so the moment of these forces is that of the stress on the displaced corners. What mere strain
adds, ∫ Bᵀ sym(σ ε) dV, is taken off again, as in Biot's Mechanics of Incremental Deformations. So a straight column
keeps the stress P/A however much it has shrunk and crept.
"""

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.jit import inlined, prange, threaded_bricks
from femcreep.elements.brick_set import BrickSet

#: The bricks that a thread takes at a time.
CHUNK = 64


@inlined
def _turning(slopes: Floats, size: float, s: Floats, offsets: Floats, out: Floats) -> None:
    """Add one Gauss point's share to the forces (24,), for the stress `s` (6,) and the corners' `offsets` (24,)."""
    for i in range(3):
        x = y = z = 0.0
        for a in range(8):
            x += slopes[a, 0] * offsets[3 * a + i]
            y += slopes[a, 1] * offsets[3 * a + i]
            z += slopes[a, 2] * offsets[3 * a + i]
        px = size * (s[0] * x + s[3] * y + s[5] * z)
        py = size * (s[3] * x + s[1] * y + s[4] * z)
        pz = size * (s[5] * x + s[4] * y + s[2] * z)
        for a in range(8):
            out[3 * a + i] += slopes[a, 0] * px + slopes[a, 1] * py + slopes[a, 2] * pz


@inlined
def _stretching(rows: Floats, size: float, s: Floats, moved: Floats, out: Floats) -> None:
    """Take off that of sym(σ ε), where `rows` (6, 24) give the strain of the corners that have `moved` (24,)."""
    xx = yy = zz = xy = yz = xz = 0.0
    for q in range(len(moved)):
        xx, yy, zz = xx + rows[0, q] * moved[q], yy + rows[1, q] * moved[q], zz + rows[2, q] * moved[q]
        xy, yz, xz = xy + rows[3, q] * moved[q], yz + rows[4, q] * moved[q], xz + rows[5, q] * moved[q]
    xx, yy, zz, xy, yz, xz = size * xx, size * yy, size * zz, size * xy / 2, size * yz / 2, size * xz / 2
    a, b, c = s[0] * xx + s[3] * xy + s[5] * xz, s[3] * xy + s[1] * yy + s[4] * yz, s[5] * xz + s[4] * yz + s[2] * zz
    d = ((s[0] + s[1]) * xy + s[3] * (xx + yy) + s[5] * yz + s[4] * xz) / 2
    f = ((s[1] + s[2]) * yz + s[4] * (yy + zz) + s[3] * xz + s[5] * xy) / 2
    g = ((s[0] + s[2]) * xz + s[5] * (xx + zz) + s[3] * yz + s[4] * xy) / 2
    for q in range(len(out)):
        out[q] -= rows[0, q] * a + rows[1, q] * b + rows[2, q] * c + rows[3, q] * d + rows[4, q] * f + rows[5, q] * g


@inlined
def _some(first: int, bricks: tuple, stress: Floats, vectors: tuple, out: Floats, work: Floats) -> None:
    (gradients, strain, volume, kinds, dofs), (displacement, w) = bricks, vectors
    for n in range(first, min(first + CHUNK, len(kinds))):
        for q in range(24):
            work[0, q], work[1, q] = displacement[dofs[n, q]], w[dofs[n, q]]
        for g in range(8):
            size = volume[kinds[n], g]
            _turning(gradients[kinds[n], g], size, stress[n, g], work[1], out[n])
            _stretching(strain[kinds[n], 6 * g :], size, stress[n, g], work[0], out[n])


@threaded_bricks
def _forces(bricks: tuple, stress: Floats, displacement: Floats, offsets: Floats, out: Floats) -> None:
    for chunk in prange((len(out) + CHUNK - 1) // CHUNK):
        _some(CHUNK * int(chunk), bricks, stress, (displacement, offsets), out, np.empty((2, 24)))


def turned_forces(bricks: BrickSet, stress: Floats, displacement: Floats, offsets: Floats) -> Floats:
    """N, from the stress (bricks, 8, 6) in MPa and, in mm, the displacement and the offsets that include it.

    Those and the forces are (3 × nodes,), in the numbering of the `bricks`.
    """
    shapes = bricks.shapes.gradients, bricks.operators.strain, bricks.operators.volume, bricks.kinds, bricks.dofs
    stress, displacement, offsets = map(np.ascontiguousarray, (stress, displacement, offsets))
    _forces(shapes, stress, displacement, offsets, out := np.zeros(bricks.dofs.shape))
    return bricks.summed(out)


def largest_turn(bricks: BrickSet, displacement: Floats) -> float:
    """The largest mean rotation of a brick, radians."""
    corners = displacement[bricks.dofs].reshape(-1, 8, 3)
    curl = np.cross(bricks.shapes.gradients.mean(axis=1)[bricks.kinds], corners).sum(axis=1)
    return float(np.linalg.norm(curl, axis=1).max() / 2)
