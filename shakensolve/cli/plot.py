"""The plot of the best objective over time."""

import io

from shakensolve.cli.terminal import Failure
from shakensolve.extras import require
from shakensolve.files import OutputFile

_SUFFIXES = (".png", ".svg", ".pdf")


class Plot:
    """Checks its path and matplotlib at once, before the solve."""

    def __init__(self, path: str) -> None:
        self._file = OutputFile(path)
        if self._file.suffix not in _SUFFIXES:
            raise Failure(
                f"cannot write {path}: a plot's name should end in {', '.join(_SUFFIXES)}"
            )
        self._figure = require("matplotlib.figure", "plot").Figure(layout="constrained")

    def write(self, history: list[tuple[float, float]], bound: float | None) -> None:
        axes = self._figure.subplots()
        axes.step(*zip(*history, strict=True), where="post", marker=".", label="best objective")
        if bound is not None:
            axes.axhline(bound, color="grey", linestyle="--", label="proved bound")
        axes.set(xlabel="seconds", ylabel="objective")
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.legend()
        content = io.BytesIO()
        self._figure.savefig(content, format=self._file.suffix[1:])
        self._file.write(content.getvalue())
