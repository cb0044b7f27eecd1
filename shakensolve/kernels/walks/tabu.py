"""Tabu search by single flips, after Glover."""

import numpy as np
from numpy import uint64

from shakensolve.kernels import rng
from shakensolve.kernels.arrays import zeros
from shakensolve.kernels.jit import kernel
from shakensolve.kernels.lanes import (
    LANES,
    add_where,
    broadcast,
    less,
    load,
    lowest_bit,
    minimum,
    negate_where,
    smallest,
)
from shakensolve.kernels.rows import Rows
from shakensolve.kernels.walks.walk import Walk, flip, keep_if_best


@kernel
def run(rows: Rows, walk: Walk, tenure: int, work: float, seed: uint64) -> None:
    """Always make the cheapest flip that is not a recent one, or that gives a new best.

    Arrays are padded to whole lanes, with infinite local fields.
    """
    local_fields, state, rates = walk.local_fields, walk.state, walk.rates
    groups = len(state) // LANES
    words, free_at = zeros(groups, uint64), zeros(len(state), np.int32)
    for site in range(len(state)):
        words[site // LANES] |= uint64(state[site]) << uint64(site % LANES)
    spent, step = 0.0, np.int32(0)
    while spent < work:
        step = np.int32(step + 1)
        lowest = allowed = broadcast(np.inf)
        for group in range(groups):
            costs = negate_where(load(local_fields, group * LANES), words[group])
            barred = less(broadcast(step), load(free_at, group * LANES))
            lowest = minimum(lowest, costs)
            allowed = minimum(allowed, add_where(costs, barred, np.inf))
        aspires = walk.energy[0] + smallest(lowest) < walk.best_energy[0]
        chosen = smallest(lowest) if aspires else smallest(allowed)
        # Among equal flips, take the first from a random place.
        seed = rng.advance(seed)
        group, turn, ties = rng.below(seed, groups), (seed >> uint64(24)) & uint64(63), uint64(0)
        while not ties:
            group = group + 1 if group + 1 < groups else 0
            costs = negate_where(load(local_fields, group * LANES), words[group])
            ties = ~less(broadcast(chosen), costs)
            if not aspires:
                ties &= ~less(broadcast(step), load(free_at, group * LANES))
        bit = lowest_bit(ties >> turn << turn if ties >> turn else ties)
        words[group] ^= uint64(1) << uint64(bit)
        free_at[group * LANES + bit] = step + 2 + rng.below(rng.mix(seed), tenure)
        step_work = rates.tabu_step + rates.tabu_step_per_word * groups
        spent += step_work + flip(rows, walk, group * LANES + bit) + keep_if_best(walk)
