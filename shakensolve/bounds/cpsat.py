"""OR-Tools' CP-SAT on a model, for its dual bound."""

from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from shakensolve.bounds.program import Program
from shakensolve.bounds.proof import Allowance, Proof
from shakensolve.model import Model

SECONDS_PER_EDGE = 2e-5  # to state the problem
_LAG_PER_EDGE = 1.5e-5  # CP-SAT looks at no clock while it loads a problem
# The strategies that raise bounds, best first. Its others look for states, which we have.
_SUBSOLVERS = ("max_lp", "core", "quick_restart_max_lp", "lb_tree_search", "no_lp", "probing")


def prove(model: Model, start: np.ndarray, allowance: Allowance) -> Proof | None:
    program = Program(model)
    allowance = replace(allowance, deadline=allowance.deadline - _LAG_PER_EDGE * model.num_edges)
    if not program.state_problem(allowance):
        return None
    program.hint(start)
    return solve(program, allowance, num_workers=allowance.threads, is_for_bounds=True)


def solve(
    program: Program, allowance: Allowance, num_workers: int, is_for_bounds: bool
) -> Proof | None:
    cp_model, solver = program.cp_model, program.cp_model.CpSolver()
    options = solver.parameters
    options.max_time_in_seconds, options.num_workers = allowance.left, num_workers
    options.catch_sigint_signal = False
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
            while allowance.left and not wait([solving], 0.01).done:
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], 0.01)
    state = None
    if solving.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        bounds.append(solver.best_objective_bound)
        state = np.array([solver.boolean_value(bit) for bit in program.bits], bool)
    elif solving.result() != cp_model.UNKNOWN:
        raise RuntimeError(f"CP-SAT ended with the status {solver.status_name(solving.result())}")
    if not bounds:
        return None
    return Proof(program.constant + program.unit * max(bounds), "cpsat", state)
