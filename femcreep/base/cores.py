"""How many cores and threads a run may use."""

import os
from collections.abc import Callable

#: For each process of ours that works beside the run: whether it is still busy. Once it is not, it is dropped.
beside: list[Callable[[], bool]] = []
_threads = 0


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """One for each core, or as many as NUMBA_NUM_THREADS says when they are first needed."""
    global _threads
    if not _threads:
        given = os.environ.get("NUMBA_NUM_THREADS", "").strip()
        _threads = (given.isdecimal() and int(given)) or cores()
    return _threads


def keep_to_one_thread() -> None:
    """From now on."""
    global _threads
    _threads = 1


def threads_now() -> int:
    """Fewer while a process beside the run takes a core, as a thread that shares its core holds up the others."""
    if not beside:
        return threads()
    beside[:] = [is_busy for is_busy in beside if is_busy()]
    return max(1, min(threads(), cores() - len(beside)))
