"""The types that kernels take, written as annotations from which their signatures are derived.

A kernel's argument is an `int`, `float`, `bool`, a NumPy scalar, a contiguous array named below, or
a `NamedTuple` of those. Where an array's type is a `Choice`, the kernel is compiled for each case.
"""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numpy import ndarray

from shakensolve.kernels.jit import Kernel


class Choice(NamedTuple):
    """Types to choose from. All choices of one `name` in a kernel take the same place."""

    name: str
    dtypes: tuple[str, ...]


# An array is annotated with its type and its number of dimensions.
Bools = Annotated[ndarray, "bool", 1]
BoolTable = Annotated[ndarray, "bool", 2]
Floats = Annotated[ndarray, "float64", 1]
FloatTable = Annotated[ndarray, "float64", 2]
Singles = Annotated[ndarray, "float32", 1]
SingleTable = Annotated[ndarray, "float32", 2]
Ints = Annotated[ndarray, "int32", 1]
IntTable = Annotated[ndarray, "int32", 2]
Longs = Annotated[ndarray, "int64", 1]
Indices = Annotated[ndarray, "uint32", 1]  # unsigned, which spares the check for negative ones
Words = Annotated[ndarray, "uint64", 1]
WordTable = Annotated[ndarray, "uint64", 2]

# One number per replica, of the type that `annealing/precision.py` picks.
LaneValues = Annotated[ndarray, Choice("lane", ("int8", "int16", "int32", "float64")), 1]


def signatures(kernel: Kernel) -> list[tuple[Any, ...]]:
    """Every tuple of numba types that the kernel's annotations allow."""
    hints = _hints(kernel.py_func)
    counts = {choice.name: len(choice.dtypes) for choice in _choices(hints)}
    picks = (dict(zip(counts, at, strict=True)) for at in product(*map(range, counts.values())))
    return [tuple(_numba_type(hint, picked) for hint in hints) for picked in picks]


def _hints(owner: Any) -> list[Any]:
    """The annotations of a function's arguments, or of a record's fields."""
    hints = get_type_hints(owner, include_extras=True)
    return [hint for name, hint in hints.items() if name != "return"]


def _choices(hints: list[Any]) -> Iterator[Choice]:
    for hint in hints:
        if get_origin(hint) is Annotated:
            yield from (each for each in get_args(hint) if isinstance(each, Choice))
        elif issubclass(hint, tuple):
            yield from _choices(_hints(hint))


def _numba_type(hint: Any, picked: dict[str, int]) -> Any:
    if get_origin(hint) is Annotated:
        _, dtype, dimensions = get_args(hint)
        if isinstance(dtype, Choice):
            dtype = dtype.dtypes[picked[dtype.name]]
        return numba.types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")
    if issubclass(hint, tuple):
        fields = [_numba_type(field, picked) for field in _hints(hint)]
        return numba.types.BaseTuple.from_types(fields, hint)
    return numba.typeof(hint(0))
