"""Recombining states by contraction: Houdayer and Martin's genetic renormalisation.

Spins on whose relative signs several good states agree are merged. The merged model is reduced,
annealed, and contracted in turn, and what improves it improves the best of those states.
"""

import numpy as np

from shakensolve import work
from shakensolve.annealing import precision, temperatures
from shakensolve.annealing.engines import fastest
from shakensolve.annealing.replicas import Replicas, block_of, random_block
from shakensolve.doubling.plan import coloured_plan
from shakensolve.kernels.model import words
from shakensolve.kernels.reductions import clusters
from shakensolve.limit import Limit
from shakensolve.model import Model
from shakensolve.quadratic.reduction import Reduction

# Set by trial on the lattices and hardware graphs of the benchmarks' quality study.
_SWEEPS = 60
_FIRST_PARENTS, _MAX_PARENTS = 6, 16
_WANTED_SHRINK, _LEAST_SHRINK = 0.4, 0.8  # clusters per spin
_AMPLE_SHRINK = 0.3  # below this, there is room for more parents
_SMALL = 60  # so few spins are solved by annealing alone


class Contractor:
    """Improves states of one spin model, learning how many parents shrink it well."""

    def __init__(self, spins: Model, rng: np.random.Generator, reduces: bool) -> None:
        self._spins, self._rng, self._reduces = spins, rng, reduces
        self._num_parents = _FIRST_PARENTS

    def with_replicas(
        self, state: np.ndarray, block: np.ndarray, ranked: np.ndarray, times: int, limit: Limit
    ) -> np.ndarray:
        """Recombine `state` with the replicas of a block, a few at a time and in ranked order."""
        for _ in range(times):
            if not len(ranked) or limit.is_interrupted():
                break
            state, used = self._recombine(state, block, ranked, limit)
            ranked = ranked[used:]
        return state

    def with_states(self, state: np.ndarray, others: list[np.ndarray], limit: Limit) -> np.ndarray:
        """Recombine `state` with as many of the first `others` as shrink the model well."""
        others = others[:_MAX_PARENTS]
        block = block_of(np.array(others), self._rng) if others else np.empty(0, np.uint64)
        return self.with_replicas(state, block, np.arange(len(others)), 1, limit)

    def _recombine(
        self, state: np.ndarray, block: np.ndarray, ranked: np.ndarray, limit: Limit
    ) -> tuple[np.ndarray, int]:
        spins = self._spins
        differences = block ^ -state.astype(np.uint64)
        used = min(self._num_parents, len(ranked))
        while True:
            chosen = np.uint64(sum(1 << int(replica) for replica in ranked[:used]))
            cluster_of, count = clusters.find(spins.linear, spins.rows, differences & chosen)
            limit.spend(_passes(spins, 1))
            if count <= _WANTED_SHRINK * spins.size or used == 1:
                break
            self._num_parents = used = used * 3 // 4
        if count < _AMPLE_SHRINK * spins.size and used == self._num_parents:
            self._num_parents = min(used + 1 + used // 4, _MAX_PARENTS)
        if not 0 < count <= _LEAST_SHRINK * spins.size:
            return state, used
        fields, rows, columns, weights = clusters.merge(
            spins.linear, spins.rows, state, cluster_of, count
        )
        stays = self._solve(Model.from_edges(fields, (rows, columns, weights)), limit)
        return state == np.append(stays, True)[cluster_of], used

    def _solve(self, merged: Model, limit: Limit) -> np.ndarray:
        """A state that is no worse than all up."""
        rng, reduction = self._rng, Reduction(merged, self._reduces)
        core, state = reduction.model, np.ones(reduction.model.size, bool)
        limit.spend(_passes(merged, work.PASSES_TO_MERGE))
        if core.size and not limit.is_interrupted():
            window = temperatures.first_guess(core, rng)
            engine = fastest(coloured_plan(core), precision.FOR_ANNEALING * window.cold)
            replicas = Replicas(engine, random_block(core.size, rng), rng)
            replicas.anneal(window.quick(_SWEEPS), limit=limit)
            block = replicas.block()
            energies = core.block_energies(block)
            ranked = np.argsort(energies, kind="stable")
            if energies[ranked[0]] <= core.energy(state):
                state, ranked = words.unpack(block, ranked[:1])[0], ranked[1:]
            limit.spend(_passes(core, work.PASSES_TO_SET_UP))
            if core.size > _SMALL:
                inner = Contractor(core, rng, self._reduces)
                state = inner.with_replicas(state, block, ranked, 1, limit)
        return reduction.expand(state, rng)


def _passes(model: Model, count: int) -> float:
    """The work of some scalar passes over a model, in nanoseconds."""
    return count * work.SCALAR_PASS(calls=1, sites=model.size, entries=len(model.weights))
