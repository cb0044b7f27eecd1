"""The CPU that is compiled for, and what LLVM does poorly on it if left to itself."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

_REGISTER_BYTES = 32  # of AVX2, which shuffles within each half
_SIGN_INSTRUCTIONS = {"i16": "llvm.x86.avx2.psign.w", "i32": "llvm.x86.avx2.psign.d"}


def has_feature(context: Any, name: str) -> bool:
    return f"+{name}" in context.codegen().magic_tuple()[2].split(",")


def spread(builder: Any, scalar: Any, width: int) -> Any:
    blank = ir.Constant(ir.VectorType(scalar.type, width), ir.Undefined)
    return pick(builder, builder.insert_element(blank, scalar, ir.IntType(32)(0)), [0] * width)


def pick(builder: Any, vector: Any, places: list[int], more: Any = None) -> Any:
    """The elements at these places. Those of `more` are numbered on from the vector's."""
    indices = ir.VectorType(ir.IntType(32), len(places))(places)
    return builder.shuffle_vector(vector, more or vector, indices)


def masks_slowly(context: Any, vector: Any) -> bool:
    """With AVX2, LLVM moves a word into wide lanes piece by piece, which takes half a sweep."""
    is_wide = str(vector.type.element) in _SIGN_INSTRUCTIONS
    return is_wide and has_feature(context, "avx2") and not has_feature(context, "avx512bw")


def masked_by_avx2(builder: Any, vector: Any, word: Any) -> Any:
    """The vector, with zeros where the word's bits are clear.

    Each lane picks the byte that has its bit, and `psign` keeps a value where that bit is set.
    """
    element, lane_bytes = vector.type.element, vector.type.element.width // 8
    register = ir.VectorType(element, _REGISTER_BYTES // lane_bytes)
    shape = ir.FunctionType(register, [register, register])
    keep = cgutils.get_or_insert_function(builder.module, shape, _SIGN_INSTRUCTIONS[str(element)])
    copies = spread(builder, word, _REGISTER_BYTES // 8)
    # Empty assembly hides that they are copies, or LLVM would go back to the pieces.
    copies = builder.asm(ir.FunctionType(copies.type, [copies.type]), "", "=x,0", [copies], False)
    copies = builder.bitcast(copies, ir.VectorType(ir.IntType(8), _REGISTER_BYTES))
    parts = []
    for first in range(0, vector.type.count, register.count):
        lanes = list(range(first, first + register.count))
        places = [at - at % 8 + lanes[at // lane_bytes] // 8 for at in range(_REGISTER_BYTES)]
        holders = builder.bitcast(pick(builder, copies, places), register)
        bits = builder.and_(holders, register([1 << lane % 8 for lane in lanes]))
        parts.append(builder.call(keep, [pick(builder, vector, lanes), bits]))
    while len(parts) > 1:
        both = list(range(2 * parts[0].type.count))
        parts = [pick(builder, parts[at], both, parts[at + 1]) for at in range(0, len(parts), 2)]
    return parts[0]
