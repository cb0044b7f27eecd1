"""The semidefinite relaxation by coordinate descent: each spin is a unit vector of 64 lanes."""

import numpy as np
from numpy import float32, float64, uint64

from shakensolve.kernels.arrays import zeros
from shakensolve.kernels.jit import kernel
from shakensolve.kernels.lanes import LANES, add_scaled, broadcast, dot, load, store
from shakensolve.kernels.signatures import (
    Floats,
    Indices,
    Singles,
    SingleTable,
)


@kernel
def relax(
    fields: Singles,
    starts: Indices,
    neighbours: Indices,
    weights: Singles,
    vectors: SingleTable,
    sweeps: int,
    momentum: float,
) -> Floats:
    """Turn each vector against its local field, and a little further. Returns the fields' lengths.

    The last of the vectors is the direction of "up", and stays.
    """
    lengths = zeros(len(fields), float64)
    zero, up = broadcast(float32(0)), load(vectors, len(fields) * LANES)
    for _ in range(sweeps):
        for site in range(len(fields)):
            field = add_scaled(zero, up, fields[site])
            for edge in range(uint64(starts[site]), uint64(starts[site + 1])):
                field = add_scaled(field, load(vectors, neighbours[edge] * LANES), weights[edge])
            lengths[site] = length = np.sqrt(dot(field, field))
            if length > 1e-15:
                turned = add_scaled(zero, load(vectors, site * LANES), -momentum)
                turned = add_scaled(turned, field, -(1 + momentum) / length)
                unit = add_scaled(zero, turned, 1 / np.sqrt(dot(turned, turned)))
                store(vectors, site * LANES, unit)
    return lengths
