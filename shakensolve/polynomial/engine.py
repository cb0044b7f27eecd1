"""A polynomial laid out for its sweep."""

from __future__ import annotations

from typing import Any

import numpy as np

from shakensolve import work
from shakensolve.annealing import temperatures
from shakensolve.annealing.engines import METROPOLIS, Engine, Memory, Rule
from shakensolve.annealing.precision import FLOAT64, Precision, narrowest
from shakensolve.annealing.replicas import Replicas, random_block
from shakensolve.annealing.temperatures import Window
from shakensolve.kernels.lanes import LANES
from shakensolve.kernels.sweeps import products
from shakensolve.kernels.sweeps.products import SHORT_ORDERS, Entries, ProductRows
from shakensolve.polynomial.model import Polynomial, starts_of
from shakensolve.polynomial.walks import flip_costs


class ProductFields:
    """The local fields of a polynomial, in float64: each term has an entry in its sites' rows."""

    def __init__(self, model: Polynomial) -> None:
        self.model, self.field_unit = model, 4.0 if model.is_spin else 1.0
        sites, owners, literals = model.sites, model.owners, model.terms.literals
        orders, weights = model.orders[owners], model.weights[owners]
        if model.is_spin:
            self.bases, weights = np.bincount(sites, weights / 2, model.size), -weights
        else:
            weights = np.where(literals & 1, -weights, weights)
            self.bases = np.bincount(sites, weights * (orders == 1), model.size)

        # The entries go by the group of their order, and then by site.
        groups, keys = [*(orders == k for k in SHORT_ORDERS), orders > SHORT_ORDERS[-1]], []
        for is_in_group in groups:
            places = np.flatnonzero(is_in_group)
            keys.append(np.sort(sites[places] << 32 | places))
        self.sites = np.concatenate(keys) >> 32
        self.weights = weights[np.concatenate(keys) & 0xFFFFFFFF]
        self.degrees = np.bincount(self.sites, minlength=model.size)
        self.row_sums = np.array([self.sum_rows(self.weights), self.sum_rows(np.abs(self.weights))])

        *short, long = [(each & 0xFFFFFFFF, owners[each & 0xFFFFFFFF]) for each in keys]
        self.starts = [starts_of(np.bincount(each >> 32, minlength=model.size)) for each in keys]
        self.links = [self._others(k, *each) for k, each in zip(SHORT_ORDERS, short, strict=True)]
        tree_sizes = np.where(model.orders > SHORT_ORDERS[-1], 2 * model.orders, 0)
        trees = 2 * model.size + starts_of(tree_sizes)
        self.links.append(self._leaves(trees, *long))
        self.num_words = int(trees[-1])
        # Reading a tree and mending it each take a step for every level.
        self.num_links = sum(map(len, self.links)) + 4 * np.log2(model.orders[long[1]]).sum()

    def sum_rows(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.sites, values, self.model.size).astype(float)

    def _others(self, order: int, places: np.ndarray, terms: np.ndarray) -> np.ndarray:
        starts, literals, _ = self.model.terms
        links, firsts = np.empty((len(places), order - 1), np.uint32), starts[terms]
        for other in range(order - 1):
            links[:, other] = literals[firsts + other + (firsts + other >= places)]
        return links.ravel()

    def _leaves(self, trees: np.ndarray, places: np.ndarray, terms: np.ndarray) -> np.ndarray:
        starts, literals, _ = self.model.terms
        leaves = self.model.orders[terms] + places - starts[terms]
        return np.c_[trees[terms], leaves, literals[places]].astype(np.uint32).ravel()

    def engine(self, allowed_error: float) -> ProductEngine:
        return ProductEngine(self, narrowest(self, allowed_error))

    def first_guess(self, rng: np.random.Generator) -> Window:
        """A window from one quench."""
        replicas = Replicas(ProductEngine(self, FLOAT64), random_block(self.model.size, rng), rng)
        replicas.anneal(np.zeros(temperatures.QUENCH_SWEEPS), METROPOLIS)
        gaps = np.abs(flip_costs(self.model, replicas.block() & 1 == 1))
        return temperatures.from_gaps(self, gaps / self.field_unit)


class ProductEngine(Engine):
    """64 replicas in lanes, with each local field summed afresh from the products in its row."""

    fills_lanes = True

    def __init__(self, fields: ProductFields, precision: Precision) -> None:
        self._fields, self.precision = fields, precision
        self.size, self.field_unit = fields.model.size, fields.field_unit
        bases, weights = fields.bases.astype(float), fields.weights
        if precision.dtype.kind == "i":
            exact = weights / precision.unit
            weights = np.rint(exact)
            # The base takes half of what was lost, which keeps the fields' range where it was.
            bases = np.rint(bases / precision.unit + fields.sum_rows(exact - weights) / 2)
            bases, weights = (v.astype(np.int64).astype(precision.dtype) for v in (bases, weights))
        groups = np.split(weights, np.cumsum([starts[-1] for starts in fields.starts[:-1]]))
        pairs, triples, quadruples, quintuples, long = map(
            Entries, fields.starts, fields.links, groups
        )
        self._rows = ProductRows(
            bases, pairs, triples, quadruples, quintuples, long, fields.num_words,
            fields.model.is_spin,
        )  # fmt: skip

    @property
    def counts(self) -> dict[str, float]:
        """What one sweep consists of."""
        width, fields = self.precision.dtype.itemsize, self._fields
        return {
            "sweeps": 1,
            "sites": self.size,
            "site_bytes": self.size * width,
            "links": fields.num_links,
            "entry_bytes": len(fields.weights) * width,
        }

    def cost(self, count: int = LANES) -> float:
        return work.PRODUCT_SWEEP(**self.counts)

    def load(self, block: np.ndarray) -> np.ndarray:
        return block.copy()

    def unload(self, memory_words: np.ndarray) -> np.ndarray:
        return memory_words.copy()

    def exact_engine(self, model: Any, count: int) -> Engine:
        return ProductEngine(self._fields, FLOAT64)

    def _sweep(self, memory: Memory, temperatures: np.ndarray, rule: Rule) -> int:
        bath = self._bath(memory, rule)
        return products.sweep(self._rows, memory.words, temperatures, bath, rule.random_order)
