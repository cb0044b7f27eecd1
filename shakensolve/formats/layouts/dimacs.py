"""DIMACS graphs: `p edge n m`, and then `e i j` from 1, perhaps with a weight."""

import dataclasses
import re

import numpy as np

from shakensolve.formats.layouts.entries import Clue, Entries, Strength
from shakensolve.formats.lines import Lines
from shakensolve.formats.source import Source

_HEADER = re.compile(rb"(?i)(?:[ \t]*(?:[c#].*)?\n)*+[ \t]*p[ \t]+(?:edges?|col)[ \t]+\d+[ \t]+\d")


def has_header(source: Source) -> bool:
    return bool(_HEADER.match(source.text))


def read(source: Source) -> Entries:
    lines = Lines(source, comment_marks=b"cCnN")
    header = lines.next("'p edge n m'", (4,))
    size, count = lines.counts(header[2:])
    if weighted_nodes := len(re.findall(rb"\n[nN][ \t]", source.text)):
        source.notes.append(f"{weighted_nodes} lines weigh a node; no cut holds them")
    if stray := re.search(rb"\n[ \t]*[^\seEcCnNpP#]", source.text):
        raise source.error("expected an edge 'e i j'", source.line_at(stray.end()))
    width = 4 if len(lines.fields(1)) > 3 else 3
    table = lines.peek_columns(1, lines.remaining, range(1, width), width, width)
    ends = table.indices(2, 1, size)
    weights = table.values[:, 2] if width == 4 else np.ones(lines.remaining)

    clue = Clue("maxcut", "it is a DIMACS graph", Strength.BUILT_IN)
    entries = Entries("list", range(1, size + 1), ends, weights, clue=clue, customary_kind="maxcut")
    # Many colouring instances list each edge from both ends, and count it once or twice.
    is_doubled = not entries.is_one_sided and entries.is_symmetric
    if count not in (len(weights), len(weights) / (1 + is_doubled)):
        raise lines.error(f"the header announces {count} edges; there are {len(weights)}", 0)
    if not is_doubled:
        return entries
    source.notes.append("every edge is listed from both of its ends, and counts once")
    is_kept = ends[0] <= ends[1]
    return dataclasses.replace(entries, ends=ends[:, is_kept], weights=weights[is_kept])
