"""Turning terms round, into a row for each site."""

from numpy import uint32, uint64

from shakensolve.kernels.arrays import empty, zeros
from shakensolve.kernels.jit import kernel
from shakensolve.kernels.polynomials.terms import Terms
from shakensolve.kernels.polynomials.walk import places_of, site_at
from shakensolve.kernels.signatures import Indices, Longs


@kernel
def by_site(
    terms: Terms, chosen: Longs, size: int, others: int
) -> tuple[Indices, Indices, Indices]:
    """The starts and entries of the chosen terms' `Memberships`, and each entry's other literals.

    `others` is either 0, or one less than the order of all the chosen terms.
    """
    starts = zeros(size + 2, uint32)
    for term in chosen:
        for place in places_of(terms, uint64(term)):
            starts[site_at(terms, place) + uint64(2)] += 1
    for site in range(size):
        starts[site + 2] += starts[site + 1]
    entries, links = empty(starts[-1], uint32), empty(starts[-1] * others, uint32)
    for term in chosen:
        first = terms.starts[term]
        for place in range(first, terms.starts[term + 1]):
            cursor = (terms.literals[place] >> 1) + 1
            entry = starts[cursor]
            starts[cursor] += 1
            entries[entry] = 2 * term + (terms.literals[place] & 1)
            for other in range(others):
                links[entry * others + other] = terms.literals[
                    first + other + (first + other >= place)
                ]
    return starts[:-1], entries, links
