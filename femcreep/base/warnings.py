"""A warning as a value, and warnings gathered by their cause."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

SLIP = "slip of units"
#: Kinds from the worst down: the results do not hold; they may be far off; something is left out. Others follow.
GRAVE = (SLIP, "balance", "crushing", "yield", "second order", "large displacement", "open crack")
SERIOUS = (
    "bearing pulls",
    "tension",
    "superposition",
    "minimum steel",
    "high compression",
    "coarse for cracking",
    "coarse for a share",
    "steel left out",
)
#: These come last, and say nothing against the results as a whole.
NOTES = ("drying skin", "hot spot")
#: The most places that a text names.
NAMED = 6


@dataclass(frozen=True)
class RunWarning:
    """Something that the user must know before relying on the results."""

    kind: str  #: a short name of the cause, the same wherever it occurs
    text: str  #: the whole message
    place: str | None = None  #: the name of the part, material, bar, tendon, support or load that it concerns
    day: float | None = None  #: the first day on which it applies
    point: tuple[float, ...] | None = None  #: where it is worst, mm
    size: float = 0.0  #: how bad it is, among those of its cause

    @property
    def cause(self) -> tuple[str, str]:
        """What warnings share that differ only in their place and their numbers."""
        if self.place is None or self.kind == SLIP:
            return self.kind, self.text
        if self.kind == "hot spot":
            return self.kind, "crushing" * ("compressive strength" in self.text)
        return self.kind, re.sub(r"'.*?'|[-\d.,+ ]|(?<=\d)e", "", self.text)


def rank_of(kind: str) -> int:
    order = (*GRAVE, *SERIOUS, "", *NOTES)
    return order.index(kind if kind in order else "")


def by_cause(warnings: Iterable[RunWarning]) -> list[list[RunWarning]]:
    """The worst cause first, and within each the worst place."""
    causes: dict[tuple[str, str], list[RunWarning]] = {}
    for warning in warnings:
        causes.setdefault(warning.cause, []).append(warning)
    # Places that differ only by rounding keep the deck's order.
    ordered = [sorted(alike, key=lambda warning: -float(f"{warning.size:.3g}")) for alike in causes.values()]
    return sorted(ordered, key=lambda alike: rank_of(alike[0].kind))


def as_one(alike: list[RunWarning]) -> str:
    """The text of the first, and the places of the others."""
    others = list(dict.fromkeys(f"'{warning.place}'" for warning in alike[1:] if warning.place != alike[0].place))
    named = ", ".join(others[:NAMED]) + f" and {len(others) - NAMED} more" * (len(others) > NAMED)
    return alike[0].text + (f". The same holds for {named}" if others else "")
