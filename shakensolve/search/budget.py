"""How much an island may spend: seconds of the clock, or estimated work where runs must repeat."""

from __future__ import annotations

from collections.abc import Callable

from shakensolve import clock


class Budget:
    """`seconds` are counted on the clock, or if `by_work`, from the estimates given to `spend`."""

    def __init__(self, seconds: float, by_work: bool, is_cancelled: Callable[[], bool]) -> None:
        self.seconds, self.is_cancelled = seconds, is_cancelled
        self._by_work, self._began, self._work = by_work, clock.now(), 0.0
        self._whole: Budget | None = None

    @property
    def used(self) -> float:
        return self._work if self._by_work else clock.now() - self._began

    @property
    def left(self) -> float:
        return 0.0 if self.is_cancelled() else max(0.0, self.seconds - self.used)

    @property
    def done(self) -> float:
        """The share that is used, from 0 to 1."""
        return 1 - self.left / self.seconds if self.seconds > 0 else 1.0

    def spend(self, nanoseconds: float) -> bool:
        """Count work. True if the search was cancelled, which makes this a `Watch`."""
        self._work += nanoseconds / 1e9
        if self._whole:
            self._whole.spend(nanoseconds)
        return self.is_cancelled()

    def part(self, seconds: float) -> Budget:
        """A budget whose spending counts against this one too."""
        part = Budget(min(seconds, self.left), self._by_work, self.is_cancelled)
        part._whole = self
        return part
