"""Max-Cut: `n m` and edges from 1, as in Gset, or a bare list of edges between any labels."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from shakensolve.formats.errors import ReadError, quoted
from shakensolve.formats.lines import Lines, is_number
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective, assemble, distinct_labels, note_repeats
from shakensolve.formats.triangle import counted_table
from shakensolve.formats.triples import skip_column_names

_Graph = tuple[Sequence[Hashable], np.ndarray, np.ndarray]  # labels, ends and weights


def read(source: Source) -> Objective:
    lines = Lines.of(source)
    is_counted = len(lines.fields(0)) < 3 or has_long_header(lines)
    labels, ends, weights = _counted(lines) if is_counted else _edge_list(lines)
    is_edge = ends[0] != ends[1]
    if not is_edge.all():
        source.notes.append(f"{(~is_edge).sum()} lines join a node to itself; no cut holds them")
        ends, weights = ends[:, is_edge], weights[is_edge]
    # An edge is cut where (1 - s s) / 2 is 1.
    with np.errstate(over="ignore", invalid="ignore"):
        function = assemble(source, labels, ends, -weights / 2, "SPIN", offset=weights.sum() / 2)
    note_repeats(source, ends, function)
    return Objective(function, "max")


def has_long_header(lines: Lines) -> bool:
    """Whether a first row of three numbers is `n m` and a spare, rather than an edge."""
    first = lines.fields(0)
    if len(first) != 3 or not all(map(is_number, first)) or lines.remaining < 2:
        return False
    size, count, spare = map(float, first)
    # DIMACS's spare is 0. Any other takes a count that fits, in a file that is no table.
    is_complete = count == lines.remaining - 1
    if spare != 0 and (lines.delimiter or not (is_complete and count > size)):
        return False
    if not (is_complete or count > size > 1) or not all(map(is_number, lines.fields(1)[:2])):
        return False
    try:
        ends = lines.peek_table(1, lines.remaining - 1, 3).values[:, :2]
    except ReadError:
        return spare == 0
    return bool(ends.max() <= size) or (is_complete and spare == 0)


def _counted(lines: Lines) -> _Graph:
    if lines.fields(0)[2:] not in ([], ["0"]):
        lines.source.notes.append(f"line {lines.number(0)} was taken for a header, not an edge")
    size, table = counted_table(lines, fields=(2, 3))
    lines.finish()
    return range(1, size + 1), table.indices(2, 1, size), table.values[:, 2]


def _edge_list(lines: Lines) -> _Graph:
    skip_column_names(lines)
    if lines.fields(0) == ["0", "1", "2"]:
        lines.source.notes.append(f"line {lines.number(0)} was taken for an edge, not a header")
    try:
        values = lines.peek_table(lines.position, lines.remaining, 3).values
    except ReadError:
        return _named_edges(lines)
    ends = values[:, :2].T
    if (ends != np.floor(ends)).any() or np.abs(ends).max() >= 2**53:
        return _named_edges(lines)
    return *distinct_labels(lines.source, ends.astype(np.int64)), values[:, 2]


def _named_edges(lines: Lines) -> _Graph:
    places: dict[Hashable, int] = {}
    ends, weights = [], []
    while lines.remaining:
        *names, weight = lines.next("an edge 'i,j,w'", (3,))
        if not all(names):
            raise lines.error(f"a node has no label in {quoted(names)}")
        ends.append([places.setdefault(_label(lines, name), len(places)) for name in names])
        weights.append(lines.real(weight))
    words = [label for label in places if isinstance(label, str)]
    if 0 < len(words) < len(places):
        lines.source.notes.append(f"some labels are numbers and some are not: {quoted(words[0])}")
    return list(places), np.array(ends).T, np.array(weights)


def _label(lines: Lines, name: str) -> Hashable:
    if whole := re.fullmatch(r"(0|-?[1-9][0-9]{0,17})(\.0*)?", name):
        return int(whole[1])
    if is_number(name):
        lines.real(name)  # refuses NaN, which is what a missing cell is often saved as
    return name
