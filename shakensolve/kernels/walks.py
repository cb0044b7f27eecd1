"""Walks of one state, by moves that a penalty does not block.

A walk is (rises, state, best state, [energy, best energy]), all kept up to date in float64. Rows
are sorted. Each kernel counts its work in rough nanoseconds, and returns when that reaches
`allowance`.
"""

import numpy as np
from numpy import ndarray, uint64

from shakensolve.kernels import rng
from shakensolve.kernels.jit import inline, kernel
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
from shakensolve.kernels.solo import push

Rows = tuple[ndarray, ndarray, ndarray]
Walk = tuple[ndarray, ndarray, ndarray, ndarray]

_MAX_CHAIN = 48


@inline
def cost(walk: Walk, site: int) -> float:
    return walk[0][uint64(site)] * (1 - 2 * walk[1][uint64(site)])


@inline
def flip(rows: Rows, walk: Walk, site: int) -> float:
    """Returns the work done."""
    rises, state, _, energies = walk
    energies[0] += cost(walk, site)
    state[site] = not state[site]
    (starts, neighbours, weights), sign = rows, 1.0 if state[site] else -1.0
    first, degree = uint64(starts[site]), uint64(starts[site + 1] - starts[site])
    if degree != uint64(len(starts) - 2):
        push(starts, neighbours, weights, rises, site, sign)
        return 8 + 0.6 * degree
    # A full row needs no indices, so it vectorises.
    for other in range(uint64(site)):
        rises[other] += sign * weights[first + other]
    for other in range(uint64(site), degree):
        rises[other + uint64(1)] += sign * weights[first + other]
    return 20 + 0.15 * degree


@inline
def keep_if_best(walk: Walk) -> float:
    _, state, best, energies = walk
    if energies[0] >= energies[1]:
        return 0.0
    energies[1] = energies[0]
    for site in range(len(state)):
        best[site] = state[site]
    return len(state) / 16


@inline
def accepts(change: float, temperature: float, seed: uint64) -> bool:
    if change > 16 * temperature:
        return False
    return change <= 0 or change < -temperature * np.log(rng.uniform(rng.mix(seed)))


@kernel
def refresh(bases: ndarray, rows: Rows, walk: Walk) -> None:
    """Work out the rises and the energy afresh, which also sheds any rounding."""
    rises, state, _, energies = walk
    for site in range(len(bases)):
        rises[site] = bases[site]
    energies[0] = 0.0
    for site in range(len(bases)):
        if state[site]:
            state[site] = False
            flip(rows, walk, site)


@kernel
def chains(
    rows: Rows, walk: Walk, temperature: float, allowance: float, seed: uint64, changes: ndarray
) -> int:
    """Flip a site, repair greedily around it, and accept or undo the whole chain.

    Returns the number of moves tried. What the latest would have cost is left in `changes`.
    """
    starts, neighbours, _ = rows
    size = len(starts) - 1
    chain, repairs = np.empty(_MAX_CHAIN, np.int64), np.empty(size, np.int64)
    listed_in = np.zeros(size, np.int32)
    work, moves = 0.0, 0
    while work < allowance:
        seed = rng.advance(seed)
        moves += 1
        before, site, length, pending = walk[3][0], rng.below(seed, size), 0, 0
        listed_in[site] = moves
        while site >= 0 and length < _MAX_CHAIN:
            work += flip(rows, walk, site) + pending + starts[site + 1] - starts[site]
            chain[length] = site
            length += 1
            for edge in range(uint64(starts[site]), uint64(starts[site + 1])):
                other = neighbours[edge]
                repairs[min(pending, size - 1)] = other
                is_new = (cost(walk, other) < 0) & (listed_in[other] != moves)
                listed_in[other] = moves if is_new else listed_in[other]
                pending += is_new
            chosen, gain = -1, 0.0
            for place in range(pending):
                if cost(walk, repairs[place]) < gain:
                    chosen, gain = place, cost(walk, repairs[place])
            site = -1
            if chosen >= 0:
                pending -= 1
                site, repairs[chosen] = repairs[chosen], repairs[pending]
        changes[moves % len(changes)] = walk[3][0] - before
        if accepts(walk[3][0] - before, temperature, seed):
            work += keep_if_best(walk)
        else:
            for place in range(length):
                work += flip(rows, walk, chain[place])
    return moves


@kernel
def tabu(rows: Rows, walk: Walk, tenure: int, allowance: float, seed: uint64) -> None:
    """Always make the cheapest flip that is not a recent one, or that gives a new best.

    Arrays are padded to whole lanes, with infinite rises.
    """
    rises, state, _, energies = walk
    groups = len(state) // LANES
    words, free_at = np.zeros(groups, uint64), np.zeros(len(state), np.int32)
    for site in range(len(state)):
        words[site // LANES] |= uint64(state[site]) << uint64(site % LANES)
    work, step = 0.0, np.int32(0)
    while work < allowance:
        step = np.int32(step + 1)
        lowest = allowed = broadcast(np.inf)
        for group in range(groups):
            costs = negate_where(load(rises, group * LANES), words[group])
            barred = less(broadcast(step), load(free_at, group * LANES))
            lowest = minimum(lowest, costs)
            allowed = minimum(allowed, add_where(costs, barred, np.inf))
        aspires = energies[0] + smallest(lowest) < energies[1]
        chosen = smallest(lowest) if aspires else smallest(allowed)
        # Among equal flips, take the first from a random place.
        seed = rng.advance(seed)
        group, turn, ties = rng.below(seed, groups), (seed >> uint64(24)) & uint64(63), uint64(0)
        while not ties:
            group = group + 1 if group + 1 < groups else 0
            costs = negate_where(load(rises, group * LANES), words[group])
            ties = ~less(broadcast(chosen), costs)
            if not aspires:
                ties &= ~less(broadcast(step), load(free_at, group * LANES))
        bit = lowest_bit(ties >> turn << turn if ties >> turn else ties)
        words[group] ^= uint64(1) << uint64(bit)
        free_at[group * LANES + bit] = step + 2 + rng.below(rng.mix(seed), tenure)
        work += 25 + 8 * groups + flip(rows, walk, group * LANES + bit) + keep_if_best(walk)
