"""Formats that list one triangle of a symmetric matrix, so that an off-diagonal line counts twice.

They are Biq Mac's, MQLib's, OR-Library's and QOBLIB's. Each starts with `n m` and counts from 1.
"""

import dimod
import numpy as np

from shakensolve.formats.lines import Lines, Table
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective, assemble


def read_biqmac(source: Source) -> Objective:
    return Objective(_only_matrix(Lines.of(source)), "min")


def read_mqlib(source: Source) -> Objective:
    return Objective(_only_matrix(Lines.of(source)), "max")


def read_orlib(source: Source, index: int) -> Objective:
    lines = Lines.of(source)
    count = lines.next_count("the number of instances")
    if index > count:
        raise lines.error(f"there is no instance {index} among {count}")
    instances = [_counted_table(lines) for _ in range(min(count, lines.remaining + 1))]
    lines.finish()
    if count > 1:
        source.notes.append(f"this is instance {index} of {count}")
    return Objective(_matrix(*instances[index - 1]), "max")


def _counted_table(lines: Lines) -> tuple[int, Table]:
    """Read `n m` and then m triples."""
    header = lines.next("a line 'n m' with the numbers of variables and of lines", (2,))
    size, count = lines.counts(header)
    return size, lines.table(3, count)


def _only_matrix(lines: Lines) -> dimod.BinaryQuadraticModel:
    size, table = _counted_table(lines)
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
