"""From the comparison's runs to curves of quality against time, and what they imply."""

from typing import NamedTuple

import numpy as np

from benchmarks.run import Row, Run


class Point(NamedTuple):
    """The runs at one limit. A *hit* reaches the lowest energy that any run found."""

    seconds: float
    flips: float
    excess: float
    hits: int
    runs: int

    def time_to_solution(self) -> list[float]:
        """For 99% success, by restarts: the estimate, and its 95% Wilson interval."""
        from scipy.stats import binomtest

        low, high = binomtest(self.hits, self.runs).proportion_ci(method="wilson")
        chances = np.minimum([self.hits / self.runs, high, low], 0.99)
        return (self.seconds * np.log(0.01) / np.log1p(-chances)).tolist()


def curve(run: Run, lattice: str, solver: str) -> list[Point]:
    grounds = {row["instance"]: row for row in run.rows("ground", lattice=lattice)}
    lowest = {instance: row["energy"] for instance, row in grounds.items()}
    for row in run.rows("comparison", lattice=lattice):
        lowest[row["instance"]] = min(lowest[row["instance"]], row["energy"] or np.inf)
    points = []
    for limit in run.distinct("comparison", "limit"):
        rows = run.rows("comparison", lattice=lattice, solver=solver, limit=limit)
        if rows and all(row["energy"] is not None for row in rows):
            excess = 100 * np.mean(
                [1 - r["energy"] / grounds[r["instance"]]["bound"] for r in rows]
            )
            hits = sum(row["energy"] <= lowest[row["instance"]] for row in rows)
            points.append(
                Point(_mean(rows, "seconds"), _mean(rows, "flips"), excess, hits, len(rows))
            )
    return points


def soonest_solution(points: list[Point]) -> list[float] | None:
    return min((point.time_to_solution() for point in points if point.hits), default=None)


def lead(first: list[Point] | None, second: list[Point] | None) -> str | None:
    """At the worse of their final energies. Past the ends of a curve, only a limit is known."""
    if not first or not second:
        return None
    level = max(first[-1].excess, second[-1].excess)
    (ours, is_early), (theirs, is_theirs_early) = _reaching(first, level), _reaching(second, level)
    if is_early and is_theirs_early:
        return "both at once"
    return f"{'over ' * is_early}{'under ' * is_theirs_early}{float(f'{theirs / ours:.2g}'):g}"


def _reaching(points: list[Point], level: float) -> tuple[float, bool]:
    """When a curve first comes down to a level, and whether it started there."""
    place = next(at for at, point in enumerate(points) if point.excess <= level)
    if place == 0:
        return points[0].seconds, True
    before, after = points[place - 1], points[place]
    share = (before.excess - level) / (before.excess - after.excess)
    return before.seconds * (after.seconds / before.seconds) ** share, False


def _mean(rows: list[Row], key: str) -> float:
    return float(np.mean([row[key] or np.nan for row in rows]))
