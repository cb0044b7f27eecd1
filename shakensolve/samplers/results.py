"""From an outcome over bits or spins to a sample set."""

from time import perf_counter_ns
from typing import Any

import dimod
import numpy as np

from shakensolve.labels import Labels
from shakensolve.solving.records import Outcome


class InfeasibleWarning(RuntimeWarning):
    """No row of a sample set is feasible."""


def to_sampleset(
    outcome: Outcome, labels: Labels, is_spin: bool, seed: int, began_ns: int
) -> dimod.SampleSet:
    ended_ns = perf_counter_ns()
    variables, columns = labels.in_order()
    states = outcome.states[:, columns]
    # Filled in place: `SampleSet.from_samples` would copy a large result several times.
    fields = [("sample", np.int8, (len(labels),)), ("energy", float), ("num_occurrences", int)]
    record = np.recarray(len(states), fields)
    record.sample, record.energy, record.num_occurrences = states, outcome.energies, 1
    if is_spin:
        record.sample += record.sample
        record.sample -= 1
    sampleset = dimod.SampleSet(record, variables, {}, "SPIN" if is_spin else "BINARY")
    sampleset.info.update(describe(outcome, seed, began_ns, ended_ns))
    return sampleset


def describe(
    outcome: Outcome, seed: int, began_ns: int, ended_ns: int, label: str | None = None
) -> dict[str, Any]:
    """A sample set's `info`. The call began at `began_ns`, and its sampling ended at `ended_ns`."""
    return {
        **outcome.info,
        "seed": seed,
        "stop_reason": outcome.stop_reason,
        "timing": {
            "preprocessing_ns": outcome.sampling_began_ns - began_ns,
            "sampling_ns": ended_ns - outcome.sampling_began_ns,
            "postprocessing_ns": perf_counter_ns() - ended_ns,
        },
        **({} if label is None else {"problem_label": label}),
    }
