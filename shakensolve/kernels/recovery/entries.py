"""Looking a pair of sites up in sorted rows."""

from numba import int64
from numpy import uint64

from shakensolve.kernels.jit import inline
from shakensolve.kernels.rows import Rows

NONE = -1  # in place of a site or an entry


@inline
def entry_of(rows: Rows, site: int, other: int) -> int:
    """The place of `other` in the row of `site`, or NONE."""
    starts, neighbours, _ = rows
    degree, size = int64(starts[site + 1]) - starts[site], len(starts) - 1
    # It is no further from its own number than the row has gaps, which in a dense row are few.
    skipped = max(0, int64(other) - (size - degree))
    low, length = int64(starts[site]) + skipped, min(degree, int64(other) + 1) - skipped
    while length > 1:
        half = length >> 1
        low += half * (neighbours[uint64(low + half)] <= other)
        length -= half
    return low if length > 0 and neighbours[low] == other else NONE


@inline
def weight_of(rows: Rows, site: int, other: int) -> float:
    entry = entry_of(rows, site, other)
    return 0.0 if entry == NONE else rows.weights[entry]


@inline
def take_off(rows: Rows, site: int, other: int, amount: float) -> None:
    """From one of the pair's two entries, if they exist."""
    entry = entry_of(rows, site, other)
    if entry != NONE:
        rows.weights[entry] -= amount
