"""`shakensolve bound`."""

import json
import math
import time
from typing import Any

import click

from shakensolve.cli import problems
from shakensolve.cli.handlers import handler_of
from shakensolve.cli.terminal import number, progress_bar, show

# Listed again here, since importing the bounds would make `--help` wait for numba.
_METHODS = ("auto", "anneal", "doubling", "spectral", "matching", "cpsat")


@click.command()
@problems.problem_options
@click.option("--method", type=click.Choice(_METHODS), default="auto", show_default=True)
@click.option("--q", type=problems.Q, help="The self-coupling, for anneal and doubling.")
@click.option("--time-limit", type=problems.SECONDS, metavar="SECONDS", help="By default, 5.")
@problems.json_option
def bound(
    file: str,
    method: str,
    q: float | str | None,
    time_limit: float | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Prove a bound on the best objective of FILE."""
    if q is not None and method not in ("anneal", "doubling"):
        raise click.UsageError("--q needs --method anneal or --method doubling")
    problem = problems.load(file, problems.request_of(reading))
    began = time.perf_counter()
    with progress_bar() as draw:
        draw(0.0, "proving")
        result = handler_of(problem).bound(method, q, time_limit)
    value = problem.objective(result.value)
    if as_json:
        fields = {
            "bound" if result.certified else "estimate": value if math.isfinite(value) else None,
            "certified": result.certified,
            **({"infeasible": True} if result.value == math.inf else {}),
            "method": result.method,
            **problems.reading(problem),
            "seconds": time.perf_counter() - began,
        }
        click.echo(json.dumps(fields))
        return
    problems.show_problem(problem)
    if result.value == math.inf:
        show("bound", f"none, since no solution is feasible (proved by {result.method})")
    elif result.certified:
        side = "above" if problem.sense == "max" else "below"
        show("bound", f"{number(value)} (no objective is {side} this; proved by {result.method})")
    else:
        show("estimate", f"{number(value)} (annealed, so it proves nothing)")
