"""Estimates of work, in nanoseconds on a reference machine: one core of a Zen 5 with AVX-512.

Engines are chosen, and repeatable runs are measured out, by these and never by a clock. So only
their ratios matter, and changing one changes the rows that a seed gives.
`python -m benchmarks work` fits them afresh, and shows how far each is from this machine.
"""

from shakensolve.kernels.constrained import records
from shakensolve.kernels.recovery import independent_sets
from shakensolve.kernels.walks.walk import Rates

_CACHED_BYTES = 2**19  # half of a core's second-level cache: a sweep has more to keep there


def uncached(num_bytes: float) -> float:
    """How much of the data that a sweep goes through has to come from further away."""
    return max(0.0, num_bytes - _CACHED_BYTES)


class Estimate:
    """A sum of rates, each times a count of what it is named after."""

    def __init__(self, **rates: float) -> None:
        self.rates = rates

    def __call__(self, **counts: float) -> float:
        return sum(rate * counts[name] for name, rate in self.rates.items())


# One sweep of each engine. The bytes are those of the lanes' type.
SPARSE_SWEEP = Estimate(
    sweeps=200, nodes=1.2, node_bytes=1.0, entries=0.2, entry_bytes=0.22, cache_misses=1.5
)
DENSE_SWEEP = Estimate(
    sweeps=400, updates=0.5, update_bytes=0.05, product_bytes=0.0011, uncached_bytes=0.03
)
CROWD_SWEEP = Estimate(sweeps=500, nodes=5, bonds=0.8, cache_misses=1.5)
SOLO_SWEEP = Estimate(sweeps=50, updates=4.5, entries=0.1, cache_misses=6.0)
SLICED_SWEEP = Estimate(sweeps=130, bundles=3, planes=0.8, patches=2.7, uncached_bytes=0.015)
WEIGHTED_SWEEP = Estimate(
    sweeps=150, bundles=3, bundle_bytes=1.4, links=0.45, link_bytes=0.42, uncached_bytes=0.002
)
GATHERED_SWEEP = Estimate(
    sweeps=170, bundles=3, bundle_bytes=1.4, links=17, link_bytes=0.42, uncached_bytes=0.002
)
# Filling a memory and reading it out, spread over the 1,000 sweeps of a usual anneal.
MEMORY_PER_SWEEP = Estimate(memories=100, nodes=0.03)

WALK = Rates(
    flip=8.0,
    flip_per_entry=0.6,
    full_flip=20.0,
    full_flip_per_entry=0.15,
    copy_per_site=1 / 16,
    scan_per_entry=2.0,
    tabu_step=25.0,
    tabu_step_per_word=8.0,
    flip_trial=4.0,
    swap_trial=12.0,
    exchange_trial=30.0,
    exchange_trial_per_two_words=1.0,
    slack_trial=9.0,
)
WALK_START = Estimate(calls=40_000, entries=2)
WALK_CALL = 20_000  # the Python around one call of a walk's kernel
CONFLICTS = Estimate(calls=100_000, entries=15)  # finding them, and the slacks
EDGE_WEIGHTING = independent_sets.Rates(step=150.0, entry=0.7, group=4.0, clash=4.0)
LIFTING = Estimate(calls=50_000, sites=10, entries=1)  # a state, to the caller's model
ROW_LOOKUP = 25.0  # of a coupling, with its share of the work on a row that is tried
RECOVERY = Estimate(calls=5_000_000, sites=5000, entries=120)  # with laying out what is recovered

# The allowance of a default call: about half of the least that Ocean's annealer took, over
# the models of the benchmarks' defaults study. It sets up in Python, and so pays for each entry.
SCALAR_ANNEAL = Estimate(updates=4, entry_sweeps=0.07, entries=200)
DEFAULT_CALL = 500_000  # what our own set-up takes beyond that annealer's

# One pass of scalar code over a model, and the steps that are counted in such passes.
SCALAR_PASS = Estimate(calls=10_000, sites=5, entries=2.5)
PASSES_TO_BREED, PASSES_TO_HAND_IN = 50, 4
REDUCTION = Estimate(sites=60, entries=20, cache_misses=400)
# By the sites and entries of the models that are scanned for clusters, and of the merged ones.
CONTRACTION = Estimate(calls=20_000, scanned=5, solved=100)

# Steps that are counted in sweeps of the engine that they follow.
SWEEPS_TO_RANK, SWEEPS_TO_RESAMPLE, SWEEPS_TO_RECOMBINE = 10, 15, 60
RANKING_CALL = 100_000

ENUMERATION = Estimate(states=0.2)

# Polynomials. A visit is one literal of one term, and a group is 64 sites.
PRODUCT_SWEEP = Estimate(sweeps=200, sites=4, site_bytes=1.0, links=0.3, entry_bytes=0.25)
PRODUCT_PASS = Estimate(calls=10_000, terms=3, literals=1.5)
PASSES_TO_REWEIGH = 6
PRODUCT_TABU_STEP = Estimate(steps=40, groups=12, memberships=2.5, visits=1.3)
PACKED_TABU_STEP = Estimate(steps=40, groups=20, runs=4, words=5)
WEIGHTING_VISIT = 5.0
PARITY_ORDER = Estimate(terms=30)
PARITY_EQUATION = Estimate(equations=40, pivots=1.2, pivot_words=0.1)
PRODUCT_ENUMERATION = Estimate(blocks=16_000, monomials=9)

# A walk under constraints, and one pass over its model, as when a state is handed in.
CONSTRAINED_WALK = records.Rates(
    trial=25.0, column=9.0, entry=4.0, lookup=3.0, coupling=1.0, row=2.5
)
CONSTRAINED_PASS = Estimate(calls=60_000, sites=20, entries=8, couplings=1)
