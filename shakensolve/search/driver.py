"""Running a search: rounds on islands, until a limit is met."""

from concurrent.futures import Executor

import numpy as np

from shakensolve import clock
from shakensolve.annealing.workers import Workers
from shakensolve.model import Model
from shakensolve.search import exhaustive, finishing, populations
from shakensolve.search.archive import Archive, Found
from shakensolve.search.island import Island
from shakensolve.search.job import Job
from shakensolve.search.limits import Limits
from shakensolve.search.race import Race
from shakensolve.search.rounds import Task, run_round

_OPENING_SWEEPS = 30
_FIRST_ROUND_TURNS = 4
_REPEATABLE_ISLANDS = 4  # whatever the machine
_ROUNDS_BEFORE_ENUMERATION, _REPEATABLE_ENUMERATION_SECONDS = 3, 0.25
_ENUMERATED_SIZES = range(20, exhaustive.MAX_SPINS + 1)
_ELITE = 8


class Search:
    """A search that can be run, and then run on under new limits."""

    def __init__(self, job: Job, seed: int, capacity: int) -> None:
        self.job, self.archive, self.rounds = job, Archive(capacity), 0
        self._seed, self._elite = seed, Archive(_ELITE)
        self._race: Race | None = None
        self._latency = 0.0
        if job.solved is not None:
            self.offer(job.solved)

    def offer(self, state: np.ndarray) -> None:
        self._take([Found(self.job.model.energy(state), state)])

    def run(self, limits: Limits, slots: int, executor: Executor | None = None) -> str:
        """Returns why it stopped."""
        self._limits, self._began, self._reason = limits, clock.now(), ""
        self._glimpsed = Archive(1)  # the best that islands have reported in this round
        self.job.signals.stop.clear()
        race = self._race = self._race or Race(self.job, self._open())
        with Workers(self.job, self.job.signals, slots, executor) as workers:
            while not self._should_stop(between_rounds=True):
                self._run_round(race, workers)
                if self.rounds == _ROUNDS_BEFORE_ENUMERATION:
                    self._enumerate()
        self._take(self._glimpsed.entries)
        finishing.finish(self.job.model, self.archive)
        return "target_energy" if self.archive.best.energy <= limits.target else self._reason

    def _open(self) -> Found:
        """A short anneal in this thread, so that there is an answer whatever the workers do."""
        island = Island(self.job, (self._seed, 2), self.archive.capacity, -np.inf)
        affordable = self._limits.seconds_left / 4 / (self.job.engine.cost() / 1e9)
        sweeps = np.clip(np.inf if self._limits.by_work else affordable, 0, _OPENING_SWEEPS)
        start = island.offer_replicas(*populations.anneal_quickly(island, int(sweeps)))
        self._take(island.archive.entries)
        return start

    def _run_round(self, race: Race, workers: Workers) -> None:
        limits, least = self._limits, _FIRST_ROUND_TURNS * race.least_seconds
        seconds = limits.round_seconds(self.rounds, least, self._began, self._latency)
        turns = race.turns(seconds, _REPEATABLE_ISLANDS if limits.by_work else workers.slots)
        known = dict(race.lineages), list(self._elite.entries)
        wanted = self.archive.capacity, limits.target
        tasks = [
            Task((self._seed, 3, self.rounds, island), limits.by_work, turn, *known, *wanted)
            for island, turn in enumerate(turns)
        ]
        began, reports = clock.now(), {}
        for place, report in workers.run(run_round, tasks, self._should_stop):
            reports[place] = report
            self.job.signals.messages.extend(report.finds[:1])
        # In the islands' order, so that it does not matter which of them ended first.
        for place in sorted(reports):
            self._take(reports[place].finds)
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
        seconds = _REPEATABLE_ENUMERATION_SECONDS if limits.by_work else limits.seconds_left / 2
        if 2**core.size * exhaustive.SECONDS_PER_STATE < seconds:
            found = exhaustive.try_all(core.linear, core.matrix().toarray(), self._should_stop)
            if found:
                self.offer(job.reduction.expand(found[1], np.random.default_rng(self._seed)))

    def _should_stop(self, between_rounds: bool = False) -> bool:
        for found in self.job.signals.drain():
            self._glimpsed.offer(found)
        if not self._reason:
            best = min(found.energy for found in (self.archive.best, *self._glimpsed.entries))
            self._reason = self._limits.reason_to_stop(self.rounds, best, between_rounds) or ""
        return bool(self._reason)

    def _take(self, finds: list[Found]) -> None:
        for found in finds:
            self.archive.offer(found)
            self._elite.offer(found)


def quick_state(model: Model, seconds: float, threads: int) -> np.ndarray:
    """A good state, from a search of at most `seconds` that is shorter on a small model."""
    deadline = clock.now() + min(seconds, 1e-4 * model.size)
    search = Search(Job(model, np.random.default_rng(0)), 0, 1)
    search.run(Limits(deadline), threads)
    return search.archive.best.state
