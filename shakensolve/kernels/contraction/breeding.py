"""One generation of a genetic method whose crossover is contraction."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from shakensolve.kernels.contraction.levels import Contraction, improve
from shakensolve.kernels.jit import kernel
from shakensolve.kernels.model.graphs import energy
from shakensolve.kernels.model.words import energies, ranking, unpack
from shakensolve.kernels.signatures import Bools, Longs, Words


class Family(NamedTuple):
    best: Bools
    recent: Words  # a block of the states that lost to the best, with the latest as replica 0
    num_parents: Longs  # to try within a block, and across children


@kernel
def add_child(
    contraction: Contraction, family: Family, block: Words, times: int, relatives: Longs
) -> tuple[float, float]:
    """Contract a block so many times, to one child. Then recombine the best with its `relatives`.

    Those are replicas of `recent`. Returns the energies of the best, and of the latest loser.
    """
    fields, rows, is_spin = contraction.fields, contraction.rows, np.bool_(True)
    best, recent, num_parents = family
    ranked = ranking(energies(fields, rows, is_spin, block))
    child, ranked = unpack(block, ranked[:1])[0], ranked[1:]
    for _ in range(times):
        used, num_parents[0] = improve(contraction, child, block, ranked, num_parents[0])
        ranked = ranked[used:]
    old, new = energy(fields, rows, is_spin, best), energy(fields, rows, is_spin, child)
    for site in range(len(best)):
        if new < old:
            best[site], child[site] = child[site], best[site]
        recent[site] = recent[site] << uint64(1) | uint64(child[site])
    _, num_parents[1] = improve(contraction, best, recent, relatives, num_parents[1])
    return energy(fields, rows, is_spin, best), max(old, new)
