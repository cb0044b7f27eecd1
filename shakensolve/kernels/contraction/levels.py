"""Houdayer and Martin's genetic renormalisation, level by level.

Spins on whose relative signs several good states agree are merged. The merged model is reduced,
annealed, and contracted in turn, and what improves it improves the best of those states.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from shakensolve.kernels import rng
from shakensolve.kernels.arrays import empty
from shakensolve.kernels.contraction import clusters, quick_anneal
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.model.graphs import energy, symmetric_rows
from shakensolve.kernels.model.words import energies, ranking, unpack
from shakensolve.kernels.reductions.elimination import (
    Steps,
    eliminate,
    is_reducible,
    no_steps,
    restore,
)
from shakensolve.kernels.rows import Rows
from shakensolve.kernels.signatures import Bools, Floats, Ints, Longs, Words

# Set by trial on the lattices and hardware graphs of the benchmarks' quality study.
FIRST_PARENTS, MAX_PARENTS = 6, 16
_WANTED_SHRINK, _LEAST_SHRINK = 0.4, 0.8  # clusters per spin
_AMPLE_SHRINK = 0.3  # below this, there is room for more parents
_SMALL = 60  # so few spins are solved by annealing alone

SCANNED, SOLVED = range(2)


class Contraction(NamedTuple):
    """A spin model, and what one contraction of it leaves to the next."""

    fields: Floats
    rows: Rows
    reduces: bool
    cooling: Floats  # for merged models, in shares of what a flip typically costs
    generator: Words
    sizes: Longs  # sites and entries, summed over the models SCANNED for clusters and those SOLVED


@inline
def _compare(state: Bools, block: Words, parents: Longs, differences: Words) -> None:
    chosen = uint64(0)
    for replica in parents:
        chosen |= uint64(1) << uint64(replica)
    for site in range(len(state)):
        differences[site] = (~block[site] if state[site] else block[site]) & chosen


@kernel
def improve(
    contraction: Contraction, state: Bools, block: Words, ranked: Longs, num_parents: int
) -> tuple[int, int]:
    """Recombine `state`, in place, with as many of the first replicas as shrink the model well.

    Returns how many it used, and how many to try next time.
    """
    fields, rows, reduces, cooling, generator, sizes = contraction
    levels: list[tuple[Bools, Ints, Steps]] = []
    is_spin, lesson = np.bool_(True), (0, num_parents)
    while True:
        size, used = len(fields), min(num_parents, len(ranked))
        differences = empty(size, uint64)
        while True:
            _compare(state, block, ranked[:used], differences)
            cluster_of, count = clusters.find(fields, rows, differences)
            sizes[SCANNED] += size + len(rows.weights)
            if count <= _WANTED_SHRINK * size or used <= 1:
                break
            num_parents = used = used * 3 // 4
        if count < _AMPLE_SHRINK * size and used == num_parents:
            num_parents = min(used + 1 + used // 4, MAX_PARENTS)
        lesson = lesson if levels else (used, num_parents)
        if not 0 < count <= _LEAST_SHRINK * size:
            break

        fields, firsts, seconds, weights = clusters.merge(fields, rows, state, cluster_of, count)
        rows, steps = symmetric_rows(count, firsts, seconds, weights), no_steps(count)
        if reduces and is_reducible(fields, rows):
            fields, firsts, seconds, weights, steps = eliminate(fields, rows)
            rows = symmetric_rows(len(fields), firsts, seconds, weights)
        sizes[SOLVED] += count + len(rows.weights)
        levels.append((state, cluster_of, steps))

        state = empty(len(fields), np.bool_)
        state[:] = True  # as the level above has it
        block = quick_anneal.anneal(fields, rows, cooling, generator)
        values = energies(fields, rows, is_spin, block)
        ranked, num_parents = ranking(values), FIRST_PARENTS
        if values[ranked[0]] <= energy(fields, rows, is_spin, state):
            state, ranked = unpack(block, ranked[:1])[0], ranked[1:]
        if len(fields) <= _SMALL:
            break

    while levels:
        above, cluster_of, steps = levels.pop()
        stays = restore(steps, state, rng.draw(generator))  # its last spin is the FIXED cluster
        for site in range(len(above)):
            above[site] = above[site] == stays[cluster_of[site]]
        state = above
    return lesson
