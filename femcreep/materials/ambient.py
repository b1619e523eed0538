"""This module lets a creep law follow changes of the notional size and of the air's humidity."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from femcreep.materials.chain import Chain, followed_by, spliced

#: A size that falls by less than this factor changes the creep too little to be worth new Kelvin units.
SLIGHTLY = 1.02
#: The same holds for a humidity that changes by fewer points than this.
FEW_POINTS = 0.25


class Ambient(NamedTuple):
    """From an age on, a concrete dries with this size into this air."""

    age: float  #: days
    size: float  #: the notional size, mm
    humidity: float  #: per cent

    def opens(self, earlier: "Ambient") -> bool:
        """Tell whether more of the faces dry than in the `earlier` one."""
        return SLIGHTLY * self.size < earlier.size

    def renews(self, earlier: "Ambient") -> bool:
        """Tell whether its creep differs from the `earlier` one's by more than a face that is covered."""
        return abs(self.humidity - earlier.humidity) > FEW_POINTS or self.opens(earlier)


#: These ambients are in the order of age, and the first holds from casting.
Ambients = tuple[Ambient, ...]


def through(ambients: Ambients, chains: Sequence[Chain]) -> Chain:
    """Join the `chains` of some `ambients` into one.

    Where the air changes or faces open, all stress creeps on at the rate of the new law. Where faces open, it also
    makes up the drying creep that it has missed. Where faces are only covered, each stress keeps the final creep of the
    size with which it was applied, as in a part with one size.
    """
    firsts = [0]
    for number, ambient in enumerate(ambients):
        if any(map(ambient.renews, ambients[firsts[-1] : number])):
            firsts.append(number)
    runs = [
        spliced(chains[first:last], [ambient.age for ambient in ambients[first + 1 : last]])
        for first, last in pairwise([*firsts, len(ambients)])
    ]
    chain = runs[0]
    for run, first in zip(runs[1:], firsts[1:], strict=True):
        ambient = ambients[first]
        chain = followed_by(chain, run, ambient.age, catches_up=ambient.opens(ambients[first - 1]))
    return chain
