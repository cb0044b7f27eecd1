"""The shaken sampler."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from time import perf_counter_ns
from typing import Any

import dimod
import numpy as np

from shakensolve.annealing.inputs import whole_number
from shakensolve.annealing.reads import Progress
from shakensolve.doubling import planner
from shakensolve.samplers import arguments, plain
from shakensolve.samplers.base import AnnealingSampler, checked_slots
from shakensolve.samplers.progress import reporting
from shakensolve.samplers.results import to_sampleset


class ShakenSampler(AnnealingSampler):
    """A drop-in for Ocean's `SimulatedAnnealingSampler`, on shaken dynamics in SIMD lanes."""

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        beta_range: Sequence[float] | None = None,
        num_reads: int | None = None,
        num_sweeps: int | None = None,
        num_sweeps_per_beta: int = 1,
        beta_schedule_type: str = "geometric",
        seed: int | None = None,
        interrupt_function: Callable[[], bool] | None = None,
        beta_schedule: Sequence[float] | np.ndarray | None = None,
        initial_states: Any = None,
        initial_states_generator: str = "random",
        randomize_order: bool = False,
        proposal_acceptance_criteria: str = "Metropolis",
        *,
        q: Any = "auto",
        orientation: Any = "auto",
        num_tiles: int | None = None,
        num_threads: int | None = None,
        executor: Executor | None = None,
        progress: bool | Progress = False,
        **kwargs: Any,
    ) -> dimod.SampleSet:
        """Sample from `bqm`."""
        began_ns = perf_counter_ns()
        self.remove_unknown_kwargs(**kwargs)
        request = arguments.parse(locals())
        slots = checked_slots(num_threads, executor)
        num_tiles = None if num_tiles is None else whole_number("num_tiles", num_tiles)
        choices = q, orientation, num_tiles, request.seed
        dynamics = planner.choose(request.model, bqm.variables, *choices)
        with reporting(progress) as report:
            outcome = plain.anneal(request, dynamics, slots, executor, report)
        return to_sampleset(request, outcome, began_ns)
