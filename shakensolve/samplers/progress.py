"""The `progress` option: nothing, a bar on standard error, or the caller's own function."""

from collections.abc import Iterator
from contextlib import contextmanager

from shakensolve.annealing.reads import Progress


@contextmanager
def reporting(progress: bool | Progress | None) -> Iterator[Progress | None]:
    if callable(progress):
        yield progress
    elif progress not in (None, False, True):
        raise TypeError(f"'progress' should be True, False or a callable: value = {progress!r}")
    elif not progress:
        yield None
    else:
        from rich.console import Console
        from rich.progress import Progress as Bar

        with Bar(console=Console(stderr=True)) as bar:
            task = bar.add_task("starting", total=1.0)
            yield lambda done, best: bar.update(
                task, completed=done, description=f"best energy {best:.10g}"
            )
