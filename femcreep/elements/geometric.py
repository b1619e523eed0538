"""The forces that stress gives in a brick that has turned: ∫ ∇N · σ ∇w dV, for offsets w from the drawn shape.

This is the initial-stress stiffness times w (Bathe, Finite Element Procedures, 6.3). The gradients are those of the
trilinear functions, so these forces and ∫ Bᵀ σ dV together have no moment about the displaced corners.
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


class TurnedBricks:
    """Offsets and forces are (3 × nodes,), in the numbering of the `BrickSet`."""

    def __init__(self, bricks: BrickSet) -> None:
        self._bricks, natural = bricks, shape_gradients(GAUSS)
        corners = bricks.points[bricks.bricks[np.unique(bricks.kinds, return_index=True)[1]]]
        jacobians = (corners - corners[:, :1]).transpose(0, 2, 1)[:, None] @ natural
        #: ∂N/∂x for each shape of brick, Gauss point and corner, 1/mm, (shapes, 8, 8, 3).
        self._gradients = np.ascontiguousarray(natural @ np.linalg.inv(jacobians))

    def forces(self, stress: Floats, offsets: Floats) -> Floats:
        """N, from the stress (bricks, 8, 6) in MPa and offsets in mm."""
        bricks, out = self._bricks, np.zeros(self._bricks.dofs.shape)
        stress, offsets = np.ascontiguousarray(stress), np.ascontiguousarray(offsets)
        _forces(self._gradients, bricks.operators.volume, bricks.kinds, bricks.dofs, stress, offsets, out)
        return np.bincount(bricks.dofs.ravel(), out.ravel())

    def largest_turn(self, displacement: Floats) -> float:
        """The largest mean rotation of a brick, radians."""
        corners = displacement[self._bricks.dofs].reshape(-1, 8, 3)
        curl = np.cross(self._gradients.mean(axis=1)[self._bricks.kinds], corners).sum(axis=1)
        return float(np.linalg.norm(curl, axis=1).max() / 2)
