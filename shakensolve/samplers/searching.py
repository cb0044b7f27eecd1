"""Answering a call with a limit: the best distinct states that a search finds."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from time import perf_counter_ns
from typing import Any

import numpy as np

from shakensolve import clock
from shakensolve.annealing.inputs import seconds, whole_number
from shakensolve.annealing.reads import Progress
from shakensolve.bounds import auto
from shakensolve.bounds.levels import EnergyLevels
from shakensolve.bounds.methods import DEFAULT_SECONDS
from shakensolve.bounds.proof import Allowance
from shakensolve.doubling.planner import Dynamics
from shakensolve.model import Model
from shakensolve.samplers.arguments import Request
from shakensolve.samplers.certifying import Rows, describe, with_best_first
from shakensolve.samplers.results import Outcome, is_interrupted
from shakensolve.search.archive import Found
from shakensolve.search.driver import Search
from shakensolve.search.job import Job
from shakensolve.search.limits import Limits

TARGET_SECONDS = 10.0  # the limit for a target that comes with no other
# With `certify`: a short search for a state to prove, the proof, and then the search goes on.
_FIRST_SHARE, _FIRST_SECONDS_PER_VARIABLE, _MAX_FIRST_SECONDS = 0.1, 5e-4, 0.5
_PROOF_SHARE = 0.6


def parse_limits(time_limit: Any, target: Any, max_rounds: Any, began: float) -> Limits | None:
    if time_limit is None and target is None and max_rounds is None:
        return None
    limits = Limits()
    if target is not None:
        if not isinstance(target, Real):
            raise TypeError(f"'target_energy' should be a number: value = {target!r}")
        if np.isnan(float(target)):
            raise ValueError("'target_energy' should not be NaN")
        limits.target = float(target)
    if max_rounds is not None:
        limits.max_rounds = whole_number("max_rounds", max_rounds)
    if time_limit is not None:
        limits.deadline = began + seconds("time_limit", time_limit)
    elif max_rounds is None:
        limits.deadline = began + TARGET_SECONDS
    return limits


def search(
    request: Request,
    dynamics: Dynamics,
    limits: Limits,
    certify: bool,
    slots: int,
    executor: Executor | None,
    progress: Progress | None,
) -> Outcome:
    model, rng = request.model, np.random.default_rng([request.seed, 0])
    plan = dynamics.for_search if dynamics.plan.is_doubled else None
    job = Job(model, rng, request.schedule.window, plan, request.rule)
    running = Search(job, request.seed, request.num_reads)
    for state in request.initial:
        running.offer(state)
    watcher = _Watcher(request, progress, limits.deadline)
    limits = replace(limits, poll=watcher.poll, target=_with_rounding(limits.target, model))
    began_ns, info = perf_counter_ns(), dict(dynamics.info)
    if certify:
        reason = _search_and_prove(running, limits, watcher, slots, executor, info)
    else:
        reason = running.run(limits, slots, executor)
    if progress and reason != "interrupted":
        progress(1.0, running.archive.best.energy)
    energies, states = zip(*running.archive.entries, strict=True)
    beta_range = request.schedule.beta_range or [1 / job.window.hot, 1 / job.window.cold]
    info["num_rounds"] = running.rounds
    return Outcome(np.array(states), np.array(energies), reason, beta_range, began_ns, info)


def _with_rounding(target: float, model: Model) -> float:
    """The same energy, summed in another order, may differ in its last digits."""
    return target + 1e-14 * min(abs(target), model.magnitude)


@dataclass
class _Watcher:
    """Tells the caller's functions how it goes, and remembers if one of them asks to stop."""

    request: Request
    progress: Progress | None
    deadline: float
    was_stopped: bool = False

    def __post_init__(self) -> None:
        self._began = clock.now()

    def poll(self, rounds_done: float, best: float) -> bool:
        if not self.was_stopped:
            elapsed = (clock.now() - self._began) / max(self.deadline - self._began, 1e-9)
            asked = self.progress and self.progress(min(1.0, max(rounds_done, elapsed)), best)
            self.was_stopped = bool(asked) or is_interrupted(self.request)
        return self.was_stopped


def _search_and_prove(
    running: Search,
    limits: Limits,
    watcher: _Watcher,
    slots: int,
    executor: Executor | None,
    info: dict[str, Any],
) -> str:
    model, archive = running.job.model, running.archive
    levels, is_timed = EnergyLevels(model), limits.deadline < np.inf

    def search_down_to(bound: Fraction, limits: Limits) -> str:
        target = max(limits.target, float(bound + Fraction(levels.tolerance)))
        reason = running.run(replace(limits, target=target), slots, executor)
        met_only_the_bound = reason == "target_energy" and archive.best.energy > limits.target
        if met_only_the_bound and not levels.closes(bound, levels.energy(archive.best.state)):
            return running.run(limits, slots, executor)  # it was only rounded down to the bound
        return reason

    first = replace(limits)
    if not limits.max_rounds:
        enough = min(_FIRST_SECONDS_PER_VARIABLE * model.size, _MAX_FIRST_SECONDS)
        first.deadline = clock.now() + min(_FIRST_SHARE * (limits.deadline - clock.now()), enough)
    reason = search_down_to(levels.trivial_bound, first)

    deadline = limits.deadline if is_timed else clock.now() + DEFAULT_SECONDS
    allowance = Allowance(deadline, slots, lambda: watcher.poll(0.0, archive.best.energy))
    goes_on = reason == "time_limit" and not limits.max_rounds
    certificate = auto.certify(
        levels, archive.best.state, allowance.share(_PROOF_SHARE if goes_on else 1.0)
    )
    running.offer(certificate.state)
    if goes_on and not certificate.is_closed:
        reason = search_down_to(certificate.bound, limits)
        certificate = certificate.with_state(archive.best.state)
        if reason == "target_energy" and not certificate.is_closed:  # the bound was refuted
            reason = running.run(limits, slots, executor)
    energies, states = map(np.array, zip(*archive.entries, strict=True))
    rows = with_best_first(Rows(states, energies), certificate)
    archive.entries = list(map(Found, rows.energies, rows.states))
    info.update(describe(rows, certificate, "search"))
    return "optimal" if info["optimal"] else "interrupted" if watcher.was_stopped else reason
