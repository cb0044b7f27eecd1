"""New arrays inside kernels. NumPy's own functions would each take 0.1 s per type to compile."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import _empty_nd_impl, _parse_empty_args


def _allocator(shape: Any, dtype: Any, clears: bool) -> tuple[Any, Callable[..., Any]]:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array_type, lengths = _parse_empty_args(context, builder, signature, arguments)
        array = _empty_nd_impl(context, builder, array_type, lengths)
        if clears:
            cgutils.memset(builder, array.data, builder.mul(array.itemsize, array.nitems), 0)
        return array._getvalue()

    dimensions = len(shape) if isinstance(shape, types.BaseTuple) else 1
    return types.Array(dtype.dtype, dimensions, "C")(shape, dtype), emit


@intrinsic
def empty(typing: Any, shape: Any, dtype: Any) -> Any:
    return _allocator(shape, dtype, clears=False)


@intrinsic
def zeros(typing: Any, shape: Any, dtype: Any) -> Any:
    return _allocator(shape, dtype, clears=True)
