"""BLAS and LAPACK as a kernel can call them: on pieces of larger arrays, and without the interpreter's lock."""

import ctypes
from collections.abc import Callable
from functools import cache

from numba.extending import get_cython_function_address

#: Each with its library and its number of arguments, which are all addresses.
ROUTINES = (
    ("lapack", "dpotrf", 5),
    ("lapack", "dtrtri", 6),
    ("blas", "dtrmm", 11),
    ("blas", "dsyrk", 10),
    ("blas", "dgemm", 13),
)


@cache
def routines() -> tuple[Callable[..., None], ...]:
    """Those of `ROUTINES`. A kernel takes them as an argument, because numba cannot cache their addresses."""
    return tuple(
        ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(
            get_cython_function_address(f"scipy.linalg.cython_{library}", name)
        )
        for library, name, count in ROUTINES
    )
