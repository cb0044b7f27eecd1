"""Annealing by compound moves, while each hard row's weight follows how often it is violated."""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from shakensolve.kernels.constrained.proposals import partner, random_step
from shakensolve.kernels.constrained.records import MAX_MOVE, NONE, Walk
from shakensolve.kernels.constrained.repairs import best_repair
from shakensolve.kernels.constrained.walk import (
    apply,
    below,
    commit,
    extend,
    overshoot,
    row_cost,
    undo,
    uniform,
)
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.signatures import Floats

# The kinds of move. A chain repairs the rows that it breaks, one after another, and is made as
# soon as it is cheap enough. A mending chain starts from a row that is violated already.
SINGLE, PAIR, SHORT_CHAIN, LONG_CHAIN, MENDING = range(5)
KINDS = 5

# Set by trial on the models of the benchmarks' constraints study.
_SHORT_REPAIRS, _LONG_REPAIRS, _BREADTH = 3, MAX_MOVE // 2 - 2, 8
_LEAST_SHARE = 0.08  # of the time, for a kind of move, beside the most useful kind's 1
_MEMORY = 0.995  # of a kind's record, from one of its batches to the next
_LEVEL_MOVE_WORTH = 0.1  # beside a move that changes the cost
_HOPELESS = 30.0  # temperatures: a move that costs more needs no random number to be refused


class Pressure(NamedTuple):
    """How weights change. After each batch of moves, a hard row's is multiplied by one of these."""

    rise: float  # if it is violated
    leak: float  # if only others are
    fall: float  # if none is
    least: float  # the bounds on the weight of a row's `unit`
    most: float
    batch: float  # its work
    gives_credit: bool  # whether slack earns anything


class Mix(NamedTuple):
    """For each kind of move: its recent work and worth, and its work divided by its share."""

    work: Floats
    worth: Floats
    turns: Floats


@kernel
def run(walk: Walk, mix: Mix, pressure: Pressure, temperature: float, work: float) -> int:
    """Returns how many moves went uphill."""
    status, uphill = walk.status[0], 0
    status.work, status.objective_weight = 0.0, 1.0
    while status.work < work:
        kind, began, worth = _next_kind(walk, mix), status.work, 0.0
        while status.work < began + pressure.batch:
            if kind == MENDING and not status.num_violated:
                break
            cost, length = _try_move(walk, kind, temperature, pressure.gives_credit)
            is_level = abs(cost) <= 1e-6 * temperature
            worth += length * (_LEVEL_MOVE_WORTH if is_level else 1.0)
            uphill += cost > 0 and not is_level
        _record(mix, kind, status.work - began, worth)
        _adapt_weights(walk, pressure)
    return uphill


@inline
def _try_move(walk: Walk, kind: int, temperature: float, gives_credit: bool) -> tuple[float, int]:
    """The cost of the move and the number of sites that it changed, or zeros if it was refused."""
    status = walk.status[0]
    status.work += walk.rates.trial
    repairs = 0 if kind <= PAIR else _LONG_REPAIRS if kind == LONG_CHAIN else _SHORT_REPAIRS
    change, penalty, allowed, row = 0.0, 0.0, -1.0, NONE
    if kind == MENDING:
        row = int64(walk.violated[below(status, status.num_violated)])
    else:
        site, step = random_step(walk)
        change = extend(walk, site, step)
        if kind == PAIR:
            status.work += walk.rates.trial
            site, step = partner(walk, site, step)
            if site == NONE:
                undo(walk)
                return 0.0, 0
            change += extend(walk, site, step)
    least = -np.inf if repairs or gives_credit else change - status.penalty
    if least <= _HOPELESS * temperature:
        allowed = -temperature * np.log(uniform(status))
    while least <= allowed:
        if row != NONE:
            _, site, step = best_repair(walk, walk.rows[row], _BREADTH, temperature)
            if site == NONE:
                break
            change += extend(walk, site, step)
        penalty += apply(walk)
        if change + penalty <= allowed:
            length = status.num_moved
            commit(walk, change)
            return change + penalty, length
        row = _still_broken(walk) if repairs else NONE
        if row == NONE:
            break
        repairs -= 1
    undo(walk)
    return 0.0, 0


@inline
def _still_broken(walk: Walk) -> int:
    """One of the rows that are worse than before the move, or NONE."""
    status = walk.status[0]
    while status.num_broken:
        place = below(status, status.num_broken)
        row = walk.rows[walk.broken[place]]
        if overshoot(row, row.activity) > row.excess:
            return int64(walk.broken[place])
        status.num_broken -= 1
        walk.broken[place] = walk.broken[status.num_broken]
    return NONE


@inline
def _next_kind(walk: Walk, mix: Mix) -> int:
    kind = SINGLE
    for other in range(PAIR, KINDS if len(walk.rows) else SHORT_CHAIN):
        if other == MENDING and not walk.status[0].num_violated:
            mix.turns[other] = max(mix.turns[other], mix.turns[kind])  # it cannot save them up
        elif mix.turns[other] < mix.turns[kind]:
            kind = other
    return kind


@inline
def _record(mix: Mix, kind: int, work: float, worth: float) -> None:
    mix.work[kind] = _MEMORY * mix.work[kind] + work
    mix.worth[kind] = _MEMORY * mix.worth[kind] + worth
    most = 1e-300
    for other in range(MENDING):  # mending nearly always succeeds, so it sets no standard
        most = max(most, mix.worth[other] / mix.work[other])
    mix.turns[kind] += work / min(1.0, _LEAST_SHARE + mix.worth[kind] / mix.work[kind] / most)


@inline
def _adapt_weights(walk: Walk, pressure: Pressure) -> None:
    status = walk.status[0]
    relief = pressure.leak if status.num_violated else pressure.fall
    status.penalty = 0.0
    for index in range(uint64(len(walk.rows))):
        row = walk.rows[index]
        if not row.is_soft:
            weight = row.weight * (pressure.rise if row.excess else relief)
            if pressure.least <= weight * row.unit <= pressure.most:
                row.weight = weight
        if row.excess:
            status.penalty += row_cost(row, row.excess)
    status.work += walk.rates.trial + walk.rates.row * len(walk.rows)
