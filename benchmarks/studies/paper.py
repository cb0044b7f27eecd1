"""The paper's results on the dynamics itself, through the public `Chain`.

Ferromagnets with J = 1, q = 0.1 and lambda = 0.15, unless q is varied. A step updates each copy
once, and for SSF it is one checkerboard sweep. The distance from the Gibbs measure is on a 3 x 3
torus at beta = 0.5, where the histogram's own noise sets a floor.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks import ferromagnets, section_six
from benchmarks.exhibits import Exhibit, Finding, Plot, Table
from benchmarks.ferromagnets import FIELD, Q
from benchmarks.run import Row, Run

_DYNAMICS = "shaken", "PCA", "SSF"
_EXPONENT = 2 * (2 + Q - FIELD)
_GIBBS_BETA = 0.5


def measure(run: Run) -> None:
    def record(table: str, keys: Row, name: str, function: Callable, *arguments: Any) -> None:
        run.measure(table, keys, lambda: {name: function(*arguments)})

    section_six.measure(run)
    side, longest = run.pick((8, 100), (16, 10**5), (16, 10**6))
    for beta in (1.3, 2.3, 3.3, 4.0):
        for dynamics in _DYNAMICS:
            keys = {"beta": beta, "dynamics": dynamics, "side": side, "steps": longest}
            record(
                "tunnelling",
                keys,
                "means",
                ferromagnets.magnetisation,
                side,
                dynamics,
                beta,
                _times(longest),
            )
    for beta in run.pick([1.5, 2.0], [2.5, 3.0, 3.5, 4.0], [2.5, 3.0, 3.5, 4.0, 4.5]):
        record(
            "exponent", {"beta": beta, "side": 8}, "steps", ferromagnets.tunnelling_time, 8, beta
        )
    keys = {"side": run.pick(8, 24, 24), "beta": run.pick(2.0, 4.0, 4.0)}
    record("growth", keys, "frames", ferromagnets.growth, *keys.values())
    for q in np.linspace(0, 6, run.pick(2, 7, 13)).tolist():
        samples = run.pick(640, 64_000, 256_000)
        run.measure("gibbs", {"q": q}, ferromagnets.distance_from_gibbs, q, _GIBBS_BETA, samples)
    sides, count = run.pick(((4, 6), 8), ((8, 16), 100), ((12, 24), 400))
    for q in run.pick([0.5], [0.2, 0.5, 1.0], [0.0, 0.1, 0.25, 0.5, 1.0, 1.5]):
        record(
            "critical",
            {"q": q, "sides": list(sides)},
            "crossing",
            ferromagnets.binder_crossing,
            q,
            sides,
            count,
        )


def present(run: Run) -> Iterator[Exhibit]:
    yield from section_six.present(run)
    if not run.rows("critical"):
        return
    yield Plot("tunnelling", "Tunnelling from all minus", partial(_draw_tunnelling, run), (1, 4))
    yield Plot("diagonals", "Growth along diagonals", partial(_draw_growth, run), (1, 4))
    betas, steps = _columns(run, "exponent", "beta", "steps")
    yield Plot("exponent", "The exponent of Theorem 3.2", partial(_draw_exponent, betas, steps))
    slope = np.polyfit(betas[-3:], np.log(steps[-3:]), 1)[0]
    text = (
        f"From beta = {betas[-3:][0]:g} to {betas[-1]:g}, the median tunnelling time grew as "
        f"exp({slope:.2f} beta). The theorem's limit for large beta is exp({_EXPONENT:.2f} beta)."
    )
    yield Finding("exponent-fit", "The fitted exponent", text)
    yield Plot(
        "gibbs", "The distance from the Gibbs measure (Theorem 3.1)", partial(_draw_gibbs, run)
    )
    yield Plot(
        "critical",
        "The triangular lattice's critical curve (Theorem 4.1)",
        partial(_draw_critical, run),
    )
    rows = [
        [r["q"], f"{ferromagnets.critical_coupling(r['q']):.4f}", f"{r['crossing']:.4f}"]
        for r in run.rows("critical")
    ]
    yield Table(
        "critical-points", "Critical couplings", ["q", "Theorem 4.1", "Binder crossing"], rows
    )


def _times(longest: int) -> list[int]:
    return np.unique(np.geomspace(1, longest, 40).astype(int)).tolist()


def _columns(run: Run, table: str, *keys: str) -> list[np.ndarray]:
    return [np.array([row[key] for row in run.rows(table)]) for key in keys]


def _draw_tunnelling(run: Run, panels: list[Any]) -> None:
    for axes, beta in zip(panels, run.distinct("tunnelling", "beta"), strict=True):
        for row, line in zip(run.rows("tunnelling", beta=beta), ("-", "--", ":"), strict=True):
            axes.plot(_times(row["steps"]), row["means"], line, label=row["dynamics"])
        axes.set(title=f"beta = {beta}", xscale="log", xlabel="steps", ylim=(-1.05, 1.05))
    panels[0].set(ylabel="mean magnetisation")


def _draw_growth(run: Run, panels: list[Any]) -> None:
    for axes, frame in zip(panels, run.rows("growth")[0]["frames"], strict=True):
        axes.imshow(frame, cmap="Blues", vmin=-1.2, vmax=1.3, origin="lower")
        axes.set(title=f"{np.mean(np.array(frame) > 0):.0%} plus", xticks=[], yticks=[])


def _draw_exponent(betas: np.ndarray, steps: np.ndarray, panels: list[Any]) -> None:
    limit = steps[-1] * np.exp(_EXPONENT * (betas - betas[-1]))
    panels[0].semilogy(betas, steps, "o", label="median of 256 replicas")
    panels[0].semilogy(betas, limit, label="slope 2 (2J + q - lambda)")
    panels[0].set(xlabel="beta", ylabel="steps from all minus to all plus")


def _draw_gibbs(run: Run, panels: list[Any]) -> None:
    q, exact, sampled = _columns(run, "gibbs", "q", "exact", "sampled")
    panels[0].semilogy(q, exact, label="exact")
    panels[0].semilogy(q, sampled, "o", label="the chain's histogram")
    panels[0].semilogy(q, np.exp(-2 * _GIBBS_BETA * q), ":", label="delta = exp(-2 beta q)")
    panels[0].set(xlabel="q", ylabel="total variation distance")


def _draw_critical(run: Run, panels: list[Any]) -> None:
    q, crossings = _columns(run, "critical", "q", "crossing")
    fine = np.linspace(0, 1.1 * q.max(), 100)
    panels[0].plot(fine, list(map(ferromagnets.critical_coupling, fine)), label="Theorem 4.1")
    panels[0].plot(q, crossings, "o", label="Binder cumulant crossings")
    panels[0].set(xlabel="q", ylabel="critical J")
