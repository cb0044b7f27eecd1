"""A spin relaxed to a unit vector of 64 lanes: one row of a table.

With 32 lanes, the bound of an 80-node Max-Cut fell 3% short, for want of rank.
"""

from typing import Any

from numba.extending import intrinsic
from numpy import float32

from shakensolve.kernels.arrays import empty
from shakensolve.kernels.jit import inline, kernel
from shakensolve.kernels.lanes import LANES, add_scaled, broadcast, dot, load, store
from shakensolve.kernels.signatures import SingleTable


@intrinsic
def add_products(typing: Any, total: Any, left: Any, right: Any) -> Any:
    """`total + left * right`, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(arguments[0], builder.fmul(*arguments[1:]))

    return total(total, total, total), emit


@inline
def zero() -> Any:
    return broadcast(float32(0))


@inline
def get(table: SingleTable, row: int) -> Any:
    return load(table, row * LANES)


@inline
def put(table: SingleTable, row: int, vector: Any) -> None:
    store(table, row * LANES, vector)


@inline
def scaled(vector: Any, factor: float) -> Any:
    return add_scaled(zero(), vector, factor)


@inline
def summed(vector: Any) -> float:
    return dot(vector, broadcast(float32(1)))


@kernel
def gram(vectors: SingleTable) -> SingleTable:
    """All inner products."""
    products = empty((len(vectors), len(vectors)), float32)
    for row in range(len(vectors)):
        for column in range(row + 1):
            product = dot(get(vectors, row), get(vectors, column))
            products[row, column] = products[column, row] = product
    return products
