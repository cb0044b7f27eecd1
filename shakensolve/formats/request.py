"""How the user asks for a file to be read."""

from typing import NamedTuple

# The formats that name a layout, and the kind that each stands for unless another is given.
_LAYOUTS = {
    "maxcut": ("list", "maxcut"),
    "ising": ("list", "ising"),
    "coo": ("list", None),
    "list": ("list", None),
    "matrix": ("matrix", "qubo"),
    "dict": ("dict", None),
}


class Request(NamedTuple):
    """None leaves a choice to the file."""

    format: str | None = None
    kind: str | None = None
    sense: str | None = None
    instance: int = 1
    as_first_release: bool = False  # to check a solution that release 0.1.0 saved

    @property
    def layout(self) -> str | None:
        return _LAYOUTS[self.format][0] if self.format in _LAYOUTS else None

    @property
    def implied_kind(self) -> str | None:
        return self.kind or (_LAYOUTS[self.format][1] if self.format in _LAYOUTS else None)
