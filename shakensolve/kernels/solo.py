"""Sweeps of one replica at a time, for a few reads of a model with long rows.

Lanes pay for every edge at every visit, however few replicas are wanted. Here a node's rise is
kept up to date instead, so that only a flip pays for its edges.
"""

import numpy as np
from numpy import ndarray, uint64

from shakensolve.kernels import rng
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.lanes import LANES
from shakensolve.kernels.noise import (
    NOISE_SIZE,
    WINDOWS_PER_DRAW,
    draw_noise,
    one_in_eight,
    windows,
)


@inline
def push(
    starts: ndarray, neighbours: ndarray, weights: ndarray, rises: ndarray, node: int, sign: float
) -> None:
    """Tell a node's neighbours that it went up (sign 1) or down (sign -1)."""
    for edge in range(uint64(starts[node]), uint64(starts[node + 1])):
        rises[neighbours[edge]] += sign * weights[edge]


@kernel
def sweep(
    bases: ndarray,
    starts: ndarray,
    neighbours: ndarray,
    weights: ndarray,
    block: ndarray,
    count: int,
    temperatures: ndarray,
    heat_bath: bool,
    lazy_ties: bool,
    generator: ndarray,
) -> uint64:
    """Sweep the first `count` replicas once per temperature; return those that moved last."""
    noise = np.empty(NOISE_SIZE, np.float32)
    size = len(bases)
    signs = np.empty(size)  # of the change that a flip would make
    state = generator[0]
    windows_left = 0
    moved = uint64(0)
    for replica in range(count):
        bit = uint64(1) << uint64(replica)
        rises = bases.copy()
        for node in range(size):
            signs[node] = -1.0 if block[node] & bit else 1.0
            if block[node] & bit:
                push(starts, neighbours, weights, rises, node, 1.0)
        for temperature in temperatures:
            moved &= ~bit
            for first in range(0, size, LANES):
                if windows_left <= 0:
                    state = draw_noise(noise, heat_bath, state)
                    windows_left = WINDOWS_PER_DRAW // 16
                windows_left -= 1
                state = rng.advance(state)
                left, right = windows(state)
                idle = one_in_eight(state) if lazy_ties else uint64(0)
                for place in range(min(LANES, size - first)):
                    site = uint64(first + place)
                    kick = min(noise[uint64(left + place)], noise[uint64(right + place)])
                    if signs[site] * rises[site] < temperature * kick:
                        if (idle >> uint64(place)) & uint64(1) and rises[site] == 0:
                            continue
                        push(starts, neighbours, weights, rises, first + place, signs[site])
                        signs[site] = -signs[site]
                        block[site] ^= bit
                        moved |= bit
    generator[0] = state
    return moved
