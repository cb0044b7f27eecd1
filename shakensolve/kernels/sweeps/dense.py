"""The half step for dense models, as a blocked matrix product.

Every replica keeps the local field of every node. A panel of 64 nodes is decided for all replicas
in lanes, and then the product of its flips with its 64 rows of the matrix is added to the fields.
Most nodes do not flip, and those cost the product nothing.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy import ndarray, uint64

from shakensolve.kernels import rng
from shakensolve.kernels.arrays import empty, zeros
from shakensolve.kernels.jit import inline, kernel, subroutine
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
from shakensolve.kernels.signatures import (
    BoolTable,
    Choice,
    Indices,
    Words,
)
from shakensolve.kernels.sweeps.bath import Bath, choose_flips
from shakensolve.kernels.sweeps.noise import NOISE_SIZE, WINDOWS_PER_DRAW, draw_noise, scale_noise

PANEL = 64

# No common CPU multiplies bytes in lanes.
_LANE = Choice("lane", ("int16", "int32", "float64"))
_Weights = Annotated[ndarray, _LANE, 1]
_Strips = Annotated[ndarray, _LANE, 3]
_Temperatures = Annotated[ndarray, Choice("lane", ("float32", "float32", "float64")), 1]


class Couplings(NamedTuple):
    """The weights, padded with zeros. Local fields are laid out as [strip, replica, column]."""

    matrix: _Strips  # [strip, source, column]
    inner: Annotated[ndarray, _LANE, 2]  # [node, source within the node's panel]
    reaches: BoolTable  # [panel, strip]: whether any weight joins the two


@kernel
def fill_matrix(
    starts: Indices, neighbours: Indices, weights: _Weights, couplings: Couplings
) -> None:
    """Spread compressed rows over the dense layouts, and mark what each panel reaches."""
    matrix, inner, reaches = couplings
    for node in range(len(starts) - 1):
        strip, column = divmod(node, STRIP)
        for edge in range(starts[node], starts[node + 1]):
            source = np.int64(neighbours[edge])
            matrix[strip, source, column] = weights[edge]
            reaches[source // PANEL, strip] = True
            if source // PANEL == node // PANEL:
                inner[node, source % PANEL] = weights[edge]


@inline
def _transpose_bits(square: Words) -> None:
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


@subroutine
def _add_flips(
    couplings: Couplings, local_fields: _Strips, panel: int, flips: Words, ups: Words
) -> None:
    """The product. `flips` and `ups` hold a word per node of the panel, and are overwritten."""
    matrix, _, reaches = couplings
    _transpose_bits(flips)
    _transpose_bits(ups)
    strips, count, _ = local_fields.shape
    for strip in range(strips):
        if not reaches[panel, strip]:
            continue
        rows = (strip * matrix.shape[1] + panel * PANEL) * STRIP
        for replica in range(count):
            pending = flips[replica]
            if pending:
                at = (strip * count + replica) * STRIP
                total = load_strip(local_fields, at)
                while pending:
                    row = lowest_bit(pending)
                    sign = 2 * np.int64((ups[replica] >> uint64(row)) & uint64(1)) - 1
                    total = add_scaled(total, load_strip(matrix, rows + row * STRIP), sign)
                    pending &= pending - uint64(1)
                store(local_fields, at, total)


@kernel
def catch_up(couplings: Couplings, local_fields: _Strips, known: Words, block: Words) -> None:
    """Bring the fields, which hold for the words `known`, up to date with `block`."""
    flips, ups = empty(PANEL, uint64), empty(PANEL, uint64)
    for panel in range(len(couplings.reaches)):
        changed = uint64(0)
        for place in range(PANEL):
            node = panel * PANEL + place
            ups[place] = block[node] if node < len(block) else uint64(0)
            flips[place] = ups[place] ^ known[node] if node < len(block) else uint64(0)
            changed |= flips[place]
        if changed:
            _add_flips(couplings, local_fields, panel, flips, ups)


@kernel
def sweep(
    couplings: Couplings,
    local_fields: _Strips,
    block: Words,
    temperatures: _Temperatures,
    bath: Bath,
) -> uint64:
    """Sweep once per temperature, and return the replicas that moved in the last sweep."""
    matrix, inner, _ = couplings
    ceiling, lazy_ties = temperatures.dtype.type(bath.ceiling), bath.lazy_ties
    noise = empty(NOISE_SIZE, np.float32)
    thresholds = empty(NOISE_SIZE, matrix.dtype)
    panel_fields = zeros((PANEL, LANES), matrix.dtype)
    changes = zeros((PANEL, LANES), matrix.dtype)
    flips, ups, movers = empty(PANEL, uint64), empty(PANEL, uint64), empty(PANEL, uint64)
    zero = matrix.dtype.type(0)
    size, count = len(inner), local_fields.shape[1]
    active = ~uint64(0) >> uint64(LANES - count)
    state = bath.generator[0]
    windows_left = 0
    moved = uint64(0)
    for temperature in temperatures:
        moved = uint64(0)
        for first in range(0, size, PANEL):
            redraw = windows_left <= 0
            if redraw:
                state = draw_noise(noise, bath.heat_bath, state)
                windows_left = WINDOWS_PER_DRAW
            if redraw or first == 0:
                scale_noise(noise, temperature, ceiling, thresholds)
            windows_left -= PANEL
            strip, column = divmod(first, STRIP)
            for replica in range(count):
                for place in range(PANEL):
                    panel_fields[place, replica] = local_fields[
                        strip, replica, uint64(column + place)
                    ]
            num_movers = 0
            for place in range(PANEL):
                flips[place] = 0
            for place in range(min(PANEL, size - first)):
                node = uint64(first + place)
                # Flips made earlier in this panel have not reached the fields yet.
                field = load(panel_fields, place * LANES)
                for mover in range(num_movers):
                    change = load(changes, mover * LANES)
                    field = add_scaled(field, change, inner[node, movers[mover]])
                state = rng.advance(state)
                word = block[node]
                flipped = active & choose_flips(field, word, thresholds, lazy_ties, state)
                change = negate_where(add_where(broadcast(zero), flipped, 1), word)
                store(changes, num_movers * LANES, change)
                movers[num_movers] = place
                num_movers += flipped != 0
                block[node] = ups[place] = word ^ flipped
                flips[place] = flipped
                moved |= flipped
            if num_movers:
                _add_flips(couplings, local_fields, first // PANEL, flips, ups)
    bath.generator[0] = state
    return moved
