"""The contract that Ocean code relies on, through Ocean's own wrappers."""

import inspect
import json
import unittest

import dimod
import hybrid
import networkx
import numpy as np
import pytest
from dwave.preprocessing import composites
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system import EmbeddingComposite

from shakensolve import ShakenSampler, SSFSampler
from tests.truth import minimum, random_model


@dimod.testing.load_sampler_bqm_tests(ShakenSampler)
@dimod.testing.load_sampler_bqm_tests(SSFSampler)
class TestDimodSuite(unittest.TestCase):
    pass


@pytest.mark.parametrize("sampler", [ShakenSampler, SSFSampler])
def test_the_arguments_are_oceans_in_its_order(sampler):
    theirs = list(inspect.signature(SimulatedAnnealingSampler.sample).parameters)[:14]
    assert list(inspect.signature(sampler.sample).parameters)[:14] == theirs
    assert set(theirs[2:]) <= set(sampler().parameters)
    dimod.testing.assert_sampler_api(sampler())


@pytest.mark.parametrize(
    ("wrap", "options"),
    [
        (lambda child: dimod.TruncateComposite(child, 2), {}),
        (dimod.TrackingComposite, {}),
        (composites.ScaleComposite, {"scalar": 0.1}),
        (lambda child: composites.FixVariablesComposite(child, algorithm="roof_duality"), {}),
        (composites.ConnectedComponentsComposite, {}),
        (composites.SpinReversalTransformComposite, {"num_spin_reversal_transforms": 2}),
    ],
)
@pytest.mark.parametrize("effort", [{"num_reads": 5}, {"max_rounds": 1}])
def test_composites_find_the_minimum(wrap, options, effort):
    bqm = random_model(1, 10, density=0.3)
    samples = wrap(ShakenSampler()).sample(bqm, seed=1, **options, **effort)
    dimod.testing.assert_sampleset_energies(samples, bqm)
    assert samples.first.energy == pytest.approx(minimum(bqm))


def test_higher_order_composite():
    terms = {("a", "b", "c"): -2, ("a", "b"): 1, ("c", "d"): 1}
    sampler = dimod.HigherOrderComposite(ShakenSampler())
    assert (
        sampler.sample_hising({}, terms, num_reads=5, seed=1, penalty_strength=5).first.energy == -4
    )


def test_embedding_over_a_structure():
    grid = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(5, 5))
    child = dimod.StructureComposite(ShakenSampler(), list(grid), list(grid.edges))
    bqm = random_model(2, 4, density=1)
    sampler = EmbeddingComposite(child, embedding_parameters={"random_seed": 1})
    assert sampler.sample(bqm, num_reads=10, seed=1).first.energy == pytest.approx(minimum(bqm))


def test_a_hybrid_workflow():
    bqm = random_model(3, 12)
    solve_part = hybrid.HybridSubproblemRunnable(ShakenSampler(), num_reads=4, seed=1)
    branch = hybrid.EnergyImpactDecomposer(size=12) | solve_part | hybrid.SplatComposer()
    state = hybrid.Loop(branch, max_iter=2).run(hybrid.State.from_problem(bqm)).result()
    assert state.samples.first.energy == pytest.approx(minimum(bqm))


@pytest.mark.parametrize(
    "options",
    [
        {"num_reads": 0},
        {"num_reads": 1.5},
        {"num_sweeps": -1},
        {"num_sweeps": 10, "num_sweeps_per_beta": 3},
        {"seed": -1},
        {"seed": "one"},
        {"beta_range": (1, 2, 3)},
        {"beta_range": (-1, 2)},
        {"beta_schedule_type": "wavy"},
        {"beta_schedule_type": "custom"},
        {"beta_schedule_type": "custom", "beta_schedule": [-1, 1]},
        {"interrupt_function": 3},
        {"initial_states": {0: 1}},
        {"initial_states_generator": "none"},
        {"initial_states_generator": "other"},
        {"proposal_acceptance_criteria": "Glauber"},
    ],
    ids=str,
)
def test_bad_arguments_raise_what_oceans_annealer_raises(sample, options):
    bqm = random_model(0, 3)
    with pytest.raises((TypeError, ValueError)) as theirs:
        SimulatedAnnealingSampler().sample(bqm, **options)
    with pytest.raises(theirs.type):
        sample(bqm, **options)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"randomize_order": None},
        {"beta_range": (1, np.inf)},
        {"beta_range": (np.inf, np.inf)},
        {"beta_range": (0, np.inf), "beta_schedule_type": "linear"},
        {"beta_range": (1, np.inf), "max_rounds": 1},
    ],
    ids=str,
)
def test_odd_arguments_that_ocean_takes_are_taken(sample, options):
    bqm = random_model(0, 6)
    samples = sample(bqm, num_reads=64, seed=1, **options)
    assert samples.first.energy == pytest.approx(minimum(bqm))
    assert json.dumps(samples.info, allow_nan=False)


def test_unknown_options_warn(sample):
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        assert len(sample(random_model(0, 3), annealing_time=20)) == 1


@pytest.mark.parametrize("options", [{}, {"max_rounds": 1, "certify": True}, {"q": [1, 2, 3]}])
def test_the_sample_set_has_oceans_shape(sample, options):
    bqm = dimod.BQM({"c": 1, "a": -2}, {("c", "b"): 1.5}, 3, "BINARY")
    before = bqm.copy()
    samples = sample(bqm, num_reads=5, **options)
    dimod.testing.assert_sampleset_energies(samples, bqm)
    assert list(samples.variables) == ["a", "b", "c"] and bqm == before
    assert samples.record.dtype.names == ("sample", "energy", "num_occurrences")
    assert samples.record.sample.dtype == np.int8 and samples.record.sample.flags.writeable
    assert json.loads(json.dumps(samples.info, allow_nan=False)) == samples.info
    assert {"beta_range", "timing", "seed", "q", "q_bound", "num_tiles"} <= samples.info.keys()
