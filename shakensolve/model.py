"""A binary quadratic model as arrays, in dimod's sign convention."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from shakensolve.kernels import graphs, words

if TYPE_CHECKING:
    import dimod
    import scipy.sparse

Edges = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise `offset + sum linear_i v_i + sum_{i<j} weight_ij v_i v_j`.

    Couplings are symmetric compressed rows without zeros. A *state* is a boolean array that is
    True where a variable is 1, whether its other value is -1 or 0.
    """

    linear: np.ndarray
    starts: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    offset: float
    is_spin: bool

    @classmethod
    def from_edges(
        cls, linear: np.ndarray, edges: Edges, offset: float = 0.0, is_spin: bool = True
    ) -> Model:
        """Build from (rows, columns, weights), which hold each pair at most once."""
        rows, columns, weights = edges
        compressed = graphs.symmetric_rows(
            len(linear),
            np.ascontiguousarray(rows, np.int32),
            np.ascontiguousarray(columns, np.int32),
            np.ascontiguousarray(weights, np.float64),
        )
        starts, neighbours, weights = compressed
        linear = np.array(linear, np.float64)
        return cls(linear, starts, neighbours, weights, float(offset), is_spin)

    @classmethod
    def from_bqm(cls, bqm: dimod.BinaryQuadraticModel) -> Model:
        """Convert, keeping the vartype and the order of `bqm.variables`."""
        if not hasattr(bqm, "to_numpy_vectors"):
            raise TypeError(f"expected a dimod.BinaryQuadraticModel, not {type(bqm).__name__}")
        labels = bqm.variables
        linear, (rows, columns, weights), offset = bqm.to_numpy_vectors(variable_order=labels)
        linear, weights = np.asarray(linear, np.float64), np.asarray(weights, np.float64)
        for site in np.flatnonzero(~np.isfinite(linear))[:1]:
            raise ValueError(f"the linear bias of {list(labels)[site]!r} is {linear[site]}")
        for edge in np.flatnonzero(~np.isfinite(weights))[:1]:
            pair = list(labels)[rows[edge]], list(labels)[columns[edge]]
            raise ValueError(f"the quadratic bias of {pair!r} is {weights[edge]}")
        if not np.isfinite(float(offset)):
            raise ValueError(f"the offset is {offset}")
        model = cls.from_edges(linear, (rows, columns, weights), offset, bqm.vartype.name == "SPIN")
        with np.errstate(over="ignore"):
            if not np.isfinite(16 * model.magnitude):
                raise ValueError("the biases are so large that energies overflow float64")
        return model

    @property
    def size(self) -> int:
        return len(self.linear)

    @property
    def num_edges(self) -> int:
        return len(self.weights) // 2

    @property
    def rows(self) -> Edges:
        """The compressed rows, as kernels take them."""
        return self.starts, self.neighbours, self.weights

    @cached_property
    def sorted_rows(self) -> Edges:
        """The same, with each row's neighbours rising. They usually are already."""
        falls = np.flatnonzero(self.neighbours[1:] < self.neighbours[:-1]) + 1
        if np.isin(falls, self.starts).all():
            return self.rows
        matrix = self.matrix()
        matrix.sort_indices()
        return self.starts, matrix.indices.astype(np.uint32), matrix.data

    @property
    def degrees(self) -> np.ndarray:
        return np.diff(self.starts).astype(np.int64)

    @cached_property
    def row_sums(self) -> np.ndarray:
        """Per site: the sum of its couplings, and the sum of their absolute values."""
        return graphs.row_sums(self.starts, self.weights)

    @cached_property
    def magnitude(self) -> float:
        """The sum of all absolute biases: no energy is further than this from the offset."""
        return float(np.abs(self.linear).sum() + self.row_sums[1].sum() / 2)

    @property
    def rise_unit(self) -> float:
        """The energy that one unit of `bases` or `weights` adds to the cost of going up."""
        return 4.0 if self.is_spin else 1.0

    @cached_property
    def bases(self) -> np.ndarray:
        """What each site adds by going up while all others are down, in units of `rise_unit`."""
        return (self.linear - self.row_sums[0]) / 2 if self.is_spin else self.linear

    def edges(self) -> Edges:
        """Each coupling once, as (rows, columns, weights) with row < column."""
        rows = np.repeat(np.arange(self.size, dtype=np.int32), self.degrees)
        upper = rows < self.neighbours
        return rows[upper], self.neighbours[upper].astype(np.int32), self.weights[upper]

    def matrix(self) -> scipy.sparse.csr_array:
        """A copy of the couplings as a symmetric matrix."""
        from scipy.sparse import csr_array

        arrays = self.weights.copy(), self.neighbours.astype(np.int32), self.starts.astype(np.int32)
        return csr_array(arrays, shape=(self.size, self.size))

    def as_spin(self) -> Model:
        """The same energies over -1 and 1, up to rounding in the fields and the offset."""
        if self.is_spin:
            return self
        sums = self.row_sums[0]
        offset = self.offset + self.linear.sum() / 2 + sums.sum() / 8
        fields = self.linear / 2 + sums / 4
        return Model(fields, self.starts, self.neighbours, self.weights / 4, float(offset), True)

    def as_binary(self) -> Model:
        """The same energies over 0 and 1, up to rounding in the linear terms and the offset."""
        if not self.is_spin:
            return self
        sums = self.row_sums[0]
        offset = self.offset - self.linear.sum() + sums.sum() / 2
        linear = 2 * (self.linear - sums)
        return Model(linear, self.starts, self.neighbours, 4 * self.weights, float(offset), False)

    def energy(self, state: np.ndarray) -> float:
        state = np.ascontiguousarray(state, np.bool_)
        return graphs.energy(self.linear, *self.rows, self.is_spin, state) + self.offset

    def block_energies(self, block: np.ndarray) -> np.ndarray:
        """The energies of the 64 replicas in a block, which has one word per site."""
        return words.energies(self.linear, *self.rows, self.is_spin, block) + self.offset


def numbered_rows(size: int, rows: np.ndarray, columns: np.ndarray) -> Edges:
    """Compressed rows that hold, in place of each entry's weight, the number of its edge."""
    numbers = np.arange(1.0, len(rows) + 1)  # from 1, since a weight of 0 would be dropped
    starts, neighbours, numbers = graphs.symmetric_rows(size, rows, columns, numbers)
    return starts, neighbours, numbers.astype(np.int64) - 1
