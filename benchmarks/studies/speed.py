"""Speed per read, against Ocean's `SimulatedAnnealingSampler`.

Ours is the time of a whole warm call for 256 reads of 1,000 sweeps on one thread, per read.
Ocean's is its own `sampling_ns` per read, which leaves out its set-up. The two take turns, and a
ratio is the median over the turns. The goals are for AVX-512. A machine that has it also measures
AVX2, for which numba compiles as if for Haswell.

For the time to equal quality, Ocean makes one read of 10,000 sweeps, and our search is given its
energy as a target. Both are whole calls on one thread, and a full run has 3 seeds. Ocean's schedule
is not tuned: on an easy model, a shorter one may reach the same energy.
"""

from collections.abc import Iterator
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from benchmarks import equal_quality, machine, models, one_replica
from benchmarks.contests import Contest, by_speed
from benchmarks.exhibits import Exhibit, Finding, Table, counted
from benchmarks.processes import in_new_process
from benchmarks.run import Row, Run
from shakensolve import ShakenSampler, SSFSampler

GOALS = {
    "128 x 128 torus": 500,
    "G22": 80,
    "G1": 40,
    "16^3 Gaussian lattice": 60,
    "dense +-1, 1,000": 100,
    "dense Gaussian, 1,000": 40,
}
_READS = 256
_DENSE_PLANS: dict[str, Row] = {
    "default": {},
    **{f"{n} tiles": {"num_tiles": n} for n in (1, 2, 4, 16)},
}


def measure(run: Run) -> None:
    if not run.has("dwave-samplers"):
        return
    effort = run.pick((1, 0.01), (1, 0.4), (5, 0.6))
    for name in models.at_hand(run, run.pick(["16 x 16 torus"], list(GOALS), list(GOALS))):
        run.measure("speed", {"model": name, "target": "native"}, side_by_side, name, *effort)
        if run.effort == "full" and "avx512bw" in machine.cpu_features():
            probe = partial(in_new_process, side_by_side, name, 3, 0.6, **machine.AVX2)
            run.measure("speed", {"model": name, "target": "AVX2"}, probe)
    large = [name for name, entry in models.public().items() if (entry.variables or 0) >= 500]
    for name in run.pick(
        [], ["23 x 23 torus"], ["23 x 23 torus", *models.at_hand(run, GOALS), *large]
    ):
        run.measure("one read", {"model": name}, _one_read, name)
    for plan in run.pick([], [], ["SSFSampler", *_DENSE_PLANS]):
        run.measure("tiles", {"plan": plan}, _dense_plan, plan)
    equal_quality.measure(run)
    one_replica.measure(run)


def side_by_side(name: str, repeats: int, ocean_seconds: float) -> Row:
    """The three timings take turns, so that a change in the machine's load meets them all."""
    from dwave.samplers import SimulatedAnnealingSampler

    bqm = models.load(name)
    ours, theirs = ShakenSampler().sample, SimulatedAnnealingSampler().sample
    ours(bqm, num_reads=64, num_sweeps=10)
    reads = 1 + int(ocean_seconds * 1e9 / theirs(bqm, seed=0).info["timing"]["sampling_ns"])
    row: dict[str, list[Any]] = {key: [] for key in ("ocean", "one", "two", "ours", "theirs")}
    for seed in range(repeats):
        samples = theirs(bqm, num_reads=reads, seed=seed)
        row["ocean"].append(samples.info["timing"]["sampling_ns"] / 1e9 / reads)
        row["theirs"] += samples.record.energy.tolist()
        for threads, key in (1, "one"), (2, "two"):
            began = perf_counter()
            samples = ours(bqm, num_reads=_READS, num_threads=threads, seed=seed)
            row[key].append((perf_counter() - began) / _READS)
        row["ours"] += samples.record.energy.tolist()
    means = {
        "energy": float(np.mean(row.pop("ours"))),
        "ocean energy": float(np.mean(row.pop("theirs"))),
    }
    return {**row, **means, "seeds": list(range(repeats)), "ocean reads": reads}


def _one_read(name: str) -> Row:
    from dwave.samplers import SimulatedAnnealingSampler

    bqm, times = models.load(name), {"ours": np.inf, "ocean": np.inf}
    for seed in range(2):
        for key, sampler in ("ours", ShakenSampler()), ("ocean", SimulatedAnnealingSampler()):
            began = perf_counter()
            sampler.sample(bqm, seed=seed)
            times[key] = min(times[key], perf_counter() - began)
    return times


def _dense_plan(plan: str) -> Row:
    bqm = models.load("dense +-1, 1,000")
    sampler = ShakenSampler() if plan in _DENSE_PLANS else SSFSampler()
    sample = partial(
        sampler.sample, bqm, num_reads=_READS, num_threads=1, **_DENSE_PLANS.get(plan, {})
    )
    sample(num_sweeps=10)
    began = perf_counter()
    energy = sample(seed=0).record.energy.mean()
    return {"seconds": (perf_counter() - began) / _READS, "energy": energy, "seed": 0}


def ratio(row: Row, slower: str = "ocean", faster: str = "one") -> float:
    return float(np.median(np.divide(row[slower], row[faster])))


def contests(run: Run) -> Iterator[Contest]:
    cases = {
        row["model"]: by_speed(ratio(row), row["energy"], row["ocean energy"])
        for row in run.rows("speed", target="native")
    }
    yield Contest("Time per read", "Ocean", "time and mean energy, at 256 reads", cases)


def present(run: Run) -> Iterator[Exhibit]:
    rows, has_avx2 = [], bool(run.rows("speed", target="AVX2"))
    for row in run.rows("speed", target="native"):
        name = row["model"]
        avx2 = [f"{ratio(each):.0f}x" for each in run.rows("speed", model=name, target="AVX2")]
        times = [1e3 * float(np.median(row[key])) for key in ("ocean", "one")]
        goal = f"{GOALS[name]}x" if name in GOALS else None
        speedups = f"{ratio(row):.0f}x", goal, *(avx2 or ["-"] * has_avx2)
        energies = f"{row['energy']:,.1f}", f"{row['ocean energy']:,.1f}"
        rows.append([name, *times, *speedups, f"{ratio(row, 'one', 'two'):.2f}x", *energies])
    header = "model|Ocean, ms|ours, ms|ratio|goal|" + "for AVX2|" * has_avx2
    header += "two threads|mean energy|Ocean's"
    yield Table("speed", "Time per read of 1,000 sweeps, on one thread", header.split("|"), rows)

    if reads := sorted(run.rows("one read"), key=lambda row: row["ocean"] / row["ours"]):
        ratios = [row["ocean"] / row["ours"] for row in reads]
        yield Finding(
            "one-read",
            "One default read",
            f"A whole call for one default read was {np.median(ratios):.1f}x as fast as Ocean's in "
            f"the median, over {counted(len(reads), 'model')} of 500 variables or more. "
            f"The least was {ratios[0]:.2f}x, on {reads[0]['model']}.",
        )
    rows = [[row["plan"], 1e3 * row["seconds"], row["energy"]] for row in run.rows("tiles")]
    header = "plan|ms per read|mean energy"
    yield Table("tiles", "Doubled tiles on a dense +-1 model of 1,000", header.split("|"), rows)
    yield from equal_quality.present(run)
    yield from one_replica.present(run)
