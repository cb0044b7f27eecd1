"""A plan laid out for one of the kernels, and the choice between them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from shakensolve.annealing.precision import FLOAT64, Precision, narrowest
from shakensolve.doubling.plan import Plan
from shakensolve.kernels import dense, rounding, solo, sparse
from shakensolve.kernels.lanes import LANES, STRIP


@dataclass(frozen=True)
class Rule:
    """How a node is updated."""

    heat_bath: bool = False
    random_order: bool = False
    # Metropolis in a fixed order cycles on some models if every tie flips, so a chain that must
    # reach the Boltzmann law sits out one tie in eight.
    lazy_ties: bool = False


METROPOLIS = Rule()


@dataclass(eq=False)
class Memory:
    """What a block of replicas carries from one chunk of sweeps to the next."""

    words: np.ndarray  # in the plan's order
    generator: np.ndarray
    count: int
    kept: dict["Engine", tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)


class Engine(ABC):
    """Read-only once built, so that threads share it."""

    def __init__(self, plan: Plan, precision: Precision) -> None:
        self.plan, self.precision = plan, precision

    @staticmethod
    @abstractmethod
    def estimate(plan: Plan, width: int, count: int) -> float:
        """Nanoseconds per sweep on a reference machine, so that no choice depends on a clock."""

    @abstractmethod
    def _sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> int: ...

    def cost(self, count: int = LANES) -> float:
        return self.estimate(self.plan, self.precision.dtype.itemsize, count)

    def sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> bool:
        """Sweep once at each temperature. True if the last sweep moved a replica."""
        with np.errstate(over="ignore"):
            scaled = temperatures / (self.precision.unit * self.plan.graph.rise_unit)
        if self.precision.dtype.kind == "f":
            scaled = np.minimum(scaled, 1e300)
        else:
            scaled = np.where(scaled > 0, scaled.clip(1e-20, 1e30), 0).astype(np.float32)
        return bool(self._sweep(memory, scaled, rule) & ((1 << memory.count) - 1))

    def _ceiling(self, temperatures: np.ndarray) -> np.floating:
        return temperatures.dtype.type(self.precision.ceiling)

    def _ordered_rows(self) -> tuple[np.ndarray, ...]:
        """Bases, starts, neighbours and weights of the free nodes, in the plan's order."""
        plan, graph, dtype = self.plan, self.plan.graph, self.precision.dtype
        if dtype.kind == "f" and np.array_equal(plan.order[: plan.num_free], np.arange(graph.size)):
            return graph.bases, *graph.rows
        bases = np.empty(plan.num_free, dtype)
        weights = np.empty(graph.degrees[plan.order[: plan.num_free]].sum(), dtype)
        scale = self.precision.unit, dtype.kind == "i"
        numbering = plan.order, plan.places
        rows = rounding.reorder(graph.bases, *graph.rows, *numbering, *scale, bases, weights)
        return bases, *rows, weights


class SparseEngine(Engine):
    """64 replicas in lanes, with each rise summed afresh from its row."""

    def __init__(self, plan: Plan, precision: Precision) -> None:
        super().__init__(plan, precision)
        self._rows = self._ordered_rows()

    @staticmethod
    def estimate(plan: Plan, width: int, count: int) -> float:
        per_node, per_entry = 1.2 + 1.0 * width, 0.2 + 0.22 * width
        return 200 + plan.graph.size * per_node + len(plan.graph.weights) * per_entry

    def _sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> int:
        random_order = rule.random_order and not self.plan.is_doubled
        choices = rule.heat_bath, rule.lazy_ties, random_order
        noise = temperatures, self._ceiling(temperatures)
        return sparse.sweep(*self._rows, memory.words, *noise, *choices, memory.generator)


class DenseEngine(Engine):
    """Up to 64 replicas, whose rises are kept up to date by a blocked matrix product."""

    def __init__(self, plan: Plan, precision: Precision) -> None:
        super().__init__(plan, precision)
        bases, *rows = self._ordered_rows()
        strips, tiles = -(-plan.num_free // STRIP), -(-plan.graph.size // dense.TILE)
        self._matrix = _aligned_zeros((strips, tiles * dense.TILE, STRIP), precision.dtype)
        self._inner = np.zeros((plan.num_free, dense.TILE), precision.dtype)
        self._reaches = np.zeros((tiles, strips), bool)
        dense.fill_matrix(*rows, self._matrix, self._inner, self._reaches)
        self._bases = np.pad(bases, (0, strips * STRIP - len(bases))).reshape(strips, 1, STRIP)

    @staticmethod
    def estimate(plan: Plan, width: int, count: int) -> float:
        columns = -(-plan.num_variables // STRIP) * STRIP
        per_replica = 0.7 + columns * width * 0.0009
        return 200 + plan.graph.size * (8 + 2 * width + count * per_replica + columns * width / 400)

    def _sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> int:
        if self not in memory.kept:
            rises = _aligned_zeros((len(self._bases), memory.count, STRIP), self._bases.dtype)
            rises[:] = self._bases
            memory.kept[self] = rises, np.zeros_like(memory.words)
        rises, known = memory.kept[self]
        dense.catch_up(self._matrix, self._reaches, rises, known, memory.words)
        layout = self._matrix, self._inner, self._reaches, rises
        noise = temperatures, self._ceiling(temperatures), rule.heat_bath, rule.lazy_ties
        moved = dense.sweep(*layout, memory.words, *noise, memory.generator)
        known[:] = memory.words
        return moved


class SoloEngine(Engine):
    """One replica after another, in float64, paying for a row only when its node flips."""

    def __init__(self, plan: Plan, precision: Precision) -> None:
        super().__init__(plan, FLOAT64)
        self._rows = self._ordered_rows()

    @staticmethod
    def estimate(plan: Plan, width: int, count: int) -> float:
        return count * (50 + plan.graph.size * 4.5 + len(plan.graph.weights) * 0.1)

    def _sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> int:
        choices = rule.heat_bath, rule.lazy_ties, memory.generator
        return solo.sweep(*self._rows, memory.words, memory.count, temperatures, *choices)


# Lanes anneal 64 replicas whatever the count, which is worth this much extra time.
_LANES_BONUS = 2.5


def fastest(
    plan: Plan, allowed_error: float, count: int = LANES, rule: Rule = METROPOLIS
) -> Engine:
    """The engine that is expected to sweep `count` replicas soonest."""
    precision = narrowest(plan.graph, allowed_error)
    width = precision.dtype.itemsize
    costs: dict[type[Engine], float] = {SparseEngine: SparseEngine.estimate(plan, width, count)}
    if not rule.random_order and plan.num_free == plan.graph.size > 0:
        bonus = _LANES_BONUS if count < LANES / _LANES_BONUS else 1.0
        # The matrix must not dwarf the model.
        if plan.graph.size**2 <= 16 * len(plan.graph.weights):
            costs[DenseEngine] = bonus * DenseEngine.estimate(plan, max(width, 2), count)
        if not plan.is_doubled and count < LANES:
            costs[SoloEngine] = bonus * SoloEngine.estimate(plan, 8, count)
    kind = min(costs, key=costs.__getitem__)
    if kind is DenseEngine and width == 1:  # no common CPU multiplies bytes in lanes
        precision = narrowest(plan.graph, allowed_error, min_bytes=2)
    return kind(plan, precision)


def _aligned_zeros(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * dtype.itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)
