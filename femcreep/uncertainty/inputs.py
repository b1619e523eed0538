"""The uncertain inputs of a model, and the deck's values for a sample of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from femcreep.base.arrays import Floats
from femcreep.base.quantities import STRESS
from femcreep.base.units import SYSTEMS, Units, rounded
from femcreep.materials import spread
from femcreep.materials.codes.as3600 import As3600Creep, As3600Shrinkage
from femcreep.materials.concrete import Concrete, reads_the_mix, source_of
from femcreep.materials.grades import MARGIN
from femcreep.materials.spread import Spread
from femcreep.model.model import Model

#: A humidity of this many per cent or more stands for sealed or immersed concrete, and is not uncertain. No sample
#: exceeds it.
WETTEST_SAMPLE = 95.0
#: The power of each factor in which a structure's response is most nearly linear. Zero stands for the logarithm.
POWERS = {"creep": 1, "shrinkage": 1, "modulus": -1, "strength": 0, "tensile_strength": 0, "humidity": 0}
#: These are the kinds of input that each mix has for itself.
OF_A_MIX = [kind for kind in POWERS if kind != "humidity"]
POWERS |= {"cracking": 1, "load": 1, "prestress": 1, "friction": 1, "wobble": 1}
#: An entry of the deck is known by its table and its number in that.
Entry = tuple[str, int]


def lognormal_sigma(variation: float) -> float:
    """Return the standard deviation √ln(1 + V²) of a lognormal factor's logarithm, for the coefficient of variation."""
    return math.sqrt(math.log1p(variation**2))


@dataclass(frozen=True)
class UncertainInput:
    """One uncertain input. It is a lognormal factor with a median of one, or for humidity a normal shift."""

    kind: str  #: a key of `POWERS`
    concretes: dict[str, Concrete]  #: the concretes that it acts on, by their names
    mix: int | None  #: the number of the mix that it belongs to, or None if it belongs to none
    spread: Spread  #: the size of its scatter, and the source of that
    name: str  #: its name in tables and messages
    #: The loads or tendons that it acts on, each with its coefficient of variation. `spread` has the largest of those.
    entries: dict[Entry, float] = field(default_factory=dict)

    @property
    def sigma(self) -> float:
        """The standard deviation of the factor's logarithm."""
        mean = next(iter(self.concretes.values())).fcm if self.kind == "strength" else 1
        return lognormal_sigma(self.spread.size / (mean or 1))

    def value(self, normal: Any) -> Any:
        """Return the factor exp(σ z) at a standard `normal` z, or for humidity the shift in points of per cent."""
        return self.spread.size * normal if self.kind == "humidity" else np.exp(self.sigma * normal)

    def regressor(self, normal: Floats) -> Floats:
        """Return the variable in which the surrogate is a polynomial, at standard `normal` numbers.

        It is the factor to the power in `POWERS`, shifted and scaled to a mean of zero and a deviation of about one.
        """
        rate = POWERS[self.kind] * self.sigma
        return (np.expm1(rate * normal) - math.expm1(rate**2 / 2)) / rate if rate else normal

    def described(self, units: Units) -> dict[str, str]:
        """Return its row in the table of inputs: its name, its deviation, how sure that is, and its source."""
        if self.kind == "strength":
            size = f"{rounded(self.spread.size / units.size(STRESS))} {units.stress}"
        elif self.kind == "humidity":
            size = f"{self.spread.size:g} points"
        else:
            size = f"{100 * self.spread.size:.3g} %"
        if len(set(self.entries.values())) > 1:
            size = f"{100 * min(self.entries.values()):.3g} to {size}"
        return {"input": self.name, "deviation": size, "standing": self.spread.standing, "source": self.spread.source}


def _defaults(concrete: Concrete) -> Iterator[tuple[str, Spread]]:
    """Yield the kind and the default scatter of each input that has an effect on this concrete."""
    creep = source_of(concrete.creep)
    shrinkage = concrete.shrinkage
    coded = [law for law in (creep, shrinkage) if reads_the_mix(law)]
    if creep and creep.law != "elastic":
        yield "creep", creep.SCATTER
    if shrinkage:
        yield "shrinkage", shrinkage.SCATTER
    yield "modulus", spread.MODULUS
    if concrete.fcm and (coded or concrete.nonlinear_creep):
        yield "strength", spread.STRENGTH
    if concrete.cracking:
        yield "tensile_strength", spread.TENSILE_STRENGTH
        yield "cracking", spread.CRACKING
    dries = any(not isinstance(law, As3600Creep | As3600Shrinkage) for law in coded)
    if dries and concrete.humidity is not None and concrete.humidity < WETTEST_SAMPLE:
        yield "humidity", spread.HUMIDITY


def _spreads(concrete: Concrete) -> dict[str, Spread]:
    """Return the scatter of a concrete's inputs by their kind, with the deck's before the defaults, unless it is 0."""
    spreads = {}
    for kind, default in _defaults(concrete):
        given = getattr(concrete.scatter, kind, None)
        spreads[kind] = default if given is None else Spread(given, "the deck", "given")
    return {kind: scatter for kind, scatter in spreads.items() if scatter.size}


def _mixes(concretes: dict[str, Concrete]) -> list[dict[str, Concrete]]:
    """Group the concretes into mixes, which err together: those with the same strength, cement, laws and scatter."""

    def recipe(concrete: Concrete) -> tuple[Any, ...]:
        of_laws = ("creep", "shrinkage", "modulus")
        spreads = {kind: scatter for kind, scatter in _spreads(concrete).items() if kind in of_laws}
        return concrete.fcm, concrete.cement, concrete.creep, concrete.shrinkage, spreads

    recipes = [recipe(concrete) for concrete in concretes.values()]
    # A mix is known by the number of the first concrete that has its recipe.
    firsts = [recipes.index(key) for key in recipes]
    return [
        {name: concretes[name] for name, mix in zip(concretes, firsts, strict=True) if mix == first}
        for first in dict.fromkeys(firsts)
    ]


def has_given_air(model: Model) -> bool:
    """Return whether exposures give the humidity in which a concrete dries.

    The concrete's own `humidity` then at most scales its shrinkage, and is not uncertain.
    """
    is_read = model.dries or model.follows_exposures
    return is_read and any(entry.humidity is not None or entry.humidity_history for entry in model.exposures)


def uncertain_inputs(model: Model) -> list[UncertainInput]:
    """Return the uncertain inputs of the concretes that parts use. Each mix has its own, and all share the air.

    Concretes whose scatter of one kind differs get separate inputs of that kind. The error of the model of cracking is
    one input for all, with the largest scatter that any of them has.
    """
    used = {part.material for part in model.parts}
    concretes = {name: spec for name, spec in model.materials.items() if name in used and isinstance(spec, Concrete)}
    groups = [(number, mix, kind) for number, mix in enumerate(_mixes(concretes)) for kind in OF_A_MIX]
    in_uncertain_air = {} if has_given_air(model) else concretes
    inputs = []
    for number, members, kind in [*groups, (None, in_uncertain_air, "humidity")]:
        spreads = {name: _spreads(concrete).get(kind) for name, concrete in members.items()}
        for scatter in dict.fromkeys(filter(None, spreads.values())):
            affected = {name: concretes[name] for name in members if spreads[name] == scatter}
            label = kind.replace("_", " ")
            if len(affected) < len(concretes):
                label += f" of {' and '.join(affected)}"
            inputs.append(UncertainInput(kind, affected, number, scatter, label))
    cracking = {name: size for name, concrete in concretes.items() if (size := _spreads(concrete).get("cracking"))}
    if cracking:
        affected = {name: concretes[name] for name in cracking}
        inputs.append(UncertainInput("cracking", affected, None, max(cracking.values()), "effect of cracking"))
    return inputs


def _keys(kind: str, value: float, concrete: Concrete, stress: float) -> dict[str, float]:
    """Return the deck's keys, with new values, through which an input of this `kind` and `value` acts on a concrete.

    `stress` is the deck's unit of stress in MPa.
    """
    if kind == "cracking":
        return {}  # It acts on a sample's results.
    if kind == "creep":
        return {"creep.creep_scale": value * concrete.creep.creep_scale}
    if kind == "modulus":
        return {"creep.modulus_scale": value * concrete.creep.modulus_scale}
    if kind == "shrinkage" and concrete.shrinkage:
        return {"shrinkage.scale": value * concrete.shrinkage.scale}
    if kind == "humidity":
        return {"humidity": min(max((concrete.humidity or 0) + value, 2), WETTEST_SAMPLE)}
    if kind == "tensile_strength":
        # This is the fctm that gives the concrete's present tensile strength, whether or not the deck has that key.
        mature = concrete.tensile_strength(28) / concrete.model_copy(update={"fctm": 1.0}).tensile_strength(28)
        return {"fctm": value * mature / stress}
    mean = value * (concrete.fcm or 0)
    keys = {"grade": (mean - MARGIN) / stress} if concrete.grade else {"fcm": mean / stress}
    if concrete.fci:
        keys["fci"] = min(value * concrete.fci, 0.9999 * mean) / stress
    return keys


def sampled_tables(
    model: Model, materials: dict[str, Any], inputs: list[UncertainInput], sample: Floats, digits: int = 9
) -> dict[str, dict[str, Any]]:
    """Return the keys of the deck's `materials` that a `sample` (inputs,) changes, by the name of each concrete.

    The values are in the deck's units, and are rounded to so many `digits`. The table of a law that changes is whole.
    """
    tables: dict[str, dict[str, Any]] = {}
    stress = SYSTEMS[model.units].size(STRESS)
    for uncertain, normal in zip(inputs, sample.tolist(), strict=True):
        for name, concrete in uncertain.concretes.items():
            table = tables.setdefault(name, {})
            for path, value in _keys(uncertain.kind, float(uncertain.value(normal)), concrete, stress).items():
                law, _, key = path.rpartition(".")
                holder = table.setdefault(law, dict(materials[name][law])) if law else table
                holder[key] = float(f"{value:.{digits}g}")
    return tables
