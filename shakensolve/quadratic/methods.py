"""Every method for quadratic models. Where two do equally well, the earlier goes first."""

from typing import Any

from shakensolve.quadratic import chains, enumeration, genetic, population, single, swaps, tabu
from shakensolve.search.landscape import Method

METHODS: tuple[Method[Any], ...] = (
    genetic.METHOD,
    population.METHOD,
    single.METHOD,
    tabu.METHOD,
    swaps.METHOD,
    chains.METHOD,
    enumeration.METHOD,
)

# What benchmarks can switch off: the methods but annealing itself, and some steps within them.
INGREDIENTS = (
    "reduction",
    "resampling",
    "crowds",
    "hubs",
    *(m.name for m in METHODS if m is not population.METHOD),
)
