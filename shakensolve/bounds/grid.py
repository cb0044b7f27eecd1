"""Making a bound survive rounding, and raising it to the next energy that the model can have."""

import math
from functools import cached_property

import numpy as np

from shakensolve.bounds.proof import EPSILON
from shakensolve.kernels import rounding
from shakensolve.model import Model


class Grid:
    """Every energy is within `blur` of `origin + k * step`. A step of 0 means no such grid.

    `noise` is how far two sums of one energy may differ, and `tolerance` the largest gap that
    rounding can explain. Both are 0 where sums are exact, as with integers.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._scale = model, model.magnitude + abs(model.offset)
        rounding_unit, terms = EPSILON * self._scale, model.size + model.num_edges
        # Covers the change to spins, whose row sums are sequential, and any pairwise sum.
        self._slack = (int(model.degrees.max(initial=0)) + 64) * rounding_unit
        self.origin = model.energy(np.zeros(model.size, bool))
        self._is_exact = self._has_exact_sums()
        self.noise = 0.0 if self._is_exact else math.sqrt(terms) * rounding_unit
        self.step, self.blur = self._find_step()
        self.tolerance = 0.0
        if not self._is_exact:
            biases = np.abs(np.r_[model.linear, model.weights])
            smallest = biases[biases > 0].min(initial=np.inf)
            lost = 4 * self._slack + 16 * terms * rounding_unit
            self.tolerance = float(min(lost, 2.0**-35 * self._scale, smallest / 100))

    def lift(self, value: float, is_plain_sum: bool = False) -> float:
        """A proof's value as a bound that holds, and is no worse than the trivial one."""
        if not self._model.magnitude:
            return self._model.offset
        slack = 0.0 if self._is_exact and is_plain_sum else self._slack
        value = max(value - slack, self._trivial)
        if not self.step:
            return value
        steps = math.ceil((value - self.blur - self.origin) / self.step)
        return max(value, self.origin + steps * self.step - self.blur)

    def closes(self, bound: float, energy: float) -> bool:
        return energy - bound <= self.tolerance

    @cached_property
    def _trivial(self) -> float:
        """Every term at its least, in spins or in bits."""
        slack = 0.0 if self._is_exact else self._slack
        spins, bits = self._model.as_spin(), self._model.as_binary()
        negative = np.minimum(bits.linear, 0).sum() + np.minimum(bits.weights, 0).sum() / 2
        spare = 8 * slack * self._model.is_spin  # the terms in bits are that much larger
        return max(spins.offset - spins.magnitude, float(bits.offset + negative) - spare) - slack

    def _has_exact_sums(self) -> bool:
        """Multiples of one power of two add without rounding, while sums stay under 2**53 of it."""
        model, quantum = self._model, 2.0 ** max(math.frexp(self._scale)[1] - 49, -1000)
        inputs = model.linear, model.weights, np.array([model.offset])
        return all((np.rint(values / quantum) * quantum == values).all() for values in inputs)

    def _find_step(self) -> tuple[float, float]:
        model, unit = self._model, 0.0
        parts = model.weights, model.bases
        largest = max(np.abs(values).max(initial=0.0) for values in parts)
        if largest < 1e-290:
            return 0.0, 0.0
        error, finest = (0.0, 0.0) if self._is_exact else (largest * 2.0**-44, largest * 2.0**-36)
        for values in parts:
            unit = rounding.common_unit(values, unit, error, finest)
            if 0 < unit < finest:
                return 0.0, 0.0
        remainders = sum(np.abs(values - unit * np.rint(values / unit)).sum() for values in parts)
        blur = remainders * model.rise_unit + (0.0 if self._is_exact else self._slack + self.noise)
        return unit * model.rise_unit, float(blur)
