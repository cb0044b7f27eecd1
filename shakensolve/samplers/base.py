"""What both samplers tell Ocean about themselves."""

import inspect
from typing import Any

import dimod

from shakensolve.samplers.arguments import SCHEDULE_TYPES


class AnnealingSampler(dimod.Sampler, dimod.Initialized):
    parameters: dict[str, list[str]] = {}  # noqa: RUF012 (dimod wants these on the class too)
    properties: dict[str, Any] = {}  # noqa: RUF012

    def __init__(self) -> None:
        # Composites silently drop any option that is not listed, so list them from the signature.
        _, *options, _ = inspect.signature(self.sample).parameters
        self.parameters = {name: [] for name in options}
        self.parameters["beta_schedule_type"] = ["beta_schedule_options"]
        self.properties = {"beta_schedule_options": SCHEDULE_TYPES}
