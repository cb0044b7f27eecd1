"""The line `n` or `n m` above a table, which may look much like one of its rows."""

from typing import NamedTuple

from shakensolve.formats.comments import Comments
from shakensolve.formats.dialects import is_number
from shakensolve.formats.errors import ReadError
from shakensolve.formats.layouts import columns
from shakensolve.formats.layouts.entries import GRAPH_SUFFIXES
from shakensolve.formats.lines import Lines
from shakensolve.formats.request import Request


class Counts(NamedTuple):
    """The number of variables and, if it is given, that of the lines to come."""

    size: int
    length: int | None
    row: int


def read_counts(lines: Lines, request: Request, comments: Comments) -> Counts | None:
    """Read the next row, if it holds counts."""
    rows = lines.sample()
    if not _is_narrow_count_line(rows, lines) and not (
        _may_have_counts(lines, request, comments) and _is_wide_count_line(rows, lines)
    ):
        return None
    size, *length = lines.counts(lines.next("a line of counts")[:2])
    return Counts(size, length[0] if length else None, lines.position - 1)


def _is_narrow_count_line(rows: list[list[str]], lines: Lines) -> bool:
    """Whether the first row is `n` or `n m`, and narrower than the next."""
    first, second = rows[0], rows[1] if len(rows) > 1 else []
    if len(first) > 2 or not all(map(is_number, first)):
        return False
    if len(first) == 1:
        is_corner = _has_blanks(rows) and first != [str(lines.remaining - 1)]
        return len(second) > 1 and not is_corner
    if len(second) == 2 or _has_blanks(rows) or (columns.is_numbering(first) and len(rows) == 3):
        return False
    # networkx leaves out a weight that an edge lacks.
    return lines.source.suffix not in GRAPH_SUFFIXES or first[1] == str(lines.remaining - 1)


def _has_blanks(rows: list[list[str]]) -> bool:
    """Whether these could be rows of a matrix, which are short where they end in blank cells."""
    widths = set(map(len, rows))
    return len(rows) <= max(widths) + 1 and (len(widths) > 2 or any("" in row for row in rows[1:]))


def _may_have_counts(lines: Lines, request: Request, comments: Comments) -> bool:
    """The formats ising and coo have none, so there a first row that could be a term is one."""
    if request.implied_kind == "maxcut":
        return request.layout != "matrix"
    is_bare = lines.source.suffix in (".ising", ".coo", ".qubo") or comments.stated_kind()
    return not is_bare and request.format in (None, "list")


def _is_wide_count_line(rows: list[list[str]], lines: Lines) -> bool:
    """Whether a first row as wide as the others is `n m`, or `n m` and a spare."""
    first, start = rows[0], lines.position
    if len(rows) < 2 or len(first) not in (2, 3) or not all(map(is_number, first + rows[1][:2])):
        return False
    size, length, *spare = (lines.real(field, start) for field in first)
    is_complete = length == lines.remaining - 1
    if not (is_complete or length > size > 1) or (spare and size < 2 <= length):
        return False
    if not spare and (len(rows) == 2 or columns.is_numbering(first)):
        return False  # the top of a small matrix
    # DIMACS's spare is 0. Any other takes a count that fits, in a file that is no table.
    if any(spare) and (lines.delimiter in (",", ";") or not is_complete or length <= size):
        return False
    try:
        largest = lines.peek_table(start + 1, lines.remaining - 1, len(first)).values[:, :2].max()
    except ReadError:
        return spare == [0]
    if spare or is_complete:
        is_header = largest <= size or (is_complete and spare == [0])
    else:  # a second number far above all the nodes is the count of a file that is cut short
        is_header = size - 1 <= largest <= size < length - 1
    source, line = lines.source, lines.number(start)
    if is_header and not spare and source.suffix in GRAPH_SUFFIXES and length <= size:
        source.warn(f"line {line} could be 'n m', but is taken for an edge, as networkx means it")
        return False
    if is_header and spare and (any(spare) or len(rows) == 3):  # a term, or the top of a matrix
        source.warn(f"line {line} was taken for a header, not an edge")
    elif is_header and not spare:
        source.notes.append(f"line {line} was taken for a header, not an edge")
    return bool(is_header)
