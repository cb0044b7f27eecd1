"""Passes over a graph in compressed rows: `starts`, `neighbours` and `weights`.

Indices are unsigned, which spares numba its check for negative ones.
"""

import numpy as np
from numpy import ndarray

from shakensolve.kernels.jit import kernel


@kernel
def symmetric_rows(
    size: int, rows: ndarray, columns: ndarray, values: ndarray
) -> tuple[ndarray, ndarray, ndarray]:
    """Enter each non-zero pair in both of its rows."""
    cursors = np.zeros(size + 1, np.uint32)
    for edge in range(len(rows)):
        if values[edge] != 0:
            cursors[rows[edge] + 1] += 1
            cursors[columns[edge] + 1] += 1
    starts = np.zeros(size + 1, np.uint32)
    for site in range(size):
        starts[site + 1] = starts[site] + cursors[site + 1]
        cursors[site] = starts[site]
    neighbours = np.empty(starts[size], np.uint32)
    weights = np.empty(starts[size], np.float64)
    for edge in range(len(rows)):
        if values[edge] != 0:
            for site, other in ((rows[edge], columns[edge]), (columns[edge], rows[edge])):
                neighbours[cursors[site]] = other
                weights[cursors[site]] = values[edge]
                cursors[site] += 1
    return starts, neighbours, weights


@kernel
def row_sums(starts: ndarray, weights: ndarray) -> ndarray:
    """Per row, the sum of the weights and the sum of their absolute values."""
    sums = np.empty((2, len(starts) - 1))
    for site in range(len(starts) - 1):
        signed = absolute = 0.0
        for edge in range(starts[site], starts[site + 1]):
            signed += weights[edge]
            absolute += abs(weights[edge])
        sums[0, site], sums[1, site] = signed, absolute
    return sums


@kernel
def energy(
    linear: ndarray,
    starts: ndarray,
    neighbours: ndarray,
    weights: ndarray,
    is_spin: bool,
    state: ndarray,
) -> float:
    """One state's energy, without the offset."""
    span = 2.0 if is_spin else 1.0
    total = 0.0
    for site in range(len(linear)):
        if is_spin or state[site]:
            field = 0.0
            for edge in range(starts[site], starts[site + 1]):
                field += weights[edge] * (1 - span + span * state[neighbours[edge]])
            total += (linear[site] + field / 2) * (1 - span + span * state[site])
    return total
