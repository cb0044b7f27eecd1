"""A dynamics, in the form that kernels run: nodes, whom each listens to, and their order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakensolve.doubling.orientation import Split
from shakensolve.kernels.planning import layout
from shakensolve.model import Edges, Model


@dataclass(frozen=True, eq=False)
class Plan:
    """One sweep updates the first `num_free` nodes of `order`, in turn.

    The nodes of `graph` are the variables' sigmas and then, if it is doubled, their taus. With
    several tiles its rows are not symmetric: a row lists the nodes that its node listens to.
    """

    graph: Model
    order: np.ndarray
    num_variables: int
    num_free: int

    @property
    def is_doubled(self) -> bool:
        return self.graph.size > self.num_variables

    @cached_property
    def places(self) -> np.ndarray:
        """Each node's place in the order."""
        places = np.empty_like(self.order)
        places[self.order] = np.arange(len(self.order))
        return places


def sequential_plan(model: Model) -> Plan:
    """Single spin flips, in the order of the variables."""
    return Plan(model, np.arange(model.size), model.size, model.size)


def coloured_plan(model: Model) -> tuple[Plan, int]:
    """Bipartite tiles directed from sources to sinks, and their number.

    A source's tau and a sink's sigma then touch only their twins, so they are summed out, and
    what remains is single spin flips in the order of a colouring: two colours to a tile.
    """
    colours = layout.colour(model.rows)
    # Rows of equal length side by side keep the kernel's inner loop predictable.
    order = np.argsort((colours.astype(np.int64) << 32) | model.degrees, kind="stable")
    return Plan(model, order, model.size, model.size), int(colours.max(initial=0)) // 2 + 1


def doubled_plan(
    fields: np.ndarray,
    split: Split,
    q: float | np.ndarray,
    tiles: np.ndarray | None = None,
    between: Edges | None = None,
    frozen: np.ndarray | None = None,
) -> Plan:
    """Tile by tile: tau from sigma, then sigma from tau.

    `split` holds the edges inside tiles. Across those `between` tiles, both copies of a site
    share the field of the other end's sigma equally.
    """
    from scipy.sparse import csr_array

    size = len(fields)
    sites, q = np.arange(size), np.broadcast_to(q, size)
    rows, columns, weights = split
    entries = [(rows, columns + size, weights), (columns + size, rows, weights)]
    entries += [(sites, sites + size, -q), (sites + size, sites, -q)]
    if between is not None:
        left, right, shared = between[0], between[1], between[2] / 2
        entries += [(left + copy, right, shared) for copy in (0, size)]
        entries += [(right + copy, left, shared) for copy in (0, size)]
    listeners, sources, values = map(np.concatenate, zip(*entries, strict=True))
    matrix = csr_array((values, (listeners, sources)), shape=(2 * size, 2 * size))
    matrix.eliminate_zeros()
    starts, neighbours = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
    graph = Model(np.tile(fields / 2, 2), starts, neighbours, matrix.data, 0.0, True)

    is_sigma = np.arange(2 * size) < size
    tile = np.zeros(2 * size) if tiles is None else np.tile(tiles, 2)
    is_frozen = np.zeros(2 * size, bool) if frozen is None else np.tile(frozen, 2)
    order = np.lexsort((graph.degrees, is_sigma, tile, is_frozen))
    return Plan(graph, order, size, int((~is_frozen).sum()))
