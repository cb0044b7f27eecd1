"""Palubeckis's large dense QUBOs, which are published as a recipe and a seed."""

import dimod
import numba
import numpy as np

# The size, density in per cent and seed; the best known maximum; and the seconds to reach it in.
INSTANCES = {
    "p3000.1": ((3000, 50, 31_000), 3_931_583, 1),
    "p5000.4": ((5000, 100, 54_000), 12_252_318, 10),
    "p7000.3": ((7000, 100, 74_000), 20_446_407, 30),
}


def generate(size: int, density: int, seed: int) -> dimod.BinaryQuadraticModel:
    """The model whose energy is -x'Qx."""
    upper = _upper_triangle(size, density, seed)
    rows, columns = np.nonzero(np.triu(upper, 1))
    edges = rows, columns, -2.0 * upper[rows, columns]
    return dimod.BQM.from_numpy_vectors(-1.0 * upper.diagonal(), edges, 0.0, "BINARY")


@numba.njit
def _upper_triangle(size: int, density: int, state: int) -> np.ndarray:
    upper = np.zeros((size, size), np.int8)
    for row in range(size):
        for column in range(row, size):
            if column > row:
                state = 16807 * state % (2**31 - 1)
                if np.float32(100 * (state / 2**31)) > density:
                    continue
            state = 16807 * state % (2**31 - 1)
            upper[row, column] = int(201 * (state / 2**31)) - 100
    return upper
