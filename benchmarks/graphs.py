"""Seeded models on graphs that are not lattices."""

import dimod
import numpy as np


def random_regular(size: int, degree: int, seed: int = 0) -> dimod.BinaryQuadraticModel:
    """An antiferromagnet on a random pairing of half-edges, less its few loops and repeats."""
    ends = np.random.RandomState(seed).permutation(size * degree).reshape(2, -1) // degree
    pairs = np.unique((ends.min(axis=0) * size + ends.max(axis=0))[ends[0] != ends[1]])
    edges = *np.divmod(pairs, size), np.ones(len(pairs))
    return dimod.BinaryQuadraticModel.from_numpy_vectors(np.zeros(size), edges, 0.0, dimod.SPIN)
