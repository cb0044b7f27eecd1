"""Moves along dominant couplings, which keep one-hot groups, counts and permutations intact.

Two sites are *rivals* if a dominant coupling punishes both being up. A swap hands over from a
site to a rival. An exchange hands over from two sites to two rivals that they have in common.
"""

import numpy as np
from numpy import ndarray, uint64

from shakensolve.kernels import rng
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.lanes import LANES, lowest_bit
from shakensolve.kernels.walks import Rows, Walk, accepts, cost, flip, keep_if_best

FLIP, SWAP, EXCHANGE = range(3)


@kernel
def find_rivals(rows: Rows, share: float, bits: ndarray) -> tuple[ndarray, ndarray]:
    """Per site, the entries over `share` of its largest. Marks them in `bits`, if it has rows."""
    starts, neighbours, weights = rows
    rival_starts, entries = np.zeros(len(starts), np.uint32), np.empty(len(weights), np.uint32)
    count = 0
    for site in range(len(starts) - 1):
        largest = 0.0
        for edge in range(starts[site], starts[site + 1]):
            largest = max(largest, weights[edge])
        for edge in range(starts[site], starts[site + 1]):
            if weights[edge] > share * largest:
                entries[count] = edge
                count += 1
                if len(bits):
                    word, bit = divmod(np.int64(neighbours[edge]), LANES)
                    bits[site, word] |= uint64(1) << uint64(bit)
        rival_starts[site + 1] = count
    return rival_starts, entries[:count]


@inline
def _coupling(rows: Rows, table: ndarray, site: int, other: int) -> float:
    """From the table if there is one, or else by bisecting a sorted row."""
    if len(table):
        return table[uint64(site), uint64(other)]
    starts, neighbours, weights = rows
    low, length = np.int64(starts[site]), np.int64(starts[site + 1]) - starts[site]
    while length > 1:
        half = length >> 1
        low += half * (neighbours[uint64(low + half)] <= other)
        length -= half
    return weights[low] if length and neighbours[low] == other else 0.0


@inline
def _common_rivals(bits: ndarray, first: int, second: int) -> tuple[int, int]:
    """Two sites' common rivals if there are just two, and otherwise -1."""
    # Branch-free passes that vectorise: the first and the last word that hold any.
    low, high = bits.shape[1], 0
    for word in range(bits.shape[1]):
        is_shared = (bits[uint64(first), word] & bits[uint64(second), word]) != 0
        low, high = min(low, word if is_shared else 1 << 30), max(high, word if is_shared else 0)
    if low > high:
        return -1, -1
    lower, upper = bits[first, low] & bits[second, low], bits[first, high] & bits[second, high]
    if low == high:
        upper &= upper - uint64(1)
    if not upper or upper & (upper - uint64(1)):
        return -1, -1
    return low * LANES + lowest_bit(lower), high * LANES + lowest_bit(upper)


@kernel
def walk_along_rivals(
    rows: Rows,
    rivals: tuple[ndarray, ndarray, ndarray, ndarray],
    walk: Walk,
    temperature: float,
    allowance: float,
    seed: uint64,
    changes: ndarray,
    batches: ndarray,
    accepted: ndarray,
) -> int:
    """Try `batches[kind]` moves of each kind in turn, counting those `accepted`.

    Returns the number of moves priced. What the latest would have cost is left in `changes`.
    """
    (_, neighbours, weights), (rival_starts, entries, bits, table) = rows, rivals
    rises, state = walk[0], walk[1]
    size, last = len(rival_starts) - 1, len(changes) - 1
    ups, place_of, count = np.empty(size, np.int64), np.empty(size, np.int64), 0
    for site in range(size):
        ups[count], place_of[site] = site, count
        count += state[site]
    move = np.empty(4, np.int64)
    work, moves, cursor = 0.0, 0, rng.below(seed, size)
    while work < allowance:
        for kind in range(3):
            work += batches[kind] * (3, 9, 30 + bits.shape[1] // 2)[kind]
            for _ in range(batches[kind] if count or kind == FLIP else 0):
                seed = rng.advance(seed)
                if kind == FLIP:
                    move[0] = cursor = cursor + 1 if cursor + 1 < size else 0
                    change = cost(walk, cursor)
                else:
                    a = move[0] = ups[rng.below(seed, count)]
                    seed = rng.advance(seed)
                    if kind == SWAP:
                        choices = rival_starts[a + 1] - rival_starts[a]
                        if not choices:
                            continue
                        edge = entries[rival_starts[a] + rng.below(seed, choices)]
                        c = move[1] = neighbours[edge]
                        change = np.inf if state[c] else rises[c] - rises[a] - weights[edge]
                    else:
                        b = move[1] = ups[rng.below(seed, count)]
                        c, d = move[2], move[3] = _common_rivals(bits, a, b)
                        if c < 0 or a == b or state[c] or state[d]:
                            continue
                        change = rises[c] + rises[d] - rises[a] - rises[b]
                        change += _coupling(rows, table, a, b) + _coupling(rows, table, c, d)
                        change -= _coupling(rows, table, a, c) + _coupling(rows, table, a, d)
                        change -= _coupling(rows, table, b, c) + _coupling(rows, table, b, d)
                changes[moves & last] = change
                moves += 1
                if accepts(change, temperature, seed):
                    accepted[kind] += 1
                    for step in range(1 << kind):
                        site = move[step]
                        work += flip(rows, walk, site)
                        if state[site]:
                            ups[count], place_of[site] = site, count
                            count += 1
                        else:
                            count -= 1
                            ups[place_of[site]], place_of[ups[count]] = ups[count], place_of[site]
                    work += keep_if_best(walk)
    return moves
