"""Lower bounds on a model's least energy."""

from shakensolve.bounds.methods import Bound, lower_bound

__all__ = ["Bound", "lower_bound"]
