"""A genetic method whose crossover is contraction."""

from shakensolve import work
from shakensolve.kernels.model import words
from shakensolve.kernels.reductions import clusters, elimination
from shakensolve.limit import Limit
from shakensolve.quadratic.landscape import (
    QuadraticIsland,
    QuadraticLandscape,
    offer_core,
    offer_replicas,
)
from shakensolve.quadratic.walker import is_coupled
from shakensolve.search.archive import Found
from shakensolve.search.landscape import POOL_SIZE, Method, Pool

# Set by trial on the lattices of the benchmarks' quality study.
_QUICK_SWEEPS = 80
_LEAST_SWEEPS_PER_SITE = 50
CONTRACTIONS = 2  # of one block, each with other replicas


def breed(island: QuadraticIsland, pool: Pool, limit: Limit) -> Pool:
    """Contract a quick anneal to one child, and recombine the best state with recent children."""
    landscape = island.landscape
    within, across = landscape.contractor(island.rng), landscape.contractor(island.rng)
    best, *recent = pool
    while limit.left:
        replicas = landscape.fresh_replicas(island.rng, landscape.engine)
        replicas.anneal(landscape.window.quick(_QUICK_SWEEPS), landscape.rule, limit)
        block, ranked = landscape.rank(replicas, limit)
        state = landscape.core_of(offer_replicas(island, block, ranked))
        state = within.with_replicas(state, block, ranked[1:], CONTRACTIONS, limit)
        best, other = sorted([best, offer_core(island, state)], key=Found.rank)
        recent = [other, *recent[: POOL_SIZE - 2]]
        others = [landscape.core_of(found) for found in recent]
        best = offer_core(island, across.with_states(landscape.core_of(best), others, limit))
    return [best, *recent]


def _applies(landscape: QuadraticLandscape) -> bool:
    """Where the graph is not flat, a search that is short of sweeps has none to spare for this."""
    annealers = landscape.annealers
    has_time = annealers.is_flat or annealers.sweeps_per_site > _LEAST_SWEEPS_PER_SITE
    return is_coupled(landscape) and landscape.contracts and has_time


def _seconds_per_child(landscape: QuadraticLandscape) -> float:
    core = landscape.core
    one_pass = work.SCALAR_PASS(calls=1, sites=core.size, entries=len(core.weights)) / 1e9
    return _QUICK_SWEEPS * landscape.sweep_seconds + work.PASSES_TO_BREED * one_pass


METHOD = Method(
    "contraction",
    breed,
    _applies,
    least_share=0.03,
    seconds_to_answer=_seconds_per_child,
    kernels=(clusters.find, clusters.merge, elimination.restore, words.pack),
)
