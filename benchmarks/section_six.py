"""Section 6 of the paper as its authors ran it: one replica each, on one core."""

from collections.abc import Iterator

import numpy as np

from benchmarks.contestants import HEAT_BATH, IN_LANES, RECIPE
from benchmarks.exhibits import Exhibit, Table
from benchmarks.run import Row, Run
from shakensolve import generators


def measure(run: Run) -> None:
    for side in run.pick([24], [128], [128, 256]):
        for flips in run.pick([100], [2000], [2000, 20_000]):
            keys = {"side": side, "flips per spin": flips, "seed": 0}
            run.measure("section 6", keys, _contest, *keys.values())


def _contest(side: int, flips_per_spin: int, seed: int) -> Row:
    """Both attempt as many flips. Then the recipe goes again, for as long as the baseline took."""
    baseline = _anneal(HEAT_BATH, side, flips_per_spin, seed)
    steps = flips_per_spin // 2  # a shaken step updates both copies
    recipe = _anneal(RECIPE, side, steps, seed)
    longer = _anneal(RECIPE, side, int(steps * baseline["seconds"] / recipe["seconds"]), seed)
    return {"baseline": baseline, "recipe": recipe, "longer": longer}


def _anneal(solver: str, side: int, sweeps: int, seed: int) -> Row:
    """With temperatures given, a row is one chain's last state, neither selected nor polished."""
    (sampler, options), bqm = IN_LANES[solver], generators.edwards_anderson(side, seed=seed)
    options = {**options, "seed": seed, "num_threads": 1}
    betas = sampler().sample(bqm, num_sweeps=320, **options).info["beta_range"]
    sampler().sample(bqm, betas, num_sweeps=2, **options)  # so that nothing is left to load
    samples = sampler().sample(bqm, betas, num_sweeps=sweeps, **options)
    seconds = samples.info["timing"]["sampling_ns"] / 1e9
    return {"seconds": seconds, "energy": samples.record.energy[0] / side**2}


def present(run: Run) -> Iterator[Exhibit]:
    rows = []
    for side in run.distinct("section 6", "side"):
        for flips in run.distinct("section 6", "flips per spin"):
            found = run.rows("section 6", side=side, **{"flips per spin": flips})
            gain = np.median(
                [row["baseline"]["seconds"] / row["recipe"]["seconds"] for row in found]
            )
            energies = (
                np.mean([row[key]["energy"] for row in found])
                for key in ("baseline", "recipe", "longer")
            )
            rows.append(
                [f"{side} x {side}", flips, f"{gain:.0f}x", *(f"{each:.4f}" for each in energies)]
            )
    header = "torus|flips per spin|recipe's speed|baseline's energy|recipe's|recipe's in equal time"
    yield Table(
        "section-6", "One replica: the recipe against its baseline", header.split("|"), rows
    )
