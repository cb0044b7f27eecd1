"""Annealing by flips, swaps, trades and exchanges, which keep constraints intact."""

import numpy as np

from shakensolve.annealing.temperatures import Window
from shakensolve.kernels.walks import slacks, swaps, walk
from shakensolve.limit import Limit
from shakensolve.quadratic.walker import Walkable, Walker, suits_walks
from shakensolve.search.landscape import Island, Method, Pool

# Set by trial on the penalty models of the benchmarks' quality study.
_WINDOW = Window(1.4, 0.09)  # shares of a cheap uphill move
_BATCH, _LEAST_SHARE = 400, 0.15  # moves in one turn of all kinds, and the least for one kind
_RARELY = 1e-3  # moves counted as accepted, so that a kind's rate never falls to 0


def anneal(island: Island[Walkable], pool: Pool, limit: Limit) -> Pool:
    """Try most the kinds of move that are accepted most."""
    walker, conflicts = Walker(island, pool[0]), island.landscape.conflicts
    # In a permutation, a trade either is a swap or breaks a constraint.
    can_trade = len(conflicts.slacks.tops) > 0 or not conflicts.can_exchange
    is_possible = [True, len(conflicts.entries) > 0, can_trade, conflicts.can_exchange]
    rates = {kind: 1.0 for kind in swaps.KINDS if is_possible[kind]}
    batches, accepted = np.zeros((2, len(swaps.KINDS)), np.int64)
    trials = swaps.Trials(batches, accepted, walker.changes)

    def moves(stretch: walk.Stretch) -> int:
        total = sum(rates.values())
        for kind, rate in rates.items():
            batches[kind], accepted[kind] = _BATCH * (rate / total + _LEAST_SHARE), 0
        priced = swaps.run(walker.rows, conflicts, walker.walk, stretch, walker.seed(), trials)
        for kind, rate in rates.items():
            rates[kind] = rate / 2 + (accepted.item(kind) + _RARELY) / batches.item(kind)
        return priced

    return walker.anneal_in_cycles(moves, _WINDOW, limit)


def _set_up(landscape: Walkable) -> object:
    return landscape.conflicts


METHOD = Method(
    "swaps",
    anneal,
    suits_walks,
    set_up=_set_up,
    kernels=(swaps.run, swaps.find_conflicts, slacks.find_slacks, walk.refresh),
)
