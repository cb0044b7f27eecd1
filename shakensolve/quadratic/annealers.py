"""The engines that a search anneals with: one for a block of 64, and one for a single replica."""

from shakensolve.annealing.engines import Engine, Rule, choice
from shakensolve.doubling.plan import Plan
from shakensolve.kernels.lanes import LANES

# A single replica gets a method of its own where it sweeps this many times sooner than a block.
_LEAST_SINGLE_GAIN, _LEAST_SINGLE_SITES = 2.5, 4096
# From here on replicas differ too little for their number to make up for a shorter anneal.
VAST_SITES = 30_000


class Annealers:
    """Each is None where it is not worth its time. At least one is there.

    Args:
        plans: The model itself, whose stencil a reduction would spoil, or its core, or both.
        allowed_error: In a local field.
        rule: How replicas update a spin.
        contracts: Whether blocks can be contracted, which on a flat graph pays at any size.
    """

    def __init__(
        self, plans: list[Plan], allowed_error: float, rule: Rule, contracts: bool
    ) -> None:
        def cheapest(count: int) -> list[choice.Option]:
            rankings = (choice.ranked(plan, allowed_error, count, rule, count) for plan in plans)
            return min(rankings, key=lambda options: options[0].cost)

        size, blocks = plans[0].num_variables, cheapest(LANES)
        self.single: Engine | None = None
        if (
            size >= _LEAST_SINGLE_SITES
            and _LEAST_SINGLE_GAIN * (singles := cheapest(1))[0].cost < blocks[0].cost
        ):
            self.single = choice.build(singles)
        self.is_vast = self.single is not None and size >= VAST_SITES
        needs_blocks = not self.is_vast or (contracts and plans[0].is_flat)
        self.block: Engine | None = choice.build(blocks) if needs_blocks else None
