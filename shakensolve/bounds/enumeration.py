"""The exact minimum of a model that reduces to small pieces."""

import numpy as np

from shakensolve.bounds.proof import EPSILON, Allowance, Proof
from shakensolve.model import Model
from shakensolve.search.exhaustive import MAX_SPINS, SECONDS_PER_STATE, try_all
from shakensolve.search.reduction import Reduction


class Reduced:
    """A spin model after exact reductions, and the way back for a proof about what is left."""

    def __init__(self, spins: Model) -> None:
        self._reduction = Reduction(spins)
        self.core, self.kept = self._reduction.model, self._reduction.kept
        up = np.ones(self.core.size, bool)
        self._constant = 0.0
        if self.core is not spins:
            self._constant = spins.energy(self._expand(up)) - self.core.energy(up)
            # Each elimination, and each site in those two energies, rounds a few times.
            rounding = EPSILON * (spins.magnitude + abs(spins.offset))
            self._constant -= (8 * spins.size + 64) * rounding

    def whole(self, proof: Proof) -> Proof:
        state = None if proof.state is None else self._expand(proof.state)
        return Proof(proof.value + self._constant, proof.method, state)

    def _expand(self, state: np.ndarray) -> np.ndarray:
        return self._reduction.expand(state, np.random.default_rng(0))


def minimise(spins: Model, allowance: Allowance) -> Proof | None:
    """None if the connected pieces are too large for the time."""
    from scipy.sparse.csgraph import connected_components

    if spins.degrees.max(initial=0) >= MAX_SPINS:
        return None
    matrix = spins.matrix()
    piece_of = connected_components(matrix, directed=False)[1]
    sizes = np.bincount(piece_of)
    if sizes.max(initial=0) > MAX_SPINS:
        return None
    if (2.0**sizes).sum() * SECONDS_PER_STATE > allowance.left:
        return None
    state, least = np.empty(spins.size, bool), []
    for sites in np.split(np.argsort(piece_of, kind="stable"), np.cumsum(sizes))[:-1]:
        couplings = matrix[sites][:, sites].toarray()
        found = try_all(spins.linear[sites], couplings, lambda: not allowance.left)
        if found is None:
            return None
        least.append(found[0])
        state[sites] = found[1]
    return Proof(spins.offset + float(np.sum(least)), "enumeration", state)
