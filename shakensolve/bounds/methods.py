"""`lower_bound`, and the choice of method."""

import warnings
from dataclasses import dataclass
from typing import Any

import dimod
import numpy as np

from shakensolve import clock
from shakensolve.annealing.inputs import seconds
from shakensolve.annealing.workers import usable_cores
from shakensolve.bounds import auto, cpsat, doubled, matching, spectral
from shakensolve.bounds.grid import Grid
from shakensolve.bounds.proof import Allowance
from shakensolve.doubling.pair import Doubling
from shakensolve.model import Model
from shakensolve.search.driver import quick_state

METHODS = ("auto", "anneal", "doubling", "spectral", "matching", "cpsat")
DEFAULT_SECONDS = 5.0


@dataclass(frozen=True)
class Bound:
    """If `certified`, no state has an energy below `value`. If not, `value` is an estimate."""

    value: float
    certified: bool
    method: str


def lower_bound(
    bqm: dimod.BinaryQuadraticModel,
    method: str = "auto",
    q: Any = None,
    time_limit: float | None = None,
) -> Bound:
    """A lower bound on the least energy of `bqm`, offset included.

    Args:
        bqm: The model.
        method: "auto" (the best proof that fits the time), "spectral", "matching", "cpsat",
            "doubling" (the pair Hamiltonian's minimum, proved), or "anneal" (the same quantity,
            annealed as in the paper, which gives an estimate and no proof).
        q: The self-coupling for "doubling" and "anneal", as `Doubling` takes it. By default it is
            just above the bound of Theorem 6.1.
        time_limit: In seconds; 5 by default. A method that runs out gives the trivial bound.

    Raises:
        ImportError: The method needs an extra that is not installed.
    """
    if method not in METHODS:
        raise ValueError(f"'method' should be one of {', '.join(METHODS)}: value = {method!r}")
    limit = DEFAULT_SECONDS if time_limit is None else seconds("time_limit", time_limit)
    allowance = Allowance(clock.now() + limit, usable_cores())
    if method in ("anneal", "doubling"):
        pair = Model.from_bqm(Doubling(bqm, q="theorem" if q is None else q).to_bqm())
        if method == "anneal":
            return Bound(doubled.estimate(pair, allowance), False, method)
        return Bound(float(doubled.prove(pair, allowance)), True, method)
    if q is not None:
        warnings.warn(f"the method {method!r} has no use for 'q'", stacklevel=2)

    model = Model.from_bqm(bqm)
    grid = Grid(model)
    if method == "spectral":
        proof = spectral.prove(model.as_spin(), allowance)
    elif method == "matching":
        proof = matching.prove(model.as_spin(), allowance)
    else:
        start = quick_state(model, allowance.left / 20, allowance.threads)
        if method == "auto":
            certificate = auto.certify(model, grid, start, allowance)
            return Bound(float(certificate.bound), True, certificate.method)
        proof = cpsat.prove(model, start, allowance)
    return Bound(float(grid.lift(proof.value if proof else -np.inf)), True, method)
