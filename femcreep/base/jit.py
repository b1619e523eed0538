"""numba's settings for all kernels.

A kernel may use the pieces that its file imports by name. It must use no constant of another file, because the cache
would miss a change in that. A threaded kernel takes no slices of arrays in its inner loops: each counts a reference,
and the threads fight over that count. Only its `inlined` pieces may.
"""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial, update_wrapper, wraps
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast
from zlib import crc32

# Waiting threads spin long enough to catch the next kernel, but not so long that they take cores from other work.
os.environ.setdefault("GOMP_SPINCOUNT", "30000")

import numba

from femcreep.base import cores, lanes
from femcreep.base.kernel_cache import keep_compiled

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
prange: Callable[..., range] = numba.prange
#: A kernel whose arrays are all smaller than this ends sooner than a second thread wakes.
SMALL = 90_000
OPTIONS: dict[str, Any] = {"fastmath": {"contract", "reassoc"}, "error_model": "numpy", "nogil": True}
_threads_lost = False


@cache
def _checksum(module: str) -> int:
    """Of a file with kernels and of all whose pieces they may use. numba's cache watches only the kernel's own.

    It is taken on import, as an upgrade may replace the files before a kernel is first called.
    """
    names = vars(sys.modules[module])
    used = {each.__module__ for each in names.values() if isinstance(each, _Serial)} | {lanes.__name__}
    return crc32(Path(names["__file__"]).read_bytes(), sum(map(_checksum, used - {module})) % 2**32)


def _for_python(function: Callable[..., Any], checksum: int, parallel: bool) -> Any:
    # numba's cache tells functions apart by their names, not by their options.
    twin = FunctionType(function.__code__, function.__globals__, function.__name__, None, function.__closure__)
    twin.__qualname__ = f"{function.__qualname__}{'_alone' * (not parallel)}_{checksum:x}"
    keep_compiled(kernel := numba.njit(parallel=parallel, **OPTIONS)(twin))
    return kernel


class _Serial:
    """Python and other kernels each call a form of their own, which is set up when it is first needed."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        self._function, self._options, self._checksum = function, options, _checksum(function.__module__)
        update_wrapper(self, function)

    @cached_property
    def _cached(self) -> Any:
        return _for_python(self._function, self._checksum, parallel=False)

    @cached_property
    def _piece(self) -> Any:
        return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **self._options, **OPTIONS)(self._function)

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._piece)

    def __call__(self, *arguments: Any) -> Any:
        return self._cached(*arguments)


def serial(function: Kernel) -> Kernel:
    """Compile on first use, and cache."""
    return cast(Kernel, _Serial(function))


def inlined(function: Kernel) -> Kernel:
    """For a piece of another kernel that takes arrays. It counts no references to them, and so can make none."""
    return cast(Kernel, _Serial(function, _nrt=False, forceinline=True))


def _has_more(arguments: tuple, entries: int) -> bool:
    for each in arguments:
        if _has_more(each, entries) if isinstance(each, tuple) else getattr(each, "size", 0) > entries:
            return True
    return False


def _threaded_if(function: Kernel, is_large: Callable[[tuple], bool]) -> Kernel:
    kernel = cache(partial(_for_python, function, _checksum(function.__module__)))

    @wraps(function)
    def call(*arguments: Any) -> Any:
        parallel = not _threads_lost and is_large(arguments)
        if not (parallel and cores.beside):
            return kernel(parallel)(*arguments)
        # A thread that shares its core holds up the others. The form of the kernel stays, and so do its results.
        numba.set_num_threads(min(threads := numba.get_num_threads(), cores.left_over()))
        try:
            return kernel(parallel)(*arguments)
        finally:
            numba.set_num_threads(threads)

    return cast(Kernel, call)


def threaded(function: Kernel) -> Kernel:
    """A kernel whose `prange` loops are shared among threads if its arrays are large. Only Python can call it."""
    return _threaded_if(function, lambda arguments: _has_more(arguments, SMALL))


def threaded_stream(function: Kernel) -> Kernel:
    """For a kernel that does so little with each entry that only far larger arrays are worth threads."""
    return _threaded_if(function, lambda arguments: _has_more(arguments, 10 * SMALL))


def threaded_bricks(function: Kernel) -> Kernel:
    """For a kernel that reads a large table for a few bricks or for many. Its result, which comes last, tells which."""
    return _threaded_if(function, lambda arguments: arguments[-1].size > SMALL / 3)


def _after_fork() -> None:
    """OpenMP's threads do not survive a fork, and numba ends a child that asks for them. So it does without."""
    global _threads_lost
    with suppress(ValueError):  # No kernel has started any thread yet.
        if numba.threading_layer() == "omp":
            _threads_lost = True
            numba.set_num_threads(1)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
