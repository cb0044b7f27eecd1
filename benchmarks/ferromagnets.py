"""The paper's experiments on ferromagnets, through the public `Doubling` and `Chain`.

Couplings, fields and q are the paper's: J > 0 aligns spins, and the field on a spin is 2 lambda.
"""

import dimod
import numpy as np

from shakensolve import Chain, Doubling

Q, FIELD = 0.1, 0.15
_SQUARE, _TRIANGULAR = [(0, -1), (-1, 0)], [(0, -1), (-1, 0), (-1, -1)]  # half of the neighbours


def torus(
    side: int, dynamics: str, q: float, field: float = 0.0, coupling: float = 1.0
) -> Doubling:
    """`dynamics` is "shaken", "PCA", "SSF", or "triangular" for shaken on that lattice."""
    sites = np.arange(side**2).reshape(side, side)
    steps = _TRIANGULAR if dynamics == "triangular" else _SQUARE
    shifted = [np.roll(sites, step, (0, 1)).ravel().tolist() for step in steps]
    pairs = [pair for others in shifted for pair in enumerate(others)]
    if dynamics == "SSF":
        # Every edge from black to white is checkerboard single spin flips. Only one copy of a
        # spin takes part, so that copy carries the whole field and no q.
        pairs = [(u, v) if sum(divmod(u, side)) % 2 else (v, u) for u, v in pairs]
        field, q = 2 * field, 0.0
    bqm = dimod.BinaryQuadraticModel(dict.fromkeys(range(side**2), -2 * field), {}, 0, "SPIN")
    bqm.add_quadratic_from(split := dict.fromkeys(pairs, -coupling))
    return Doubling(bqm, "symmetric" if dynamics == "PCA" else split, q)


def from_all_minus(side: int, dynamics: str, beta: float, replicas: int = 64) -> Chain:
    start = -np.ones((1, side**2), np.int8)
    return Chain(torus(side, dynamics, Q, FIELD), beta, replicas, seed=0, initial_states=start)


def magnetisation(side: int, dynamics: str, beta: float, times: list[int]) -> list[float]:
    """The mean over replicas, after each of these numbers of steps."""
    chain, means = from_all_minus(side, dynamics, beta), []
    is_black = np.indices((side, side)).sum(axis=0).ravel() % 2 == 1
    for steps in np.diff([0, *times]):
        chain.step(steps)
        spins = np.where(is_black, chain.sigma, chain.tau) if dynamics == "SSF" else chain.sigma
        means.append(float(spins.mean()))
    return means


def tunnelling_time(side: int, beta: float, replicas: int = 256) -> int:
    """The median number of shaken steps from all minus to all plus, to within 2%."""
    chain = from_all_minus(side, "shaken", beta, replicas)
    arrived, steps = np.zeros(replicas, bool), 0
    while arrived.mean() < 0.5:
        chain.step(more := 1 + steps // 50)
        steps += more
        arrived |= (chain.sigma > 0).all(axis=1)
    return steps


def growth(side: int, beta: float) -> list[np.ndarray]:
    """One replica, as the share of plus spins passes a few levels."""
    chain, levels, frames = from_all_minus(side, "shaken", beta, 1), [0.03, 0.15, 0.4, 0.75], []
    while levels:
        chain.step(5)
        if (chain.sigma > 0).mean() >= levels[0]:
            frames.append(chain.sigma.reshape(side, side))
            levels.pop(0)
    return frames


def distance_from_gibbs(q: float, beta: float, samples: int) -> dict[str, float]:
    """The total variation distance on a 3 x 3 torus: exactly, and from the chain's histogram."""
    doubling = torus(3, "shaken", q, FIELD)
    states = 2 * (np.arange(512)[:, None] >> np.arange(9) & 1) - 1
    weights = np.exp(-beta * doubling.energy(states[:, None], states[None]))
    gibbs, stationary = np.diag(weights) / np.trace(weights), weights.sum(axis=1) / weights.sum()
    # Starting from the Gibbs measure, any distance that the chain shows is its own doing.
    start = states[np.random.default_rng(0).choice(512, samples, p=gibbs)]
    chain = Chain(doubling, beta, samples, seed=0, initial_states=start)
    chain.step(300)
    seen = np.bincount((chain.sigma > 0) @ (1 << np.arange(9)), minlength=512) / samples
    return {
        "exact": np.abs(stationary - gibbs).sum() / 2,
        "sampled": np.abs(seen - gibbs).sum() / 2,
    }


def critical_coupling(q: float) -> float:
    """The J that solves the equation of Theorem 4.1."""
    from scipy.optimize import brentq

    tie = np.tanh(q)
    return float(np.arctanh(brentq(lambda t: 1 + t**3 * tie - 3 * t * tie - 3 * t**2, 0, 1)))


def binder_crossing(q: float, sides: tuple[int, int], measurements: int) -> float:
    """The J at which two sizes of triangular lattice have the same Binder cumulant.

    Bisection over all plausible J comes first, so that nothing is borrowed from the theorem.
    """

    def difference(coupling: float, count: int) -> float:
        small, large = (_binder(side, q, coupling, count) for side in sides)
        return large - small

    low, high = 0.2, 0.8
    for _ in range(5):
        middle = (low + high) / 2
        # Far from the crossing both sizes agree, but there the cumulant itself tells the side.
        is_ordered = _binder(sides[1], q, middle, measurements // 4) > 0.61
        low, high = (low, middle) if is_ordered else (middle, high)
    couplings = (low + high) / 2 * np.linspace(0.975, 1.025, 5)
    slope, intercept = np.polyfit(couplings, [difference(j, measurements) for j in couplings], 1)
    return float(-intercept / slope)


def _binder(side: int, q: float, coupling: float, measurements: int) -> float:
    start = np.ones((1, side**2), np.int8)
    chain = Chain(
        torus(side, "triangular", q, 0.0, coupling), 1.0, 64, seed=side, initial_states=start
    )
    chain.step(10 * side**2)
    squares = []
    for _ in range(measurements):
        chain.step(side**2 // 4)
        squares.append(chain.sigma.mean(axis=1) ** 2)
    return float(1 - np.mean(np.square(squares)) / (3 * np.mean(squares) ** 2))
