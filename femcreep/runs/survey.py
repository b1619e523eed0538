"""Give the readings of a survey to Bayes' rule, and draw the movements of the joints from its result.

A joint's height above its profile is the height at which it was cast, plus its movement since. The first is unknown,
whatever table the formwork was set to, so only the changes between a joint's readings say anything of the concrete.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.display import Display
from femcreep.base.errors import InputError
from femcreep.postprocessing.casting import AFTER, BEFORE, BEFORE_THE_POUR
from femcreep.results.scatter import at_days, is_before_an_event
from femcreep.runs.cases import JOINT_HISTORY
from femcreep.runs.ensemble import Solved
from femcreep.runs.simulation import Simulation
from femcreep.uncertainty.readings import Readings

#: The survey is compared with the deck if that predicts movements of so many times the readings' error.
TELLING = 4.0


class Posterior(NamedTuple):
    """What the update on all readings has found."""

    last: Solved  #: the samples that were solved last
    days: Floats  #: the days of their histories
    samples: Floats  #: samples of the posterior, (n, inputs)
    #: It gives their draws (n, rows, columns) for some rows of solved histories (samples, days, columns).
    draws: Callable[[Floats, Ints], Floats]


def _movements(solved: Solved, days: Floats, moments: Ints) -> Floats:
    """Return how far all joints have moved at these `moments` of these `days`, (samples, days, joints) in mm."""
    by_sample = []
    for rows in solved.arrays(JOINT_HISTORY):
        history = np.delete(np.r_[np.zeros((1, rows.shape[1])), rows], 1, axis=1)
        history[0, 0] = rows[0, 0]
        # Without the rows after all events, the last of each day is that before its pours.
        unpoured = history[np.r_[True, rows[:, 1] != AFTER]]
        is_between = (moments == BEFORE_THE_POUR) & np.isin(days, rows[rows[:, 1] == BEFORE_THE_POUR, 0])
        values = at_days(history, days, moments == BEFORE)
        values[is_between] = at_days(unpoured, days[is_between], False)
        by_sample.append(values)
    return np.array(by_sample)


class JointReadings:
    """The readings of a prepared simulation's survey, with what solved samples predict for them.

    Its results have the numbers of the table's joints, after those of the deck's probes. They are in mm or in inches.
    """

    def __init__(self, simulation: Simulation) -> None:
        assert simulation.casting
        assert simulation.survey
        self._structure = simulation.structure
        self._casting = simulation.casting
        self._survey = survey = simulation.survey
        self._shown = Display(self._structure.units, internal=True)
        self._unit = self._shown["length"]
        self._parts = [self._structure.model.parts[mark.part] for mark in self._casting.marks]
        order = np.lexsort((survey.moments, survey.days, survey.joints))
        #: The numbers of the readings of concrete, by joint and time. Formwork gives under its pour by an amount that
        #: the deck does not know, so its readings update nothing.
        self.used = used = order[~survey.is_formwork[order]]
        if not len(used):
            raise InputError(
                "holds only readings of formwork; read a joint that is cast", "casting", "survey", "levels"
            )
        self._joints = survey.joints[used]
        self.labels = [{"name": self.name(joint), "unit": self._unit.name} for joint in range(len(self._parts))]
        #: The readings, for Bayes' rule.
        self.readings = Readings(
            self._joints + len(self._structure.model.probes),
            survey.days[used],
            self._unit(survey.heights[used]),
            self._unit(survey.errors[used]),
            drifts=0.0,
            floating=True,
            earlier=survey.moments[used] != AFTER,
            shared=self._unit(survey.shared_errors()[used]),
        )

    def name(self, joint: int) -> str:
        """Return the part and the station by which messages name a joint."""
        return f"{self._parts[joint].name} at {self._shown['station'].text(self._casting.marks[joint].x)}"

    def histories(self, solved: Solved, days: Floats) -> Floats:
        """Return the movements (samples, days, joints). A day that is listed twice is before its events, then after."""
        moments = np.where(is_before_an_event(days), BEFORE, AFTER)
        return np.asarray(self._unit(_movements(solved, days, moments)))

    def at(self, solved: Solved, joints: Ints, days: Floats, moments: Ints) -> Floats:
        """Return the movement (samples, k) in mm of each of k joints, at its own day and moment."""
        times, rows = np.unique(np.c_[days, moments], axis=0, return_inverse=True)
        return _movements(solved, times[:, 0], times[:, 1].astype(int))[:, rows.ravel(), joints]

    def _shifts(self, solved: Solved, joints: Ints, days: Floats, moments: Ints) -> Floats:
        """Return the movements (samples, k) in mm from the start of a day's events to its pour, for those read then."""
        ends = np.where(moments == AFTER, AFTER, BEFORE)
        return self.at(solved, joints, days, moments) - self.at(solved, joints, days, ends)

    def shifts(self, solved: Solved) -> Floats:
        """Return what the `readings` (samples, readings) have beyond the `histories` before their day's events."""
        survey = self._survey
        used = self.used
        return np.asarray(self._unit(self._shifts(solved, self._joints, survey.days[used], survey.moments[used])))

    def _centred(self, values: Floats) -> Floats:
        """Return a value (readings,) of each used reading, less the mean of its joint's."""
        means = np.bincount(self._joints, values) / np.bincount(self._joints).clip(1)
        return np.asarray(values - means[self._joints])

    def diagnosis(self, prior: Solved) -> str:
        """Return a sentence on how the joints move against the deck, if that points to a cause; or else nothing."""
        survey = self._survey
        used = self.used
        expected = self._centred(self.at(prior, self._joints, survey.days[used], survey.moments[used])[0])
        found = self._centred(survey.heights[used])
        if np.linalg.norm(expected / survey.errors[used]) < TELLING:
            return ""
        ratio = found @ expected / (expected @ expected)
        if ratio < -0.1:
            return "The joints move against the deck's prediction: up must be positive, unlike the readings of a staff"
        if not 1 / 3 < ratio < 3:
            return f"The joints move {abs(ratio):.2g} times as far as the deck predicts: check the unit of the levels"
        misses = np.abs(found - ratio * expected) / survey.errors[used]
        worst = survey.place(used[misses.argmax()])
        return f"The reading that fits worst is {worst}: check it, and that the deck has the days of the real work"

    def drawn(self, posterior: Posterior, joints: Ints, days: Floats, moments: Ints) -> Floats:
        """Return joint draws (n, k) in mm of the movement of each of k `joints`, at its own day and moment."""
        histories = self.histories(posterior.last, posterior.days)
        places = Readings(joints, days, days, days).places(posterior.days, moments != AFTER)
        shifts = posterior.last.surrogate(self._shifts(posterior.last, joints, days, moments))
        movements = shifts.terms(posterior.samples) @ shifts.constants
        for joint in np.unique(joints).tolist():
            own = joints == joint
            rows = np.r_[np.floor(places[own]), np.ceil(places[own])].astype(int)
            early, late = np.split(posterior.draws(histories[..., [joint]], rows)[..., 0], 2, axis=1)
            movements[:, own] += (early + places[own] % 1 * (late - early)) / self._unit.factor
        return np.asarray(movements)
