"""Ocean's twelve arguments, checked as its annealer checks them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from dimod.variables import Variables

from shakensolve.annealing.engines import Rule
from shakensolve.annealing.inputs import parse_states, resolve_seed, whole_number
from shakensolve.annealing.schedule import Schedule
from shakensolve.model import Model

SCHEDULE_TYPES = ("linear", "geometric", "custom")
_DEFAULT_SWEEPS = 1000


@dataclass(frozen=True, eq=False)
class Request:
    """A call's model and Ocean's arguments. Reads beyond the initial states start at random."""

    labels: Variables
    model: Model
    num_reads: int
    initial: np.ndarray
    schedule: Schedule
    rule: Rule
    seed: int
    interrupt: Callable[[], Any] | None


def parse(call: Mapping[str, Any]) -> Request:
    """Check the arguments of a `sample` call, given by name."""
    bqm, interrupt = call["bqm"], call["interrupt_function"]
    model, labels = Model.from_bqm(bqm), Variables(bqm.variables)
    seed = resolve_seed(call["seed"])
    initial, num_reads = _initial(
        labels, call["initial_states"], call["initial_states_generator"], call["num_reads"]
    )
    if interrupt and not callable(interrupt):
        raise TypeError("'interrupt_function' should be a callable")
    repeats = whole_number("num_sweeps_per_beta", call["num_sweeps_per_beta"])
    extent = call["beta_range"], call["num_sweeps"], repeats
    if call["beta_schedule_type"] == "custom":
        schedule = _custom_schedule(call["beta_schedule"], *extent)
    elif call["beta_schedule"] is not None:
        raise ValueError("'beta_schedule' needs beta_schedule_type='custom'")
    else:
        schedule = _ranged_schedule(call["beta_schedule_type"], *extent)
    rule = _rule(call["proposal_acceptance_criteria"], call["randomize_order"])
    return Request(labels, model, num_reads, initial, schedule, rule, seed, interrupt or None)


def _initial(
    labels: Variables, samples: Any, generator: Any, num_reads: Any
) -> tuple[np.ndarray, int]:
    states = np.empty((0, len(labels)), bool)
    if samples is not None:
        states = parse_states(samples, labels)
    num_reads = whole_number("num_reads", len(states) or 1 if num_reads is None else num_reads)
    if generator not in ("none", "tile", "random"):
        raise ValueError(f"unknown value for 'initial_states_generator': {generator!r}")
    if generator == "none" and len(states) < num_reads:
        raise ValueError(f"{len(states)} initial states are too few for {num_reads} reads")
    if generator == "tile":
        if not len(states):
            raise ValueError("there are no initial states to tile")
        states = states[np.arange(num_reads) % len(states)]
    return states[:num_reads], num_reads


def _custom_schedule(values: Any, beta_range: Any, num_sweeps: Any, repeats: int) -> Schedule:
    if values is None:
        raise ValueError("beta_schedule_type='custom' needs a 'beta_schedule'")
    try:
        betas = np.array(values, float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"'beta_schedule' should be a sequence of numbers: {error}") from None
    if betas.ndim != 1 or not len(betas) or not (betas >= 0).all():
        raise ValueError("'beta_schedule' should be a sequence of numbers, none negative or NaN")
    if num_sweeps is not None and num_sweeps != len(betas) * repeats:
        raise ValueError(f"'num_sweeps' is {num_sweeps}; the schedule has {len(betas) * repeats}")
    if beta_range is not None and (beta_range[0], beta_range[-1]) != (betas[0], betas[-1]):
        raise ValueError("'beta_range' should be None, or the two ends of 'beta_schedule'")
    return Schedule("custom", betas, len(betas), repeats)


def _ranged_schedule(kind: Any, beta_range: Any, num_sweeps: Any, repeats: int) -> Schedule:
    num_sweeps = _DEFAULT_SWEEPS if num_sweeps is None else num_sweeps
    num_betas, rest = divmod(num_sweeps, repeats)
    if rest or num_betas < 0:
        raise ValueError("'num_sweeps' should be a multiple of 'num_sweeps_per_beta', not negative")
    num_betas = whole_number("num_sweeps", num_sweeps, least=0) // repeats
    if kind not in SCHEDULE_TYPES:
        raise ValueError(f"'beta_schedule_type' should be one of {SCHEDULE_TYPES}: {kind!r}")
    if beta_range is None:
        return Schedule(kind, None, num_betas, repeats)
    if len(beta_range) != 2 or not all(beta >= 0 for beta in beta_range):
        raise ValueError(f"'beta_range' should be two numbers, not negative: {beta_range!r}")
    if kind == "geometric" and min(beta_range) == 0 and num_betas != 1:
        raise ValueError("a geometric schedule cannot have zero in its 'beta_range'")
    return Schedule(kind, np.array(beta_range, float), num_betas, repeats)


def _rule(criteria: Any, randomize_order: Any) -> Rule:
    if not isinstance(randomize_order, bool | np.bool_ | int | None):
        raise TypeError(f"'randomize_order' should be True or False: value = {randomize_order!r}")
    if str(criteria).lower() not in ("metropolis", "gibbs"):
        message = "'proposal_acceptance_criteria' should be 'Metropolis' or 'Gibbs'"
        raise ValueError(f"{message}: value = {criteria!r}")
    return Rule(heat_bath=criteria.lower() == "gibbs", random_order=bool(randomize_order))
