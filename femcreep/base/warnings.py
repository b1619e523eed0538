"""A warning as a value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RunWarning:
    """Something that the user must know before relying on the results."""

    kind: str  #: a short name of the cause, the same wherever it occurs
    text: str  #: the whole message, in the deck's units
    place: str | None = None  #: the name of the part, material, bar, tendon, support or load that it concerns
    day: float | None = None  #: the first day on which it applies
    point: tuple[float, ...] | None = None  #: where it is worst, mm
