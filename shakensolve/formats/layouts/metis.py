"""METIS's graphs: `n m`, and then a line of neighbours for each node."""

import re

import numpy as np

from shakensolve.formats.layouts.entries import Clue, Entries, Strength
from shakensolve.formats.source import Source

_SUFFIXES = (".graph", ".metis")
_HEADER = re.compile(rb"\s*(\d{1,9})[ \t]+(\d{1,18})(?:[ \t]+0{1,3})?[ \t]*\n")
_COMMENT = re.compile(rb"(?m)^%.*\n")
_NO_NODE = re.compile(rb"[^\d\s]|\d{10}")


def read(source: Source) -> Entries | None:
    """None unless each of the `m` edges is listed from both ends: edge lists use the suffix too."""
    if source.suffix not in _SUFFIXES:
        return None
    text = _COMMENT.sub(b"", source.text)
    if not (header := _HEADER.match(text)) or _NO_NODE.search(text, header.end()):
        return None
    size, length = map(int, header.groups())
    rows = [line.split() for line in text[header.end() :].rstrip().split(b"\n")]
    if len(rows) > size or not 0 < 2 * length == sum(map(len, rows)):
        return None
    nodes = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    ends = np.array([nodes, [int(each) - 1 for row in rows for each in row]])
    edges, mirrored = ends[:, ends[0] < ends[1]], ends[::-1, ends[0] > ends[1]]
    if edges.shape[1] != length or not np.array_equal(_sorted(edges), _sorted(mirrored)):
        return None
    source.check_size(size)
    clue = Clue("maxcut", "it lists each node's neighbours, as METIS does", Strength.BUILT_IN)
    return Entries("list", range(1, size + 1), edges, np.ones(length), clue=clue, is_counted=True)


def _sorted(ends: np.ndarray) -> np.ndarray:
    return ends[:, np.lexsort(ends)]
