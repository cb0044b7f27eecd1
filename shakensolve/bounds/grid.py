"""Making a bound survive rounding, and raising it to the next energy that the model can have."""

import math

import numpy as np

from shakensolve.bounds.proof import EPSILON
from shakensolve.kernels import rounding
from shakensolve.model import Model


class Grid:
    """Every energy is within `blur` of `origin + k * step`. A step of 0 means no such grid."""

    def __init__(self, model: Model) -> None:
        self._model = model
        scale = model.magnitude + abs(model.offset)
        # Covers the change to spins, whose row sums are sequential, and any pairwise sum.
        self.slack = (int(model.degrees.max(initial=0)) + 64) * EPSILON * scale
        self.origin = model.energy(np.zeros(model.size, bool))
        self.step, self.blur = self._find_step(scale)
        biases = np.abs(np.r_[model.linear, model.weights])
        smallest = biases[biases > 0].min(initial=np.inf)
        is_exact = self.step and not self.blur
        # A gap this small is rounding, unless the model has terms that are as small.
        self.tolerance = 0.0 if is_exact else float(min(2.0**-35 * scale, smallest / 100))

    def lift(self, value: float) -> float:
        """A proof's value as a bound that holds, and is no worse than the trivial one."""
        if not self._model.magnitude:
            return self._model.offset
        value = max(value, self._trivial()) - self.slack
        if not self.step:
            return value
        steps = math.ceil((value - self.blur - self.origin) / self.step)
        return max(value, self.origin + steps * self.step - self.blur)

    def closes(self, bound: float, energy: float) -> bool:
        return energy - bound <= self.tolerance

    def _trivial(self) -> float:
        """Every term at its least, in spins or in bits."""
        spins, bits = self._model.as_spin(), self._model.as_binary()
        negative = np.minimum(bits.linear, 0).sum() + np.minimum(bits.weights, 0).sum() / 2
        spare = 8 * self.slack * self._model.is_spin  # the terms in bits are that much larger
        return max(spins.offset - spins.magnitude, float(bits.offset + negative) - spare)

    def _find_step(self, scale: float) -> tuple[float, float]:
        model, unit = self._model, 0.0
        parts = model.weights, model.bases
        largest = max(np.abs(values).max(initial=0.0) for values in parts)
        if largest < 1e-290:
            return 0.0, 0.0
        for values in parts:
            unit = rounding.common_unit(values, unit, largest * 2.0**-44, largest * 2.0**-36)
            if 0 < unit < largest * 2.0**-36:
                return 0.0, 0.0
        remainders = sum(np.abs(values - unit * np.rint(values / unit)).sum() for values in parts)
        # Multiples of one power of two add without rounding, while sums stay under 2**53 of it.
        quantum = 2.0 ** max(math.frexp(scale)[1] - 48, -1000)
        inputs = model.linear, model.weights, np.array([model.offset, unit])
        if not remainders and not any(np.fmod(values, quantum).any() for values in inputs):
            return unit * model.rise_unit, 0.0
        spread = math.sqrt(model.size) * EPSILON * scale  # `origin` is a sequential sum
        return unit * model.rise_unit, float(remainders * model.rise_unit + self.slack + spread)
