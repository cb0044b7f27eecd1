"""OR-Tools' CP-SAT on a model, for its dual bound."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Protocol

import numpy as np

from shakensolve.bounds.program import Program
from shakensolve.bounds.proof import Proof, warn_of_failure
from shakensolve.limit import Limit
from shakensolve.model import Model
from shakensolve.parallel.resources import Resources

SECONDS_PER_EDGE = 2e-5  # to state the problem, which takes several Python calls per edge
_LAG_PER_EDGE = 1.5e-5  # CP-SAT looks at no clock while it loads a problem
_POLL_SECONDS = 0.01  # too short for a person to notice after Ctrl-C
# A presolve rule of OR-Tools 9.15 sums coefficients in 32 bits, and past that can cut off the
# minimum (google/or-tools#5293).
_SAFE_COEFFICIENT_SUM = 2**31
# The strategies that raise bounds, best first. Its others look for states, which we have.
_SUBSOLVERS = ("max_lp", "core", "quick_restart_max_lp", "lb_tree_search", "no_lp", "probing")


class Stated(Protocol):
    """A program for CP-SAT. The least energy is at least `constant + unit * objective`."""

    cp_model: Any
    program: Any
    bits: list[Any]
    constant: float
    unit: float
    coefficient_sum: int
    may_be_infeasible: bool


def prove(model: Model, start: np.ndarray, limit: Limit, resources: Resources) -> Proof | None:
    program = Program(model)
    limit = limit.part(limit.left - _LAG_PER_EDGE * model.num_edges)
    if not program.state_problem(limit):
        return None
    program.hint(start)
    return solve(program, limit, resources.local_threads, is_for_bounds=True)


def solve(program: Stated, limit: Limit, num_workers: int, is_for_bounds: bool) -> Proof | None:
    """The bound is infinite if no state is feasible."""
    cp_model, solver = program.cp_model, program.cp_model.CpSolver()
    options = solver.parameters
    options.max_time_in_seconds, options.num_workers = limit.left, num_workers
    options.catch_sigint_signal = False
    if program.coefficient_sum >= _SAFE_COEFFICIENT_SUM:
        options.presolve_inclusion_work_limit = 0  # which turns that rule off
    if is_for_bounds:
        options.linearization_level, options.use_lns = 2, False
        options.subsolvers.extend(_SUBSOLVERS[:num_workers])
        options.num_full_subsolvers = min(num_workers, len(_SUBSOLVERS))
    # Stopped before its first bound, the solver would report 0, so only announced ones count.
    bounds: list[float] = []
    solver.best_bound_callback = bounds.append
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, program.program)
        try:
            while limit.left and not wait([solving], _POLL_SECONDS).done:
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], _POLL_SECONDS)
    state = None
    if solving.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        bounds.append(solver.best_objective_bound)
        state = np.array([solver.boolean_value(bit) for bit in program.bits], bool)
    elif solving.result() == cp_model.INFEASIBLE and program.may_be_infeasible:
        bounds.append(np.inf)
    elif solving.result() != cp_model.UNKNOWN:
        warn_of_failure("cpsat", f"CP-SAT ended as {solver.status_name(solving.result())}")
        return None
    if not bounds:
        return None
    return Proof(program.constant + program.unit * max(bounds), "cpsat", state)
