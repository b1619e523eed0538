"""The region of a linear part whose zones differ in their notional size or their air.

Each zone is a linear region of its own, with its own block of the stiffness and its history on its nodes. This region
puts their fields together, so that the part stays one to all that reads it.
"""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from femcreep.base.arrays import Floats, dofs_of
from femcreep.base.step import Step
from femcreep.mesh.mesh import Mesh
from femcreep.response.regions import ALL, Region, Which, region_for
from femcreep.response.restrained_eigenstrain import RestrainedEigenstrain
from femcreep.staging.stage import Stage
from femcreep.structure.parts import PlacedPart
from femcreep.structure.steel import SteelElements
from femcreep.transport.transport import EnvironmentIncrement


class ZonedRegion(Region):
    """A linear part with several zones. Its `factors` are those of its mean size and air, and serve only the checks."""

    RANK = 80
    STORED: ClassVar[dict[str, str]] = {"zones": "zones"}

    @classmethod
    def suits(cls, part: PlacedPart) -> bool:
        """Accept a part whose zones have blocks of their own."""
        return bool(part.pieces)

    def __init__(self, part: PlacedPart, mesh: Mesh, steel: SteelElements) -> None:
        super().__init__(part, mesh, steel)
        self.zones = [region_for(piece, mesh, steel) for piece in part.pieces]
        #: The bricks and the nodes of each zone, as their places in the part.
        self._bricks = [zone.bricks for zone in part.zones]
        self._nodes = [np.searchsorted(self.bricks.nodes, piece.bricks.nodes) for piece in part.pieces]
        #: The zone of each brick, and its place in that zone, (bricks,).
        self._zone = np.zeros(len(part.members), dtype=int)
        self._place = np.zeros(len(part.members), dtype=int)
        for number, bricks in enumerate(self._bricks):
            self._zone[bricks] = number
            self._place[bricks] = np.arange(len(bricks))
        #: Each zone's share of the bricks at each of its nodes, (nodes, 1).
        self._shares = [
            (np.diff(zone.bricks.starts) / np.diff(self.bricks.starts)[nodes])[:, None]
            for zone, nodes in zip(self.zones, self._nodes, strict=True)
        ]

    @property
    def held(self) -> RestrainedEigenstrain | None:  # type: ignore[override]
        """The stress of its zones' drying alone, without a history; or None without `drying`."""
        histories = [zone.held for zone in self.zones if zone.held]
        if not histories:
            return None
        whole = RestrainedEigenstrain(0, len(self._zone))
        for bricks, history in zip(self._bricks, histories, strict=True):
            whole.stress[bricks] = history.stress
        return whole

    def begin(self, step: Step, stage: Stage, environment: EnvironmentIncrement) -> None:
        """Prepare a step in each zone, which gets its own bricks of any computed field."""
        super().begin(step, stage, environment)
        number = self.part.number
        for zone, bricks in zip(self.zones, self._bricks, strict=True):
            drying, heating = (
                {zone.part.number: field[number][bricks]} if number in field else {}
                for field in (environment.drying, environment.heating)
            )
            zone.begin(step, stage, environment._replace(drying=drying, heating=heating))

    def _gathered(self, of_zone: Callable[[Region, Which], Floats], which: Which, columns: int) -> Floats:
        """Return values (n, 8, columns) in some bricks, from a function that gives them in some bricks of a zone."""
        zones = self._zone[which]
        places = self._place[which]
        values = np.empty((len(zones), 8, columns))
        for number in np.flatnonzero(np.bincount(zones)).tolist():
            own = zones == number
            values[own] = of_zone(self.zones[number], places[own])
        return values

    def stress_after(self, displacement_increment: Floats) -> Floats:
        """Return the stress (bricks, 8, 6) in MPa if the step ended with this increment (3 × nodes,) in mm."""
        stress = np.empty((len(self._zone), 8, 6))
        for zone, bricks, nodes in zip(self.zones, self._bricks, self._nodes, strict=True):
            stress[bricks] = zone.stress_after(displacement_increment[dofs_of(nodes)])
        return stress

    def field(self, name: str, which: Which = ALL) -> Floats:
        """Return one of `FIELDS` at the Gauss points of some bricks, (n, 8, 6). Stress is in MPa."""
        return self._gathered(lambda zone, places: zone.field(name, places), which, 6)

    def corner_forces(self, which: Which) -> Floats:
        """Return the internal forces ∫ Bᵀ σ dV of some bricks at their corners, N, (n, 8, 3)."""
        return self._gathered(lambda zone, places: zone.corner_forces(places), which, 3)

    def _smooth(self, name: str) -> Floats:
        field = np.zeros((len(self.bricks.nodes), 6))
        for zone, nodes, shares in zip(self.zones, self._nodes, self._shares, strict=True):
            field[nodes] += shares * zone.at_nodes(name)
        return field
