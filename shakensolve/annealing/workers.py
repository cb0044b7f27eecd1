"""Running tasks on threads, or on a caller's executor, with one job shared by all of them."""

import os
import threading
import uuid
import warnings
from collections import OrderedDict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from typing import Any, Self

_POLL_SECONDS = 0.01
_JOBS_KEPT = 4

# The jobs that this process has been sent as a worker, newest last.
_jobs: OrderedDict[str, Any] = OrderedDict()


class Signals:
    """A line between the caller and tasks in its own process. Other processes get a dead one."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.was_stopped = False  # at the user's wish, rather than because the work is over
        self.messages: deque[Any] = deque(maxlen=256)

    def __reduce__(self) -> tuple[Any, ...]:
        return Signals, ()

    def drain(self) -> Iterator[Any]:
        while self.messages:
            yield self.messages.popleft()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def count_slots(num_threads: int | None, executor: Executor | None) -> int:
    """How many tasks run at once. Executors have no public way to say, so ask those we know."""
    if num_threads is not None:
        return num_threads
    if hasattr(client := getattr(executor, "_client", None), "nthreads"):
        return max(1, sum(client.nthreads().values()))  # type: ignore[union-attr]
    return getattr(executor, "_max_workers", None) or usable_cores()


class _JobMissing:
    """A worker's answer when it has not been sent the job yet."""


def _run_remotely(function: Callable[..., Any], key: str, job: Any, task: Any, attempt: int) -> Any:
    """`attempt` keeps an executor that caches results by their arguments from replaying a miss."""
    if job is not None:
        job = _jobs.setdefault(key, job)
        while len(_jobs) > _JOBS_KEPT:
            _jobs.popitem(last=False)
    elif (job := _jobs.get(key)) is None:
        return _JobMissing()
    return function(job, task)


class Workers:
    """Runs `function(job, task)`. The job travels only to a worker that says it lacks it.

    Threads are made per call and never kept, so that a forked process inherits none.
    """

    def __init__(self, job: Any, signals: Signals, slots: int, executor: Executor | None) -> None:
        self.slots = slots
        self._job, self._signals, self._executor = job, signals, executor
        self._threads = ThreadPoolExecutor(slots, thread_name_prefix="shakensolve")
        self._key = uuid.uuid4().hex
        self._attempts = 0
        self._running: dict[Future[Any], int] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._signals.stop.set()
        for future in self._running:
            future.cancel()
        self._threads.shutdown(wait=False, cancel_futures=True)
        _jobs.pop(self._key, None)

    def run(
        self,
        function: Callable[..., Any],
        tasks: Sequence[Any],
        give_up: Callable[[], bool],
        poll_seconds: float = _POLL_SECONDS,
    ) -> Iterator[tuple[int, Any]]:
        """Yield (place, result) as tasks end. `give_up` is polled; True abandons the rest."""
        waiting = deque((place, False) for place in range(len(tasks)))
        while waiting or self._running:
            while waiting and len(self._running) < self.slots:
                place, with_job = waiting.popleft()
                self._running[self._submit(function, tasks[place], with_job)] = place
            for future in wait(self._running, poll_seconds, FIRST_COMPLETED).done:
                place = self._running.pop(future)
                try:
                    result = future.result()
                except Exception as error:
                    if not _is_lost_worker(error):
                        raise
                    self._fall_back(error)
                    result = _JobMissing()
                if isinstance(result, _JobMissing):
                    waiting.appendleft((place, True))
                else:
                    yield place, result
            if give_up():
                return

    def _submit(self, function: Callable[..., Any], task: Any, with_job: bool) -> Future[Any]:
        if self._executor is not None:
            self._attempts += 1
            job = self._job if with_job else None
            try:
                arguments = function, self._key, job, task, self._attempts
                return self._executor.submit(_run_remotely, *arguments)
            except BrokenExecutor as error:
                self._fall_back(error)
        return self._threads.submit(function, self._job, task)

    def _fall_back(self, error: Exception) -> None:
        if self._executor is not None:
            self._executor = None
            message = f"the executor lost its workers, so local threads go on: {error!r}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)


def _is_lost_worker(error: Exception) -> bool:
    # Dask's error is matched by name, since Dask is optional.
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"
