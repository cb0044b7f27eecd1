"""Merging the spins on which several states agree."""

import numpy as np
from numpy import float64, int32, uint64

from shakensolve.kernels.arrays import empty, zeros
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.rows import Rows
from shakensolve.kernels.signatures import Bools, Floats, Ints, Words

FIXED = -1  # the cluster of the spins that never flip


@inline
def _root(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@inline
def _join(parents: Ints, first: int, second: int) -> None:
    first, second = _root(parents, first), _root(parents, second)
    parents[max(first, second)] = min(first, second)


@kernel
def find(fields: Floats, rows: Rows, differences: Words) -> tuple[Ints, int]:
    """Number the connected sets of sites that have equal words of differences from one state.

    A field is an edge to a fixed spin. Without any, the largest cluster is fixed, by symmetry.
    """
    (starts, neighbours, _), size = rows, len(fields)
    parents, sizes = empty(size + 1, int32), empty(size + 1, int32)
    for site in range(size + 1):
        parents[site], sizes[site] = site, 0
    has_fields = False
    for site in range(size):
        has_fields |= fields[site] != 0
        if fields[site] != 0 and differences[site] == 0:
            _join(parents, site, size)
        for edge in range(uint64(starts[site]), uint64(starts[site + 1])):
            other = np.int64(neighbours[edge])
            if other < site and differences[other] == differences[site]:
                _join(parents, site, other)
    largest = 0
    for site in range(size + 1):
        root = parents[site] = parents[parents[site]]  # a parent comes before its child
        sizes[root] += 1
        largest = root if sizes[root] > sizes[largest] else largest
    fixed = parents[size] if has_fields else largest
    clusters = empty(size, int32)
    count = 0
    for site in range(size):
        if parents[site] == fixed:
            clusters[site] = FIXED
        elif parents[site] == site:
            clusters[site] = count
            count += 1
        else:
            clusters[site] = clusters[parents[site]]
    return clusters, count


@kernel
def merge(
    fields: Floats, graph: Rows, state: Bools, clusters: Ints, count: int
) -> tuple[Floats, Ints, Ints, Floats]:
    """The fields and edges of a spin model over clusters, in which up means "as in `state`"."""
    starts, neighbours, weights = graph
    last, previous = zeros(count, int32), empty(len(fields), int32)  # lists, from 1
    for site in range(len(fields)):
        if clusters[site] != FIXED:
            previous[site], last[clusters[site]] = last[clusters[site]], site + 1
    merged_fields = zeros(count, float64)
    room = len(weights) // 2
    rows, columns, sums = empty(room, int32), empty(room, int32), empty(room, float64)
    place_of = zeros(count, int32)  # one more than where a row holds each column
    used = 0
    for cluster in range(count):
        row_start, site = used, last[cluster] - 1
        while site >= 0:
            merged_fields[cluster] += fields[site] if state[site] else -fields[site]
            for edge in range(uint64(starts[site]), uint64(starts[site + 1])):
                other = clusters[neighbours[edge]]
                if other >= cluster:
                    continue
                weight = weights[edge] * (1 - 2 * (state[site] != state[neighbours[edge]]))
                if other == FIXED:
                    merged_fields[cluster] += weight
                elif place_of[other] > row_start:
                    sums[place_of[other] - 1] += weight
                else:
                    rows[used], columns[used], sums[used] = cluster, other, weight
                    used += 1
                    place_of[other] = used
            site = previous[site] - 1
    return merged_fields, rows[:used], columns[:used], sums[:used]
