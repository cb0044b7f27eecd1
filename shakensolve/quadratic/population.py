"""Population annealing: one long anneal, in which fitter replicas replace the others."""

import numpy as np

from shakensolve import work
from shakensolve.annealing.replicas import Replicas
from shakensolve.kernels.lanes import LANES
from shakensolve.kernels.model import words
from shakensolve.limit import Limit
from shakensolve.quadratic.genetic import CONTRACTIONS
from shakensolve.quadratic.landscape import (
    QuadraticIsland,
    offer_core,
    offer_replicas,
)
from shakensolve.search.archive import Found
from shakensolve.search.landscape import POOL_SIZE, Method, Pool

# Set by trial on the random graphs of the benchmarks' quality study.
_MAX_STAGES, _SWEEPS_PER_STAGE, _STEPS_PER_STAGE = 40, 100, 8
_QUENCH = np.linspace(0.8, 0, 8)  # shares of the temperature
_PRESSURE = 0.32  # the logarithm of fitness that one mean deviation of energy is worth
# A long anneal spends its time where the model freezes: these shares of the window's two ends.
_START, _END = 0.65, 1.5
_LAST_QUENCH_SWEEPS, _CONTRACTION_SWEEPS = 20, 160  # the time to keep back, in sweeps
_MAX_STEP_SECONDS = 0.004  # between two looks at the limit


def anneal(island: QuadraticIsland, pool: Pool, limit: Limit) -> Pool:
    landscape = island.landscape
    replicas, rule = landscape.fresh_replicas(island.rng), landscape.rule
    contracts = "contraction" not in landscape.without
    last_sweeps = 2 * _LAST_QUENCH_SWEEPS + _CONTRACTION_SWEEPS * contracts
    cooling = limit.part(max(limit.left / 2, limit.left - last_sweeps * landscape.sweep_seconds))
    hot, cold = landscape.window
    if not landscape.has_given_window:
        hot, cold = _START * hot, min(_END * cold, _START * hot)
    sweeps = cooling.seconds / landscape.sweep_seconds
    stages = int(np.clip(sweeps / _SWEEPS_PER_STAGE, 1, _MAX_STAGES))
    longest_step = max(1, _MAX_STEP_SECONDS / landscape.sweep_seconds)
    step = int(np.clip(sweeps / stages / _STEPS_PER_STAGE, 1, longest_step))
    best = Found(np.inf, np.empty(0, bool))
    for stage in range(1, stages + 1):
        while (done := cooling.done) < stage / stages:
            replicas.anneal(np.full(step, hot + (cold - hot) * done), rule, cooling)
        if stage < stages and cooling.left and "resampling" not in landscape.without:
            found = _resample(island, replicas, hot + (cold - hot) * done, cooling)
            best = min(best, found, key=Found.rank)
    replicas.anneal(np.linspace(cold, 0, _LAST_QUENCH_SWEEPS), rule, limit)
    block, ranked = landscape.rank(replicas, limit)
    best = min(offer_replicas(island, block, ranked), best, key=Found.rank)
    if contracts:
        contractor, state = landscape.contractor(island.rng), landscape.core_of(best)
        best = offer_core(
            island, contractor.with_replicas(state, block, ranked, CONTRACTIONS, limit)
        )
    return sorted([best, *pool], key=Found.rank)[:POOL_SIZE]


def _resample(
    island: QuadraticIsland, replicas: Replicas, temperature: float, limit: Limit
) -> Found:
    """Judge replicas by where a short quench takes them, which sheds their thermal noise."""
    landscape, memory = island.landscape, replicas.memory
    warm = memory.words.copy()
    replicas.anneal(temperature * _QUENCH, landscape.rule, limit)
    block = replicas.block()
    energies = landscape.core.block_energies(block)
    memory.words[:] = warm
    found = offer_replicas(island, block, np.argsort(energies, kind="stable"))
    limit.spend(work.SWEEPS_TO_RESAMPLE * landscape.engine.cost())
    if spread := np.abs(energies - energies.mean()).mean():
        fitness = np.cumsum(np.exp(-_PRESSURE * (energies - energies.min()) / spread))
        marks = (np.arange(LANES) + island.rng.random()) / LANES * fitness[-1]
        heirs = np.bincount(np.searchsorted(fitness, marks), minlength=LANES)
        sources = np.repeat(np.arange(LANES), np.maximum(heirs - 1, 0))
        words.copy_replicas(memory.words, sources, np.flatnonzero(heirs == 0))
    return found


# Its least share is the largest, since short turns say least about long anneals.
METHOD = Method("annealing", anneal, least_share=0.08, kernels=(words.copy_replicas,))
