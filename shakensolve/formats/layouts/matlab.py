"""The numeric variables of a MAT-file of level 5, which MATLAB writes up to version 7.

SciPy's reader is not used: a damaged type code crashes it, and it expands without a limit.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from shakensolve.formats.source import CHUNK_BYTES, Source

MAGIC = b"MATLAB 5.0 MAT-file"

_HEADER_BYTES = 128
_DTYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15  # types of element
_STRUCT, _SPARSE, _NUMERIC = 2, 5, range(6, 16)  # classes of matrix
_IS_COMPLEX = 0x800

_Element = tuple[int, memoryview]


def load(source: Source) -> dict[str, Any]:
    """The arrays by name, those inside a struct included. Anything else is None."""
    with source.loading("the MAT-file"):
        file = _File(source)
        for element in file.elements(memoryview(source.data)[_HEADER_BYTES:]):
            file.add(element)
    return file.variables


class _File:
    def __init__(self, source: Source) -> None:
        self._source, self._expanded_bytes = source, 0
        self._order = "<" if source.data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
        self.variables: dict[str, Any] = {}

    def elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            code, size = struct.unpack_from(self._order + "II", data, at)
            if code >> 16:  # a small element, whose data share its tag
                code, size, start, at = code & 0xFFFF, code >> 16, at + 4, at + 8
            else:
                start, at = at + 8, at + 8 + size + (0 if code == _COMPRESSED else -size % 8)
            if start + size > min(at, len(data)):
                raise ValueError("it is damaged or cut short")
            yield code, data[start : start + size]

    def add(self, element: _Element, field: str = "", depth: int = 0) -> None:
        self._source.check_nesting(depth)
        code, data = element
        if code == _COMPRESSED:
            for inner in self.elements(self._expanded(data)):
                self.add(inner, field, depth + 1)
            return
        if code != _MATRIX:
            raise ValueError("it is damaged")
        if not data:
            return
        flags, dimensions, (_, text), *rest = self.elements(data)
        flag, name = int(self._numbers(flags)[0]), field or bytes(text).decode("latin-1")
        if name in self.variables:
            raise ValueError(f"two variables are named {name!r}")
        if (category := flag & 0xFF) not in (_STRUCT, _SPARSE, *_NUMERIC):
            self.variables[name] = None
            return
        shape = tuple(self._numbers(dimensions).tolist())
        if flag & _IS_COMPLEX:
            raise ValueError(f"{name!r} should hold real numbers, not complex ones")
        if category == _STRUCT:
            width, names = int(self._numbers(rest[0])[0]), bytes(rest[1][1])
            for at, inner in zip(range(0, len(names), width), rest[2:], strict=True):
                self.add(inner, names[at : at + width].rstrip(b"\0").decode("latin-1"), depth + 1)
        elif category == _SPARSE:
            self.variables[name] = self._sparse(shape, *map(self._numbers, rest))
        else:  # MATLAB has no vectors or scalars, only matrices
            self.variables[name] = self._numbers(rest[0]).reshape(shape, order="F").squeeze()

    def _sparse(
        self, shape: tuple[int, ...], rows: np.ndarray, starts: np.ndarray, values: np.ndarray
    ) -> Any:
        from scipy.sparse import coo_array

        self._source.check_size(max(shape))
        count = int(starts[-1])
        fits = len(starts) == shape[1] + 1 and count <= min(len(rows), len(values))
        if not fits or starts[0] or (np.diff(starts.astype(np.int64)) < 0).any():
            raise ValueError("a sparse matrix is damaged")
        columns = np.repeat(np.arange(shape[1]), np.diff(starts))
        return coo_array((values[:count].astype(float), (rows[:count].astype(int), columns)), shape)

    def _numbers(self, element: _Element) -> np.ndarray:
        if element[0] not in _DTYPES:
            raise ValueError("it is damaged")
        return np.frombuffer(element[1], self._order + _DTYPES[element[0]])

    def _expanded(self, data: memoryview) -> memoryview:
        # Measure before keeping anything, so that a bomb costs no memory.
        stream, pending = zlib.decompressobj(), bytes(data)
        while chunk := stream.decompress(pending, CHUNK_BYTES):
            self._expanded_bytes += len(chunk)
            pending = stream.unconsumed_tail
            self._source.check_expansion(self._expanded_bytes)
        return memoryview(zlib.decompress(data))
