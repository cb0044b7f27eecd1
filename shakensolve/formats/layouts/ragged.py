"""Rows of unequal length: one triangle of a matrix, or linear terms `i h` among triples.

Lines that lost fields can look the same, so both readings come with a warning.
"""

from collections.abc import Hashable

import numpy as np

from shakensolve.formats.dialects import is_number_in_any_dialect
from shakensolve.formats.layouts.entries import Entries, label_of, of_labelled, of_matrix
from shakensolve.formats.lines import Lines

_LEAST_TRIANGLE = 3
_LEAST_LINEAR_TERMS = 2  # a single short line is far more often damage


def read_triangle(lines: Lines) -> Entries | None:
    """The matrix whose rows grow or shrink by one number, perhaps under its size."""
    top = lines.fields(0)
    first = int(top in ([str(lines.remaining - 1)], [str(lines.remaining)]))
    first *= len(lines.fields(1)) != 2  # or it is the corner of a lower triangle
    height, is_upper = lines.remaining - first, len(lines.fields(first)) > 1
    if height < _LEAST_TRIANGLE:
        return None
    rows = []
    for row, width in enumerate(range(height, 0, -1) if is_upper else range(1, height + 1), first):
        fields = lines.fields(row)
        if len(fields) != width or not all(map(is_number_in_any_dialect, fields)):
            return None
        rows.append([lines.real(field, row) for field in fields])
    if not is_upper and len(next(lines.padded_rows(lines.number(first) - 1))[1]) > 1:
        return None  # blank cells make it square
    size = int(top[0]) if first else height
    matrix = np.zeros((size, size))
    for at, values in enumerate(rows):
        if is_upper:
            matrix[at, size - len(values) :] = values
        else:
            matrix[at + size - height, : len(values)] = values
    lines.source.warn(
        f"the rows are taken for the {'upper' if is_upper else 'lower'} triangle of a matrix, "
        f"{'with' if size == height else 'without'} its diagonal, and each entry counts once"
    )
    return of_matrix(lines.source, matrix)


def read_linear_terms(lines: Lines) -> Entries | None:
    """The list in which a line of two fields is a variable and its linear weight."""
    count = lines.remaining
    outer = lines.sample() + [lines.fields(row) for row in range(max(count - 2, 0), count)]
    if sum(len(fields) == 2 for fields in outer) < _LEAST_LINEAR_TERMS:
        return None
    terms: list[tuple[Hashable, Hashable, float]] = []
    short: dict[Hashable, int] = {}
    for row in range(count):
        *names, weight = lines.fields(row)
        if len(names) not in (1, 2) or not all(names) or not is_number_in_any_dialect(weight):
            return None
        ends = [label_of(name) for name in names]
        if len(ends) == 1 and short.setdefault(ends[0], row) != row:
            return None
        terms.append((ends[0], ends[-1], lines.real(weight, row)))
    labels = dict.fromkeys(end for term in terms for end in term[:2])
    numbers = sorted(each for each in labels if isinstance(each, int) and each >= 0)
    words = [x for x in labels if isinstance(x, str) and not is_number_in_any_dialect(x)]
    if len(labels) not in (len(numbers), len(words)):
        return None
    could_be_pairs = all(terms[row][2] in labels for row in short.values())
    if not _LEAST_LINEAR_TERMS <= len(short) < count or (
        could_be_pairs and len(short) < len(labels)
    ):
        return None
    size, _, length = terms[0]
    if numbers and size == numbers[-1] and short.get(size) == 0 and length.is_integer():
        return None  # it may be `n m`
    lines.source.warn(
        f"{len(short)} lines of two fields, from line {lines.number(min(short.values()))}, "
        "are taken for linear terms 'i h': write them as 'i i h' to be sure"
    )
    return of_labelled(lines.source, terms, numbers)
