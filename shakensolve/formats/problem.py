"""A problem, and reading one from a file."""

from __future__ import annotations

import os
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

from shakensolve.formats.names import READABLE
from shakensolve.formats.source import Source

if TYPE_CHECKING:
    import dimod


@dataclass(frozen=True, eq=False)
class Problem:
    """A model to minimise, and what its file meant by it.

    Attributes:
        bqm: Its energy is the file's objective, negated if `sense` is "max".
        sense: "min" or "max".
        format: The format that was used.
        notes: Anything that was assumed or set aside in reading.
    """

    bqm: dimod.BinaryQuadraticModel
    sense: str
    format: str
    notes: tuple[str, ...] = ()

    def objective(self, energy: float) -> float:
        """An energy in the file's own sense. Given an objective, this returns its energy."""
        return float(energy if self.sense == "min" else -energy) + 0.0  # never -0.0


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    sense: str | None = None,
    index: int = 1,
) -> Problem:
    """Read a problem file, which may be compressed. The path "-" is standard input.

    Args:
        path: The file.
        format: Its format. By default it is detected, from the content and then the name.
        sense: "min" or "max", in place of the format's own.
        index: Which instance of a file that holds several, from 1.

    Raises:
        ReadError: The content is wrong, or could be of several formats.
        OSError: The file cannot be opened.
    """
    from shakensolve.formats.detection import detect
    from shakensolve.formats.readers import read_objective

    if format is not None and format not in READABLE:
        raise ValueError(f"'format' should be one of {', '.join(READABLE)}: value = {format!r}")
    if sense not in (None, "min", "max"):
        raise ValueError(f"'sense' should be 'min' or 'max': value = {sense!r}")
    if not isinstance(index, Integral) or index < 1:
        raise ValueError(f"'index' should be a whole number from 1: value = {index!r}")
    source = Source(path)
    format = format or detect(source)
    bqm, own_sense = read_objective(source, format, index)
    source.lines = None  # they refer to each other, and both are large
    sense = sense or own_sense
    if sense == "max":
        bqm.scale(-1)
    return Problem(bqm, sense, format, tuple(source.notes))
