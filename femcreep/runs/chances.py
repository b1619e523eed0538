"""Give each finding in service its band, and the chance that it exceeds its limit, from the solved samples."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.errors import AnalysisError
from femcreep.base.findings import FINDINGS, highest_within
from femcreep.base.units import SYSTEMS
from femcreep.findings.worst import Key
from femcreep.model.model import Model
from femcreep.results.summary import ChanceEntry
from femcreep.runs.cases import CaseSolver
from femcreep.runs.ensemble import Ensemble, Solved
from femcreep.runs.sample_findings import SampleFinding
from femcreep.uncertainty import bands, chances
from femcreep.uncertainty.chances import Chance

#: This gives many draws (n, inputs) of the distribution that the solved samples follow, for a finding on a day.
Draws = Callable[[float], Floats]
NO_BAND = [math.nan] * len(bands.PERCENTILES)


class Own(NamedTuple):
    """What the concrete of the deck, or the most likely one, says of a finding."""

    has_value: bool
    limit: float  #: in N and mm, or NaN
    reason: str  #: why it is not checked, or else empty


def _key(row: SampleFinding) -> Key:
    return Key(row["finding"], row["member"], row["combination"])


def _own(key: Key, rows: dict[Key, SampleFinding]) -> Own:
    """Return what some `rows` say of a finding.

    One that they lack is not checked if its kind is not under other loads, or if nothing in its member is.
    """
    if row := rows.get(key):
        return Own(not math.isnan(row["value"]), row["limit"], row["reason"])
    of_member = [row for row in rows.values() if row["member"] == key.member]
    reasons = [row["reason"] for row in of_member if row["finding"] == key.finding]
    if all(row["reason"] for row in of_member):
        reasons += [row["reason"] for row in of_member]
    return Own(False, math.nan, next(filter(None, reasons), ""))


def _samples(count: int, of: int, one: str, many: str) -> str:
    """Return words such as "2 of 48 samples fail", with the verb for `one` or for `many`."""
    return f"{count} of {of} samples {one if count == 1 else many}"


class _Finding:
    """One finding in all solved samples. Its arrays (samples,) are in N and mm, and NaN where a sample has none."""

    def __init__(self, key: Key, own: Own, rows: Sequence[SampleFinding | None], solved: Solved, draws: Draws) -> None:
        """Take the finding in each solved sample, or None where that lacks it. At least one must have a limit."""
        self._key = key
        self._own = own
        self._solved = solved
        table = np.array([[row["value"], row["limit"], row["day"]] if row else [np.nan] * 3 for row in rows])
        self._values, self._limits, days = table.T
        self._present = sum(row is not None for row in rows)
        self._limit = float(np.nanpercentile(self._limits, 50, method="lower")) if math.isnan(own.limit) else own.limit
        if key.finding == "crack_width":
            is_absent = np.array([row is None for row in rows])
            self._values[is_absent] = 0
            self._limits[is_absent] = self._limit
        self._draws = draws(float(np.nanmedian(days)))
        self._margins = self._values - highest_within(self._limits)
        # The worst place or day may change to one with another limit. The ratio to the limit does not jump then.
        if self._is_relative:
            self._margins /= self._limits
        # Where concrete may crack, its tension has a value only until it does.
        self._cracks = np.isnan(self._values) & (key.finding == "tension" and own.has_value)
        self._exceeds = (self._margins > 0) | self._cracks
        self._reasons = [row["reason"] for row, over in zip(rows, self._exceeds, strict=True) if row and not over]

    @property
    def _is_relative(self) -> bool:
        """Whether all its limits are above zero."""
        return bool(np.nanmin(self._limits) > 0)

    @property
    def is_notable(self) -> bool:
        """Whether it is worth a row although the deck's own concrete does not have it."""
        return self._key.finding == "crack_width" or bool(self._exceeds.any()) or any(self._reasons)

    def _band(self, values: Floats) -> list[float]:
        """Return the percentiles of some `values`. Where cracks open in only some samples, no polynomial fits."""
        if not np.isfinite(values).all():
            return NO_BAND
        if not np.ptp(values) or self._has_closed_cracks:
            return list(np.percentile(values, bands.PERCENTILES, method="hazen"))
        return list(bands.prior_percentiles(self._solved.surrogate(values[:, None]), self._draws)[:, 0])

    @property
    def _has_closed_cracks(self) -> bool:
        return self._key.finding == "crack_width" and bool((self._values == 0).any())

    def _chance(self) -> tuple[Chance | None, list[str]]:
        """Return its chance of exceeding the limit, or None if that is not known, and the remarks on it."""
        count = self._solved.count
        solved = len(self._values)
        exceeding = int(self._exceeds.sum())
        remarks = [_samples(exceeding, count, "exceeds it", "exceed it")]
        if self._cracks.any():
            remarks.append("a sample that cracks counts as one, also where the code allows the crack")
        elif self._present < solved:
            remarks.append(_samples(self._present, count, "has this finding", "have this finding"))
        if np.isfinite(self._margins).all() and not self._has_closed_cracks:
            chance = chances.of_smooth(self._solved.surrogate(self._margins[:, None]), self._draws)
        else:
            chance = chances.counted(exceeding, solved)
        if chance.qualifier in ("roughly", "at least"):
            chance = chance._replace(share=chance.share * solved / count)
        if self._own.reason:
            return chances.with_unknown(chance, count, count), [*remarks, f"not checked: {self._own.reason}"]
        reasons = list(filter(None, self._reasons))
        if reasons:
            unchecked = _samples(len(reasons), count, "is not checked", "are not checked")
            remarks.append(f"{unchecked} and may exceed it, as in: {reasons[0]}")
        if failed := count - solved:
            remarks.append(f"{_samples(failed, count, 'fails', 'fail')} and may exceed it")
        return chances.with_unknown(chance, len(reasons) + failed, count), remarks

    def entry(self, size: float) -> ChanceEntry:
        """Return its row of the results. `size` is the deck's unit of its values in N and mm."""
        values = np.maximum(self._band(self._values), 0)
        if not self._is_relative:
            utilisations = np.array(NO_BAND)
        elif (self._limits == self._limit).all():
            utilisations = values / self._limit
        else:
            utilisations = np.maximum(self._band(self._values / self._limits), 0)
        chance, remarks = self._chance()
        return ChanceEntry(
            finding=self._key.finding,
            member=self._key.member,
            combination=self._key.combination,
            limit=self._limit / size,
            values=[None if math.isnan(value) else value / size for value in values.tolist()],
            utilisations=[None if math.isnan(value) else value for value in utilisations.tolist()],
            chance=chance.share if chance else None,
            qualifier=chance.qualifier if chance else "not checked",
            remark="; ".join(remarks),
        )


def chances_of(model: Model, solved: Solved, own: Sequence[SampleFinding], draws: Draws) -> list[ChanceEntry]:
    """Return a row for each finding in service that has a limit, in the order of `FINDINGS`.

    `own` are the findings of the deck's concrete, or of the most likely one. Where one of those is not checked, its
    chance is at best a lower bound.
    """
    units = SYSTEMS[model.units]
    by_sample = [{_key(row): row for row in rows} for rows in solved.findings]
    own_rows = {_key(row): row for row in own}
    limited = dict.fromkeys(key for rows in by_sample for key, row in rows.items() if not math.isnan(row["limit"]))
    entries = []
    for key in sorted(limited, key=lambda key: list(FINDINGS).index(key.finding)):
        finding = _Finding(key, _own(key, own_rows), [rows.get(key) for rows in by_sample], solved, draws)
        if key in own_rows or finding.is_notable:
            entries.append(finding.entry(units.size(FINDINGS[key.finding].dimension)))
    return entries


def chances_of_prior(model: Model, solved: Solved, own: Sequence[SampleFinding]) -> list[ChanceEntry]:
    """Return `chances_of` samples that were drawn from the prior."""
    prior = bands.prior(len(solved.inputs))
    return chances_of(model, solved, own, lambda day: prior)


def chances_of_posterior(ensemble: Ensemble, solver: CaseSolver, best: Floats, posterior: Draws) -> list[ChanceEntry]:
    """Solve and check new samples from the `posterior` of an update, and return their chances.

    The `ensemble` is a checked one. Its last inputs, which only the checks read, are not among those of the most likely
    sample `best` and of the posterior, and keep their prior. Raise `AnalysisError` if too many samples fail.
    """
    model = ensemble.deck.model
    solver = replace(solver, specified=ensemble.specified)
    size = len(ensemble.inputs)
    first = np.r_[best, np.zeros(size - len(best))]
    (outcome,) = solver.solve([partial(ensemble.document, first)])
    if isinstance(outcome, str):
        raise AnalysisError(f"the most likely concrete fails: {outcome}")
    own = outcome["in_service"]
    if all(math.isnan(row["limit"]) for row in own):
        return []
    prior = bands.prior(size)[:, len(best) :]

    @cache
    def draws(day: float) -> Floats:
        samples = posterior(day)[: len(prior)]
        return np.c_[samples, prior[: len(samples)]]

    at_the_end = posterior(model.time.end)
    chosen = np.linspace(0, len(at_the_end) - 1, ensemble.count).astype(int)
    samples = np.c_[at_the_end[chosen], bands.design(size, ensemble.count)[:, len(best) :]]
    return chances_of(model, ensemble.solve(solver, samples), own, draws)
