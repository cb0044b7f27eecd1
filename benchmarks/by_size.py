"""The part of the quality study that is about size: from a hundred spins to a million."""

from collections.abc import Iterator

import numpy as np

from benchmarks import models
from benchmarks.contestants import FULL_USE, SEARCH, SHAKEN, SHAKEN_ONCE, Contestant
from benchmarks.exhibits import Exhibit, Table
from benchmarks.run import Run

_VAST_GOALS = {
    "100^3 lattice": -1.778,
    "3-regular, 1,000,000": -1.260,
    "1000 x 1000 torus": -1.4016,
}
_VAST_SECONDS = 10
_PLAIN = SHAKEN_ONCE, SHAKEN


def measure(run: Run) -> None:
    for name in run.pick([], [], list(_VAST_GOALS)):
        _contest(run, "vast", name, (SEARCH,), _VAST_SECONDS, seeds=1)
    for name in run.pick(
        ["10 x 10 torus"], ["100 x 100 torus", "25^3 lattice"], list(models.BY_SIZE)
    ):
        is_large = models.load(name).num_variables > 100_000
        seconds = run.pick(0.01, 0.3, 3.0 if is_large else 0.5)
        solvers = (SEARCH, SHAKEN_ONCE) if is_large else (SEARCH, *_PLAIN)
        _contest(run, "by size", name, solvers, seconds, run.pick(1, 1, 1 if is_large else 3))


def _contest(
    run: Run, table: str, name: str, solvers: tuple[str, ...], seconds: float, seeds: int
) -> None:
    bqm = models.load(name)
    for solver in solvers:
        contestant = Contestant(solver, bqm)
        for seed in range(seeds):
            keys = {
                "model": name,
                "size": bqm.num_variables,
                "solver": solver,
                "limit": seconds,
                "seed": seed,
            }
            run.measure(table, keys, contestant.time, seconds, seed)


def _per_spin(run: Run, table: str, name: str, solver: str) -> str | None:
    rows = run.rows(table, model=name, solver=solver)
    if not rows:
        return None
    energy = np.mean([row["energy"] / row["size"] for row in rows])
    seconds = np.mean([row["seconds"] for row in rows])
    is_short = seconds < FULL_USE * rows[0]["limit"]
    return f"{energy:.5f}" + f", but in only {seconds:.2g} s" * bool(is_short)


def present(run: Run) -> Iterator[Exhibit]:
    rows = [
        [name, _per_spin(run, "vast", name, SEARCH), f"{_VAST_GOALS[name]}"]
        for name in run.distinct("vast", "model")
    ]
    title = f"Energy per spin of a million spins, after {_VAST_SECONDS} s"
    yield Table("vast", title, ["model", SEARCH, "goal"], rows)
    rows = [
        [
            name,
            run.rows("by size", model=name)[0]["limit"],
            *(_per_spin(run, "by size", name, each) for each in (SEARCH, *_PLAIN)),
        ]
        for name in run.distinct("by size", "model")
    ]
    title = "Energy per spin: the search, and plain anneals that fill the same time"
    yield Table("by-size", title, ["model", "seconds", SEARCH, "one read", "128 reads"], rows)
