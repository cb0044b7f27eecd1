"""Multipliers of odd-cycle inequalities: finding good ones, and what they prove."""

import numpy as np
from numpy import float64, int64, uint64

from shakensolve.kernels.arrays import empty
from shakensolve.kernels.branching.literals import sign
from shakensolve.kernels.branching.odd_cycles import Cycles
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.signatures import Floats, Ints, Longs

_SWEEPS_PER_MOVE = 2
_SIGNS = np.array([1.0, -1.0])  # of a literal; a look-up is quicker than a conversion


@kernel
def reduce_costs(costs: Longs, cycles: Cycles, multipliers: Longs) -> int:
    """Add each inequality, times its multiplier, to the costs. Returns their right-hand side."""
    total = 0
    for row in range(len(multipliers)):
        total += multipliers[row] * (cycles.starts[row + 1] - cycles.starts[row] - 2)
        for place in range(cycles.starts[row], cycles.starts[row + 1]):
            costs[cycles.literals[place] >> 1] += sign(cycles.literals[place]) * multipliers[row]
    return total


@inline
def _clipped(value: float) -> float:
    return min(1.0, max(-1.0, value))


@inline
def _excess(cycles: Cycles, row: int, values: Floats) -> float:
    first, last = uint64(cycles.starts[row]), uint64(cycles.starts[row + 1])
    excess = 2.0 - int64(last - first)
    for place in range(first, last):
        literal = uint64(cycles.literals[place])
        excess += _SIGNS[literal & uint64(1)] * _clipped(values[literal >> uint64(1)])
    return excess


@inline
def _pull(cycles: Cycles, row: int, force: float, gives: Floats, aims: Floats) -> None:
    for place in range(uint64(cycles.starts[row]), uint64(cycles.starts[row + 1])):
        literal = uint64(cycles.literals[place])
        aims[literal >> uint64(1)] -= gives[literal] * force


@kernel
def ascend(
    costs: Floats,
    fixed: Ints,
    cycles: Cycles,
    values: Floats,
    multipliers: Floats,
    softness: float,
    moves: int,
) -> float:
    """The proximal point method, with Hildreth's steps on one multiplier at a time.

    A spring ties each edge to its value, and each move takes the values to the springs' minimum.
    Returns the Lagrangian, which estimates the bound long before the multipliers prove it.
    """
    aims = empty(len(costs), float64)  # where its spring and its reduced cost would put an edge
    gives = empty(2 * len(costs), float64)  # how far a unit of cost moves a literal's edge
    rates = empty(len(multipliers), float64)
    for edge in range(len(costs)):
        give = 0.0 if fixed[edge] else softness
        values[edge] = fixed[edge] if fixed[edge] else values[edge]
        gives[2 * edge], gives[2 * edge + 1] = give, -give
        aims[edge] = values[edge] - give * costs[edge]
    for row in range(len(multipliers)):
        total = 0.0
        for place in range(cycles.starts[row], cycles.starts[row + 1]):
            total += abs(gives[cycles.literals[place]])
        rates[row] = 1 / max(total, softness)
        _pull(cycles, row, multipliers[row], gives, aims)
    for _ in range(moves):
        for _ in range(_SWEEPS_PER_MOVE):
            for row in range(len(multipliers)):
                change = max(-multipliers[row], rates[row] * _excess(cycles, row, aims))
                if change:
                    multipliers[row] += change
                    _pull(cycles, row, change, gives, aims)
        for edge in range(len(costs)):
            value = _clipped(aims[edge])
            aims[edge] += value - values[edge]
            values[edge] = value
    total = 0.0
    for edge in range(len(costs)):
        total += costs[edge] * values[edge]
    for row in range(len(multipliers)):
        total += multipliers[row] * _excess(cycles, row, values)
    return total
