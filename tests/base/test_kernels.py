"""Kernels give the same sums when they are compiled and when they come from the cache."""

import os
import subprocess
import sys

from decks import ROOT

KERNELS = """
import numpy as np
from femcreep.base.jit import inlined, prange, serial, threaded

@inlined
def square(values, n):
    return values[n] * values[n]

@serial
def total(values):
    found = 0.0
    for n in range(len(values)):
        found += square(values, n)
    return found

@threaded
def totals(rows, out):
    for n in prange(len(rows)):
        out[n] = total(rows[n])

def of_rows(count):
    totals(np.tile(np.arange(4.0), (count, 1)), out := np.empty(count))
    return out.mean()
"""


def test_a_kernel_that_python_has_cached_can_still_be_called_by_a_new_one(tmp_path):
    """0² + 1² + 2² + 3² = 14. numba reports each kernel that it loads or saves."""
    (tmp_path / "kernels.py").write_text(KERNELS, "utf-8")
    settings = {"NUMBA_DEBUG_CACHE": "1", "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}

    def run(*calls):
        code = f"from kernels import *; assert [{', '.join(calls)}] == {[14] * len(calls)}"
        command = [sys.executable, "-c", code]
        printed = subprocess.check_output(command, cwd=tmp_path, env=os.environ | settings, text=True)
        return printed.count("data loaded"), printed.count("data saved")

    alone, few, many = "total(np.arange(4.0))", "of_rows(2)", "of_rows(100_000)"
    assert run(alone) == (0, 1)
    assert run(alone, few, many) == (1, 2)
    assert run(many, few, alone) == (3, 0)
