"""The best distinct states seen."""

from bisect import insort
from typing import NamedTuple

import numpy as np


class Found(NamedTuple):
    energy: float
    state: np.ndarray


class Archive:
    """Of states with equal energies, the one offered first ranks first."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.entries: list[Found] = []
        self._keys: set[bytes] = set()

    @property
    def best(self) -> Found:
        return self.entries[0]

    def wants(self, energy: float) -> bool:
        return len(self.entries) < self.capacity or energy < self.entries[-1].energy

    def offer(self, found: Found) -> None:
        if not self.wants(found.energy) or (key := _key(found)) in self._keys:
            return
        self._keys.add(key)
        insort(self.entries, found, key=lambda entry: entry.energy)
        if len(self.entries) > self.capacity:
            self._keys.remove(_key(self.entries.pop()))


def _key(found: Found) -> bytes:
    return np.packbits(found.state).tobytes()
