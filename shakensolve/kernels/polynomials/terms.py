"""The terms of a polynomial, and their values in 64 replicas at once.

Literal 2i holds where site i is up, and literal 2i + 1 where it is down. A product of bits is *on*
where all its literals hold, and is then 1. A product of spins has only literals of the second kind.
It is on where an odd number of them hold, and is then -1.
"""

from typing import NamedTuple

from numpy import float64, uint64

from shakensolve.kernels.arrays import empty
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.lanes import LANES, add_scaled, add_where, broadcast, negate_where, store
from shakensolve.kernels.signatures import Floats, Indices, Words


class Terms(NamedTuple):
    """The literals of term t are those from `starts[t]` up to `starts[t + 1]`."""

    starts: Indices
    literals: Indices
    is_spin: bool


@inline
def where_on(terms: Terms, term: int, block: Words) -> uint64:
    starts, literals, is_spin = terms
    every, odd = ~uint64(0), uint64(0)
    for place in range(uint64(starts[term]), uint64(starts[term + 1])):
        literal = uint64(literals[place])
        word = block[literal >> uint64(1)] ^ (uint64(0) - (literal & uint64(1)))
        every &= word
        odd ^= word
    return odd if is_spin else every


@kernel
def products(terms: Terms, block: Words) -> Words:
    """For each term, the replicas in which it is on."""
    words = empty(len(terms.starts) - 1, uint64)
    for term in range(len(words)):
        words[term] = where_on(terms, term, block)
    return words


@kernel
def weigh(words: Words, weights: Floats, is_spin: bool) -> Floats:
    """Each replica's sum of weights times products."""
    total = broadcast(0.0)
    for term in range(len(words)):
        if is_spin:
            total = add_scaled(total, negate_where(broadcast(weights[term]), words[term]), 1.0)
        else:
            total = add_where(total, words[term], weights[term])
    sums = empty(LANES, float64)
    store(sums, 0, total)
    return sums
