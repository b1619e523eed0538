"""Correct the casting table after an update on a survey: where the cast joints will end, and how to set the others."""

import numpy as np
from scipy import linalg

from femcreep.base.arrays import Floats
from femcreep.base.display import Display
from femcreep.base.errors import InputError
from femcreep.postprocessing.casting import AFTER, BEFORE, BEFORE_THE_POUR
from femcreep.postprocessing.run_out import aims, links_of
from femcreep.postprocessing.survey import FAR
from femcreep.results.corrected_casting import CAST, NOT_SURVEYED, TO_CAST, Closure, CorrectedCasting, Start
from femcreep.runs.ensemble import Solved
from femcreep.runs.simulation import Simulation
from femcreep.runs.survey import JointReadings, Posterior
from femcreep.uncertainty.bands import PERCENTILES

#: A reading is doubted if it misses the joint's other readings and the forecast by so many standard deviations.
BLUNDER = 4.0
#: A joint is doubted if it was cast so many mm from the deck's table, and also by half of that table's largest camber.
ASTRAY = 25.0


class Correction:
    """The job of correcting the casting table of a prepared simulation that has a survey. It solves nothing itself.

    A height is in mm above the drawn profile.
    """

    def __init__(self, simulation: Simulation) -> None:
        assert simulation.casting
        assert simulation.survey
        self._structure = simulation.structure
        self._casting = simulation.casting
        self._survey = simulation.survey
        self.readings = JointReadings(simulation)
        self._unit = Display(self._structure.units, internal=True)["length"]
        self._links = links_of(self._structure, self._casting)
        #: The links that remain to be cast.
        self._open = [link for link in self._links if not self._survey.cast_parts[link.part]]

    def _as_cast(self, moved: Floats) -> tuple[Floats, list[str]]:
        """Return draws (n, joints) in mm of the heights at which the joints were cast, and warnings of the readings.

        `moved` (n, readings) are draws of the movements at the used readings. A joint with none of those gets NaN.
        """
        survey = self._survey
        used = self.readings.used
        surveyed, columns = np.unique(survey.joints[used], return_inverse=True)
        shared = survey.shared_errors()[used]
        root = np.linalg.cholesky(np.diag(survey.errors[used] ** 2) + shared @ shared.T)
        # This is the generalised least-squares fit of one height to each joint's readings, less their movements.
        design = linalg.solve_triangular(root, np.eye(len(surveyed))[columns], lower=True)
        residuals = linalg.solve_triangular(root, (survey.heights[used] - moved).T, lower=True)
        covariance = np.linalg.inv(design.T @ design)
        fitted = covariance @ design.T @ residuals
        misses = (residuals - design @ fitted).mean(axis=1)
        spare = len(used) - len(surveyed)
        scale = max(1.0, np.sqrt(misses @ misses / max(spare, 1)))
        noise = np.linalg.cholesky(covariance) @ np.random.default_rng(3).standard_normal(fitted.shape)
        heights = np.full((len(moved), len(survey.is_cast)), np.nan)
        heights[:, surveyed] = (fitted + scale * noise).T
        warnings = []
        if not spare:
            warnings.append("no joint has been read twice, so the survey says where they are but not how they move")
        if (worst := np.abs(misses).max()) > BLUNDER:
            warnings.append(
                f"{survey.place(used[np.abs(misses).argmax()])} misses by {worst:.2g} times its error, and is the "
                f"worst of {(np.abs(misses) > BLUNDER).sum()} past {BLUNDER:g} times; check it, and its day"
            )
        return heights, warnings

    def _with_formwork(self, heights: Floats) -> Floats:
        """Fill in the `heights` (n, joints) of cast joints that were read on their formwork alone, in place.

        Return by how many mm the concrete lies below its formwork's level, at each joint at which both were read.
        """
        survey = self._survey
        formwork = np.full(len(survey.is_cast), np.nan)
        formwork[survey.joints[survey.is_formwork]] = survey.heights[survey.is_formwork]
        gives = formwork - np.median(heights, axis=0)
        gives = gives[np.isfinite(gives)]
        missing = np.isnan(heights[0]) & survey.is_cast
        scatter = max(np.hypot(survey.spec.error, survey.spec.setting_error), gives.std() if len(gives) else 0)
        noise = np.random.default_rng(4).standard_normal((len(heights), missing.sum()))
        heights[:, missing] = formwork[missing] - (gives.mean() if len(gives) else 0) + scatter * noise
        return gives

    def _doubts(self, prior: Solved, as_cast: Floats, planned: Floats) -> list[str]:
        """Return warnings of readings and joints, given the heights (joints,) as cast and as planned, in mm.

        Raise `InputError` if a joint lies so far from the plan that its readings must have a wrong datum or unit.
        """
        survey = self._survey
        warnings = []
        astray = np.nan_to_num(np.abs(as_cast - planned))
        worst = int(astray.argmax())
        text = (
            f"by its readings, '{self.readings.name(worst)}' was cast {self._unit.text(astray[worst], 3)} "
            f"{'above' if as_cast[worst] > planned[worst] else 'below'} the level of the deck's table; "
            "check the `datum`, and the levels' sign and unit"
        )
        largest = np.abs(planned).max()
        if astray[worst] > max(FAR, 2 * largest):
            raise InputError(text, "casting", "survey", "levels")
        if astray[worst] > max(ASTRAY, largest / 2):
            warnings.append(text)
        lone = np.flatnonzero(survey.is_unsure)
        if len(lone):
            sides = [
                self.readings.at(prior, survey.joints[lone], survey.days[lone], np.full(len(lone), moment))[0]
                for moment in (BEFORE, AFTER)
            ]
            if len(jumping := lone[np.abs(sides[1] - sides[0]) > survey.errors[lone]]):
                others = f", and so do {len(jumping) - 1} more" if len(jumping) > 1 else ""
                warnings.append(
                    f"{survey.place(jumping[0])} counts as taken after the events of day "
                    f"{survey.days[jumping[0]]:g}, which move its joint{others}; say `when` each was taken"
                )
        for part, joint in ((link.part, joint) for link in self._open for joint in (link.rear, link.tip)):
            if survey.is_cast[joint] and np.isnan(as_cast[joint]):
                warnings.append(
                    f"'{self.readings.name(joint)}' is cast but not surveyed, so it is taken to end on the profile "
                    f"where '{self._structure.model.parts[part].name}' meets it"
                )
        return warnings

    def _meetings(self, at_pours: Floats, ends: Floats) -> tuple[list[Start], list[Closure]]:
        """Return how the parts that remain meet the cast joints, and how the closures that remain meet their two.

        `at_pours` (n, links, 2) are draws of the heights of each open link's ends just before its pour, and `ends`
        (n, joints) those of all joints on the day of the profile.
        """
        parts = self._structure.model.parts
        marks = self._casting.marks
        size = self._structure.units.millimetres
        name = self.readings.name
        medians = np.median(ends, axis=0)
        starts = []
        closures = []
        for number, (part, rear, tip, is_closure, _) in enumerate(self._open):
            if is_closure:
                steps = [at_pours[:, number, 1] - at_pours[:, number, 0], ends[:, tip] - ends[:, rear]]
                at_pour, at_end = np.percentile(steps, PERCENTILES, axis=1).T / size
                closures.append(Closure(parts[part].name, name(rear), name(tip), at_pour, at_end))
            elif self._survey.is_cast[rear] and np.isfinite(medians[rear]):
                grade = (medians[tip] - medians[rear]) / abs(marks[tip].x - marks[rear].x)
                starts.append(Start(parts[part].name, medians[rear] / size, medians[tip] / size, grade))
        return starts, closures

    def corrected(self, prior: Solved, posterior: Posterior) -> CorrectedCasting:
        """Return the corrected table in the deck's units. Raise `InputError` if the levels cannot be the joints'."""
        survey = self._survey
        used = self.readings.used
        parts = self._structure.model.parts
        marks = self._casting.marks
        is_cast = survey.is_cast
        on_the_day = (np.arange(len(marks)), np.full(len(marks), self._casting.day), np.full(len(marks), AFTER))
        met = np.array([[link.rear, link.tip] for link in self._open], int).reshape(-1, 2)
        pours = np.repeat([parts[link.part].cast for link in self._open], 2)
        wanted = [on_the_day, (survey.joints[used], survey.days[used], survey.moments[used])]
        wanted.append((met.ravel(), pours, np.full(met.size, BEFORE_THE_POUR)))
        drawn = self.readings.drawn(posterior, *map(np.concatenate, zip(*wanted, strict=True)))
        to_the_end, to_readings, to_pours = np.split(drawn, np.cumsum([len(marks), len(used)]), axis=1)

        as_cast, warnings = self._as_cast(to_readings)
        gives = self._with_formwork(as_cast)
        planned = -self.readings.at(prior, *on_the_day)[0]
        warnings += self._doubts(prior, np.median(as_cast, axis=0), planned)
        misses = np.median(as_cast + to_the_end, axis=0)
        meant = aims(self._structure, self._casting, self._links, is_cast, misses, survey.spec.run_out)
        cambers = np.where(is_cast, as_cast, meant - to_the_end)
        # A joint that remains is set to the median of its camber, and takes that level with the error of setting.
        slips = survey.spec.setting_error * np.random.default_rng(5).standard_normal(cambers.shape)
        as_cast = np.where(is_cast, as_cast, np.median(cambers, axis=0) + slips)
        ends = as_cast + to_the_end
        at_pours = as_cast[:, met] + to_pours.reshape(len(drawn), -1, 2)

        size = self._structure.units.millimetres
        profile = np.array([mark.point[1] for mark in marks]) + survey.spec.datum
        behind = np.full(len(marks), np.nan)
        for link, height in zip(self._open, np.median(at_pours[..., 0], axis=0), strict=True):
            if not link.is_closure:
                behind[link.tip] = profile[link.rear] + height
        lengths = {"profile": profile, "planned_camber": planned}
        for name, values in {"camber": cambers, "formwork": profile + cambers, "end": ends}.items():
            lengths |= {f"{name}_p{p}": np.percentile(values, p, axis=0) for p in PERCENTILES}
        table = {
            "part": np.array([parts[mark.part].name for mark in marks]),
            "x": np.array([mark.x for mark in marks]) / size,
            "cast": np.array([parts[mark.part].cast for mark in marks]),
            "state": np.where(is_cast, np.where(np.isnan(misses), NOT_SURVEYED, CAST), TO_CAST),
        }
        table |= {name: values / size for name, values in (lengths | {"level_behind": behind}).items()}
        return CorrectedCasting(
            table,
            self._structure.units,
            self._casting.day,
            float(survey.days.max()),
            *self._meetings(at_pours, ends),
            gives / size,
            warnings,
        )
