"""Small seeded models on which rounding can make a proof false."""

import itertools
from fractions import Fraction

import dimod
import numpy as np


def _small(rng):
    return int(rng.integers(-4, 5))


def _sign(rng):
    return int(rng.choice([-1, 1]))


# Each draws one bias, given a large whole number that is the same for all of a model.
BIASES = {
    "whole": lambda rng, large: _small(rng),
    "decimal": lambda rng, large: int(rng.integers(-30, 31)) / 10,
    "gaussian": lambda rng, large: rng.normal(),
    "mixed scales": lambda rng, large: rng.normal() * 10.0 ** rng.integers(-12, 13),
    "large integers": lambda rng, large: _small(rng) * large + _small(rng),
    "large beside small": lambda rng, large: _small(rng) * (large if rng.random() < 0.3 else 1),
    "near ties": lambda rng, large: _sign(rng) + _small(rng) / large,
    "tiny": lambda rng, large: rng.normal() * 1e-290 / large,
    "fractions": lambda rng, large: Fraction(_small(rng), int(rng.integers(1, 8))),
    "mixed types": lambda rng, large: [np.int64, np.float32, Fraction][rng.integers(3)](
        _small(rng)
    ),
}
LARGE = (10**6, 10**11, 10**13, 10**15, 2**53, 10**18, 10**30)
OFFSETS = (0, 0, -3, -0.75, np.pi, 1e11, -1e18, 10**25 + 1, Fraction(1, 3))
DTYPES = (np.float64, np.float32, object)


def awkward_model(seed, max_size=8):
    """A model to solve, and the one that stores its biases, which differ for a view.

    Seeds in a row go through every kind of bias in every dtype.
    """
    rng = np.random.default_rng(seed)
    draw = list(BIASES.values())[seed % len(BIASES)]
    dtype = DTYPES[seed // len(BIASES) % len(DTYPES)]
    size, density = int(rng.integers(1, max_size + 1)), rng.choice([0.3, 0.6, 1])
    large, has_fields = LARGE[rng.integers(len(LARGE))], rng.random() < 0.7
    kept = (lambda value: value) if dtype is object else float
    bqm = dimod.BQM(str(rng.choice(["SPIN", "BINARY"])), dtype=dtype)
    for variable in range(size):
        bqm.set_linear(variable, kept(draw(rng, large) if has_fields else 0))
    for pair in itertools.combinations(range(size), 2):
        if rng.random() < density:
            bqm.set_quadratic(*pair, kept(draw(rng, large)))
    bqm.offset = kept(OFFSETS[rng.integers(len(OFFSETS))])
    other = bqm.binary if bqm.vartype is dimod.SPIN else bqm.spin
    return (other if rng.random() < 0.25 else bqm), bqm
