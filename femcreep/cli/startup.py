"""Spares a short run the loading of what it does not use."""

from importlib import import_module
from types import ModuleType
from typing import Any

#: numpy loads these when they are first used, but scipy asks for all of them. That is a twentieth of a small run.
NUMPY_EXTRAS = ("f2py", "testing", "polynomial", "fft", "ctypeslib")


class _OnFirstUse(ModuleType):
    """Loading the real module puts that in its place."""

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self.__name__), name)


def postpone_numpy_extras() -> None:
    """Only the command does this. A program that imports femcreep keeps its numpy as it is."""
    import numpy as np

    for name in NUMPY_EXTRAS:
        vars(np).setdefault(name, _OnFirstUse(f"numpy.{name}"))
