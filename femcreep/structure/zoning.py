"""This module divides a part into zones, whose bricks have about the same notional size and air at all ages.

It serves the concretes that have `local_size` or `follows_exposures`. Each zone has one creep law and one shrinkage.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Floats, Ints
from femcreep.base.errors import Problems
from femcreep.materials.ambient import Ambient, Ambients
from femcreep.materials.concrete import Concrete
from femcreep.mesh.chords import Rays
from femcreep.model.model import Model
from femcreep.staging.staged_mesh import StagedMesh
from femcreep.structure.air_periods import mean_humidity, turning_days
from femcreep.structure.exposures import NONE, ExposedFaces
from femcreep.structure.local_sizes import LocalBody, WholeBody
from femcreep.structure.notional_sizes import DryingShares, FreeSurface
from femcreep.structure.symmetry import Symmetry

#: The tolerance of humidity is this many points times `size_tolerance`.
POINTS = 10.0


class Zoning(NamedTuple):
    """These are the zones of one part."""

    #: The bricks of each zone, as their places in the part, in order.
    bricks: list[Ints]
    #: The size and the air of each zone.
    ambients: list[Ambients]
    #: Those of the whole part, which has the surface per volume of all its zones together.
    mean: Ambients
    #: For each zone, the largest share by which its size differs from that of one of its bricks.
    errors: list[float]
    #: The numbers of the exposures whose air reaches it.
    exposures: frozenset[int]


class _Stage(NamedTuple):
    """From a day on, n places have these sizes, and dry into the air of k exposures."""

    day: float
    sizes: Floats  #: mm, (n,)
    entries: Ints  #: the number of each exposure, or `NONE` for air of the concrete's own humidity, (k,)
    weights: Floats  #: the share of each exposure in the drying of each place, (n, k)


class _Surroundings:
    """This follows how the bodies dry from day to day, as their faces are covered, sealed and exposed."""

    def __init__(self, model: Model, staged: StagedMesh, symmetry: Symmetry, problems: Problems) -> None:
        mesh = staged.mesh
        self._mesh = mesh
        self._surface = FreeSurface(model, mesh, symmetry, mirrored=False)
        concretes = [model.materials[part.material] for part in model.parts]
        #: The concrete of each part that has zones, by the part's number.
        self.concretes = {n: each for n, each in enumerate(concretes) if isinstance(each, Concrete) and each.is_zoned}
        self._exposed = None
        if model.exposures:
            self._exposed = ExposedFaces("humidity", model, staged, symmetry, problems, for_laws=True)
        self._part_days = staged.part_days
        #: The day from which each of those parts may dry, and the day on which it is removed.
        self._onsets = {n: model.parts[n].cast + (each.drying_from or 0) for n, each in self.concretes.items()}
        self._removals = [np.inf if part.removed is None else part.removed for part in model.parts]
        self._regroup(self._surface.body)

    def _regroup(self, body: Ints) -> None:
        """Take the number of each part's `body` (parts,), and forget the bodies that were measured so far."""
        self._body = body
        self._bodies: dict[tuple[int, bool], LocalBody | WholeBody] = {}
        self._rays = None
        if any(concrete.local_size for concrete in self.concretes.values()):
            mesh = self._mesh
            of_brick = body[mesh.part]
            beyond = np.where(of_brick[mesh.neighbours] == of_brick.repeat(6), mesh.neighbours, -1)
            self._rays = Rays(mesh, beyond, self._surface.mirrors())

    def _body_of(self, number: int) -> LocalBody | WholeBody:
        """Return the body of a part, which is measured when it is first asked for."""
        is_local = self.concretes[number].local_size
        key = (int(self._body[number]), is_local)
        if key not in self._bodies:
            parts = self._body == key[0]
            if self._rays and is_local:
                bricks = np.flatnonzero(parts[self._mesh.part])
                self._bodies[key] = LocalBody(self._mesh, self._rays, bricks, self._surface.shares(bare=True))
            else:
                self._bodies[key] = WholeBody(*self._surface.per_volume(parts))
        return self._bodies[key]

    def _on(self, day: float) -> tuple[DryingShares, Ints]:
        """Return the shares of all faces that dry after the events of a day, and the exposure of each."""
        self._surface.on(day)
        if self._part_days.leaving(day).any():
            # A part that is gone becomes a body of its own.
            gone = self._part_days.gone(day)
            self._regroup(np.where(gone, -1 - np.arange(len(gone)), self._surface.body))
        shares = self._surface.shares()
        entries = np.full(len(shares.sides), NONE)
        if not self._exposed:
            return shares, entries
        entries[self._exposed.faces] = self._exposed.on(day).entry
        return DryingShares(*(share * (entries != NONE) for share in shares)), entries

    def _stage(self, number: int, day: float, shares: DryingShares, entries: Ints) -> _Stage:
        """Return how the bricks of a part dry from a day on, or the whole part if it has one size."""
        concrete = self.concretes[number]
        outlets = self._body_of(number).outlets(shares)
        rows: Ints | slice = slice(None)
        if concrete.local_size:
            parts = self._mesh.part
            rows = np.flatnonzero(parts[self._body[parts] == self._body[number]] == number)
        sizes = outlets.sizes[rows]
        weights = outlets.weights[rows]
        at_faces = entries[outlets.faces[rows]]
        met = np.unique(at_faces[weights > 0])
        by_entry = np.array([(weights * (at_faces == entry)).sum(axis=1) for entry in met]).reshape(-1, len(sizes))
        if concrete.notional_size:
            sizes = np.full(1, concrete.notional_size)
        return _Stage(day, sizes, met, by_entry.T)

    def stages(self) -> dict[int, list[_Stage]]:
        """Return by the number of each part its stages, from the day on which it may first dry."""
        changes = self._exposed.changes if self._exposed else []
        days = np.unique(np.r_[self._surface.days, changes, list(self._onsets.values())])
        stages: dict[int, list[_Stage]] = {number: [] for number in self.concretes}
        last: dict[int, bytes] = {}
        for day in days.tolist():
            shares, entries = self._on(day)
            for number, onset in self._onsets.items():
                if day == onset or onset < day < self._removals[number]:
                    faces = self._body_of(number).faces
                    now = b"".join(values[faces].tobytes() for values in (*shares, entries))
                    if last.get(number) != now:
                        last[number] = now
                        stages[number].append(self._stage(number, day, shares, entries))
        return stages


def _classes(columns: Floats, width: float) -> Ints:
    """Return a label (n,) for each row of `columns` (n, k). Rows of one label differ by at most `width` in each."""
    labels = np.zeros(len(columns), dtype=int)
    for column in np.unique(columns, axis=1).T:
        finer = np.zeros_like(labels)
        for label in range(labels.max() + 1):
            own = labels == label
            values = np.sort(column[own])
            firsts = [0]
            while (following := np.searchsorted(values, values[firsts[-1]] + width, side="right")) < len(values):
                firsts.append(int(following))
            finer[own] = np.searchsorted(values[firsts], column[own], side="right")
        labels = np.unique(np.c_[labels, finer], axis=0, return_inverse=True)[1].ravel()
    return labels


def _mean(ages: list[float], sizes: Floats, humidities: Floats, volumes: Floats) -> tuple[Ambients, Floats]:
    """Return the ambients of n places together, and its size (periods,) in each period.

    They have the `sizes` and `humidities` (n, periods) and the `volumes` (n,). The size is that of their whole volume
    and surface. It is rounded to six digits, so that zones which are all but equal share their laws.
    """
    size = [float(f"{each:.6g}") for each in 1 / np.average(1 / sizes, axis=0, weights=volumes)]
    humidity = np.average(humidities, axis=0, weights=volumes).round(2).tolist()
    periods = [Ambient(*period) for period in zip(ages, size, humidity, strict=True)]
    changes = (later for earlier, later in pairwise(periods) if later[1:] != earlier[1:])
    return (periods[0], *changes), np.array(size)


def _periods(model: Model, concrete: Concrete, stages: list[_Stage]) -> tuple[Floats, Floats, Floats]:
    """Return the first day (periods,) of each period of constant air, and the sizes and humidities (n, periods)."""
    own = concrete.humidity or 0.0
    days = []
    sizes = []
    humidities = []
    for stage, last in zip(stages, [*(stage.day for stage in stages[1:]), np.inf], strict=True):
        follows = concrete.follows_exposures and len(stage.entries)
        met = [model.exposures[entry] for entry in stage.entries.tolist()] if follows else []
        tolerance = POINTS * concrete.size_tolerance
        turns = {day for entry in met for day in turning_days(entry, stages[0].day, stage.day, last, tolerance)}
        for start, stop in pairwise([stage.day, *sorted(turns), last]):
            excess = np.array([mean_humidity(entry, start, stop, own) - own for entry in met])
            days.append(start)
            sizes.append(stage.sizes)
            humidities.append(own + (stage.weights @ excess if met else np.zeros(len(stage.sizes))))
    return np.array(days), np.transpose(sizes), np.transpose(humidities)


def _zoning(model: Model, number: int, stages: list[_Stage], end: float, volumes: Floats) -> Zoning:
    """Return the zones of the part `number` up to the day `end`, from the `volumes` (bricks,) of its bricks."""
    part = model.parts[number]
    concrete = model.materials[part.material]
    assert isinstance(concrete, Concrete)
    days, sizes, humidities = _periods(model, concrete, stages)
    # The periods do not depend on the end of the run, so a longer run has the same ones at first.
    count = max(int(np.searchsorted(days, end)), 1)
    days = days[:count]
    sizes = sizes[:, :count]
    humidities = humidities[:, :count]
    ages = [0.0, *(days[1:] - part.cast).round(9).tolist()]
    met = frozenset(entry for stage in stages if stage.day <= days[-1] for entry in stage.entries.tolist()) - {NONE}
    if not concrete.local_size:
        whole, _ = _mean(ages, sizes, humidities, np.ones(1))
        return Zoning([np.arange(len(volumes))], [whole], whole, [0.0], met)
    width = float(np.log1p(concrete.size_tolerance))
    scaled = humidities * (width / (POINTS * concrete.size_tolerance))
    labels = _classes(np.c_[np.log(sizes), scaled].round(9), width)
    bricks = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
    means = [_mean(ages, sizes[own], humidities[own], volumes[own]) for own in bricks]
    errors = [float(np.abs(size / sizes[own] - 1).max().round(4)) for (_, size), own in zip(means, bricks, strict=True)]
    whole, _ = _mean(ages, sizes, humidities, volumes)
    return Zoning(bricks, [ambients for ambients, _ in means], whole, errors, met)


def zonings_of(
    model: Model, staged: StagedMesh, symmetry: Symmetry, end: float, problems: Problems
) -> dict[int, Zoning]:
    """Return the zones up to the day `end` by the number of each part whose concrete asks for them."""
    if not model.is_zoned:
        return {}
    mesh = staged.mesh
    surroundings = _Surroundings(model, staged, symmetry, problems)
    volumes = mesh.corner_volumes.sum(axis=1)
    return {
        number: _zoning(model, number, stages, end, volumes[mesh.part == number])
        for number, stages in surroundings.stages().items()
    }
