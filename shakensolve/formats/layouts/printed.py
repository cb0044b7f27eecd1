"""Tables as Markdown and R print them, made plain. Every line keeps its number."""

import re

from shakensolve.formats.source import HEAD_BYTES, Source

_MARKDOWN_RULE = re.compile(rb"(?m)^ *\|? *:?-+:? *(?:\| *:?-+:? *)+\|? *$")
_OUTER_BAR = re.compile(rb"(?m)^ *\||\| *$")
_R_COLUMNS = re.compile(rb"(?m)^(?: +\[,\d+\])+ *$")
_R_ROW = re.compile(rb"(?m)^ *\[(\d+),\](?= )")


def make_plain(source: Source) -> None:
    head = source.text[:HEAD_BYTES]
    if _MARKDOWN_RULE.search(head):
        source.text = _OUTER_BAR.sub(b"", _MARKDOWN_RULE.sub(b"", source.text, count=1))
    elif _R_COLUMNS.search(head) or _R_ROW.search(head):
        rows = list(map(int, _R_ROW.findall(source.text)))
        if not rows or rows != list(range(1, len(rows) + 1)):
            raise source.error(
                "this is a matrix as R prints it, which is read only in one piece and with the "
                "rows [1,], [2,], ...: save it with write.csv"
            )
        source.text = _R_ROW.sub(b"", _R_COLUMNS.sub(b"", source.text))
    else:
        return
    source.lines = None
