"""Models of the kind that Ocean's users anneal every day, from dimod's generators where it can."""

from collections.abc import Callable
from functools import partial

import dimod
import numpy as np
from dimod import generators

from benchmarks import families
from benchmarks.families import Constrained
from shakensolve.generators import dense, edwards_anderson


def unconstrained(bqm: dimod.BQM) -> Constrained:
    return Constrained(_numbered(bqm), lambda _: True)


def penalised(cqm: dimod.ConstrainedQuadraticModel) -> Constrained:
    """Through `cqm_to_bqm`, with its own choice of penalty."""
    bqm, invert = dimod.cqm_to_bqm(cqm)

    def is_feasible(bits: np.ndarray) -> bool:
        return cqm.check_feasible(invert(dict(zip(bqm.variables, bits.tolist(), strict=True))))

    return Constrained(_numbered(bqm), is_feasible)


def independent_set(edges: np.ndarray, weights: np.ndarray) -> Constrained:
    nodes = list(enumerate(weights.tolist()))
    bqm = dimod.BQM(len(nodes), "BINARY")
    bqm.update(generators.maximum_weight_independent_set(edges.tolist(), nodes))
    return Constrained(bqm, lambda bits: not bits[edges].all(axis=1).any())


def six_weighted_nodes() -> Constrained:
    """The heaviest independent set weighs 7, and single flips mostly end on one of 6.5."""
    edges = np.array([[1, 2], [1, 3], [2, 3], [2, 4], [3, 4], [4, 5], [5, 6]]) - 1
    return independent_set(edges, np.array([2, 2, 2, 2, 4.5, 3]))


def random_independent_set(seed: int, nodes: int, degree: float, heaviest: int = 1) -> Constrained:
    weights = np.random.RandomState(seed).randint(1, heaviest + 1, nodes)
    return independent_set(_random_edges(seed, nodes, degree), weights)


def number_partitioning(seed: int, count: int, largest: int) -> Constrained:
    numbers = np.random.RandomState(seed).randint(1, largest + 1, count)
    bqm = dimod.BQM(count, "SPIN")
    bqm.add_linear_equality_constraint(enumerate(numbers.tolist()), 1, 0)
    return unconstrained(bqm)


def assignment(seed: int, size: int) -> Constrained:
    costs = np.random.RandomState(seed).randint(1, 100, size * size)
    return families.permutation(np.diag(costs), size, 2 * costs.max())


def factoring(first: int, second: int) -> Constrained:
    """A multiplier whose product is fixed. Its energy is 0 where every gate holds."""
    bits = max(first, second).bit_length()
    bqm = generators.multiplication_circuit(bits)
    bqm.fix_variables({f"p{place}": first * second >> place & 1 for place in range(2 * bits)})
    bqm = _numbered(bqm)
    return Constrained(bqm, lambda state: bqm.energy(dict(enumerate(state))) == 0)


def max_cut(seed: int, nodes: int, degree: float) -> Constrained:
    bqm = dimod.BQM(nodes, "SPIN")
    bqm.add_quadratic_from((u, v, 1) for u, v in _random_edges(seed, nodes, degree).tolist())
    return unconstrained(bqm)


def _random_edges(seed: int, nodes: int, degree: float) -> np.ndarray:
    draws = np.random.RandomState(seed).random_sample((nodes, nodes))
    return np.argwhere(np.triu(draws < degree / nodes, 1))


def _numbered(bqm: dimod.BQM) -> dimod.BQM:
    return bqm.relabel_variables_as_integers(inplace=False)[0]


MODELS: dict[str, Callable[[], Constrained]] = {
    "weighted independent set of 6": six_weighted_nodes,
    "knapsack of 30": lambda: penalised(generators.random_knapsack(30, seed=0)),
    "3 knapsacks of 20": lambda: penalised(generators.random_multi_knapsack(20, 3, seed=0)),
    # With seed 0, one item is larger than a bin.
    "bin packing of 8": lambda: penalised(generators.random_bin_packing(8, seed=1)),
    "travelling salesman, 15": partial(families.travelling_salesman, 0, 15),
    "travelling salesman, 30": partial(families.travelling_salesman, 0, 30),
    "choose 20 of 100": partial(families.portfolio, 0, 100, 20),
    "balanced bisection of 100": partial(families.bisection, 0, 100, 6),
    "number partitioning of 40": partial(number_partitioning, 0, 40, 10_000),
    "4 colours, 60 nodes": partial(families.colouring, 0, 60, 4, 250),
    "5 colours, 400 nodes": partial(families.colouring, 0, 400, 5, 2000),
    "independent set of 200": partial(random_independent_set, 0, 200, 20),
    "weighted independent set of 1,000": partial(random_independent_set, 0, 1000, 8, 20),
    "assignment of 15": partial(assignment, 0, 15),
    "quadratic assignment of 12": partial(families.quadratic_assignment, 0, 12),
    "factoring 23 x 29": partial(factoring, 23, 29),
    "factoring 53 x 59": partial(factoring, 53, 59),
    "dense Gaussian glass, 100": lambda: unconstrained(dense(100, "gaussian")),
    "dense +-1 glass, 300": lambda: unconstrained(dense(300)),
    "16 x 16 torus": lambda: unconstrained(edwards_anderson(16)),
    "12^3 Gaussian lattice": lambda: unconstrained(edwards_anderson(12, 3, "gaussian")),
    "Max-Cut of 2,000": partial(max_cut, 0, 2000, 6),
}
