"""The best proof that fits the time: cheap methods first, until one closes the gap."""

from collections.abc import Iterator

import numpy as np

from shakensolve.bounds import cpsat, enumeration, matching, spectral
from shakensolve.bounds.certificate import Certificate
from shakensolve.bounds.levels import EnergyLevels
from shakensolve.bounds.proof import Proof
from shakensolve.extras import is_installed
from shakensolve.limit import Limit
from shakensolve.parallel.resources import Resources

_MAX_MATCHING_DEGREE = 16  # denser graphs have too many cycles for four per edge to matter
# On a large model no other method gets this close, and the time is better spent searching.
_LARGE_EDGES, _NEARLY_CLOSED = 3000, 0.03
_TUNING_SHARE = 0.15  # of the time, for the matching: its first steps gain the most
_SETUP_SECONDS_PER_EDGE = 3e-7  # a method starts with some dozens of NumPy passes over the edges


def certify(
    levels: EnergyLevels, state: np.ndarray, limit: Limit, resources: Resources
) -> Certificate:
    best, proofs = Certificate.trivial(levels, state), _proofs(levels, state, limit, resources)
    least_seconds = levels.model.num_edges * _SETUP_SECONDS_PER_EDGE
    while not best.is_closed and limit.left > least_seconds:
        if (proof := next(proofs, None)) is None:
            break
        best = best.with_proof(proof)
    return best


def _proofs(
    levels: EnergyLevels, state: np.ndarray, limit: Limit, resources: Resources
) -> Iterator[Proof]:
    model = levels.model
    spins = model.as_spin()
    reduced = enumeration.Reduced(spins)
    if proof := enumeration.minimise(reduced.core, limit):
        yield reduced.whole(proof)
        if levels.has_exact_energies:  # only rounding can have left a gap
            yield from filter(None, [enumeration.minimise_exactly(levels.exact, limit)])
        return
    is_sparse = 2 * model.num_edges <= _MAX_MATCHING_DEGREE * model.size
    affordable = model.num_edges * matching.SECONDS_PER_EDGE < limit.left
    matches = is_sparse and affordable and is_installed("pymatching")
    if matches and (proof := matching.prove(spins, limit, _TUNING_SHARE)):
        yield proof
        gain = proof.value - (spins.offset - spins.magnitude)
        gap = model.energy(state) - proof.value
        if model.num_edges > _LARGE_EDGES and 0 <= gap < _NEARLY_CLOSED * gain:
            return
    if proof := spectral.prove(reduced.core, limit):
        yield reduced.whole(proof)
    if model.num_edges * cpsat.SECONDS_PER_EDGE < limit.left and is_installed("ortools"):
        # Reductions work in spins, which would hide a binary model's logic from CP-SAT.
        if not model.is_spin:
            yield from filter(None, [cpsat.prove(model, state, limit, resources)])
        elif proof := cpsat.prove(reduced.core, state[reduced.kept], limit, resources):
            yield reduced.whole(proof)
