"""The call that most people make, `sample(bqm, num_reads=...)`, beside Ocean's and OpenJij's.

Each sampler gets nothing but the reads and a seed, and the three take turns. A figure is the mean
over seeds of the best row's energy, above the least that any call or a search found. Times are
medians of whole warm calls, and ours are on one thread. In a full run there are 20 seeds for one
read, 4 for ten and 2 for a hundred, or 1 on a model of over 300 variables.
"""

from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter

import dimod
import numpy as np

from benchmarks import everyday, models
from benchmarks.contests import Contest, by_speed, by_value
from benchmarks.exhibits import Exhibit, Finding, Table, counted
from benchmarks.families import Constrained
from benchmarks.peers import OCEAN, OPENJIJ, best_state
from benchmarks.run import Row, Run
from shakensolve import ShakenSampler

_OURS = "ours"
_PUBLIC, _SIX_NODES = "bqp250_1", "weighted independent set of 6"
_QUICK = [_SIX_NODES, "knapsack of 30", "travelling salesman, 15", "factoring 23 x 29"]
_SEEDS_FOR_OPTIMUM = {_PUBLIC: 20, _SIX_NODES: 100}
# What the call aims at: no longer than Ocean's or this, and on small models so near the minimum.
_INSTANT_SECONDS, _SMALL_SIZE, _NEAR_SHARE, _NEAR_UNITS = 0.005, 300, 0.01, 1.0


def measure(run: Run) -> None:
    if not run.has("dwave-samplers"):
        return
    solvers = [_OURS, OCEAN, *[OPENJIJ] * run.has("openjij")]
    names = run.pick([_SIX_NODES], _QUICK, list(everyday.MODELS))
    for name in names + models.at_hand(run, run.pick([], [_PUBLIC], [_PUBLIC])):
        problem = _load(name)
        run.measure("default minima", {"model": name}, _searched, problem, run.pick(0.01, 0.2, 1.0))
        for reads, seeds in run.pick({1: 2}, {1: 5, 10: 2, 100: 1}, {1: 20, 10: 4, 100: 2}).items():
            keys = {"model": name, "reads": reads}
            if reads == 100 and problem.bqm.num_variables > _SMALL_SIZE:
                seeds = 1
            run.measure("defaults", keys, side_by_side, problem, solvers, reads, seeds)
        if seeds := _SEEDS_FOR_OPTIMUM.get(name, 0):
            run.measure("default optima", {"model": name}, side_by_side, problem, [_OURS], 1, seeds)


def _load(name: str) -> Constrained:
    return everyday.unconstrained(models.load(name)) if name == _PUBLIC else everyday.MODELS[name]()


def _searched(problem: Constrained, seconds: float) -> Row:
    energy = ShakenSampler().sample(problem.bqm, time_limit=seconds, seed=0).first.energy
    return {"variables": problem.bqm.num_variables, "energy": energy}


def _sampler(solver: str) -> Callable[..., dimod.SampleSet]:
    if solver == OCEAN:
        from dwave.samplers import SimulatedAnnealingSampler

        return SimulatedAnnealingSampler().sample
    if solver == OPENJIJ:
        import openjij

        return openjij.SASampler().sample
    return partial(ShakenSampler().sample, num_threads=1)


def side_by_side(problem: Constrained, solvers: list[str], reads: int, seeds: int) -> Row:
    bqm, samplers = problem.bqm, {solver: _sampler(solver) for solver in solvers}
    samplers[_OURS](bqm, num_reads=reads)  # loads every kernel that the call needs
    row: Row = {solver: [] for solver in solvers}
    for seed in range(seeds):
        for solver, sample in samplers.items():
            began = perf_counter()
            samples = sample(bqm, num_reads=reads, seed=seed)
            seconds, state = perf_counter() - began, best_state(samples, bqm)
            energy = bqm.energies((state[None], bqm.variables))[0]
            distinct = len(np.unique(samples.record.sample, axis=0))
            row[solver].append([energy, seconds, problem.is_feasible(state), distinct])
    return row


class _Calls:
    """One solver's calls in a row, over the seeds."""

    def __init__(self, run: Run, row: Row, solver: str) -> None:
        energies, seconds, self.are_feasible, distinct = np.transpose(row[solver])
        self.minimum = _minimum(run, row["model"])
        self.gaps = np.round(energies - self.minimum, 6)
        self.seconds, self.distinct = float(np.median(seconds)), float(distinct.mean())

    @property
    def gap(self) -> float:
        return float(self.gaps.mean())


def _minimum(run: Run, name: str) -> float:
    rows, solvers = run.rows("defaults", model=name), (_OURS, OCEAN, OPENJIJ)
    energies = [call[0] for row in rows for solver in solvers for call in row.get(solver, [])]
    return min(run.rows("default minima", model=name)[0]["energy"], *energies)


def ratios(run: Run) -> list[float]:
    """Ocean's time over ours, for each model and number of reads."""
    rows = run.rows("defaults")
    return [_Calls(run, row, OCEAN).seconds / _Calls(run, row, _OURS).seconds for row in rows]


def contests(run: Run) -> Iterator[Contest]:
    answers, times = {}, {}
    for row in run.rows("defaults"):
        ours, *peers = (_Calls(run, row, each) for each in (_OURS, OCEAN, OPENJIJ) if each in row)
        answers[_case(row)] = by_value(ours.gap, min(peer.gap for peer in peers))
        times[_case(row)] = by_speed(min(peer.seconds for peer in peers) / ours.seconds)
    yield Contest("Default call: answer", "Ocean, OpenJij", "mean energy of the best row", answers)
    yield Contest("Default call: time", "Ocean, OpenJij", "time of the whole call", times)


def _case(row: Row) -> str:
    return f"{row['model']} at {counted(row['reads'], 'read')}"


def present(run: Run) -> Iterator[Exhibit]:
    rows, worse, slower, far = [], [], [], []
    for row in run.rows("defaults"):
        name, reads = row["model"], row["reads"]
        size = run.rows("default minima", model=name)[0]["variables"]
        ours, ocean = _Calls(run, row, _OURS), _Calls(run, row, OCEAN)
        openjij = _Calls(run, row, OPENJIJ).gap if OPENJIJ in row else None
        times = 1e3 * ours.seconds, 1e3 * ocean.seconds
        gaps = ours.gap, ocean.gap, openjij
        rows.append([name, size, reads, ours.minimum, *gaps, *times, ours.distinct])
        if ours.gap > min(ocean.gap, np.inf if openjij is None else openjij):
            worse.append(_case(row))
        if ours.seconds > max(ocean.seconds, _INSTANT_SECONDS):
            slower.append(_case(row))
        is_near = ours.gaps.max() <= max(_NEAR_SHARE * abs(ours.minimum), _NEAR_UNITS)
        if reads == 100 and size <= _SMALL_SIZE and not (is_near and ours.are_feasible.all()):
            far.append(name)
    header = "model|variables|reads|least|ours|Ocean's|OpenJij's|ours, ms|Ocean's, ms|distinct rows"
    yield Table("defaults", "The best row, above the least energy known", header.split("|"), rows)

    if rows:
        losses = {
            "Worse than a peer": worse,
            "Slower than both Ocean's call and 5 ms": slower,
            "Of up to 300 variables, and at 100 reads ever infeasible, or above the least energy "
            "by both 1% and one unit": far,
        }
        text = " ".join(f"{loss}: {'; '.join(names) or 'none'}." for loss, names in losses.items())
        for row in run.rows("default optima"):
            gaps = _Calls(run, row, _OURS).gaps
            text += f" One read reached the least energy of {row['model']} for {(gaps <= 0).sum()}"
            text += f" of {len(gaps)} seeds."
        yield Finding("default-losses", "Where the default call loses", text)
