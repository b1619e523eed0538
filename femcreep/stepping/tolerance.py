"""How small the residual of a step must be.

It is judged against the forces that really act. The force that an imposed movement would need if nothing else moved is
not one of them: it grows without bound with the stiffness of a spring, or of the bricks at a support.
"""

from typing import ClassVar

from femcreep.base.checkpointed import Checkpointed

#: The residual stays below this many tolerances of the smallest load or tendon that acts, and of what an event brings.
SMALL_LOAD = 10.0
#: The same for what a stretch of time brings.
SMALL_STEP = 1000.0
#: Rounding leaves this share of the largest force so far in the history of stress.
ROUNDING = 1e-13


class Tolerance(Checkpointed):
    """Forces are in N, and the size of a set of nodal forces is its Euclidean norm."""

    STORED: ClassVar[dict[str, str]] = {"largest_force": "largest", "worst_residual": "worst"}

    def __init__(self, share: float) -> None:
        self.share = share
        #: The largest size so far of the forces that act, and the largest residual over the forces of its step.
        self.largest = self.worst = 0.0
        #: In the present step: the size of the forces that act, and the residual that it may leave.
        self.acting = self.allowed = 0.0

    @property
    def peak(self) -> float:
        """`largest`, with the present step."""
        return max(self.largest, self.acting)

    def judge(self, acting: float, brought: float, smallest: float, event: bool) -> float:
        """The allowed residual, from the loads, reactions and forces of steel that are `acting`, the forces that the
        step has `brought` out of balance, and the `smallest` load.
        """
        self.acting = max(acting, brought)
        level = min(self.acting, (SMALL_LOAD if event else SMALL_STEP) * brought, SMALL_LOAD * smallest)
        self.allowed = max(self.share * level, ROUNDING * self.peak)
        return self.allowed

    def commit(self, residual: float) -> None:
        self.largest = self.peak
        if self.largest:
            # Once everything has been taken off, there is only rounding left to compare with.
            self.worst = max(self.worst, residual / max(self.acting, 1e-6 * self.largest))
