"""QPLIB's format, for unconstrained binary problems. A quadratic line counts half."""

from collections.abc import Hashable

import numpy as np

from shakensolve.formats.errors import quoted
from shakensolve.formats.lines import Lines
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective, assemble, note_repeats

_SENSES = {"minimize": "min", "minimise": "min", "maximize": "max", "maximise": "max"}


def read(source: Source) -> Objective:
    lines = Lines(source, comment_marks=b"!%", is_annotated=True)
    lines.next("the problem's name")
    kind = lines.next("the problem's type", (1,))[0].upper()
    if kind not in ("QBB", "QBN", "CBB", "CBN", "DBB", "DBN"):
        raise lines.error(f"the type is {quoted(kind)}; only unconstrained binary (QBB) is read")
    sense = lines.next("the sense", (1,))[0].lower()
    if sense not in _SENSES:
        raise lines.error(f"expected 'minimize' or 'maximize', found {quoted(sense)}")
    size = lines.next_count("the number of variables")
    source.check_size(size, lines.number(lines.position - 1))
    table = lines.table(3, lines.next_count("the number of quadratic terms"))
    ends = table.indices(2, 1, size)
    linear = _vector(lines, size, "linear coefficient")
    constant = lines.next_real("the objective's constant")
    lines.next("the value for infinity", (1,))
    _vector(lines, size, "starting value")
    _vector(lines, size, "starting dual value")
    labels = _labels(lines, size)
    if lines.next_count("the number of constraint names"):
        raise lines.error("an unconstrained problem should name no constraints")
    lines.finish()
    function = assemble(source, labels, ends, table.values[:, 2] / 2, "BINARY", linear, constant)
    note_repeats(source, ends, function)
    return Objective(function, _SENSES[sense])


def _vector(lines: Lines, size: int, what: str) -> np.ndarray:
    """A default, and then the entries that differ from it."""
    vector = np.full(size, lines.next_real(f"the default {what}"))
    table = lines.table(2, lines.next_count(f"the number of other {what}s"))
    (places,) = table.indices(1, 1, size)
    firsts = np.unique(places, return_index=True)[1]
    for entry in np.setdiff1d(np.arange(len(places)), firsts)[:1]:
        raise table.error(f"variable {places[entry] + 1} has a {what} already", entry)
    vector[places] = table.values[:, 1]
    return vector


def _labels(lines: Lines, size: int) -> list[Hashable]:
    labels: list[Hashable] = list(range(1, size + 1))
    taken = set()
    for _ in range(lines.next_count("the number of variable names")):
        index, name = lines.next("an index and a name", (2,))
        place = lines.whole(index, "an index") - 1
        if not 0 <= place < size or name in taken:
            raise lines.error(f"the index should be from 1 to {size}, and the name a new one")
        labels[place] = name
        taken.add(name)
    return labels
