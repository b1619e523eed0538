"""Update a deck's scatter bands on the measured readings of its probes by Bayes' rule, and forecast the rest."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import chi2

from femcreep.base.arrays import Floats, Ints
from femcreep.base.errors import AnalysisError
from femcreep.base.units import SYSTEMS, rounded
from femcreep.deck.checked import CheckedDeck
from femcreep.results.chances import chances_table
from femcreep.results.corrected_casting import CorrectedCasting
from femcreep.results.csv_files import write_tables
from femcreep.results.folder import OutputFolder
from femcreep.results.queries import Table
from femcreep.results.summary import ChanceEntry
from femcreep.runs.cases import JOINT_HISTORY, CaseSolver, Workers
from femcreep.runs.chances import chances_of_posterior
from femcreep.runs.correction import Correction
from femcreep.runs.ensemble import Ensemble, Solved
from femcreep.runs.readings import readings_of
from femcreep.runs.single import prepare
from femcreep.runs.survey import Posterior
from femcreep.uncertainty import bands
from femcreep.uncertainty.law_error import Sizes
from femcreep.uncertainty.posterior import Normal
from femcreep.uncertainty.readings import Readings
from femcreep.uncertainty.updating import Draws, Updating

UPDATE_FILES = r"forecast\.(csv|toml)|forecast(-\d+)?\.png|forecast_chances\.csv|corrected_casting\.(csv|png)"
#: The readings are unexplained if a misfit as large as the best sample's has less than this probability (χ² test).
UNEXPLAINED = 1e-3
#: A warning is given if less than this share of the prior lies as far from the deck's concrete as the best sample.
FEW = 1e-2
#: If less than this share of the prior lies as far out, the readings are unexplained.
NONE = 1e-6
#: A probe's readings are a slip of sign or unit if they are over this many times the deck's, or under its inverse.
SLIP = 7.0
#: That is judged only if every solved sample gives this share of the deck's result. A camber near zero does not.
SURE = 0.2
#: The advice that goes with readings that are unexplained, or nearly so.
ADVICE = "check the readings' sign, unit and zero, and the deck's loads"
#: A surrogate is accurate enough if its error is below this share of all other errors and the forecast's scatter.
SHARP = 0.5
#: While it is not, new samples are solved around the posterior, with a spread that is this many times as wide.
WIDER = 1.5
#: New samples are solved at most so many times.
ROUNDS = 2


class Unexplained(AnalysisError):
    """No plausible sample of the concrete explains the readings."""


class Further(NamedTuple):
    """Results that have readings but are no probes. Their numbers follow those of the deck's probes."""

    labels: list[dict[str, Any]]  #: the `name` and the `unit` of each
    histories: Callable[[Solved, Floats], Floats]  #: gives their values (samples, days, results) on some days
    #: It gives what their readings (samples, readings) have beyond those values, from between the events of a day.
    shifts: Callable[[Solved], Floats]


@dataclass(frozen=True)
class Forecast:
    """The posterior of the uncertain inputs and of the laws' error, and the bands that follow from it."""

    bands: Floats  #: the posterior bands on the days of the prior samples, (days, probes, percentiles)
    before: Floats  #: the prior bands with the laws' error, of the same shape
    miss: float  #: the root mean square of the most likely sample's residuals, each divided by its reading's error
    solved: int  #: the number of samples that were solved in all
    warnings: list[str]
    last: Solved  #: the samples that were solved last, which lie around the posterior
    updating: Updating  #: Bayes' rule on those samples
    posterior: Draws

    @property
    def samples(self) -> Floats:
        """Return samples (n, inputs) of the posterior."""
        return self.posterior.samples

    @property
    def best(self) -> Floats:
        """Return the most likely sample, (inputs,)."""
        return self.updating.best

    def equivalent(self, day: float) -> Floats:
        """Return the `samples` with the laws' error on this `day` put into their factors on creep and shrinkage."""
        return self.updating.equivalent(self.posterior, day)

    def draws(self, histories: Floats, rows: Ints, before: bool = False) -> Floats:
        """Return joint draws (n, rows, columns) of any results, with the laws' error; or those `before` the update.

        `histories` (samples, days, columns) are the values of the `last` samples on the days of the prior samples.
        """
        if before:
            return self.updating.drawn(histories, self.updating.before(), 0 * self.best, rows)
        return self.updating.drawn(histories, self.posterior, self.best, rows)


def _histories(solved: Solved, days: Floats, further: Further | None) -> Floats:
    """Return the values (samples, days, columns) of the probes, followed by those of any `further` results."""
    columns = [surrogate.values[..., None] for surrogate in solved.surrogates(days)]
    return np.concatenate([*columns, *([further.histories(solved, days)] if further else [])], axis=2)


def _at_jumps(prior: Solved, readings: Readings) -> list[str]:
    """Return a warning of single readings on a day on which their probe jumps by more than their error, if any."""
    of_probes = np.flatnonzero(readings.probes < len(prior.probes))
    days = readings.days[of_probes]
    probes = readings.probes[of_probes]
    on_events = np.isin(days, prior.days[1:][np.diff(prior.days) == 0])
    pairs = list(zip(probes[on_events].tolist(), days[on_events].tolist(), strict=True))
    lone = []
    for number, (probe, day) in zip(of_probes[on_events], pairs, strict=True):
        before, after = prior.at(np.array([day, day]), np.array([True, False]))[0, :, probe]
        jumps = before != 0 and abs(after - before) > readings.errors[number]
        if jumps and not readings.before[number] and pairs.count((probe, day)) == 1:
            lone.append(f"'{prior.probes[probe]['name']}' on day {day:g}")
    places = ", ".join(lone)
    text = f"the reading of {places} counts as taken after that day's events; if it was taken before, date it earlier"
    return [text] if lone else []


def _refuse_slips(labels: list[dict[str, Any]], fit: Updating) -> None:
    """Raise `Unexplained` if a probe's readings have another sign or order of magnitude than the prior samples."""
    for gauge in fit.gauges:
        ratio, deviation, least = fit.ratio(gauge)
        if least > SURE and (ratio - 2 * deviation > SLIP or ratio + 2 * deviation < 1 / SLIP):
            raise Unexplained(
                f"no sample explains the readings: those of '{labels[gauge.probe]['name']}' are "
                f"{rounded(ratio, 2)} times what the deck gives; {ADVICE}"
            )


def _learned_errors(labels: list[dict[str, Any]], fit: Updating) -> list[str]:
    """Return a warning that names the probes whose readings scatter over twice as much as stated, if any."""
    found = zip(fit.gauges, fit.scatter().tolist(), strict=True)
    noisy = [f"'{labels[gauge.probe]['name']}' by {rounded(factor, 2)} times" for gauge, factor in found if factor > 2]
    text = f"the readings scatter by more than their stated error, and the forecast allows for it: {', '.join(noisy)}"
    return [text] if noisy else []


def _judge(solved: Solved, labels: list[dict[str, Any]], readings: Readings, fit: Updating) -> tuple[float, list[str]]:
    """Return the root mean square residual of the most likely sample, in errors, and a warning if that is rare.

    Raise `Unexplained` if the sample misses the readings by too much, or lies too far out in the prior.
    """
    best = fit.best
    misses = fit.misses()
    miss = float(np.sqrt((misses**2).mean()))
    at_bound = np.abs(best) > 0.999 * fit.prior.farthest
    far = int((np.abs(best) + 1e3 * at_bound).argmax())
    uncertain = solved.inputs[far]
    side = "above" if best[far] > 0 else "below"
    strained = f"its {uncertain.name} is {abs(best[far]):.1f} deviations {side} the deck's"
    if uncertain.kind != "humidity":
        strained += f", by a factor of {rounded(float(uncertain.value(best[far])), 2)}"
    # An input with heavy tails is refused only at its bound.
    usual = best[fit.prior.heavy == 0]
    if chi2.sf(fit.chi_squared, len(misses)) < UNEXPLAINED:
        worst = int(np.abs(misses).argmax())
        probe, day, reading = (fit.averaging @ np.c_[readings.probes, readings.days, readings.values])[worst]
        label = labels[round(probe)]
        raise Unexplained(
            f"no sample explains the readings. The nearest misses them by {miss:.3g} times their error, most in "
            f"'{label['name']}' on day {day:g}: {rounded(reading - misses[worst] * fit.errors[worst])} against "
            f"{rounded(reading)} {label['unit']}".rstrip()
            + f". {ADVICE.capitalize()}; or raise the error if the readings do scatter so much"
        )
    if chi2.sf(usual @ usual, max(len(usual), 1)) < NONE or at_bound.any():
        raise Unexplained(
            f"no sample explains the readings: for a concrete that would, {strained}"
            f"{', or farther still' if at_bound.any() else ''}; {ADVICE}"
        )
    few = (
        f"too few samples explain the readings: the most likely concrete is rarer than 1 in {1 / FEW:g}, "
        f"and {strained}. The forecast rests on the far tail of the scatter; {ADVICE}"
    )
    return miss, [few] if chi2.sf(best @ best, len(best)) < FEW else []


def _bands(fit: Updating, probes: int, draws: Draws, sample: Floats) -> Floats:
    """Return the bands (days, probes, percentiles) of some `draws`, with the laws' error as it is at a `sample`."""
    levels = [
        bands.percentiles(each, draws.samples, each.reach(draws.samples), fit.law_errors(each, draws, sample))
        for each in fit.surrogates[:probes]
    ]
    return np.reshape(levels, (probes, len(bands.PERCENTILES), len(fit.days))).transpose(2, 0, 1)


def forecast(
    ensemble: Ensemble,
    solver: CaseSolver,
    prior: Solved,
    readings: Readings,
    further: Further | None = None,
    sizes: Sizes | None = None,
) -> Forecast:
    """Sample the posterior on polynomial surrogates, and return the forecast.

    While the surrogates are not accurate enough, new samples are solved around the posterior, up to `ROUNDS` times.
    `sizes` replace the usual constants of the laws' error. Raise `Unexplained` if nothing explains the readings.
    """
    labels = prior.probes + (further.labels if further else [])
    solved = prior
    count = prior.count
    for rounds in range(ROUNDS + 1):
        histories = _histories(solved, prior.days, further)
        shifts = np.zeros((len(histories), len(readings.days)))
        if further:
            shifts[:, readings.probes >= len(prior.probes)] = further.shifts(solved)
        fit = Updating(solved.inputs, solved.samples, prior.days, histories, readings, sizes or Sizes(), shifts)
        if not rounds:
            _refuse_slips(labels, fit)
        miss, warnings = _judge(solved, labels, readings, fit)
        if not rounds:
            before = _bands(fit, len(prior.probes), fit.before(), 0 * fit.best)
        draws = fit.after()
        reach = fit.surrogate.reach(draws.samples)
        poorly_fitted = [
            label["name"]
            for label, each in zip(labels, fit.surrogates, strict=True)
            if bands.varies(each)[-1] and reach * each.errors[-1] > SHARP * fit.last_scatter(each, draws)
        ]
        if rounds == ROUNDS or not (poorly_fitted or reach * fit.blur() > SHARP):
            break
        count += prior.count
        design = bands.design(len(ensemble.inputs), prior.count)
        solved = ensemble.solve(solver, Normal.around(draws.samples, WIDER).at(design, fit.prior.farthest))
    if poorly_fitted:
        names = ", ".join(f"'{name}'" for name in poorly_fitted)
        warnings.append(
            f"the polynomial surrogate does not fit the solved samples of {names}, "
            "so the forecast is rough; raise --samples"
        )
    warnings += _learned_errors(labels, fit)
    warnings += _at_jumps(prior, readings)
    warnings += solved.sample_warnings(set())
    return Forecast(_bands(fit, len(prior.probes), draws, fit.best), before, miss, count, warnings, solved, fit, draws)


class Update:
    """The job of updating one deck on its readings.

    The constructor refuses bad input, and solves nothing.
    """

    def __init__(self, deck: CheckedDeck, count: int | None, chances: bool = True) -> None:
        self.ensemble = Ensemble(deck, count)
        self._with_checks = Ensemble(deck, count, checked=True) if chances else None
        #: The findings' bands and chances after the readings, once the job has run.
        self.chances: list[ChanceEntry] = []
        simulation = prepare(deck)
        self.readings = readings_of(deck, simulation.structure.calendar.start)
        with deck.located():
            self._correction = Correction(simulation) if simulation.survey else None
        if self._correction:
            self.readings = self.readings.joined(self._correction.readings.readings)
        #: The casting table as the survey corrects it, once the job has run.
        self.casting: CorrectedCasting | None = None
        self.warnings = [warning.text for warning in simulation.early_warnings] + self.readings.warnings

    def block(self, result: Forecast) -> str:
        """Return the keys that give the deck the most likely concrete, as TOML."""
        return self.ensemble.keys(result.best)

    def _write(self, folder: Path, prior: Solved, result: Forecast | None) -> None:
        """Plot the readings over the bands, and write forecast.csv and forecast.toml if there is a forecast."""
        from femcreep.report.band_plots import plot_forecast
        from femcreep.report.casting_plots import plot_corrected_casting

        deck = self.ensemble.deck
        tables = list[Table]()
        probes = list[dict[str, Any]]()
        for number, (probe, spec) in enumerate(zip(prior.probes, deck.model.probes, strict=True)):
            tables.append({"time": prior.days})
            for prefix, levels in (
                [("prior_", result.before), ("", result.bands)] if result else [("prior_", prior.bands)]
            ):
                tables[-1] |= {f"{prefix}p{p}": levels[:, number, n] for n, p in enumerate(bands.PERCENTILES)}
            size = SYSTEMS[deck.model.units].size(spec.what.dimension)
            probes.append(probe | {"measured": [(day, value / size) for day, value in spec.measured or ()]})
        plot_forecast(folder, probes, tables)
        if result:
            write_tables(
                folder / "forecast.csv", (({"probe": p["name"]}, t) for p, t in zip(probes, tables, strict=True))
            )
            (folder / "forecast.toml").write_text(self.block(result), "utf-8")
        if self.chances:
            write_tables(folder / "forecast_chances.csv", [({}, chances_table(self.chances))])
        if result and self.casting:
            write_tables(folder / "corrected_casting.csv", [({}, self.casting.table)])
            plot_corrected_casting(folder / "corrected_casting.png", self.casting)

    def run(self, out: Path, workers: Workers) -> tuple[Solved, Forecast]:
        """Solve the samples, write the forecast into the folder `out`, and return the solved prior and the forecast.

        If nothing explains the readings, they are plotted over the prior bands before `AnalysisError` is raised.
        """
        writes = f"{UPDATE_FILES}|previous/({UPDATE_FILES})|cases/"
        with OutputFolder(out, writes, self.ensemble.deck.inputs()) as folder:
            joints = self._correction.readings if self._correction else None
            further = Further(joints.labels, joints.histories, joints.shifts) if joints else None
            solver = CaseSolver(workers, out / "cases", arrays=(JOINT_HISTORY,) if joints else ())
            prior = self.ensemble.solve(solver)
            try:
                result = forecast(self.ensemble, solver, prior, self.readings, further)
            except Unexplained as error:
                has_earlier = any((out / name).exists() for name in ("forecast.csv", "corrected_casting.csv"))
                with folder.staging(UPDATE_FILES, keep_earlier=has_earlier) as new:
                    self._write(new, prior, None)
                sentences = [str(error), joints.diagnosis(prior) if joints else ""]
                sentences += [f"{out / 'forecast.png'} shows them over the bands"] * bool(prior.probes)
                raise AnalysisError(". ".join(filter(None, sentences))) from None
            if self._correction:
                with self.ensemble.deck.located():
                    posterior = Posterior(result.last, prior.days, result.samples, result.draws)
                    self.casting = self._correction.corrected(prior, posterior)
                self.warnings += self.casting.warnings
            try:
                if self._with_checks:
                    self.chances = chances_of_posterior(self._with_checks, solver, result.best, result.equivalent)
            except AnalysisError as error:
                self.warnings.append(f"the findings have no chances, as after the readings {error}")
            with folder.staging(UPDATE_FILES) as new:
                self._write(new, prior, result)
        return prior, result
