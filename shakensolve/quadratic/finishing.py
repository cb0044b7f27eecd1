"""The last step of a search, in the caller's own model and float64."""

import numpy as np

from shakensolve.annealing.replicas import MAX_DESCENT_SWEEPS
from shakensolve.kernels.model import graphs
from shakensolve.model import Model
from shakensolve.search.archive import Archive, Found

_MAX_ENTRIES_VISITED = 10**7  # about 10 ms
_ENTRIES_PER_CALL, _PASSES_TO_EXPAND = 10_000, 4  # what Python and sorting cost, in those terms


def finish(model: Model, archive: Archive) -> None:
    # Lanes and reductions round, so the best state may still have a flip to gain.
    state = archive.best.state.copy()
    graphs.descend(model.bases, model.rows, state, MAX_DESCENT_SWEEPS)
    archive.offer(Found(model.energy(state), state))
    if archive.capacity > 1:
        _add_neighbours(model, archive)


def _add_neighbours(model: Model, archive: Archive) -> None:
    """The search hands in local minima, but the next best states are often one flip from those."""
    passes_left = _MAX_ENTRIES_VISITED // (len(model.weights) + model.size + _ENTRIES_PER_CALL)
    expanded: set[bytes] = set()
    while passes_left > 0:
        fresh = (found for found in archive.entries if found.state.tobytes() not in expanded)
        if (found := next(fresh, None)) is None:
            return
        expanded.add(found.state.tobytes())
        costs = graphs.flip_costs(model.bases, model.rows, found.state) * model.field_unit
        passes_left -= _PASSES_TO_EXPAND
        for site in np.argsort(costs, kind="stable")[: max(passes_left, 0)]:
            if not archive.wants(found.energy + costs[site]):
                break
            state = found.state.copy()
            state[site] ^= True
            archive.offer(Found(model.energy(state), state))
            passes_left -= 1
