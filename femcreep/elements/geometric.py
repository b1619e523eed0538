"""The forces that stress gives in a brick that has turned: ∫ ∇N · σ ∇w dV, for offsets w from the drawn shape.

This is the initial-stress stiffness times w (Bathe, Finite Element Procedures, 6.3). The gradients are those of the
trilinear functions, so the moment of these forces is that of the stress on the displaced corners. What mere strain
adds, ∫ Bᵀ sym(σ ε) dV, is taken off again, as in Biot's Mechanics of Incremental Deformations. So a straight column
keeps the stress P/A however much it has shrunk and crept.
"""

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.jit import prange, threaded
from femcreep.elements.brick_set import BrickSet
from femcreep.mesh.hexahedron import GAUSS, shape_gradients


@threaded
def _forces(gradients: Floats, volume: Floats, kinds: Ints, dofs: Ints, stress: Floats, w: Floats, out: Floats) -> None:
    for n in prange(len(kinds)):
        for g in range(8):
            slopes, s, size = gradients[kinds[n], g], stress[n, g], volume[kinds[n], g]
            for i in range(3):
                x = y = z = 0.0
                for a in range(8):
                    offset = w[dofs[n, 3 * a + i]]
                    x += slopes[a, 0] * offset
                    y += slopes[a, 1] * offset
                    z += slopes[a, 2] * offset
                px = size * (s[0] * x + s[3] * y + s[5] * z)
                py = size * (s[3] * x + s[1] * y + s[4] * z)
                pz = size * (s[5] * x + s[4] * y + s[2] * z)
                for a in range(8):
                    out[n, 3 * a + i] += slopes[a, 0] * px + slopes[a, 1] * py + slopes[a, 2] * pz


@threaded
def _stretched(stress: Floats, strain: Floats) -> None:
    """Overwrite each strain (n, 6), which has engineering shear, with sym(σ ε)."""
    for n in prange(len(stress)):
        s, e = stress[n], strain[n]
        xx, yy, zz, xy, yz, xz = e[0], e[1], e[2], e[3] / 2, e[4] / 2, e[5] / 2
        e[0] = s[0] * xx + s[3] * xy + s[5] * xz
        e[1] = s[3] * xy + s[1] * yy + s[4] * yz
        e[2] = s[5] * xz + s[4] * yz + s[2] * zz
        e[3] = ((s[0] + s[1]) * xy + s[3] * (xx + yy) + s[5] * yz + s[4] * xz) / 2
        e[4] = ((s[1] + s[2]) * yz + s[4] * (yy + zz) + s[3] * xz + s[5] * xy) / 2
        e[5] = ((s[0] + s[2]) * xz + s[5] * (xx + zz) + s[3] * yz + s[4] * xy) / 2


class TurnedBricks:
    """Offsets and forces are (3 × nodes,), in the numbering of the `BrickSet`."""

    def __init__(self, bricks: BrickSet) -> None:
        self._bricks, natural = bricks, shape_gradients(GAUSS)
        corners = bricks.points[bricks.bricks[np.unique(bricks.kinds, return_index=True)[1]]]
        jacobians = (corners - corners[:, :1]).transpose(0, 2, 1)[:, None] @ natural
        #: ∂N/∂x for each shape of brick, Gauss point and corner, 1/mm, (shapes, 8, 8, 3).
        self._gradients = np.ascontiguousarray(natural @ np.linalg.inv(jacobians))

    def forces(self, stress: Floats, displacement: Floats, offsets: Floats) -> Floats:
        """N, from the stress (bricks, 8, 6) in MPa and, in mm, the displacement and the offsets that include it."""
        bricks, out = self._bricks, np.zeros(self._bricks.dofs.shape)
        stress, offsets = np.ascontiguousarray(stress), np.ascontiguousarray(offsets)
        _forces(self._gradients, bricks.operators.volume, bricks.kinds, bricks.dofs, stress, offsets, out)
        excess = bricks.strain(displacement)
        _stretched(stress.reshape(-1, 6), excess.reshape(-1, 6))
        return np.bincount(bricks.dofs.ravel(), out.ravel() - bricks.corner_forces(excess).ravel())

    def largest_turn(self, displacement: Floats) -> float:
        """The largest mean rotation of a brick, radians."""
        corners = displacement[self._bricks.dofs].reshape(-1, 8, 3)
        curl = np.cross(self._gradients.mean(axis=1)[self._bricks.kinds], corners).sum(axis=1)
        return float(np.linalg.norm(curl, axis=1).max() / 2)
