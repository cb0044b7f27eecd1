"""Annealing by flips, swaps and exchanges, which keep one-hot groups and permutations intact."""

import numpy as np

from shakensolve.annealing.temperatures import Window
from shakensolve.kernels.walks import swaps, walk
from shakensolve.limit import Limit
from shakensolve.quadratic.landscape import (
    QuadraticIsland,
    QuadraticLandscape,
)
from shakensolve.quadratic.walker import Walker, suits_walks
from shakensolve.search.landscape import Method, Pool

# Set by trial on the penalty models of the benchmarks' quality study.
_WINDOW = Window(0.5, 0.07)  # shares of a cheap uphill move
_BATCH, _LEAST_SHARE = 400, 0.15  # moves in one turn of all kinds, and the least for one kind
_RARELY = 1e-3  # moves counted as accepted, so that a kind's rate never falls to 0


def anneal(island: QuadraticIsland, pool: Pool, limit: Limit) -> Pool:
    """Try most the kinds of move that are accepted most."""
    walker, conflicts = Walker(island, pool[0]), island.landscape.conflicts
    is_possible = np.array([True, True, conflicts.can_exchange])
    rates = is_possible * 1.0

    def moves(temperature: float, chunk: float) -> int:
        shares = (rates / rates.sum() + _LEAST_SHARE) * is_possible
        batches = np.ceil(_BATCH * shares).astype(np.int64)
        trials = swaps.Trials(batches, np.zeros_like(batches), walker.changes)
        seed = walker.seed()
        priced = swaps.run(walker.rows, conflicts, walker.walk, temperature, chunk, seed, trials)
        rates[:] = rates / 2 + (trials.accepted + _RARELY * is_possible) / np.maximum(batches, 1)
        return priced

    return walker.anneal_in_cycles(moves, _WINDOW, limit)


def _set_up(landscape: QuadraticLandscape) -> object:
    return landscape.conflicts


METHOD = Method(
    "swaps",
    anneal,
    suits_walks,
    set_up=_set_up,
    kernels=(swaps.run, swaps.find_conflicts, walk.refresh),
)
