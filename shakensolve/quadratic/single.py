"""One long anneal of a single replica, with sites in the lanes and threads on each sweep."""

import numpy as np

from shakensolve import work
from shakensolve.annealing.engines import Engine
from shakensolve.annealing.replicas import Replicas
from shakensolve.limit import Limit
from shakensolve.parallel.team import Team
from shakensolve.quadratic.landscape import QuadraticIsland, QuadraticLandscape, offer_replicas
from shakensolve.search.archive import Found
from shakensolve.search.landscape import Method, Pool

# It cools linearly between these shares of the window's two ends. They were the best of six pairs
# on lattices in three and four dimensions and on random graphs, for 1,000 to 20,000 sweeps.
_START, _END = 0.8, 1.2
_QUENCH = np.linspace(1, 0, 40) ** 0.5
_STEPS, _MAX_STEP_NANOSECONDS = 100, 1e7  # between two looks at the limit
_SAFETY = 2  # a state that comes after the limit is lost, so this many times its cost is kept back
# Late in a long turn it hands in quenched copies, for the progress bar and for Ctrl-C.
_FIRST_COPY, _COPYING_SHARE = 0.5, 0.01


def anneal(island: QuadraticIsland, pool: Pool, limit: Limit) -> Pool:
    landscape, engine = island.landscape, _engine(island.landscape)
    hot, cold = landscape.window
    if not landscape.has_given_window:
        hot, cold = _START * hot, min(_END * cold, _START * hot)
    with Team(island.threads) as team:
        replicas = landscape.fresh_replicas(island.rng, engine, team)
        hand_in = _seconds_to_hand_in(landscape)
        cooling = limit.part(max(limit.left / 2, limit.left - _SAFETY * hand_in))
        step = (
            min(1e9 * cooling.seconds / _STEPS, _MAX_STEP_NANOSECONDS * team.size) / engine.cost()
        )
        next_copy = max(_FIRST_COPY * cooling.seconds, hand_in / _COPYING_SHARE)
        while cooling.left:
            temperature = hot + (cold - hot) * cooling.done
            replicas.anneal(
                np.full(max(1, int(step)), temperature),
                landscape.rule,
                cooling,
                chunk_nanoseconds=_MAX_STEP_NANOSECONDS * team.size,
            )
            if cooling.used > next_copy and cooling.left > _SAFETY * hand_in:
                warm = replicas.memory.words.copy()
                _hand_in(island, replicas, temperature, cooling)
                replicas.memory.words[:] = warm
                next_copy = cooling.used + hand_in / _COPYING_SHARE
        return [min(_hand_in(island, replicas, cold, limit), pool[0], key=Found.rank)]


def _hand_in(
    island: QuadraticIsland, replicas: Replicas, temperature: float, limit: Limit
) -> Found:
    replicas.anneal(temperature * _QUENCH, island.landscape.rule, limit)
    return offer_replicas(island, *island.landscape.rank(replicas, limit))


def _seconds_to_hand_in(landscape: QuadraticLandscape) -> float:
    one_pass = work.SCALAR_PASS(calls=1, sites=landscape.size, entries=len(landscape.model.weights))
    return (len(_QUENCH) * _engine(landscape).cost() + work.PASSES_TO_HAND_IN * one_pass) / 1e9


def _engine(landscape: QuadraticLandscape) -> Engine:
    assert landscape.annealers.single
    return landscape.annealers.single


def _applies(landscape: QuadraticLandscape) -> bool:
    return landscape.annealers.single is not None


def _useful_threads(landscape: QuadraticLandscape) -> int:
    return _engine(landscape).max_threads


METHOD = Method("single replica", anneal, _applies, long_turn_threads=_useful_threads)
