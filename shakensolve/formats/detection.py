"""Telling a file's format from its content and, failing that, from its name."""

import re

from shakensolve.formats import binary, lp, matrix, maxcut, triangle, triples
from shakensolve.formats.errors import ReadError, quoted
from shakensolve.formats.lines import Lines, is_number, is_number_in_any_dialect
from shakensolve.formats.source import Source

_BY_SUFFIX = {
    ".sparse": "biqmac",
    ".mc": "maxcut",
    ".mtx": "matrix",
    **{f".{name}": name for name in ("biqmac", "coo", "ising", "lp", "maxcut", "mqlib", "qplib")},
    ".qs": "qs",
}
_QBSOLV_HEADER = re.compile(rb'(?i)\n[ \t"]*p[ \t,;"]+qubo\b')
_QPLIB_TYPE = re.compile(r"[LDCQ][CBMIG][NBLDCQ]", re.I)


def detect(source: Source) -> str:
    if source.data.startswith(binary.MAGIC):
        return "bqm"
    if source.data.startswith((matrix.NPY_MAGIC, matrix.ZIP_MAGIC)):
        return "matrix"
    start = source.text[:4096].lstrip().lower()
    if start.startswith(matrix.MARKET_BANNER):
        return "matrix"
    if start.startswith(b"{"):
        return "json"
    if (b"p" in source.text or b"P" in source.text) and _QBSOLV_HEADER.search(b"\n" + source.text):
        return "qbsolv"
    if lp.looks_like_lp(source):
        return "lp"
    if b"#" in source.text:
        if triangle.OFFSET_COMMENT.search(source.text):
            return "qs"
        if triples.VARTYPE_COMMENT.search(source.text):
            return "coo"
    return _by_shape(Lines.of(source))


def _by_shape(lines: Lines) -> str:
    source = lines.source
    first, second = lines.fields(0), lines.fields(1)
    if not first:
        raise lines.error("the file holds no data", 0)
    if len(second) == 1 and _QPLIB_TYPE.fullmatch(second[0]):
        return "qplib"
    is_counts = all(map(is_number, first))
    if is_counts and (len(first), len(second)) == (1, 2):
        return "orlib"
    if is_counts and len(first) == 2 and len(second) in (0, 3):
        ends = lines.peek_table(1, lines.remaining - 1, 3).values
        if not (ends[:, 0] == ends[:, 1]).any():
            return "maxcut"
        return _by_name(source, "biqmac", "mqlib", "qs", "maxcut")
    if source.suffix not in (".ising", ".coo", ".qubo") and maxcut.has_long_header(lines):
        return "maxcut"
    if len(first) == 3:
        return _list_of_triples(lines)
    if is_counts and len(first) == 2 and lines.remaining > 3:
        return "maxcut"  # whose reader names what is wrong with the next line
    if source.suffix in _BY_SUFFIX:
        return _BY_SUFFIX[source.suffix]
    last = lines.fields(lines.remaining - 1)
    if len(last) in (len(first), len(first) + 1) and is_number_in_any_dialect(last[-1]):
        return "matrix"
    cause = f"no known format starts with {quoted(' '.join(first))}; a title needs a # before it"
    raise lines.error(cause, 0)


def _list_of_triples(lines: Lines) -> str:
    source, is_table = lines.source, lines.is_table
    first, labels = lines.fields(0), [lines.fields(row)[:1] for row in (1, 2)]
    if not first[0] or (
        lines.remaining == 3 and labels == [first[1:2], first[2:]] and not is_number(first[1])
    ):
        return "matrix"  # a corner above the rows' labels
    has_names = triples.has_column_names(lines) or (is_table and matrix.has_label_row(lines))
    try:
        rows = lines.peek_table(has_names, lines.remaining - has_names, 3).values
    except ReadError:
        if is_table or not is_number(lines.fields(0)[0]):
            return "maxcut"  # the only format whose labels may be words
        raise
    ends = rows[:, :2]
    if len(rows) == 3:
        if (ends < 0).any() or (ends % 1).any():
            return "matrix"
        others = ("maxcut",) if is_table else ("ising", "coo")
        if source.suffix != ".qubo":
            return _by_name(source, "matrix", *others)
    if source.suffix == ".qubo":
        return "coo"
    if (named := _BY_SUFFIX.get(source.suffix)) in ("coo", "ising", "maxcut"):
        return named
    if is_table:
        return "maxcut"
    if (ends == 0).any():  # coo counts from 0, and then nothing else tells bits from spins
        return _by_name(source, "ising", "coo")
    return "ising"


def _by_name(source: Source, *candidates: str) -> str:
    if (named := _BY_SUFFIX.get(source.suffix)) in candidates:
        return named
    raise source.error(
        f"this could be {' or '.join(candidates)}, whose conventions differ: choose with --format"
    )
