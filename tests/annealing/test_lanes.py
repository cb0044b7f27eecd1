"""The vector layer masks lanes as NumPy does, whichever instructions the target gets."""

import numba
import numpy as np
import pytest

from shakensolve.kernels.lanes import LANES, add_lanes_where, add_where, load, negate_where, store


@numba.njit
def masked(values, others, word, results):
    vector = load(values, 0)
    store(results, 0, add_where(vector, word, others[0]))
    store(results, LANES, add_lanes_where(vector, word, load(others, 0)))
    store(results, 2 * LANES, negate_where(vector, word))


@pytest.mark.parametrize("dtype", [np.int8, np.int16, np.int32])
def test_each_bit_masks_its_own_lane(dtype):
    rng, limits = np.random.default_rng(0), np.iinfo(dtype)
    bits = np.uint64(1) << np.arange(LANES, dtype=np.uint64)
    for word in [*bits, *rng.integers(2**64, size=20, dtype=np.uint64)]:
        values, others = rng.integers(limits.min, limits.max, (2, LANES), dtype, endpoint=True)
        masked(values, others, word, results := np.empty((3, LANES), dtype))
        changed = [values + others[0], values + others, -values]
        assert (results == np.where(word & bits, changed, values)).all()
