"""What both samplers tell Ocean about themselves."""

import inspect
from concurrent.futures import Executor
from typing import Any

import dimod

from shakensolve.annealing.inputs import whole_number
from shakensolve.annealing.workers import count_slots
from shakensolve.samplers.arguments import SCHEDULE_TYPES


class AnnealingSampler(dimod.Sampler, dimod.Initialized):
    parameters: dict[str, list[str]] = {}  # noqa: RUF012 (dimod wants these on the class too)
    properties: dict[str, Any] = {}  # noqa: RUF012

    def __init__(self) -> None:
        # Composites silently drop any option that is not listed, so list them from the signature.
        _, *options, _ = inspect.signature(self.sample).parameters
        self.parameters = {name: [] for name in options}
        self.parameters["beta_schedule_type"] = ["beta_schedule_options"]
        self.properties = {"beta_schedule_options": SCHEDULE_TYPES}


def checked_slots(num_threads: Any, executor: Any = None) -> int:
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"'executor' should be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for a Dask client, pass client.get_executor()"
        )
    threads = None if num_threads is None else whole_number("num_threads", num_threads)
    return count_slots(threads, executor)
