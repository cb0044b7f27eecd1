"""dimod's file of a ConstrainedQuadraticModel, version 2.

dimod's own reader is not used: it hands a damaged file's indices to C++ unchecked.
"""

import json
from zipfile import ZipFile

import numpy as np

from shakensolve.formats.binary import Cursor
from shakensolve.formats.programs.program import Constraint, Expression, Program
from shakensolve.formats.serialized import parse_labels
from shakensolve.formats.source import Source

MAGIC = b"DIMODCQM"

_VARTYPES = ("BINARY", "SPIN", "INTEGER", "REAL")
_VARIABLE = [("vartype", "u1"), ("lower", "f8"), ("upper", "f8")]
_PRODUCT = [("first", "i4"), ("second", "i4"), ("weight", "f8")]


def read(source: Source) -> Program:
    file = Cursor(source, source.data)
    if file.read(len(MAGIC)) != MAGIC:
        raise source.error("this is not a dimod CQM file")
    if (version := file.take("u1", 2)[0]) != 2:
        remedy = "load it with dimod, and save it again"
        raise source.error(f"a CQM file of version {version} is not read: {remedy}")
    header = file.take_json()
    with source.archive() as archive, source.loading("the model"):
        program = _variables(source, archive, header["num_variables"])
        size, names = len(program.variables), archive.namelist()
        program.objective = _expression(source, archive.read("objective"), size)
        folders = [name.removesuffix("lhs") for name in names if name.endswith("/lhs")]
        if len(folders) != header["num_constraints"]:
            raise ValueError("its constraints disagree with its header")
        members = set(names)
        program.constraints = [
            _constraint(source, archive, members, each, size) for each in folders
        ]
    return program


def _variables(source: Source, archive: ZipFile, size: int) -> Program:
    source.check_size(size)
    rows = _section(Cursor(source, archive.read("varinfo")), b"VTYP", _VARIABLE, size).tolist()
    names = list(range(size))
    if "variable_labels.json" in archive.namelist():
        names = json.loads(archive.read("variable_labels.json"))
    elif len(archive.namelist()) > 2 and not any("/" in name for name in archive.namelist()):
        raise ValueError("its labels are damaged")
    program = Program()
    for name, (code, lower, upper) in zip(parse_labels(source, names), rows, strict=True):
        variable = program.declare(name)
        variable.vartype, variable.lower, variable.upper = _VARTYPES[code], lower, upper
    return program


def _constraint(
    source: Source, archive: ZipFile, members: set[str], folder: str, size: int
) -> Constraint:
    def number(name: str) -> float:
        return np.frombuffer(archive.read(folder + name), "<f8").item()

    (name,) = parse_labels(source, [json.loads(folder.removeprefix("constraints/")[:-1])])
    constraint = Constraint(
        name, expression=_expression(source, archive.read(folder + "lhs"), size)
    )
    constraint.limit(archive.read(folder + "sense").decode(), number("rhs"))
    if folder + "weight" in members:
        constraint.penalty = number("weight"), archive.read(folder + "penalty").decode()
    constraint.is_discrete = folder + "discrete" in members
    return constraint


def _expression(source: Source, data: bytes, size: int) -> Expression:
    file = Cursor(source, data)
    is_marked = file.read(11).startswith(b"DIMODEXPR\x02")
    header = file.take_json()
    if not is_marked or (header["dtype"], header["itype"]) != ("float64", "int32"):
        raise ValueError("an expression is damaged")
    count, product_count = header["shape"]
    places = _section(file, b"INDX", "i4", count)
    offset = _section(file, b"OFFS", "f8", 1).item()
    linear = _section(file, b"LINB", "f8", count)
    products = _section(file, b"QUAD", _PRODUCT, product_count, length_type="u8")
    ends = np.array([products["first"], products["second"]])
    if ((places < 0) | (places >= size)).any() or ((ends < 0) | (ends >= count)).any():
        raise ValueError("an expression has a variable that the model lacks")
    weights = np.r_[linear, products["weight"]]
    if not np.isfinite(np.r_[weights, offset]).all():
        raise ValueError("a bias is not a finite number")
    firsts, seconds = places[ends].tolist()
    return Expression(
        places.tolist() + firsts, [Expression.ONE] * count + seconds, weights.tolist(), offset
    )


def _section(
    file: Cursor, mark: bytes, dtype: object, count: int, length_type: str = "u4"
) -> np.ndarray:
    """A mark, a length, the values, and blanks to fill that length."""
    is_marked, length = file.read(4) == mark, int(file.take(length_type)[0])
    values = file.take(dtype, count)
    if not is_marked or file.take("u1", length - values.nbytes).tobytes().strip():
        raise ValueError(f"its section {mark.decode()} is damaged")
    return values
