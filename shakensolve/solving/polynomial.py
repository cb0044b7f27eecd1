"""Answering a call on a polynomial of order three or more, or one with hard terms."""

import numpy as np

from shakensolve.annealing import precision, temperatures
from shakensolve.annealing.engines import Rule
from shakensolve.annealing.reads import Anneal, Stage, pilot_length
from shakensolve.annealing.schedule import Schedule
from shakensolve.bounds.polynomials import PolynomialLevels, certify
from shakensolve.parallel.resources import Resources
from shakensolve.polynomial.engine import ProductFields
from shakensolve.polynomial.landscape import PolynomialLandscape
from shakensolve.polynomial.methods import METHODS
from shakensolve.polynomial.model import Polynomial
from shakensolve.solving import reads, searching
from shakensolve.solving.certifying import CertifyingProver
from shakensolve.solving.records import Options, Outcome

_MAX_PILOT_NANOSECONDS = 3e7  # several pilots of a larger model would keep its caller waiting


class PolynomialProver(CertifyingProver[PolynomialLevels]):
    def __init__(self, model: Polynomial, may_replace_rows: bool = True) -> None:
        super().__init__(PolynomialLevels(model), certify, may_replace_rows)

    def conclude(self, outcome: Outcome, sampled_by: str) -> None:
        super().conclude(outcome, sampled_by)
        assert self._certificate
        if self._levels.model.has_constraints:
            is_infeasible = self._certificate.bound > self._levels.highest_feasible
            outcome.info["infeasible"] = is_infeasible
            outcome.info["optimal"] &= not is_infeasible


def solve(
    model: Polynomial, schedule: Schedule, rule: Rule, options: Options, resources: Resources
) -> Outcome:
    rng = np.random.default_rng([options.seed, 0])
    if options.goal:
        landscape = PolynomialLandscape(model, METHODS, rng, schedule.window, rule)
        prover = PolynomialProver(model) if options.certify else None
        options = options.allowing_for_rounding(model.magnitude)
        outcome = searching.search(landscape, options, resources, prover)
        outcome.info["beta_range"] = schedule.beta_range or [1 / end for end in landscape.window]
    else:
        anneal = _prepare(model, schedule, rule, rng)
        outcome = reads.run(anneal, options, resources)
        if options.certify:
            prover = PolynomialProver(model, may_replace_rows=anneal.optimising)
            searching.prove_reads(outcome, prover, options.limit, resources)
    outcome.info["beta_schedule_type"] = schedule.kind
    return outcome


def _prepare(model: Polynomial, schedule: Schedule, rule: Rule, rng: np.random.Generator) -> Anneal:
    """Choose the lanes' type and, unless the caller gave them, the temperatures."""
    fields, sweeps = ProductFields(model), range(len(schedule))
    if window := schedule.window:
        engine = fields.engine(precision.FOR_SAMPLING * window.cold)
        return Anneal(model, [Stage(engine, sweeps)], schedule, rule.for_sampling(), False)
    window = fields.first_guess(rng)
    engine = fields.engine(precision.FOR_ANNEALING * window.cold)
    pilot_sweeps = pilot_length(schedule)
    if 0 < pilot_sweeps * engine.cost() <= _MAX_PILOT_NANOSECONDS:
        window, _ = temperatures.tune(model, engine, window, pilot_sweeps, rng, rule)
    return Anneal(model, [Stage(engine, sweeps)], schedule.across(window), rule, len(schedule) > 0)
