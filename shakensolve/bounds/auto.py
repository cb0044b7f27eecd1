"""The best proof that fits the time: cheap methods first, until one closes the gap."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shakensolve.bounds import cpsat, enumeration, matching, spectral
from shakensolve.bounds.grid import Grid
from shakensolve.bounds.proof import Allowance, Proof
from shakensolve.extras import is_installed
from shakensolve.model import Model

_MAX_MATCHING_DEGREE = 16  # denser graphs have too many cycles for four per edge to matter
# On a large model no other method gets this close, and the time is better spent searching.
_LARGE, _NEARLY_CLOSED = 3000, 0.03
_SECONDS_PER_EDGE = 3e-7  # to set up a method


class Certificate(NamedTuple):
    """`state` is the best known. `found_by` names the method if it beat the one that came in."""

    bound: float
    method: str
    state: np.ndarray
    found_by: str | None


def certify(model: Model, grid: Grid, state: np.ndarray, allowance: Allowance) -> Certificate:
    best = Certificate(grid.lift(-np.inf), "trivial", state, None)
    energy = model.energy(state)
    proofs, least_seconds = _proofs(model, state, allowance), model.num_edges * _SECONDS_PER_EDGE
    while not grid.closes(best.bound, energy) and allowance.left > least_seconds:
        if (proof := next(proofs, None)) is None:
            break
        if (bound := grid.lift(proof.value, proof.method == "enumeration")) > best.bound:
            best = best._replace(bound=bound, method=proof.method)
        if proof.state is not None and model.energy(proof.state) < energy - grid.noise:
            best = best._replace(state=proof.state, found_by=proof.method)
            energy = model.energy(proof.state)
    return best


def _proofs(model: Model, state: np.ndarray, allowance: Allowance) -> Iterator[Proof]:
    spins = model.as_spin()
    reduced = enumeration.Reduced(spins)
    if proof := enumeration.minimise(reduced.core, allowance):
        yield reduced.whole(proof)
        return
    is_sparse = 2 * model.num_edges <= _MAX_MATCHING_DEGREE * model.size
    affordable = model.num_edges * matching.SECONDS_PER_EDGE < allowance.left
    matches = is_sparse and affordable and is_installed("pymatching")
    if matches and (proof := matching.prove(spins, allowance, tuning_share=0.15)):
        yield proof
        gain = proof.value - (spins.offset - spins.magnitude)
        if model.num_edges > _LARGE and model.energy(state) - proof.value < _NEARLY_CLOSED * gain:
            return
    if proof := spectral.prove(reduced.core, allowance):
        yield reduced.whole(proof)
    if model.num_edges * cpsat.SECONDS_PER_EDGE < allowance.left and is_installed("ortools"):
        # Reductions work in spins, which would hide a binary model's logic from CP-SAT.
        if not model.is_spin:
            yield from filter(None, [cpsat.prove(model, state, allowance)])
        elif proof := cpsat.prove(reduced.core, state[reduced.kept], allowance):
            yield reduced.whole(proof)
