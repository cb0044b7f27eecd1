"""Tabu walks, each from the best state so far with some bits flipped, and its own tenure."""

import numpy as np

from shakensolve import work
from shakensolve.kernels.walks import tabu, walk
from shakensolve.limit import Limit
from shakensolve.quadratic.walker import CHUNK_NANOSECONDS, Walkable, Walker, suits_walks
from shakensolve.search.landscape import Island, Method, Pool

# Set by trial on the independent sets and partitions of the benchmarks' quality study.
_CYCLE_SECONDS_PER_VARIABLE, _LEAST_VARIABLES = 8e-6, 100  # from one restart to the next
_MAX_KICK = 0.5  # the share of bits that a restart flips is drawn up to this
# Independent sets like a tenure of 3, and partitions one of 30. So its logarithm is drawn evenly,
# with a skew towards short ones, up to a ratio to the shortest that grows with the model.
_SHORTEST_TENURE, _TENURE_RATIO, _VARIABLES_PER_RATIO, _TENURE_SKEW = 2, 10, 12, 1.2


def search(island: Island[Walkable], pool: Pool, limit: Limit) -> Pool:
    walker, rng = Walker(island, pool[0]), island.rng
    size = walker.model.size
    while limit.left:
        cycle = limit.part(_CYCLE_SECONDS_PER_VARIABLE * max(size, _LEAST_VARIABLES))
        tenure = _draw_tenure(size, rng)
        walker.begin(cycle)
        while cycle.left:
            chunk = min(CHUNK_NANOSECONDS, 1e9 * cycle.left + 2 * work.WALK_CALL)
            tabu.run(walker.rows, walker.walk, tenure, chunk, walker.seed())
            cycle.spend(chunk)
        walker.hand_in()
        walker.state[:] = walker.best.state ^ (rng.random(size) < _MAX_KICK * rng.random())
    return [walker.best]


def _draw_tenure(size: int, rng: np.random.Generator) -> int:
    ratio = _TENURE_RATIO + size / _VARIABLES_PER_RATIO
    return min(int(_SHORTEST_TENURE * ratio ** (rng.random() ** _TENURE_SKEW)), size - 1)


METHOD = Method("tabu", search, suits_walks, kernels=(tabu.run, walk.refresh))
