"""What every method is given and gives back."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shakensolve import clock

EPSILON = float(np.finfo(float).eps)


class Proof(NamedTuple):
    """No energy is below `value`, but for the rounding in sums that `EnergyLevels` allows for.

    A fraction has no such rounding.
    """

    value: float | Fraction
    method: str
    state: np.ndarray | None = None  # a good state, if the proof came across one


def warn_of_failure(method: str, cause: str) -> None:
    message = f"the {method} proof failed, and is not used: {cause}"
    warnings.warn(message, RuntimeWarning, stacklevel=2)


@dataclass(frozen=True)
class Allowance:
    """The time and threads that a method may use. `deadline` is on `clock.now`."""

    deadline: float
    threads: int
    is_cancelled: Callable[[], bool] = lambda: False

    @property
    def left(self) -> float:
        return 0.0 if self.is_cancelled() else max(0.0, self.deadline - clock.now())

    def share(self, fraction: float) -> Allowance:
        return replace(self, deadline=clock.now() + fraction * self.left)
