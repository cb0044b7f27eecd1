"""Running a search: rounds on islands, until a limit is met."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from shakensolve import clock
from shakensolve.annealing.replicas import Replicas, random_block
from shakensolve.annealing.workers import Workers
from shakensolve.model import Model
from shakensolve.search import exhaustive, finishing
from shakensolve.search.archive import Archive, Found
from shakensolve.search.island import Island
from shakensolve.search.job import Job
from shakensolve.search.race import Race
from shakensolve.search.rounds import Task, run_round

_OPENING_SWEEPS = 30
_FIRST_ROUND_PARTS = 4  # of the least that is worth giving to a method
_FIRST_ROUND_SECONDS, _GROWTH, _MAX_ROUND_SECONDS = 0.008, 2.0, 10.0
_LONG_ROUNDS = 6  # several long anneals, recombined, did better than one longer still
# With `max_rounds` the machine must not matter, so there are always these islands and this work.
_REPEATABLE_ISLANDS, _REPEATABLE_DOUBLINGS = 4, 4
_ROUNDS_BEFORE_ENUMERATION, _REPEATABLE_SECONDS = 3, 0.25
_ENUMERATED_SIZES = range(20, exhaustive.MAX_SPINS + 1)
_ELITE = 8
# No round starts this close to the deadline, and one under way gets this long to hand in.
_LAST_SECONDS, _GRACE_SECONDS = 0.002, 0.015


@dataclass
class Limits:
    """`deadline` is on `clock.now`. `poll` gets the share of rounds done and the best energy.

    If it returns True, the search stops.
    """

    deadline: float = np.inf
    target: float = -np.inf
    max_rounds: int | None = None
    poll: Callable[[float, float], bool] = lambda done, best: False


class Search:
    """A search that can be run, and run on under new limits."""

    def __init__(self, job: Job, seed: int, capacity: int) -> None:
        self.job, self.archive, self.rounds = job, Archive(capacity), 0
        self._seed, self._elite = seed, Archive(_ELITE)
        self._race: Race | None = None
        self._latency = 0.0
        if job.solved is not None:
            self.offer(job.solved)

    def offer(self, state: np.ndarray) -> None:
        self._take(Found(self.job.model.energy(state), state))

    def run(self, limits: Limits, slots: int, executor: Executor | None = None) -> str:
        """Returns why it stopped."""
        self._limits, self._began, self._reason = limits, clock.now(), ""
        self._glimpsed = Archive(1)
        self.job.signals.stop.clear()
        race = self._race = self._race or Race(self.job, self._open())
        with Workers(self.job, self.job.signals, slots, executor) as workers:
            while not self._should_stop(between_rounds=True):
                self._run_round(race, workers)
                if self.rounds == _ROUNDS_BEFORE_ENUMERATION:
                    self._enumerate()
        for found in self._glimpsed.entries:
            self._take(found)
        finishing.finish(self.job.model, self.archive)
        return "target_energy" if self.archive.best.energy <= limits.target else self._reason

    def _open(self) -> Found:
        """A short anneal in this thread, so that there is an answer whatever the workers do."""
        job = self.job
        island = Island(job, (self._seed, 2), self.archive.capacity, -np.inf)
        replicas = Replicas(job.engine, random_block(job.core.size, island.rng), island.rng)
        affordable = (self._limits.deadline - clock.now()) / 4 / (job.engine.cost() / 1e9)
        sweeps = (
            _OPENING_SWEEPS if self._limits.max_rounds else np.clip(affordable, 0, _OPENING_SWEEPS)
        )
        replicas.anneal(job.window.quick(int(sweeps)), job.rule)
        block = replicas.block()
        start = island.offer_replicas(
            block, np.argsort(job.core.block_energies(block), kind="stable")
        )
        for found in island.archive.entries:
            self._take(found)
        return start

    def _run_round(self, race: Race, workers: Workers) -> None:
        by_work = self._limits.max_rounds is not None
        seconds = max(_FIRST_ROUND_SECONDS, _FIRST_ROUND_PARTS * race.least_seconds)
        if by_work:
            seconds *= _GROWTH ** min(self.rounds, _REPEATABLE_DOUBLINGS)
        else:
            longest = min((self._limits.deadline - self._began) / _LONG_ROUNDS, _MAX_ROUND_SECONDS)
            seconds = max(seconds, min(seconds * _GROWTH ** min(self.rounds, 30), longest))
            left = max(self._limits.deadline - clock.now() - self._latency, 1e-3)
            seconds = left if left < 1.5 * seconds else seconds  # a stub of a round is wasted
        turns = race.turns(seconds, _REPEATABLE_ISLANDS if by_work else workers.slots)
        shared = (
            race.lineages,
            list(self._elite.entries),
            self.archive.capacity,
            self._limits.target,
        )
        tasks = [
            Task((self._seed, 3, self.rounds, island), by_work, turn, *shared)
            for island, turn in enumerate(turns)
        ]
        began = clock.now()
        reports = {}
        for place, report in workers.run(run_round, tasks, self._should_stop):
            reports[place] = report
            self.job.signals.messages.extend(report.finds[:1])
        # In the islands' order, so that it does not matter which of them ended first.
        for _, report in sorted(reports.items()):
            for found in report.finds:
                self._take(found)
        race.record([(turns[place], reports[place].lineages) for place in sorted(reports)])
        self._latency = min(max(0.0, clock.now() - began - seconds), seconds / 2)
        if len(reports) == len(tasks):
            self.rounds += 1
            self._glimpsed = Archive(1)

    def _enumerate(self) -> None:
        """A model as small as this can still hide its minimum from every walk."""
        job, core, limits = self.job, self.job.core, self._limits
        if core.size not in _ENUMERATED_SIZES or "enumeration" not in job.ingredients:
            return
        seconds = _REPEATABLE_SECONDS if limits.max_rounds else (limits.deadline - clock.now()) / 2
        if 2**core.size * exhaustive.SECONDS_PER_STATE < seconds:
            found = exhaustive.try_all(core.linear, core.matrix().toarray(), self._should_stop)
            if found:
                self.offer(job.reduction.expand(found[1], np.random.default_rng(self._seed)))

    def _should_stop(self, between_rounds: bool = False) -> bool:
        limits = self._limits
        for found in self.job.signals.drain():
            self._glimpsed.offer(found)
        best = min(found.energy for found in (self.archive.best, *self._glimpsed.entries))
        if self._reason:
            return True
        if limits.poll(self.rounds / (limits.max_rounds or np.inf), best):
            self._reason = "interrupted"
        elif best <= limits.target and (between_rounds or not limits.max_rounds):
            self._reason = "target_energy"
        elif between_rounds and limits.max_rounds and self.rounds >= limits.max_rounds:
            self._reason = "max_rounds"
        elif clock.now() >= limits.deadline + (
            -_LAST_SECONDS if between_rounds else _GRACE_SECONDS
        ):
            self._reason = "time_limit"
        return bool(self._reason)

    def _take(self, found: Found) -> None:
        self.archive.offer(found)
        self._elite.offer(found)


def quick_state(model: Model, seconds: float, threads: int) -> np.ndarray:
    """A good state, from a search of at most `seconds` that is shorter on a small model."""
    deadline = clock.now() + min(seconds, 1e-4 * model.size)
    search = Search(Job(model, np.random.default_rng(0)), 0, 1)
    search.run(Limits(deadline), threads)
    return search.archive.best.state
