"""JSON, as the `to_serializable` of dimod and OpenJij, or as bqpjson.

dimod's own reader is not used: it pads a short list of biases with zeros, and accepts NaN.
"""

import json
import re
import sys
from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np

from shakensolve.formats.errors import quoted
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective, assemble

_MARKS = re.compile(rb'"variable_domain"|"type"\s*:\s*"BinaryQuadraticModel"')


def is_model(source: Source) -> bool:
    return bool(_MARKS.search(source.text))


def read(source: Source) -> Objective:
    document = load_object(source)
    if "variable_domain" in document:
        return _bqpjson(source, document)
    if document.get("type") == "BinaryQuadraticModel":
        return _dimod(source, document)
    raise source.error("this JSON is neither a dimod BinaryQuadraticModel nor bqpjson")


def load_object(source: Source) -> dict[str, Any]:
    text = source.text
    try:
        document = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise source.error(f"broken JSON: {error.msg}", error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"broken JSON: {error}") from None
    if not isinstance(document, dict):
        raise source.error("expected a JSON object")
    return document


def without_repeats(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    """A dict, where `dict` itself would keep only the last of two equal keys."""
    if len(members := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {quoted(key)} comes twice")
    return members


def parse_labels(source: Source, values: Any) -> list[Hashable]:
    """Labels as dimod writes them, with lists for tuples."""

    def label(value: Any) -> Any:
        if isinstance(value, int | float) and not abs(value) < 2**63:
            raise TypeError("dimod cannot hold this number as a label")
        return tuple(map(label, value)) if isinstance(value, list) else value

    try:
        labels = list(label(values)) if isinstance(values, list) else None
        if labels is not None and len(set(labels)) == len(labels):
            return labels
    except (TypeError, RecursionError):
        pass
    raise source.error("the variables should be a list of different labels")


def _dimod(source: Source, document: dict[str, Any]) -> Objective:
    version = document.get("version")
    schema = version.get("bqm_schema") if isinstance(version, dict) else None
    if not str(schema).startswith(("2.", "3.")):
        raise source.error(f"the bqm_schema should be 2 or 3, not {quoted(schema)}")
    labels = parse_labels(source, document.get("variable_labels"))
    if schema == "3.0.0-dense":
        document = document | _from_dense(source, document, len(labels))
    linear, weights, heads, tails = (
        _numbers(source, key, document.get(key))
        for key in ("linear_biases", "quadratic_biases", "quadratic_head", "quadratic_tail")
    )
    if not len(labels) == len(linear) == document.get("num_variables", len(labels)):
        raise source.error("'variable_labels', 'linear_biases' and 'num_variables' disagree")
    if not len(heads) == len(tails) == len(weights) == document.get("num_interactions", len(heads)):
        raise source.error("the three 'quadratic_' lists and 'num_interactions' disagree")
    ends = np.array([heads, tails])
    if not np.isin(ends, np.arange(len(labels))).all() or (heads == tails).any():
        raise source.error("each head and tail should be the places of two different variables")
    if (vartype := document.get("variable_type")) not in ("SPIN", "BINARY"):
        raise source.error(f"'variable_type' should be SPIN or BINARY, not {quoted(vartype)}")
    (offset,) = _numbers(source, "offset", [document.get("offset")])
    function = assemble(source, labels, ends.astype(int), weights, vartype, linear, offset)
    return Objective(function, "min")


def _from_dense(source: Source, document: dict[str, Any], size: int) -> dict[str, Any]:
    """OpenJij saves an upper triangle, with one more column for the linear biases."""
    biases = _numbers(source, "biases", document.get("biases"))
    if len(biases) != (size + 1) ** 2:
        raise source.error("'biases' and 'variable_labels' disagree")
    matrix = biases.reshape(size + 1, size + 1)
    if np.tril(matrix)[:, :size].any():
        raise source.error("'biases' should be an upper triangle")
    heads, tails = np.nonzero(matrix[:size, :size])
    return {
        "linear_biases": matrix[:size, size].tolist(),
        "quadratic_biases": matrix[heads, tails].tolist(),
        "quadratic_head": heads.tolist(),
        "quadratic_tail": tails.tolist(),
    }


def _bqpjson(source: Source, document: dict[str, Any]) -> Objective:
    if (domain := document["variable_domain"]) not in ("spin", "boolean"):
        raise source.error(f"'variable_domain' should be spin or boolean, not {quoted(domain)}")
    labels = parse_labels(source, document.get("variable_ids"))
    places = {label: place for place, label in enumerate(labels)}
    ends, coefficients = [], []
    for key, names in ("linear_terms", ("id", "id")), ("quadratic_terms", ("id_head", "id_tail")):
        if not isinstance(document.get(key), list):
            raise source.error(f"{key!r} should be a list")
        for term in document[key]:
            try:
                ends.append([places[term[name]] for name in names])
                coefficients.append(term["coeff"])
            except (KeyError, TypeError):
                raise source.error(f"{quoted(term)} needs known ids and a 'coeff'") from None
            if key == "quadratic_terms" and ends[-1][0] == ends[-1][1]:
                raise source.error(f"{quoted(term)} joins a variable to itself")
    scale, offset = (_numbers(source, key, [document.get(key)])[0] for key in ("scale", "offset"))
    with np.errstate(over="ignore"):
        weights, offset = scale * _numbers(source, "coeff", coefficients), scale * offset
    pairs, vartype = np.array(ends, int).reshape(-1, 2).T, "SPIN" if domain == "spin" else "BINARY"
    return Objective(assemble(source, labels, pairs, weights, vartype, offset=offset), "min")


def _numbers(source: Source, key: str, values: Any) -> np.ndarray:
    if not isinstance(values, list):
        raise source.error(f"{key!r} should be a list of numbers")
    for value in values:
        if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
            raise source.error(f"{key!r} should hold finite numbers, not {quoted(value)}")
    return np.array(values, float)
