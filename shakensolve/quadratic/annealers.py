"""The engines that a search anneals with: one for a block of 64, and one for a single replica."""

import math

from shakensolve.annealing.engines import Engine, Rule, choice
from shakensolve.doubling.plan import Plan
from shakensolve.kernels.lanes import LANES

# Set by trial on the models of every size in the benchmarks' quality study. A single replica takes
# the place of a population if it sweeps this many times sooner, and time is short for a block.
_LEAST_SINGLE_GAIN, _LEAST_SINGLE_SITES = 2.5, 4096
_SHORT_SWEEPS_PER_SITE = 1.0
VAST_SITES = 30_000  # from here on time counts as short in a search that has no clock


class Annealers:
    """Each is None where it is not worth its time. At least one is there.

    Args:
        plans: The model itself, whose stencil a reduction would spoil, or its core, or both.
        allowed_error: In a local field.
        rule: How replicas update a spin.
        seconds: How long the search will be.
    """

    def __init__(self, plans: list[Plan], allowed_error: float, rule: Rule, seconds: float) -> None:
        def cheapest(count: int) -> list[choice.Option]:
            rankings = (choice.ranked(plan, allowed_error, count, rule, count) for plan in plans)
            return min(rankings, key=lambda options: options[0].cost)

        size, blocks = plans[-1].num_variables, cheapest(LANES)
        self.is_flat = plans[0].is_flat
        self.is_lattice = self.is_flat or plans[0].stencil is not None
        self.sweeps_per_site = 1e9 * seconds / blocks[0].cost / max(size, 1)
        is_short = self.sweeps_per_site < _SHORT_SWEEPS_PER_SITE
        is_short |= seconds == math.inf and size >= VAST_SITES
        self.single: Engine | None = None
        if is_short and size >= _LEAST_SINGLE_SITES:
            singles = cheapest(1)
            if _LEAST_SINGLE_GAIN * singles[0].cost < blocks[0].cost:
                self.single = choice.build(singles)
        # On a flat graph, contracting blocks pays at any size.
        self.block = choice.build(blocks) if self.is_flat or not self.single else None
