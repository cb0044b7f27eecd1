"""dimod's binary file, versions 1 and 2.

dimod's own reader is not used: it hands a damaged file's indices to C++ unchecked.
"""

import io
import json
from typing import Any

import numpy as np

from shakensolve.formats.serialized import parse_labels
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective, assemble

MAGIC = b"DIMODBQM"
_REALS, _WHOLES = ("float32", "float64"), ("int32", "int64", "uint32", "uint64")


class Cursor:
    """Reads on through one of dimod's files, and never past its end."""

    def __init__(self, source: Source, data: bytes) -> None:
        self._source, self._size, self._file = source, len(data), io.BytesIO(data)

    def read(self, count: int) -> bytes:
        return self._file.read(count)

    def take(self, dtype: Any, count: int = 1) -> np.ndarray:
        dtype = np.dtype(dtype).newbyteorder("<")
        if not 0 <= count * dtype.itemsize <= self._size - self._file.tell():
            raise self._source.error("the file is cut short")
        return np.frombuffer(self.read(count * dtype.itemsize), dtype)

    def take_json(self) -> Any:
        text = self.take("u1", int(self.take("u4")[0])).tobytes()
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise self._source.error("its header or its labels are damaged") from None


def read(source: Source) -> Objective:
    file = Cursor(source, source.data)
    if file.read(len(MAGIC)) != MAGIC or (version := file.take("u1", 2)[0]) not in (1, 2):
        raise source.error("this is not a dimod BQM file of version 1 or 2")
    header = file.take_json()
    if not _is_sound(header):
        raise source.error("its header is damaged")
    size, count = header["shape"]
    source.check_size(size)
    (offset,) = file.take(header["dtype"])
    linear = file.take([("start", header["ntype"]), ("bias", header["dtype"])], size)
    entries = file.take([("other", header["itype"]), ("bias", header["dtype"])], 2 * count)
    names = header["variables"]
    if version == 2 and names:
        names = file.take_json() if file.read(4) == b"VARS" else None
    labels = range(size) if names is False else parse_labels(source, names)
    if len(labels) != size or file.read(1):
        raise source.error("its length or its labels disagree with its header")

    starts = np.r_[linear["start"].astype(np.int64), 2 * count]
    if starts[0] != 0 or starts.min() < 0 or (np.diff(starts) < 0).any():
        raise source.error("its rows are damaged")
    rows, columns = np.repeat(np.arange(size), np.diff(starts)), entries["other"].astype(np.int64)
    lower = (columns >= 0) & (columns < rows)
    if lower.sum() != count or ((rows < columns) & (columns < size)).sum() != count:
        raise source.error("its rows are damaged")
    if not all(np.isfinite(part).all() for part in (offset, linear["bias"], entries["bias"])):
        raise source.error("a bias is not a finite number")
    terms = (rows[lower], columns[lower]), entries["bias"][lower].astype(float), header["vartype"]
    return Objective(
        assemble(source, labels, *terms, linear["bias"].astype(float), float(offset)), "min"
    )


def _is_sound(header: Any) -> bool:
    return (
        isinstance(header, dict)
        and header.get("dtype") in _REALS
        and header.get("itype") in _WHOLES
        and header.get("ntype") in _WHOLES
        and header.get("vartype") in ("SPIN", "BINARY")
        and "variables" in header
        and isinstance(shape := header.get("shape"), list)
        and [type(count) is int and count >= 0 for count in shape] == [True, True]
    )
