"""Measured readings and their errors: one that is each reading's own, and a drift that a probe's readings share."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from femcreep.base.arrays import Flags, Floats, Ints

#: Readings of a probe are averaged if their times since its first reading, or since the last event, differ by less
#: than about this share. The mean counts as one reading, since what disturbs readings so close is much the same.
CLOSE = 0.125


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
    #: The standard deviation of each reading's drift. Where it is NaN, half of the variance of `errors` drifts.
    drifts: Floats | float = np.nan
    floating: Flags | bool = False  #: whether the reading has an unknown zero, which its probe's readings share
    earlier: Flags | None = None  #: the flags of `before`, if they are known
    #: The standard deviations (readings, k) of k further errors that readings share, even those of different probes.
    shared: Floats | None = None

    @property
    def before(self) -> Flags:
        """Flag the readings that count as taken before the events of their day.

        These are the first of several readings of a probe on one day, and a probe's very first reading if it is zero.
        """
        if self.earlier is not None:
            return self.earlier
        if not len(self.days):
            return np.zeros(0, dtype=bool)
        same = (np.diff(self.probes) == 0) & (np.diff(self.days) == 0)
        opening = np.r_[True, np.diff(self.probes) != 0] & (self.values == 0)
        return np.asarray(opening | (np.r_[same, False] & ~np.r_[False, same]))

    def joined(self, other: "Readings") -> "Readings":
        """Return these readings followed by `other` ones, whose probes have higher numbers."""

        def both(name: str) -> np.ndarray:
            return np.concatenate([np.broadcast_to(getattr(each, name), each.days.shape) for each in (self, other)])

        return Readings(
            both("probes"),
            both("days"),
            both("values"),
            both("errors"),
            self.warnings + other.warnings,
            both("drifts"),
            both("floating"),
            both("before"),
            block_diag(*(np.zeros((len(r.days), 0)) if r.shared is None else r.shared for r in (self, other))),
        )

    def places(self, days: Floats, before: Flags | bool) -> Floats:
        """Return where each reading lies in a history with these `days`, as a row with a fraction, (readings,).

        Of a day that is listed twice, `before` selects the first row, for all readings or for each.
        """
        following = np.where(before, np.searchsorted(days, self.days), np.searchsorted(days, self.days, "right"))
        late = np.clip(following, 0, len(days) - 1)
        early = np.clip(following - 1, 0, len(days) - 1)
        spans = days[late] - days[early]
        return np.asarray(early + np.divide(self.days - days[early], spans, out=np.zeros(len(spans)), where=spans > 0))

    def interpolation(self, days: Floats, before: Flags | bool) -> sparse.csr_array:
        """Return the matrix (readings, days) that takes a history of each reading's probe to that reading."""
        places = self.places(days, before)
        early = places.astype(int)
        columns = np.r_[early, np.minimum(early + 1, len(days) - 1)]
        weights = np.r_[1 - (places - early), places - early]
        rows = np.tile(np.arange(len(places)), 2)
        return sparse.csr_array((weights, (rows, columns)), shape=(len(places), len(days)))

    def of(self, histories: Floats, days: Floats, before: Flags | bool) -> Floats:
        """Return the values (n, readings) that some `histories` (n, days, probes) give the readings."""
        places = self.places(days, before)
        early = histories[:, places.astype(int), self.probes]
        late = histories[:, np.ceil(places).astype(int), self.probes]
        return np.asarray(early + places % 1 * (late - early))

    def averaging(self, days: Floats) -> sparse.csr_array:
        """Return the matrix (means, readings) that averages readings which are `CLOSE`, in a history of these `days`.

        No mean spans an event, which is a day that is listed twice.
        """
        events = np.flatnonzero(np.diff(days) == 0) + 1
        stages = np.searchsorted(events, self.places(days, self.before), side="right")
        opens = np.r_[True, (np.diff(self.probes) != 0) | (np.diff(stages) != 0)]
        elapsed = self.days - self.days[opens][opens.cumsum() - 1]
        intervals = np.floor(np.log(np.maximum(elapsed, 1e-9)) / CLOSE)
        means = np.cumsum(opens | np.r_[True, np.diff(intervals) != 0]) - 1
        return sparse.csr_array((1 / np.bincount(means)[means], (means, np.arange(len(means)))))


class Gauge:
    """The means of one probe's readings, with the covariances of their errors as the deck states them."""

    def __init__(self, readings: Readings, averaging: sparse.csr_array, probe: int) -> None:
        own = readings.probes == probe
        self.probe = probe
        #: The numbers of its means among those of all probes.
        self.rows: Ints = np.flatnonzero(averaging @ own.astype(float))
        #: The matrix (its means, all readings) that gives them.
        self.averaging = averaging[self.rows]
        drifts = np.broadcast_to(readings.drifts, own.shape)
        halves = readings.errors / np.sqrt(2)
        scatter = self.averaging @ np.where(np.isnan(drifts), halves, readings.errors)
        drift = self.averaging @ np.where(np.isnan(drifts), halves, drifts)
        days = self.averaging @ readings.days
        #: The covariance of the means' own errors.
        self.scatter: Floats = np.diag(scatter**2)
        #: The covariance of their drift, whose correlation falls to 1/e between the first reading and the last.
        self.drift: Floats = np.outer(drift, drift) * np.exp(-np.abs(days[:, None] - days) / (np.ptp(days) or 1))
        #: Whether the readings have an unknown zero.
        self.floats = bool(np.broadcast_to(readings.floating, own.shape)[own].any())
        values = self.averaging @ readings.values
        #: The root mean square of what the probe has measured.
        self.signal = float(np.sqrt(np.mean((values - self.floats * values[0]) ** 2)))
