"""The method of one long anneal of 64 replicas, with resampling."""

import numpy as np

from shakensolve.annealing import resampling
from shakensolve.annealing.temperatures import Window
from shakensolve.kernels.model import words
from shakensolve.kernels.sweeps import products
from shakensolve.limit import Limit
from shakensolve.polynomial.landscape import PolynomialIsland, offer_block
from shakensolve.search.archive import Found
from shakensolve.search.landscape import Method, Pool

# A long anneal spends its time where the model freezes: these shares of the window's two ends.
# They were set by trial on random and weighted MaxSAT.
_START, _END = 0.65, 1.5
_LAST_QUENCH_SWEEPS = 20


def anneal(island: PolynomialIsland, pool: Pool, limit: Limit) -> Pool:
    landscape, finds = island.landscape, pool[:1]
    replicas, rule = landscape.fresh_replicas(island.rng), landscape.rule
    kept_back = 2 * _LAST_QUENCH_SWEEPS * landscape.sweep_seconds
    cooling = limit.part(max(limit.left / 2, limit.left - kept_back))
    hot, cold = landscape.window
    if not landscape.has_given_window:
        hot, cold = _START * hot, min(_END * cold, _START * hot)

    def offer(block: np.ndarray, _ranked: object = None) -> None:
        finds.append(offer_block(island, block, limit))

    resampling.cool(landscape.form, replicas, Window(hot, cold), rule, island.rng, cooling, offer)
    replicas.anneal(np.linspace(cold, 0, _LAST_QUENCH_SWEEPS), rule, limit)
    offer(replicas.block())
    return [min(finds, key=Found.rank)]


# Its least share is the largest, since short turns say least about long anneals.
METHOD = Method(
    "annealing", anneal, least_share=0.08, kernels=(products.sweep, words.copy_replicas)
)
