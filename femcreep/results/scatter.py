"""This module evaluates a sweep: it gives the table of cases, percentile bands, and a ranking of the parameters."""

import json
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints
from femcreep.results.csv_files import write_csv, write_tables
from femcreep.results.queries import Table
from femcreep.results.variance_shares import certain_shares, drawn_effect, is_number, listed_effect, value_numbers

PERCENTILES = (5, 25, 50, 75, 95)
#: A share whose standard error is larger than this is called rough.
ROUGH = 0.04
#: The distinct samples must outnumber the coefficients that are fitted to them by this many.
SPARE = 3
#: A remark is made if more than this fraction of the variance is explained by no single parameter.
UNEXPLAINED = 0.1
#: A probe whose range is below this fraction of its size varies by no more than the solver's error.
CONSTANT = 1e-5


class Cases(list[dict[str, Any]]):
    """This list holds each case's values by their dotted paths. `drawn` has the quantile function of sampled paths."""

    def __init__(self, cases: Iterable[dict[str, Any]], drawn: dict[str, Callable[[Any], Any]]) -> None:
        super().__init__(cases)
        self.drawn = drawn


def is_before_an_event(days: Floats) -> Flags:
    """Flag the `days` (steps,) of a history that hold the value before a jump. Such a day is listed twice."""
    return np.r_[days[1:] == days[:-1], False]


def at_days(history: Floats, days: Floats, before: Any) -> Floats:
    """Interpolate a history (steps, 1 + probes), whose first column is the day, linearly to (days, probes).

    Days after its end get NaN. At an event, `before` selects the value before the jump, for all days or for each.
    """
    times = history[:, 0]
    values = history[:, 1:]
    following = np.where(before, np.searchsorted(times, days), np.searchsorted(times, days, "right"))
    late = np.clip(following, 0, len(times) - 1)
    early = np.clip(following - 1, 0, len(times) - 1)
    intervals = times[late] - times[early]
    fractions = np.divide(days - times[early], intervals, out=np.zeros(len(days)), where=intervals > 0)
    interpolated = values[early] + fractions[:, None] * (values[late] - values[early])
    return np.where((days <= times[-1])[:, None], interpolated, np.nan)


def _column(values: list[Any]) -> Any:
    """Return the values of one path as an array. What is neither a number nor a text is written as JSON."""
    if all(map(is_number, values)):
        return np.array(values)
    cells = [each if isinstance(each, str) or is_number(each) else json.dumps(each, default=str) for each in values]
    return np.array(cells, dtype=object)


class Scatter:
    """This class holds the outcomes of a sweep, and derives its statistics from them.

    An outcome is a case's record, or the message of its failure. `units` has the unit of each path that is varied.
    """

    def __init__(self, cases: list[dict[str, Any]], outcomes: list[Any], units: dict[str, str]) -> None:
        self.cases = cases
        self.outcomes = outcomes
        self._units = units
        self._drawn = cases.drawn if isinstance(cases, Cases) else {}
        #: The numbers of the cases that were solved.
        self.solved = [number for number, outcome in enumerate(outcomes) if not isinstance(outcome, str)]
        self._histories = {number: np.array(outcomes[number]["history"]) for number in self.solved}
        self.probes: list[dict[str, Any]] = outcomes[self.solved[0]]["probes"] if self.solved else []

        #: The largest standard error of each probe's shares, once they are found.
        self._errors = np.zeros(len(self.probes))

    @cached_property
    def finals(self) -> Floats:
        """Return the probes at the end of each solved case, (cases, probes)."""
        return np.array([history[-1, 1:] for history in self._histories.values()])

    @cached_property
    def bands(self) -> list[Table]:
        """Return for each probe its percentiles and mean over the solved cases, at the steps of the longest case."""
        days = max(self._histories.values(), key=lambda history: history[-1, 0])[:, 0]
        before_event = is_before_an_event(days)
        values = np.array([at_days(history, days, before_event) for history in self._histories.values()])
        levels = dict(zip((f"p{p}" for p in PERCENTILES), np.nanpercentile(values, PERCENTILES, axis=0), strict=True))
        levels |= {"mean": np.nanmean(values, axis=0), "cases": np.isfinite(values).sum(axis=0)}
        return [
            {"time": days} | {key: level[:, column] for key, level in levels.items()}
            for column in range(len(self.probes))
        ]

    @cached_property
    def varies(self) -> Flags:
        """Return whether the final value of each probe differs between the solved cases, (probes,)."""
        return np.asarray(np.ptp(self.finals, axis=0) > CONSTANT * np.abs(self.finals).max(axis=0))

    @cached_property
    def _samples(self) -> Ints:
        """Return the number of each solved case's random sample. Every point of the grid repeats the same samples."""
        return value_numbers([[self.cases[number][path] for path in self._drawn] for number in self.solved])

    @cached_property
    def shares(self) -> Floats:
        """Return each parameter's first-order share of each probe's variance at the end, (parameters, probes).

        A share is NaN where the cases are too few to tell.
        """
        solved = np.isin(np.arange(len(self.cases)), self.solved)
        inputs = {path: [case[path] for case in self.cases] for path in self._units}
        kinds = np.array([value_numbers(values) for values in inputs.values()])
        levels = np.array([len(np.unique(row[solved])) for row in kinds])
        drawn = np.array([path in self._drawn for path in inputs])
        samples = int(self._samples.max()) + 1
        shares = np.full((len(inputs), len(self.probes)), np.nan)
        if (levels[drawn] == 1).any():
            return shares
        if (levels > 1).sum() <= 1:
            shares[:] = np.outer(levels > 1, self.varies)
        elif not drawn.any() or samples > drawn.sum() + SPARE:
            # A sampled parameter gets from 1 to 10 basis functions, by how many samples there are to each.
            affordable = (samples - 1 - SPARE) // max(drawn.sum(), 1)
            count = int(max(min(affordable, 2), min(affordable // 2, 3), min(affordable // 8, 10)))
            effects = [
                drawn_effect(np.array(values), solved, self._drawn[path], count)
                if path in self._drawn
                else listed_effect(values, solved)
                for path, values in inputs.items()
            ]
            finals = self.finals - self.finals.mean(axis=0)
            if drawn.any():
                inflation = samples / (samples - count * drawn.sum())
                shares, self._errors = certain_shares(effects, finals, self._samples, 1, inflation)
                # What a curve below a cubic leaves unexplained may be the effect of any one parameter.
                shares[:, (count < 3) & (shares.sum(axis=0) < 1 - UNEXPLAINED)] = np.nan
            else:
                points = np.unique(kinds[:, solved], axis=1, return_inverse=True)[1].ravel()
                unsolved = 1 - (points.max() + 1) / levels.prod(dtype=float)
                shares, self._errors = certain_shares(effects, finals, points, unsolved, 1)
            shares[:, ~self.varies] = 0
        # Nothing is known of a parameter that was solved with only one of its values.
        shares[(levels == 1) & kinds.any(axis=1)] = np.nan
        return shares

    @cached_property
    def ranking(self) -> list[tuple[str, str, float | None, float | None]]:
        """Return rows of probe, parameter, share of the final variance and Spearman's rank correlation.

        Each probe's largest share comes first. A share is None where the cases are too few to tell.
        """
        from scipy.stats import rankdata

        inputs = {path: [self.cases[number][path] for number in self.solved] for path in self._units}
        rows = []
        for probe, values, varies, shares in zip(self.probes, self.finals.T, self.varies, self.shares.T, strict=True):
            of_probe = []
            for (path, given), share in zip(inputs.items(), shares.tolist(), strict=True):
                ordered = varies and all(map(is_number, given)) and np.ptp(given) > 0
                correlation = float(np.corrcoef(rankdata(given), rankdata(values))[0, 1]) if ordered else None
                of_probe.append((probe["name"], path, None if np.isnan(share) else share, correlation))
            rows += sorted(of_probe, key=lambda row: -(row[2] or 0))
        return rows

    def remarks(self) -> list[str]:
        """Return the cautions that go with the bands and the ranking, such as that there were too few samples."""
        sums = self.shares.sum(axis=0)
        samples = int(self._samples.max()) + 1
        more = "raise --samples" if self._drawn else "more cases must be solved"
        rough = (self._errors > ROUGH) & ~np.isnan(sums)
        worst = self._errors[rough].max(initial=0)
        kinds = {
            f"too few cases to tell all shares, which are left empty in ranking.csv ({more})": np.isnan(sums),
            f"the shares are rough, with a standard error of up to {100 * worst:.0f} points ({more})": rough,
            "the same in every case, so all shares are 0": ~self.varies & ~np.isnan(sums),
            f"over {UNEXPLAINED:.0%} of the variance is in no share, as it comes from values acting together or "
            "abruptly, so a value with a small share may still matter": self.varies & (sums < 1 - UNEXPLAINED),
        }
        remarks = []
        for text, concerned in kinds.items():
            if concerned.any():
                names = ", ".join(f"'{self.probes[number]['name']}'" for number in np.flatnonzero(concerned))
                remarks.append(f"{names} at the end: {text}")
        if self._drawn and samples < 100 / PERCENTILES[0]:
            remarks.append(f"with only {samples} distinct samples, the band from 5 to 95 % is likely too narrow")
        return remarks

    def labels(self) -> Table:
        """Return the number of each `case` from 1, and a column for each path that is varied."""
        table: Table = {"case": np.arange(1, len(self.cases) + 1)}
        for path, unit in self._units.items():
            table[f"{path} [{unit}]" if unit else path] = _column([case[path] for case in self.cases])
        return table

    def table(self) -> Table:
        """Return a row for each case, with its values, and its probes on the reported days that all cases share."""
        reported = [set(self.outcomes[number]["reported"][:-1]) for number in self.solved]
        days = sorted(set.intersection(*reported)) if reported else []
        day_labels = [*(f"{day:.10g}" for day in days), "end"]
        names = [f"{probe['name']} at {label}" for probe in self.probes for label in day_labels]
        values = np.full((len(self.cases), len(names)), np.nan)
        for number, history in self._histories.items():
            values[number] = at_days(history, np.array([*days, history[-1, 0]]), before=False).T.ravel()
        statuses = ["failed" if isinstance(outcome, str) else "solved" for outcome in self.outcomes]
        messages = [
            outcome.replace("\n", "; ") if isinstance(outcome, str) else "; ".join(outcome["warnings"])
            for outcome in self.outcomes
        ]
        table = self.labels() | {"status": np.array(statuses)} | dict(zip(names, values.T, strict=True))
        return table | {"messages": np.array(messages, dtype=object)}

    def write(self, folder: Path) -> None:
        """Write bands.csv and ranking.csv. They need a probe, and a case that was solved."""
        write_tables(
            folder / "bands.csv",
            (({"probe": probe["name"]}, band) for probe, band in zip(self.probes, self.bands, strict=True)),
        )
        write_csv(folder / "ranking.csv", ("probe", "parameter", "share_of_variance", "rank_correlation"), self.ranking)
