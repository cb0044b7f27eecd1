"""Passes that fit a graph's weights into narrow lanes."""

import numpy as np
from numpy import uint64

from shakensolve.kernels.arrays import empty, zeros
from shakensolve.kernels.jit import kernel
from shakensolve.kernels.rows import Rows
from shakensolve.kernels.signatures import Floats, Indices, LaneValues, Longs


@kernel
def common_unit(values: Floats, unit: float, tolerance: float, smallest: float) -> float:
    """Refine `unit` (0 at first) until it divides all values. Gives up once below `smallest`."""
    inverse = 1 / unit if unit else 0.0
    for value in values:
        if abs(value - unit * np.rint(value * inverse)) > tolerance:
            larger, rest = abs(value), unit
            while rest > tolerance:
                larger, rest = rest, abs(larger - rest * np.rint(larger / rest))
            unit, inverse = larger, 1 / larger
            if unit < smallest:
                break
    return unit


@kernel
def largest_remainder(values: Floats, unit: float) -> float:
    """How far the values are, at most, from multiples of the unit."""
    inverse, largest = 1 / unit, 0.0
    for value in values:
        largest = max(largest, abs(value - unit * np.rint(value * inverse)))
    return largest


@kernel
def reorder(
    bases: Floats,
    rows: Rows,
    order: Longs,
    places: Longs,
    unit: float,
    whole: bool,
    new_bases: LaneValues,
    new_weights: LaneValues,
) -> tuple[Indices, Indices]:
    """Renumber the first nodes of `order`, in multiples of `unit`. Returns their rows."""
    starts, neighbours, weights = rows
    new_starts = zeros(len(new_bases) + 1, np.uint32)
    new_neighbours = empty(len(new_weights), np.uint32)
    inverse = 1 / unit
    entry = uint64(0)
    for place in range(len(new_bases)):
        node = order[place]
        lost = 0.0
        for edge in range(uint64(starts[node]), uint64(starts[node + 1])):
            exact = weights[edge] * inverse
            rounded = np.rint(exact) if whole else exact
            lost += exact - rounded
            new_neighbours[entry] = places[neighbours[edge]]
            new_weights[entry] = np.int64(rounded) if whole else rounded
            entry += uint64(1)
        # Half of the neighbours are up on average, so the base takes half of what was lost.
        base = bases[node] * inverse + lost / 2
        new_bases[place] = np.rint(base) if whole else base
        new_starts[place + 1] = entry
    return new_starts, new_neighbours
