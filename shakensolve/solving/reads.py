"""Answering a call that asks for no search: exactly `num_reads` rows."""

from contextlib import closing
from time import perf_counter_ns

import numpy as np

from shakensolve.annealing import reads
from shakensolve.annealing.reads import Block
from shakensolve.annealing.replicas import block_of, descended
from shakensolve.doubling.planner import Dynamics
from shakensolve.kernels.lanes import LANES
from shakensolve.kernels.model import words
from shakensolve.limit import Limit
from shakensolve.parallel.resources import Resources
from shakensolve.solving.records import Options, Outcome, Request


def anneal(request: Request, dynamics: Dynamics, resources: Resources) -> Outcome:
    model, options = request.model, request.options
    wanted, seed = options.num_reads, options.seed
    prepared = reads.prepare(model, dynamics, request.schedule, request.rule, wanted, seed)
    return run(prepared, options, resources)


def run(prepared: reads.Anneal, options: Options, resources: Resources) -> Outcome:
    """For any kind of model."""
    model, wanted, seed = prepared.model, options.num_reads, options.seed
    began_ns = perf_counter_ns()
    running = reads.Reads(prepared, options.initial, wanted, seed, resources)
    blocks, num_rows = _collect(running, wanted, options.limit)
    stop_reason = "interrupted" if running.was_stopped or num_rows < wanted else "completed"
    if prepared.optimising and len(options.initial):
        blocks += _rescued_start(prepared, options.initial, min(b.energies.min() for b in blocks))

    energies = np.concatenate([block.energies for block in blocks])
    rows = np.argsort(energies, kind="stable") if prepared.optimising else np.arange(len(energies))
    rows = rows[:num_rows]
    states = np.empty((num_rows, model.size), bool)
    first = 0
    for block in blocks:
        here = np.flatnonzero((first <= rows) & (rows < first + len(block.energies)))
        states[here] = words.unpack(block.words, rows[here] - first)
        first += len(block.energies)
    info = {"beta_range": prepared.schedule.beta_range}
    return Outcome(states, energies[rows], stop_reason, info, began_ns)


def _collect(running: reads.Reads, wanted: int, limit: Limit) -> tuple[list[Block], int]:
    """The blocks, and how many reads were delivered before the caller interrupted."""
    blocks, num_rows = [], 0
    with closing(iter(running)) as delivery:
        for block in delivery:
            blocks.append(block)
            for _ in range(min(len(block.energies), wanted - num_rows)):
                num_rows += 1
                if limit.is_interrupted():
                    return blocks, num_rows
    return blocks, num_rows


def _rescued_start(anneal: reads.Anneal, initial: np.ndarray, best_annealed: float) -> list[Block]:
    """The best initial state, polished, if annealing lost it."""
    model, rng = anneal.model, np.random.default_rng(0)
    starts = (initial[first : first + LANES] for first in range(0, len(initial), LANES))
    energies = np.concatenate([model.block_energies(block_of(s, rng))[: len(s)] for s in starts])
    if energies.min() >= best_annealed:
        return []
    exact = anneal.stages[0].engine.exact_engine(model, 1)
    block = descended(exact, block_of(initial[[energies.argmin()]], rng), 1)
    return [Block(block, model.block_energies(block)[:1])]
