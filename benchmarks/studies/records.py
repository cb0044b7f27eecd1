"""The hardest public instances, and the time to reach a record.

Each search has two threads, and its time includes converting the model. In a full run a shortfall
is the median of 3 seeds. The rows that need 10 s or more are measured only with `--long`.

Time to solution is the time that reaches the record with 99% chance. It comes from up to 40
searches that stop at the record: those that are given up at some cut-off are taken to start again,
and the best cut-off counts, as it does in the published figures. Those are for Toshiba's simulated
bifurcation on GPUs and FPGAs (Goto et al., Science Advances, 2021), and were not measured here.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from time import perf_counter
from typing import Any, NamedTuple

import dimod
import numpy as np

from benchmarks import catalogue, models, palubeckis
from benchmarks.contestants import THREADS
from benchmarks.contests import Contest, by_speed, by_value
from benchmarks.exhibits import Exhibit, Table
from benchmarks.run import Row, Run
from shakensolve import ShakenSampler

_LONG_SECONDS, _WARMING_SECONDS = 10, 0.5
# The published seconds to solution, and how many searches are timed here, for at most how long.
_TIMED = {
    "G1": (0.033, 40, 1),
    "G10": (0.048, 40, 1),
    "G22": (0.43, 40, 2),
    "G26": (0.48, 40, 2),
    "K2000": (1.3, 20, 4),
}
_CHANCE = 0.99
_LEAST_HITS = 5  # a cut-off with fewer says too little about the chance


class _Record(NamedTuple):
    load: Callable[[], dimod.BinaryQuadraticModel]
    energy: float
    seconds: float
    goal: float


def _records() -> dict[str, _Record]:
    records = {
        goal.entry.name: _Record(goal.entry.bqm, goal.entry.energy, goal.seconds, goal.shortfall)
        for goal in catalogue.goals("hard")
    }
    for name, (recipe, maximum, seconds) in palubeckis.INSTANCES.items():
        records[name] = _Record(partial(palubeckis.generate, *recipe), -maximum, seconds, 0)
    return records


def measure(run: Run) -> None:
    records = _records()
    names = [n for n in records if run.is_long or records[n].seconds < _LONG_SECONDS]
    for name in run.pick([], names[:2], names):
        record = records[name]
        load = _warmed_up(record.load)
        for seed in range(run.pick(1, 1, 3)):
            keys = {"model": name, "limit": record.seconds, "goal": record.goal, "seed": seed}
            run.measure("records", keys, _search, load, record.energy, record.seconds, seed)
    for name in _TIMED.keys() & models.public().keys():
        records[name] = _Record(partial(models.load, name), models.best_energy(name), 0, 0)
    for name in run.pick([], ["G1", "G10"], list(_TIMED)):
        if name in records:
            (_, searches, seconds), load = _TIMED[name], _warmed_up(records[name].load)
            for seed in range(run.pick(1, 10, searches)):
                arguments = load, records[name].energy, seconds, seed
                run.measure("to record", {"model": name, "seed": seed}, _search, *arguments)


def _warmed_up(load: Callable[[], Any]) -> Callable[[], Any]:
    """Loads the model once, and with it the kernels that its search needs."""

    @cache
    def loaded() -> Any:
        ShakenSampler().sample(bqm := load(), time_limit=_WARMING_SECONDS, num_threads=THREADS)
        return bqm

    return loaded


def _search(load: Callable[[], Any], energy: float, seconds: float, seed: int) -> Row:
    """It stops if it reaches the record."""
    sample, bqm = ShakenSampler().sample, load()
    began = perf_counter()
    found = sample(bqm, time_limit=seconds, target_energy=energy, seed=seed, num_threads=THREADS)
    return {"shortfall": found.record.energy[0] - energy, "seconds": perf_counter() - began}


def time_to_solution(rows: list[Row]) -> float | None:
    hits = np.sort([row["seconds"] for row in rows if row["shortfall"] <= 0])
    # One more search is taken to have failed, so that a perfect score does not count as certain.
    chances = np.arange(1, len(hits) + 1) / (len(rows) + 1)
    times = hits * np.maximum(1, np.log(1 - _CHANCE) / np.log(1 - chances))
    return float(times[_LEAST_HITS - 1 :].min()) if len(hits) >= _LEAST_HITS else None


def contests(run: Run) -> Iterator[Contest]:
    cases = {}
    for name in run.distinct("records", "model"):
        shortfalls = [row["shortfall"] for row in run.rows("records", model=name)]
        cases[name] = by_value(float(np.median(shortfalls)), 0)
    yield Contest("Hardest instances", "the record", "energy within a time limit", cases)
    cases = {}
    for name in run.distinct("to record", "model"):
        seconds = time_to_solution(run.rows("to record", model=name)) or np.inf
        cases[name] = by_speed(_TIMED[name][0] / seconds)
    judged_by = "time to solution at 99%; theirs is from GPUs and FPGAs"
    yield Contest("Time to the record", "Toshiba, as published", judged_by, cases)


def present(run: Run) -> Iterator[Exhibit]:
    table = []
    for name in run.distinct("records", "model"):
        rows = run.rows("records", model=name)
        shortfalls, seconds = ([row[key] for row in rows] for key in ("shortfall", "seconds"))
        medians = round(float(np.median(shortfalls)), 3), float(np.median(seconds))
        table.append([name, rows[0]["limit"], rows[0]["goal"], *medians])
    header = ["instance", "limit, s", "goal", "shortfall", "seconds taken"]
    yield Table("records", "Shortfall from the record", header, table)

    table = []
    for name in run.distinct("to record", "model"):
        rows = run.rows("to record", model=name)
        hits = f"{sum(row['shortfall'] <= 0 for row in rows)} of {len(rows)}"
        median = float(np.median([row["seconds"] for row in rows]))
        table.append([name, hits, median, time_to_solution(rows), _TIMED[name][0]])
    header = ["instance", "reached", "median, s", "time to solution, s", "Toshiba's, published"]
    yield Table("time-to-record", "Seconds to reach the record", header, table)
