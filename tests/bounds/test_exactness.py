"""No bound and no `optimal` is false, judged in exact fractions, and true ones are not lost."""

from decimal import Decimal
from fractions import Fraction
from functools import cache

import dimod
import numpy as np
import pytest

from shakensolve import generators, lower_bound
from shakensolve.bounds import enumeration
from shakensolve.bounds.methods import METHODS
from tests.bounds.awkward import awkward_model
from tests.bounds.judge import Judge

pytestmark = pytest.mark.filterwarnings("error:the .* proof failed")
SEEDS = range(120)


@cache
def case(seed):
    bqm, stored = awkward_model(seed)
    return bqm, Judge(stored)


def cases():
    for seed in SEEDS:
        print("seed", seed)  # the last one is shown with a failure
        yield case(seed)


def judged_as_it_is(sample, bqm, state):
    return sample(bqm, certify=True, num_sweeps=0, initial_states=state)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "anneal"])
def test_every_bound_holds(method):
    for bqm, judge in cases():
        judge.check_bound(lower_bound(bqm, method, time_limit=60))


@pytest.mark.parametrize("enumerates", [True, False])
def test_the_second_best_state_is_not_optimal(sample, enumerates, monkeypatch):
    if not enumerates:
        monkeypatch.setattr(enumeration, "minimise", lambda *_: None)
    for bqm, judge in cases():
        judge.check_samples(judged_as_it_is(sample, bqm, judge.second_best(bqm.vartype)))


@pytest.mark.parametrize(
    "effort",
    [{"time_limit": 60}, {"max_rounds": 1, "num_reads": 5}, {"num_sweeps": 2, "num_reads": 40}],
)
def test_every_small_model_is_solved_and_proved(sample, effort):
    for bqm, judge in cases():
        samples = sample(bqm, certify=True, seed=0, **effort)
        judge.check_samples(samples)
        assert samples.info["optimal"]


@pytest.mark.parametrize("offset", [-0.75, Fraction(-3, 4), Decimal("-0.75"), np.float32(-0.75)])
def test_an_object_model_keeps_its_offset(sample, offset):
    bqm = dimod.BQM({0: 1, 1: -2}, {(0, 1): 3}, offset, "BINARY", dtype=object)
    assert sample(bqm).first.energy == lower_bound(bqm).value == -2.75


def near_tie(large, dtype):
    return dimod.BQM({0: -large, 1: -large - 1}, {(0, 1): 3 * large}, 0, "BINARY", dtype=dtype)


def choose_4_of_12():
    bqm = dimod.generators.combinations(12, 4, strength=1e13)
    bqm.add_linear_from_array([1, 2, 3, 3, 7, 8, 9, 9, 9, 9, 9, 9])
    return bqm


@pytest.mark.parametrize(
    ("bqm", "worse", "best", "least"),
    [
        (near_tie(10**15, float), [0], [1], -(10**15) - 1),
        (near_tie(2**60, object), [0], [1], -(2**60) - 1),
        (choose_4_of_12(), [0, 1, 2, 4], [0, 1, 2, 3], 9),
        (dimod.BQM({0: -1.0, 1: -1.000001}, {(0, 1): 3}, 1e11, "BINARY"), [0], [1], 1e11 - 1),
        (dimod.BQM({0: -1, 1: -2}, {(0, 1): 3}, 1e18, "BINARY"), [0], [1], 10**18 - 2),
    ],
)
def test_a_state_that_float64_can_hardly_tell_from_the_best(sample, bqm, worse, best, least):
    worse, best = ({v: int(v in ones) for v in bqm.variables} for ones in (worse, best))
    info = judged_as_it_is(sample, bqm, worse).info
    assert not info["optimal"] and info["gap"] > 0 and info["lower_bound"] <= least
    assert judged_as_it_is(sample, bqm, best).info["optimal"]
    samples = sample(bqm, certify=True, time_limit=60, initial_states=worse)
    assert (samples.first.sample, samples.first.energy) == (best, float(least))
    assert samples.info["stop_reason"] == "optimal"


def test_exact_enumeration_across_blocks_and_digits(sample):
    numbers = [int(each) ** 2 for each in np.random.default_rng(0).integers(1, 10**9, 18)]
    couplings = {(i, j): 2 * numbers[i] * numbers[j] for i in range(18) for j in range(i)}
    bqm = dimod.BQM({}, couplings, sum(each**2 for each in numbers), "SPIN", dtype=object)
    sums = [0]
    for number in numbers:
        sums = [total + sign * number for total in sums for sign in (-1, 1)]
    samples, least = sample(bqm, certify=True, num_sweeps=10, seed=0), min(map(abs, sums))
    assert abs(sum(numbers[v] * int(spin) for v, spin in samples.first.sample.items())) == least
    assert samples.info["optimal"] and samples.first.energy == float(least**2)


@pytest.mark.parametrize("offset", [0, np.pi, 1e11, -1e18])
@pytest.mark.parametrize("kind", ["whole", "huge", "decimal", "gaussian"])
def test_an_ordinary_lattice_is_proved_whatever_its_offset(sample, kind, offset):
    bqm, rng = generators.edwards_anderson(30, periodic=False), np.random.default_rng(0)
    for u, v, sign in list(bqm.iter_quadratic()):
        sizes = {"whole": 1, "huge": 10.0**18 + 128, "decimal": rng.integers(1, 30) / 10}
        bqm.set_quadratic(u, v, sign * sizes.get(kind, rng.normal()))
    bqm.offset = offset
    assert sample(bqm, certify=True, time_limit=60, seed=0).info["stop_reason"] == "optimal"


def test_the_doubling_keeps_an_offset_beside_a_huge_bias():
    assert lower_bound(dimod.BQM({0: 1e18}, {}, -3, "BINARY"), "doubling").value == -3


@pytest.mark.parametrize("method", ["auto", "doubling", "matching", "cpsat"])
def test_tiny_weights(method):
    bqm = dimod.BQM({}, dict.fromkeys([(0, 1), (1, 2), (0, 2)], 1e-305), 0, "SPIN")
    assert -1.000001e-305 < lower_bound(bqm, method).value <= -1e-305


def test_the_command_prints_a_gap_of_0_only_for_a_minimum(run, tmp_path):
    terms = f"0 0 {-(10**15)}\n1 1 {-(10**15) - 1}\n0 1 {3 * 10**15}\n"
    (tmp_path / "tie.coo").write_text(f"# vartype=BINARY\n{terms}")
    for seed in range(12):
        text = run(
            "solve", "tie.coo", "--certify", "--sweeps=0", "--reads=1", "--seed", seed
        ).output
        assert ("0 (optimal)" in text) == ("0=0 1=1" in text)
