"""Answering a call that asks for no search: exactly `num_reads` rows."""

from collections.abc import Generator
from concurrent.futures import Executor
from contextlib import closing
from time import perf_counter_ns

import numpy as np

from shakensolve.annealing import reads
from shakensolve.annealing.reads import Block, Progress
from shakensolve.annealing.replicas import block_of, polish
from shakensolve.doubling.planner import Dynamics
from shakensolve.kernels import words
from shakensolve.kernels.lanes import LANES
from shakensolve.model import Model
from shakensolve.samplers.arguments import Request
from shakensolve.samplers.results import Outcome, is_interrupted


def anneal(
    request: Request,
    dynamics: Dynamics,
    slots: int,
    executor: Executor | None,
    progress: Progress | None,
) -> Outcome:
    model, wanted, seed = request.model, request.num_reads, request.seed
    job = reads.prepare(model, dynamics, request.schedule, request.rule, wanted, seed)
    began_ns = perf_counter_ns()
    delivery = reads.run(job, request.initial, wanted, seed, slots, executor, progress)
    blocks, num_rows = _collect(request, delivery)
    stop_reason = "interrupted" if job.signals.was_stopped or num_rows < wanted else "completed"
    if job.optimising and len(request.initial):
        blocks += _rescued_start(model, request.initial, min(b.energies.min() for b in blocks))

    energies = np.concatenate([block.energies for block in blocks])
    rows = np.argsort(energies, kind="stable") if job.optimising else np.arange(len(energies))
    rows = rows[:num_rows]
    states = np.empty((num_rows, model.size), bool)
    first = 0
    for block in blocks:
        here = np.flatnonzero((first <= rows) & (rows < first + len(block.energies)))
        states[here] = words.unpack(block.words, rows[here] - first)
        first += len(block.energies)
    beta_range = job.schedule.beta_range
    return Outcome(states, energies[rows], stop_reason, beta_range, began_ns, dict(dynamics.info))


def _collect(request: Request, delivery: Generator[Block, None, None]) -> tuple[list[Block], int]:
    """The blocks, and how many reads were delivered before the caller interrupted."""
    blocks, num_rows = [], 0
    with closing(delivery):
        for block in delivery:
            blocks.append(block)
            for _ in range(min(len(block.energies), request.num_reads - num_rows)):
                num_rows += 1
                if is_interrupted(request):
                    return blocks, num_rows
    return blocks, num_rows


def _rescued_start(model: Model, initial: np.ndarray, best_annealed: float) -> list[Block]:
    """The best initial state, polished, if annealing lost it."""
    rng = np.random.default_rng(0)
    starts = (initial[first : first + LANES] for first in range(0, len(initial), LANES))
    energies = np.concatenate([model.block_energies(block_of(s, rng))[: len(s)] for s in starts])
    if energies.min() >= best_annealed:
        return []
    block = polish(model, block_of(initial[[energies.argmin()]], rng), 1)
    return [Block(block, model.block_energies(block)[:1])]
