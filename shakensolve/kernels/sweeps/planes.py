"""A plane is 512 bits in one SIMD vector, with the operators `&`, `|`, `^` and `~`.

A number that differs from lane to lane is held *bit-sliced*: one plane for each of its bits.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from shakensolve.kernels.jit import inline
from shakensolve.kernels.targets import has_feature, spread

PLANE_WORDS = 8
PLANE_BITS = 64 * PLANE_WORDS

_BITS = ir.VectorType(ir.IntType(64), PLANE_WORDS)


class Plane(types.Type):
    def __init__(self) -> None:
        super().__init__("Plane")


_PLANE = Plane()


@register_model(Plane)
class _PlaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, plane: Plane) -> None:
        super().__init__(manager, plane, _BITS)


def _define(python_operator: Any, instruction: str) -> None:
    @type_callable(python_operator)
    def typing(context: Any) -> Any:
        return lambda left, right: _PLANE if left == right == _PLANE else None

    @lower_builtin(python_operator, Plane, Plane)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)


_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")


@type_callable(operator.invert)
def _type_invert(context: Any) -> Any:
    return lambda plane: _PLANE if plane == _PLANE else None


@lower_builtin(operator.invert, Plane)
def _emit_invert(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.xor(arguments[0], _BITS([-1] * PLANE_WORDS))


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), _BITS.as_pointer())


@intrinsic
def empty_plane(typing: Any) -> Any:
    return _PLANE(), lambda *_: _BITS(None)


@intrinsic
def fill_plane(typing: Any, mask: Any) -> Any:
    """The plane that repeats 32 bits."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(spread(builder, arguments[0], 2 * PLANE_WORDS), _BITS)

    return _PLANE(types.int32), emit


@intrinsic
def load_plane(typing: Any, array: Any, start: Any) -> Any:
    """The 512 bits that begin at an element of a contiguous array of any type."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=1, typ=_BITS)

    return _PLANE(array, types.int64), emit


@intrinsic
def store_plane(typing: Any, array: Any, start: Any, plane: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data, at, bits = arguments
        builder.store(bits, _address(context, builder, array, data, at), align=1)

    return types.void(array, types.int64, _PLANE), emit


@intrinsic
def funnel_shift(typing: Any, high: Any, low: Any, bits: Any) -> Any:
    """Each word of `low`, moved down by `bits` modulo 64, and filled up from the word of `high`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shifts = spread(builder, arguments[2], PLANE_WORDS)
        shape = ir.FunctionType(_BITS, [_BITS] * 3)
        shift = cgutils.get_or_insert_function(builder.module, shape, "llvm.fshr.v8i64")
        return builder.call(shift, [*arguments[:2], shifts])

    return _PLANE(_PLANE, _PLANE, types.int64), emit


@intrinsic
def any_bit(typing: Any, plane: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = builder.bitcast(arguments[0], ir.IntType(PLANE_BITS))
        return builder.icmp_unsigned("!=", whole, whole.type(0))

    return types.boolean(_PLANE), emit


@intrinsic
def majority(typing: Any, first: Any, second: Any, third: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # AVX-512 has one instruction for any truth table of three, but LLVM makes three of this.
        if has_feature(context, "avx512f"):
            shape = ir.FunctionType(_BITS, [_BITS] * 3 + [ir.IntType(32)])
            name = "llvm.x86.avx512.pternlog.q.512"
            by_table = cgutils.get_or_insert_function(builder.module, shape, name)
            return builder.call(by_table, [*arguments, ir.IntType(32)(0b11101000)])
        one, other, last = arguments
        return builder.or_(builder.and_(one, other), builder.and_(last, builder.xor(one, other)))

    return _PLANE(_PLANE, _PLANE, _PLANE), emit


@inline
def add_bits(first: Plane, second: Plane, third: Plane) -> tuple[Plane, Plane]:
    """A full adder in each lane: the sum's low bit, and the carry."""
    return first ^ second ^ third, majority(first, second, third)
