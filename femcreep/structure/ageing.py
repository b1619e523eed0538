"""This module gives each part its material as a function of the day, from the part's age and notional size."""

from copy import copy
from functools import cached_property, lru_cache

import numpy as np

from femcreep.base.arrays import Floats, Real
from femcreep.base.errors import Problems
from femcreep.materials.ambient import Ambient, Ambients, through
from femcreep.materials.chain import Chain, StepFactors, period_of, spliced
from femcreep.materials.concrete import YOUNGEST, Concrete
from femcreep.materials.shrinking import SEALED, Shrinking, Sizes
from femcreep.materials.solid import ElasticSolid
from femcreep.materials.timber import Timber
from femcreep.model.model import Model
from femcreep.model.parts import Part
from femcreep.structure.first_loading import FirstLoading, FirstLoadings
from femcreep.structure.notional_sizes import NotionalSizes
from femcreep.structure.tendons import PlacedTendon
from femcreep.structure.zoning import Zoning

#: Concrete on which nothing acts yet has at least the strength of this age in days.
SETTING = 1.0
#: Ages are rounded to this many parts of a day, so that parts which are built on a cycle have equal ages.
TICKS = 1e11
#: Each function of the age keeps this many of its results.
REMEMBERED = 4096


def _sized(concrete: Concrete, size: float) -> Concrete:
    """Return a copy of the concrete with the notional `size` in mm."""
    return concrete.model_copy(update={"notional_size": size})


def _within(concrete: Concrete, ambient: Ambient) -> Concrete:
    """Return a copy of the concrete with the size of an `ambient`, and with its air if it follows the exposures."""
    air = {"humidity": ambient.humidity} if concrete.follows_exposures else {}
    return concrete.model_copy(update={"notional_size": ambient.size, **air})


def ambient_at(ambients: Ambients, age: float) -> Ambient:
    """Return the one of some `ambients` that holds at an age in days."""
    return ambients[period_of(age, [ambient.age for ambient in ambients[1:]])]


def first_drying(ambients: Ambients) -> Ambient:
    """Return the first of some `ambients` in which the concrete is not sealed, or else the last."""
    return next((ambient for ambient in ambients if ambient.size < SEALED), ambients[-1])


def size_at(sizes: Sizes, age: float) -> float:
    """Return the notional size in mm that holds at an age in days."""
    return sizes[period_of(age, [start for start, _ in sizes[1:]])][1]


def materials_of(
    model: Model, sizes: list[NotionalSizes], joined: Floats, zonings: dict[int, Zoning]
) -> list[Concrete | ElasticSolid]:
    """Return each part's material. A concrete without a notional size gets that of the day on which it is `joined`."""
    materials = []
    for number, (part, part_sizes, day) in enumerate(zip(model.parts, sizes, joined.tolist(), strict=True)):
        material = model.materials[part.material]
        if isinstance(material, Concrete) and number in zonings:
            mean = zonings[number].mean
            material = _sized(material, max(ambient_at(mean, day - part.cast), first_drying(mean)).size)
        elif isinstance(material, Concrete) and material.notional_size is None:
            material = _sized(material, size_at(part_sizes.by_age, day - part.cast))
        materials.append(material)
    return materials


def with_transfer_ages(
    first: FirstLoadings, tendons: list[PlacedTendon], loadings: list[FirstLoading]
) -> list[Concrete | ElasticSolid]:
    """Return each part's material, with a `transfer_age` for the concretes that give none.

    It is the youngest age at which a tendon is stressed in any part of that concrete. Without tendons, a concrete with
    `fci` or `Eci` takes the youngest age at which one of its parts is first loaded.
    """
    parts = first.staged.parts
    ages = list[tuple[str, bool, float]]()
    for tendon in tendons:
        active = first.calendar.part_days.on(tendon.spec.stress_at)
        for number in np.unique(first.staged.mesh.part[tendon.line.hosts]).tolist():
            if active[number]:
                ages.append((parts[number].material, False, tendon.spec.stress_at - parts[number].cast))
    for part, spec, loading in zip(parts, first.materials, loadings, strict=True):
        if isinstance(spec, Concrete) and (spec.fci or spec.Eci) and loading.load < np.inf:
            ages.append((part.material, True, loading.load - part.cast))
    # The last entry of a name wins. In this order, that is a tendon's before a load's, and then the youngest.
    youngest = {name: max(age, YOUNGEST) for name, _, age in sorted(ages, reverse=True)}
    return [
        spec.model_copy(update={"transfer_age": youngest[part.material]})
        if isinstance(spec, Concrete) and spec.transfer_age is None and part.material in youngest
        else spec
        for part, spec in zip(parts, first.materials, strict=True)
    ]


class Ageing:
    """This is a material as a function of its age. Parts that differ only in their days share it and its caches."""

    def __init__(self, spec: Concrete | ElasticSolid, origin: float, sizes: Sizes = ()) -> None:
        """Build the Kelvin chain for each of the notional `sizes`. `origin` is the age in days at the first stress."""
        self._changes = [age for age, _ in sizes[1:]]
        self.shrinking: Shrinking | None = None
        if isinstance(spec, Concrete):
            self._chains = [_sized(spec, size).hardening.chain(origin) for _, size in sizes]
            self.shrinking = spec.shrinking(sizes)
        else:
            self._chains = [spec.chain()]
        self._remember(spec, spliced(self._chains, self._changes))

    def _remember(self, spec: Concrete | ElasticSolid, chain: Chain) -> None:
        """Take the `chain` through all ages, and make the functions that keep their results."""
        remembered = lru_cache(REMEMBERED)
        if isinstance(spec, Concrete):
            self.strength = remembered(spec.strength)
            self.tensile_strength = remembered(spec.tensile_strength)
        self.chain = chain
        self.step = remembered(self.chain.step)
        self.shrinkage = remembered(self._shrinkage)

    def chain_at(self, age: float) -> Chain:
        """Return the Kelvin chain for the notional size that holds at a real age in days."""
        return self._chains[period_of(age, self._changes)]

    def _shrinkage(self, age: float) -> float:
        return float(self.shrinking.strain(age)) if self.shrinking else 0.0


class AmbientAgeing(Ageing):
    """This is a concrete as a function of its age, whose size and air come from its faces."""

    def __init__(self, spec: Concrete, origin: float, ambients: Ambients) -> None:
        """Build the Kelvin chain for each of the `ambients` that hold after the age `origin` of the first stress.

        A hydrating concrete has one set of Kelvin units, so each stress keeps the final creep of the time at which it
        is applied. Its time in the formwork must then count as if the faces were open.
        """
        first = ambient_at(ambients, origin)
        if spec.hydration:
            first = max(first, first_drying(ambients))
        stressed = ambients[ambients.index(first) :]
        self._changes = [ambient.age for ambient in stressed[1:]]
        self._chains = [_within(spec, ambient).hardening.chain(origin) for ambient in stressed]
        humidities = [ambient.humidity for ambient in ambients if spec.follows_exposures]
        self.shrinking = spec.shrinking([(ambient.age, ambient.size) for ambient in ambients], humidities)
        chain = spliced(self._chains, self._changes) if spec.hydration else through(stressed, self._chains)
        self._remember(spec, chain)


#: The `Ageing` of each combination of a material's name, its sizes or ambients and its age at the first stress.
Shared = dict[tuple[str, Sizes | Ambients, float], Ageing]


class AgeingMaterial:
    """This is the material of one part. Its methods take days of the calendar, and turn them into the part's ages."""

    def __init__(
        self,
        part: Part,
        spec: Concrete | ElasticSolid,
        sizes: NotionalSizes,
        joined: float,
        loading: FirstLoading,
        end: float,
        shared: Shared,
        zoning: Zoning | None = None,
    ) -> None:
        """Check the laws for the ages up to the day `end`, and raise `InputError` if one lacks an input.

        The part is active from the day `joined`. It takes its `Ageing` from `shared`, or adds it there.
        With a `zoning` it has the mean size and air of its zones.
        """
        self.zoning = zoning
        #: Its size and air against its age, if they come from a `zoning`.
        self.ambients = zoning.mean if zoning else ()
        #: The material of each zone, if it has more than one.
        self.zones = list[AgeingMaterial]()
        self.sizes = sizes
        self.part = part
        self.spec = spec
        self.joined = joined
        self.loading = loading
        self.concrete = spec if isinstance(spec, Concrete) else None
        self.timber = spec if isinstance(spec, Timber) else None
        #: The warnings of its laws, such as those about their range of validity.
        self.remarks = list[str]()
        #: The age in days at which it is first stressed.
        self.origin = 0.0
        if not isinstance(spec, Concrete):
            self.by_age = Ageing(spec, 0.0)
            return
        # Where the user can set the start of the curve, only a real load must not come before it.
        day = loading.load if loading.load <= end and hasattr(spec.creep, "tau1") else loading.action
        first = self.age(day if day <= end else joined)
        problems = Problems()
        with problems.under("materials", part.material):
            self.origin = self._first_stressed(spec, first, end)
            self.remarks = spec.check(first, max(first, self.age(end)))
            if zoning:
                self.remarks += self._remarks_on_zones(spec, zoning, first, max(first, self.age(end)))
                self._take(spec, zoning.mean, shared)
                if len(zoning.ambients) > 1:
                    self.zones = [copy(self)._take(spec, ambients, shared) for ambients in zoning.ambients]
            else:
                last_size = size_at(sizes.by_age, self.age(end))
                if last_size != spec.notional_size:
                    later = _sized(spec, last_size).check(first, max(first, self.age(end)))
                    self.remarks += [text for text in later if "notional_size" in text]
                key = (part.material, sizes.by_age, self.origin)
                if key not in shared:
                    shared[key] = Ageing(spec, self.origin, sizes.by_age)
                self.by_age = shared[key]
        problems.refuse()

    def _take(self, concrete: Concrete, ambients: Ambients, shared: Shared) -> "AgeingMaterial":
        """Let this material have some `ambients`, and return it."""
        key = (self.part.material, ambients, self.origin)
        if key not in shared:
            shared[key] = AmbientAgeing(concrete, self.origin, ambients)
        self.ambients = ambients
        self.by_age = shared[key]
        return self

    def _remarks_on_zones(self, concrete: Concrete, zoning: Zoning, first: float, last: float) -> list[str]:
        """Return the further warnings of the laws for the extreme sizes and airs of the zones, between two ages."""
        drying = [ambient for ambients in zoning.ambients for ambient in ambients if ambient.size < SEALED]
        remarks = list[str]()
        for extreme in (min, max) if drying else ():
            size = extreme(ambient.size for ambient in drying)
            mix = _within(concrete, Ambient(0, size, extreme(ambient.humidity for ambient in drying)))
            remarks += mix.hardening.check(first, last)
            remarks += mix.shrinkage.check(mix, first, last) if mix.shrinkage else []
        return [text for text in dict.fromkeys(remarks) if text not in self.remarks]

    @property
    def chain(self) -> Chain:
        """Return the creep law as a Kelvin chain against the part's age, through all changes of its notional size."""
        return self.by_age.chain

    def _first_stressed(self, concrete: Concrete, first: float, end: float) -> float:
        """Return the age in days at which the part is first stressed, by an action or by restrained shrinkage.

        `first` is its age at the first action. Local restraint of shrinkage counts only for a law with an earliest
        origin, and only if nothing else stresses the part before the day `end`.
        """
        loading = self.loading
        earliest = concrete.creep.earliest_origin()
        if earliest is None:
            return min(first, self.age(loading.shrinkage))
        shrinks = loading.shrinkage if min(loading.action, loading.shrinkage) <= end else loading.local
        return min(self.age(min(loading.action, end)), max(self.age(shrinks), earliest))

    def age(self, day: float) -> float:
        """Return the part's age in days on a day. It is never below `YOUNGEST`, but timber creeps on any day."""
        if self.timber:
            return day - self.part.cast
        return max(day - self.part.cast, YOUNGEST)

    def size_and_air(self, day: float) -> tuple[float, float]:
        """Return the notional size in mm and the humidity in per cent, or NaN, that a concrete's laws take on a day."""
        assert self.concrete
        age = day - self.part.cast
        ambient = ambient_at(self.ambients, age) if self.ambients else None
        size = ambient.size if ambient else size_at(self.sizes.by_age, age)
        if self.concrete.humidity is None:
            return size, np.nan
        return size, ambient.humidity if ambient else self.concrete.humidity

    def hardening_age(self, day: float) -> float:
        """Return the age in days from which to take the part's strength on a day.

        Before the first action it is at least `SETTING`, so that concrete which has not set neither cracks nor crushes
        from its own shrinkage.
        """
        return float(self.once_set(day, self.age(day)))

    def once_set(self, day: float, ages: Real) -> Real:
        """Return the `ages` in days that some points have on a day, raised to `SETTING` before the first action."""
        return ages if day >= self.loading.action else np.maximum(ages, SETTING)

    def first_loaded(self, day: float) -> float:
        """Return the day on which the part is first loaded, or else `day` if that is earlier."""
        return min(max(self.loading.action, self.joined), day)

    def sustained_compliance(self, day: float, since: float = -np.inf) -> float:
        """Return the compliance J in 1/MPa on a day for a stress `since` a day, or since the part was first loaded."""
        return float(self.chain.compliance(self.age(day), self.age(max(self.first_loaded(day), since))))

    def step(self, start: float, end: float) -> StepFactors:
        """Return the factors of the Kelvin chain for a step between two days."""
        return self.by_age.step(round(self.age(start) * TICKS) / TICKS, round(self.age(end) * TICKS) / TICKS)

    @property
    def units(self) -> int:
        """Return the number of Kelvin units in the chain."""
        return len(self.step(self.joined, self.joined).gain)

    def flow(self, start: float, end: float) -> float:
        """Return the irreversible creep between two days under constant stress, over the elastic strain at the end."""
        flow = self.chain.flow(self.age(end)) - self.chain.flow(self.age(start))
        return float(flow and flow * self.chain.modulus(self.age(end)))

    def shrinkage(self, day: float) -> float:
        """Return the strain of shrinkage from casting to a day, which is negative for a shortening."""
        return self.by_age.shrinkage(round(max(day - self.part.cast, 0) * TICKS) / TICKS)

    def even_shrinkage(self, day: float) -> float:
        """Return the strain of shrinkage on a day that is uniform in the part. With `drying` it is only autogenous."""
        if self.concrete and self.concrete.drying:
            return float(self.autogenous_shrinkage(max(day - self.part.cast, 0)))
        return self.shrinkage(day)

    def autogenous_shrinkage(self, ages: Real) -> Real:
        """Return the strain of autogenous shrinkage, which needs no drying, at some `ages` in days."""
        return self.by_age.shrinking.autogenous(ages) if self.by_age.shrinking else 0.0

    @cached_property
    def strain_per_humidity(self) -> float:
        """Return the eigenstrain for an increase of the pore humidity by one per cent.

        It is such that drying from saturation to the concrete's `humidity` gives the law's final drying shrinkage.
        """
        concrete = self.concrete
        assert concrete and concrete.humidity is not None
        size = size_at(self.sizes.by_age, concrete.drying_from or 0)
        at_onset = _sized(concrete, first_drying(self.ambients).size if self.ambients else size)
        return at_onset.final_drying_shrinkage() / (concrete.humidity - 100)

    def is_stiff(self, day: float) -> bool:
        """Tell whether the part can carry load on a day.

        Concrete cannot before it is cast, nor while its compliance under a load of one day is 50 times that at 28 days
        or more. On the day of casting the limit is 1.5 times, which in effect only a law that does not age meets.
        """
        if self.concrete is None:
            return True
        age = self.age(day)
        fresh = self.chain.compliance(age + 1, age)
        mature = self.chain.compliance(29.0, 28.0)
        limit = 50 if day > self.part.cast else 1.5
        return day >= self.part.cast and bool(fresh < limit * mature)
