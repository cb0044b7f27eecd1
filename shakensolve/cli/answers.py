"""A sample set in its file's own terms, as JSON and as text."""

import sys
from typing import Any

from shakensolve.cli import problems, solutions
from shakensolve.cli.terminal import number, plain, show
from shakensolve.formats import Problem

_MOST_ON_A_TERMINAL = 300  # variables


def describe(problem: Problem, samples: Any, top: int, seconds: float) -> dict[str, Any]:
    keys, info = solutions.keys_of(samples.variables), samples.info
    record = samples.aggregate().record
    best = [
        {
            "objective": problem.objective(record.energy[row]),
            "solution": dict(zip(keys, record.sample[row].tolist(), strict=True)),
        }
        for row in record.energy.argsort(kind="stable")[:top]
    ]
    answer = {
        "version": solutions.VERSION,
        "objective": best[0]["objective"],
        **problems.reading(problem),
        "seed": info["seed"],
        "seconds": seconds,
        "stop_reason": info["stop_reason"],
    }
    if "lower_bound" in info:
        answer["bound"] = problem.objective(info["lower_bound"])
        answer.update({key: info[key] for key in ("gap", "optimal", "bound_method")})
    return {**answer, "solution": best[0]["solution"], **({"top": best} if top > 1 else {})}


def show_answer(problem: Problem, answer: dict[str, Any]) -> None:
    problems.show_problem(problem)
    show("objective", number(answer["objective"]))
    if "bound" in answer:
        show("bound", f"{number(answer['bound'])} (proved by {answer['bound_method']})")
        show("gap", "0 (optimal)" if answer["optimal"] else number(answer["gap"]))
    show("seconds", f"{answer['seconds']:.2f} ({answer['stop_reason'].replace('_', ' ')})")
    show("seed", answer["seed"])
    show("solution", _assignments(answer["solution"]))
    for rank, other in enumerate(answer.get("top", [])[1:], 2):
        show(f"rank {rank}", number(other["objective"]))
        show("solution", _assignments(other["solution"]))


def _assignments(solution: dict[str, int]) -> str:
    pairs = [f"{plain(key)}={value}" for key, value in solution.items()]
    if sys.stdout.isatty() and len(pairs) > _MOST_ON_A_TERMINAL:
        return f"{' '.join(pairs[:8])} ... (all {len(pairs)} with -o FILE or --json)"
    return " ".join(pairs)
