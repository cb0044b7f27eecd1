"""OR-Tools' CP-SAT on a model, for its dual bound."""

from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from shakensolve.bounds.cycles import Graph, short_cycles
from shakensolve.bounds.grid import Grid
from shakensolve.bounds.proof import Allowance, Proof
from shakensolve.extras import require
from shakensolve.model import Model

SECONDS_PER_EDGE = 2e-5  # to state the problem
_LAG_PER_EDGE = 1.5e-5  # CP-SAT looks at no clock while it loads a problem
_OBJECTIVE_BITS = 44  # CP-SAT takes integers, and reports its bound as a float
# The strategies that raise bounds, best first. Its others look for states, which we have.
_SUBSOLVERS = ("max_lp", "core", "quick_restart_max_lp", "lb_tree_search", "no_lp", "probing")


class Program:
    """A model as a Boolean program. An energy is at least `constant + unit * objective`."""

    def __init__(self, model: Model) -> None:
        self.cp_model = require("ortools.sat.python.cp_model", "ortools")
        self._model, self.program = model, self.cp_model.CpModel()
        self.bits = [self.program.new_bool_var("") for _ in range(model.size)]
        self._edges = model.edges()
        self._products: list[Any] = []
        self.constant, self.unit = 0.0, 1.0

    def state_problem(self, allowance: Allowance) -> bool:
        """False if the time ran out."""
        model, add, bits = self._model, self.program.add_bool_or, self.bits
        rows, columns, weights = self._edges
        if not model.is_spin:
            # Where going down pays whatever else is up, some minimum has no such pair up.
            gains = ((model.row_sums[1] - model.row_sums[0]) / 2 - model.linear) * (1 + 1e-9)
            gains += 1e-9 * model.row_sums[1] * (model.row_sums[0] != model.row_sums[1])
            excludes = (weights > 0) & (weights >= np.minimum(gains[rows], gains[columns]))
            for row, column in zip(
                rows[excludes].tolist(), columns[excludes].tolist(), strict=True
            ):
                add([~bits[row], ~bits[column]])
            rows, columns, weights = self._edges = (
                rows[~excludes],
                columns[~excludes],
                weights[~excludes],
            )
        for edge, (row, column) in enumerate(zip(rows.tolist(), columns.tolist(), strict=True)):
            if edge % 1024 == 0 and not allowance.left:
                return False
            x, y, joint = bits[row], bits[column], self.program.new_bool_var("")
            self._products.append(joint)
            add([~x, ~y, joint])
            if model.is_spin:  # the product is "x equals y"
                add([x, y, joint])
                add([x, ~y, ~joint])
                add([~x, y, ~joint])
            else:
                add([x, ~joint])
                add([y, ~joint])
        if model.is_spin and not self._state_cycles(allowance):
            return False
        if model.is_spin and model.size and not model.linear.any():
            add([bits[0]])  # s and -s tie
        self._set_objective(np.r_[model.linear, weights])
        return True

    def hint(self, state: np.ndarray) -> None:
        if self._model.is_spin and not self._model.linear.any():
            state = state == state[:1]
        first, second = state[self._edges[0]], state[self._edges[1]]
        values = np.r_[state, first == second if self._model.is_spin else first & second]
        for variable, value in zip(self.bits + self._products, values.tolist(), strict=True):
            self.program.add_hint(variable, value)

    def _state_cycles(self, allowance: Allowance) -> bool:
        """Round a cycle, spins differ an even number of times. The LP cannot see that by itself."""
        model = self._model
        equals = self._products + [self.bits[site] for site in np.flatnonzero(model.linear)]
        for number, edges in enumerate(short_cycles(Graph(model))):
            if number % 256 == 0 and not allowance.left:
                return False
            for differ in product((False, True), repeat=len(edges)):
                if sum(differ) % 2:
                    pairs = zip(edges, differ, strict=True)
                    self.program.add_bool_or(
                        [equals[e] if flag else ~equals[e] for e, flag in pairs]
                    )
        return True

    def _set_objective(self, biases: np.ndarray) -> None:
        model, grid = self._model, Grid(self._model)
        self.constant = model.offset - float(biases.sum()) * model.is_spin
        biases = biases * (2 if model.is_spin else 1)
        finest = 2.0 ** (np.frexp(model.magnitude)[1] - _OBJECTIVE_BITS)
        self.unit = max(grid.step / (2 if model.is_spin else 1), finest)
        whole = np.rint(biases / self.unit)
        self.constant += float(np.minimum(biases - whole * self.unit, 0).sum())
        terms = self.bits + self._products, whole.astype(np.int64).tolist()
        self.program.minimize(self.cp_model.LinearExpr.weighted_sum(*terms))


def prove(model: Model, start: np.ndarray | None, allowance: Allowance) -> Proof | None:
    program = Program(model)
    allowance = replace(allowance, deadline=allowance.deadline - _LAG_PER_EDGE * model.num_edges)
    if not program.state_problem(allowance):
        return None
    if start is not None:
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
