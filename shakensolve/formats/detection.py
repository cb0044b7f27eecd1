"""Telling the formats that state their own kind, by content and, failing that, by name."""

import re

from shakensolve.formats import binary, cnf, foreign, layouts, serialized
from shakensolve.formats.comments import OBJECTIVE_OFFSET, Comments
from shakensolve.formats.dialects import is_number
from shakensolve.formats.lines import Lines
from shakensolve.formats.programs import cqm, lp, mps, opb
from shakensolve.formats.source import Source

_TRIANGLE_SUFFIXES = {".sparse": "biqmac", ".biqmac": "biqmac", ".mqlib": "mqlib", ".qs": "qs"}
_QBSOLV_HEADER = re.compile(rb'(?i)\n[ \t"]*p[ \t,;"]+qubo\b')
_QPLIB_START = re.compile(
    rb"""(?ix) (?: [ \t]* (?:[!%\#].*)? \n )*+ .*\n
    (?: [ \t]* (?:[!%\#].*)? \n )*+ [ \t]* [LDCQ][CBMIG][NBLDCQ] \b .*\n
    (?: [ \t]* (?:[!%\#].*)? \n )*+ [ \t]* m(?:in|ax)imi[sz]e"""
)


def detect(source: Source, kind: str | None) -> str | None:
    """The format, or None for a file that only lays numbers out."""
    if opb.looks_like_opb(source):  # first, since it may start as lp_solve's LP does
        return "opb"
    foreign.refuse(source)
    for magic, format in (binary.MAGIC, "bqm"), (cqm.MAGIC, "cqm"):
        if source.data.startswith(magic):
            return format
    if layouts.is_marked(source):
        return None
    text = source.text
    if clauses := cnf.detect(source):
        return clauses
    if re.match(rb"\s*\{", text):
        return "json" if serialized.is_model(source) else None
    if (b"p" in text or b"P" in text) and _QBSOLV_HEADER.search(b"\n" + text):
        return "qbsolv"
    if lp.looks_like_lp(source):
        return "lp"
    if mps.looks_like_mps(source):
        return "mps"
    if _QPLIB_START.match(text):
        return "qplib"
    if source.suffix in (".lp", ".mps", ".qplib") and not is_number(_first_field(source)):
        return source.suffix[1:]  # whose reader names what is wrong
    return _triangle_format(Lines.of(source), kind)


def _first_field(source: Source) -> str:
    return "".join(Lines.of(source).fields(0)[:1])


def _triangle_format(lines: Lines, kind: str | None) -> str | None:
    """They have `n m` above triples, as graphs do, so it takes something more to tell them."""
    source, rows = lines.source, lines.sample()
    widths = [len(row) for row in rows]
    if not rows or not all(map(is_number, rows[0])):
        return None
    if widths[:2] == [1, 2]:  # or a count above pairs
        are_all_empty = rows[0] == [str(lines.remaining - 1)] and all(
            r[-1] == "0" for r in rows[1:]
        )
        is_corner = widths == [1, 2, 3] and not rows[0][0].isdigit()  # of a lower triangle
        return "orlib" if (max(widths) == 3 and not is_corner) or are_all_empty else None
    if widths[:2] not in ([2], [2, 3]):
        return None
    comments = Comments(source)
    comments.gather()
    if any(OBJECTIVE_OFFSET.match(comment.text) for comment in comments.all):
        return "qs"
    return _TRIANGLE_SUFFIXES.get(source.suffix) if kind in (None, "qubo") else None
