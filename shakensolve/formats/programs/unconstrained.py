"""A program as a binary quadratic model, if it is one."""

import math

import numpy as np

from shakensolve.formats.errors import quoted
from shakensolve.formats.programs.program import Expression, Program, Variable
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective, assemble

_ONLY = "only unconstrained binary problems are read"


def objective_of(source: Source, program: Program) -> Objective:
    """Fixed variables become constants. Anything else that is no free bit or spin is refused."""
    source.check_size(len(program.variables))
    _fix_constants(source, program)
    values = [_fixed_value(source, variable) for variable in program.variables]
    free = [each for each, value in zip(program.variables, values, strict=True) if value is None]
    spins = [variable for variable in free if variable.vartype == "SPIN"]
    if 0 < len(spins) < len(free):
        raise source.error(f"{quoted(spins[0].name)} is a spin among bits; {_ONLY}")
    fixed = {v.name: x for v, x in zip(program.variables, values, strict=True) if x is not None}
    if fixed:
        source.notes.append(
            f"fixed variables are constants, and not in a solution: {quoted(fixed)}"
        )

    # Expression.ONE is the last place, and so one more fixed variable.
    is_free = np.array([value is None for value in values] + [False])
    factors = np.array([1.0 if value is None else value for value in values] + [1.0])
    objective = program.objective
    firsts, seconds = np.array(objective.firsts, int), np.array(objective.seconds, int)
    with np.errstate(over="ignore", invalid="ignore"):  # `assemble` reports an overflow
        weights = np.array(objective.weights) * factors[firsts] * factors[seconds]
        is_constant = ~is_free[firsts] & ~is_free[seconds] | (firsts == seconds) & bool(spins)
        offset = objective.offset + weights[is_constant].sum()
    ends = np.where(is_free[firsts], firsts, seconds), np.where(is_free[seconds], seconds, firsts)
    places = (np.cumsum(is_free) - 1)[np.array(ends)[:, ~is_constant]]
    labels, vartype = [variable.name for variable in free], "SPIN" if spins else "BINARY"
    function = assemble(source, labels, places, weights[~is_constant], vartype, offset=offset)
    return Objective(function, program.sense)


def _fix_constants(source: Source, program: Program) -> None:
    """Pyomo pins the variable that carries its constant by a constraint. No other is allowed."""
    for constraint in program.constraints:
        terms, value = constraint.expression, constraint.lower
        is_pin = terms.seconds == [Expression.ONE] and terms.weights == [1] and not terms.offset
        if is_pin and value == constraint.upper and not constraint.penalty:
            variable = program.variables[terms.firsts[0]]
            if variable.vartype == "REAL" and variable.lower <= value <= variable.upper:
                variable.lower = variable.upper = value
                continue
        raise source.error(f"{quoted(constraint.name)} is a constraint; {_ONLY}", constraint.line)


def _fixed_value(source: Source, variable: Variable) -> float | None:
    """The only value that a variable can take, or None for a free bit or spin."""
    lower, upper, name = variable.lower, variable.upper, quoted(variable.name)
    if variable.vartype == "SPIN":
        return None
    if variable.vartype != "REAL":
        lower, upper = float(np.ceil(lower)), float(np.floor(upper))
        if (lower, upper) == (0, 1):
            return None
    if lower == upper and math.isfinite(lower):
        return float(lower) + 0.0
    if not lower < upper:
        raise source.error(f"the bounds of {name} leave it no value", variable.line)
    what = "continuous" if variable.vartype == "REAL" else f"an integer from {lower:g} to {upper:g}"
    raise source.error(f"{name} is {what}, not binary; {_ONLY}", variable.line)
