"""Choosing an engine by its estimated cost, and never by a clock."""

from shakensolve.annealing.engines.base import METROPOLIS, Engine, Rule
from shakensolve.annealing.engines.replica_lanes import (
    DenseEngine,
    SoloEngine,
    SparseEngine,
    WordEngine,
)
from shakensolve.annealing.precision import narrowest
from shakensolve.doubling.plan import Plan
from shakensolve.kernels.lanes import LANES

# Lanes anneal 64 replicas whatever the count, which is worth this much extra time.
_LANES_BONUS = 2.5
_MAX_CELLS_PER_ENTRY = 16  # a dense matrix must not dwarf the model


def fastest(
    plan: Plan, allowed_error: float, count: int = LANES, rule: Rule = METROPOLIS
) -> Engine:
    """The engine that is expected to sweep `count` replicas soonest."""
    precision = narrowest(plan.graph, allowed_error)
    width = precision.dtype.itemsize
    costs: dict[type[WordEngine], float] = {SparseEngine: SparseEngine.estimate(plan, width, count)}
    if not rule.random_order and plan.num_free == plan.graph.size > 0:
        bonus = _LANES_BONUS if count < LANES / _LANES_BONUS else 1.0
        if plan.graph.size**2 <= _MAX_CELLS_PER_ENTRY * len(plan.graph.weights):
            costs[DenseEngine] = bonus * DenseEngine.estimate(plan, max(width, 2), count)
        if not plan.is_doubled and count < LANES:
            costs[SoloEngine] = bonus * SoloEngine.estimate(plan, 8, count)
    kind = min(costs, key=costs.__getitem__)
    if kind is DenseEngine and width == 1:  # no common CPU multiplies bytes in lanes
        precision = narrowest(plan.graph, allowed_error, min_bytes=2)
    return kind(plan, precision)
