"""Rows of text, which are a list or a matrix."""

import numpy as np

from shakensolve.formats.comments import Comments
from shakensolve.formats.dialects import is_word, to_real
from shakensolve.formats.errors import ReadError
from shakensolve.formats.layouts import columns, headings, lists, matrices, ragged
from shakensolve.formats.layouts.entries import GRAPH_SUFFIXES, Entries
from shakensolve.formats.layouts.headings import Heading
from shakensolve.formats.lines import Lines
from shakensolve.formats.request import Request
from shakensolve.formats.source import Source

_WIDEST_LIST = 4  # an index, two ends and a weight; any more columns need names
_CUT_SUFFIXES = (".mc", ".maxcut", ".rudy")
_LIST_SUFFIXES = (".coo", ".qubo", ".ising", *_CUT_SUFFIXES)


def read(source: Source, request: Request, comments: Comments) -> Entries:
    lines = Lines.of(source)
    if not lines.remaining:
        if comments.stated_kind():
            return lists.empty()
        raise lines.error("the file holds no data", 0)
    if request.layout != "list" and (triangle := ragged.read_triangle(lines)):
        return triangle
    notes, warnings = source.notes[:], source.warnings[:]
    try:
        return _read_regular(lines, request, comments)
    except ReadError:
        is_graph = request.implied_kind == "maxcut" or source.suffix in _CUT_SUFFIXES
        if is_graph or request.layout == "matrix":
            raise
        source.notes, source.warnings, lines.position = notes, warnings, 0
        if entries := ragged.read_linear_terms(lines):
            return entries
        raise


def _read_regular(lines: Lines, request: Request, comments: Comments) -> Entries:
    heading = headings.read(lines, request, comments)
    if request.layout:
        is_matrix = request.layout == "matrix"
    else:
        is_matrix = _is_matrix(lines, heading, request.kind, comments.stated_kind())
    if is_matrix:
        return matrices.read(lines, heading)
    return lists.read(lines, heading, request, comments)


def _is_matrix(lines: Lines, heading: Heading, kind: str | None, stated: str | None) -> bool:
    found, counts = columns.survey(heading.names, lines.sample()), heading.counts
    width = sum(column.has_numbers for column in found)
    is_named, is_graph = columns.names_roles(heading.names), lines.source.suffix in GRAPH_SUFFIXES
    if width > _WIDEST_LIST and not (is_graph or columns.named_ends(found)):
        return True
    if counts and counts.length is not None and width <= 3:
        return False
    grid = matrices.find_grid(lines, heading)
    if grid is None or (counts and counts.size != len(grid.rows)):
        return False
    if grid.repeats_labels and (width > 1 or not grid.set_aside):
        return True

    # It is square, but so are a few rows of a list.
    size, rows = len(grid.rows), [cells for _, cells in grid.rows]
    if any(is_word(cell) for row in rows for cell in row):
        # It is a damaged matrix, if no list is as wide.
        return size > 3 and width >= size and not is_named
    if grid.row_labels and size < 3 and heading.names[:1] != [""]:
        return False
    if not all(_could_be_index(cell) for row in rows for cell in row[:2]):
        return not is_named or size > 3 or all(len(name) < 2 for name in heading.names)
    if is_named or is_graph:
        return False
    if size not in (2, 3) or lines.source.suffix == ".mtx":
        return True
    if grid.row_labels:
        is_index = columns.is_numbering(grid.row_labels) and not _are_alike(grid.column_labels)
        return _guess(lines.source, is_matrix=True) if is_index else True
    if size == 3 and (lines.source.suffix in _LIST_SUFFIXES or stated):
        return False
    values = np.array([[lines.real(cell or "0", lines.position) for cell in row] for row in rows])
    if size == 3 and grid.column_labels and not (heading.names or lines.is_table):
        # A first line of 0 1 2 or 1 2 3.
        return _guess(lines.source, is_matrix=False) if _is_like_matrix(values) else False
    return _is_small_matrix(lines.source, heading, values, kind)


def _is_small_matrix(
    source: Source, heading: Heading, values: np.ndarray, kind: str | None
) -> bool:
    """Two rows of two, or three of three, whose first columns could be the ends of a list."""
    is_symmetric, names = (values == values.T).all(), heading.names
    is_like_matrix = _is_like_matrix(values)
    if (is_symmetric and not values.diagonal().any()) or _are_alike(names):
        return True
    if len(values) == 2 and (names or heading.counts):
        return True if heading.counts else _guess(source, is_matrix=True)
    if heading.counts and (is_like_matrix or values[:, :2].max() > heading.counts.size):
        return True
    if len(values) == 2:
        is_matrix = kind != "maxcut"
    elif kind in ("ising", "maxcut") or (kind and is_like_matrix):
        is_matrix = is_like_matrix
    else:
        raise source.error(
            "this could be a matrix or a list of triples: choose with --format matrix, "
            "or with --format list and --kind"
        )
    return _guess(source, is_matrix)


def _is_like_matrix(values: np.ndarray) -> bool:
    return bool((values == values.T).all() or not np.tril(values, -1).any())


def _are_alike(names: list[str]) -> bool:
    """As x1, x2 and x3 are."""
    return len({name.rstrip("0123456789") for name in names}) == 1


def _guess(source: Source, is_matrix: bool) -> bool:
    taken, other = ("matrix", "list") if is_matrix else ("list", "matrix")
    source.warn(f"it is read as a {taken}; --format {other} reads it as a {other}")
    return is_matrix


def _could_be_index(cell: str) -> bool:
    try:
        return (value := to_real(cell)) >= 0 and value.is_integer()
    except ValueError:
        return False
