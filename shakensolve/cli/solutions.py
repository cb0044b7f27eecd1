"""Saved solutions: JSON, with each variable's value under its label."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

from shakensolve.formats.errors import quoted
from shakensolve.formats.source import Source

if TYPE_CHECKING:
    import dimod

VERSION = 1


def keys_of(labels: Sequence[Hashable]) -> list[str]:
    """Labels as JSON keys. Where 1 and "1" both occur, Python's notation tells them apart."""
    keys = list(map(str, labels))
    return keys if len(set(keys)) == len(keys) else list(map(repr, labels))


class SavedSolution:
    def __init__(self, path: str) -> None:
        from shakensolve.formats.serialized import load_object

        self._source = Source(path)
        self.fields: dict[str, Any] = load_object(self._source)
        if (version := self.fields.get("version", VERSION)) != VERSION:
            raise self._source.error(
                f"its version is {quoted(version)}; this release reads {VERSION}"
            )
        if not isinstance(self.fields.get("solution"), dict):
            raise self._source.error("it has no 'solution' that maps labels to values")

    def sample(self, bqm: dimod.BinaryQuadraticModel) -> dict[Hashable, int]:
        values, error = dict(self.fields["solution"]), self._source.error
        sample = {}
        for label, key in zip(bqm.variables, keys_of(bqm.variables), strict=True):
            if key not in values:
                raise error(f"it has no value for the variable {quoted(key)}")
            if (value := values.pop(key)) not in sorted(bqm.vartype.value):
                allowed = " or ".join(map(str, sorted(bqm.vartype.value)))
                raise error(f"the variable {quoted(key)} is {quoted(value)}, not {allowed}")
            sample[label] = int(value)
        for key in values:
            raise error(f"the problem has no variable {quoted(key)}")
        return sample
