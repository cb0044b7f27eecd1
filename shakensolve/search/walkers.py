"""The three methods that walk a single state, for models whose penalties block single flips."""

from collections.abc import Callable

import numpy as np

from shakensolve.annealing.temperatures import Window
from shakensolve.kernels import swaps, walks
from shakensolve.kernels.lanes import LANES
from shakensolve.search.archive import Found
from shakensolve.search.budget import Budget
from shakensolve.search.island import Island, Lineage

_CHUNK_NANOSECONDS = 2e6
_STEPS_PER_CYCLE = 24
_CHANGES_KEPT = 2048  # a power of two
# Temperatures, as shares of what the cheapest uphill moves from a local minimum cost. Those moves
# keep the constraints, so this is the objective's scale, however large the penalties are.
_CHEAP_QUANTILE = 0.03
_SWAP_WINDOW, _CHAIN_WINDOW = Window(0.5, 0.07), Window(2.5, 0.12)
_BATCH, _LEAST_SHARE = 400, 0.15
_ANNEAL_CYCLE, _TABU_CYCLE = 2e-4, 8e-6  # seconds per variable, from one restart to the next

# Runs at a temperature for some nanoseconds, and returns how many moves it priced.
_Moves = Callable[[float, float], int]


class _Walker:
    def __init__(self, island: Island, start: Found) -> None:
        self.island, self.model, self.best = island, island.job.model, start
        padded = -(-self.model.size // LANES) * LANES
        states = np.zeros(padded, bool), np.zeros(padded, bool)
        self.walk = np.full(padded, np.inf), *states, np.zeros(2)
        self.state = self.walk[1][: self.model.size]
        self.state[:] = start.state
        self.changes = np.zeros(_CHANGES_KEPT)

    def seed(self) -> np.uint64:
        return np.uint64(self.island.rng.bit_generator.random_raw())

    def begin(self, budget: Budget) -> None:
        walks.refresh(self.model.bases, self.model.sorted_rows, self.walk)
        self.walk[2][:], self.walk[3][1] = self.walk[1], self.walk[3][0]
        budget.spend(20_000 + 2 * len(self.model.weights))

    def hand_in(self) -> None:
        found = self.island.offer(self.walk[2][: self.model.size].copy())
        self.best = found if found.energy <= self.best.energy else self.best

    def run(self, moves: _Moves, temperature: Callable[[float], float], budget: Budget) -> int:
        """Move until the budget is spent, at temperatures that depend on how much of it is."""
        allowance = min(_CHUNK_NANOSECONDS, 1e9 * budget.seconds / _STEPS_PER_CYCLE)
        allowance, priced = max(allowance, 2e4 + 4 * self.model.size), 0
        while budget.left:
            priced = moves(temperature(budget.done), allowance)
            budget.spend(allowance + 10_000)
        return priced

    def anneal_in_cycles(self, moves: _Moves, shares: Window, budget: Budget) -> Lineage:
        cycles = max(1, round(budget.left / (_ANNEAL_CYCLE * self.model.size)))
        for left in range(cycles, 0, -1):
            cycle = budget.part(budget.left / left)
            if not cycle.left:
                break
            self.begin(cycle)
            priced = self.run(moves, lambda _: 0.0, cycle.part(0.04 * cycle.seconds))
            window = self._window(self.changes[:priced], shares)
            self.run(moves, window.at, cycle.part(0.97 * cycle.left))
            self.hand_in()
            self.run(moves, lambda _: 0.0, cycle)
            self.hand_in()
        return [self.best]

    def _window(self, changes: np.ndarray, shares: Window) -> Window:
        """In the units of the walk."""
        job, unit = self.island.job, self.model.rise_unit
        tie = 1e-12 * self.model.row_sums[1].max()
        uphill = np.sort(changes[(changes > tie) & (changes < np.inf)])
        if job.has_given_window or not len(uphill):
            return Window(job.window.hot / unit, job.window.cold / unit)
        cheap = float(uphill[int(_CHEAP_QUANTILE * len(uphill))])
        return Window(shares.hot * cheap, shares.cold * cheap)


def swap(island: Island, lineage: Lineage, budget: Budget) -> Lineage:
    """Anneal by flips, swaps and exchanges, trying most those that are accepted most."""
    walker, rivals = _Walker(island, lineage[0]), island.job.rivals
    is_possible = np.array([True, True, rivals.can_exchange])
    rates = is_possible * 1.0

    def moves(temperature: float, allowance: float) -> int:
        shares = (rates / rates.sum() + _LEAST_SHARE) * is_possible
        batches, accepted = np.ceil(_BATCH * shares).astype(np.int64), np.zeros(3, np.int64)
        arguments = walker.walk, temperature, allowance, walker.seed(), walker.changes
        priced = swaps.walk_along_rivals(
            walker.model.sorted_rows, rivals.arrays, *arguments, batches, accepted
        )
        rates[:] = rates / 2 + (accepted + 1e-3 * is_possible) / np.maximum(batches, 1)
        return priced

    return walker.anneal_in_cycles(moves, _SWAP_WINDOW, budget)


def chain(island: Island, lineage: Lineage, budget: Budget) -> Lineage:
    """Anneal by a flip and its greedy repair, which moves auxiliary and slack bits along."""
    walker = _Walker(island, lineage[0])

    def moves(temperature: float, allowance: float) -> int:
        arguments = walker.walk, temperature, allowance, walker.seed(), walker.changes
        return walks.chains(walker.model.sorted_rows, *arguments)

    return walker.anneal_in_cycles(moves, _CHAIN_WINDOW, budget)


def tabu(island: Island, lineage: Lineage, budget: Budget) -> Lineage:
    """Tabu walks, each from the best state so far with some bits flipped, and its own tenure."""
    walker, rng = _Walker(island, lineage[0]), island.rng
    size = walker.model.size
    while budget.left:
        cycle = budget.part(_TABU_CYCLE * max(size, 100))
        # Independent sets like a tenure of 3, and partitions one of 30.
        tenure = min(int(2 * (10 + size / 12) ** rng.random() ** 1.2), size - 1)
        walker.begin(cycle)
        while cycle.left:
            allowance = min(_CHUNK_NANOSECONDS, 1e9 * cycle.left + 20_000)
            walks.tabu(walker.model.sorted_rows, walker.walk, tenure, allowance, walker.seed())
            cycle.spend(allowance)
        walker.hand_in()
        walker.state[:] = walker.best.state ^ (rng.random(size) < rng.random() / 2)
    return [walker.best]
