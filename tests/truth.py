"""Independent truth for small models: enumeration with dimod's energies, and a test of fit."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import dimod
import numpy as np
from scipy import stats

ROOT = Path(__file__).parent.parent
UNLIKELY = 1e-4  # the p-value below which a seeded sample is said not to fit


def random_model(seed, size, vartype="SPIN", density=0.7, fields=True, whole=False, offset=0.0):
    rng = np.random.default_rng(seed)

    def bias():
        return float(rng.integers(-3, 4) if whole else rng.normal())

    linear = {v: bias() * fields for v in range(size)}
    pairs = itertools.combinations(range(size), 2)
    quadratic = {pair: bias() for pair in pairs if rng.random() < density}
    bqm = dimod.BQM(vartype)
    bqm.add_linear_from(linear)
    bqm.add_quadratic_from(quadratic)
    bqm.offset = offset
    return bqm


def all_states(size, vartype=dimod.SPIN):
    """Row k holds the bits of k, lowest first."""
    bits = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(np.int8)
    return 2 * bits - 1 if vartype is dimod.SPIN else bits


def all_energies(bqm):
    return bqm.energies((all_states(bqm.num_variables, bqm.vartype), list(bqm.variables)))


def minimum(bqm):
    return all_energies(bqm).min()


def boltzmann(energies, beta):
    weights = np.exp(-beta * (energies - energies.min()))
    return weights / weights.sum()


def numbers_of(states):
    return (states > 0) @ (1 << np.arange(states.shape[1]))


def fit(states, probabilities):
    """The p-value of a chi-squared test, with the rare states pooled."""
    seen = np.bincount(numbers_of(states), minlength=len(probabilities))
    expected = probabilities * len(states)
    rare = expected <= max(10, expected.min())
    pooled = np.r_[seen[~rare], seen[rare].sum()], np.r_[expected[~rare], expected[rare].sum()]
    return stats.chisquare(*pooled).pvalue


def python(*arguments, cwd=ROOT, **environment):
    """Run Python in a new process, and return what it printed."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, **{name: str(value) for name, value in environment.items()}},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
