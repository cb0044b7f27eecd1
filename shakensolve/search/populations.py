"""The two methods that run on 64 replicas in lanes."""

import numpy as np

from shakensolve.annealing.replicas import Replicas, Watch, never, random_block
from shakensolve.kernels import words
from shakensolve.kernels.lanes import LANES
from shakensolve.search.archive import Found
from shakensolve.search.budget import Budget
from shakensolve.search.island import LINEAGE_SIZE, Island, Lineage

_QUICK_SWEEPS = 80
_CONTRACTIONS = 2  # of one block, each with other replicas
_MAX_STAGES, _SWEEPS_PER_STAGE, _STEPS_PER_STAGE = 40, 100, 8
_QUENCH = np.linspace(0.8, 0, 8)
_PRESSURE = 0.32  # the logarithm of fitness that one mean deviation of energy is worth
# A long anneal spends its time where the model freezes: these shares of the window's two ends.
_START, _END = 0.65, 1.5
_LAST_QUENCH_SWEEPS, _CONTRACTION_SWEEPS = 20, 160  # the time to keep back, in sweeps


def anneal_quickly(
    island: Island, sweeps: int, watch: Watch = never
) -> tuple[np.ndarray, np.ndarray]:
    """A block, and its replicas from best to worst."""
    replicas = _fresh(island)
    replicas.anneal(island.job.window.quick(sweeps), island.job.rule, watch)
    return _ranked(island, replicas, watch)


def breed(island: Island, lineage: Lineage, budget: Budget) -> Lineage:
    """Contract a quick anneal to one child, and recombine the best state with recent children."""
    within, across = island.contractor(), island.contractor()
    best, *recent = lineage
    while budget.left:
        block, ranked = anneal_quickly(island, _QUICK_SWEEPS, budget.spend)
        state = island.core_of(island.offer_replicas(block, ranked))
        state = within.with_replicas(state, block, ranked[1:], _CONTRACTIONS, budget)
        best, other = sorted([best, island.offer_core(state)], key=lambda found: found.energy)
        recent = [other, *recent[: LINEAGE_SIZE - 2]]
        others = [island.core_of(found) for found in recent]
        best = island.offer_core(across.with_states(island.core_of(best), others, budget))
    return [best, *recent]


def anneal_long(island: Island, lineage: Lineage, budget: Budget) -> Lineage:
    """One anneal that fills the budget, in which fitter replicas replace the others."""
    job, replicas = island.job, _fresh(island)
    cost = job.engine.cost() / 1e9
    contracts = "contraction" in job.ingredients
    kept_back = (2 * _LAST_QUENCH_SWEEPS + _CONTRACTION_SWEEPS * contracts) * cost
    cooling = budget.part(max(budget.left / 2, budget.left - kept_back))
    hot, cold = job.window
    if not job.has_given_window:
        hot, cold = _START * hot, min(_END * cold, _START * hot)
    sweeps = cooling.seconds / cost
    stages = int(np.clip(sweeps / _SWEEPS_PER_STAGE, 1, _MAX_STAGES))
    step = int(np.clip(sweeps / stages / _STEPS_PER_STAGE, 1, max(1, 0.004 / cost)))
    best = Found(np.inf, np.empty(0, bool))
    for stage in range(1, stages + 1):
        while (done := cooling.done) < stage / stages:
            replicas.anneal(np.full(step, hot + (cold - hot) * done), job.rule, cooling.spend)
        if stage < stages and cooling.left and "resampling" in job.ingredients:
            best = _resample(island, replicas, hot + (cold - hot) * done, best, cooling)
    replicas.anneal(np.linspace(cold, 0, _LAST_QUENCH_SWEEPS), job.rule, budget.spend)
    block, ranked = _ranked(island, replicas, budget.spend)
    best = min(island.offer_replicas(block, ranked), best, key=lambda found: found.energy)
    if contracts:
        contractor, state = island.contractor(), island.core_of(best)
        state = contractor.with_replicas(state, block, ranked, _CONTRACTIONS, budget)
        best = island.offer_core(state)
    return sorted([best, *lineage], key=lambda found: found.energy)[:LINEAGE_SIZE]


def _resample(
    island: Island, replicas: Replicas, temperature: float, best: Found, budget: Budget
) -> Found:
    """Judge replicas by where a short quench takes them, which sheds their thermal noise."""
    job, memory = island.job, replicas.memory
    warm = memory.words.copy()
    replicas.anneal(temperature * _QUENCH, job.rule, budget.spend)
    block = replicas.block()
    energies = job.core.block_energies(block)
    memory.words[:] = warm
    found = island.offer_replicas(block, np.argsort(energies, kind="stable"))
    budget.spend(15 * job.engine.cost())
    if spread := np.abs(energies - energies.mean()).mean():
        fitness = np.cumsum(np.exp(-_PRESSURE * (energies - energies.min()) / spread))
        marks = (np.arange(LANES) + island.rng.random()) / LANES * fitness[-1]
        heirs = np.bincount(np.searchsorted(fitness, marks), minlength=LANES)
        sources = np.repeat(np.arange(LANES), np.maximum(heirs - 1, 0))
        words.copy_replicas(memory.words, sources, np.flatnonzero(heirs == 0))
    return found if found.energy < best.energy else best


def _fresh(island: Island) -> Replicas:
    return Replicas(island.job.engine, random_block(island.job.core.size, island.rng), island.rng)


def _ranked(island: Island, replicas: Replicas, watch: Watch) -> tuple[np.ndarray, np.ndarray]:
    """The block, and its replicas from best to worst."""
    core = island.job.core
    is_doubled = replicas.engine.plan.is_doubled
    block = replicas.polished(core, watch) if is_doubled else replicas.block()
    watch(10 * replicas.engine.cost() + 100_000)
    return block, np.argsort(core.block_energies(block), kind="stable")
