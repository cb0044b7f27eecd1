"""A genetic method whose crossover is contraction."""

import numpy as np

from shakensolve import work
from shakensolve.annealing.replicas import block_of
from shakensolve.kernels.contraction import breeding, levels
from shakensolve.kernels.model import words
from shakensolve.limit import Limit
from shakensolve.quadratic.landscape import (
    QuadraticIsland,
    QuadraticLandscape,
    offer_core,
    offer_replicas,
)
from shakensolve.quadratic.walker import is_coupled
from shakensolve.search.landscape import POOL_SIZE, Method, Pool

# Set by trial on the lattices of the benchmarks' quality study.
_QUICK_SWEEPS = 80
_LEAST_SWEEPS_PER_SITE = 50
CONTRACTIONS = 2  # of one block, each with other replicas
# On a small model, anneals are drawn out until a child takes this long, beside which the Python
# around it hardly counts. A short turn still has several.
_LEAST_CHILD_SECONDS, _LEAST_CHILDREN = 0.003, 16


def breed(island: QuadraticIsland, pool: Pool, limit: Limit) -> Pool:
    """Contract a quick anneal to one child, and recombine the best state with recent children."""
    landscape, rng, archive = island.landscape, island.rng, island.archive
    states = np.array([landscape.core_of(found) for found in pool])
    family = breeding.Family(states[0], block_of(states[1:], rng), np.full(2, levels.FIRST_PARENTS))
    contractor, cooling = landscape.contractor(rng), _cooling(landscape, limit)
    offset = pool[0].energy - landscape.core.energy(family.best) + landscape.core.offset
    least, num_children = pool[0].energy, 0
    while limit.left:
        replicas = landscape.fresh_replicas(rng, landscape.engine)
        replicas.anneal(cooling, landscape.rule, limit)
        block = landscape.annealed_block(replicas, limit)
        relatives = np.arange(min(len(pool) + num_children, POOL_SIZE - 1))
        best, loser = breeding.add_child(
            contractor.contraction, family, block, CONTRACTIONS, relatives
        )
        contractor.charge(limit)
        num_children += 1
        if best + offset < least - landscape.resolution:
            least = offer_core(island, family.best.copy()).energy
        if archive.capacity > 1 and archive.wants(loser + offset + landscape.resolution):
            offer_core(island, family.best.copy())
            offer_replicas(island, family.recent, relatives[:1])
            offer_replicas(island, block, words.ranking(landscape.core.block_energies(block)))
    losers = words.unpack(family.recent, np.arange(min(num_children, POOL_SIZE - 1)))
    return [*(offer_core(island, state) for state in (family.best, *losers)), *pool[1:]][:POOL_SIZE]


def _cooling(landscape: QuadraticLandscape, limit: Limit) -> np.ndarray:
    wanted = min(_LEAST_CHILD_SECONDS, limit.seconds / _LEAST_CHILDREN)
    spare = max(0.0, wanted - _seconds_per_child(landscape))
    return landscape.window.quick(_QUICK_SWEEPS + int(spare / landscape.sweep_seconds))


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
    kernels=(breeding.add_child, words.pack),
)
