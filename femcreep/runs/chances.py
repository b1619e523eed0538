"""Give each finding in service its band, and the chance that it exceeds its limit, from the solved samples."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.findings import FINDINGS, highest_within
from femcreep.base.units import SYSTEMS
from femcreep.findings.worst import Key
from femcreep.model.model import Model
from femcreep.results.summary import ChanceEntry
from femcreep.runs.ensemble import Solved
from femcreep.runs.sample_findings import SampleFinding
from femcreep.uncertainty import bands, chances
from femcreep.uncertainty.chances import Chance

#: This gives many draws (n, inputs) of the distribution that the solved samples follow, for a finding on a day.
Draws = Callable[[float], Floats]
NO_BAND = [math.nan] * len(bands.PERCENTILES)


class Own(NamedTuple):
    """What the concrete of the deck, or the most likely one, says of a finding."""

    is_there: bool
    reason: str  #: why it is not checked, or else empty


def _key(row: Mapping[str, Any]) -> Key:
    return Key(row["finding"], row["member"], row["combination"])


def _samples(count: int, of: int, one: str, many: str) -> str:
    """Return words such as "2 of 48 samples fail", with the verb for `one` or for `many`."""
    return f"{count} of {of} samples {one if count == 1 else many}"


class _Finding:
    """One finding in all solved samples. Its arrays (samples,) are in N and mm, and NaN where a sample has none."""

    def __init__(self, key: Key, rows: Sequence[SampleFinding | None], solved: Solved, draws: Draws) -> None:
        self._key = key
        self._solved = solved
        table = np.array([[row["value"], row["limit"], row["day"]] if row else [np.nan] * 3 for row in rows])
        self._values, self._limits, days = table.T
        self._is_absent = np.array([row is None for row in rows])
        #: The usual limit, which is one that a sample has, or NaN if none has any.
        self.limit = math.nan
        if not np.isfinite(self._values + self._limits).any():
            return
        self.limit = float(np.nanpercentile(self._limits, 50, method="lower"))
        if key.finding == "crack_width":
            self._values[self._is_absent] = 0
            self._limits[self._is_absent] = self.limit
        self._draws = draws(float(np.nanmedian(days)))
        self._margins = self._values - highest_within(self._limits)
        # The worst place or day may change to one with another limit. The ratio to the limit does not jump then.
        if self._is_relative:
            self._margins /= self._limits
        self._exceeds = self._margins > 0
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

    def _chance(self, own: Own) -> tuple[Chance | None, list[str]]:
        """Return its chance of exceeding the limit, or None if that is not known, and the remarks on it."""
        count = self._solved.count
        solved = len(self._values)
        exceeding = int(self._exceeds.sum())
        remarks = [_samples(exceeding, count, "exceeds it", "exceed it")]
        absent = int(self._is_absent.sum())
        if self._key.finding == "tension" and own.is_there and absent:
            # Where concrete may crack, its tension is a finding only until it does.
            exceeding += absent
            remarks.append(f"{_samples(absent, count, 'cracks', 'crack')}, which is allowed but counts as exceeding")
        elif absent:
            remarks.append(_samples(solved - absent, count, "has this finding", "have this finding"))
        if np.isfinite(self._margins).all() and not self._has_closed_cracks:
            chance = chances.of_smooth(self._solved.surrogate(self._margins[:, None]), self._draws)
        else:
            chance = chances.counted(exceeding, solved)
        if chance.qualifier in ("roughly", "at least"):
            chance = chance._replace(share=chance.share * solved / count)
        if own.reason:
            return chances.with_unknown(chance, 1), [*remarks, f"not checked: {own.reason}"]
        reasons = list(filter(None, self._reasons))
        if reasons:
            unchecked = _samples(len(reasons), count, "is not checked", "are not checked")
            remarks.append(f"{unchecked} and may exceed it, as in: {reasons[0]}")
        if failed := count - solved:
            remarks.append(f"{_samples(failed, count, 'fails', 'fail')} and may exceed it")
        return chances.with_unknown(chance, (len(reasons) + failed) / count), remarks

    def entry(self, own: Own, size: float) -> ChanceEntry:
        """Return its row of the results. `size` is the deck's unit of its values in N and mm."""
        values = np.maximum(self._band(self._values), 0)
        if not self._is_relative:
            utilisations = np.array(NO_BAND)
        elif np.ptp(self._limits) == 0:
            utilisations = values / self.limit
        else:
            utilisations = np.maximum(self._band(self._values / self._limits), 0)
        chance, remarks = self._chance(own)
        return ChanceEntry(
            finding=self._key.finding,
            member=self._key.member,
            combination=self._key.combination,
            limit=self.limit / size,
            values=[None if math.isnan(value) else value / size for value in values.tolist()],
            utilisations=[None if math.isnan(value) else value for value in utilisations.tolist()],
            chance=chance.share if chance else None,
            qualifier=chance.qualifier if chance else "not checked",
            remark="; ".join(remarks),
        )


def chances_of(model: Model, solved: Solved, own: Sequence[Mapping[str, Any]], draws: Draws) -> list[ChanceEntry]:
    """Return a row for each finding in service that has a limit, in the order of `FINDINGS`.

    `own` are the findings of the deck's concrete, or of the most likely one. Where one of those is not checked, its
    chance is at best a lower bound.
    """
    units = SYSTEMS[model.units]
    by_sample = [{_key(row): row for row in rows} for rows in solved.findings]
    reasons = {_key(row): row["reason"] for row in own}
    in_samples = dict.fromkeys(key for rows in by_sample for key in rows)
    entries = []
    for key in sorted(in_samples, key=lambda key: list(FINDINGS).index(key.finding)):
        finding = _Finding(key, [rows.get(key) for rows in by_sample], solved, draws)
        if not math.isnan(finding.limit) and (key in reasons or finding.is_notable):
            size = units.size(FINDINGS[key.finding].dimension)
            entries.append(finding.entry(Own(key in reasons, reasons.get(key, "")), size))
    return entries


def chances_of_prior(model: Model, solved: Solved, own: Sequence[Mapping[str, Any]]) -> list[ChanceEntry]:
    """Return `chances_of` samples that were drawn from the prior."""
    prior = bands.prior(len(solved.inputs))
    return chances_of(model, solved, own, lambda day: prior)
