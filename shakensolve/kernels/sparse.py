"""The half-step kernel: visit nodes in order, each for 64 replicas at once.

Nodes that do not listen to each other can be visited in any order, so a run of them is a parallel
half step. Which dynamics results is up to the plan that ordered the nodes.

A node's *rise* is the energy that it adds by being up rather than down: its base, plus the weight
of every neighbour that is up.
"""

import numpy as np
from numpy import ndarray, uint32, uint64

from shakensolve.kernels import rng
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.lanes import (
    Vector,
    add_where,
    broadcast,
    less,
    load,
    minimum,
    negate_where,
    zeros_of,
)
from shakensolve.kernels.noise import (
    NOISE_SIZE,
    WINDOWS_PER_DRAW,
    draw_noise,
    one_in_eight,
    scale_noise,
    windows,
)


@inline
def choose_flips(
    rise: Vector, word: uint64, thresholds: ndarray, lazy_ties: bool, state: uint64
) -> uint64:
    """The replicas in which a node flips."""
    first, second = windows(state)
    threshold = minimum(load(thresholds, first), load(thresholds, second))
    flips = less(negate_where(rise, word), threshold)
    if lazy_ties:
        flips &= ~(zeros_of(rise) & one_in_eight(state))
    return flips


@inline
def _visit(
    bases: ndarray,
    starts: ndarray,
    neighbours: ndarray,
    weights: ndarray,
    block: ndarray,
    thresholds: ndarray,
    first: int,
    last: int,
    state: uint64,
    lazy_ties: bool,
    random_order: bool,
) -> tuple[uint64, uint64]:
    """Update a stretch of nodes. Returns the generator's state, and the replicas that moved."""
    moved = uint64(0)
    for turn in range(first, last):
        state = rng.advance(state)
        node = uint32(rng.below(rng.mix(state), len(bases)) if random_order else turn)
        rise = broadcast(bases[node])
        edge, end = uint64(starts[node]), uint64(starts[node + uint32(1)])
        while edge < end:
            rise = add_where(rise, block[neighbours[edge]], weights[edge])
            edge += uint64(1)
        flips = choose_flips(rise, block[node], thresholds, lazy_ties, state)
        block[node] ^= flips
        moved |= flips
    return state, moved


@kernel
def sweep(
    bases: ndarray,
    starts: ndarray,
    neighbours: ndarray,
    weights: ndarray,
    block: ndarray,
    temperatures: ndarray,
    ceiling: float,
    heat_bath: bool,
    lazy_ties: bool,
    random_order: bool,
    generator: ndarray,
) -> uint64:
    """Sweep once per temperature, and return the replicas that moved in the last sweep.

    Words of `block` beyond the last base are frozen.
    """
    noise = np.empty(NOISE_SIZE, np.float32)
    thresholds = np.empty(NOISE_SIZE, bases.dtype)
    size = len(bases)
    state = generator[0]
    windows_left = 0
    scaled_for = -1.0
    moved = uint64(0)
    for temperature in temperatures:
        moved = uint64(0)
        for first in range(0, size, WINDOWS_PER_DRAW):
            last = min(size, first + WINDOWS_PER_DRAW)
            if windows_left <= 0:
                state = draw_noise(noise, heat_bath, state)
                windows_left, scaled_for = WINDOWS_PER_DRAW, -1.0
            if temperature != scaled_for:
                scale_noise(noise, temperature, ceiling, thresholds)
                scaled_for = temperature
            windows_left -= last - first
            stretch = bases, starts, neighbours, weights, block, thresholds, first, last, state
            if lazy_ties or random_order:
                state, flips = _visit(*stretch, lazy_ties, random_order)
            else:  # the usual case gets a copy of its own, without the two branches
                state, flips = _visit(*stretch, False, False)
            moved |= flips
    generator[0] = state
    return moved
