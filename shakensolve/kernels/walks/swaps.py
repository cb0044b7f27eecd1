"""Moves along dominant couplings, which keep one-hot groups, counts and permutations intact.

Two sites are *in conflict* if a dominant coupling punishes both being up. A swap turns one site off
and a site in conflict with it on. An exchange turns two sites off, and turns on the two sites that
are in conflict with both.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from shakensolve.kernels import rng
from shakensolve.kernels.arrays import empty, zeros
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.lanes import LANES, lowest_bit
from shakensolve.kernels.rows import Rows
from shakensolve.kernels.signatures import Floats, FloatTable, Indices, Longs, WordTable
from shakensolve.kernels.walks.walk import Walk, accepts, cost, flip, keep_if_best

FLIP, SWAP, EXCHANGE = range(3)


class Conflicts(NamedTuple):
    starts: Indices  # of each site's conflicts, in `entries`
    entries: Indices  # places in the model's rows
    bits: WordTable  # a bit for each pair of sites; empty where the model is too large
    table: FloatTable  # all couplings; empty where exchanges do not need it or it is too large
    can_exchange: bool  # whether enough pairs of sites have an exchange for it to be worth trying


class Trials(NamedTuple):
    batches: Longs  # how many moves of each kind to try in a turn
    accepted: Longs  # counted by kind
    changes: Floats  # what the latest moves would have cost; its length is a power of two


@kernel
def find_conflicts(rows: Rows, share: float, bits: WordTable) -> tuple[Indices, Indices]:
    """Per site, the entries over `share` of its largest. Marks them in `bits`, if it has rows."""
    starts, neighbours, weights = rows
    conflict_starts, entries = zeros(len(starts), np.uint32), empty(len(weights), np.uint32)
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
        conflict_starts[site + 1] = count
    return conflict_starts, entries[:count]


@inline
def _coupling(rows: Rows, table: FloatTable, site: int, other: int) -> float:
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
def _common_conflicts(bits: WordTable, first: int, second: int) -> tuple[int, int]:
    """The sites in conflict with both of these if there are just two, and otherwise -1."""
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
def run(
    rows: Rows,
    conflicts: Conflicts,
    walk: Walk,
    temperature: float,
    work: float,
    seed: uint64,
    trials: Trials,
) -> int:
    """Try a batch of moves of each kind in turn. Returns the number of moves priced."""
    (_, neighbours, weights), (conflict_starts, entries, bits, table, _) = rows, conflicts
    (batches, accepted, changes), rates = trials, walk.rates
    fields, state = walk.local_fields, walk.state
    size, last = len(conflict_starts) - 1, len(changes) - 1
    exchange_trial = rates.exchange_trial + rates.exchange_trial_per_two_words * (
        bits.shape[1] // 2
    )
    ups, place_of, count = empty(size, np.int64), empty(size, np.int64), 0
    for site in range(size):
        ups[count], place_of[site] = site, count
        count += state[site]
    move = empty(4, np.int64)
    spent, moves, cursor = 0.0, 0, rng.below(seed, size)
    while spent < work:
        for kind in range(3):
            spent += batches[kind] * (rates.flip_trial, rates.swap_trial, exchange_trial)[kind]
            for _ in range(batches[kind] if count or kind == FLIP else 0):
                seed = rng.advance(seed)
                if kind == FLIP:
                    move[0] = cursor = cursor + 1 if cursor + 1 < size else 0
                    change = cost(walk, cursor)
                else:
                    a = move[0] = ups[rng.below(seed, count)]
                    seed = rng.advance(seed)
                    if kind == SWAP:
                        choices = conflict_starts[a + 1] - conflict_starts[a]
                        if not choices:
                            continue
                        edge = entries[conflict_starts[a] + rng.below(seed, choices)]
                        c = move[1] = neighbours[edge]
                        change = np.inf if state[c] else fields[c] - fields[a] - weights[edge]
                    else:
                        b = move[1] = ups[rng.below(seed, count)]
                        c, d = move[2], move[3] = _common_conflicts(bits, a, b)
                        if c < 0 or a == b or state[c] or state[d]:
                            continue
                        change = fields[c] + fields[d] - fields[a] - fields[b]
                        change += _coupling(rows, table, a, b) + _coupling(rows, table, c, d)
                        change -= _coupling(rows, table, a, c) + _coupling(rows, table, a, d)
                        change -= _coupling(rows, table, b, c) + _coupling(rows, table, b, d)
                changes[moves & last] = change
                moves += 1
                if accepts(change, temperature, seed):
                    accepted[kind] += 1
                    for step in range(1 << kind):
                        site = move[step]
                        spent += flip(rows, walk, site)
                        if state[site]:
                            ups[count], place_of[site] = site, count
                            count += 1
                        else:
                            count -= 1
                            ups[place_of[site]], place_of[ups[count]] = ups[count], place_of[site]
                    spent += keep_if_best(walk)
    return moves
