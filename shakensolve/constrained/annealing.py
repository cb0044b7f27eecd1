"""Annealing in cycles, either among feasible states or across their border."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from shakensolve.annealing.temperatures import Window
from shakensolve.constrained.walker import CHUNK_NANOSECONDS, Walker
from shakensolve.kernels.constrained import annealing, walk
from shakensolve.limit import Limit
from shakensolve.search.archive import Found
from shakensolve.search.landscape import Method, Pool

if TYPE_CHECKING:
    from shakensolve.constrained.landscape import ConstrainedIsland, ConstrainedLandscape

# All were set by trial on the models of the benchmarks' constraints study.
_SURVEY_SHARE, _SURVEY_LEVELS = 0.08, 14
_HOT_SHARE, _COLD_SHARE = 0.3, 0.002  # uphill moves at a window's ends, beside their highest rate
_MILDEST_START = 0.6  # a cycle starts at most this far into the window
_CYCLE_SECONDS_PER_SITE = 2e-4
_STEPS_PER_CYCLE, _COOLING_SHARE = 40, 0.97  # a descent takes the rest
_BATCHES_PER_CYCLE, _LEAST_BATCH, _BATCH_PER_ROW = 4000, 4000.0, 8.0  # the last two in nanoseconds
_WEIGHT_RANGE = 1e7  # beyond the objective's scales, either way


class Style(NamedTuple):
    """How hard rows are weighted: at first, beside the objective's scale, and then by batch."""

    first_weight: float
    rise: float
    leak: float
    fall: float
    credit: float


STRICT = Style(first_weight=10.0, rise=0.05, leak=0.0005, fall=0.0, credit=0.0)
ELASTIC = Style(first_weight=0.5, rise=0.02, leak=0.0005, fall=0.02, credit=0.0)


class Annealer(Walker):
    def __init__(self, island: "ConstrainedIsland", start: Found, style: Style) -> None:
        super().__init__(island, start)
        self.style, self.scales = style, self.landscape.scales
        self.mix = annealing.Mix(*np.ones((3, annealing.KINDS)))
        self.set_weights(style.first_weight * self.scales.hot)

    def hold(self, temperature: float, nanoseconds: float, batch: float, limit: Limit) -> float:
        """Move at one temperature. Returns how many moves went uphill in a nanosecond."""
        style, hot = self.style, self.scales.hot
        batch = max(batch, _LEAST_BATCH + _BATCH_PER_ROW * len(self.walk.rows))
        pressure = annealing.Pressure(
            1 + style.rise, 1 - style.leak, 1 - style.fall,
            self.scales.cold / _WEIGHT_RANGE, hot * _WEIGHT_RANGE, batch, style.credit > 0,
        )  # fmt: skip
        uphill, done = 0, 0.0
        while done < nanoseconds and limit.left:
            chunk = min(nanoseconds - done, CHUNK_NANOSECONDS, 1e9 * limit.left)
            uphill += annealing.run(self.walk, self.mix, pressure, temperature, chunk)
            done += self.status["work"]
            self.end_chunk(limit)
        return uphill / max(done, 1.0)

    def survey(self, limit: Limit) -> Window:
        """Cool quickly through all scales, to see between which temperatures the walk freezes."""
        levels, rates = np.geomspace(*self.scales, _SURVEY_LEVELS), []
        for left, temperature in zip(range(len(levels), 0, -1), levels, strict=True):
            part = limit.share(1 / left)
            self.hold(temperature, np.inf, 0.0, part.share(0.5))
            rates.append(self.hold(temperature, np.inf, 0.0, part))
        if not max(rates):
            return self.scales
        shares = np.maximum.accumulate(rates[::-1]) / max(rates)
        logs = np.log(shares + 1e-5) + 1e-9 * np.arange(len(shares))
        ends = np.interp(np.log([_HOT_SHARE, _COLD_SHARE]), logs, np.log(levels[::-1]))
        return Window(*np.exp(ends).tolist())

    def cool(self, window: Window, limit: Limit) -> None:
        batch = 1e9 * limit.left / _BATCHES_PER_CYCLE
        cooling = limit.share(_COOLING_SHARE)
        step = 1e9 * cooling.seconds / _STEPS_PER_CYCLE
        rows = self.walk.rows
        gives = self.is_hard & (np.isinf(rows["lower"]) | np.isinf(rows["upper"]))
        while cooling.left:
            if self.style.credit:
                rows["credit"][gives] = self.style.credit * min(1, 3 * (1 - cooling.done))
            self.hold(window.at(cooling.done), min(step, CHUNK_NANOSECONDS), batch, cooling)
        rows["credit"] = 0
        self.hand_in(limit)
        self.hold(0.0, np.inf, 0.0, limit)
        self.hand_in(limit)


def anneal(style: Style, island: "ConstrainedIsland", pool: Pool, limit: Limit) -> Pool:
    annealer, rng = Annealer(island, pool[0], style), island.rng
    annealer.begin(pool[0].state, limit)
    window = annealer.survey(limit.share(_SURVEY_SHARE))
    annealer.hand_in(limit)
    cycles = max(1, round(limit.left / (_CYCLE_SECONDS_PER_SITE * len(annealer.walk.movable))))
    for left in range(cycles, 0, -1):
        if not limit.left:
            break
        annealer.begin(annealer.best.state, limit)
        hot = window.at(rng.uniform(0, _MILDEST_START))
        annealer.cool(Window(hot, window.cold), limit.share(1 / left))
    return [annealer.best]


def has_hard_rows(landscape: "ConstrainedLandscape") -> bool:
    return not landscape.layout.rows["is_soft"].all()


_KERNELS = annealing.run, walk.refresh
STRICT_METHOD = Method("strict annealing", partial(anneal, STRICT), kernels=_KERNELS)
ELASTIC_METHOD = Method(
    "elastic annealing", partial(anneal, ELASTIC), has_hard_rows, kernels=_KERNELS
)
