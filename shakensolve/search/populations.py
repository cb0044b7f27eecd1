"""The two methods that run on 64 replicas in lanes."""

import numpy as np

from shakensolve.annealing.replicas import Replicas, random_block
from shakensolve.kernels import words
from shakensolve.kernels.lanes import LANES
from shakensolve.search.archive import Found
from shakensolve.search.budget import Budget
from shakensolve.search.island import LINEAGE_SIZE, Island, Lineage

QUICK_SWEEPS = 80
_CONTRACTIONS = 2
_MAX_STAGES, _SWEEPS_PER_STAGE = 40, 100
_STEPS_PER_STAGE = 8
_QUENCH = np.linspace(0.8, 0, 8)
_PRESSURE = 0.4  # how much fitter, as a logarithm, one standard deviation of energy makes a replica
_START, _END = 0.65, 1.5


def breed(island: Island, lineage: Lineage, budget: Budget) -> Lineage:
    """Contract a quick anneal to one child, and recombine the best state with recent children."""
    job, within, across = island.job, island.contractor(), island.contractor()
    lineage = list(lineage)
    while budget.left:
        replicas = _fresh(island)
        replicas.anneal(job.window.quick(QUICK_SWEEPS), job.rule, budget.spend)
        block, ranked = _ranked(island, replicas, budget)
        state = island.core_of(island.offer_replicas(block, ranked))
        state = within.with_replicas(state, block, ranked[1:], _CONTRACTIONS, budget)
        child = island.offer_core(state)
        best, *recent = lineage or [child]
        best, other = (child, best) if child.energy < best.energy else (best, child)
        recent = [other, *recent[: LINEAGE_SIZE - 2]]
        others = [island.core_of(found) for found in recent]
        lineage = [
            island.offer_core(across.with_states(island.core_of(best), others, budget)),
            *recent,
        ]
    return lineage


def anneal_long(island: Island, lineage: Lineage, budget: Budget) -> Lineage:
    """One anneal that fills the budget, in which fitter replicas replace the others."""
    job, replicas = island.job, _fresh(island)
    cost = job.engine.cost() / 1e9
    contracts = "contraction" in job.ingredients
    cooling = budget.part(max(0.5 * budget.left, budget.left - (40 + 160 * contracts) * cost))
    hot, cold = job.given_window or (
        _START * job.window.hot,
        min(_END * job.window.cold, job.window.hot),
    )
    sweeps = cooling.seconds / cost
    stages = int(np.clip(sweeps / _SWEEPS_PER_STAGE, 1, _MAX_STAGES))
    step = int(np.clip(sweeps / stages / _STEPS_PER_STAGE, 1, max(1, 0.004 / cost)))
    best = Found(np.inf, np.empty(0, bool))
    for stage in range(1, stages + 1):
        while (done := cooling.done) < stage / stages:
            replicas.anneal(np.full(step, hot + (cold - hot) * done), job.rule, cooling.spend)
        if stage < stages and cooling.left and "resampling" in job.ingredients:
            best = _resample(island, replicas, hot + (cold - hot) * done, best, cooling)
    replicas.anneal(np.linspace(cold, 0, 20), job.rule, budget.spend)
    block, ranked = _ranked(island, replicas, budget)
    best = min(island.offer_replicas(block, ranked), best, key=lambda found: found.energy)
    if contracts:
        state = island.contractor().with_replicas(island.core_of(best), block, ranked, 2, budget)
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
        fitness = np.cumsum(np.exp(-_PRESSURE * (energies - energies.min()) / (1.25 * spread)))
        marks = (np.arange(LANES) + island.rng.random()) / LANES * fitness[-1]
        heirs = np.bincount(np.searchsorted(fitness, marks), minlength=LANES)
        sources = np.repeat(np.arange(LANES), np.maximum(heirs - 1, 0))
        words.copy_replicas(memory.words, sources, np.flatnonzero(heirs == 0))
    return found if found.energy < best.energy else best


def _fresh(island: Island) -> Replicas:
    return Replicas(island.job.engine, random_block(island.job.core.size, island.rng), island.rng)


def _ranked(island: Island, replicas: Replicas, budget: Budget) -> tuple[np.ndarray, np.ndarray]:
    """The block, and its replicas from best to worst."""
    core = island.job.core
    is_doubled = replicas.engine.plan.is_doubled
    block = replicas.polished(core, budget.spend) if is_doubled else replicas.block()
    budget.spend(10 * replicas.engine.cost() + 100_000)
    return block, np.argsort(core.block_energies(block), kind="stable")
