"""A part's material on that part's own clock."""

import numpy as np

from femcreep.analysis.first_loading import FirstLoading
from femcreep.analysis.model.notional_size import notional_size
from femcreep.analysis.site import Site
from femcreep.base.errors import Problems
from femcreep.materials.chain import Chain, StepFactors
from femcreep.materials.concrete import YOUNGEST, Concrete
from femcreep.materials.steel import Steel
from femcreep.mesh.hexahedron import corner_areas

#: Days. Until then unloaded concrete counts as having the strength of this age.
SETTING = 1.0


def material_of(site: Site, number: int) -> Concrete | Steel:
    """A part's material, with the notional size filled in: for an imported part, twice its volume over its surface."""
    model, mesh, part = site.model, site.mesh, site.model.parts[number]
    material = model.materials[part.material]
    if not isinstance(material, Concrete) or material.notional_size is not None:
        return material
    if part.section:
        size = notional_size(part, model.parts, model.supports)
    else:
        bricks = mesh.part == number
        areas = corner_areas(mesh.points[mesh.faces[mesh.surface(bricks)]])
        size = float(2 * mesh.corner_volumes[bricks].sum() / np.linalg.norm(areas, axis=2).sum())
    return material.model_copy(update={"notional_size": size})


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
        first = self.age(loading.action if loading.action <= site.timeline.end else self.joined)
        problems = Problems()
        with problems.under("materials", self.part.material):
            for text in material.check(first, max(first, self.age(site.timeline.end))):
                site.warn(f"material '{self.part.material}': {text}")
            self.chain = material.creep.chain(material, self._origin(site, material, loading, first))
        problems.refuse()

    def _origin(self, site: Site, concrete: Concrete, loading: FirstLoading, first: float) -> float:
        """The age at which it is first stressed. This must not depend on anything that happens after it."""
        earliest = concrete.creep.earliest_origin()
        if earliest is None:
            return min(first, self.age(loading.shrinkage))
        loaded = self.age(min(loading.action, site.timeline.end))
        origin = min(loaded, max(self.age(loading.shrinkage), earliest))
        if origin < loaded and loading.action <= site.timeline.end:
            site.warn(
                f"the curve of the law '{concrete.creep.law}' starts at the age {origin:g} in the part "
                f"'{self.part.name}', because restrained shrinkage stresses it before the first load on day "
                f"{loading.action:g}; to start it with that load, set time.start to that day"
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
