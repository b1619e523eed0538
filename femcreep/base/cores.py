"""This module decides how many cores and threads a run may use."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

from femcreep.base.errors import AnalysisError

#: The answer of `threads`, or 0 until it is first asked.
_threads = 0
#: A thread of `in_threads` has the attribute `is_one_of_several`.
_this_thread = threading.local()
#: Each thread of `in_threads` gets so many items at a time.
SHARE = 16

Item = TypeVar("Item")
Result = TypeVar("Result")


def cores() -> int:
    """Return the number of cores on which this process is allowed to run."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threads() -> int:
    """Return the number of threads for kernels and solvers.

    It is NUMBA_NUM_THREADS as it stands at the first call, or else one for each core.
    """
    global _threads
    if hasattr(_this_thread, "is_one_of_several"):
        return 1
    if not _threads:
        given = os.environ.get("NUMBA_NUM_THREADS", "").strip()
        if given and not (given.isdecimal() and int(given) > 0):
            raise AnalysisError(f"NUMBA_NUM_THREADS must be a whole number from 1 on, not '{given}'")
        _threads = int(given) if given else cores()
    return _threads


def keep_to_one_thread() -> None:
    """Limit all later calls of kernels and solvers in this process to one thread."""
    global _threads
    _threads = 1


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield the results of a `function` for independent `items` in order, with one thread for each call.

    The first call runs alone, so that it can fill the caches that the others read. The items are made on the caller's
    thread, while no call runs.
    """
    items = iter(items)
    yield from map(function, islice(items, 1 if threads() > 1 else None))
    with ThreadPoolExecutor(threads(), initializer=setattr, initargs=(_this_thread, "is_one_of_several", True)) as pool:
        while some := list(islice(items, SHARE * threads())):
            yield from pool.map(function, some)
