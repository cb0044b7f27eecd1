"""Tabu walks, each from the best state so far with some bits flipped, and its own tenure."""

import numpy as np

from shakensolve import work
from shakensolve.kernels.walks import tabu
from shakensolve.limit import Limit
from shakensolve.quadratic.walker import CHUNK_NANOSECONDS, Walkable, Walker, suits_walks
from shakensolve.search.landscape import Island, Method, Pool, step_seconds

# Set by trial on the independent sets and partitions of the benchmarks' quality study.
_CYCLE_NANOSECONDS_PER_VARIABLE, _LEAST_VARIABLES = 8e3, 100  # from one restart to the next


def search(island: Island[Walkable], pool: Pool, limit: Limit) -> Pool:
    walker, model = Walker(island, pool[0]), island.landscape.model
    cycles = tabu.Cycles(
        work=_CYCLE_NANOSECONDS_PER_VARIABLE * max(model.size, _LEAST_VARIABLES),
        restart_work=float(work.WALK_START(calls=0, entries=len(model.weights))),
        work_left=np.zeros(1),
        tenure=np.zeros(1, np.int64),
        best_state=walker.state.copy(),
        best_energy=np.full(1, np.inf),
    )
    longest = min(CHUNK_NANOSECONDS, max(cycles.work, 1e9 * step_seconds(limit)))
    limit.spend(work.WALK_START(calls=1, entries=0))
    while left := limit.left:
        chunk = min(longest, 1e9 * left + work.WALK_CALL)
        if tabu.run(model.bases, walker.rows, walker.walk, cycles, chunk, walker.seed()):
            walker.offer(cycles.best_state)
            if island.archive.capacity > 1:
                walker.hand_in()
        limit.spend(chunk + work.WALK_CALL)
    walker.hand_in()
    return [walker.best]


METHOD = Method("tabu", search, suits_walks, kernels=(tabu.run,))
