"""Sampling whether the thread that is running holds Python's global interpreter lock, on Linux.

The kernel signals a thread after each tick of CPU time that it uses. The handler is compiled, so
that it runs at that very instruction: in Python, in NumPy, or while numba unpacks arguments.
"""

import ctypes
import os
import signal
from collections.abc import Callable

import numba
import numpy as np

_EVERY_TICK = 1e-4  # seconds; the kernel rounds it up


def sample(function: Callable[[], object]) -> np.ndarray:
    """For each tick of CPU time that the call took on any thread, whether the GIL was held."""
    libc, (source, sink) = ctypes.CDLL(None), os.pipe()
    holds_gil = ctypes.CFUNCTYPE(ctypes.c_int)(("PyGILState_Check", ctypes.pythonapi))
    write = ctypes.CFUNCTYPE(ctypes.c_ssize_t, ctypes.c_int, ctypes.c_void_p, ctypes.c_size_t)(
        ("write", libc)
    )
    answers = np.array([False, True])
    address = answers.ctypes.data

    @numba.cfunc("void(intc)")
    def on_tick(_: int) -> None:
        write(sink, address + holds_gil(), 1)

    os.set_blocking(sink, False)  # a full pipe, after minutes, must not stop the handler
    libc.signal(signal.SIGPROF, ctypes.c_void_p(on_tick.address))
    signal.setitimer(signal.ITIMER_PROF, _EVERY_TICK, _EVERY_TICK)
    try:
        function()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, signal.SIG_IGN)
        os.close(sink)
    with open(source, "rb") as pipe:
        return np.frombuffer(pipe.read(), bool)
