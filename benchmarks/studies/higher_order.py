"""Polynomials of order three and four, against OpenJij's `sample_hubo`.

For the time per read, both get the same dictionary of terms, with clauses multiplied out, and run
1,000 sweeps on one thread at their own default temperatures. Ours is a whole warm call for 256
reads. OpenJij's set-up is timed by a call of one sweep, and taken off. The two take turns.

A search has two threads, and stops at the best known value. The autocorrelation problem (LABS) is
given as a plain polynomial of spins.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from statistics import fmean
from time import perf_counter
from typing import Any

import dimod
import numpy as np

from benchmarks import catalogue, polynomials
from benchmarks.contests import Contest, by_speed
from benchmarks.exhibits import Exhibit, Finding, Table
from benchmarks.run import Row, Run
from shakensolve import ShakenPolySampler

_READS, _SPEED_GOAL, _START_GOAL = 256, 100, 3
_ANNEALED: dict[str, Callable[[], dimod.BinaryPolynomial]] = {
    "3-SAT, 110 x 1,100": partial(polynomials.max_sat, 0, 110, 1100),
    "3-SAT, 300 x 1,200": partial(polynomials.max_sat, 0, 300, 1200),
    "4-SAT, 150 x 1,350": partial(polynomials.max_sat, 0, 150, 1350, order=4),
    "LABS, 30": partial(polynomials.labs, 30),
    "LABS, 40": partial(polynomials.labs, 40),
}
_LABS_SECONDS = {20: 0.05, 30: 0.5, 40: 2, 50: 10, 60: 10}
_LONG_SEEDS = 3  # for the sizes that may use their whole limit


def measure(run: Run) -> None:
    if run.effort != "tiny" and run.has("openjij"):
        for name in run.pick([], list(_ANNEALED)[2:4], list(_ANNEALED)):
            effort = run.pick((1, 1), (1, 8), (5, 16))
            run.measure("product speed", {"model": name}, _side_by_side, name, *effort)
    public = catalogue.goals("higher-order")
    for seed in range(run.pick(1, 3, 9)):
        for size in run.pick([20], [30, 40], [30, 40, *[50, 60] * (seed < _LONG_SEEDS)]):
            keys = {"model": f"LABS, {size}", "seed": seed}
            goal = polynomials.LABS_MINIMA[size], _LABS_SECONDS[size]
            run.measure("product search", keys, _search, _labs(size), *goal, seed)
        for each in run.pick([], public, public):
            keys = {"model": each.entry.name, "seed": seed}
            limits = each.entry.best, each.seconds
            run.measure("product search", keys, _search, each.entry.read().model, *limits, seed)
    count = run.pick(1000, 10**5, 10**6)
    for vartype in "SPIN", "BINARY":
        run.measure("product start", {"terms": count, "vartype": vartype}, _start, count, vartype)


_labs = cache(polynomials.labs)


def _timed(call: Callable[..., dimod.SampleSet], **options: Any) -> tuple[float, dimod.SampleSet]:
    began = perf_counter()
    samples = call(**options)
    return perf_counter() - began, samples


def _side_by_side(name: str, repeats: int, peer_reads: int) -> Row:
    import openjij

    polynomial = _ANNEALED[name]()
    terms, vartype = {tuple(term): bias for term, bias in polynomial.items()}, polynomial.vartype
    theirs = partial(openjij.SASampler().sample_hubo, terms, vartype.name)
    sampler = ShakenPolySampler()
    ours = partial(sampler.sample_hising, {}) if vartype is dimod.SPIN else sampler.sample_hubo
    ours(terms, num_sweeps=10)
    row: dict[str, list[float]] = {key: [] for key in ("ours", "peer", "energy", "peer energy")}
    for seed in range(repeats):
        set_up, _ = _timed(theirs, num_sweeps=1)
        seconds, samples = _timed(theirs, num_reads=peer_reads, seed=seed)
        row["peer"].append((seconds - set_up) / peer_reads)
        row["peer energy"].append(polynomial.energies(samples).mean())
        seconds, samples = _timed(partial(ours, terms), num_reads=_READS, num_threads=1, seed=seed)
        row["ours"].append(seconds / _READS)
        row["energy"].append(polynomial.energies(samples).mean())
    return row


def _search(polynomial: dimod.BinaryPolynomial, best: float, seconds: float, seed: int) -> Row:
    sample = partial(ShakenPolySampler().sample_poly, polynomial, num_threads=2, seed=seed)
    if seed == 0:
        sample(max_rounds=1)
    used, samples = _timed(sample, time_limit=seconds, target_energy=best)
    return {"best": best, "limit": seconds, "energy": samples.first.energy, "seconds": used}


def _start(count: int, vartype: str) -> Row:
    sample = partial(ShakenPolySampler().sample_poly, num_sweeps=1, seed=0)
    for size in 100, count:  # the first loads the kernels
        timing = sample(polynomials.gaussian(0, size // 10, size, 4, vartype)).info["timing"]
    return {"seconds": timing["preprocessing_ns"] / 1e9}


def _ratio(row: Row) -> float:
    return float(np.median(np.divide(row["peer"], row["ours"])))


def contests(run: Run) -> Iterator[Contest]:
    cases = {
        row["model"]: by_speed(_ratio(row), fmean(row["energy"]), fmean(row["peer energy"]))
        for row in run.rows("product speed")
    }
    yield Contest("Higher-order terms", "OpenJij", "time per read and mean energy", cases)


def present(run: Run) -> Iterator[Exhibit]:
    rows = []
    for row in run.rows("product speed"):
        times = [1e3 * float(np.median(row[key])) for key in ("peer", "ours")]
        energies = [float(np.mean(row[key])) for key in ("energy", "peer energy")]
        rows.append([row["model"], *times, f"{_ratio(row):.0f}x", f"{_SPEED_GOAL}x", *energies])
    header = "model|OpenJij, ms|ours, ms|ratio|goal|mean energy|OpenJij's"
    yield Table("product-speed", "Time per read of a polynomial", header.split("|"), rows)

    rows = []
    for name in run.distinct("product search", "model"):
        runs = run.rows("product search", model=name)
        best, energies = runs[0]["best"], [each["energy"] for each in runs]
        times = [each["seconds"] if each["energy"] <= best else np.inf for each in runs]
        reached = f"{np.isfinite(times).sum()} of {len(runs)}"
        median = float(np.median(times)) if np.median(times) < np.inf else None
        rows.append([name, best, runs[0]["limit"], float(np.median(energies)), reached, median])
    header = "model|best known|limit, s|median energy|reached|median seconds to reach"
    yield Table("product-search", "Searching a polynomial", header.split("|"), rows)

    if starts := run.rows("product start"):
        times_taken = " and ".join(f"{row['seconds']:.2f} s ({row['vartype']})" for row in starts)
        yield Finding(
            "product-start",
            "A large polynomial",
            f"A polynomial of {starts[0]['terms']:,} terms of order four began to anneal after "
            f"{times_taken}. The goal for a million terms is {_START_GOAL} s.",
        )
