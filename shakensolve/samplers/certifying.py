"""Adding a certified gap to an answer."""

from typing import Any, NamedTuple

import numpy as np

from shakensolve import clock
from shakensolve.annealing.reads import Progress
from shakensolve.bounds import auto
from shakensolve.bounds.certificate import Certificate
from shakensolve.bounds.levels import EnergyLevels, rounded_down
from shakensolve.bounds.methods import DEFAULT_SECONDS
from shakensolve.bounds.proof import Allowance
from shakensolve.samplers.arguments import Request
from shakensolve.samplers.results import Outcome, is_interrupted


class Rows(NamedTuple):
    states: np.ndarray
    energies: np.ndarray

    @property
    def best(self) -> np.ndarray:
        return self.states[self.energies.argmin()]


def certify_reads(
    request: Request, outcome: Outcome, slots: int, progress: Progress | None
) -> None:
    """Prove what can be proved about a plain anneal. A better state takes the worst row's place."""
    rows = Rows(outcome.states, outcome.energies)

    def is_cancelled() -> bool:
        if outcome.stop_reason != "interrupted":
            asked = progress and progress(1.0, outcome.energies.min())
            outcome.stop_reason = "interrupted" if asked or is_interrupted(request) else "completed"
        return outcome.stop_reason == "interrupted"

    levels = EnergyLevels(request.model)
    allowance = Allowance(clock.now() + DEFAULT_SECONDS, slots, is_cancelled)
    certificate = auto.certify(levels, rows.best, allowance)
    if not request.schedule.window and len(request.schedule):  # other rows are never selected
        rows = with_best_first(rows, certificate)
    outcome.states, outcome.energies = rows
    outcome.info.update(describe(rows, certificate, "anneal"))


def with_best_first(rows: Rows, certificate: Certificate) -> Rows:
    """The rows, led by the certificate's state if that is better, even if float64 cannot tell."""
    levels, (states, energies) = certificate.levels, rows
    if levels.beats(certificate.energy, levels.energy(rows.best)):
        copies = np.flatnonzero((states == certificate.state).all(axis=1))
        dropped = copies[0] if len(copies) else -1
        states = np.vstack([certificate.state, np.delete(states, dropped, axis=0)])
        energies = np.r_[float(certificate.energy), np.delete(energies, dropped)]
    elif levels.tolerance or not levels.slack:
        return rows
    # Rounded sums may rank the leading rows wrongly, so those are summed again.
    leading = np.flatnonzero(energies <= max(energies[0], float(certificate.energy)))
    distinct, places = np.unique(states[leading], axis=0, return_inverse=True)
    energies = energies.copy()
    energies[leading] = np.array([float(levels.energy(each)) for each in distinct])[places.ravel()]
    order = energies.argsort(kind="stable")
    return Rows(states[order], energies[order])


def describe(rows: Rows, certificate: Certificate, sampled_by: str) -> dict[str, Any]:
    """The entries of `info`, about the row that a sample set gives as its first."""
    levels, certificate = certificate.levels, certificate.with_state(rows.best)
    # `SampleSet.first` sorts unstably, so it may take another of the rows whose floats tie.
    firsts = {rows.energies.argmin(), rows.energies.argsort()[0]}
    energy = max(levels.energy(rows.states[row]) for row in firsts)
    # However small the gap, a state is not optimal if the proof has seen a better one.
    is_beaten = levels.beats(certificate.energy, energy)
    is_optimal = levels.closes(certificate.bound, energy) and not is_beaten
    bound = rounded_down(certificate.bound)
    gap = float(rows.energies.min()) - bound
    if not (0 <= gap <= levels.tolerance if is_optimal else gap > 0):  # the floats are too coarse
        gap = max(0.0, float(energy - certificate.bound))
    is_from_proof = certificate.found_by and np.array_equal(rows.best, certificate.state)
    return {
        "lower_bound": bound,
        "gap": gap,
        "optimal": is_optimal,
        "bound_method": certificate.method,
        "best_from": certificate.found_by if is_from_proof else sampled_by,
    }
