"""The baseline: plain single-spin-flip annealing."""

from collections.abc import Callable, Sequence
from time import perf_counter_ns
from typing import Any

import dimod
import numpy as np

from shakensolve.annealing.reads import Progress
from shakensolve.doubling import planner
from shakensolve.samplers import arguments, plain
from shakensolve.samplers.base import AnnealingSampler, checked_slots
from shakensolve.samplers.progress import reporting
from shakensolve.samplers.results import to_sampleset


class SSFSampler(AnnealingSampler):
    """Single spin flips in the order of the variables, on the same kernels as `ShakenSampler`."""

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
        num_threads: int | None = None,
        progress: bool | Progress = False,
        **kwargs: Any,
    ) -> dimod.SampleSet:
        """Anneal `bqm`. The arguments mean what they do in `ShakenSampler.sample`."""
        began_ns = perf_counter_ns()
        self.remove_unknown_kwargs(**kwargs)
        request = arguments.parse(locals())
        slots = checked_slots(num_threads)
        with reporting(progress) as report:
            dynamics = planner.single_flips(request.model)
            outcome = plain.anneal(request, dynamics, slots, None, report)
        return to_sampleset(request, outcome, began_ns)
