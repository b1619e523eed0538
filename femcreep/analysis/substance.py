"""A part's material on that part's own clock."""

import numpy as np

from femcreep.analysis.first_loading import FirstLoading
from femcreep.analysis.model.model import Model
from femcreep.analysis.model.notional_size import notional_sizes
from femcreep.analysis.site import Site
from femcreep.base.errors import Problems
from femcreep.materials.chain import Chain, StepFactors
from femcreep.materials.concrete import YOUNGEST, Concrete
from femcreep.materials.steel import Steel
from femcreep.mesh.hexahedron import corner_areas
from femcreep.mesh.mesh import Mesh

#: Days. Until then unloaded concrete counts as having the strength of this age.
SETTING = 1.0


def _imported_size(mesh: Mesh, number: int) -> float:
    """Twice the part's volume over its whole surface, mm."""
    bricks = mesh.part == number
    areas = corner_areas(mesh.points[mesh.faces[mesh.surface(bricks)]])
    return float(2 * mesh.corner_volumes[bricks].sum() / np.linalg.norm(areas, axis=2).sum())


def materials_of(model: Model, mesh: Mesh) -> list[Concrete | Steel]:
    """Each part's material, with the notional size filled in."""
    sizes, materials = notional_sizes(model.parts, model.supports), []
    for number, part in enumerate(model.parts):
        material = model.materials[part.material]
        if isinstance(material, Concrete) and material.notional_size is None:
            size = sizes.get(part.name) or _imported_size(mesh, number)
            material = material.model_copy(update={"notional_size": size})
        materials.append(material)
    return materials


class Substance:
    """Its methods take days of the model's calendar."""

    def __init__(self, site: Site, number: int, material: Concrete | Steel, loading: FirstLoading) -> None:
        self.number, self.part, self.material = number, site.model.parts[number], material
        self.joined, self._loaded = float(site.timeline.joined[number]), loading.action
        self.concrete = material if isinstance(material, Concrete) else None
        if not isinstance(material, Concrete):
            modulus = material.E
            self.chain = Chain(lambda age: modulus)
            return
        day = loading.load if loading.load <= site.timeline.end and hasattr(material.creep, "tau1") else loading.action
        first = self.age(day if day <= site.timeline.end else self.joined)
        problems = Problems()
        with problems.under("materials", self.part.material):
            origin = self._origin(site, material, loading, first)
            for text in material.check(first, max(first, self.age(site.timeline.end))):
                site.warn(f"material '{self.part.material}': {text}")
            self.chain = material.creep.chain(material, origin)
        problems.refuse()

    def _origin(self, site: Site, concrete: Concrete, loading: FirstLoading, first: float) -> float:
        """The age at which it is first stressed. Where something later changes that, a warning says so."""
        if (earliest := concrete.creep.earliest_origin()) is None:
            return min(first, self.age(loading.shrinkage))
        end, start = site.timeline.end, f"the curve of the law '{concrete.creep.law}' starts at the age"
        shrinks = loading.shrinkage if min(loading.action, loading.shrinkage) <= end else loading.local
        origin = min(self.age(min(loading.action, end)), max(self.age(shrinks), earliest))
        if origin < self.age(loading.load) and loading.load <= end:
            cause = "restrained shrinkage" if origin < self.age(loading.action) else "a temperature or a settlement"
            site.warn(
                f"{start} {origin:g} in the part '{self.part.name}', because {cause} comes before the first load on "
                f"day {loading.load:g}; give tau1 to start it at another age"
            )
        elif max(self.age(loading.local), earliest) < origin:
            site.warn(
                f"{start} {origin:g} in the part '{self.part.name}', so the stress from shrinkage next to its supports "
                "does not relax until then; give tau1 to start it at another age"
            )
        return origin

    def age(self, day: float) -> float:
        return max(day - self.part.cast, YOUNGEST)

    def hardening_age(self, day: float) -> float:
        """The age for strength. Concrete that has not yet set neither cracks nor crushes from its own shrinkage."""
        return self.age(day) if day >= self._loaded else max(self.age(day), SETTING)

    def step(self, start: float, end: float) -> StepFactors:
        return self.chain.step(self.age(start), self.age(end))

    def flow(self, start: float, end: float) -> float:
        """The irreversible creep between two days, over the elastic strain."""
        flow = self.chain.flow(self.age(end)) - self.chain.flow(self.age(start))
        return float(flow and flow * self.chain.modulus(self.age(end)))

    def shrinkage(self, day: float) -> float:
        """Strain since casting."""
        if self.concrete is None or self.concrete.shrinkage is None:
            return 0.0
        return float(self.concrete.shrinkage.strain(self.concrete, max(day - self.part.cast, 0)))

    def is_stiff(self, day: float) -> bool:
        """False for concrete that is not yet cast, or deforms 50 times as much as it will at 28 days.

        On the day of casting only a law that does not age has stiffness.
        """
        if self.concrete is None:
            return True
        fresh, mature = (self.chain.compliance(age + 1, age) for age in (self.age(day), 28.0))
        return day >= self.part.cast and bool(fresh < (50 if day > self.part.cast else 1.5) * mature)
