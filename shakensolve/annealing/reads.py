"""A plain anneal: independent blocks of replicas, run on all workers and delivered in order."""

import time
from collections.abc import Callable, Generator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shakensolve.annealing import precision, temperatures
from shakensolve.annealing.engines import Engine, Rule, SparseEngine, fastest
from shakensolve.annealing.replicas import Replicas, block_of
from shakensolve.annealing.schedule import Schedule
from shakensolve.annealing.workers import Signals, Workers
from shakensolve.doubling.planner import Dynamics
from shakensolve.kernels.lanes import LANES
from shakensolve.model import Model

# Told the fraction done and the best energy so far. True stops the run.
Progress = Callable[[float, float], bool | None]

_SWEEPS_PER_PILOT_SWEEP = 40
_PILOT_SWEEPS = range(8, 201)
_TIGHT_SHARE = 0.02  # of the sweeps, spent with q above its bound after a looser plan
# No deadline is near, and each wake-up takes the interpreter's lock or a core from a worker.
_REPORT_SECONDS, _CHUNK_NANOSECONDS = 0.1, 3e7


class Block(NamedTuple):
    """Annealed replicas: the first `len(energies)` bits of a word per variable."""

    words: np.ndarray
    energies: np.ndarray


@dataclass(frozen=True, eq=False)
class Anneal:
    """What every block shares. Each stage is an engine and the sweep at which it stops."""

    model: Model
    stages: list[tuple[Engine, int]]
    schedule: Schedule
    rule: Rule
    optimising: bool
    signals: Signals


class _Task(NamedTuple):
    seed: tuple[int, ...]
    states: np.ndarray
    replicas: int
    report: bool


def prepare(
    model: Model, dynamics: Dynamics, schedule: Schedule, rule: Rule, reads: int, seed: int
) -> Anneal:
    """Choose the engine and, unless the caller gave them, the temperatures."""
    count = min(reads, LANES)
    if window := schedule.window:
        rule = Rule(rule.heat_bath, rule.random_order, lazy_ties=not rule.heat_bath)
        engine = fastest(dynamics.plan, precision.FOR_SAMPLING * window.cold, count, rule)
        return Anneal(model, [(engine, len(schedule))], schedule, rule, False, Signals())

    rng = np.random.default_rng([seed, 0])
    pilot_sweeps = min(len(schedule) // _SWEEPS_PER_PILOT_SWEEP, _PILOT_SWEEPS[-1])
    guess = temperatures.first_guess(model, rng)
    trials = []
    for plan in dynamics.looser or (dynamics.plan,):
        window, energy = guess, 0.0
        if plan.is_doubled:  # q sets where it freezes, but the model how cold it must end
            window = guess.starting_at(temperatures.first_guess(plan.graph, rng).hot)
        engine = fastest(plan, precision.FOR_ANNEALING * window.cold, count, rule)
        # A pilot runs a whole block, which is too dear beside a few reads that need less.
        is_cheap = pilot_sweeps in _PILOT_SWEEPS and engine.cost() == engine.cost(count)
        if is_cheap or dynamics.looser:
            sweeps = max(pilot_sweeps, _PILOT_SWEEPS[0])
            window, energy = temperatures.tune(model, engine, window, sweeps, rng, rule)
        trials.append((energy, engine, window))
    _, engine, window = min(trials, key=lambda trial: trial[0])
    stages = [(engine, len(schedule))]
    if dynamics.looser:
        tight = fastest(dynamics.plan, precision.FOR_ANNEALING * window.cold, count, rule)
        stages = [(engine, int(len(schedule) * (1 - _TIGHT_SHARE))), (tight, len(schedule))]
    return Anneal(model, stages, schedule.across(window), rule, len(schedule) > 0, Signals())


def run(
    anneal: Anneal,
    initial: np.ndarray,
    reads: int,
    seed: int,
    slots: int,
    executor: Executor | None,
    progress: Progress | None,
) -> Generator[Block, None, None]:
    """Yield the blocks in order. If `progress` stops the run, yield what there is by then."""
    engine = anneal.stages[0][0]
    tasks = []
    for first in range(0, reads, LANES):
        count = min(LANES, reads - first)
        if anneal.optimising and isinstance(engine, SparseEngine):
            count = LANES  # the spare lanes come free
        states = initial[first : first + LANES]
        tasks.append(_Task((seed, 1, first), states, count, progress is not None))
    finished: dict[int, Block] = {}
    delivered = 0
    meter = _Meter(anneal.signals, len(tasks), progress)
    with Workers(anneal, anneal.signals, slots, executor) as workers:
        for place, block in workers.run(_anneal_block, tasks, meter.poll, _REPORT_SECONDS):
            finished[place] = block
            meter.finish(block)
            if anneal.signals.stop.is_set():
                yield from finished.values()
                return
            while delivered in finished:
                yield finished.pop(delivered)
                delivered += 1


def _anneal_block(anneal: Anneal, task: _Task) -> Block:
    model, signals = anneal.model, anneal.signals
    rng = np.random.default_rng(task.seed)
    replicas = Replicas(anneal.stages[0][0], block_of(task.states, rng), rng, task.replicas)
    total = replicas.engine.cost(task.replicas) * len(anneal.schedule)
    done, next_report = 0.0, 0.0

    def watch(work: float) -> bool:
        nonlocal done, next_report
        done += work
        if task.report and time.perf_counter() > next_report:
            best = model.block_energies(replicas.block())[: task.replicas].min()
            signals.messages.append((task.seed, min(1.0, done / total), float(best)))
            next_report = time.perf_counter() + _REPORT_SECONDS
        return signals.stop.is_set()

    first = 0
    for engine, last in anneal.stages:
        if engine is not replicas.engine:
            replicas.switch(engine)
        replicas.anneal(anneal.schedule, anneal.rule, watch, range(first, last), _CHUNK_NANOSECONDS)
        first = last
    words = replicas.polished(model) if anneal.optimising else replicas.block()
    signals.messages.append((task.seed, 0.0, np.inf))  # from now on it counts as finished
    return Block(words, model.block_energies(words)[: task.replicas])


class _Meter:
    """Adds up what the blocks report, for the caller's `progress`."""

    def __init__(self, signals: Signals, num_blocks: int, progress: Progress | None) -> None:
        self._signals, self._num_blocks, self._progress = signals, num_blocks, progress
        self._running: dict[tuple[int, ...], float] = {}
        self._finished, self._best = 0, np.inf

    def finish(self, block: Block) -> None:
        self._finished += 1
        self._best = min(self._best, float(block.energies.min()))
        self.poll()

    def poll(self) -> bool:
        """Never gives up: a stopped block still hands in its states."""
        for task, fraction, energy in self._signals.drain():
            self._running[task] = fraction
            self._best = min(self._best, energy)
        done = min(1.0, (self._finished + sum(self._running.values())) / self._num_blocks)
        if self._progress and self._best < np.inf and self._progress(done, self._best):
            self._signals.was_stopped = True
            self._signals.stop.set()
        return False
