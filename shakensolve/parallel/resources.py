"""What a call may run on, and whom it reports to."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

from shakensolve.parallel import clusters

# Told the fraction done and the best energy so far. True stops the run.
Progress = Callable[[float, float], bool | None]


@dataclass(frozen=True)
class Resources:
    num_threads: int | None = None  # by default, as many as there are cores or workers
    executor: Executor | None = None
    progress: Progress | None = None
    is_brief: bool = False  # local tasks are so short that they run in the caller's own thread

    @cached_property
    def slots(self) -> int:
        """How many tasks run at once. Executors have no public way to say, so ask those we know."""
        return (
            self.num_threads
            or clusters.count_threads(self.executor)
            or getattr(self.executor, "_max_workers", None)
            or usable_cores()
        )

    @property
    def local_threads(self) -> int:
        """How many threads work that stays in this process may use."""
        return self.num_threads or usable_cores()

    def team_size(self, num_tasks: int, useful: int) -> int:
        """How many threads share each of a few tasks. They spin, so each needs its own core."""
        spare = 1 if self.executor else min(self.local_threads, usable_cores()) // num_tasks
        return max(1, min(spare, useful))

    def report(self, done: float, best: float) -> bool:
        """Tell the caller how it goes. True if the caller wants the run to stop."""
        return bool(self.progress and self.progress(min(1.0, done), best))


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
