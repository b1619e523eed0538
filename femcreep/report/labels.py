"""Which things the report names, and how. The page needs these without loading matplotlib."""

from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
LOSS_NAMES = {"draw_in": "draw-in", "creep_shrinkage": "creep and shrinkage"}


def few_of(items: list[Item], most: int = 5) -> list[Item]:
    """At most so many, evenly picked, with the first and the last."""
    return [items[i] for i in np.unique(np.linspace(0, len(items) - 1, most).round().astype(int))] if items else []


def labelled(name: str, unit: str) -> str:
    return f"{name}, {unit}" if unit else name


def short(name: str) -> str:
    """A user's name, fit for a title or a legend, in which a leading underscore would hide it."""
    return (" " if name.startswith("_") else "") + (name if len(name) <= 50 else name[:49] + "…")
