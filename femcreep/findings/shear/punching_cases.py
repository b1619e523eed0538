"""This module finds the cases of a combination that are worst for one joint of a slab with its columns."""

from functools import partial
from itertools import product

import numpy as np
from scipy import sparse

from femcreep.base.arrays import Floats, Sparse
from femcreep.findings.combinations.cases import Actions, Cases, Term
from femcreep.findings.combinations.combined import Combined
from femcreep.findings.shear.punching_places import Joint
from femcreep.postprocessing.envelopes import ForceEnvelope

#: Each case makes one sum of the upward force and its two first moments largest. These are their signs, in two halves:
#: for a force that lifts the slab, and for one that presses on it.
SIGNS = np.array([(sense, *moments) for sense in (1, -1) for moments in [(0, 0), *product((1, -1), repeat=2)]])
HALF = len(SIGNS) // 2


def _to_sums(joint: Joint) -> Floats:
    """Return the matrix (6, 3) from a joint's upward force and first moments to the sums of `SIGNS` that lift it.

    Those that press on it are the same with the other sign. The rows past them are zero.
    """
    column = joint.areas[0]
    arm = np.abs(column.outline).max() + 2 * (column.top - column.bottom)
    return np.pad(SIGNS[:HALF] / [1, arm, arm], [(0, 6 - HALF), (0, 0)])


def joint_sums(joints: list[Joint], cuts: int, supports: int) -> Sparse:
    """Return the matrix (6 joints, 6 groups) from the forces of all cuts and supports to the sums of each joint.

    The sums are effects like any other, so each load is placed for them, and not for one column at a time.
    """
    matrix = sparse.lil_array((6 * len(joints), 6 * (cuts + supports)))
    for number, joint in enumerate(joints):
        for source in joint.sources:
            first = 6 * (source.number + cuts * source.is_support)
            matrix[6 * number : 6 * number + 6, first : first + 6] = _to_sums(joint) @ source.to_joint
    return sparse.csr_array(matrix)


class JointCases:
    """These are the cases of `SIGNS` for one joint. Each action has one factor, for the columns below and above."""

    def __init__(self, combined: Combined, joint: Joint, number: int) -> None:
        """Take a joint with its `number` among those of `joint_sums`."""
        self._rule = combined.rule
        actions = combined.on_supports if joint.sources[0].is_support else combined.on_cuts
        to_sums = _to_sums(joint)
        self._to_joint = np.linalg.pinv(to_sums)
        permanent = sum(actions.permanent[:, [each.number]] @ (to_sums @ each.to_joint).T for each in joint.sources)
        envelope = None
        if combined.envelopes:
            stored = combined.envelopes.joints
            envelope = ForceEnvelope(len(actions.loads), 1)
            for row, together in enumerate(stored.together):
                envelope.take(row, together, partial(stored.position, row), number)
        self._actions = Actions(actions.sources, np.asarray(permanent), actions.loads, envelope)
        self._directions = (SIGNS * np.abs(to_sums[1]) @ self._to_joint)[None]
        self._cases = Cases(self._rule, self._actions, self._directions)

    @property
    def has_traffic(self) -> bool:
        """Tell whether any load acts that a rating multiplies."""
        return bool(self._cases.traffic.any())

    def forces(self, sense: int, factor: float = 1.0) -> Floats:
        """Return the force along a `sense` and its first moments (3, HALF), with the traffic grown by a `factor`."""
        cases = self._cases
        if factor != 1 and self._actions.envelope:
            envelope = ForceEnvelope(len(self._actions.loads), 1)
            scales = np.where(self._rule.traffic, factor, 1.0)
            envelope.together = self._actions.envelope.together * scales[:, None, None, None]
            cases = Cases(self._rule, self._actions._replace(envelope=envelope), self._directions)
        return np.asarray(sense * self._to_joint @ cases.forces[0, SIGNS[:, 0] == sense].T)

    def terms(self, sense: int, case: int) -> list[Term]:
        """Return the actions of one case of a `sense`, each with its force and first moments (3,)."""
        terms = self._cases.terms(0, case + HALF * (sense < 0))
        return [term._replace(forces=sense * self._to_joint @ term.forces) for term in terms]
