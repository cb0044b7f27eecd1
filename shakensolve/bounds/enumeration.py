"""The exact minimum of a model that reduces to small pieces."""

import numpy as np

from shakensolve.bounds.proof import EPSILON, Allowance, Proof
from shakensolve.model import Model
from shakensolve.search.reduction import Reduction

_SECONDS_PER_STATE = 1.5e-9
_MAX_SPINS, _COLUMN_SPINS, _ROWS = 36, 10, 128


class Reduced:
    """A spin model after exact reductions, and the way back for a proof about what is left."""

    def __init__(self, spins: Model) -> None:
        self._reduction = Reduction(spins)
        self.core, self.kept = self._reduction.model, self._reduction.kept
        up = np.ones(self.core.size, bool)
        self._constant = spins.energy(self._expand(up)) - self.core.energy(up)
        # Each elimination, and each site in those two energies, rounds a few times.
        self._constant -= 8 * spins.size * EPSILON * (spins.magnitude + abs(spins.offset))

    def whole(self, proof: Proof) -> Proof:
        state = None if proof.state is None else self._expand(proof.state)
        return Proof(proof.value + self._constant, proof.method, state)

    def _expand(self, state: np.ndarray) -> np.ndarray:
        return self._reduction.expand(state, np.random.default_rng(0))


def minimise(spins: Model, allowance: Allowance) -> Proof | None:
    """None if the connected pieces are too large for the time."""
    from scipy.sparse.csgraph import connected_components

    if spins.degrees.max(initial=0) >= _MAX_SPINS:
        return None
    matrix = spins.matrix()
    piece_of = connected_components(matrix, directed=False)[1]
    sizes = np.bincount(piece_of)
    if sizes.max(initial=0) > _MAX_SPINS:
        return None
    if (2.0**sizes).sum() * _SECONDS_PER_STATE > allowance.left:
        return None
    state, least = np.empty(spins.size, bool), []
    for sites in np.split(np.argsort(piece_of, kind="stable"), np.cumsum(sizes))[:-1]:
        found = _try_all(spins.linear[sites], matrix[sites][:, sites].toarray(), allowance)
        if found is None:
            return None
        least.append(found[0])
        state[sites] = found[1]
    return Proof(spins.offset + float(np.sum(least)), "enumeration", state)


def _try_all(
    fields: np.ndarray, couplings: np.ndarray, allowance: Allowance
) -> tuple[float, np.ndarray] | None:
    """With a few spins along the columns and the rest down the rows, energies are a product."""

    def spins_of(numbers: np.ndarray, count: int) -> np.ndarray:
        return 2.0 * (numbers[:, None] >> np.arange(count) & 1) - 1

    def energies_of(states: np.ndarray, part: slice) -> np.ndarray:
        return ((states @ couplings[part, part] / 2 + fields[part]) * states).sum(axis=1)

    few = min(len(fields), _COLUMN_SPINS)
    low, high, rest = slice(few), slice(few, None), len(fields) - few
    columns = spins_of(np.arange(2**few), few)
    right = np.vstack([columns.T, energies_of(columns, low), np.ones(len(columns))])
    count = 2 ** (rest - (rest > 0 and not fields.any()))  # without fields, s and -s tie
    least, best = np.inf, np.empty(0, bool)
    for first in range(0, count, _ROWS):
        if not allowance.left:
            return None
        rows = spins_of(np.arange(first, min(first + _ROWS, count)), rest)
        left = np.c_[rows @ couplings[high, low], np.ones(len(rows)), energies_of(rows, high)]
        energies = left @ right
        row, column = divmod(int(energies.argmin()), len(columns))
        if energies[row, column] < least:
            least, best = energies[row, column], np.r_[columns[column], rows[row]] > 0
    return least, best
