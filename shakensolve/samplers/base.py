"""What the samplers tell Ocean about themselves."""

import inspect
from collections.abc import Callable
from typing import Any

import dimod

from shakensolve.samplers.arguments import SCHEDULE_TYPES


class AnnealingSampler(dimod.Sampler, dimod.Initialized):
    parameters: dict[str, list[str]] = {}  # noqa: RUF012 (dimod wants these on the class too)
    properties: dict[str, Any] = {}  # noqa: RUF012

    def __init__(self) -> None:
        self.parameters, self.properties = annealing_interface(self.sample)


def annealing_interface(sample: Callable[..., Any]) -> tuple[dict[str, list[str]], dict[str, Any]]:
    """The `parameters` and `properties` of a sampler that anneals with this method."""
    parameters = parameters_of(sample)
    parameters["beta_schedule_type"] = ["beta_schedule_options"]
    return parameters, {"beta_schedule_options": SCHEDULE_TYPES}


def parameters_of(sample: Callable[..., Any]) -> dict[str, list[str]]:
    """Composites silently drop any option that is not listed, so list them from the signature."""
    _, *options, _ = inspect.signature(sample).parameters
    return {name: [] for name in options}
