import threading

import pytest

from femcreep.base import cores


@pytest.mark.parametrize("threads", [1, 3])
def test_calls_in_threads_keep_their_order_and_get_one_thread_each(threads, monkeypatch):
    monkeypatch.setattr(cores, "_threads", threads)
    found = list(cores.in_threads(lambda n: (n * n, cores.threads(), threading.get_ident()), range(100)))
    squares, allowed, callers = zip(*found, strict=True)
    assert squares == tuple(n * n for n in range(100))
    assert allowed == (threads, *[1] * 99)
    assert [caller == threading.get_ident() for caller in callers] == [True, *[threads == 1] * 99]
