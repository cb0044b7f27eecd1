"""Annealing by a flip and its repair, which keeps equalities and moves auxiliary bits along."""

from shakensolve.annealing.temperatures import Window
from shakensolve.kernels.walks import chains, walk
from shakensolve.limit import Limit
from shakensolve.quadratic.walker import Walkable, Walker, suits_walks
from shakensolve.search.landscape import Island, Method, Pool

# Shares of a cheap uphill move, set by trial on the penalty models of the quality study.
_WINDOW = Window(4.0, 0.15)


def anneal(island: Island[Walkable], pool: Pool, limit: Limit) -> Pool:
    walker = Walker(island, pool[0])

    def moves(stretch: walk.Stretch) -> int:
        return chains.run(walker.rows, walker.walk, stretch, walker.seed(), walker.changes)

    return walker.anneal_in_cycles(moves, _WINDOW, limit)


METHOD = Method("chains", anneal, suits_walks, kernels=(chains.run, walk.refresh))
