"""One task's view of the search: its generator, and where its finds go."""

import numpy as np

from shakensolve.kernels import words
from shakensolve.search.archive import Archive, Found
from shakensolve.search.contraction import Contractor
from shakensolve.search.job import Job

Lineage = list[Found]  # what one method has found without the help of others, best first
LINEAGE_SIZE = 12


class Island:
    """A new best is also passed to the caller at once, unless that is in another process."""

    def __init__(self, job: Job, seed: tuple[int, ...], capacity: int, target: float) -> None:
        self.job, self.rng = job, np.random.default_rng(seed)
        self.archive = Archive(capacity)
        self._target, self._lowest = target, np.inf

    def is_finished(self) -> bool:
        return self._lowest <= self._target or self.job.signals.stop.is_set()

    def contractor(self) -> Contractor:
        return Contractor(self.job.core, self.rng, "reduction" in self.job.ingredients)

    def offer(self, state: np.ndarray) -> Found:
        """Hand in a state of the caller's model."""
        found = Found(self.job.model.energy(state), state)
        self.archive.offer(found)
        if found.energy < self._lowest:
            self._lowest = found.energy
            self.job.signals.messages.append(found)
        return found

    def offer_core(self, state: np.ndarray) -> Found:
        return self.offer(self.job.reduction.expand(state, self.rng))

    def offer_replicas(self, block: np.ndarray, ranked: np.ndarray) -> Found:
        """Hand in ranked replicas of the core, as far as they are wanted. Returns the first."""
        first = self.offer_core(words.unpack(block, ranked[:1])[0])
        for place in range(1, min(len(ranked), self.archive.capacity)):
            found = self.offer_core(words.unpack(block, ranked[place : place + 1])[0])
            if not self.archive.wants(found.energy):
                break
        return first

    def core_of(self, found: Found) -> np.ndarray:
        return found.state[self.job.reduction.kept]
