"""The part of the speed study that is about one replica of a large model."""

from collections.abc import Iterator
from statistics import fmean
from time import perf_counter

import dimod
import numpy as np

from benchmarks import models
from benchmarks.contests import Contest, by_speed
from benchmarks.exhibits import Exhibit, Table
from benchmarks.run import Row, Run
from shakensolve import ShakenSampler
from shakensolve.generators import edwards_anderson

# Updates per nanosecond on one core, and the sweeps that fill about half a second.
_RATE_GOALS = {"1000 x 1000 torus": 50, "100^3 lattice": 30, "3-regular, 1,000,000": None}
_SWEEPS = {"1000 x 1000 torus": 25_000, "100^3 lattice": 15_000, "3-regular, 1,000,000": 500}
_BY_COORDINATES = "300 x 300 torus, labelled by tuples"
_CALL_GOALS = {
    **dict.fromkeys(["128 x 128 torus", "300 x 300 torus", _BY_COORDINATES, "50^3 lattice"], 40),
    "40^3 Gaussian lattice": 10,
    "3-regular, 300,000": 15,
}


def measure(run: Run) -> None:
    for name in run.pick([], ["1000 x 1000 torus"], list(_RATE_GOALS)):
        run.measure("updates", {"model": name}, _update_rates, name, run.pick(1, 1, 5))
    for name in run.pick([], ["128 x 128 torus", "40^3 Gaussian lattice"], list(_CALL_GOALS)):
        run.measure("default call", {"model": name}, _default_calls, name, run.pick(1, 1, 3))


def _update_rates(name: str, repeats: int) -> Row:
    """From the call's own `sampling_ns`, which has loading and judging the replica in it."""
    bqm, sample = models.load(name), ShakenSampler().sample
    sample(bqm, num_sweeps=10)
    rates: Row = {"one": [], "two": []}
    for seed in range(repeats):
        for threads, key in (1, "one"), (2, "two"):
            info = sample(bqm, num_sweeps=_SWEEPS[name], num_threads=threads, seed=seed).info
            rates[key].append(_SWEEPS[name] * bqm.num_variables / info["timing"]["sampling_ns"])
    return rates


def _labelled_by_coordinates(side: int) -> dimod.BinaryQuadraticModel:
    """As users build it: from a dict, so that the labels come in no order."""
    edges = edwards_anderson(side).iter_quadratic()
    return dimod.BQM.from_ising({}, {(divmod(u, side), divmod(v, side)): w for u, v, w in edges})


def _default_calls(name: str, repeats: int) -> Row:
    from dwave.samplers import SimulatedAnnealingSampler

    bqm = _labelled_by_coordinates(300) if name == _BY_COORDINATES else models.load(name)
    ShakenSampler().sample(bqm, num_sweeps=10)
    row: Row = {key: [] for key in ("ours", "ocean", "ours energy", "ocean energy")}
    for seed in range(repeats):
        for key, sampler in ("ours", ShakenSampler()), ("ocean", SimulatedAnnealingSampler()):
            began = perf_counter()
            energy = sampler.sample(bqm, seed=seed).record.energy[0]
            row[key].append(perf_counter() - began)
            row[f"{key} energy"].append(energy / bqm.num_variables)
    return row


def _ratio(row: Row) -> float:
    return float(np.median(np.divide(row["ocean"], row["ours"])))


def ratios(run: Run) -> list[float]:
    return [_ratio(row) for row in run.rows("default call")]


def contests(run: Run) -> Iterator[Contest]:
    cases = {
        row["model"]: by_speed(_ratio(row), fmean(row["ours energy"]), fmean(row["ocean energy"]))
        for row in run.rows("default call")
    }
    yield Contest("Huge lattices and graphs", "Ocean", "time and mean energy of one read", cases)


def present(run: Run) -> Iterator[Exhibit]:
    rows = [
        [
            row["model"],
            np.median(row["one"]),
            _RATE_GOALS[row["model"]],
            f"{np.median(np.divide(row['two'], row['one'])):.2f}x",
        ]
        for row in run.rows("updates")
    ]
    header = ["model", "updates per ns, on one core", "goal", "two threads"]
    yield Table("updates", "One long read of a million spins", header, rows)
    rows = [
        [
            row["model"],
            *(1e3 * np.median(row[key]) for key in ("ocean", "ours")),
            f"{_ratio(row):.0f}x",
            f"{_CALL_GOALS[row['model']]}x",
            *(f"{np.mean(row[f'{key} energy']):.4f}" for key in ("ours", "ocean")),
        ]
        for row in run.rows("default call")
    ]
    header = ["model", "Ocean, ms", "ours, ms", "ratio", "goal", "energy per spin", "Ocean's"]
    yield Table("default-call", "The whole default call on a large model", header, rows)
