"""Arrays and dicts, alone or several by name, as .npz, .mat, JSON and Python literals hold them."""

import dataclasses
import sys
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from shakensolve.formats.comments import VARTYPE_KINDS
from shakensolve.formats.errors import quoted
from shakensolve.formats.layouts import columns, literals
from shakensolve.formats.layouts.columns import Column
from shakensolve.formats.layouts.entries import (
    UNWEIGHTED,
    Clue,
    Entries,
    Strength,
    are_whole,
    of_labelled,
    of_matrix,
    of_numbered,
)
from shakensolve.formats.request import Request
from shakensolve.formats.source import Source

_OFFSET_NAMES = ("offset", "constant", "const")
_LINEAR_NAMES = ("h", "linear", "fields")
_LABEL_NAMES = ("labels", "variables", "nodes")
_KIND_NAMES = {
    "q": "qubo",
    "qubo": "qubo",
    "adj": "maxcut",
    "adjacency": "maxcut",
    "edges": "maxcut",
}


def read(source: Source, value: Any, request: Request) -> Entries:
    _check_nesting(source, value)
    if isinstance(value, tuple | list) and value and isinstance(value[0], dict):
        value = _by_name(source, value)
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {name: value[name] for name in value.dtype.names}
    if isinstance(value, dict) and _is_frame(value):
        value = {name: list(column.values()) for name, column in value.items()}
    if isinstance(value, dict) and not _is_mapping(value):
        return _of_parts(source, {str(name): part for name, part in value.items()}, request)
    return _of_one(source, value, request)


def _check_nesting(source: Source, value: Any) -> None:
    level, depth = [value], 0
    while level := [each for each in level if isinstance(each, list | tuple | dict)]:
        source.check_nesting(depth := depth + 1)
        level = [x for each in level for x in (each.values() if isinstance(each, dict) else each)]


def _by_name(source: Source, values: Any) -> dict[Any, Any]:
    """Records, or what `to_qubo` and `to_ising` return."""
    first = values[0]
    if columns.named_ends(columns.survey(list(map(str, first)), [])):
        if not all(isinstance(each, dict) and each.keys() == first.keys() for each in values):
            raise source.error("the records should all have the same keys")
        return {key: [each[key] for each in values] for key in first}
    is_ising = len(values) > 1 and isinstance(values[1], dict)
    names = ("h", "J", "offset") if is_ising else ("Q", "offset")
    if len(values) > len(names):
        raise source.error("expected (Q, offset), (h, J, offset), or records with named ends")
    return dict(zip(names, values, strict=False))


def _is_frame(value: dict[Any, Any]) -> bool:
    """Whether this is a list as pandas saves it in JSON: each column a dict by row."""
    rows = [list(each) if isinstance(each, dict) else None for each in value.values()]
    is_named = columns.named_ends(columns.survey(list(map(str, value)), []))
    return bool(is_named) and all(row and row == rows[0] for row in rows) and not _is_mapping(value)


def _is_mapping(value: dict[Any, Any]) -> bool:
    """Whether a dict maps variables to numbers, or to rows of them, rather than names to parts."""
    if all(isinstance(each, dict) for each in value.values()):
        return all(row.keys() <= value.keys() for row in value.values())
    return all(isinstance(each, int | float) for each in value.values()) or any(
        isinstance(key, tuple) or "," in str(key) for key in value
    )


def _of_parts(source: Source, parts: dict[str, Any], request: Request) -> Entries:
    def take(names: tuple[str, ...]) -> tuple[str, Any]:
        name = next((each for each in parts if each.lower() in names and len(parts) > 1), "")
        return name, parts.pop(name) if name else None

    is_alone = len(parts) == 1
    offset, vartype, labels = (
        take(each)[1] for each in (_OFFSET_NAMES, ("vartype",), _LABEL_NAMES)
    )
    linear_name, linear = take(_LINEAR_NAMES)
    entries, used = _of_main(source, parts, request)
    if others := [name for name in parts if name not in used]:
        has_numbers = any(_rank(parts[name]) for name in others)
        tell = source.warn if has_numbers else source.notes.append
        tell(f"these parts are set aside: {quoted(others)}")
    if labels is not None and entries.layout == "matrix":
        names = [_label(source, each) for each in _as_list(labels)]
        if not len(set(names)) == len(names) == len(entries.labels):
            raise source.error("there should be one label of its own for each row")
        entries.labels = names
    elif labels is not None:
        source.notes.append("the list of labels is set aside")
    if linear is not None:
        entries = _with_linear(source, entries, linear)
    if offset is not None:
        entries.offset += _real(source, offset)
    if vartype is not None:
        if (named := str(vartype).upper()) not in VARTYPE_KINDS:
            raise source.error(f"the vartype should be BINARY or SPIN, not {quoted(named)}")
        entries.stated_kind = VARTYPE_KINDS[named]
    if linear_name == "h":
        entries.clue = Clue("ising", "it has fields h", Strength.MENTIONED)
    elif len(used) == 1 and (kind := _KIND_NAMES.get(used[0].lower())):
        entries.clue = Clue(kind, f"its numbers are named {used[0]}", Strength.USUAL)
    if not is_alone:
        entries.customary_kind = None
    return entries


def _of_main(source: Source, parts: dict[str, Any], request: Request) -> tuple[Entries, list[str]]:
    """The quadratic part, and the names of what it was made of."""
    tables = [name for name, part in parts.items() if _rank(part) == 2]
    vectors = [name for name, part in parts.items() if _rank(part) == 1]
    found = [Column(at, name, ("0",)) for at, name in enumerate(parts) if name in tables + vectors]
    if len(parts) == 1:
        return _of_one(source, next(iter(parts.values())), request), list(parts)
    if len(tables) == 1 and [name.lower() for name in vectors] in (["weight"], ["weights"], ["w"]):
        cells = [*_transposed(source, parts[tables[0]]), parts[vectors[0]]]
        return _of_columns(source, cells), tables + vectors
    if len(tables) == 1 and not columns.named_ends(found):
        return _of_one(source, parts[tables[0]], request), tables
    if not columns.named_ends(found) and (tables or len(vectors) != 3):
        cause = "expected a matrix, a dict of pairs, three arrays, or a dimod or bqpjson model"
        raise source.error(f"{cause}; found {quoted(list(parts))}")
    try:
        roles = columns.assign([each for each in found if each.name != "shape"])
    except ValueError as error:
        raise source.error(str(error)) from None
    used = [list(parts)[place] for place in roles.places]
    entries = _of_columns(source, [parts[name] for name in used])
    entries.clue = entries.clue or roles.clue(entries.has_diagonal)
    return entries, used


def _of_one(source: Source, value: Any, request: Request) -> Entries:
    if isinstance(value, dict):
        entries = of_labelled(source, _terms(source, value))
        entries.layout = "dict"
        entries.has_linear_part = any(
            not _is_pair(source, key, each) for key, each in value.items()
        )
        entries.offset = _real(source, value.get((), value.get("()", 0)))
        return entries
    shape = _shape(source, value)
    is_square = len(shape) == 2 and shape[0] == shape[1]
    if len(shape) == 2 and shape[1] in (2, 3) and not hasattr(value, "tocoo"):
        row = value[0] if isinstance(value, list) else [0]
        is_like_list = not is_square or isinstance(row, tuple) or isinstance(row[0], str)
        if request.layout == "list" or (is_like_list and request.layout != "matrix"):
            return _of_columns(source, _transposed(source, value))
    if not is_square:
        raise source.error(f"the array should be square, not of shape {shape}")
    entries = of_matrix(source, _reals(source, value))
    entries.customary_kind = "qubo"
    return entries


def _of_columns(source: Source, cells: list[Any]) -> Entries:
    """Two columns of labels, and perhaps one of weights."""
    is_flat = [isinstance(each, list | tuple) or _rank(each) == 1 for each in cells]
    if len(cells) not in (2, 3) or not all(is_flat):
        raise source.error("expected two columns of labels and one of weights")
    if len({len(each) for each in cells}) > 1:
        raise source.error("the arrays should be equally long")
    weights = _reals(source, cells[2]).astype(float) if cells[2:] else np.ones(len(cells[0]))
    if weights.ndim != 1 or not np.isfinite(weights).all():
        raise source.error("every weight should be a finite number")
    if all(isinstance(each, np.ndarray) and each.dtype.kind in "iuf" for each in cells[:2]):
        if not are_whole(ends := np.array(cells[:2])):
            raise source.error("the array should be square, or have whole numbers for its ends")
        entries = of_numbered(source, ends.astype(np.int64), weights)
    else:
        firsts, seconds = ([_label(source, x) for x in _as_list(each)] for each in cells[:2])
        entries = of_labelled(source, zip(firsts, seconds, weights, strict=True))
    entries.clue = None if cells[2:] else UNWEIGHTED
    return entries


def _terms(source: Source, mapping: dict[Any, Any]) -> Iterator[tuple[Hashable, Hashable, float]]:
    for written, value in mapping.items():
        if isinstance(value, dict):
            for other, weight in value.items():
                yield _variable(source, written), _variable(source, other), _real(source, weight)
        elif not isinstance(key := _key(source, written), tuple):
            yield _label(source, key), _label(source, key), _real(source, value)
        elif len(key) > 2:
            raise source.error(f"the key {quoted(key)} has more than two variables")
        elif key:
            yield _label(source, key[0]), _label(source, key[-1]), _real(source, value)


def _is_pair(source: Source, key: Any, value: Any) -> bool:
    return isinstance(value, dict) or (
        isinstance(key := _key(source, key), tuple) and len(key) != 1
    )


def _with_linear(source: Source, entries: Entries, linear: Any) -> Entries:
    """Add a dict by label, or a vector by place, to the diagonal."""
    labels, pairs = entries.labels, []
    if isinstance(linear, dict):
        known = set(labels)
        pairs = [
            (key if key in known else _variable(source, key), each) for key, each in linear.items()
        ]
    elif _rank(linear) == 1:
        least = int(entries.layout != "matrix" and 0 not in labels and len(linear) in labels)
        places = labels if entries.layout == "matrix" else range(least, least + len(linear))
        if len(places) == len(linear) and set(labels) <= set(places):
            pairs = list(zip(places, _as_list(linear), strict=True))
    if not pairs and not (isinstance(linear, dict | list) and not linear):
        raise source.error("the linear part should have one number for each variable")
    terms = ((_label(source, key), _label(source, key), _real(source, each)) for key, each in pairs)
    added = of_labelled(source, terms, labels)
    ends, weights = np.c_[entries.ends, added.ends], np.r_[entries.weights, added.weights]
    return dataclasses.replace(
        entries, labels=added.labels, ends=ends, weights=weights, has_linear_part=True
    )


def _rank(part: Any) -> int:
    """2 for a table or a dict of pairs, 1 for a vector, and 0 for anything else."""
    if isinstance(part, dict):
        return 2 if _is_mapping(part) else 0
    if isinstance(part, list | tuple):
        return 1 + (bool(part) and isinstance(part[0], list | tuple))
    return getattr(part, "ndim", 0)


def _shape(source: Source, value: Any) -> tuple[int, ...]:
    if not isinstance(value, list | tuple):
        return getattr(value, "shape", ())
    widths = {len(row) if isinstance(row, list | tuple) else None for row in value}
    if len(widths) > 1:
        raise source.error("the rows should be equally long")
    return (len(value), *filter(None, widths))


def _transposed(source: Source, table: Any) -> list[Any]:
    if isinstance(table, np.ndarray):
        return list(table.T)
    if not isinstance(table, list | tuple) or len(_shape(source, table)) != 2:
        raise source.error("expected rows of two labels")
    return list(map(list, zip(*table, strict=True)))


def _reals(source: Source, values: Any) -> Any:
    """An array of real numbers, from one or from nested lists."""
    if isinstance(values, list | tuple):
        rows = values if _rank(values) == 2 else [values]
        reals = np.array([[_real(source, each) for each in row] for row in rows], float)
        return reals if rows is values else reals[0]
    if (dtype := getattr(values, "dtype", np.dtype(object))).kind not in "biuf":
        raise source.error(f"the array should hold real numbers, not {dtype}")
    return values


def _real(source: Source, value: Any) -> float:
    if isinstance(value, np.ndarray):
        value = value.item() if value.size == 1 else value.tolist()
    if not isinstance(value, int | float) or not abs(value) <= sys.float_info.max:
        raise source.error(f"{quoted(value)} is not a finite number")
    return float(value)


def _key(source: Source, key: Any) -> Any:
    return literals.key_of(source, key) if isinstance(key, str) else key


def _variable(source: Source, key: Any) -> Hashable:
    """The label in a key that is known to name just one variable."""
    is_phrase = isinstance(key, str) and "," in key and not key.startswith("(")
    return _label(source, key if is_phrase else _key(source, key))


def _label(source: Source, value: Any) -> Hashable:
    if isinstance(value, list | tuple):
        return tuple(_label(source, each) for each in value)
    if isinstance(value, int | float) and abs(value) < 2**63 and value == int(value):
        return int(value)
    if isinstance(value, str | bytes):
        return value if isinstance(value, str) else value.decode("latin-1")
    raise source.error(f"{quoted(value)} is no label: expected a whole number, a string or a tuple")


def _as_list(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray):
        return values.ravel().tolist()
    return list(values) if isinstance(values, list | tuple) else []
