"""A model laid out for one of the kernels, and the choice between them."""

from shakensolve.annealing.engines.base import METROPOLIS, Engine, Memory, Rule
from shakensolve.annealing.engines.choice import fastest
from shakensolve.annealing.engines.replica_lanes import DenseEngine, SoloEngine, SparseEngine

__all__ = [
    "METROPOLIS",
    "DenseEngine",
    "Engine",
    "Memory",
    "Rule",
    "SoloEngine",
    "SparseEngine",
    "fastest",
]
