"""What the command sets for its own process. A program that imports femcreep keeps its libraries as they are."""

import ctypes
import os
import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

#: numpy loads these when they are first used, but scipy asks for all of them. That is a twentieth of a small run.
NUMPY_EXTRAS = ("f2py", "testing", "polynomial", "fft", "ctypeslib")
#: glibc's M_MMAP_THRESHOLD and M_TRIM_THRESHOLD: the bytes of the largest block that it takes from its heap, and of
#: the freed heap that it keeps.
HEAP = {-3: 2**25, -1: 2**26}


class _OnFirstUse(ModuleType):
    """Loading the real module puts that in its place."""

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self.__name__), name)


def quieten_blas() -> None:
    """Before numpy loads. Each idle thread of OpenBLAS would spin for 2²⁸ cycles, on a core that the run needs."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")


def postpone_numpy_extras() -> None:
    """Spares a short run the loading of what it does not use."""
    import numpy as np

    for name in NUMPY_EXTRAS:
        vars(np).setdefault(name, _OnFirstUse(f"numpy.{name}"))


def keep_freed_memory() -> None:
    """The arrays of each stage are a little larger than the last ones, and glibc would get fresh pages for all."""
    with suppress(OSError, AttributeError):  # Other C libraries lack the setting.
        for setting, size in HEAP.items() if sys.platform == "linux" else ():
            ctypes.CDLL(None).mallopt(setting, size)
