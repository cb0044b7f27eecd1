"""A graph in compressed rows."""

from typing import NamedTuple

from numpy import uint64

from shakensolve.kernels.jit import inline
from shakensolve.kernels.signatures import Floats, Indices


class Rows(NamedTuple):
    """The entries of site i are those from `starts[i]` up to `starts[i + 1]`."""

    starts: Indices
    neighbours: Indices
    weights: Floats


@inline
def push(rows: Rows, local_fields: Floats, site: int, sign: float) -> None:
    """Tell a site's neighbours that it went up (sign 1) or down (sign -1)."""
    starts, neighbours, weights = rows
    for edge in range(uint64(starts[site]), uint64(starts[site + 1])):
        local_fields[neighbours[edge]] += sign * weights[edge]
