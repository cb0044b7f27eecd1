"""D-Wave's qbsolv format: a `p qubo` line, then `i j w` from 0, each counted once."""

from shakensolve.formats.lines import Lines
from shakensolve.formats.source import Source
from shakensolve.formats.terms import Objective, assemble, note_repeats

_HEADER = "'p qubo 0 maxNodes nDiagonal nCouplers'"


def read(source: Source) -> Objective:
    lines = Lines(source, comment_marks=b"cC")
    letter, kind, topology, *counts = lines.next(_HEADER, (6,))
    if (letter.lower(), kind.lower()) != ("p", "qubo"):
        raise lines.error(f"expected {_HEADER}")
    if topology.lower() not in ("0", "unconstrained"):
        raise lines.error("the topology should be 0 or 'unconstrained'")
    size, diagonal, couplers = lines.counts(counts)
    table = lines.table(3, diagonal + couplers)
    lines.finish()
    ends = table.indices(2, 0, size)
    if (found := int((ends[0] == ends[1]).sum())) != diagonal:
        raise lines.error(f"the header announces {diagonal} diagonal lines; there are {found}", 0)
    function = assemble(source, range(size), ends, table.values[:, 2], "BINARY")
    note_repeats(source, ends, function)
    return Objective(function, "min")
