"""Exact elimination of spins that have few neighbours, or one that outweighs the rest.

The graph is held as linked lists of half-edges: 2e and 2e + 1 are the ends of edge e. A field is
an edge to one more spin, which stays up. A dead edge has weight 0 and leaves a list when seen.
"""

from typing import NamedTuple

import numpy as np
from numpy import float64, int32

from shakensolve.kernels.arrays import empty, zeros
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.rows import Rows
from shakensolve.kernels.signatures import Bools, Floats, FloatTable, Ints, IntTable

_MAX_PASSES = 20  # a guard: each pass costs a scan, and late ones find few spins


class Steps(NamedTuple):
    gone: Ints  # the sites eliminated, in turn
    deciders: IntTable  # for each, up to three spins that fix it
    pulls: FloatTable  # its couplings to those


class _Lists(NamedTuple):
    heads: Ints  # each site's first half-edge
    links: Ints  # each half-edge's next
    targets: Ints  # the site at each half-edge's far end
    weights: Floats  # by edge


@inline
def _link(lists: _Lists, edge: int, first: int, second: int, weight: float) -> int:
    heads, links, targets, weights = lists
    weights[edge] = weight
    targets[2 * edge], links[2 * edge], heads[first] = second, heads[first], 2 * edge
    targets[2 * edge + 1], links[2 * edge + 1], heads[second] = first, heads[second], 2 * edge + 1
    return edge + 1


@inline
def _tidy(lists: _Lists, site: int, seen: Ints, halves: Ints) -> int:
    """Add up a site's parallel edges, and list its live half-edges. Returns their number."""
    heads, links, targets, weights = lists
    found, half = 0, heads[site]
    while half >= 0:
        if weights[half >> 1] != 0:
            place = seen[targets[half]]
            if place < found and targets[halves[place]] == targets[half]:
                weights[halves[place] >> 1] += weights[half >> 1]
                weights[half >> 1] = 0
            else:
                seen[targets[half]], halves[found] = found, half
                found += 1
        half = links[half]
    degree, heads[site] = 0, -1
    for place in range(found):
        half = halves[place]
        if weights[half >> 1] != 0:
            halves[degree], links[half], heads[site] = half, heads[site], half
            degree += 1
    return degree


@kernel
def eliminate(
    fields: Floats, graph: Rows, deciders: IntTable, pulls: FloatTable
) -> tuple[Ints, Ints, Floats, Ints]:
    """Returns the edges that are left, and the sites eliminated.

    For each of those in turn, `deciders` gets up to three spins that fix it, with their `pulls`.
    """
    (starts, neighbours, couplings), size = graph, len(fields)
    room = len(couplings) + 5 * size
    heads, weights = empty(size + 1, int32), empty(room, float64)
    for site in range(size + 1):
        heads[site] = -1
    targets = empty(2 * room, int32)
    lists = _Lists(heads, empty(2 * room, int32), targets, weights)
    used = np.int64(0)
    for site in range(size):
        if fields[site] != 0:
            used = _link(lists, used, int32(site), int32(size), fields[site])
        for entry in range(starts[site], starts[site + 1]):
            if neighbours[entry] < site:
                used = _link(lists, used, int32(site), int32(neighbours[entry]), couplings[entry])

    gone = empty(size, int32)
    seen, halves = zeros(size + 1, int32), empty(size + 1, int32)
    is_checked = zeros(size + 1, int32)
    count = 0
    for _ in range(_MAX_PASSES):
        before = count
        for site in range(size):
            if is_checked[site]:
                continue
            is_checked[site] = True
            degree = _tidy(lists, site, seen, halves)
            total = 0.0
            for place in range(degree):  # the strongest goes first
                total += abs(weights[halves[place] >> 1])
                if abs(weights[halves[place] >> 1]) > abs(weights[halves[0] >> 1]):
                    halves[0], halves[place] = halves[place], halves[0]
            is_led = degree > 0 and 2 * abs(weights[halves[0] >> 1]) >= total
            if not (is_led or degree <= 3) or used + degree > room:
                continue
            for place in range(1 if is_led else degree):
                deciders[count, place] = targets[halves[place]]
                pulls[count, place] = weights[halves[place] >> 1]
            for place in range(degree):
                half = halves[place]
                if is_led and place:  # it follows its leader, who inherits its edges
                    weight = -np.sign(pulls[count, 0]) * weights[half >> 1]
                    used = _link(lists, used, targets[halves[0]], targets[half], weight)
                elif not is_led:  # a star of three becomes a triangle
                    a, b, c = pulls[count, place], pulls[count, place - 1], pulls[count, place - 2]
                    weight = (abs(a - b + c) + abs(a - b - c) - abs(a + b + c) - abs(a + b - c)) / 4
                    used = _link(lists, used, targets[half], deciders[count, place - 1], weight)
                weights[half >> 1] = 0
                is_checked[targets[half]] = False
            gone[count] = site
            count += 1
        if count == before:
            break

    rows, columns, sums = empty(used, int32), empty(used, int32), empty(used, float64)
    left = 0
    for site in range(size):
        for place in range(_tidy(lists, site, seen, halves)):
            half = halves[place]
            if targets[half] > site:
                rows[left], columns[left], sums[left] = site, targets[half], weights[half >> 1]
                left += 1
    return rows[:left], columns[:left], sums[:left], gone[:count]


@kernel
def restore(steps: Steps, state: Bools) -> None:
    """Give each eliminated site its best value. `state` ends with the spin that stays up."""
    gone, deciders, pulls = steps
    for step in range(len(gone) - 1, -1, -1):
        field = 0.0
        for place in range(3):
            field += pulls[step, place] if state[deciders[step, place]] else -pulls[step, place]
        if field != 0:
            state[gone[step]] = field < 0
