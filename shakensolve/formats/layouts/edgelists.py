"""What networkx writes that is no table: tuples as nodes, dicts of attributes, and neighbours."""

import re
from collections.abc import Hashable, Iterator
from functools import cache

from shakensolve.formats.dialects import to_real
from shakensolve.formats.errors import quoted
from shakensolve.formats.layouts import literals
from shakensolve.formats.layouts.entries import Clue, Entries, Strength, label_of, of_labelled
from shakensolve.formats.source import Source

_CLUE = Clue("maxcut", "it is an edge list of networkx", Strength.BUILT_IN)
_TUPLE = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*+\))*+\)"
_DATA_LINE = re.compile(rb"(?m)^[ \t]*([^\s#].*)")
# The first line shows the delimiter: before the attributes, or between two tuples.
_DELIMITER = re.compile(rf"[^{{]*?([ \t,;|]) *\{{.*\}}$|{_TUPLE}([ \t,;|]) *\(")
_KEY = re.compile(r"""[{,]\s*['"]([^'"]*)['"]\s*:""")
_WEIGHT = re.compile(r"""[{,]\s*['"]weight['"]\s*:\s*(?:np\.\w+\()?['"]?([^,)}'"]*)""")


def has_python_values(source: Source) -> bool:
    return _delimiter(source) is not None


def read(source: Source) -> Entries:
    delimiter = _delimiter(source) or " "
    gap = r"\s+" if delimiter == " " else rf" *{re.escape(delimiter)} *"
    node = rf"({_TUPLE}|[^{re.escape(delimiter)}{{]+)"
    edge = re.compile(rf"{node}{gap}{node}(?:{gap}(.*))?")
    label, attributes = cache(lambda text: _label(source, text)), set()

    def terms() -> Iterator[tuple[Hashable, Hashable, float]]:
        weighted = total = 0
        for line, text in _data_lines(source):
            if not (match := edge.fullmatch(text)):
                raise source.error(f"expected two nodes, found {quoted(text)}", line)
            weight = match[3]
            if weight and weight.startswith("{") and weight.endswith("}"):
                attributes.update(_KEY.findall(weight))
                weight = next(iter(_WEIGHT.findall(weight)), None)
            elif weight and "{" in weight:
                cause = "expected two nodes and a dict; labels with blanks need another delimiter"
                raise source.error(cause, line)
            weighted, total = weighted + (weight is not None), total + 1
            try:
                value = 1.0 if weight is None else to_real(weight.strip())
            except ValueError as error:
                raise source.error(str(error), line) from None
            yield label(match[1].strip()), label(match[2].strip()), value
        if 0 < weighted < total:
            source.notes.append(f"{total - weighted} edges have no weight, and weigh 1")

    entries = of_labelled(source, terms())
    if others := sorted(attributes - {"weight"}):
        tell = source.notes.append if "weight" in attributes else source.warn
        tell(f"only 'weight' weighs an edge; these attributes are set aside: {quoted(others)}")
    entries.clue, entries.customary_kind = _CLUE, "maxcut"
    return entries


def read_neighbours(source: Source) -> Entries:
    """An adjacency list: each line has a node and then those of its neighbours not yet joined."""
    rows = []
    for line, text in _data_lines(source):
        if "{" in text:
            cause = "a multiline adjacency list is not read: save it with write_edgelist"
            raise source.error(cause, line)
        rows.append([_label(source, node) for node in re.findall(rf"{_TUPLE}|[^\s,]+", text)])
    if not any(rows):
        raise source.error("the file holds no data", 1)
    terms = ((row[0], other, 1.0) for row in rows for other in row[1:])
    entries = of_labelled(source, terms, (row[0] for row in rows if row))
    entries.clue, entries.customary_kind = _CLUE, "maxcut"
    return entries


def _delimiter(source: Source) -> str | None:
    first = _DATA_LINE.search(source.text)
    if not first or not (b"{" in first[1] or first[1].startswith(b"(")):
        return None
    match = _DELIMITER.match(_uncommented(first[1].decode()))
    return (match[1] or match[2]) if match else None


def _data_lines(source: Source) -> Iterator[tuple[int, str]]:
    for line, text in enumerate(source.text.decode().split("\n"), 1):
        if text := _uncommented(text):
            yield line, text


def _uncommented(text: str) -> str:
    return (re.sub(r"(?:^|\s)#[^}]*$", "", text) if "#" in text else text).strip()


def _label(source: Source, text: str) -> Hashable:
    return literals.key_of(source, text) if text.startswith("(") else label_of(text)
