"""A program as its file has it, before anything is asked of it."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field

INFINITY = 1e20  # solvers write 1e20 or more for a bound that is none


@dataclass
class Variable:
    name: Hashable
    line: int | None = None  # the one that last said anything about its type or bounds
    vartype: str = "REAL"  # as dimod names them
    lower: float = 0.0
    upper: float = math.inf
    is_removed: bool = False  # it is in no term, and no part of a solution

    def remove(self) -> None:
        self.is_removed, self.lower, self.upper = True, 0.0, 0.0

    def make_binary(self) -> None:
        self.vartype, self.lower, self.upper = "BINARY", max(self.lower, 0), min(self.upper, 1)


@dataclass
class Expression:
    """A sum of terms `weight * first * second`, by the places of the variables.

    A linear term has `ONE` for its second.
    """

    ONE = -1

    firsts: list[int] = field(default_factory=list)
    seconds: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    offset: float = 0.0

    def add(self, weight: float, first: int = ONE, second: int = ONE) -> None:
        if first == self.ONE:
            self.offset += weight
        else:
            self.firsts.append(first)
            self.seconds.append(second)
            self.weights.append(weight)


@dataclass
class Constraint:
    """`lower <= expression <= upper`."""

    name: Hashable
    line: int | None = None
    expression: Expression = field(default_factory=Expression)
    lower: float = -math.inf
    upper: float = math.inf
    penalty: tuple[float, str] | None = None  # a soft one's weight, and "linear" or "quadratic"
    is_discrete: bool = False

    def limit(self, sense: str, value: float) -> None:
        """Add `expression sense value`, where the sense has a "<", a ">" or neither."""
        if "<" not in sense:
            self.lower = value
        if ">" not in sense:
            self.upper = value


@dataclass
class Program:
    sense: str = "min"
    objective: Expression = field(default_factory=Expression)
    variables: list[Variable] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    _places: dict[Hashable, int] = field(default_factory=dict)

    def place(self, name: Hashable, line: int | None = None) -> int:
        """The place of a variable, which is added if it is new."""
        if name not in self._places:
            self._places[name] = len(self.variables)
            self.variables.append(Variable(name, line))
        return self._places[name]

    def declare(self, name: Hashable, line: int | None = None) -> Variable:
        """A variable, for a line that gives its type or its bounds."""
        variable = self.variables[self.place(name)]
        variable.line = line
        return variable


def as_bound(value: float) -> float:
    return value if abs(value) < INFINITY else math.copysign(math.inf, value)
