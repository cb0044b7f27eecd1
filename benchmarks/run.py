"""A run's raw results, saved after every measurement so that it can resume."""

import json
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from benchmarks import machine
from shakensolve.files import OutputFile

VERSION = 1
EFFORTS = ("tiny", "quick", "full")

Row = dict[str, Any]
Choice = TypeVar("Choice")


class Run:
    """Rows are flat: the keys that name a measurement, and then what it gave."""

    def __init__(self, effort: str, path: Path | None = None, saved: Row | None = None) -> None:
        self.effort, self._path = effort, path
        self.header: Row = {"date": date.today().isoformat(), "machine": machine.describe()}
        self.tables: dict[str, list[Row]] = {}
        self.omitted: list[str] = []
        self.is_long = False  # whether to measure the rows that take minutes, too
        self.on_measure: Callable[[str], Any] = lambda label: None
        if saved:
            self.header = {key: saved[key] for key in self.header}
            self.tables, self.omitted = saved["tables"], saved["omitted"]

    @classmethod
    def load(cls, path: Path) -> "Run":
        saved = json.loads(path.read_text(encoding="utf-8"))
        if saved.get("version") != VERSION:
            raise ValueError(f"{path} has version {saved.get('version')}, and this reads {VERSION}")
        return cls(saved["effort"], path, saved)

    @classmethod
    def resume(cls, effort: str, path: Path) -> "Run":
        if not path.exists():
            return cls(effort, path)
        run = cls.load(path)
        if (run.effort, run.header["machine"]) != (effort, machine.describe()):
            raise ValueError(f"{path} is from another effort, machine or version: use a new folder")
        return run

    def pick(self, tiny: Choice, quick: Choice, full: Choice) -> Choice:
        return (tiny, quick, full)[EFFORTS.index(self.effort)]

    def rows(self, table: str, **keys: Any) -> list[Row]:
        rows = self.tables.get(table, [])
        return [row for row in rows if all(row.get(key) == keys[key] for key in keys)]

    def distinct(self, table: str, key: str) -> list[Any]:
        return list(dict.fromkeys(row[key] for row in self.rows(table)))

    def measure(self, table: str, keys: Row, function: Callable[..., Row], *arguments: Any) -> Row:
        """The row with these keys, which `function(*arguments)` measures if it is not there yet."""
        if done := self.rows(table, **keys):
            return done[0]
        self.on_measure(f"{table}: {', '.join(map(str, keys.values()))}")
        row = json.loads(json.dumps({**keys, **function(*arguments)}, default=lambda x: x.tolist()))
        self.tables.setdefault(table, []).append(row)
        self.save()
        return row

    def omit(self, reason: str) -> None:
        if reason not in self.omitted:
            self.omitted.append(reason)

    def has(self, package: str) -> bool:
        """Whether a peer or an extra is installed. One that is not is named in the report."""
        if machine.version(package) is None:
            self.omit(f"{package} is not installed, so what needs it is left out.")
        return machine.version(package) is not None

    def save(self) -> None:
        if self._path:
            fields = {"version": VERSION, "effort": self.effort, **self.header}
            text = json.dumps({**fields, "omitted": self.omitted, "tables": self.tables})
            OutputFile(str(self._path)).write(text.replace("}, {", "},\n{").encode() + b"\n")
