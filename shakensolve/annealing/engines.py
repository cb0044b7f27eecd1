"""A plan laid out for one of the kernels, and the choice between them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from shakensolve import work
from shakensolve.annealing.precision import FLOAT64, Precision, narrowest
from shakensolve.doubling.plan import Plan
from shakensolve.kernels.lanes import LANES, STRIP
from shakensolve.kernels.planning import rounding
from shakensolve.kernels.rows import Rows
from shakensolve.kernels.sweeps import dense, solo, sparse
from shakensolve.kernels.sweeps.bath import Bath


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

    SWEEP: ClassVar[work.Estimate]

    def __init__(self, plan: Plan, precision: Precision) -> None:
        self.plan, self.precision = plan, precision

    @staticmethod
    @abstractmethod
    def counts(plan: Plan, width: int, count: int) -> dict[str, float]:
        """What one sweep of `count` replicas consists of, in lanes of `width` bytes."""

    @abstractmethod
    def _sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> int: ...

    @classmethod
    def estimate(cls, plan: Plan, width: int, count: int) -> float:
        return cls.SWEEP(**cls.counts(plan, width, count))

    def cost(self, count: int = LANES) -> float:
        """The estimated nanoseconds of one sweep."""
        return self.estimate(self.plan, self.precision.dtype.itemsize, count)

    def sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> bool:
        """Sweep once at each temperature. True if the last sweep moved a replica."""
        with np.errstate(over="ignore"):
            scaled = temperatures / (self.precision.unit * self.plan.graph.field_unit)
        if self.precision.dtype.kind == "f":
            scaled = np.minimum(scaled, 1e300)
        else:
            scaled = np.where(scaled > 0, scaled.clip(1e-20, 1e30), 0).astype(np.float32)
        return bool(self._sweep(memory, scaled, rule) & ((1 << memory.count) - 1))

    def _bath(self, memory: Memory, rule: Rule) -> Bath:
        ceiling = float(self.precision.ceiling)
        return Bath(ceiling, rule.heat_bath, rule.lazy_ties, memory.generator)

    def _ordered_rows(self) -> sparse.LaneRows:
        plan, graph, dtype = self.plan, self.plan.graph, self.precision.dtype
        if dtype.kind == "f" and np.array_equal(plan.order[: plan.num_free], np.arange(graph.size)):
            return sparse.LaneRows(graph.bases, *graph.rows)
        bases = np.empty(plan.num_free, dtype)
        weights = np.empty(graph.degrees[plan.order[: plan.num_free]].sum(), dtype)
        unit, is_whole = self.precision.unit, dtype.kind == "i"
        starts, neighbours = rounding.reorder(
            graph.bases, graph.rows, plan.order, plan.places, unit, is_whole, bases, weights
        )
        return sparse.LaneRows(bases, starts, neighbours, weights)


class SparseEngine(Engine):
    """64 replicas in lanes, with each local field summed afresh from its row."""

    SWEEP = work.SPARSE_SWEEP

    def __init__(self, plan: Plan, precision: Precision) -> None:
        super().__init__(plan, precision)
        self._rows = self._ordered_rows()

    @staticmethod
    def counts(plan: Plan, width: int, count: int) -> dict[str, float]:
        nodes, entries = plan.graph.size, len(plan.graph.weights)
        return {
            "sweeps": 1,
            "nodes": nodes,
            "node_bytes": nodes * width,
            "entries": entries,
            "entry_bytes": entries * width,
        }

    def _sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> int:
        random_order = rule.random_order and not self.plan.is_doubled
        bath = self._bath(memory, rule)
        return sparse.sweep(self._rows, memory.words, temperatures, bath, random_order)


class DenseEngine(Engine):
    """Up to 64 replicas, whose local fields are kept up to date by a blocked matrix product."""

    SWEEP = work.DENSE_SWEEP

    def __init__(self, plan: Plan, precision: Precision) -> None:
        super().__init__(plan, precision)
        bases, starts, neighbours, weights = self._ordered_rows()
        strips, panels = -(-plan.num_free // STRIP), -(-plan.graph.size // dense.PANEL)
        self._couplings = dense.Couplings(
            matrix=_aligned_zeros((strips, panels * dense.PANEL, STRIP), precision.dtype),
            inner=np.zeros((plan.num_free, dense.PANEL), precision.dtype),
            reaches=np.zeros((panels, strips), bool),
        )
        dense.fill_matrix(starts, neighbours, weights, self._couplings)
        self._bases = np.pad(bases, (0, strips * STRIP - len(bases))).reshape(strips, 1, STRIP)

    @staticmethod
    def counts(plan: Plan, width: int, count: int) -> dict[str, float]:
        nodes, columns = plan.graph.size, -(-plan.num_variables // STRIP) * STRIP
        return {
            "sweeps": 1,
            "nodes": nodes,
            "node_bytes": nodes * width,
            "updates": nodes * count,
            "matrix_bytes": nodes * columns * width,
            "product_bytes": nodes * columns * width * count,
        }

    def _sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> int:
        if self not in memory.kept:
            fields = _aligned_zeros((len(self._bases), memory.count, STRIP), self._bases.dtype)
            fields[:] = self._bases
            memory.kept[self] = fields, np.zeros_like(memory.words)
        fields, known = memory.kept[self]
        dense.catch_up(self._couplings, fields, known, memory.words)
        bath = self._bath(memory, rule)
        moved = dense.sweep(self._couplings, fields, memory.words, temperatures, bath)
        known[:] = memory.words
        return moved


class SoloEngine(Engine):
    """One replica after another, in float64, paying for a row only when its node flips."""

    SWEEP = work.SOLO_SWEEP

    def __init__(self, plan: Plan, precision: Precision) -> None:
        super().__init__(plan, FLOAT64)
        self._bases, *rows = self._ordered_rows()
        self._rows = Rows(*rows)

    @staticmethod
    def counts(plan: Plan, width: int, count: int) -> dict[str, float]:
        nodes, entries = plan.graph.size, len(plan.graph.weights)
        return {"sweeps": count, "updates": count * nodes, "entries": count * entries}

    def _sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> int:
        bath = self._bath(memory, rule)
        return solo.sweep(self._bases, self._rows, memory.words, memory.count, temperatures, bath)


# Lanes anneal 64 replicas whatever the count, which is worth this much extra time.
_LANES_BONUS = 2.5
_MAX_CELLS_PER_ENTRY = 16  # a dense matrix must not dwarf the model


def fastest(
    plan: Plan, allowed_error: float, count: int = LANES, rule: Rule = METROPOLIS
) -> Engine:
    """The engine that is expected to sweep `count` replicas soonest."""
    precision = narrowest(plan.graph, allowed_error)
    width = precision.dtype.itemsize
    costs: dict[type[Engine], float] = {SparseEngine: SparseEngine.estimate(plan, width, count)}
    if not rule.random_order and plan.num_free == plan.graph.size > 0:
        bonus = _LANES_BONUS if count < LANES / _LANES_BONUS else 1.0
        if plan.graph.size**2 <= _MAX_CELLS_PER_ENTRY * len(plan.graph.weights):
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
