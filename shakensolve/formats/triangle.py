"""Formats that list one triangle of a symmetric matrix, so that an off-diagonal line counts twice.

They are Biq Mac's, MQLib's, OR-Library's and QOBLIB's. Each starts with `n m` and counts from 1.
"""

import re

import dimod
import numpy as np

from shakensolve.formats.errors import quoted
from shakensolve.formats.lines import Lines, Table
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective, assemble

OFFSET_COMMENT = re.compile(rb'(?im)^[ \t"]*#[ \t,;"]*ObjectiveOffset\b[ \t:=,;"]*(.*)')


def read_biqmac(source: Source) -> Objective:
    return Objective(_only_matrix(Lines.of(source)), "min")


def read_mqlib(source: Source) -> Objective:
    return Objective(_only_matrix(Lines.of(source)), "max")


def read_qs(source: Source) -> Objective:
    function = _only_matrix(Lines.of(source))
    for count, match in enumerate(OFFSET_COMMENT.finditer(source.text)):
        line = source.text.count(b"\n", 0, match.start()) + 1
        if count:
            raise source.error("this is a second ObjectiveOffset", line)
        value = match[1].decode().split("#")[0].strip(' \t,;"')
        try:
            function.offset = float(value)
        except ValueError:
            function.offset = np.nan
        if not np.isfinite(function.offset):
            raise source.error(f"the ObjectiveOffset {quoted(value)} is no finite number", line)
    return Objective(function, "min")


def read_orlib(source: Source, index: int = 1) -> Objective:
    lines = Lines.of(source)
    count = lines.next_count("the number of instances")
    if index > count:
        raise lines.error(f"there is no instance {index} among {count}")
    instances = [counted_table(lines) for _ in range(min(count, lines.remaining + 1))]
    lines.finish()
    if count > 1:
        source.notes.append(f"this is instance {index} of {count}")
    return Objective(_matrix(*instances[index - 1]), "max")


def counted_table(lines: Lines, fields: tuple[int, ...] = (2,)) -> tuple[int, Table]:
    """Read `n m` and then m triples."""
    header = lines.next("a line 'n m' with the numbers of variables and of lines", fields)
    size, count = (lines.whole(field, "a count in the header") for field in header[:2])
    lines.source.check_size(size, lines.number(lines.position - 1))
    return size, lines.table(3, count)


def _only_matrix(lines: Lines) -> dimod.BinaryQuadraticModel:
    size, table = counted_table(lines)
    lines.finish()
    return _matrix(size, table)


def _matrix(size: int, table: Table) -> dimod.BinaryQuadraticModel:
    ends = table.indices(2, 1, size)
    is_pair = ends[0] != ends[1]
    with np.errstate(over="ignore"):
        weights = table.values[:, 2] * (1 + is_pair)
    function = assemble(table.lines.source, range(1, size + 1), ends, weights, "BINARY")
    # A file that lists both triangles means each line once, and would come out doubled.
    if function.num_interactions < is_pair.sum():
        keys = ends.min(axis=0).astype(np.int64) * size + ends.max(axis=0)
        is_pair[np.unique(keys, return_index=True)[1]] = False
        cause = "this pair came before, but the format lists each pair once and counts it twice"
        raise table.error(cause, is_pair.argmax())
    return function
