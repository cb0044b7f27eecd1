"""`shakensolve check`."""

import json
import math

import click

from shakensolve.cli import problems
from shakensolve.cli.solutions import SavedSolution
from shakensolve.cli.terminal import note, number, show
from shakensolve.formats.names import READABLE


@click.command()
@problems.problem_options
@click.argument("solution")
@problems.json_option
def check(
    file: str,
    format: str | None,
    maximize: bool | None,
    index: int | None,
    solution: str,
    as_json: bool,
) -> None:
    """Work out the objective of a saved SOLUTION of FILE.

    Unless told otherwise, FILE is read as it was when the solution was saved.
    """
    saved = SavedSolution(solution)
    fields = saved.fields
    if fields.get("file") == click.format_filename(file, shorten=True) or file == "-":
        format = format or (fields.get("format") if fields.get("format") in READABLE else None)
        if maximize is None and fields.get("sense") in ("min", "max"):
            maximize = fields["sense"] == "max"
        if index is None and type(fields.get("index")) is int and fields["index"] > 0:
            index = fields["index"]
    problem = problems.load(file, format, maximize, index)
    objective = problem.objective(problem.bqm.energy(saved.sample(problem.bqm)))
    claimed = fields.get("objective")
    if isinstance(claimed, float) and not math.isclose(claimed, objective, abs_tol=1e-12):
        note(f"the solution was saved with another objective, {number(claimed)}")
    if as_json:
        click.echo(
            json.dumps({"objective": objective, "sense": problem.sense, "format": problem.format})
        )
    else:
        problems.show_problem(problem)
        show("objective", number(objective))
