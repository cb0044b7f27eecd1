"""What the rows are, on ordinary models and on awkward ones."""

import dimod
import numpy as np
import pytest

from shakensolve import generators
from tests.truth import minimum, random_model

PAPER = {
    "q": "theorem",
    "orientation": "balanced",
    "num_tiles": 1,
    "proposal_acceptance_criteria": "Gibbs",
}
MODES = [{"num_reads": 3}, {"max_rounds": 1}, PAPER]


def hub(leaves, weight):
    return dimod.BQM({0: 1}, {(0, leaf): weight for leaf in range(1, leaves + 1)}, 0, "SPIN")


AWKWARD = {
    "no variables": (dimod.BQM({}, {}, 1.5, "SPIN"), 1.5),
    "one variable": (dimod.BQM({"a": 2}, {}, 0, "SPIN"), -2),
    "all zeros": (dimod.BQM({0: 0}, {(0, 1): 0}, -3, "BINARY"), -3),
    "small fields": (dimod.BQM({v: (-1) ** v * 0.001 for v in range(100)}, {}, 0, "SPIN"), -0.1),
    "1e16 beside 1": (dimod.BQM.from_qubo({(0, 0): 1e16, (1, 1): -1}), -1),
    "mixed labels": (dimod.BQM({(0, 1): 1, "a": -1}, {(3, "a"): 1}, 0, "SPIN"), -3),
    "hub past int8": (hub(300, 1), -301),
    "hub past int16": (hub(400, 101), -40_401),
}


@pytest.mark.parametrize("mode", MODES, ids=str)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_models(sample, name, mode):
    bqm, least = AWKWARD[name]
    samples = sample(bqm, seed=1, **mode)
    dimod.testing.assert_sampleset_energies(samples, bqm)
    assert samples.first.energy == pytest.approx(least)


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_a_tiny_field_beside_a_large_one_still_counts(sample, mode):
    bqm = dimod.BQM({0: 1, 1: 1e-40, 2: -1e-40}, {}, 0, "SPIN")
    for seed in range(4):
        assert sample(bqm, seed=seed, **mode).first.sample == {0: -1, 1: -1, 2: 1}


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_temperatures_follow_the_scale_and_not_the_vartype(sample, scale, vartype):
    spins = random_model(1, 14)
    bqm = (spins * scale).change_vartype(vartype, inplace=False)
    samples = sample(bqm, seed=1)
    assert samples.first.energy == pytest.approx(minimum(bqm))
    usual = sample(spins, seed=1).info["beta_range"]
    assert np.array(samples.info["beta_range"]) * scale == pytest.approx(usual)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bias_that_is_not_finite_is_named(sample, bad):
    with pytest.raises(ValueError, match="linear bias of 'x'"):
        sample(dimod.BQM({"x": bad}, {}, 0, "SPIN"))
    with pytest.raises(ValueError, match=r"quadratic bias of \('[xy]', '[xy]'\)"):
        sample(dimod.BQM({}, {("x", "y"): bad}, 0, "SPIN"))


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float32])
@pytest.mark.parametrize("options", [{}, PAPER])
def test_zero_sweeps_return_the_initial_states(sample, dtype, options):
    bits = np.random.default_rng(0).integers(0, 2, (70, 6))
    given = bits.astype(dtype), [5, 4, 3, 2, 1, 0]
    samples = sample(random_model(0, 6), initial_states=given, num_sweeps=0, **options)
    assert (samples.record.sample == 2 * bits[:, ::-1] - 1).all()


def test_rows_are_never_worse_than_the_best_initial_state(sample):
    bqm = generators.edwards_anderson(24)
    good = sample(bqm, max_rounds=2, seed=1)
    assert sample(bqm, initial_states=good, num_sweeps=3).first.energy <= good.first.energy


@pytest.mark.parametrize(
    "options", [{"num_tiles": 3}, {"orientation": "random"}, {"q": 0.5}, PAPER]
)
def test_every_member_of_the_family_finds_a_small_minimum(sample, options):
    bqm = random_model(2, 12)
    samples = sample(bqm, num_reads=64, seed=1, **options)
    assert samples.first.energy == pytest.approx(minimum(bqm))
    assert "q" in options or samples.info["q"] > samples.info["q_bound"] > 0


def test_rows_repeat_with_the_seed_on_any_number_of_threads(sample):
    bqm = generators.edwards_anderson(12)
    one, two = (sample(bqm, num_reads=150, seed=3, num_threads=count) for count in (1, 2))
    assert len(one) == 150 and (one.record.sample == two.record.sample).all()
    assert (one.record.sample != sample(bqm, num_reads=150, seed=4).record.sample).any()


def test_coarse_lanes_for_the_warm_sweeps_cost_next_to_nothing(sample):
    bqm = generators.edwards_anderson(16, 3, "gaussian")
    fine, coarse = (sample(bqm, num_reads=reads, num_sweeps=200, seed=1) for reads in (128, 192))
    assert coarse.record.energy.mean() == pytest.approx(fine.record.energy.mean(), rel=1.5e-3)


def test_no_seed_follows_numpy(sample):
    seeds = []
    for _ in range(2):
        np.random.seed(9)
        seeds.append(sample(random_model(0, 3)).info["seed"])
    assert seeds[0] == seeds[1]


def test_interrupt_function_is_asked_after_each_read(sample):
    answers = iter([False, False, True])
    samples = sample(random_model(0, 5), num_reads=200, interrupt_function=lambda: next(answers))
    assert (len(samples), samples.info["stop_reason"]) == (3, "interrupted")
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        assert len(sample(random_model(0, 5), num_reads=9, interrupt_function=lambda: 1 / 0)) == 1


def test_progress_draws_on_standard_error(sample, capsys):
    sample(random_model(0, 5), progress=True)
    assert "best energy" in capsys.readouterr().err
