"""How many cores a run may use at the moment."""

import os
from collections.abc import Callable

#: For each process of ours that works beside the run: whether it is still busy. Once it is not, it is dropped.
beside: list[Callable[[], bool]] = []


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def left_over() -> int:
    """The cores that those processes leave, and at least one."""
    beside[:] = [is_busy for is_busy in beside if is_busy()]
    return max(1, cores() - len(beside))
