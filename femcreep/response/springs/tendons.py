"""One tendon or strand through its life: stressed, perhaps unbonded for a time, then bonded."""

from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.step import Step
from femcreep.response.springs import Springs
from femcreep.structure.structure import Structure
from femcreep.structure.tendons import CREEP, DRAW_IN, ELASTIC, FRICTION, RELAXATION, PlacedTendon
from femcreep.transport.transport import Ambient


class TendonSprings(Springs):
    """The concrete feels rowsᵀ force and nothing else, so the force reported is the force applied."""

    RANK = 20
    STORED: ClassVar[dict[str, str]] = {"force": "force", "losses": "losses", "shortening": "shortening"}

    @classmethod
    def in_structure(cls, structure: Structure) -> dict[str, Springs]:
        chords, end = structure.steel.of_tendon, structure.calendar.end
        return {
            f"tendons.{number}": cls(tendon, chords[tendon], end) for number, tendon in enumerate(structure.tendons)
        }

    def __init__(self, tendon: PlacedTendon, chords: slice, end: float) -> None:
        """`chords` is its place among all steel, and `end` the last day of the run."""
        self.tendon, self._spec, self.rows, self._chords, self._end = tendon, tendon.spec, tendon.rows, chords, end
        self.force = np.zeros(len(tendon.bond) + 1)
        #: N, (LOSSES, chords). They add up to the last force at the jack less the present one.
        self.losses = np.zeros_like(tendon.immediate_losses)
        #: Of the concrete along the tendon while it is jacked, mm.
        self.shortening = 0.0
        #: What it had lost by relaxation when it was last stressed anew, N, (chords,).
        self.relaxed_before = np.zeros(len(tendon.bond))
        if tendon.spec.restress:
            self.STORED = self.STORED | {"relaxed_before": "relaxed_before"}  # type: ignore[misc]

    @property
    def tension(self) -> Floats:
        """In each chord, N."""
        return self.force[:-1]

    def _phase(self, step: Step) -> str:
        spec = self._spec
        now, stressing = (step.start, step.turn if step.instant else np.inf), (spec.stress_at, spec.sequence)
        if now <= stressing:
            return "slack" if now < stressing else "stressing"
        if spec.cut_at is not None and spec.cut_at <= step.start:
            return "cut"
        if any(now == (day, spec.sequence) for day, _ in spec.restress):
            return "restressing"
        grouted = spec.bonded_from < step.start or (spec.bonded_from == step.start and not step.instant)
        return "bonded" if grouted or spec.pretensioned else "unbonded"

    def begin(self, step: Step, ambient: Ambient) -> tuple[Floats, Floats]:
        tendon, spec = self.tendon, self._spec
        self._now = phase = self._phase(step)
        if phase == "slack":
            return self.force, self.force
        expansion = tendon.expansion @ ambient.warming + ambient.in_steel(self._chords)
        self._stiffness, self._base = np.zeros_like(self.force), self.force.copy()
        self._relaxed = np.zeros_like(self.tension)
        if phase in ("bonded", "unbonded") and not spec.constant_force:
            area, since = spec.area, step.start - spec.tensioned
            self._relaxed = area * tendon.steel.relaxes(
                self.tension / area,
                (self.losses[RELAXATION] + self.relaxed_before) / area,
                since,
                step.end - step.start,
            )
            if phase == "unbonded":
                self._relaxed[:] = np.average(self._relaxed, weights=tendon.line.lengths)
        if phase == "stressing":
            self._base[:-1] = tendon.initial_force
        elif phase == "restressing":
            self._jacking = tendon.restressed(dict(spec.restress)[step.start], self.tension)
            self._base[:-1] = self._jacking.locked
        elif phase == "cut":
            self._base[:] = 0
        if phase == "bonded" or (phase == "stressing" and spec.pretensioned):
            self._stiffness[:-1] = tendon.bonded_stiffness
        elif phase == "unbonded":
            self._stiffness[-1] = tendon.sliding_stiffness
        self._base[:-1] -= self._relaxed
        self._free = np.append(expansion, expansion.sum()) if expansion.any() else 0.0
        return self._stiffness, self._base - self._stiffness * self._free

    def commit(self, step: Step, stretch: Floats) -> None:
        if self._now == "slack":
            return
        if self._now == "stressing":
            self.losses += self.tendon.immediate_losses
            self.shortening = 0.0 if self._spec.pretensioned else -float(stretch[:-1].sum())
        elif self._now == "restressing":
            jacked, locked, _ = self._jacking
            self.relaxed_before, self.losses = self.relaxed_before + self.losses[RELAXATION], np.zeros_like(self.losses)
            self.losses[[FRICTION, DRAW_IN]] = dict(self._spec.restress)[step.start] - jacked, jacked - locked
        gained = self._stiffness * (stretch - self._free)
        gain = gained[:-1] + gained[-1]
        self.force = self._base
        self.force[:-1] += gain
        self.losses[ELASTIC if step.instant else CREEP] -= gain
        self.losses[RELAXATION] += self._relaxed

    def anticipate(self, stiffness: Floats, day: float) -> None:
        """It enters the factor as bonded, so that grouting needs no second one."""
        if self.tendon.joined <= day and self._spec.bonded_from < self._end:
            stiffness[:-1] = self.tendon.bonded_stiffness

    def own_load(self, day: float) -> float:
        return self._spec.force if self._spec.is_stressed(day) else 0.0

    def fill_steel(self, forces: Floats, own: Floats) -> None:
        forces[self._chords] = own[:-1] + own[-1]

    def fill_pulls(self, pulls: Floats) -> None:
        pulls[self._chords, :3] = self.tension[:, None] * self.tendon.line.directions
