"""`ShakenPolySampler` as dimod and its users see it."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import dimod
import numpy as np
import pytest

from benchmarks import polynomials
from benchmarks.polynomials import from_clauses
from shakensolve import ShakenPolySampler, ShakenSampler
from tests.polynomial.truth import (
    all_energies,
    all_samples,
    any_kind,
    failed,
    random_clauses,
    random_polynomial,
)

sample = ShakenPolySampler().sample_poly
MODES = [{}, {"beta_range": (0.1, 1)}, {"max_rounds": 1}, {"time_limit": 0}, {"certify": True}]


@pytest.mark.parametrize("mode", MODES, ids=str)
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize(
    "terms",
    [
        {},
        {(): 2.5},
        {"abc": 0},
        {"abc": -1e-300},
        {"abc": 1e300, "b": -1},
        {(): 7, "aabc": 1.5, "abbbcd": -2, "dd": 4, (0, "a", (1, 2)): 0.1},
    ],
    ids=str,
)
def test_energies_are_dimods(terms, vartype, mode):
    polynomial = dimod.BinaryPolynomial(terms, vartype)
    samples = sample(polynomial, num_reads=5, seed=0, **mode)
    assert set(samples.variables) == polynomial.variables and samples.vartype.name == vartype
    assert samples.record.energy == pytest.approx(polynomial.energies(samples), rel=1e-14, abs=0)


def test_hubo_and_hising():
    sampler = ShakenPolySampler()
    assert sampler.sample_hubo({"abc": -2, "a": 1}).first.sample == {"a": 1, "b": 1, "c": 1}
    first = sampler.sample_hising({"a": 1, "b": 1}, {"abc": -1}, num_reads=3).first
    assert (first.sample, first.energy) == ({"a": -1, "b": -1, "c": 1}, -3)


@pytest.mark.parametrize("kind", ["SPIN", "BINARY", "clauses"])
def test_the_three_modes(kind):
    polynomial = any_kind(kind, 1, 10, 60)
    energies = np.sort(all_energies(polynomial))
    annealed = sample(polynomial, num_reads=70, seed=0)
    assert len(annealed) == 70 and annealed.first.energy == energies[0]
    flipped = annealed.record.sample[-1] + np.zeros((10, 1), int)
    np.fill_diagonal(flipped, sum(polynomial.vartype.value) - flipped.diagonal())
    assert polynomial.energies((flipped, annealed.variables)).min() >= annealed.record.energy[-1]
    searched = sample(polynomial, num_reads=4, max_rounds=2, seed=0)
    assert searched.first.energy == energies[0] and len(searched.aggregate()) == 4
    reached = sample(polynomial, target_energy=energies[0], seed=0)
    assert reached.info["stop_reason"] == "target_energy"
    start = annealed.truncate(1)
    assert sample(polynomial, initial_states=start, num_sweeps=0).first == annealed.first


@pytest.mark.parametrize("mode", [{"num_reads": 130}, {"max_rounds": 2, "num_reads": 5}], ids=str)
def test_a_seed_repeats_wherever_it_runs(mode):
    polynomial = polynomials.labs(45)
    alone = sample(polynomial, seed=3, num_threads=1, num_sweeps=50, **mode)
    with ThreadPoolExecutor(3) as executor:
        shared = sample(polynomial, seed=3, executor=executor, num_sweeps=50, **mode)
    assert (shared.record == alone.record).all()


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_order_two_goes_to_the_quadratic_sampler(vartype):
    polynomial = random_polynomial(0, 12, vartype, 40, orders=range(3))
    bqm = dimod.BQM(dict.fromkeys(range(12), 0), {}, 0, vartype)
    bqm.update(dimod.make_quadratic(polynomial, 1, vartype))
    polynomial[0, 1, 2] = 0
    options = {"beta_range": (0.2, 0.2), "num_reads": 20, "seed": 1}
    ours, theirs = sample(polynomial, **options), ShakenSampler().sample(bqm, **options)
    assert (ours.record == theirs.record).all()


@pytest.mark.parametrize("scale", [1, 0.1, 10**20])
def test_clauses_of_two_keep_their_energies(scale):
    clauses = [(scale * w, c) for w, c in [*random_clauses(0, 6, 30, longest=2), (3, [])]]
    samples = sample(from_clauses(6, clauses), beta_range=(0, 0), beta_schedule_type="linear")
    assert samples.first.energy == pytest.approx(failed(clauses, samples.first.sample)[0])


def test_composites():
    polynomial, child = random_polynomial(5, 8, "SPIN"), ShakenPolySampler()
    del polynomial[()]  # which dimod would count twice in fixing variables
    least = all_energies(polynomial).min()
    scaled = dimod.PolyScaleComposite(child).sample_poly(polynomial, num_reads=3, seed=0)
    assert scaled.first.energy == pytest.approx(least)
    truncated = dimod.PolyTruncateComposite(child, 2).sample_poly(polynomial, num_reads=9)
    assert len(truncated) == 2
    fixed = dimod.PolyFixedVariableComposite(child).sample_poly(
        polynomial, {0: -scaled.first[0][0]}
    )
    assert fixed.first.energy == polynomial.energy(fixed.first.sample) >= least
    assert {"time_limit", "num_reads"} <= set(child.parameters) and "q" not in child.parameters


def test_bad_input_is_named():
    with pytest.raises(TypeError, match=r"BinaryPolynomial, not dict"):
        sample({"abc": 1})
    with pytest.raises(ValueError, match=r"term \('b',\) is nan"):
        sample(dimod.BinaryPolynomial({"abc": 1, "b": np.nan}, "SPIN"))
    for huge in 1e308, 10**400:
        with pytest.raises(ValueError, match="overflow"):
            sample(dimod.BinaryPolynomial({"abc": huge}, "SPIN"))
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="num_tiles"):
        sample(polynomials.labs(5), num_tiles=2)


def test_clauses_are_a_true_polynomial():
    clauses = [*random_clauses(1, 6, 30, hard=3), (2, [])]
    polynomial = from_clauses(7, clauses)  # the last variable is in no clause
    plain, penalty = dimod.BinaryPolynomial(polynomial, "BINARY"), max(polynomial.products.weights)
    assert polynomial == plain == pickle.loads(pickle.dumps(polynomial))
    assert polynomial.variables == plain.variables == set(range(1, 8))
    for each in all_samples(plain):
        soft, hard = failed(clauses, each)
        assert polynomial.energy(each) == plain.energy(each) == soft + penalty * hard
    for change in (
        lambda each: each.scale(-2),
        lambda each: each.relabel_variables({1: 9}),
        lambda each: each.update({(1, 2, 3): -500}),
        lambda each: each.pop(()),
    ):
        ours, theirs = polynomial.copy(), plain.copy()
        change(ours), change(theirs)
        assert ours == theirs and sample(ours, seed=0).first.energy == all_energies(theirs).min()
    assert polynomial == plain


def test_a_long_clause_is_never_multiplied_out():
    clauses = [(None, list(range(1, 5001))), *((v % 97 + 2, [-v]) for v in range(1, 5001))]
    polynomial = from_clauses(5000, clauses)
    assert polynomial and polynomial.degree == 5000 and "5001 products" in repr(polynomial)
    samples = sample(polynomial.copy(), max_rounds=1, seed=0)
    assert samples.first.energy == polynomial.energy(samples.first.sample) == 2
    assert samples.first.is_feasible
    with pytest.raises(ValueError, match="multiplying this polynomial out"):
        dict(polynomial)


def test_a_target_counts_feasible_states_only():
    polynomial = from_clauses(3, [(None, [1]), (None, [-1]), (1, [1, 2, 3])])
    with pytest.warns(RuntimeWarning, match="breaks a hard clause"):
        samples = sample(polynomial, target_energy=100, max_rounds=1)
    assert samples.info["stop_reason"] == "max_rounds" and not samples.first.is_feasible
