"""A genetic method whose crossover is contraction."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from shakensolve.kernels import rng
from shakensolve.kernels.arrays import empty
from shakensolve.kernels.contraction.levels import MAX_PARENTS, Contraction, improve
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.model.graphs import energy
from shakensolve.kernels.model.words import energies, ranking, unpack
from shakensolve.kernels.signatures import Bools, Longs, Words


class Family(NamedTuple):
    best: Bools
    recent: Words  # a block of the states that lost to the best, with the latest as replica 0
    num_recent: Longs  # one number
    num_parents: Longs  # to try within a block, and across children


@inline
def _shuffle(values: Longs, generator: Words) -> None:
    for place in range(1, len(values)):
        other = rng.below(rng.draw(generator), place + 1)
        values[place], values[other] = values[other], values[place]


@kernel
def add_children(
    contraction: Contraction, family: Family, block: Words, count: int, times: int
) -> tuple[float, float]:
    """Make `count` children, each by contracting some replicas of a block so many times.

    The best replicas go first, and then random ones. After each child the best state is recombined
    with the recent ones. Returns its energy, and that of the last loser.
    """
    fields, rows, is_spin = contraction.fields, contraction.rows, np.bool_(True)
    best, recent, num_recent, num_parents = family
    ranked, by_age = ranking(energies(fields, rows, is_spin, block)), empty(MAX_PARENTS, int64)
    for age in range(MAX_PARENTS):
        by_age[age] = age
    least = lost = energy(fields, rows, is_spin, best)
    first = 0
    for _ in range(count):
        if first + times * num_parents[0] >= len(ranked):
            _shuffle(ranked, contraction.generator)
            first = 0
        child, first = unpack(block, ranked[first : first + 1])[0], first + 1
        for _ in range(times):
            parents = ranked[first:]
            used, num_parents[0] = improve(contraction, child, block, parents, num_parents[0])
            first += used
        new = energy(fields, rows, is_spin, child)
        for site in range(len(best)):
            if new < least:
                best[site], child[site] = child[site], best[site]
            recent[site] = recent[site] << uint64(1) | uint64(child[site])
        num_recent[0] += 1
        relatives = by_age[: num_recent[0]]
        _, num_parents[1] = improve(contraction, best, recent, relatives, num_parents[1])
        least, lost = energy(fields, rows, is_spin, best), max(least, new)
    return least, lost
