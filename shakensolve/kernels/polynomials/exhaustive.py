"""Trying every state of a polynomial, in whole numbers.

Six *outer* sites lie in the lanes, and the others are counted through. For each such block the
terms collapse to a polynomial in eight *inner* sites. One fast transform then gives all its values:
Walsh and Hadamard's for spins, and the sum over subsets for bits.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from shakensolve.kernels.arrays import empty
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.lanes import (
    LANES,
    add_scaled,
    add_where,
    broadcast,
    less,
    load,
    lowest_bit,
    smallest,
    store,
)
from shakensolve.kernels.polynomials.terms import Terms, where_on
from shakensolve.kernels.signatures import Longs, Words

INNER, IN_LANES = 8, 6
_CELLS = 1 << INNER


class Monomials(NamedTuple):
    """Each is a weight, times the outer part of a term, times the inner sites in a cell's bits."""

    terms: Longs
    cells: Longs
    weights: Longs


@inline
def _transform(table: Longs, is_spin: bool) -> None:
    for level in range(INNER):
        stride = LANES << level
        for first in range(0, len(table), 2 * stride):
            for place in range(first, first + stride, LANES):
                without, within = load(table, place), load(table, place + stride)
                if is_spin:
                    store(table, place, add_scaled(without, within, -1))
                store(table, place + stride, add_scaled(without, within, 1))


@kernel
def least(
    outer: Terms, monomials: Monomials, block: Words, first: int, last: int
) -> tuple[int, int]:
    """The least sum over the blocks numbered in [first, last), and a state that has it, as bits.

    The first words of `block` tell the lanes apart, and the rest are overwritten.
    """
    table = empty(_CELLS * LANES, int64)
    best, best_state = np.iinfo(np.int64).max, 0
    for number in range(first, last):
        for site in range(IN_LANES, len(block)):
            block[site] = uint64(0) - uint64(number >> (site - IN_LANES) & 1)
        for cell in range(_CELLS):
            store(table, cell * LANES, broadcast(0))
        for place in range(len(monomials.terms)):
            at, weight = monomials.cells[place] * LANES, monomials.weights[place]
            is_on, sums = where_on(outer, monomials.terms[place], block), load(table, at)
            if outer.is_spin:
                sums, weight = add_scaled(sums, broadcast(weight), 1), -2 * weight
            store(table, at, add_where(sums, is_on, weight))
        _transform(table, outer.is_spin)
        for cell in range(_CELLS):
            sums = load(table, cell * LANES)
            if less(sums, broadcast(best)):
                best = smallest(sums)
                lane = lowest_bit(~less(broadcast(best), sums))
                best_state = (number * LANES + lane) * _CELLS + cell
    return best, best_state
