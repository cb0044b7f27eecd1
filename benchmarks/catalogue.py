"""Public instances with published values, from the folder that SHAKENSOLVE_INSTANCES names."""

import csv
import os
import re
from dataclasses import dataclass
from pathlib import Path

import dimod

from shakensolve.formats import Problem, read


@dataclass(frozen=True)
class Entry:
    name: str
    path: Path
    index: int
    format: str
    sense: str
    variables: int | None
    best: float | None
    is_optimal: bool

    def read(self) -> Problem:
        return read(self.path, self.format, self.sense, self.index)

    def bqm(self) -> dimod.BinaryQuadraticModel:
        return self.read().bqm

    @property
    def energy(self) -> float:
        """The published value, as an energy of the model."""
        assert self.best is not None
        return self.best if self.sense == "min" else -self.best


@dataclass(frozen=True)
class Goal:
    """After `seconds` on two threads, the median shortfall should be at most `shortfall`."""

    entry: Entry
    seconds: float
    shortfall: float


def entries() -> list[Entry]:
    """The rows of catalogue.tsv."""
    return [entry for entry, _ in _rows("catalogue.tsv")]


def goals(name: str) -> list[Goal]:
    """The rows of one set in goals.tsv."""
    rows = (each for each in _rows("goals.tsv") if each[1]["set"] == name)
    return [Goal(entry, float(row["seconds"]), float(row["goal"])) for entry, row in rows]


def _rows(table: str) -> list[tuple[Entry, dict[str, str]]]:
    """None, if the variable is not set."""
    if not (folder := os.environ.get("SHAKENSOLVE_INSTANCES")):
        return []
    with open(Path(folder, table), encoding="utf-8") as file:
        return [(_entry(Path(folder), row), row) for row in csv.DictReader(file, delimiter="\t")]


def _entry(folder: Path, row: dict[str, str]) -> Entry:
    path = folder / row["file"]
    name = re.sub(r"(\.(txt|dat|csv|sparse|qubo|qplib|qs|lp|opb|mps|xz|gz))+$", "", path.name)
    return Entry(
        f"{name} #{row['index']}" if row["format"] == "orlib" else name,
        path,
        int(row["index"]),
        row["format"],
        row["sense"],
        int(row["variables"]) if row["variables"] else None,
        float(row["best"]) if row["best"] else None,
        row["status"] == "optimal",
    )
