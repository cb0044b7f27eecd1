"""The part of the speed study that is about the time to reach what Ocean's annealer reaches."""

from collections.abc import Iterator
from functools import partial
from time import perf_counter

import numpy as np

from benchmarks import models
from benchmarks.contests import Contest, by_speed
from benchmarks.exhibits import Exhibit, Table, factor
from benchmarks.run import Row, Run
from shakensolve import ShakenSampler

_QUICK = ["G1", "G22", "16^3 Gaussian lattice"]
_MODELS = [*_QUICK, "G55", "128 x 128 torus", "dense +-1, 1,000", "bqp1000-5", "mis_C500-9"]
_PATIENCE = 10  # the search gives up after this many times Ocean's time
_ROUNDING = 1e-12  # the same state's energy, summed in another order


def measure(run: Run) -> None:
    sweeps = run.pick(100, 10_000, 10_000)
    for name in models.at_hand(run, run.pick(["16 x 16 torus"], _QUICK, _MODELS)):
        for seed in range(run.pick(1, 1, 3)):
            keys = {"model": name, "sweeps": sweeps, "seed": seed}
            run.measure("equal quality", keys, _chase, name, sweeps, seed)


def _chase(name: str, sweeps: int, seed: int) -> Row:
    from dwave.samplers import SimulatedAnnealingSampler

    bqm = models.load(name)
    search = partial(ShakenSampler().sample, bqm, num_threads=1, seed=seed)
    search(time_limit=0.1)  # loads the kernels
    began = perf_counter()
    energy = SimulatedAnnealingSampler().sample(bqm, num_sweeps=sweeps, seed=seed).record.energy[0]
    ocean, target = perf_counter() - began, energy + _ROUNDING * abs(energy)
    began = perf_counter()
    found = search(target_energy=target, time_limit=_PATIENCE * ocean).record.energy[0]
    ours = perf_counter() - began
    return {"energy": energy, "ocean": ocean, "ours": ours, "reached": found <= target}


def ratios(run: Run) -> dict[str, float]:
    """By model, the median of Ocean's time over ours. A search that gave up counts as 0."""

    def ratio(name: str) -> float:
        rows = run.rows("equal quality", model=name)
        return float(np.median([row["reached"] * row["ocean"] / row["ours"] for row in rows]))

    return {name: ratio(name) for name in run.distinct("equal quality", "model")}


def contests(run: Run) -> Iterator[Contest]:
    cases = {name: by_speed(ratio) for name, ratio in ratios(run).items()}
    yield Contest("Time to equal quality", "Ocean", "time to the energy of its long read", cases)


def present(run: Run) -> Iterator[Exhibit]:
    table = []
    for name, ratio in ratios(run).items():
        rows = run.rows("equal quality", model=name)
        times = [1e3 * np.median([row[key] for row in rows]) for key in ("ocean", "ours")]
        reached = f"{sum(row['reached'] for row in rows)} of {len(rows)}"
        table.append([name, *times, factor(ratio), reached])
    header = ["model", "Ocean, ms", "ours, ms", "ratio", "reached"]
    yield Table("equal-quality", "Time to the energy of a long read of Ocean's", header, table)
