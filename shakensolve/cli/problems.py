"""The options and output of every command that reads a problem."""

import math
from collections.abc import Callable
from typing import Any

import click

from shakensolve.cli.terminal import note, show
from shakensolve.formats import Problem, read
from shakensolve.formats.names import READABLE

SEED = click.IntRange(0, 2**31 - 1)
COUNT = click.IntRange(1, 10**9)

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


class Number(click.ParamType):
    """A finite number of at least `least`, or one of some words."""

    name = "number"

    def __init__(self, least: float = -math.inf, words: tuple[str, ...] = ()) -> None:
        self._least, self._words = least, words

    def convert(self, value: Any, param: Any, context: Any) -> float | str:
        if value in self._words:
            return value
        number = click.FLOAT.convert(value, param, context)
        if not math.isfinite(number):
            self.fail(f"{value!r} is not finite", param, context)
        if number < self._least:
            self.fail(f"{value!r} is less than {self._least}", param, context)
        return number


SECONDS, Q = Number(0), Number(0, ("auto", "theorem"))


def problem_options(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        click.argument("file"),
        click.option(
            "--format",
            type=click.Choice(READABLE, case_sensitive=False),
            metavar="NAME",
            help=f"{', '.join(READABLE)}. By default it is detected.",
        ),
        click.option("--maximize/--minimize", default=None, help="In place of the format's sense."),
        click.option("--index", type=COUNT, help="Which instance of a file that holds several."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def load(file: str, format: str | None, maximize: bool | None, index: int | None) -> Problem:
    sense = None if maximize is None else "max" if maximize else "min"
    problem = read(file, format, sense, index or 1)
    for text in problem.notes:
        note(text)
    return problem


def summary(problem: Problem) -> str:
    bqm, sense = problem.bqm, "maximize" if problem.sense == "max" else "minimize"
    sizes = f"{bqm.num_variables} {bqm.vartype.name.lower()} variables, {bqm.num_interactions}"
    return f"{problem.format}, {sense} ({sizes} couplings)"


def show_problem(problem: Problem) -> None:
    show("format", summary(problem))
