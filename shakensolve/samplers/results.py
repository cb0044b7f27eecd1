"""What a run gives back, and its conversion to a sample set."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from time import perf_counter_ns
from typing import Any

import dimod
import numpy as np

from shakensolve.samplers.arguments import Request


@dataclass(eq=False)
class Outcome:
    states: np.ndarray
    energies: np.ndarray
    stop_reason: str
    beta_range: list[float] | None
    sampling_began_ns: int
    info: dict[str, Any] = field(default_factory=dict)


def is_interrupted(request: Request) -> bool:
    """Ask `interrupt_function`. As in Ocean, an exception there ends the run and keeps its rows."""
    try:
        return bool(request.interrupt and request.interrupt())
    except Exception as error:
        warnings.warn(f"'interrupt_function' raised {error!r}", RuntimeWarning, stacklevel=2)
        return True


def to_sampleset(request: Request, outcome: Outcome, began_ns: int) -> dimod.SampleSet:
    ended_ns = perf_counter_ns()
    labels, states = request.labels, outcome.states
    if not labels.is_range:
        with suppress(TypeError):  # labels of mixed types keep their order
            listed = list(labels)
            order = sorted(range(len(listed)), key=listed.__getitem__)
            if order != list(range(len(listed))):
                labels, states = [listed[place] for place in order], states[:, order]
    # Filled in place: `SampleSet.from_samples` would copy a large result several times.
    fields = [("sample", np.int8, (len(labels),)), ("energy", float), ("num_occurrences", int)]
    record = np.recarray(len(states), fields)
    record.sample, record.energy, record.num_occurrences = states, outcome.energies, 1
    if request.model.is_spin:
        record.sample += record.sample
        record.sample -= 1
    sampleset = dimod.SampleSet(record, labels, {}, "SPIN" if request.model.is_spin else "BINARY")
    sampleset.info.update(
        outcome.info,
        beta_range=outcome.beta_range,
        beta_schedule_type=request.schedule.kind,
        seed=request.seed,
        stop_reason=outcome.stop_reason,
        timing={
            "preprocessing_ns": outcome.sampling_began_ns - began_ns,
            "sampling_ns": ended_ns - outcome.sampling_began_ns,
            "postprocessing_ns": perf_counter_ns() - ended_ns,
        },
    )
    return sampleset
