"""The paper's results on the dynamics, in small."""

import numpy as np
import pytest

from benchmarks import ferromagnets


def test_the_shaken_dynamics_tunnels_where_the_others_stay():
    final = {
        name: ferromagnets.magnetisation(12, name, 2.3, [5000])[0]
        for name in ("shaken", "PCA", "SSF")
    }
    assert final["shaken"] > 0.95 and max(final["PCA"], final["SSF"]) < -0.95


def test_plus_spins_grow_along_one_family_of_diagonals():
    frame = ferromagnets.growth(16, 3.5)[2]
    along, across = ((frame * np.roll(frame, step, (0, 1))).mean() for step in ((1, -1), (1, 1)))
    assert along > 0.8 > 0.6 > across


def test_the_tunnelling_time_has_the_exponent_of_theorem_3_2():
    times = [ferromagnets.tunnelling_time(6, beta, 128) for beta in (3.0, 4.0)]
    assert np.log(times[1] / times[0]) == pytest.approx(2 * (2 + 0.1 - 0.15), abs=0.5)


def test_the_measure_nears_the_gibbs_measure_as_q_grows():
    loose, tight = (ferromagnets.distance_from_gibbs(q, 0.5, 32_000) for q in (0.5, 5))
    assert loose["sampled"] == pytest.approx(loose["exact"], abs=0.02)
    assert tight["exact"] < loose["exact"] / 20 and tight["sampled"] < loose["sampled"] / 4


def test_the_critical_curve_passes_through_three_known_lattices():
    hexagonal, square, triangular = np.arctanh(3**-0.5), np.log(1 + 2**0.5) / 2, np.log(3) / 4
    curve = [ferromagnets.critical_coupling(q) for q in (0, square, 30)]
    assert curve == pytest.approx([hexagonal, square, triangular])


def test_binder_cumulants_cross_on_the_critical_curve():
    crossing = ferromagnets.binder_crossing(0.7, (8, 16), 150)
    assert crossing == pytest.approx(ferromagnets.critical_coupling(0.7), rel=0.02)
