"""Splitting a graph into blocks, merging its sites, and improving a state of it."""

from numpy import float64, int32, int64

from shakensolve.kernels.arrays import empty, zeros
from shakensolve.kernels.branching.literals import sign
from shakensolve.kernels.jit import kernel
from shakensolve.kernels.rows import Rows, push
from shakensolve.kernels.signatures import Bools, FloatTable, Indices, Ints, Longs


@kernel
def block_of_edges(starts: Indices, neighbours: Indices, edge_of: Longs) -> Ints:
    """Number the biconnected components, by the depth-first search of Hopcroft and Tarjan."""
    size = len(starts) - 1
    blocks, pending = empty(len(edge_of) // 2, int32), empty(len(edge_of) // 2, int64)
    depths, lowest = zeros(size, int64), zeros(size, int64)
    path, cursors, marks = empty(size + 1, int64), empty(size + 1, int64), empty(size + 1, int64)
    count = top = 0
    for root in range(size):
        depth = 0 if depths[root] else 1
        if depth:
            path[1], cursors[1], depths[root], lowest[root] = root, starts[root], 1, 1
        while depth:
            site, entry = path[depth], cursors[depth]
            if entry < starts[site + 1]:
                cursors[depth] += 1
                other = neighbours[entry]
                if not depths[other]:
                    depth += 1
                    path[depth], cursors[depth], marks[depth] = other, starts[other], top
                    depths[other] = lowest[other] = depth
                elif depths[other] < depth - 1:
                    lowest[site] = min(lowest[site], depths[other])
                else:
                    continue
                pending[top] = edge_of[entry]
                top += 1
                continue
            depth -= 1
            if depth and lowest[site] >= depth:  # nothing below reaches past the parent
                while top > marks[depth + 1]:
                    top -= 1
                    blocks[pending[top]] = count
                count += 1
            elif depth:
                lowest[path[depth]] = min(lowest[path[depth]], lowest[site])
    return blocks


@kernel
def merged(graph: Rows, literals: Ints, size: int) -> FloatTable:
    """The matrix W of the energy s'Ws / 2, once each site equals its literal of `size` spins."""
    matrix = zeros((size, size), float64)
    for site in range(len(literals)):
        for entry in range(graph.starts[site], graph.starts[site + 1]):
            first, second = literals[site], literals[graph.neighbours[entry]]
            matrix[first >> 1, second >> 1] += sign(first ^ second) * graph.weights[entry]
    return matrix


@kernel
def descend(graph: Rows, state: Bools) -> float:
    """Flip spins while that gains, and return the energy. Whole weights make it exact."""
    fields = zeros(len(state), float64)
    for site in range(len(state)):
        push(graph, fields, site, 2.0 * state[site] - 1)
    has_flipped, energy = True, 0.0
    while has_flipped:
        has_flipped, energy = False, 0.0
        for site in range(len(state)):
            spin = 2.0 * state[site] - 1
            energy += spin * fields[site] / 2
            if spin * fields[site] > 0:
                state[site], has_flipped = not state[site], True
                push(graph, fields, site, -2 * spin)
    return energy
