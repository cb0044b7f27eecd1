"""A square matrix Q with the objective x'Qx: as a table, .npy, SciPy's .npz or Matrix Market."""

import io
import math
import zipfile
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from shakensolve.formats.errors import ReadError
from shakensolve.formats.lines import Lines, is_number_in_any_dialect
from shakensolve.formats.source import MAX_EXPANDED_BYTES, Source
from shakensolve.formats.terms import Objective, assemble

NPY_MAGIC, ZIP_MAGIC, MARKET_BANNER = b"\x93NUMPY", b"PK\x03\x04", b"%%matrixmarket"


def read(source: Source) -> Objective:
    if source.data.startswith((NPY_MAGIC, ZIP_MAGIC)):
        return _objective(source, _saved_array(source))
    if source.text.lstrip()[: len(MARKET_BANNER)].lower() == MARKET_BANNER:
        return _matrix_market(source)
    return _table(Lines.of(source))


def _objective(source: Source, matrix: Any, labels: Sequence[Hashable] = ()) -> Objective:
    from scipy.sparse import coo_array

    entries = coo_array(matrix)
    for at in np.flatnonzero(~np.isfinite(entries.data))[:1]:
        raise source.error(f"entry ({entries.row[at]}, {entries.col[at]}) is {entries.data[at]}")
    labels = labels or range(matrix.shape[0])
    function = assemble(source, labels, (entries.row, entries.col), entries.data, "BINARY")
    return Objective(function, "min")


def _saved_array(source: Source) -> Any:
    try:
        matrix = _npy(source.data) if source.data.startswith(NPY_MAGIC) else _npz(source)
    except ReadError:
        raise
    except Exception as error:  # zipfile, NumPy and SciPy raise a dozen kinds on a damaged file
        raise source.error(f"cannot load the array: {' '.join(str(error).split())}") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise source.error(f"the array should be square, not of shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise source.error(f"the array should hold real numbers, not {matrix.dtype}")
    return matrix.astype(float)


def _npy(data: bytes) -> np.ndarray:
    file, npy = io.BytesIO(data), np.lib.format
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded")
    if math.prod(shape) * dtype.itemsize != len(data) - file.tell():
        raise ValueError(f"its size does not match its shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def _npz(source: Source) -> Any:
    from scipy.sparse import load_npz

    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_EXPANDED_BYTES:
            raise source.error(f"it expands past the limit of {MAX_EXPANDED_BYTES} bytes")
        arrays = {name: _npy(archive.read(name)) for name in archive.namelist()}
    if len(arrays) == 1:
        return arrays.popitem()[1]
    if "shape.npy" not in arrays:
        raise source.error(f"expected one matrix, found {len(arrays)} arrays")
    source.check_size(int(arrays["shape.npy"].max()))
    matrix = load_npz(io.BytesIO(source.data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _matrix_market(source: Source) -> Objective:
    lines = Lines(source, comment_lines=b"%")
    banner = source.text.lstrip().split(b"\n", 1)[0].split(b"#")[0].decode().lower().split()
    _, kind, layout, field, symmetry = banner if len(banner) == 5 else [""] * 5
    if not (
        kind == "matrix"
        and layout in ("coordinate", "array")
        and field in ("real", "integer", "pattern")
        and symmetry in ("general", "symmetric")
    ):
        raise source.error("expected the banner of a real matrix, general or symmetric", 1)
    header = lines.next("the matrix's size", (2,) if layout == "array" else (3,))
    size, width, *count = (lines.whole(each, "a count in the header") for each in header)
    if size != width:
        raise lines.error(f"the matrix should be square, not {size} by {width}")
    source.check_size(size, lines.number(0))
    if layout == "array":  # column by column, and only the lower triangle if symmetric
        is_full = symmetry == "general"
        weights = lines.table(1, size**2 if is_full else size * (size + 1) // 2).values[:, 0]
        ends = np.indices((size, size)).reshape(2, -1) if is_full else np.triu_indices(size)
    else:
        table = lines.table(2 if field == "pattern" else 3, count[0])
        ends = table.indices(2, 1, size)
        sides = np.sign(ends[0] - ends[1])
        if symmetry == "symmetric" and {-1, 1} <= set(np.unique(sides)):
            entry = max((sides > 0).argmax(), (sides < 0).argmax())
            raise table.error("a symmetric matrix should list one triangle, not both", entry)
        weights = np.ones(count[0]) if field == "pattern" else table.values[:, 2]
    lines.finish()
    with np.errstate(over="ignore"):
        weights = weights * (1 + (ends[0] != ends[1]) * (symmetry == "symmetric"))
    return Objective(assemble(source, range(size), ends, weights, "BINARY"), "min")


def _table(lines: Lines) -> Objective:
    """Rows of numbers, perhaps under a row of labels, and then perhaps each after its label."""
    source, width = lines.source, len(lines.fields(1) or lines.fields(0))
    if not width:
        raise lines.error("the file holds no matrix", 0)
    names = lines.next("the labels") if has_label_row(lines) else []
    if names:
        source.notes.append(f"line {lines.number(0)} holds the labels")
    if names and width == lines.remaining + 1 and lines.fields(1)[0] == names[-lines.remaining]:
        names, rows = names[-lines.remaining :], []
        for name in names:
            label, *fields = lines.next(f"a label and {len(names)} numbers", (width,))
            if label != name:
                raise lines.error("the rows should have the columns' labels, in the same order")
            rows.append([lines.real(field) for field in fields])
        matrix = np.array(rows)
    else:
        matrix = lines.table(width).values
    if matrix.shape[0] != matrix.shape[1]:
        raise lines.error("the matrix should be square, not {} by {}".format(*matrix.shape))
    if (names and len(set(names)) != len(matrix)) or len(set(names)) < len(names):
        raise lines.error(f"expected {len(matrix)} different labels", 0)
    is_numbered = all(name.isascii() and name.isdigit() and len(name) < 19 for name in names)
    labels = list(dict.fromkeys(map(int, names))) if is_numbered else []
    return _objective(source, matrix, labels if len(labels) == len(names) else names)


def has_label_row(lines: Lines) -> bool:
    """Words, an empty corner, or the numbers of the columns above a square."""
    first = lines.fields(0)
    if lines.remaining < 2:
        return False
    if not first[0] or not any(map(is_number_in_any_dialect, first)):
        return True
    numberings = ([str(place + least) for place in range(len(first))] for least in (0, 1))
    return len(first) == lines.remaining - 1 and first in numberings
