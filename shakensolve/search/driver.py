"""Running a search: rounds on islands, until a limit or a goal is met."""

from typing import NamedTuple

import numpy as np

from shakensolve.limit import Limit
from shakensolve.parallel.resources import Resources
from shakensolve.parallel.workers import Workers
from shakensolve.search.archive import Archive, Found
from shakensolve.search.landscape import Island, Landscape
from shakensolve.search.race import Race
from shakensolve.search.rounds import Task, run_round

_FIRST_ANSWER_SHARE = 0.25
_ELITE = 8  # states that go to every island; each costs a copy per task

# Rounds double in length. The first has room for a turn of most methods, and the longest is short
# enough that a worker's death loses little.
_FIRST_ROUND_SECONDS, _FIRST_ROUND_TURNS, _MAX_ROUND_SECONDS = 0.008, 4, 10.0
_LONG_ROUNDS = 6  # in trials several long anneals, recombined, beat one that is longer still
_STUB = 0.5  # of a round: what is left below this joins the round before it
# No round starts this close to the deadline, and one under way gets this long to hand in.
_LAST_SECONDS, _GRACE_SECONDS = 0.002, 0.015

_ANSWERING_SHARE = 0.5  # of the time: a method that needs more for one answer is left out
# The race lasts this share of the time before a leader may take all the rest in one turn.
_RACING_SHARE, _TARGETED_RACING_SHARE = 0.08, 0.4

# A repeatable search has these whatever the machine. They are part of what `max_rounds` means.
_REPEATABLE_ISLANDS, _REPEATABLE_DOUBLINGS = 4, 4

# A method that does not race has its turn after the racers have had their chance to hit a target.
# It may take this share of the time left, or these seconds of a repeatable search.
_ROUNDS_BEFORE_LONE_TURN, _LONE_SHARE, _REPEATABLE_LONE_SECONDS = 3, 0.5, 0.25


class Goal(NamedTuple):
    """What ends a search before its limit does."""

    target: float = -np.inf
    max_rounds: int | None = None

    @property
    def is_repeatable(self) -> bool:
        """Whether a seed must give the same rows again, so that no clock may steer the search."""
        return self.max_rounds is not None

    def is_reached_by(self, found: Found) -> bool:
        return not found.violation and found.energy <= self.target


class Search:
    """A search that can be run, and then run on under a new limit."""

    def __init__(self, landscape: Landscape, seed: int, capacity: int) -> None:
        self.landscape, self.archive, self.rounds = landscape, Archive(capacity), 0
        self._seed, self._elite = seed, Archive(_ELITE)
        self._glimpsed = Archive(1)  # the best that islands have reported in this round
        self._race: Race | None = None
        self._overrun = 0.0  # of the last round
        for state in landscape.known_states:
            self.offer(state)

    @property
    def best(self) -> Found | None:
        """The best so far, with what islands have reported in the round under way."""
        return min(self.archive.entries[:1] + self._glimpsed.entries, key=Found.rank, default=None)

    def offer(self, state: np.ndarray) -> None:
        self._take([self.landscape.evaluate(state)])

    def run(self, limit: Limit, goal: Goal, resources: Resources) -> str:
        """Returns why it stopped."""
        self._limit, self._goal, self._resources, self._reason = limit, goal, resources, ""
        race = self._race = self._race or Race(self.landscape, self._first_answer())
        race.admit(np.inf if goal.is_repeatable else _ANSWERING_SHARE * limit.left)
        with Workers(self.landscape, resources) as self._workers:
            while not self._should_stop(between_rounds=True):
                self._run_round(race)
                if self.rounds == _ROUNDS_BEFORE_LONE_TURN:
                    self._run_lone_turns()
        self._take(self._glimpsed.entries)
        self.landscape.finish(self.archive)
        return "target_energy" if goal.is_reached_by(self.archive.best) else self._reason

    def _first_answer(self) -> Found:
        """From this thread, so that there is an answer whatever the workers do."""
        island = Island(self.landscape, (self._seed, 2), self.archive.capacity)
        seconds = np.inf if self._goal.is_repeatable else _FIRST_ANSWER_SHARE * self._limit.left
        start = self.landscape.first_answer(
            island, Limit(seconds, by_work=self._goal.is_repeatable)
        )
        self._take(island.archive.entries)
        return start

    def _run_round(self, race: Race) -> None:
        workers, goal, seconds = self._workers, self._goal, self._round_seconds(race)
        leader, threads = race.leader, 1
        useful = leader.long_turn_threads(self.landscape) if leader.long_turn_threads else 0
        if useful and self._is_decided(race):
            seconds = self._seconds_left()
            threads = self._resources.team_size(1, useful)
            turns = [{leader.name: seconds}] * max(1, workers.slots // threads)
        else:
            turns = race.turns(
                seconds, _REPEATABLE_ISLANDS if goal.is_repeatable else workers.slots
            )
        pools, elite = dict(race.pools), list(self._elite.entries)
        tasks = [
            Task(
                seed=(self._seed, 3, self.rounds, island),
                by_work=goal.is_repeatable,
                turns=turn,
                pools={name: pools[name] for name in turn},
                elite=elite,
                capacity=self.archive.capacity,
                target=goal.target,
                threads=threads,
            )
            for island, turn in enumerate(turns)
        ]
        timer, reports = Limit(), {}
        for place, report in workers.run(run_round, tasks, self._should_stop):
            reports[place] = report
            workers.channel.messages.extend(report.finds[:1])
        # In the islands' order, so that it does not matter which of them ended first.
        for place in sorted(reports):
            self._take(reports[place].finds)
        race.record([(turns[place], reports[place].pools) for place in sorted(reports)])
        self._overrun = min(max(0.0, timer.used - seconds), seconds / 2)
        if len(reports) == len(tasks):
            self.rounds += 1
            self._glimpsed = Archive(1)

    def _round_seconds(self, race: Race) -> float:
        first = max(_FIRST_ROUND_SECONDS, _FIRST_ROUND_TURNS * race.least_seconds)
        if self._goal.is_repeatable:
            return first * 2 ** min(self.rounds, _REPEATABLE_DOUBLINGS)
        longest = min(self._limit.seconds / _LONG_ROUNDS, _MAX_ROUND_SECONDS)
        seconds = max(first, min(first * 2 ** min(self.rounds, 30), longest))
        left = self._seconds_left()
        return left if left < (1 + _STUB) * seconds else seconds

    def _seconds_left(self) -> float:
        return max(self._limit.left - self._overrun, _LAST_SECONDS / 2)

    def _is_decided(self, race: Race) -> bool:
        """Whether the leader may have the rest of the time. A target is met sooner in rounds."""
        if self._goal.is_repeatable:
            return False
        if self._goal.target > -np.inf:
            return self._limit.done > _TARGETED_RACING_SHARE
        return not race.is_contested or (race.has_tried_all and self._limit.done > _RACING_SHARE)

    def _run_lone_turns(self) -> None:
        for method in self.landscape.methods:
            is_repeatable = self._goal.is_repeatable
            seconds = _REPEATABLE_LONE_SECONDS if is_repeatable else _LONE_SHARE * self._limit.left
            if method.seconds_needed and method.seconds_needed(self.landscape) < seconds:
                island = Island(self.landscape, (self._seed,), self.archive.capacity)
                method.run(island, list(self._elite.entries), Limit(interrupt=self._should_stop))
                self._take(island.archive.entries)

    def _should_stop(self, between_rounds: bool = False) -> bool:
        for found in self._workers.channel.drain():
            self._glimpsed.offer(found)
        self._reason = self._reason or self._reason_to_stop(between_rounds)
        return bool(self._reason)

    def _reason_to_stop(self, between_rounds: bool) -> str:
        limit, goal, best = self._limit, self._goal, self.best
        if limit.is_interrupted():
            return "interrupted"
        if best and goal.is_reached_by(best) and (between_rounds or not goal.is_repeatable):
            return "target_energy"
        if between_rounds and self.rounds == goal.max_rounds:
            return "max_rounds"
        if limit.seconds - limit.used <= (_LAST_SECONDS if between_rounds else -_GRACE_SECONDS):
            return "time_limit"
        return ""

    def _take(self, finds: list[Found]) -> None:
        for found in finds:
            self.archive.offer(found)
            self._elite.offer(found)
