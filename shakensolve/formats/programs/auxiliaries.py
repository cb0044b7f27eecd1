"""Removing the continuous variables that writers add to a model that has none.

CPLEX and GLPK write a range as an equation with a slack. SCIP and GAMS move the objective into a
constraint on a free variable.
"""

import math
from collections import Counter

from shakensolve.formats.errors import quoted
from shakensolve.formats.programs.program import Constraint, Expression, Program, Variable
from shakensolve.formats.source import Source


def without_auxiliaries(
    source: Source, program: Program, constraints: list[Constraint]
) -> list[Constraint]:
    """The constraints that remain. A variable that is removed is left in no term."""
    variables = program.variables
    reals = {
        at
        for at, each in enumerate(variables)
        if each.vartype == "REAL" and each.lower < each.upper
    }
    if not reals:
        return constraints
    places = [reals & {*each.expression.firsts, *each.expression.seconds} for each in constraints]
    counts = Counter(place for each in places for place in each)
    in_objective = reals & {*program.objective.firsts, *program.objective.seconds}
    kept = []
    for constraint, own in zip(constraints, places, strict=True):
        place = min(own, default=0)
        is_alone = len(own) == 1 and counts[place] == 1
        if is_alone and own == in_objective and _substitute(program, constraint, place):
            continue
        if is_alone and place not in in_objective:
            _absorb(variables[place], constraint, place)
        kept.append(constraint)
    if names := [each.name for each in variables if each.is_removed]:
        source.notes.append(
            f"these only carry the objective or a slack, and are not in a solution: {quoted(names)}"
        )
    return kept


def _absorb(variable: Variable, constraint: Constraint, place: int) -> None:
    """An equation with a slack is a range."""
    weight, rest = _split(constraint.expression, place)
    if weight and constraint.lower == constraint.upper:
        least, most = sorted((weight * variable.lower, weight * variable.upper))
        constraint.expression = rest
        constraint.lower, constraint.upper = constraint.lower - most, constraint.upper - least
        variable.remove()


def _substitute(program: Program, constraint: Constraint, place: int) -> bool:
    """The objective pushes a free variable against one side of its constraint."""
    variable = program.variables[place]
    weight, rest = _split(constraint.expression, place)
    cost, objective = _split(program.objective, place)
    if not (weight and cost) or (variable.lower, variable.upper) != (-math.inf, math.inf):
        return False
    factor = cost / weight
    side = constraint.lower if (factor > 0) == (program.sense == "min") else constraint.upper
    if not (math.isfinite(side) and constraint.lower <= constraint.upper):
        return False
    objective.add(factor * (side - rest.offset))
    for each, first, second in zip(rest.weights, rest.firsts, rest.seconds, strict=True):
        objective.add(-factor * each, first, second)
    program.objective = objective
    variable.remove()
    return True


def _split(expression: Expression, place: int) -> tuple[float, Expression]:
    """A variable's linear weight and the other terms. The weight is 0 if it is in a product."""
    own, rest = 0.0, Expression(offset=expression.offset)
    for weight, *ends in zip(
        expression.weights, expression.firsts, expression.seconds, strict=True
    ):
        if ends == [place, Expression.ONE]:
            own += weight
        elif place in ends:
            return 0.0, expression
        else:
            rest.add(weight, *ends)
    return own, rest
