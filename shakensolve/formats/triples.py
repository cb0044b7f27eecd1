"""Bare lists of `i j w`: Ising couplings and fields, and dimod's coordinate format."""

import re

import dimod

from shakensolve.formats.errors import quoted
from shakensolve.formats.lines import Lines, is_number_in_any_dialect
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective, assemble, distinct_labels, note_repeats

VARTYPE_COMMENT = re.compile(rb'(?im)^[ \t"]*#[ \t,;"]*vartype[ \t]*[:=][ \t,;"]*(\w*)')


def read_ising(source: Source) -> Objective:
    return Objective(_read(source, "SPIN"), "min")


def read_coo(source: Source) -> Objective:
    vartype = None
    for match in VARTYPE_COMMENT.finditer(source.text):
        named = match[1].decode().upper()
        if named not in ((vartype,) if vartype else ("BINARY", "SPIN")):
            line = source.text.count(b"\n", 0, match.start()) + 1
            cause = f"the vartype should be {vartype or 'BINARY or SPIN'}, not {quoted(named)}"
            raise source.error(cause, line)
        vartype = named
    if vartype is None:
        source.notes.append("there is no '# vartype:' comment, so the variables are binary")
    return Objective(_read(source, vartype or "BINARY", may_be_empty=bool(vartype)), "min")


def has_column_names(lines: Lines) -> bool:
    """Whether the first row is three words, above rows that have numbers."""

    def has_number(row: int) -> bool:
        return any(map(is_number_in_any_dialect, lines.fields(row)))

    return len(lines.fields(0)) == 3 and not has_number(0) and any(map(has_number, (1, 2, 3)))


def skip_column_names(lines: Lines) -> None:
    """Only a table has them: in other files, three words are junk."""
    if lines.is_table and has_column_names(lines):
        names = lines.next("column names")
        if {name.lower() for name in names[:2]} & {"w", "weight"}:
            raise lines.error("the weight should be the last of the three columns")
        lines.source.notes.append(f"line {lines.number(0)} names the columns: {quoted(names)}")


def _read(source: Source, vartype: str, may_be_empty: bool = False) -> dimod.BinaryQuadraticModel:
    lines = Lines.of(source)
    skip_column_names(lines)
    if not lines.remaining and not may_be_empty:
        raise lines.error("the file holds no terms", lines.position)
    table = lines.table(3)
    labels, ends = distinct_labels(source, table.indices(2))
    function = assemble(source, labels, ends, table.values[:, 2], vartype)
    note_repeats(source, ends, function)
    return function
