"""What stands above a table's numbers: a title, a line of counts, and the columns' names."""

from itertools import takewhile
from typing import NamedTuple

from shakensolve.formats.comments import Comment, Comments
from shakensolve.formats.dialects import is_number_in_any_dialect, is_word
from shakensolve.formats.errors import quoted
from shakensolve.formats.layouts import columns
from shakensolve.formats.layouts.counts import Counts, read_counts
from shakensolve.formats.lines import Lines
from shakensolve.formats.request import Request

_MOST_TITLE_LINES = 10


class Heading(NamedTuple):
    counts: Counts | None
    names: list[str]
    start: int  # the number of the last line that is above the names or the numbers
    is_plain: bool  # there is neither a title nor a margin
    margin: int


def read(lines: Lines, request: Request, comments: Comments) -> Heading:
    """Read on to the first row of numbers."""
    titles = _count_titles(lines)
    for row in range(titles):
        text = " ".join(filter(None, lines.next("a title")))
        comments.all.append(Comment(lines.number(row), text.lstrip("%/!* ").removeprefix("c ")))
        lines.source.notes.append(
            f"line {lines.number(row)} is set aside as a title: {quoted(text)}"
        )
    margin = lines.drop_margin()
    counts = read_counts(lines, request, comments)
    start = lines.number(lines.position - 1) if lines.position else 0
    rows = lines.sample()
    is_frame = not titles and _is_printed_frame(lines, rows)
    has_names = is_frame or _is_header(rows, lines.remaining)
    names = lines.next("the columns' names") if has_names else []
    if names and (is_frame or _lacks_corner(lines, names, rows[1:])):
        names = ["", *names]
    return Heading(counts, names, start, not (titles or margin), margin)


def _count_titles(lines: Lines) -> int:
    rows = lines.sample()
    top = rows[: min(_MOST_TITLE_LINES, len(rows) - 1)]
    for count, row in enumerate(takewhile(_has_word, top)):
        if columns.names_roles(row) and not _has_number(row):
            return count
    count = 0
    if _is_printed_frame(lines, rows):
        return count
    while count < len(top) and _is_title(rows[count:], lines.remaining - count, lines.delimiter):
        count += 1
    return count


def _is_printed_frame(lines: Lines, rows: list[list[str]]) -> bool:
    """Whether the file starts as pandas prints a table: indented names, and rows from 0."""
    if lines.position or lines.delimiter or len(rows) < 3 or _has_number(rows[0]):
        return False
    is_numbered = all(
        len(row) == len(rows[0]) + 1 and row[0] == str(at) for at, row in enumerate(rows[1:])
    )
    return is_numbered and len(rows[0]) > 1 and lines.source.text.startswith(b" ")


def _is_title(rows: list[list[str]], length: int, delimiter: str | None) -> bool:
    """Whether the first row is words that neither name columns nor are a damaged row of data."""
    row, below = rows[0], rows[1:]
    cells, body = [cell for cell in row if cell], below[len(below) // 2 :]
    widths = set(map(len, body))
    if not _has_word(row):
        return False
    if row[0].startswith(("%", "//")) or (len(cells) == 1 and length > 2):
        return True
    if len(below[0]) == 2 < len(row) and below[0][1] == str(length - 2):  # above `n m`
        return True
    if _is_header(below, length - 1) and len(below[0]) >= max(widths) - 1:
        return is_word(cells[0]) or len(row) < len(below[0])
    labels_matrix = len(row) == length - 1 == max(widths) - 1
    could_be_names = labels_matrix or (delimiter and len(row) > max(widths))
    if len(row) in widths or could_be_names or not is_word(cells[0]):
        return False
    if not any(_has_word(each[:2]) for each in body):
        return True
    return len(row) > 3 and not _has_number(row[2:3])  # too long for a term between words


def _has_word(row: list[str]) -> bool:
    return any(map(is_word, row))


def _has_number(row: list[str]) -> bool:
    return any(map(is_number_in_any_dialect, row))


def is_frame_header(row: list[str]) -> bool:
    """Whether this is what pandas writes above a list whose columns have no names."""
    return row in (["0", "1"], ["0", "1", "2"])


def _is_header(rows: list[list[str]], length: int) -> bool:
    """Words above numbers, well-known names, or labels after an empty corner."""
    if len(rows) < 2:
        return bool(rows) and columns.names_roles(rows[0])
    first, below = rows[0], rows[1:]
    row_labels, labels = [row[0] for row in below], first[1:]
    repeats_labels = len(set(row_labels) & set(labels)) == len(row_labels)
    if is_frame_header(first) and all(is_word(cell) for row in below for cell in row[:2]):
        return all(len(row) == len(first) for row in below)
    if not _has_number(first):
        is_known = columns.names_roles(first) or first == ["u", "v"]
        return is_known or not first[0] or any(map(_has_number, below))
    if first[0]:  # the name of an index, as in node,0,1,2, or those of two, as in i,j,0
        is_square = is_word(first[0]) and len(first) == length > 2
        return (is_square and repeats_labels) or columns.names_roles(first[:2])
    if not all(row_labels):
        return False
    is_numbered = columns.is_numbering(labels) or (length > 3 and columns.is_numbering(row_labels))
    if length > len(first) + 1 or _has_word(labels) or is_numbered:
        return True
    return repeats_labels


def _lacks_corner(lines: Lines, names: list[str], rows: list[list[str]]) -> bool:
    """R and printed data frames put no name above the rows' labels, not even an empty one."""
    if not (rows and all(len(row) == len(names) + 1 and not is_word(row[-1]) for row in rows)):
        return False
    _, cells = next(lines.padded_rows(lines.number(lines.position - 1) - 1))
    return bool(cells[0] and cells[-1])
