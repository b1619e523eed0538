"""BLAS has threads of its own, which fight with those of our kernels. It gets them only while it factorises."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from femcreep.base import cores


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that it is found)

    return ThreadpoolController()


@contextmanager
def blas_threads(many: bool) -> Iterator[None]:
    """One thread, or as many as NUMBA_NUM_THREADS allows."""
    with _controller().limit(limits=cores.threads() if many else 1, user_api="blas"):
        yield
