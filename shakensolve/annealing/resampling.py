"""Population annealing: in one long anneal, fitter replicas replace the others."""

from collections.abc import Callable

import numpy as np

from shakensolve import work
from shakensolve.annealing.engines import Rule
from shakensolve.annealing.replicas import Annealed, Replicas
from shakensolve.annealing.temperatures import Window
from shakensolve.kernels.lanes import LANES
from shakensolve.limit import Limit

# Set by trial on the random graphs of the benchmarks' quality study.
_MAX_STAGES, _SWEEPS_PER_STAGE, _STEPS_PER_STAGE = 40, 100, 8
_QUENCH = np.linspace(0.8, 0, 8)  # shares of the temperature
_PRESSURE = 0.32  # the logarithm of fitness that one mean deviation of energy is worth
_MAX_STEP_SECONDS = 0.004  # between two looks at the limit

# Is shown a quenched block, and its replicas from best to worst.
Onlooker = Callable[[np.ndarray, np.ndarray], object]


def cool(
    model: Annealed,
    replicas: Replicas,
    window: Window,
    rule: Rule,
    rng: np.random.Generator,
    limit: Limit,
    onlooker: Onlooker | None,
) -> None:
    """Cool linearly until the limit. With an onlooker, resample between stages."""
    (hot, cold), sweep_seconds = window, replicas.engine.cost() / 1e9
    sweeps = limit.seconds / sweep_seconds
    stages = int(np.clip(sweeps / _SWEEPS_PER_STAGE, 1, _MAX_STAGES))
    longest_step = max(1, _MAX_STEP_SECONDS / sweep_seconds)
    step = int(np.clip(sweeps / stages / _STEPS_PER_STAGE, 1, longest_step))
    for stage in range(1, stages + 1):
        while (done := limit.done) < stage / stages:
            replicas.anneal(np.full(step, hot + (cold - hot) * done), rule, limit)
        if onlooker and stage < stages and limit.left:
            block = _quenched(replicas, hot + (cold - hot) * done, rule, limit)
            energies = model.block_energies(block)
            onlooker(block, np.argsort(energies, kind="stable"))
            limit.spend(work.SWEEPS_TO_RESAMPLE * replicas.engine.cost())
            _resample(replicas, energies, rng)


def _quenched(replicas: Replicas, temperature: float, rule: Rule, limit: Limit) -> np.ndarray:
    """Replicas are judged by where a short quench takes them, which sheds their thermal noise."""
    warm = replicas.memory.words.copy()
    replicas.anneal(temperature * _QUENCH, rule, limit)
    block = replicas.block()
    replicas.memory.words[:] = warm
    return block


def _resample(replicas: Replicas, energies: np.ndarray, rng: np.random.Generator) -> None:
    if spread := np.abs(energies - energies.mean()).mean():
        fitness = np.cumsum(np.exp(-_PRESSURE * (energies - energies.min()) / spread))
        marks = (np.arange(LANES) + rng.random()) / LANES * fitness[-1]
        heirs = np.bincount(np.searchsorted(fitness, marks), minlength=LANES)
        sources = np.repeat(np.arange(LANES), np.maximum(heirs - 1, 0))
        replicas.engine.copy_replicas(replicas.memory, sources, np.flatnonzero(heirs == 0))
