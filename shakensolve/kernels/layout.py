"""Graph passes that the planner needs: colours, tiles, directions, and a first quench."""

import numpy as np
from numpy import ndarray, uint64

from shakensolve.kernels.jit import kernel


@kernel
def colour(starts: ndarray, neighbours: ndarray) -> ndarray:
    """Greedy colours in breadth-first order, which gives a bipartite graph just two."""
    size = len(starts) - 1
    unseen, queued = size + 1, size
    colours = np.empty(size, np.uint32)
    taken_at = np.empty(size + 2, np.int64)
    for site in range(size):
        colours[site], taken_at[site] = unseen, -1
    queue = np.empty(size, np.int64)
    head = tail = 0
    for root in range(size):
        if colours[root] == unseen:
            queue[tail] = root
            tail += 1
        while head < tail:
            site = queue[head]
            head += 1
            for edge in range(uint64(starts[site]), uint64(starts[site + 1])):
                other = neighbours[edge]
                if colours[other] == unseen:
                    colours[other], queue[tail] = queued, other
                    tail += 1
                taken_at[colours[other]] = site
            free = 0
            while taken_at[free] == site:
                free += 1
            colours[site] = free
    return colours


@kernel
def split_into_tiles(starts: ndarray, neighbours: ndarray, weights: ndarray, count: int) -> ndarray:
    """Give each site in turn the tile that it is least coupled to, a few times over."""
    size = len(starts) - 1
    tiles = np.arange(size) % count
    for _ in range(4):
        for site in range(size):
            ties = np.zeros(count)
            for edge in range(starts[site], starts[site + 1]):
                ties[tiles[neighbours[edge]]] += abs(weights[edge])
            for tile in range(count):
                if ties[tile] < ties[tiles[site]]:
                    tiles[site] = tile
    return tiles


@kernel
def balance(starts: ndarray, neighbours: ndarray, edge_of: ndarray) -> ndarray:
    """Direct edges along Euler trails, so that in- and out-degrees differ by one at most.

    `edge_of` numbers the edge of each entry. Returns the site that each edge leaves.
    """
    size = len(starts) - 1
    tails = np.full(len(edge_of) // 2, -1, np.int64)
    cursors = starts[:-1].copy()
    is_odd = (starts[1:] - starts[:-1]) % 2 == 1
    for closed in (False, True):  # a trail from an odd site ends at another; the rest are cycles
        for root in range(size):
            if not closed and not is_odd[root]:
                continue
            site = root
            while cursors[site] < starts[site + 1]:
                entry = cursors[site]
                cursors[site] += 1
                if tails[edge_of[entry]] < 0:
                    tails[edge_of[entry]] = site
                    site = int(neighbours[entry])
            is_odd[root] = is_odd[site] = False
    return tails


@kernel
def descend(
    bases: ndarray,
    starts: ndarray,
    neighbours: ndarray,
    weights: ndarray,
    state: ndarray,
    max_sweeps: int,
) -> ndarray:
    """Flip downhill until a sweep changes nothing. Returns what each flip would then cost."""
    costs = np.empty(len(bases))
    for _ in range(max_sweeps):
        has_moved = False
        for node in range(len(bases)):
            field = bases[node]
            for edge in range(uint64(starts[node]), uint64(starts[node + 1])):
                field += weights[edge] * state[neighbours[edge]]
            flips = field > 0 if state[node] else field < 0
            state[node] ^= flips
            has_moved |= flips
            costs[node] = abs(field)
        if not has_moved:
            break
    return costs
