"""The bound from frustrated cycles.

A state's energy is the trivial bound plus twice the weight of the edges that it breaks, and a
frustrated cycle holds an odd number of those. With each edge in at most two cycles, the lightest
such set is a T-join, which PyMatching finds. An edge in more cycles splits its weight among pairs.
"""

import numpy as np

from shakensolve import clock
from shakensolve.bounds.cycles import Graph, Links, face_links, short_links
from shakensolve.bounds.proof import Allowance, Proof
from shakensolve.extras import require
from shakensolve.kernels import cycles
from shakensolve.model import Model

SECONDS_PER_EDGE = 8e-6  # of one matching, which cannot be interrupted
_PLANARITY_SECONDS_PER_EDGE = 8e-5
_WEIGHT_BITS = 23  # PyMatching takes whole weights under 2**24 as they are
_MAX_STEPS, _STEP, _STEP_DECAY = 60, 0.35, 0.94


def prove(spins: Model, allowance: Allowance, tuning_share: float = 1.0) -> Proof | None:
    """`tuning_share` is the part of the time that may go on splitting weights better."""
    require("pymatching", "matching")
    if not spins.num_edges or not allowance.left:
        return None
    graph = Graph(spins)
    proof = _prove_with(spins, graph, short_links(graph), allowance, allowance.share(tuning_share))
    assert proof.state is not None
    is_tight = spins.energy(proof.state) - proof.value <= 1e-11 * spins.magnitude
    may_be_planar = len(graph.weights) <= 3 * graph.size - 6
    affordable = len(graph.weights) * _PLANARITY_SECONDS_PER_EDGE < allowance.left / 2
    if may_be_planar and affordable and not is_tight and (faces := face_links(graph)):
        return _prove_with(spins, graph, faces, allowance, allowance)
    return proof


def _prove_with(
    spins: Model, graph: Graph, links: Links, allowance: Allowance, tuning: Allowance
) -> Proof:
    is_broken, cost = np.zeros(len(graph.weights), bool), 0.0
    if len(links.edges):
        used, cost = _heaviest_join(_Joins(graph, links), np.abs(graph.weights), allowance, tuning)
        is_broken[links.edges[used]] = True
    differs = (graph.weights > 0) != is_broken
    state = cycles.follow(graph.starts, graph.neighbours, differs[graph.edge_of])
    return Proof(spins.offset - spins.magnitude + 2 * cost, "matching", state[:-1] == state[-1])


class _Joins:
    """Lightest sets of links that meet each frustrated cycle an odd number of times."""

    def __init__(self, graph: Graph, links: Links) -> None:
        from scipy.sparse import csc_matrix

        self.links = links
        columns, places = np.nonzero(links.cycles >= 0)
        rows = links.cycles[columns, places]
        self._incidence = csc_matrix((np.ones(len(rows), np.uint8), (rows, columns)))
        repels = graph.weights[links.edges[columns]] > 0
        self._is_frustrated = (np.bincount(rows, repels) % 2).astype(np.uint8)
        self._scale = 2.0 ** (_WEIGHT_BITS - np.frexp(np.abs(graph.weights).max())[1])

    def lightest(
        self, weights: np.ndarray, guess: np.ndarray | None = None
    ) -> tuple[np.ndarray, float]:
        """The links used, and a weight that no such set is under.

        Weights are rounded down, which loses a little. Given a `guess`, its links are rounded up
        and the difference is taken off, which loses nothing if the guess is still the lightest.
        """
        import pymatching

        exact = weights * self._scale
        whole = np.floor(exact)
        if guess is not None:
            whole[guess] = np.ceil(exact[guess])
        matcher = pymatching.Matching.from_check_matrix(self._incidence, weights=whole)
        used = matcher.decode(self._is_frustrated).astype(bool)
        return used, float(whole[used].sum() - np.maximum(whole - exact, 0).sum()) / self._scale

    def rounds(self, weights: np.ndarray) -> bool:
        return bool((weights * self._scale % 1).any())


def _heaviest_join(
    joins: _Joins, weights: np.ndarray, allowance: Allowance, tuning: Allowance
) -> tuple[np.ndarray, float]:
    """Shift each edge's weight towards those of its links that the join uses."""
    edges = joins.links.edges
    counts = np.bincount(edges)[edges]
    shares = 1 / counts
    best = np.zeros(len(edges), bool), -np.inf
    for step in range(_MAX_STEPS):
        began = clock.now()
        used, cost = joins.lightest(weights[edges] * shares)
        best = max(best, (used, cost), key=lambda each: each[1])
        needed = 1.2 * (clock.now() - began)
        pull = used - np.bincount(edges, used)[edges] / counts
        if not pull.any() and allowance.left > needed and joins.rounds(weights[edges] * shares):
            best = max(
                best, joins.lightest(weights[edges] * shares, used), key=lambda each: each[1]
            )
        if not pull.any() or tuning.left < needed:
            break
        shares = np.clip(shares + _STEP * _STEP_DECAY**step * pull, 0, 1)
        shares /= np.bincount(edges, shares)[edges]
    return best
