"""The pair Hamiltonian against Theorem 6.1, by enumeration."""

import dimod
import numpy as np
import pytest

from shakensolve import Doubling, generators
from tests.truth import all_energies, all_states, minimum, random_model

ORIENTATIONS = ["balanced", "random", "symmetric", "explicit"]


def double(bqm, orientation, q, seed=0):
    if orientation == "explicit":
        rng, orientation = np.random.default_rng(seed), {}
        for (u, v), bias in bqm.spin.quadratic.items():
            orientation[u, v] = rng.normal()
            orientation[v, u] = bias - orientation[u, v]
    return Doubling(bqm, orientation, q, seed=seed)


def pair_energies(doubling):
    """Entry [sigma, tau]."""
    states = all_states(len(doubling.variables))
    return doubling.energy(states[:, None], states[None])


@pytest.mark.parametrize("orientation", ORIENTATIONS)
@pytest.mark.parametrize("q", ["theorem", "auto"])
def test_above_either_bound_all_minima_have_equal_copies(orientation, q):
    for seed in range(30):
        bqm = random_model(seed, 5, whole=seed % 2)
        energies = pair_energies(double(bqm, orientation, q, seed))
        sigma, tau = np.nonzero(energies <= energies.min() + 1e-9)
        assert (sigma == tau).all()
        assert energies.min() == pytest.approx(minimum(bqm))


@pytest.mark.parametrize("orientation", ORIENTATIONS)
def test_any_q_gives_a_lower_bound_and_some_a_strict_one(orientation):
    gaps = []
    for seed in range(30):
        bqm = random_model(seed, 6, fields=seed % 2)
        q = np.random.default_rng(seed).exponential(0.3 if seed % 3 else 0.01, 6)
        gaps.append(minimum(bqm) - pair_energies(double(bqm, orientation, q, seed)).min())
    assert min(gaps) > -1e-9 and max(gaps) > 0.1


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("orientation", ORIENTATIONS)
def test_energies_agree_with_dimod(vartype, orientation):
    bqm = random_model(1, 4, vartype, offset=2.5)
    doubling = double(bqm, orientation, 0.7)
    energies = pair_energies(doubling)
    assert np.diag(energies) == pytest.approx(all_energies(bqm))
    assert energies.T.ravel() == pytest.approx(all_energies(doubling.to_bqm()))


def test_the_square_lattice_has_the_bound_of_the_paper():
    doubling = Doubling(generators.edwards_anderson(6))
    assert (doubling.q_bound, doubling.q) == (2, pytest.approx(2.01))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"q": -1}, "not negative"),
        ({"q": [1, 2, 3]}, "shape"),
        ({"q": "big"}, "'theorem'"),
        ({"orientation": "sideways"}, "sideways"),
        ({"orientation": {("a", "b"): 0.3}}, "do not add up"),
    ],
)
def test_bad_choices_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        Doubling(dimod.BQM({}, {("a", "b"): 1}, 0, "SPIN"), **options)
