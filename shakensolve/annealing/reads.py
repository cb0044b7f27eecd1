"""A plain anneal: independent blocks of replicas, run on all workers and delivered in order."""

import time
from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from shakensolve.annealing import precision, temperatures
from shakensolve.annealing.engines import Engine, Rule, fastest
from shakensolve.annealing.replicas import Annealed, Replicas, block_of
from shakensolve.annealing.schedule import Schedule
from shakensolve.doubling.planner import Dynamics
from shakensolve.kernels.lanes import LANES
from shakensolve.limit import Limit
from shakensolve.model import Model
from shakensolve.parallel.resources import Resources
from shakensolve.parallel.workers import Channel, Workers

# Pilots take a few per cent of one block's time. Shorter ones tell nothing, and longer no more.
_SWEEPS_PER_PILOT_SWEEP = 40
_PILOT_SWEEPS = range(8, 201)
_LEAST_PILOTED = 3e6  # nanoseconds of a block: the Python around the pilots takes a sixth of this
_LEAST_SWEEPS = 30  # enough to be near a local minimum
_TIGHT_SHARE = 0.02  # of the sweeps, spent with q above its bound after a looser plan
# No deadline is near, and each wake-up takes the interpreter's lock or a core from a worker.
_REPORT_SECONDS, _CHUNK_NANOSECONDS = 0.1, 3e7


class Block(NamedTuple):
    """Annealed replicas: the first `len(energies)` bits of a word per variable."""

    words: np.ndarray
    energies: np.ndarray


class Stage(NamedTuple):
    engine: Engine
    sweeps: range


@dataclass(frozen=True, eq=False)
class Anneal:
    """What every block shares."""

    model: Annealed
    stages: list[Stage]
    schedule: Schedule
    rule: Rule
    optimising: bool


class _Task(NamedTuple):
    seed: tuple[int, ...]
    states: np.ndarray
    replicas: int
    reports: bool


class _News(NamedTuple):
    seed: tuple[int, ...]  # tells the task
    done: float
    energy: float


def pilot_length(schedule: Schedule) -> int:
    """The sweeps of a pilot anneal, or 0 if the schedule is too short to afford one."""
    sweeps = min(len(schedule) // _SWEEPS_PER_PILOT_SWEEP, _PILOT_SWEEPS[-1])
    return sweeps if sweeps in _PILOT_SWEEPS else 0


def prepare(
    model: Model,
    dynamics: Dynamics,
    schedule: Schedule,
    rule: Rule,
    reads: int,
    seed: int,
    block_nanoseconds: float = np.inf,
) -> Anneal:
    """Choose the engine and, unless the caller gave them, the temperatures.

    With temperatures of its own, it drops sweeps to keep a block within `block_nanoseconds`.
    """
    count = min(reads, LANES)
    if window := schedule.window:
        rule = rule.for_sampling()
        engine = fastest(dynamics.plan, precision.FOR_SAMPLING * window.cold, count, rule)
        return Anneal(model, [Stage(engine, range(len(schedule)))], schedule, rule, False)

    rng = np.random.default_rng([seed, 0])
    guess = temperatures.first_guess(model, rng)
    trials = []
    for plan in dynamics.looser or (dynamics.plan,):
        window, energy = guess, 0.0
        if plan.is_doubled:  # q sets where it freezes, but the model how cold it must end
            window = guess.starting_at(temperatures.first_guess(plan.graph, rng).hot)
        engine = fastest(plan, precision.FOR_ANNEALING * window.cold, count, rule)
        schedule = schedule.at_most(max(_LEAST_SWEEPS, block_nanoseconds / engine.cost(count)))
        pilot_sweeps = pilot_length(schedule) if block_nanoseconds > _LEAST_PILOTED else 0
        # A pilot runs a whole block, which is too dear beside a few reads that need less.
        is_cheap = pilot_sweeps and engine.cost() == engine.cost(count)
        if is_cheap or dynamics.looser:
            sweeps = max(pilot_sweeps, _PILOT_SWEEPS[0])
            window, energy = temperatures.tune(model, engine, window, sweeps, rng, rule)
        trials.append((energy, engine, window))
    _, engine, window = min(trials, key=lambda trial: trial[0])
    stages = [Stage(engine, range(len(schedule)))]
    if dynamics.looser:
        tight = fastest(dynamics.plan, precision.FOR_ANNEALING * window.cold, count, rule)
        switch = int(len(schedule) * (1 - _TIGHT_SHARE))
        stages = [Stage(engine, range(switch)), Stage(tight, range(switch, len(schedule)))]
    return Anneal(model, stages, schedule.across(window), rule, len(schedule) > 0)


class Reads:
    """The running of an anneal. Iterating over it yields the blocks in order.

    If the caller's `progress` stops the run, every block under way still hands in its states.
    """

    def __init__(
        self, anneal: Anneal, initial: np.ndarray, reads: int, seed: int, resources: Resources
    ) -> None:
        self._anneal, self._resources = anneal, resources
        self._tasks = []
        for first in range(0, reads, LANES):
            count = min(LANES, reads - first)
            if anneal.optimising and anneal.stages[0].engine.fills_lanes:
                count = LANES  # the spare lanes come free
            states, reports = initial[first : first + LANES], resources.progress is not None
            self._tasks.append(_Task((seed, 1, first), states, count, reports))
        self.was_stopped = False
        self._shares_done: dict[tuple[int, ...], float] = {}
        self._best = np.inf

    def __iter__(self) -> Generator[Block, None, None]:
        finished: dict[int, Block] = {}
        delivered = 0
        with Workers(self._anneal, self._resources) as workers:
            poll = partial(self._poll, workers.channel)
            for place, block in workers.run(_anneal_block, self._tasks, poll, _REPORT_SECONDS):
                finished[place] = block
                news = _News(self._tasks[place].seed, 1.0, float(block.energies.min()))
                workers.channel.messages.append(news)
                poll()
                if self.was_stopped:
                    yield from finished.values()
                    return
                while delivered in finished:
                    yield finished.pop(delivered)
                    delivered += 1

    def _poll(self, channel: Channel) -> bool:
        """Pass the blocks' news on. It never gives up, since it waits for a stopped block."""
        for news in channel.drain():
            self._shares_done[news.seed], self._best = news.done, min(self._best, news.energy)
        if self._resources.progress and self._best < np.inf:
            done = sum(self._shares_done.values()) / len(self._tasks)
            if self._resources.report(done, self._best):
                self.was_stopped = True
                channel.stop.set()
        return False


def _anneal_block(anneal: Anneal, task: _Task, channel: Channel) -> Block:
    model, rng = anneal.model, np.random.default_rng(task.seed)
    replicas = Replicas(anneal.stages[0].engine, block_of(task.states, rng), rng, task.replicas)
    next_report = 0.0

    def report() -> bool:
        nonlocal next_report
        if task.reports and time.perf_counter() > next_report:
            best = model.block_energies(replicas.block())[: task.replicas].min()
            channel.messages.append(_News(task.seed, min(1.0, limit.used / total), float(best)))
            next_report = time.perf_counter() + _REPORT_SECONDS
        return channel.stop.is_set()

    total = replicas.engine.cost(task.replicas) * max(1, len(anneal.schedule)) / 1e9
    limit = Limit(by_work=True, interrupt=report)
    for engine, sweeps in anneal.stages:
        if engine is not replicas.engine:
            replicas.switch(engine)
        replicas.anneal(anneal.schedule, anneal.rule, limit, sweeps, _CHUNK_NANOSECONDS)
    words = replicas.polished(model) if anneal.optimising else replicas.block()
    return Block(words, model.block_energies(words)[: task.replicas])
