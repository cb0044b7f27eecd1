"""Eight contestants on Edwards-Anderson +-J lattices with periodic boundaries.

A full run has one instance of each size, and limits from 16 ms to 1 s with 6 to 1 seeds each. All
get two cores. The four annealers on our kernels run 64 replicas per core, and Ocean and OpenJij
one read per core at our temperatures, each with as many sweeps as fill the limit. CP-SAT gets
the program that our bounds use. Points stand at the time that was really taken, and a dash means
no answer.

Time to solution counts restarts to reach, with 99% chance, the lowest energy that any run found.
It is taken at the solver's best limit. The certified bound is nearly tight on tori,
and loose in 3D.
"""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from benchmarks import contestants
from benchmarks.contestants import CPSAT, HEAT_BATH, OCEAN, OPENJIJ, RECIPE, SEARCH, SHAKEN, SSF
from benchmarks.curves import Point, curve, lead, soonest_solution
from benchmarks.exhibits import Exhibit, Finding, Plot, Table
from benchmarks.run import Row, Run
from shakensolve import ShakenSampler, generators

SOLVERS = SEARCH, SHAKEN, SSF, RECIPE, HEAT_BATH, OCEAN, OPENJIJ, CPSAT
_SHAPES = [(16, 2), (32, 2), (64, 2), (128, 2), (256, 2), (8, 3), (16, 3)]
_SEEDS_BY_LIMIT = {0.016: 6, 0.064: 4, 0.25: 2, 1.0: 1}
_STEPS = {
    "the lanes": (SSF, OCEAN),
    "the default dynamics": (SHAKEN, SSF),
    "the search": (SEARCH, SHAKEN),
    "the paper's recipe": (RECIPE, HEAT_BATH),
}


def measure(run: Run) -> None:
    efforts = run.pick({0.004: 1, 0.01: 1}, {0.016: 2, 0.064: 2, 0.25: 1}, _SEEDS_BY_LIMIT)
    for side, dimensions in run.pick([(8, 2)], [(16, 2), (32, 2), (64, 2), (8, 3)], _SHAPES):
        bqm = generators.edwards_anderson(side, dimensions, seed=0)
        keys = {"lattice": " x ".join([str(side)] * dimensions), "instance": 0}
        run.measure("ground", keys, _ground, bqm, run.pick(0.2, 1.0, 4.0))
        # These suit a lattice better than the peers' own, which run too hot and too cold.
        betas = ShakenSampler().sample(bqm, num_sweeps=1, seed=0).info["beta_range"]
        for solver in contestants.available(run, SOLVERS, bqm.num_variables):
            with closing(contestants.Contestant(solver, bqm, betas)) as contestant:
                for limit, seeds in efforts.items():
                    for seed in range(seeds):
                        these = {**keys, "solver": solver, "limit": limit, "seed": seed}
                        row = run.measure("comparison", these, contestant.time, limit, seed)
                        if row and row["seconds"] > 4 * limit:
                            break  # its overhead alone is over this limit


def _ground(bqm: Any, seconds: float) -> Row:
    samples = ShakenSampler().sample(bqm, time_limit=seconds, certify=True, seed=1000)
    return {
        "bound": samples.info["lower_bound"],
        "energy": samples.record.energy[0],
        "size": len(bqm.variables),
    }


def present(run: Run) -> Iterator[Exhibit]:
    if not (lattices := run.distinct("comparison", "lattice")):
        return
    solvers = run.distinct("comparison", "solver")
    curves = {name: {solver: curve(run, name, solver) for solver in solvers} for name in lattices}
    grid = -(-len(lattices) // 4), min(len(lattices), 4)
    yield Plot(
        "by-time",
        "Excess over the certified bound, by wall clock",
        partial(_draw, curves, "seconds"),
        grid,
    )
    yield Plot(
        "by-flips",
        "Excess over the certified bound, by attempted flips",
        partial(_draw, curves, "flips"),
        grid,
    )

    rows = [
        [solver, *(curves[n][solver][-1].excess if curves[n][solver] else None for n in lattices)]
        for solver in solvers
    ]
    longest = max(run.distinct("comparison", "limit"))
    title = f"Per cent above the certified bound, given {longest:g} s"
    yield Table("excess", title, ["solver", *lattices], rows)

    times = {
        name: {s: soonest_solution(points) for s, points in curves[name].items()}
        for name in lattices
    }
    rows = [[solver, *(_interval(times[name][solver]) for name in lattices)] for solver in solvers]
    yield Table(
        "time-to-solution",
        "Seconds to solution at 99%, with 95% intervals",
        ["solver", *lattices],
        rows,
    )
    sizes = {name: run.rows("ground", lattice=name)[0]["size"] for name in lattices}
    yield Plot(
        "growth", "Growth with size, on tori", partial(_draw_growth, curves, times, sizes), (1, 2)
    )

    rows = [
        [
            step,
            f"{first} over {second}",
            *(lead(curves[n].get(first), curves[n].get(second)) for n in lattices),
        ]
        for step, (first, second) in _STEPS.items()
    ]
    title = "How many times sooner one solver reaches the same energy as another"
    yield Table("leads", title, ["what it shows", "solvers", *lattices], rows)
    tori = [name for name in lattices if name.count("x") == 1]
    yield Finding(
        "verdict", "The paper's claim", _verdict({name: curves[name] for name in tori[-2:]})
    )


def _interval(times: list[float] | None) -> str | None:
    return None if times is None else "{:.2g} ({:.2g} to {:.2g})".format(*times).replace("e+0", "e")


def _verdict(tori: dict[str, dict[str, list[Point]]]) -> str:
    text, holds = "", True
    for lattice, curves in tori.items():
        recipe, baseline = curves[RECIPE][-1], curves[HEAT_BATH][-1]
        early = [point for point in curves[RECIPE] if point.seconds <= baseline.seconds / 10]
        holds &= any(point.excess <= baseline.excess for point in early)
        pace = recipe.flips / recipe.seconds / (baseline.flips / baseline.seconds)
        text += (
            f" On the {lattice} torus the recipe ended {recipe.excess:.2f}% above the bound after "
            f"{recipe.seconds:.1f} s, and the baseline {baseline.excess:.2f}% after "
            f"{baseline.seconds:.1f} s. The recipe attempted {pace:.1f} times as many "
            "flips a second."
        )
    claim = "The paper reports equal minima in a tenth of the time of a random-site heat bath."
    outcome = "holds" if holds else "does not hold"
    return f"{claim} With both on the same kernels, that {outcome}.{text}"


def _style(solver: str) -> dict[str, Any]:
    place = SOLVERS.index(solver)
    return {"label": solver, "color": f"C{place}", "marker": "osD^vx+*"[place], "markersize": 4}


def _excess_axis(axes: Any) -> None:
    axes.set_yscale("symlog", linthresh=0.1)
    axes.set(xscale="log", ylabel="% above the bound")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], -0.01))
    axes.yaxis.set_major_formatter("{x:g}")


def _draw(curves: dict[str, dict[str, list[Point]]], across: str, panels: list[Any]) -> None:
    for axes, (lattice, by_solver) in zip(panels, curves.items(), strict=False):
        for solver, points in by_solver.items():
            if points and np.isfinite(places := [getattr(p, across) for p in points]).all():
                axes.plot(places, [point.excess for point in points], **_style(solver))
        axes.set(title=lattice, xlabel=across)
        if lattice.count("x") == 1:
            _excess_axis(axes)
        else:  # the bound is loose in 3D, so all curves are far from it and close together
            lowest = min(point.excess for points in by_solver.values() for point in points)
            axes.set(xscale="log", ylabel="% above the bound", ylim=(lowest - 0.2, lowest + 5))


def _draw_growth(curves: Row, times: Row, sizes: dict[str, int], panels: list[Any]) -> None:
    tori = [name for name in curves if name.count("x") == 1]
    for solver in curves[tori[0]]:
        if solved := [name for name in tori if times[name][solver]]:
            middle, low, high = np.transpose([times[name][solver] for name in solved])
            errors = np.maximum([middle - low, high - middle], 0)
            panels[0].errorbar([sizes[name] for name in solved], middle, errors, **_style(solver))
        ran = [name for name in tori if curves[name][solver]]
        panels[1].plot(
            [sizes[n] for n in ran], [curves[n][solver][-1].excess for n in ran], **_style(solver)
        )
    panels[0].set(xscale="log", yscale="log", xlabel="spins", ylabel="seconds to solution at 99%")
    panels[1].set(xlabel="spins", title="at the longest limit")
    _excess_axis(panels[1])
