"""The paper's bound: the minimum of the pair Hamiltonian, which no q puts above the model's."""

import numpy as np

from shakensolve.annealing import precision, temperatures
from shakensolve.annealing.engines import Rule, fastest
from shakensolve.annealing.replicas import Replicas, random_block
from shakensolve.bounds import cpsat, enumeration
from shakensolve.bounds.grid import Grid
from shakensolve.bounds.proof import Allowance
from shakensolve.doubling.plan import coloured_plan
from shakensolve.model import Model
from shakensolve.search.driver import quick_state

_SWEEPS = 1000


def estimate(pair: Model, allowance: Allowance) -> float:
    """The best of 64 heat-bath anneals. That is above the minimum, and so it proves nothing."""
    if not pair.size:
        return pair.offset
    rng = np.random.default_rng(0)
    window = temperatures.first_guess(pair, rng)
    # The pair graph is bipartite, so its two colours are the two half steps.
    engine = fastest(coloured_plan(pair)[0], precision.FOR_ANNEALING * window.cold)
    sweeps = int(np.clip(0.5e9 * allowance.left / engine.cost(), 1, _SWEEPS))
    replicas = Replicas(engine, random_block(pair.size, rng), rng)
    replicas.anneal(window.geometric(sweeps), Rule(heat_bath=True), lambda _: not allowance.left)
    return float(pair.block_energies(replicas.polished(pair)).min())


def prove(pair: Model, allowance: Allowance) -> float:
    reduced = enumeration.Reduced(pair)
    proof = enumeration.minimise(reduced.core, allowance)
    if proof is None and allowance.left:
        start = quick_state(reduced.core, allowance.left / 20, allowance.threads)
        proof = cpsat.prove(reduced.core, start, allowance)
    return Grid(pair).lift(reduced.whole(proof).value if proof else -np.inf)
