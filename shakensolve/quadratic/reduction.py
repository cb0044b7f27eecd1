"""A smaller model with the same minima, up to a constant."""

import numpy as np

from shakensolve.kernels.reductions import elimination
from shakensolve.model import Model

# A large model with long rows has nothing to give, and its linked lists would be dear.
_MAX_DENSE_EDGES, _DENSE_EDGES_PER_SPIN = 50_000, 32


class Reduction:
    """Sums out spins with at most three neighbours, and those led by one of their couplings.

    `model` is over the spins that are `kept`. With `is_wanted` false it is the model as it came.
    """

    def __init__(self, spins: Model, is_wanted: bool = True) -> None:
        self.model, self.kept, self._size = spins, np.arange(spins.size), spins.size
        self._steps: elimination.Steps | None = None
        is_dense = spins.num_edges > max(_MAX_DENSE_EDGES, _DENSE_EDGES_PER_SPIN * spins.size)
        if is_dense or not is_wanted:
            return
        deciders, pulls = np.zeros((spins.size, 3), np.int32), np.zeros((spins.size, 3))
        rows, columns, weights, gone = elimination.eliminate(
            spins.linear, spins.rows, deciders, pulls
        )
        if not len(gone):
            return
        is_kept = np.ones(spins.size, bool)
        is_kept[gone] = False
        self.kept, self._steps = np.flatnonzero(is_kept), elimination.Steps(gone, deciders, pulls)
        places = np.cumsum(is_kept) - 1
        is_pair = columns < spins.size
        fields = np.bincount(places[rows[~is_pair]], weights[~is_pair], len(self.kept))
        edges = places[rows[is_pair]], places[columns[is_pair]], weights[is_pair]
        self.model = Model.from_edges(fields, edges)

    def expand(self, state: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The best whole state that goes with a reduced one. Free spins are set at random."""
        if self._steps is None:
            return state
        whole = rng.integers(0, 2, self._size + 1, dtype=bool)
        whole[self.kept], whole[-1] = state, True
        elimination.restore(self._steps, whole)
        return whole[:-1]
