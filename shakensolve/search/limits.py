"""When a search stops, and how long its rounds are."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shakensolve import clock

_FIRST_ROUND_SECONDS, _MAX_ROUND_SECONDS = 0.008, 10.0
_LONG_ROUNDS = 6  # several long anneals, recombined, do better than one that is longer still
_REPEATABLE_DOUBLINGS = 4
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

    @property
    def by_work(self) -> bool:
        """Whether the search must repeat exactly, so that no clock may steer it."""
        return self.max_rounds is not None

    @property
    def seconds_left(self) -> float:
        return self.deadline - clock.now()

    def reason_to_stop(self, rounds: int, best: float, between_rounds: bool) -> str | None:
        if self.poll(rounds / (self.max_rounds or np.inf), best):
            return "interrupted"
        if best <= self.target and (between_rounds or not self.by_work):
            return "target_energy"
        if between_rounds and rounds == self.max_rounds:
            return "max_rounds"
        if self.seconds_left <= (_LAST_SECONDS if between_rounds else -_GRACE_SECONDS):
            return "time_limit"
        return None

    def round_seconds(self, rounds: int, least: float, began: float, latency: float) -> float:
        """The length of the next round. `latency` is how far the last one overran."""
        first = max(_FIRST_ROUND_SECONDS, least)
        if self.by_work:
            return first * 2 ** min(rounds, _REPEATABLE_DOUBLINGS)
        longest = min((self.deadline - began) / _LONG_ROUNDS, _MAX_ROUND_SECONDS)
        seconds = max(first, min(first * 2 ** min(rounds, 30), longest))
        left = max(self.seconds_left - latency, 1e-3)
        return left if left < 1.5 * seconds else seconds  # a stub of a round would be wasted
