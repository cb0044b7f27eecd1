"""Which reader goes with which format."""

from collections.abc import Callable

from shakensolve.formats import (
    binary,
    lp,
    matrix,
    maxcut,
    qbsolv,
    qplib,
    serialized,
    triangle,
    triples,
)
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective

_SINGLE: dict[str, Callable[[Source], Objective]] = {
    "qbsolv": qbsolv.read,
    "maxcut": maxcut.read,
    "ising": triples.read_ising,
    "biqmac": triangle.read_biqmac,
    "mqlib": triangle.read_mqlib,
    "qs": triangle.read_qs,
    "qplib": qplib.read,
    "coo": triples.read_coo,
    "bqm": binary.read,
    "json": serialized.read,
    "lp": lp.read,
    "matrix": matrix.read,
}


def read_objective(source: Source, format: str, index: int) -> Objective:
    if format == "orlib":
        return triangle.read_orlib(source, index)
    if index != 1:
        raise source.error(f"there is no instance {index}: a {format} file holds one")
    return _SINGLE[format](source)
