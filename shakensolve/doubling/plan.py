"""A dynamics, in the form that kernels run: nodes, whom each listens to, and their order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakensolve.doubling.orientation import Split
from shakensolve.doubling.stencil import Stencil
from shakensolve.kernels.planning import layout
from shakensolve.model import Edges, Model

# In a larger model the words of a block outgrow the cache, and the order of the sites matters.
_CACHED_SITES = 2**15
# A square lattice has a squared depth of a quarter of its sites or more. A cubic one of side L has
# 2.25 / L, and a random graph next to none.
_FLAT_SHARE = 0.15
_SAMPLED_NODES = 256


@dataclass(frozen=True, eq=False)
class Plan:
    """One sweep updates the first `num_free` nodes of `order`, in turn.

    The nodes of `graph` are the variables' sigmas and then, if it is doubled, their taus. With
    several tiles its rows are not symmetric: a row lists the nodes that its node listens to.

    If the plan has `classes`, they number the nodes so that none listens to its own class, and the
    order takes one class after another. An engine may then update a class all at once. Unless the
    plan is doubled, any other colouring does as well.
    """

    graph: Model
    order: np.ndarray
    num_variables: int
    num_free: int
    classes: np.ndarray | None = None
    stencil: Stencil | None = None
    is_flat: bool = False  # whether distances in the graph grow as they do in a plane
    scales: np.ndarray | None = None  # of each row, where hot hubs have spoilt the symmetry

    @property
    def is_doubled(self) -> bool:
        return self.graph.size > self.num_variables

    @cached_property
    def places(self) -> np.ndarray:
        """Each node's place in the order."""
        places = np.empty_like(self.order)
        places[self.order] = np.arange(len(self.order))
        return places

    @cached_property
    def scatter(self) -> float:
        """About what share of the neighbours that a sweep reads are far from the last it read."""
        if self.graph.size <= _CACHED_SITES or not len(self.graph.weights):
            return 0.0
        turns = np.linspace(0, self.graph.size - 2, _SAMPLED_NODES).astype(int)
        entries = self.graph.starts[self.order[np.array([turns, turns + 1])]]
        first, second = self.places[self.graph.neighbours.take(entries, mode="clip")]
        return float((np.abs(first - second) > _CACHED_SITES).mean())


def sequential_plan(model: Model) -> Plan:
    """Single spin flips, in the order of the variables."""
    return Plan(model, np.arange(model.size), model.size, model.size)


def coloured_plan(model: Model, stencil: Stencil | None = None) -> Plan:
    """Bipartite tiles directed from sources to sinks.

    A source's tau and a sink's sigma then touch only their twins, so they are summed out, and
    what remains is single spin flips in the order of a colouring: two colours to a tile.
    """
    colours, nearby, squared_depths = layout.colour(model.rows)
    if model.size <= _CACHED_SITES or stencil:
        nearby = np.arange(model.size)
    # Rows of equal length side by side keep the kernel's inner loop predictable.
    keys = colours * (model.degrees.max(initial=0) + 1) + model.degrees
    keys = keys.astype(np.min_scalar_type(keys.max(initial=0)))  # short ones sort much sooner
    order = nearby[np.argsort(keys[nearby], kind="stable")]
    is_flat = squared_depths >= _FLAT_SHARE * model.size
    return Plan(model, order, model.size, model.size, colours, stencil, is_flat)


def doubled_plan(
    fields: np.ndarray,
    split: Split,
    q: float | np.ndarray,
    tiles: np.ndarray | None = None,
    between: Edges | None = None,
    frozen: np.ndarray | None = None,
    stencil: Stencil | None = None,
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

    tile = np.zeros(size, np.uint32) if tiles is None else tiles.astype(np.uint32)
    classes, num_free = np.r_[2 * tile + 1, 2 * tile], 2 * size
    if frozen is not None and frozen.any():
        classes[np.tile(frozen, 2)] += classes.max() + 1
        num_free -= 2 * int(frozen.sum())
    return Plan(graph, np.lexsort((graph.degrees, classes)), size, num_free, classes, stencil)
