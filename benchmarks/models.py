"""The models that studies name: generated ones, and public ones if they are at hand."""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial

import dimod

from benchmarks import catalogue
from benchmarks.graphs import random_regular
from benchmarks.run import Run
from shakensolve.generators import dense, edwards_anderson

GENERATED: dict[str, Callable[[], dimod.BinaryQuadraticModel]] = {
    "16 x 16 torus": partial(edwards_anderson, 16),
    "23 x 23 torus": partial(edwards_anderson, 23),
    "128 x 128 torus": partial(edwards_anderson, 128),
    "16^3 Gaussian lattice": partial(edwards_anderson, 16, 3, "gaussian"),
    "dense +-1, 1,000": partial(dense, 1000),
    "dense Gaussian, 1,000": partial(dense, 1000, "gaussian"),
    **{f"open {n} x {n}": partial(edwards_anderson, n, periodic=False) for n in (16, 64, 128, 256)},
}
# For the studies of size alone.
BY_SIZE: dict[str, Callable[[], dimod.BinaryQuadraticModel]] = {
    **{f"{n} x {n} torus": partial(edwards_anderson, n) for n in (10, 32, 100, 300, 1000)},
    **{f"{n}^3 lattice": partial(edwards_anderson, n, 3) for n in (10, 16, 25, 50, 100)},
    "40^3 Gaussian lattice": partial(edwards_anderson, 40, 3, "gaussian"),
    **{f"3-regular, {n:,}": partial(random_regular, n, 3) for n in (1000, 10_000, 300_000, 10**6)},
}


def at_hand(run: Run, names: Iterable[str]) -> list[str]:
    known = GENERATED.keys() | BY_SIZE.keys() | _named().keys()
    if not public():
        run.omit("SHAKENSOLVE_INSTANCES is not set, so the public instances are left out.")
    elif missing := [name for name in names if name not in known]:
        run.omit(f"The catalogue lacks {', '.join(missing)}.")
    return [name for name in names if name in known]


def public() -> dict[str, catalogue.Entry]:
    return {entry.name: entry for entry in catalogue.entries()}


def _named() -> dict[str, catalogue.Entry]:
    return {goal.entry.name: goal.entry for goal in catalogue.goals("hard")} | public()


@lru_cache(maxsize=1)
def load(name: str) -> dimod.BinaryQuadraticModel:
    generate = GENERATED.get(name) or BY_SIZE.get(name)
    return generate() if generate else _named()[name].bqm()


def best_energy(name: str) -> float:
    return _named()[name].energy
