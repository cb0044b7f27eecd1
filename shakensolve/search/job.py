"""What all islands of one search share. It is sent to a worker once."""

from functools import cached_property

import numpy as np

from shakensolve.annealing import precision, temperatures
from shakensolve.annealing.engines import METROPOLIS, Rule, fastest
from shakensolve.annealing.temperatures import Window
from shakensolve.annealing.workers import Signals
from shakensolve.doubling.plan import Plan, coloured_plan
from shakensolve.model import Model
from shakensolve.search.reduction import Reduction
from shakensolve.search.rivals import Rivals

INGREDIENTS = ("reduction", "contraction", "resampling", "swaps", "chains", "tabu", "enumeration")


class Job:
    """Replicas anneal `core`, the reduced spin form. Walks stay on `model`, whose penalties show.

    Args:
        model: The caller's model.
        rng: For the first guess at temperatures.
        window: The caller's temperatures, if any.
        plan: The caller's doubling, if any. It names every variable, so nothing is reduced.
        rule: How replicas update a spin.
        without: Ingredients to switch off, to measure what they contribute.
    """

    def __init__(
        self,
        model: Model,
        rng: np.random.Generator,
        window: Window | None = None,
        plan: Plan | None = None,
        rule: Rule = METROPOLIS,
        without: tuple[str, ...] = (),
    ) -> None:
        self.model, self.has_given_window, self.rule = model, window is not None, rule
        self.ingredients = frozenset(INGREDIENTS) - set(without)
        self.signals = Signals()
        spins = model.as_spin()
        if not spins.linear.any() and spins.num_edges <= 4 * spins.size:  # it holds no penalty
            self.ingredients -= {"swaps", "chains", "tabu"}
        self.reduction = Reduction(spins, plan is None and "reduction" in self.ingredients)
        self.solved: np.ndarray | None = None
        if not self.reduction.model.size:  # the search goes on, for the next best states
            self.solved = self.reduction.expand(np.empty(0, bool), rng)
            self.reduction = Reduction(spins, False)
        self.core = self.reduction.model
        window = window or temperatures.first_guess(self.core, rng)
        # A beta of 0 is no hotter, in effect, than this, which can be cooled from.
        self.window = Window(*np.minimum(window, 16 * model.magnitude or 1.0).tolist())
        allowed_error = precision.FOR_SEARCH * self.window.cold
        self.engine = fastest(plan or coloured_plan(self.core)[0], allowed_error, rule=rule)

    @cached_property
    def rivals(self) -> Rivals:
        return Rivals(self.model)
