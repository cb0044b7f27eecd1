"""The models that studies name: generated ones, and public ones if they are at hand."""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial

import dimod

from benchmarks import catalogue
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


def at_hand(run: Run, names: Iterable[str]) -> list[str]:
    known = GENERATED.keys() | public().keys()
    if not public():
        run.omit("SHAKENSOLVE_INSTANCES is not set, so the public instances are left out.")
    elif missing := [name for name in names if name not in known]:
        run.omit(f"The catalogue lacks {', '.join(missing)}.")
    return [name for name in names if name in known]


def public() -> dict[str, catalogue.Entry]:
    return {entry.name: entry for entry in catalogue.entries()}


@lru_cache(maxsize=1)
def load(name: str) -> dimod.BinaryQuadraticModel:
    return GENERATED[name]() if name in GENERATED else public()[name].read().bqm


def best_energy(name: str) -> float:
    """A public instance's published value, as an energy of its model."""
    entry = public()[name]
    assert entry.best is not None
    return entry.best if entry.sense == "min" else -entry.best
