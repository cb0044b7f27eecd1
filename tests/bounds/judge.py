"""The promises of docs/bounds.md, judged in exact fractions with none of the package's code."""

import itertools
from fractions import Fraction

import dimod
import numpy as np


def exact(number):
    return Fraction(number.item() if isinstance(number, np.generic) else number)


class Judge:
    """Knows every energy of a small model. For a view, give it the model behind the view."""

    def __init__(self, bqm):
        self.variables = list(bqm.variables)
        down = -1 if bqm.vartype is dimod.SPIN else 0
        linear = [(v, exact(bias)) for v, bias in bqm.iter_linear()]
        quadratic = [(u, v, exact(bias)) for u, v, bias in bqm.iter_quadratic()]
        self.energies = {}
        for ups in itertools.product((False, True), repeat=len(self.variables)):
            x = {v: 1 if up else down for v, up in zip(self.variables, ups, strict=True)}
            terms = [bias * x[v] for v, bias in linear if x[v]]
            terms += [bias * (x[u] * x[v]) for u, v, bias in quadratic if x[u] and x[v]]
            self.energies[ups] = sum(terms, exact(bqm.offset))
        self.least = min(self.energies.values())
        biases = [abs(term[-1]) for term in linear + quadratic if term[-1]]
        self.tolerance = 0
        if any(bias.denominator > 1 for bias in biases):
            self.tolerance = min(sum(biases) * Fraction("3e-11"), min(biases) / 100)

    def energy(self, sample):
        return self.energies[tuple(sample[v] > 0 for v in self.variables)]

    def second_best(self, vartype):
        """A sample on the next level above the minimum, or a minimum if there is no other."""
        ups = min(self.energies, key=lambda s: (self.energies[s] == self.least, self.energies[s]))
        down = -1 if vartype is dimod.SPIN else 0
        return {v: 1 if up else down for v, up in zip(self.variables, ups, strict=True)}

    def check_bound(self, bound):
        assert bound.certified and exact(bound.value) <= self.least

    def check_samples(self, samples):
        info = samples.info
        assert exact(info["lower_bound"]) <= self.least
        if info["optimal"]:
            assert self.energy(samples.first.sample) - self.least <= self.tolerance
            assert 0 <= info["gap"] <= self.tolerance
        else:
            assert info["stop_reason"] != "optimal"
            assert info["gap"] > 0 or self.energy(samples.first.sample) == self.least
