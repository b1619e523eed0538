"""Update a deck's scatter bands on the measured readings of its probes by Bayes' rule, and forecast the rest."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import chi2

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.base.errors import AnalysisError, Problems
from femcreep.base.units import SYSTEMS, rounded
from femcreep.deck.checked import CheckedDeck
from femcreep.results.csv_files import write_tables
from femcreep.results.folder import OutputFolder
from femcreep.results.queries import Table
from femcreep.runs.cases import CaseSolver, Workers
from femcreep.runs.ensemble import Ensemble, Solved
from femcreep.runs.single import prepare
from femcreep.uncertainty import bands
from femcreep.uncertainty.posterior import Misfit, Normal, most_likely, posterior
from femcreep.uncertainty.surrogate import PolynomialSurrogate

UPDATE_FILES = r"forecast\.(csv|toml)|forecast(-\d+)?\.png"
#: The readings are unexplained if a misfit as large as the best sample's has less than this probability (χ² test).
UNEXPLAINED = 1e-3
#: A warning is given if less than this share of the prior lies as far from the deck's concrete as the best sample.
FEW = 1e-2
#: If less than this share of the prior lies as far out, the readings are unexplained.
NONE = 1e-6
#: A surrogate is accurate enough if its error is below this share of the readings' errors and the forecast's scatter.
SHARP = 0.5
#: While it is not, new samples are solved around the posterior, with a spread that is this many times as wide.
WIDER = 1.5
#: New samples are solved at most so many times.
ROUNDS = 2


class Unexplained(AnalysisError):
    """No plausible sample of the concrete explains the readings."""


@dataclass(frozen=True)
class Readings:
    """The measured readings of all probes, sorted by probe and day, in the deck's units.

    Each array has the shape (readings,).
    """

    probes: Ints  #: the number of each reading's probe
    days: Floats
    values: Floats
    errors: Floats  #: the standard deviation of each reading
    warnings: list[str] = field(default_factory=list)

    @property
    def before(self) -> Flags:
        """Flag the readings that count as taken before the events of their day.

        These are the first of several readings of a probe on one day, and a probe's very first reading if it is zero.
        """
        same = (np.diff(self.probes) == 0) & (np.diff(self.days) == 0)
        opening = np.r_[True, np.diff(self.probes) != 0] & (self.values == 0)
        return np.asarray(opening | (np.r_[same, False] & ~np.r_[False, same]))

    def in_samples(self, solved: Solved, before: Flags | bool) -> Floats:
        """Return the value (samples, readings) that each solved sample predicts for each reading."""
        return solved.at(self.days, before)[:, np.arange(len(self.days)), self.probes]


def readings_of(deck: CheckedDeck, first: float) -> Readings:
    """Collect the readings of the probes that give an error, and raise `InputError` if they cannot be used.

    `first` is the first day of the analysis. A reading's standard deviation combines the absolute and the relative
    error as the root of the sum of their squares.
    """
    model = deck.model
    problems = Problems()
    rows = []
    warnings = []
    measured = [(number, probe) for number, probe in enumerate(model.probes) if probe.measured]
    used = [(number, probe) for number, probe in measured if probe.error or probe.relative_error]
    for number, probe in used:
        days, values = np.array(sorted(probe.measured or (), key=lambda row: row[0])).T
        errors = np.hypot(probe.error or 0, (probe.relative_error or 0) * values)
        size = probe.what.dimension
        outside = days[(days < first) & (values != 0) | (days > model.time.end)]
        if len(outside):
            span = f"the analysis from day {first:g} to day {model.time.end:g}"
            problems.add(f"day {outside[0]:g} is outside {span}", "probes", number, "measured")
        if not errors.all():
            warnings.append(f"readings of zero have no relative error, and are left out of '{probe.name}'")
        table = np.c_[np.full(len(days), number), days, np.c_[values, errors] / SYSTEMS[model.units].size(size)]
        rows += table[(errors > 0) & (days >= first)].tolist()
    for number, probe in measured:
        if not used:
            problems.add("missing; give the deviation of a reading, or relative_error", "probes", number, "error")
        elif not (probe.error or probe.relative_error):
            warnings.append(f"the readings of '{probe.name}' have no error, and are drawn but not used")
    if not rows and (used or not measured):
        problems.add("none has `measured` readings to update on", "probes")
    with deck.located():
        problems.refuse()
    probes, days, values, errors = np.array(rows).T
    return Readings(probes.astype(int), days, values, errors, warnings)


@dataclass(frozen=True)
class Forecast:
    """The posterior of the uncertain inputs, and the bands that follow from it."""

    bands: Floats  #: the posterior bands on the days of the prior bands, (days, probes, percentiles)
    samples: Floats  #: samples of the posterior, (n, inputs)
    best: Floats  #: the most likely sample, (inputs,)
    miss: float  #: the root mean square of that sample's residuals, each divided by its reading's error
    solved: int  #: the number of samples that were solved in all
    warnings: list[str]


def _misfit(solved: Solved, readings: Readings) -> Misfit:
    """Fit a surrogate to the predicted readings, divided by their errors, and return its misfit to the real ones."""
    values = readings.in_samples(solved, readings.before)
    surrogate = PolynomialSurrogate(solved.inputs, solved.samples, values / readings.errors)
    return Misfit(surrogate, readings.values / readings.errors, np.ones(len(readings.days)))


def _at_jumps(solved: Solved, readings: Readings) -> list[str]:
    """Return a warning of single readings on a day on which their probe jumps by more than their error, if any."""
    before = readings.in_samples(solved, True)[0]
    after = readings.in_samples(solved, False)[0]
    jumps = (np.abs(after - before) > readings.errors) & (before != 0)
    pairs = list(zip(readings.probes.tolist(), readings.days.tolist(), strict=True))
    lone = [pairs[n] for n in np.flatnonzero(jumps & ~readings.before) if pairs.count(pairs[n]) == 1]
    places = ", ".join(f"'{solved.probes[probe]['name']}' on day {day:g}" for probe, day in lone)
    text = f"the reading of {places} counts as taken after that day's events; if it was taken before, date it earlier"
    return [text] if lone else []


def _judge(solved: Solved, readings: Readings, misfit: Misfit, best: Floats) -> tuple[float, list[str]]:
    """Return the root mean square residual of the `best` sample, in errors, and a warning if that sample is rare.

    Raise `Unexplained` if the sample misses the readings by too much, or lies too far out in the prior.
    """
    misses = misfit.surrogate.terms(best[None])[0] @ misfit.surrogate.constants - readings.values / readings.errors
    miss = float(np.sqrt((misses**2).mean()))
    worst = int(np.abs(misses).argmax())
    far = int(np.abs(best).argmax())
    rarity = chi2.sf(best @ best, len(best))
    probe = solved.probes[readings.probes[worst]]
    strained = (
        f"its {solved.inputs[far].name} is {abs(best[far]):.1f} deviations {'above' if best[far] > 0 else 'below'}"
    )
    advice = "check the readings' sign, unit and zero, and the deck's loads"
    if chi2.sf(misfit(best[None])[0], len(misses)) < UNEXPLAINED:
        reading = readings.values[worst]
        error = readings.errors[worst]
        raise Unexplained(
            f"no sample explains the readings. The nearest misses them by {miss:.3g} times their error, most in "
            f"'{probe['name']}' on day {readings.days[worst]:g}: {rounded(reading + misses[worst] * error)} against "
            f"{rounded(reading)} {probe['unit']}".rstrip()
            + f". {advice.capitalize()}; or raise the error to cover what the law's curve cannot follow"
        )
    if rarity < NONE:
        raise Unexplained(
            f"no sample explains the readings: for a concrete that would, {strained} the deck's; {advice}"
        )
    few = (
        f"too few samples explain the readings: only 1 concrete in {rounded(1 / rarity, 1)} is as far from the deck's "
        f"as the most likely one, and {strained}. The forecast rests on the far tail of the scatter; {advice}"
    )
    return miss, [few] if rarity < FEW else []


def forecast(ensemble: Ensemble, solver: CaseSolver, prior: Solved, readings: Readings) -> Forecast:
    """Sample the posterior on polynomial surrogates, and return the forecast.

    While the surrogates are not accurate enough, new samples are solved around the posterior, up to `ROUNDS` times.
    Raise `Unexplained` if no plausible sample explains the readings.
    """
    size = len(ensemble.inputs)
    solved = prior
    start = Normal(np.zeros(size), np.eye(size))
    count = prior.count
    for rounds_left in reversed(range(ROUNDS + 1)):
        misfit = _misfit(solved, readings)
        surrogates = solved.surrogates(prior.days)
        samples = posterior(misfit, start)
        best = most_likely(misfit, samples)
        reach = misfit.surrogate.reach(samples)
        miss, warnings = _judge(solved, readings, misfit, best)
        poorly_fitted = [
            probe["name"]
            for probe, s in zip(prior.probes, surrogates, strict=True)
            if bands.varies(s)[-1] and reach * s.errors[-1] > SHARP * (s.terms(samples) @ s.constants[:, -1]).std()
        ]
        if not rounds_left or not (poorly_fitted or reach * misfit.blur > SHARP):
            break
        start = Normal.around(samples, WIDER)
        count = count + prior.count
        solved = ensemble.solve(solver, start.at(bands.design(size, prior.count)))
    if poorly_fitted:
        names = ", ".join(f"'{name}'" for name in poorly_fitted)
        warnings.append(
            f"the polynomial surrogate does not fit the solved samples of {names}, "
            "so the forecast is rough; raise --samples"
        )
    levels = np.array([bands.percentiles(surrogate, samples, reach) for surrogate in surrogates]).transpose(2, 0, 1)
    warnings += _at_jumps(prior, readings)
    warnings += solved.sample_warnings(set())
    return Forecast(levels, samples, best, miss, count, warnings)


class Update:
    """The job of updating one deck on its readings.

    The constructor refuses bad input, and solves nothing.
    """

    def __init__(self, deck: CheckedDeck, count: int | None) -> None:
        self.ensemble = Ensemble(deck, count)
        simulation = prepare(deck)
        self.readings = readings_of(deck, simulation.structure.calendar.start)
        self.warnings = [warning.text for warning in simulation.early_warnings] + self.readings.warnings

    def block(self, result: Forecast) -> str:
        """Return the keys that give the deck the most likely concrete, as TOML."""
        return self.ensemble.keys(result.best)

    def _write(self, folder: Path, prior: Solved, result: Forecast | None) -> None:
        """Plot the readings over the bands, and write forecast.csv and forecast.toml if there is a forecast."""
        from femcreep.report.band_plots import plot_forecast

        deck = self.ensemble.deck
        tables = list[Table]()
        probes = list[dict[str, Any]]()
        for number, (probe, spec) in enumerate(zip(prior.probes, deck.model.probes, strict=True)):
            tables.append({"time": prior.days})
            for prefix, levels in [("prior_", prior.bands), *([("", result.bands)] if result else [])]:
                tables[-1] |= {f"{prefix}p{p}": levels[:, number, n] for n, p in enumerate(bands.PERCENTILES)}
            size = SYSTEMS[deck.model.units].size(spec.what.dimension)
            probes.append(probe | {"measured": [(day, value / size) for day, value in spec.measured or ()]})
        plot_forecast(folder, probes, tables)
        if result:
            write_tables(
                folder / "forecast.csv", (({"probe": p["name"]}, t) for p, t in zip(probes, tables, strict=True))
            )
            (folder / "forecast.toml").write_text(self.block(result), "utf-8")

    def run(self, out: Path, workers: Workers) -> tuple[Solved, Forecast]:
        """Solve the samples, write the forecast into the folder `out`, and return the solved prior and the forecast.

        If nothing explains the readings, they are plotted over the prior bands before `AnalysisError` is raised.
        """
        writes = f"{UPDATE_FILES}|previous/({UPDATE_FILES})|cases/"
        with OutputFolder(out, writes, self.ensemble.deck.inputs()) as folder:
            solver = CaseSolver(workers, out / "cases")
            prior = self.ensemble.solve(solver)
            try:
                result = forecast(self.ensemble, solver, prior, self.readings)
            except Unexplained as error:
                with folder.staging(UPDATE_FILES, keep_earlier=(out / "forecast.csv").exists()) as new:
                    self._write(new, prior, None)
                raise AnalysisError(f"{error}. {out / 'forecast.png'} shows them over the bands") from None
            with folder.staging(UPDATE_FILES) as new:
                self._write(new, prior, result)
        return prior, result
