"""Adding a certified gap to an answer."""

from typing import Any

import numpy as np

from shakensolve import clock
from shakensolve.annealing.reads import Progress
from shakensolve.bounds import auto
from shakensolve.bounds.grid import Grid
from shakensolve.bounds.methods import DEFAULT_SECONDS
from shakensolve.bounds.proof import Allowance
from shakensolve.model import Model
from shakensolve.samplers.arguments import Request
from shakensolve.samplers.results import Outcome, is_interrupted


def describe(
    model: Model, certificate: auto.Certificate, grid: Grid, energy: float, sampled_by: str
) -> dict[str, Any]:
    # However small the gap, a state is not optimal if the proof has seen a better one.
    is_unbeaten = energy <= model.energy(certificate.state) + grid.noise
    return {
        "lower_bound": float(certificate.bound),
        "gap": max(0.0, float(energy - certificate.bound)),
        "optimal": bool(is_unbeaten and grid.closes(certificate.bound, energy)),
        "bound_method": certificate.method,
        "best_from": certificate.found_by or sampled_by,
    }


def certify_reads(
    request: Request, outcome: Outcome, slots: int, progress: Progress | None
) -> None:
    """Prove what can be proved about a plain anneal. A better state takes the worst row's place."""
    model, best = request.model, int(outcome.energies.argmin())

    def is_cancelled() -> bool:
        if outcome.stop_reason != "interrupted":
            asked = progress and progress(1.0, outcome.energies[best])
            outcome.stop_reason = "interrupted" if asked or is_interrupted(request) else "completed"
        return outcome.stop_reason == "interrupted"

    grid, allowance = Grid(model), Allowance(clock.now() + DEFAULT_SECONDS, slots, is_cancelled)
    certificate = auto.certify(model, grid, outcome.states[best], allowance)
    if request.schedule.window or not len(request.schedule):  # such rows are never selected
        certificate = certificate._replace(found_by=None)
    if certificate.found_by:
        outcome.states = np.vstack([certificate.state, outcome.states[:-1]])
        outcome.energies = np.r_[model.energy(certificate.state), outcome.energies[:-1]]
    outcome.info.update(describe(model, certificate, grid, outcome.energies.min(), "anneal"))
