"""One kind of problem, case by case against the best peer: what a study gives the summary."""

from collections.abc import Mapping
from math import isclose
from typing import NamedTuple

AHEAD, LEVEL, BEHIND = "ahead", "level", "behind"
LEVEL_RATIO = 1.1  # times closer than this are within the machine's noise


class Case(NamedTuple):
    outcome: str
    ratio: float | None = None  # the peer's time over ours, where time decides


class Contest(NamedTuple):
    kind: str
    peers: str
    judged_by: str
    cases: Mapping[str, Case]

    def named(self, outcome: str) -> list[str]:
        return [name for name, case in self.cases.items() if case.outcome == outcome]

    @property
    def ratios(self) -> list[float]:
        return [case.ratio for case in self.cases.values() if case.ratio is not None]


def by_value(ours: float, theirs: float) -> Case:
    """Lower is better."""
    if isclose(ours, theirs, rel_tol=1e-12, abs_tol=1e-6):
        return Case(LEVEL)
    return Case(AHEAD if ours < theirs else BEHIND)


def by_speed(ratio: float, energy: float = 0.0, peer_energy: float = 0.0) -> Case:
    """Speed that was bought with a worse energy is a loss."""
    if ratio < 1 / LEVEL_RATIO or by_value(energy, peer_energy).outcome == BEHIND:
        return Case(BEHIND, ratio)
    return Case(AHEAD if ratio > LEVEL_RATIO else LEVEL, ratio)
