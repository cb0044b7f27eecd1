"""The LP format, for unconstrained binary problems.

dimod's reader is not used: it loads junk as an empty model, and drops the sense and fixed bounds.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shakensolve.formats.errors import ReadError, quoted
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective, assemble

_SECTIONS = {
    "min": r"minimi[sz]e|minimum|min",
    "max": r"maximi[sz]e|maximum|max",
    "constraints": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints|user\s+cuts",
    "bounds": r"bounds?",
    "binary": r"binary|binaries|bin",
    "integer": r"generals?|gen|integers?",
    "semi": r"semi-continuous|semis?",
    "sos": r"sos",
    "end": r"end",
}
_ANY_SECTION = "|".join(f"(?P<{name}>{words})" for name, words in _SECTIONS.items())
_KEYWORD = re.compile(rf"\s*(?:{_ANY_SECTION})(?=\s|$)", re.I)
_NAME = r"[^\s\d.+\-*^/\[\]:<>=][^\s+\-*^\[\]:<>=]*"
_TOKEN = re.compile(
    rf"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<name>{_NAME})|(?P<sign>[<>=]+|\S)", re.A
)
_REFUSED = {"constraints": "a constraint", "semi": "semi-continuous", "sos": "an ordered set"}
_FREE_BOUNDS = re.compile(r"(0\S* <= )?\S+ <= (\+ )?1(\.0*)?|\S+ >= 0(\.0*)?")


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def looks_like_lp(source: Source) -> bool:
    first = re.search(rb"(?m)^[ \t]*([^\s\\#].*)", source.text)
    keyword = first and _KEYWORD.match(first[1].decode())
    return bool(keyword and keyword.lastgroup in ("min", "max"))


def read(source: Source) -> Objective:
    sections = _sections(source)
    sense = next(iter(sections))
    for section, what in _REFUSED.items():
        for token in sections.get(section, [])[:1]:
            cause = f"{quoted(token.text)} is {what}; only unconstrained binary problems are read"
            raise source.error(cause, token.line)
    for token in sections.get("integer", [])[:1]:
        raise source.error(f"{quoted(token.text)} is an integer variable, not binary", token.line)
    places: dict[str, int] = {}
    for token in sections.get("binary", []):
        if token.kind != "name":
            raise source.error(f"{quoted(token.text)} is not a variable's name", token.line)
        places.setdefault(token.text, len(places))
    _check_bounds(source, sections.get("bounds", []), places)

    ends, weights, offset = [], [], 0.0
    for weight, factors in _Expression(source, sections[sense]).terms():
        for token in factors:
            if token.text not in places:
                raise source.error(f"{quoted(token.text)} is continuous, not binary", token.line)
        if factors:
            ends.append((places[factors[0].text], places[factors[-1].text]))
            weights.append(weight)
        else:
            offset += weight
    pairs = np.array(ends, int).reshape(-1, 2).T
    function = assemble(source, list(places), pairs, np.array(weights), "BINARY", offset=offset)
    return Objective(function, sense)


def _sections(source: Source) -> dict[str, list[_Token]]:
    """The tokens of each section, the objective's first."""
    sections: dict[str, list[_Token]] = {}
    current = None
    for number, whole in enumerate(source.text.decode().split("\n")[:-1], 1):
        line = re.split(r"\\|(?:^|\s)#", whole)[0]
        if current != "end" and (keyword := _KEYWORD.match(line)):
            current, line = str(keyword.lastgroup), line[keyword.end() :]
            if (current in ("min", "max")) == bool(sections):
                raise source.error("expected one objective, before all other sections", number)
            sections.setdefault(current, [])
        for match in _TOKEN.finditer(line):
            if current in (None, "end"):
                raise source.error(f"{quoted(line)} is outside 'Minimize' ... 'End'", number)
            sections[str(current)].append(_Token(str(match.lastgroup), match[0], number))
    if current != "end":
        raise source.error("the file stops before 'End'", number)
    return sections


def _check_bounds(source: Source, tokens: list[_Token], places: dict[str, int]) -> None:
    lines: dict[int, list[str]] = {}
    for token in tokens:
        lines.setdefault(token.line, []).append(token.text)
    for line, words in lines.items():
        bound = " ".join(words)
        is_lower_zero = len(words) < 5 or not words[0].strip("0.")
        if not (_FREE_BOUNDS.fullmatch(bound) and is_lower_zero and places.keys() & words):
            raise source.error(f"the bound {quoted(bound)} is not that of a free binary", line)


class _Expression:
    """An objective: a sum of terms, with the quadratic ones in `[ ... ] / 2`."""

    def __init__(self, source: Source, tokens: list[_Token]) -> None:
        self._source = source
        is_named = len(tokens) > 1 and tokens[1].text == ":"
        end = _Token("end", "the objective's end", tokens[-1].line if tokens else 1)
        self._pending = [end, *reversed(tokens[2 * is_named :])]

    def terms(self, is_inner: bool = False) -> Iterator[tuple[float, list[_Token]]]:
        """Each term's coefficient, and its variables."""
        is_first = True
        while not (self._take("]") if is_inner else self._pending[-1].kind == "end"):
            signs = ""
            while sign := self._take("+") or self._take("-"):
                signs += sign.text
            if not signs and not is_first:
                raise self._unexpected("'+' or '-'")
            is_first, factor = False, (-1.0) ** signs.count("-")
            if not is_inner and self._take("["):
                inner = list(self.terms(is_inner=True))
                if not (self._take("/") and self._take("2")):
                    raise self._unexpected("'/ 2' after ']'")
                yield from ((factor * weight / 2, names) for weight, names in inner)
            else:
                weight, names = self._product(is_inner)
                yield factor * weight, names

    def _product(self, is_quadratic: bool) -> tuple[float, list[_Token]]:
        number, name = self._take(kind="number"), self._take(kind="name")
        if not name and (is_quadratic or not number):
            raise self._unexpected("a term")
        if number and not math.isfinite(float(number.text)):
            raise self._source.error(f"{quoted(number.text)} is not a finite number", number.line)
        names = [name] if name else []
        if is_quadratic and not (self._take("^") and self._take("2")):
            if not (other := self._take("*") and self._take(kind="name")):
                raise self._unexpected("'* variable' or '^ 2'")
            names.append(other)
        return float(number.text) if number else 1.0, names

    def _take(self, text: str = "", kind: str = "") -> _Token | None:
        token = self._pending[-1]
        return self._pending.pop() if token.text == text or token.kind == kind else None

    def _unexpected(self, wanted: str) -> ReadError:
        token = self._pending[-1]
        return self._source.error(f"expected {wanted}, found {quoted(token.text)}", token.line)
