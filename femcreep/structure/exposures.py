"""This module decides which faces meet which air on each day, for the diffusion of moisture and of heat."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcreep.base.arrays import Flags, Floats, Ints, unit
from femcreep.base.errors import InputError, Problems
from femcreep.materials.concrete import Concrete
from femcreep.mesh.hexahedron import corner_areas
from femcreep.model.actions import Support
from femcreep.model.exposures import POSSIBLE, Air, Exposure
from femcreep.model.model import Model
from femcreep.staging.staged_mesh import StagedMesh
from femcreep.structure.symmetry import Symmetry
from femcreep.structure.voids import inner_faces

#: The number of the exposure of a face that meets no air.
NONE = -1


class Weather(NamedTuple):
    """This is what each face of an `ExposedFaces` meets on one day."""

    entry: Ints  #: the number of the face's exposure, or `NONE`, (faces,)
    film: Floats  #: the heat transfer coefficient in W/m²/K; for moisture 1 if it passes and else 0, (faces,)


class ExposedFaces:
    """These are the faces of the parts whose humidity, or else whose temperature, is computed, with their exposures.

    The faces between two parts are among them. A later part covers a face from the day on which it is cast.
    """

    def __init__(
        self, air: Air, model: Model, staged: StagedMesh, symmetry: Symmetry, problems: Problems, for_laws: bool = False
    ) -> None:
        """Find the faces that each exposure of the deck selects, and add the faults of the exposures to `problems`.

        If they are `for_laws`, they are those of all parts, and tell the laws of a concrete where a part dries.
        """
        self._of_all_parts = air == "temperature" or for_laws
        self.air = air
        mesh = staged.mesh
        materials = [model.materials[part.material] for part in model.parts]
        #: Whether each part has the field, (parts,).
        self.parts = np.array([self._of_all_parts or bool(getattr(material, "drying", None)) for material in materials])
        self.part_days = staged.part_days
        #: The day on which each part is cast, (parts,).
        self.cast = staged.part_days.cast
        owner = mesh.part.repeat(6)
        other = np.where(mesh.neighbours < 0, -1, mesh.part[mesh.neighbours])
        #: The numbers of the faces in the mesh, in order, (faces,).
        self.faces = np.flatnonzero(self.parts[owner] & (other != owner))
        #: The part of each face, (faces,).
        self.part = owner[self.faces]
        #: The day from which another part covers each face, or infinity, (faces,).
        self.covered = np.r_[self.cast, np.inf][other[self.faces]]
        #: The part that covers each face, or −1.
        self._covering = other[self.faces]
        self.centres = mesh.points[mesh.faces[self.faces]].mean(axis=1)
        vectors = corner_areas(mesh.points[mesh.faces[self.faces]]).sum(axis=1)
        self.areas = np.linalg.norm(vectors, axis=1)
        self.normals = unit(vectors)
        held = [(symmetry.supports[n].spec, np.isin(self.faces, faces)) for n, faces in symmetry.backed.items()]
        #: Each support that holds some faces along their normals, with the flags (faces,) of those faces.
        self._held = [(spec, faces) for spec, faces in held if faces.any()]
        # Steel has no climate of its own, and takes that of the first concrete.
        first = next(material for material in materials if isinstance(material, Concrete))
        #: The humidity or temperature of each part's air where no exposure gives one, (parts,).
        self.defaults = np.array([getattr(material, air, getattr(first, air)) or 0.0 for material in materials])
        #: The age in days from which each part's faces may meet the air, (parts,).
        self._onset = np.array(
            [(air == "humidity" and getattr(material, "drying_from", 0)) or 0.0 for material in materials]
        )
        #: The deck's exposures. Without any, one with all defaults applies.
        self.entries = model.exposures or (Exposure.model_validate({}),)
        self._chosen = np.zeros((len(self.entries), len(self.faces)), dtype=bool)
        takes_the_air = np.array([not for_laws or getattr(each, "follows_exposures", False) for each in materials])
        must_select = air == "temperature" or not (model.heats or (model.is_zoned and not for_laws))
        for number, entry in enumerate(self.entries):
            with problems.under("exposures", number):
                self._chosen[number] = self._select(entry, staged, must_select)
                if entry.inside:
                    self._chosen[number] &= self._inside(model, staged, symmetry)
                    if must_select and not self._chosen[number].any():
                        raise InputError("selects no face around a hole of a section", "inside")
                self._refuse_impossible_air(entry, self._chosen[number] & takes_the_air[self.part])

    def _select(self, entry: Exposure, staged: StagedMesh, must_select: bool) -> Flags:
        """Flag the faces (faces,) that an exposure selects, and refuse a range that ends inside a brick.

        An empty selection is refused if `must_select`. One that misses all drying concrete may still matter for heat.
        """
        if entry.where is None:
            return np.asarray(staged.bricks_of(None, entry.axis)[self.faces // 6])
        selection = staged.select(entry)
        mesh = staged.mesh
        open_once = (self.covered > self.cast[self.part]) | ~self.part_days.staying[self._covering]
        chosen = np.zeros(len(mesh.faces), dtype=bool)
        chosen[self.faces[open_once]] = True
        chosen = selection.among(chosen & selection.bricks.repeat(6))[self.faces]
        if must_select and not chosen.any():
            whose = "any part" if self._of_all_parts else "concrete with `drying`"
            raise InputError(f"selects no face on the surface of {whose}", "where")
        if axis := staged.short_axis(selection):
            raise InputError(f"its range along {axis} ends inside a brick; give one that ends at nodes", "where")
        return chosen

    def _inside(self, model: Model, staged: StagedMesh, symmetry: Symmetry) -> Flags:
        """Flag the faces (faces,) that lie around the holes of sections."""
        if staged.mesh.drawn is None:
            raise InputError("needs parts that are drawn from sections; in an imported mesh, name a group", "inside")
        return np.asarray(inner_faces(model, staged.mesh, symmetry)[self.faces])

    def _refuse_impossible_air(self, entry: Exposure, chosen: Flags) -> None:
        """Refuse an exposure whose seasons take the air at the `chosen` faces out of its possible range."""
        low, high = POSSIBLE[self.air]
        for default in np.unique(self.defaults[self.part[chosen]]).tolist():
            least, most = entry.extremes(self.air, default)
            if least < low or most > high:
                raise InputError(
                    f"takes the air from {least:g} to {most:g}, past {low:g} to {high:g}", "seasons", self.air
                )

    def on(self, day: float) -> Weather:
        """Return the weather after the events of a day. A face that is sealed or insulated meets no air."""
        entry, film = self.surroundings(day)
        return Weather(np.where(film > 0, entry, NONE), film)

    def _reaches(self, day: float) -> Iterator[tuple[int, Flags]]:
        """Yield the number of each exposure that is on after the events of a day, and the faces that it takes over.

        It takes a face that a support holds only if it names a group or a plane. One that only seals against moisture
        leaves the heat of a face to any earlier exposure.
        """
        cast = self.cast[self.part]
        in_place = self.part_days.in_place(day)
        covered = np.r_[self.part_days.filled(day), False][self._covering]
        open_now = in_place[self.part] & ~covered & (cast + self._onset[self.part] <= day)
        held = np.zeros(len(cast), dtype=bool)
        for support, faces in self._held:
            held |= faces & support.is_on(day)
        taken = np.zeros(len(cast), dtype=bool)
        for number, (spec, chosen) in enumerate(zip(self.entries, self._chosen, strict=True)):
            if spec.is_on(day):
                where = spec.where
                named = where and (where.group or any(low == high for low, high in where.ranges.values()))
                reached = chosen & open_now
                if not named:
                    reached &= ~held
                if self.air == "temperature" and spec.only_seals:
                    reached &= ~taken
                taken |= reached
                yield number, reached

    def surroundings(self, day: float) -> Weather:
        """Return the weather as `on` does, but with the exposure also of the faces that let nothing pass.

        Where exposures overlap, the last one in the deck holds.
        """
        entry = np.full(len(self.faces), NONE)
        film = np.zeros(len(self.faces))
        for number, reached in self._reaches(day):
            spec = self.entries[number]
            in_formwork = day < self.cast[self.part[reached]] + (spec.struck or 0)
            if self.air == "humidity":
                film[reached] = ~in_formwork & (not spec.sealed)
            else:
                film[reached] = np.where(in_formwork, spec.formwork, spec.heat_transfer)
            entry[reached] = number
        return Weather(entry, film)

    def displaced(self, end: float) -> list[tuple[int, int]]:
        """Return pairs of the numbers of a later and an earlier exposure, where the later one hides the earlier's air.

        The later one gives no air of its own, and takes over a face from the earlier one before the day `end`.
        """
        pairs: dict[int, int] = {}
        for day in self.stages(end) if len(self.entries) > 1 else ():
            met = self.on(day).entry
            given = np.full(len(self.faces), NONE)
            for number, reached in self._reaches(day):
                if self.entries[number].gives(self.air):
                    given[reached] = number
                    continue
                earlier = given[met == number].max(initial=NONE)
                if earlier != NONE:
                    pairs.setdefault(number, int(earlier))
        return sorted(pairs.items())

    def mean_air(self, part: int, day: float) -> float:
        """Return the mean humidity or temperature of the air at a part's faces on a day, weighted by film times area.

        If no face lets anything pass, it is the part's default.
        """
        weather = self.on(day)
        default = float(self.defaults[part])
        exposed = (self.part == part) & (weather.entry != NONE)
        if not exposed.any():
            return default
        weights = np.bincount(weather.entry[exposed], (weather.film * self.areas)[exposed], len(self.entries))
        return float(np.average([entry.climate(self.air, day, default) for entry in self.entries], weights=weights))

    @cached_property
    def changes(self) -> list[float]:
        """Return the days on which the weather at some face may change, in order."""
        cast = self.cast[self.parts]
        days = {*self.cast.tolist(), *(self.cast + self._onset).tolist(), *self.part_days.removals.tolist()}
        dated: list[Exposure | Support] = [*self.entries, *(support for support, _ in self._held)]
        for spec in dated:
            days |= {day for day in (spec.since, spec.until) if day is not None}
        days |= {day + spec.struck for spec in self.entries if spec.struck for day in cast.tolist()}
        return sorted(days)

    def stages(self, end: float) -> dict[float, Weather]:
        """Return the weather on each day when it changes or parts change, from the first casting to the `end`."""
        cast = self.cast[self.parts]
        stages = dict[float, Weather]()
        last = None
        for day in (day for day in self.changes if day == cast.min() or cast.min() < day < end):
            now = self.on(day)
            if day in cast or day in self.part_days.removals or not (last and all(map(np.array_equal, now, last))):
                stages[day] = last = now
        return stages

    def turns(self, end: float, per_year: int) -> Iterator[tuple[float, float]]:
        """Yield the days on which a step must end to follow the air at any face, as `Exposure.turns` does for one."""
        for spec, chosen in zip(self.entries, self._chosen, strict=True):
            if chosen.any() and not (spec.sealed and self.air == "humidity"):
                yield from spec.turns(self.air, float(self.cast[self.part[chosen]].min()), end, per_year)


def place_exposures(
    model: Model, staged: StagedMesh, symmetry: Symmetry, problems: Problems
) -> dict[Air, ExposedFaces]:
    """Return the exposed faces for the humidity and for the temperature, if the model computes that field."""
    asked: dict[Air, bool] = {"humidity": model.dries, "temperature": model.heats}
    return {air: ExposedFaces(air, model, staged, symmetry, problems) for air in asked if asked[air]}
