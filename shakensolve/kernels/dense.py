"""The half step for dense models, as a blocked matrix product.

Every replica keeps the rise of every node. A tile of 64 nodes is decided for all replicas in
lanes, and then the product of its flips with its 64 rows of the matrix is added to the rises.
Most nodes do not flip, and those cost the product nothing.

Layouts, padded with zeros: `matrix[strip, source, column]`, `rises[strip, replica, column]`, and
`inner[node, source within the node's tile]`.
"""

import numpy as np
from numpy import ndarray, uint64

from shakensolve.kernels import rng
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.lanes import (
    LANES,
    STRIP,
    add_scaled,
    add_where,
    broadcast,
    load,
    load_strip,
    lowest_bit,
    negate_where,
    store,
)
from shakensolve.kernels.noise import NOISE_SIZE, WINDOWS_PER_DRAW, draw_noise, scale_noise
from shakensolve.kernels.sparse import choose_flips

TILE = 64


@kernel
def fill_matrix(
    starts: ndarray,
    neighbours: ndarray,
    weights: ndarray,
    matrix: ndarray,
    inner: ndarray,
    reaches: ndarray,
) -> None:
    """Spread compressed rows over the dense layouts, and mark the strips that each tile reaches."""
    for node in range(len(starts) - 1):
        strip, column = divmod(node, STRIP)
        for edge in range(starts[node], starts[node + 1]):
            source = np.int64(neighbours[edge])
            matrix[strip, source, column] = weights[edge]
            reaches[source // TILE, strip] = True
            if source // TILE == node // TILE:
                inner[node, source % TILE] = weights[edge]


@inline
def _transpose_bits(square: ndarray) -> None:
    """Transpose 64 words in place, by swapping ever smaller off-diagonal blocks."""
    width, mask = 32, uint64(0xFFFFFFFF)
    while width:
        for first in range(0, 64, 2 * width):
            for row in range(first, first + width):
                top, bottom = uint64(row), uint64(row + width)
                swapped = ((square[top] >> uint64(width)) ^ square[bottom]) & mask
                square[top] ^= swapped << uint64(width)
                square[bottom] ^= swapped
        width //= 2
        mask ^= mask << uint64(width)


@kernel
def _add_flips(
    matrix: ndarray, reaches: ndarray, rises: ndarray, tile: int, flips: ndarray, ups: ndarray
) -> None:
    """The product. `flips` and `ups` hold a word per node of the tile, and are overwritten."""
    _transpose_bits(flips)
    _transpose_bits(ups)
    strips, count, _ = rises.shape
    for strip in range(strips):
        if not reaches[tile, strip]:
            continue
        rows = (strip * matrix.shape[1] + tile * TILE) * STRIP
        for replica in range(count):
            pending = flips[replica]
            if pending:
                at = (strip * count + replica) * STRIP
                total = load_strip(rises, at)
                while pending:
                    row = lowest_bit(pending)
                    sign = 2 * np.int64((ups[replica] >> uint64(row)) & uint64(1)) - 1
                    total = add_scaled(total, load_strip(matrix, rows + row * STRIP), sign)
                    pending &= pending - uint64(1)
                store(rises, at, total)


@kernel
def catch_up(
    matrix: ndarray, reaches: ndarray, rises: ndarray, known: ndarray, block: ndarray
) -> None:
    """Bring the rises, which hold for the words `known`, up to date with `block`."""
    flips, ups = np.empty(TILE, uint64), np.empty(TILE, uint64)
    for tile in range(len(reaches)):
        changed = uint64(0)
        for place in range(TILE):
            node = tile * TILE + place
            ups[place] = block[node] if node < len(block) else uint64(0)
            flips[place] = ups[place] ^ known[node] if node < len(block) else uint64(0)
            changed |= flips[place]
        if changed:
            _add_flips(matrix, reaches, rises, tile, flips, ups)


@kernel
def sweep(
    matrix: ndarray,
    inner: ndarray,
    reaches: ndarray,
    rises: ndarray,
    block: ndarray,
    temperatures: ndarray,
    ceiling: float,
    heat_bath: bool,
    lazy_ties: bool,
    generator: ndarray,
) -> uint64:
    """Sweep once per temperature, and return the replicas that moved in the last sweep."""
    noise = np.empty(NOISE_SIZE, np.float32)
    thresholds = np.empty(NOISE_SIZE, matrix.dtype)
    local = np.zeros((TILE, LANES), matrix.dtype)
    changes = np.zeros((TILE, LANES), matrix.dtype)
    flips, ups, movers = np.empty(TILE, uint64), np.empty(TILE, uint64), np.empty(TILE, uint64)
    zero = matrix.dtype.type(0)
    size, count = len(inner), rises.shape[1]
    active = ~uint64(0) >> uint64(LANES - count)
    state = generator[0]
    windows_left = 0
    moved = uint64(0)
    for temperature in temperatures:
        moved = uint64(0)
        for first in range(0, size, TILE):
            redraw = windows_left <= 0
            if redraw:
                state = draw_noise(noise, heat_bath, state)
                windows_left = WINDOWS_PER_DRAW
            if redraw or first == 0:
                scale_noise(noise, temperature, ceiling, thresholds)
            windows_left -= TILE
            strip, column = divmod(first, STRIP)
            for replica in range(count):
                for place in range(TILE):
                    local[place, replica] = rises[strip, replica, uint64(column + place)]
            num_movers = 0
            for place in range(TILE):
                flips[place] = 0
            for place in range(min(TILE, size - first)):
                node = uint64(first + place)
                # Flips made earlier in this tile have not reached the rises yet.
                rise = load(local, place * LANES)
                for mover in range(num_movers):
                    change = load(changes, mover * LANES)
                    rise = add_scaled(rise, change, inner[node, movers[mover]])
                state = rng.advance(state)
                word = block[node]
                flipped = active & choose_flips(rise, word, thresholds, lazy_ties, state)
                change = negate_where(add_where(broadcast(zero), flipped, 1), word)
                store(changes, num_movers * LANES, change)
                movers[num_movers] = place
                num_movers += flipped != 0
                block[node] = ups[place] = word ^ flipped
                flips[place] = flipped
                moved |= flipped
            if num_movers:
                _add_flips(matrix, reaches, rises, first // TILE, flips, ups)
    generator[0] = state
    return moved
