"""Small polynomials, and their energies in exact fractions."""

import itertools
import math
from fractions import Fraction

import dimod
import numpy as np

from benchmarks.polynomials import from_clauses
from tests.truth import all_states


def random_polynomial(seed, size, vartype, count=25, orders=range(9), bias=None):
    """Every variable is in it. The default orders have a constant, and short and long terms."""
    rng = np.random.default_rng(seed)
    bias = bias or (lambda rng: int(rng.integers(-3, 4)))
    terms = [rng.permutation(size)[: rng.choice(orders)].tolist() for _ in range(count)]
    terms += [[site] for site in range(size)]
    return dimod.BinaryPolynomial([(term, bias(rng)) for term in terms], vartype)


def random_clauses(seed, size, count, hard=0, longest=8, heaviest=5):
    """With repeated and opposite literals in a clause."""
    rng = np.random.default_rng(seed)
    literals = [*range(-size, 0), *range(1, size + 1)]
    weights = [None] * hard + rng.integers(1, heaviest + 1, count - hard).tolist()
    return [(w, rng.choice(literals, rng.integers(1, longest + 1)).tolist()) for w in weights]


def failed(clauses, sample):
    """The weight of the soft clauses that fail, and the number of hard ones."""
    weights = [w for w, clause in clauses if all(sample[abs(v)] != (v > 0) for v in clause)]
    return sum(filter(None, weights)), weights.count(None)


def any_kind(kind, seed, size, count):
    if kind == "clauses":
        return from_clauses(size, random_clauses(seed, size, count, hard=count // 8))
    return random_polynomial(seed, size, kind, count)


def all_energies(polynomial):
    labels = sorted(polynomial.variables)
    return polynomial.energies((all_states(len(labels), polynomial.vartype), labels))


def all_samples(polynomial):
    labels = sorted(polynomial.variables)
    for values in itertools.product(polynomial.vartype.value, repeat=len(labels)):
        yield dict(zip(labels, values, strict=True))


def exact_energy(polynomial, sample):
    values = ((b, math.prod(int(sample[v]) for v in term)) for term, b in polynomial.items())
    return sum(Fraction(bias) * value for bias, value in values if value)
