"""Which layout a file has."""

from shakensolve.formats.comments import Comments
from shakensolve.formats.layouts import (
    arrays,
    dimacs,
    edgelists,
    literals,
    market,
    matlab,
    metis,
    parts,
    printed,
    tables,
    workbooks,
)
from shakensolve.formats.layouts.entries import Entries
from shakensolve.formats.request import Request
from shakensolve.formats.source import ZIP_MAGIC, Source


def is_marked(source: Source) -> bool:
    """Whether the file's first bytes tell its layout."""
    return _is_binary(source) or market.has_banner(source)


def read(source: Source, request: Request, comments: Comments) -> Entries:
    """The file's numbers and labels. What it says in words goes to `comments`."""
    is_workbook = workbooks.is_workbook(source)
    if is_workbook:
        source.text = workbooks.sheet_as_csv(source, request.instance)
    elif request.instance != 1:
        raise source.error(f"there is no instance {request.instance}: the file holds one")
    if _is_binary(source) and not is_workbook:
        load = matlab.load if source.data.startswith(matlab.MAGIC) else arrays.load
        entries = parts.read(source, load(source), request)
    else:
        entries = _read_text(source, request, comments)
    if request.layout not in (None, entries.layout):
        cause = f"this is a {entries.layout}, which --format {request.format} does not read"
        raise source.error(f"{cause}: --kind alone says what its numbers mean")
    if is_workbook or source.data.startswith(matlab.MAGIC):
        entries.customary_kind = None
    return entries


def _is_binary(source: Source) -> bool:
    return source.data.startswith((arrays.NPY_MAGIC, ZIP_MAGIC, matlab.MAGIC))


def _read_text(source: Source, request: Request, comments: Comments) -> Entries:
    is_market, is_dimacs = market.has_banner(source), dimacs.has_header(source)
    comments.gather(b"%" if is_market else b"cC" if is_dimacs else b"")
    if request.as_first_release:
        comments.keep_only_first_releases(request.format)
    if is_market:
        return market.read(source, comments)
    if is_dimacs:
        return dimacs.read(source)
    if graph := metis.read(source):
        return graph
    printed.make_plain(source)
    if literals.is_literal(source):
        entries = parts.read(source, literals.load(source), request)
        entries.customary_kind = None
        return entries
    if source.suffix == ".adjlist":
        return edgelists.read_neighbours(source)
    if edgelists.has_python_values(source):
        return edgelists.read(source)
    return tables.read(source, request, comments)
