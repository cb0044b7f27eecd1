"""Compiling kernels ahead of their use, on several cores.

Numba compiles one function at a time in a process, so other cores need other processes. Those
hand their work over through the cache on disk.
"""

import gc
import os
import pkgutil
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import Self

import shakensolve.kernels
from shakensolve.kernels.jit import KERNELS, Kernel, name_of
from shakensolve.kernels.signatures import signatures

_MAX_HELPERS = 15  # each takes 300 MB, and the slowest kernel soon sets the time


def all_kernels() -> list[Kernel]:
    for module in pkgutil.walk_packages(shakensolve.kernels.__path__, "shakensolve.kernels."):
        import_module(module.name)
    return list(KERNELS.values())


def cache_folder(kernel: Kernel) -> Path | None:
    """None if numba found no folder that it can write to."""
    return Path(path) if (path := kernel.stats.cache_path) else None


def is_cached(kernel: Kernel) -> bool:
    """Whether the cache holds any form of it. A look at the folder is quicker than loading."""
    folder = cache_folder(kernel)
    return folder is not None and any(folder.glob(f"*.{kernel.py_func.__qualname__}-*.nbi"))


def compile_whole(kernel: Kernel) -> None:
    for signature in signatures(kernel):
        kernel.compile(signature)


class Compilers:
    """A queue of kernels, on which other processes start at once. Leaving it joins in and waits.

    Each kernel goes whole to one process, since two that add to its index could corrupt it.
    """

    def __init__(self, cores: int, on_compiled: Callable[[], object] = lambda: None) -> None:
        self._on_compiled = on_compiled
        self._queue: deque[Kernel] = deque()
        self._wake_ups: SimpleQueue[None] = SimpleQueue()
        self._is_closed = False
        self._threads = [
            threading.Thread(target=self._feed_helper, daemon=True)
            for _ in range(min(cores - 1, _MAX_HELPERS))
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def add(self, kernels: Iterable[Kernel]) -> None:
        for kernel in dict.fromkeys(kernels):
            self._queue.append(kernel)
            self._wake_ups.put(None)

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        try:
            if error is None:
                self._drain()
        finally:
            self._is_closed = True
            for _thread in self._threads:
                self._wake_ups.put(None)
        if error is None:
            for thread in self._threads:
                thread.join()
            self._drain()  # what a helper that failed has put back

    def _next(self) -> Kernel | None:
        with suppress(IndexError):
            return self._queue.popleft()
        return None

    def _drain(self) -> None:
        while kernel := self._next():
            compile_whole(kernel)
            self._on_compiled()

    def _feed_helper(self) -> None:
        """A helper that fails costs only time: this process then does its share."""
        with suppress(OSError), _start_helper() as helper:
            assert helper.stdin and helper.stdout
            is_ready = bool(helper.stdout.readline())
            while is_ready and not self._is_closed:
                self._wake_ups.get()
                if kernel := self._next():
                    with suppress(OSError):
                        print(name_of(kernel), file=helper.stdin, flush=True)
                    if is_ready := bool(helper.stdout.readline()):
                        self._on_compiled()
                    else:
                        self._queue.append(kernel)


def _start_helper() -> subprocess.Popen[str]:
    # -P keeps the working folder off its path, so that it runs this very copy of the package.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )


def _help() -> None:
    """Compile each kernel that is named on standard input, and answer with a line."""
    gc.disable()  # it would take a fifth of the time, and find little
    all_kernels()
    print("ready", flush=True)
    for name in sys.stdin:
        compile_whole(KERNELS[name.strip()])
        print("done", flush=True)
    os._exit(0)  # the cache is written, and tearing numba down is slow


if __name__ == "__main__":
    _help()
