"""Sharing time between the methods, by how well each has done without the others' help."""

from itertools import chain, zip_longest

from shakensolve.search.archive import Found
from shakensolve.search.island import LINEAGE_SIZE, Lineage
from shakensolve.search.job import Job

# Each method's least share, beside the leader's 1. Short runs say least about long anneals.
_FLOORS = {"contraction": 0.03, "annealing": 0.08, "tabu": 0.02, "swaps": 0.02, "chains": 0.02}
_CLOSE_SHARE = 0.25  # for a method that is only just behind
_LEAST_SWEEPS, _LEAST_SECONDS = 60, 5e-4  # a shorter turn is not worth starting
_TURN_GROWTH = 1.5


class Race:
    """The leader fills the islands. The others save up their shares for ever longer turns."""

    def __init__(self, job: Job, start: Found) -> None:
        names = [name for name in _FLOORS if name == "annealing" or name in job.ingredients]
        if job.model.size < 4 or not job.model.num_edges:
            names = ["annealing"]
        self.lineages: dict[str, Lineage] = {name: [start] for name in names}
        self.least_seconds = max(_LEAST_SECONDS, _LEAST_SWEEPS * job.engine.cost() / 1e9)
        self._start, self._tolerance = start.energy, 1e-13 * job.model.magnitude
        self._saved = dict.fromkeys(names, 0.0)
        self._last_turns = dict.fromkeys(names, 0.0)

    def turns(self, seconds: float, islands: int) -> list[dict[str, float]]:
        """For each island, the seconds that each method gets. The leader's come last."""
        weights = self._weights()
        leader = max(weights, key=lambda name: (weights[name], -self._last_turns[name]))
        turns: list[dict[str, float]] = [{} for _ in range(islands)]
        for name in weights:
            self._saved[name] += seconds * islands * weights[name] / sum(weights.values())
            wanted = max(self.least_seconds, _TURN_GROWTH * self._last_turns[name])
            island = min(turns, key=lambda turn: sum(turn.values()))
            turn = min(self._saved[name], seconds - sum(island.values()))
            if name != leader and turn >= max(self.least_seconds, min(wanted, seconds / 2)):
                island[name] = turn
        for island in turns:
            island[leader] = max(0.0, seconds - sum(island.values()))
        return turns

    def record(self, results: list[tuple[dict[str, float], dict[str, Lineage]]]) -> None:
        """Take in each island's turns, and the lineages of those that it got to."""
        for name in self.lineages:
            taken = [(turns[name], found[name]) for turns, found in results if name in found]
            if not taken:
                continue
            self._last_turns[name] = max(seconds for seconds, _ in taken)
            self._saved[name] = max(0.0, self._saved[name] - sum(seconds for seconds, _ in taken))
            lineages = sorted((lineage for _, lineage in taken), key=lambda each: each[0].energy)
            merged = (found for found in chain(*zip_longest(*lineages)) if found)
            distinct = {found.state.tobytes(): found for found in merged}
            self.lineages[name] = list(distinct.values())[:LINEAGE_SIZE]

    def _weights(self) -> dict[str, float]:
        gains = {name: self._start - lineage[0].energy for name, lineage in self.lineages.items()}
        most = max(gains.values())
        weights = {}
        for name, gain in gains.items():
            if gain >= most - self._tolerance:
                weights[name] = 1.0
            elif not self._last_turns[name]:
                weights[name] = 2 * _CLOSE_SHARE
            else:
                weights[name] = _FLOORS[name] + _CLOSE_SHARE * (max(gain, 0.0) / most) ** 4
        return weights
