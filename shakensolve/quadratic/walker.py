"""Walking a single state, for models whose penalties block single flips."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from shakensolve import work
from shakensolve.annealing.temperatures import Window
from shakensolve.kernels.lanes import LANES
from shakensolve.kernels.walks.swaps import Conflicts
from shakensolve.kernels.walks.walk import Stretch, Walk, refresh
from shakensolve.limit import Limit
from shakensolve.model import Model
from shakensolve.quadratic.conflicts import find_conflicts
from shakensolve.search.archive import Found
from shakensolve.search.landscape import Island, Landscape, Pool, step_seconds

CHUNK_NANOSECONDS = 1e7  # between two looks at the limit
_LEAST_CHUNK_NANOSECONDS, _LEAST_CHUNK_PER_SITE = 2e4, 4  # or setting up would outweigh moving
_CHANGES_KEPT = 2048  # a power of two

# The rest was set by trial on the penalty models of the benchmarks' quality study.
_PROBING_SHARE, _COOLING_SHARE = 0.04, 0.97  # of a cycle, and of the rest; a descent ends it
# Temperatures are shares of what the cheapest uphill moves from a local minimum cost. Those moves
# keep the constraints, so this is the objective's scale, however large the penalties are.
_CHEAP_QUANTILE = 0.03
# An objective can have several scales, such as a depot's rent beside the fares. So a cycle that is
# long enough starts hotter or colder, by a factor whose logarithm is drawn evenly.
_HEAT_OCTAVES, _LEAST_VARIED_SECONDS = (-1.5, 2.5), 1e-3

Moves = Callable[[Stretch], int]  # returns how many moves it priced


class Walkable(Landscape):
    """What walks need to know of a binary quadratic model."""

    model: Model
    window: Window  # the temperatures of single flips
    has_given_window: bool = False
    may_hold_penalties: bool = True
    cycle_seconds_per_variable = 2e-4  # from one reheating to the next; set by trial

    @cached_property
    def conflicts(self) -> Conflicts:
        return find_conflicts(self.model)

    def evaluate(self, state: np.ndarray) -> Found:
        return Found(self.model.energy(state), state)


def is_coupled(landscape: Walkable) -> bool:
    """Whether there is more to the model than annealing finds at once."""
    return landscape.size >= 4 and landscape.model.num_edges > 0


def suits_walks(landscape: Walkable) -> bool:
    return is_coupled(landscape) and landscape.may_hold_penalties


def new_walk(model: Model, state: np.ndarray) -> Walk:
    """Its arrays are padded to whole lanes, with sites that never want to flip."""
    size = -(-model.size // LANES) * LANES
    padded = np.zeros(size, bool)
    padded[: model.size] = state
    return Walk(np.full(size, np.inf), padded, np.zeros(1), padded.copy(), np.zeros(1), work.WALK)


class Walker:
    def __init__(self, island: Island[Walkable], start: Found) -> None:
        self.island, self.model, self.best = island, island.landscape.model, start
        self.rows, self.walk = self.model.sorted_rows, new_walk(self.model, start.state)
        self.state = self.walk.state[: self.model.size]
        self.changes = np.zeros(_CHANGES_KEPT)  # what the latest moves would have cost
        self._tie = 1e-12 * self.model.row_sums[1].max()
        self._work_done = self._time_taken = float(work.WALK_CALL)  # their ratio sizes a chunk

    def seed(self) -> np.uint64:
        return np.uint64(self.island.rng.bit_generator.random_raw())

    def begin(self, limit: Limit) -> None:
        refresh(self.model.bases, self.rows, self.walk)
        limit.spend(work.WALK_START(calls=1, entries=len(self.model.weights)))

    def offer(self, state: np.ndarray) -> None:
        self.best = min(self.island.offer(state.copy()), self.best, key=Found.rank)

    def hand_in(self) -> None:
        self.offer(self.walk.best_state[: self.model.size])
        if self.island.archive.capacity > 1:  # where it stands may do for another row
            self.island.offer(self.state.copy())

    def anneal_in_cycles(self, moves: Moves, shares: Window, limit: Limit) -> Pool:
        seconds = self.island.landscape.cycle_seconds_per_variable * self.model.size
        cycles = max(1, round(limit.left / max(seconds, step_seconds(limit))))
        for left in range(cycles, 0, -1):
            cycle = limit.part(limit.left / left)
            if not cycle.left:
                break
            self.begin(cycle)
            priced = self._run(moves, lambda _: 0.0, cycle.part(_PROBING_SHARE * cycle.seconds))
            is_varied = cycle.seconds > _LEAST_VARIED_SECONDS
            heat = 2 ** self.island.rng.uniform(*_HEAT_OCTAVES) if is_varied else 1.0
            window = self._window(self.changes[:priced], shares.starting_at(heat * shares.hot))
            self._run(moves, window.at, cycle.share(_COOLING_SHARE))
            self.hand_in()
            self._run(moves, lambda _: 0.0, cycle)
            self.hand_in()
        return [self.best]

    def _run(self, moves: Moves, temperature: Callable[[float], float], limit: Limit) -> int:
        """Cool over the limit, in as few chunks as it allows. Each goes on from the last."""
        least = _LEAST_CHUNK_NANOSECONDS + _LEAST_CHUNK_PER_SITE * self.model.size
        done, priced = 0.0, 0
        while done < 1 and not limit.is_interrupted():
            left, began = 1e9 * limit.left, limit.used
            chunks = max(1, math.ceil(left / CHUNK_NANOSECONDS))
            chunk = max(left / chunks * self._work_done / self._time_taken, least)
            end = done + (1 - done) / chunks if chunks > 1 else 1.0
            priced = moves(Stretch(chunk, temperature(done), temperature(end)))
            limit.spend(chunk + work.WALK_CALL)
            self._work_done += chunk + work.WALK_CALL
            self._time_taken += 1e9 * (limit.used - began)
            done = end
        return priced

    def _window(self, changes: np.ndarray, shares: Window) -> Window:
        """In the units of the walk."""
        landscape, unit = self.island.landscape, self.model.field_unit
        uphill = np.sort(changes[(changes > self._tie) & (changes < np.inf)])
        if landscape.has_given_window or not len(uphill):
            return Window(landscape.window.hot / unit, landscape.window.cold / unit)
        cheap = float(uphill[int(_CHEAP_QUANTILE * len(uphill))])
        return Window(shares.hot * cheap, shares.cold * cheap)
