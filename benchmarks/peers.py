"""The peers' side of a worker process. What can be done once is done off their clock."""

from collections.abc import Callable
from functools import partial

import dimod
import numpy as np

OCEAN, TABU, OPENJIJ = "Ocean's annealer", "TabuSampler", "OpenJij"

_bqm: dimod.BinaryQuadraticModel
_sample: Callable[..., dimod.SampleSet]
_effort_name: str


def prepare(name: str, bqm: dimod.BinaryQuadraticModel, betas: list[float] | None) -> None:
    global _bqm, _sample, _effort_name
    _bqm, _effort_name = bqm, "timeout" if name == TABU else "num_sweeps"
    if name == OPENJIJ:
        import openjij

        model = openjij.BinaryQuadraticModel(
            dict(bqm.linear), dict(bqm.quadratic), bqm.offset, bqm.vartype, sparse=True
        )
        first, last = betas or (None, None)
        _sample = partial(openjij.SASampler().sample, model, beta_min=first, beta_max=last)
        return
    from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

    if name == TABU:
        _sample = partial(TabuSampler().sample, bqm)
    else:
        anneal = SimulatedAnnealingSampler().sample
        _sample = partial(anneal, bqm, betas or anneal(bqm, num_sweeps=1).info["beta_range"])


def read(effort: int, seed: int) -> tuple[float, np.ndarray]:
    """One read's energy and state. `effort` is in sweeps, or for tabu search in milliseconds."""
    samples = _sample(seed=seed, **{_effort_name: effort + 1})
    return samples.record.energy.min(), best_state(samples, _bqm)


def best_state(samples: dimod.SampleSet, bqm: dimod.BinaryQuadraticModel) -> np.ndarray:
    """In the order of the model's variables."""
    row = samples.record.sample[samples.record.energy.argmin()]
    if samples.variables.is_range and bqm.variables.is_range:
        return row
    return row[[samples.variables.index(label) for label in bqm.variables]]
