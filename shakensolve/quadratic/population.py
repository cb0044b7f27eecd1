"""The method of one long anneal of 64 replicas, with resampling."""

import numpy as np

from shakensolve.annealing import resampling
from shakensolve.annealing.temperatures import Window
from shakensolve.kernels.model import words
from shakensolve.limit import Limit
from shakensolve.quadratic.genetic import CONTRACTIONS
from shakensolve.quadratic.landscape import (
    QuadraticIsland,
    QuadraticLandscape,
    offer_core,
    offer_replicas,
)
from shakensolve.search.archive import Found
from shakensolve.search.landscape import POOL_SIZE, Method, Pool

# Set by trial on the random graphs of the benchmarks' quality study.
# A long anneal spends its time where the model freezes: these shares of the window's two ends.
_START, _END = 0.65, 1.5
_SHORT_START = 0.8  # with fewer sweeps than sites, it freezes sooner
_LAST_QUENCH_SWEEPS, _CONTRACTION_SWEEPS = 20, 160  # the time to keep back, in sweeps
_MAX_CONTRACTING_SHARE = 0.1  # of a turn, unless the graph is flat
_FEW_SWEEPS_PER_SITE = 15  # in the whole search: with more, several anneals recombined beat one


def anneal(island: QuadraticIsland, pool: Pool, limit: Limit) -> Pool:
    landscape = island.landscape
    replicas, rule = landscape.fresh_replicas(island.rng, landscape.engine), landscape.rule
    model = landscape.annealed_by(landscape.engine)
    is_long = _MAX_CONTRACTING_SHARE * limit.left > _CONTRACTION_SWEEPS * landscape.sweep_seconds
    contracts = landscape.contracts and (is_long or landscape.annealers.is_flat)
    last_sweeps = 2 * _LAST_QUENCH_SWEEPS + _CONTRACTION_SWEEPS * contracts
    cooling = limit.part(max(limit.left / 2, limit.left - last_sweeps * landscape.sweep_seconds))
    hot, cold = landscape.window
    if not landscape.has_given_window:
        hot *= _SHORT_START if cooling.seconds < model.size * landscape.sweep_seconds else _START
        cold = min(_END * cold, hot)
    best = Found(np.inf, np.empty(0, bool))

    def keep_best(block: np.ndarray, ranked: np.ndarray) -> None:
        nonlocal best
        best = min(
            best, offer_replicas(island, landscape.core_block(block), ranked), key=Found.rank
        )

    onlooker = None if "resampling" in landscape.without else keep_best
    resampling.cool(model, replicas, Window(hot, cold), rule, island.rng, cooling, onlooker)
    replicas.anneal(np.linspace(cold, 0, _LAST_QUENCH_SWEEPS), rule, limit)
    block, ranked = landscape.rank(replicas, limit)
    best = min(offer_replicas(island, block, ranked), best, key=Found.rank)
    if contracts:
        contractor, state = landscape.contractor(island.rng), landscape.core_of(best)
        best = offer_core(
            island, contractor.with_replicas(state, block, ranked, CONTRACTIONS, limit)
        )
    return sorted([best, *pool], key=Found.rank)[:POOL_SIZE]


def _applies(landscape: QuadraticLandscape) -> bool:
    return landscape.annealers.single is None


def _long_turn_threads(landscape: QuadraticLandscape) -> int:
    return int(landscape.annealers.sweeps_per_site < _FEW_SWEEPS_PER_SITE)


# Its least share is the largest, since short turns say least about long anneals.
METHOD = Method(
    "annealing",
    anneal,
    _applies,
    least_share=0.08,
    long_turn_threads=_long_turn_threads,
    kernels=(words.copy_replicas,),
)
