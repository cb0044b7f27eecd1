"""The dominant couplings of a model, laid out for swaps and exchanges."""

import numpy as np

from shakensolve.kernels import swaps
from shakensolve.kernels.lanes import LANES
from shakensolve.model import Model

# A penalty P on (sum - 1)^2 couples by 2P, and is meant to exceed any term of the objective.
_DOMINANT_SHARE = 0.6
_MAX_EXCHANGE_SITES, _MAX_TABLE_SITES = 20_000, 2_500  # 50 MB each


class Rivals:
    """`arrays` go to the kernel. Exchanges need a bit per pair of sites."""

    def __init__(self, model: Model) -> None:
        size = model.size
        bits = np.zeros((size * (size <= _MAX_EXCHANGE_SITES), -(-size // LANES)), np.uint64)
        starts, entries = swaps.find_rivals(model.sorted_rows, _DOMINANT_SHARE, bits)
        self.can_exchange = len(bits) > 0 and _has_permutation_shape(bits, len(entries))
        has_table = self.can_exchange and size <= _MAX_TABLE_SITES
        table = model.matrix().toarray() if has_table else np.empty((0, 0))
        self.arrays = starts, entries, bits, table


def _has_permutation_shape(bits: np.ndarray, num_rivals: int) -> bool:
    """Whether many pairs of sites have just two rivals in common, as cells of a grid do."""
    first, second = np.random.default_rng(0).integers(0, len(bits), (2, 256))
    shared = np.bitwise_count(bits[first] & bits[second]).sum(axis=1)
    return num_rivals > 0 and (shared == 2).mean() > 0.3
