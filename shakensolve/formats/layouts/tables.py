"""Rows of text, which are a list or a matrix."""

from shakensolve.formats.comments import Comments
from shakensolve.formats.dialects import is_number, is_word
from shakensolve.formats.layouts import columns, headings, lists, matrices
from shakensolve.formats.layouts.entries import GRAPH_SUFFIXES, Entries
from shakensolve.formats.layouts.headings import Heading
from shakensolve.formats.lines import Lines
from shakensolve.formats.request import Request
from shakensolve.formats.source import Source

_WIDEST_LIST = 4  # an index, two ends and a weight; any more columns need names
_LIST_SUFFIXES = (".coo", ".qubo", ".ising", ".mc", ".maxcut")


def read(source: Source, request: Request, comments: Comments) -> Entries:
    lines = Lines.of(source)
    if not lines.remaining:
        if comments.stated_kind():
            return lists.empty()
        raise lines.error("the file holds no data", 0)
    heading = headings.read(lines, request, comments)
    if request.layout:
        is_matrix = request.layout == "matrix"
    else:
        is_matrix = _is_matrix(lines, heading, request.kind, comments.stated_kind())
    if is_matrix:
        return matrices.read(lines, heading)
    return lists.read(lines, heading, request, comments)


def _is_matrix(lines: Lines, heading: Heading, kind: str | None, stated: str | None) -> bool:
    rows, source = lines.sample(), lines.source
    if not rows:
        return False
    found = columns.survey(heading.names, rows)
    width = sum(column.has_numbers for column in found)
    is_named, is_graph = columns.names_roles(heading.names), source.suffix in GRAPH_SUFFIXES
    if width > _WIDEST_LIST and not (is_graph or columns.named_ends(found)):
        return True
    if heading.counts and heading.counts.length is not None and width <= 3:
        return False
    if not (grid := matrices.find_grid(lines, heading)):
        return False
    if grid.repeats_labels and (width > 1 or not grid.set_aside):
        return True
    size, cells = len(grid.rows), [cells for _, cells in grid.rows]
    if any(is_word(cell) for row in cells for cell in row):
        return False
    if grid.row_labels and size < 3 and heading.names[:1] != [""]:
        return False
    if not all(_could_be_index(cell) for row in cells for cell in row[:2]):
        return not is_named or size > 3 or all(len(name) < 2 for name in heading.names)
    if is_named or is_graph:
        return False
    if size not in (2, 3) or grid.row_labels or source.suffix == ".mtx":
        return True
    if size == 3 and (source.suffix in _LIST_SUFFIXES or stated):
        return False
    if size == 3 and grid.column_labels and not (heading.names or lines.is_table):
        return False  # a first line of 0 1 2 or 1 2 3
    return _is_small_matrix(lines, heading, cells, kind)


def _is_small_matrix(
    lines: Lines, heading: Heading, cells: list[list[str]], kind: str | None
) -> bool:
    """Two rows of two, or three of three, whose first columns could be the ends of a list."""
    values = [[lines.real(cell or "0", lines.position) for cell in row] for row in cells]
    is_symmetric = values == [list(column) for column in zip(*values, strict=True)]
    if is_symmetric and not any(row[at] for at, row in enumerate(values)):
        return True
    if len(cells) == 3 and kind not in ("ising", "maxcut"):
        raise lines.source.error(
            "this could be a matrix or a list of triples: choose with --format matrix, "
            "or with --format list and --kind"
        )
    is_matrix = len(cells) == 2 and (kind != "maxcut" or bool(heading.names))
    if not (is_matrix and (heading.names or heading.counts)):
        taken, other = ("matrix", "list") if is_matrix else ("list", "matrix")
        lines.source.warn(f"it is read as a {taken}; --format {other} reads it as a {other}")
    return is_matrix


def _could_be_index(cell: str) -> bool:
    if not is_number(cell):
        return False
    value = float(cell.lower().replace("d", "e"))
    return value >= 0 and value.is_integer()
