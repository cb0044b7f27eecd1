"""A binary quadratic model, made ready to search."""

from collections.abc import Sequence

import numpy as np

from shakensolve import work
from shakensolve.annealing import precision, temperatures
from shakensolve.annealing.engines import METROPOLIS, Rule, fastest
from shakensolve.annealing.replicas import Replicas, random_block
from shakensolve.annealing.temperatures import Window
from shakensolve.doubling.plan import Plan, coloured_plan
from shakensolve.kernels.model import words
from shakensolve.limit import Limit
from shakensolve.model import Model
from shakensolve.quadratic import finishing
from shakensolve.quadratic.contraction import Contractor
from shakensolve.quadratic.reduction import Reduction
from shakensolve.quadratic.walker import Walkable
from shakensolve.search.archive import Archive, Found
from shakensolve.search.landscape import Island, Method

_FIRST_SWEEPS = 30  # enough to be near a local minimum
_LEAST_SWEEPS = 60  # a shorter anneal is little better than a quench
_HOTTEST = 16  # times the largest energy: a beta of 0 is no hotter in effect, and cannot be cooled
_GLASS_EDGES_PER_SPIN = 4  # up to a king's graph


class QuadraticLandscape(Walkable):
    """Replicas anneal `core`, the reduced spin form. Walks stay on `model`, whose penalties show.

    Args:
        model: The caller's model.
        methods: Those to choose from.
        rng: For the first guess at temperatures.
        window: The caller's temperatures, if any.
        plan: The caller's doubling, if any. It names every variable, so nothing is reduced.
        rule: How replicas update a spin.
        without: Methods and steps to switch off, to measure what they contribute.
    """

    def __init__(
        self,
        model: Model,
        methods: Sequence[Method["QuadraticLandscape"]],
        rng: np.random.Generator,
        window: Window | None = None,
        plan: Plan | None = None,
        rule: Rule = METROPOLIS,
        without: Sequence[str] = (),
    ) -> None:
        self.model, self.size, self.rule, self.without = model, model.size, rule, without
        spins = model.as_spin()
        # A penalty on a sum of bits gives them fields, or else couples very many of them.
        is_dense = spins.num_edges > _GLASS_EDGES_PER_SPIN * spins.size
        self.may_hold_penalties = is_dense or bool(spins.linear.any())
        self.reduction = Reduction(spins, plan is None and "reduction" not in without)
        if not self.reduction.model.size:  # the search goes on, for the next best states
            self.known_states = [self.reduction.expand(np.empty(0, bool), rng)]
            self.reduction = Reduction(spins, False)
        self.core = self.reduction.model

        self.has_given_window = window is not None
        window = window or temperatures.first_guess(self.core, rng)
        self.window = Window(*np.minimum(window, _HOTTEST * model.magnitude or 1.0).tolist())
        allowed_error = precision.FOR_SEARCH * self.window.cold
        self.engine = fastest(plan or coloured_plan(self.core)[0], allowed_error, rule=rule)

        self.resolution = 1e-13 * model.magnitude
        self.sweep_seconds = self.engine.cost() / 1e9
        self.least_seconds = _LEAST_SWEEPS * self.sweep_seconds
        if "contraction" not in without:
            self.recombination_seconds = work.SWEEPS_TO_RECOMBINE * self.sweep_seconds
        self.methods = [each for each in methods if each.name not in without and each.applies(self)]

    def first_answer(self, island: "QuadraticIsland", limit: Limit) -> Found:
        sweeps = int(min(limit.left / self.sweep_seconds, _FIRST_SWEEPS))
        return offer_replicas(island, *anneal_quickly(island, sweeps, limit))

    def recombine(self, island: "QuadraticIsland", finds: list[Found], limit: Limit) -> None:
        if "contraction" not in self.without:
            best, *others = map(self.core_of, finds)
            offer_core(island, self.contractor(island.rng).with_states(best, others, limit))

    def finish(self, archive: Archive) -> None:
        finishing.finish(self.model, archive)

    def core_of(self, found: Found) -> np.ndarray:
        return found.state[self.reduction.kept]

    def contractor(self, rng: np.random.Generator) -> Contractor:
        return Contractor(self.core, rng, "reduction" not in self.without)

    def fresh_replicas(self, rng: np.random.Generator) -> Replicas:
        return Replicas(self.engine, random_block(self.core.size, rng), rng)

    def rank(self, replicas: Replicas, limit: Limit) -> tuple[np.ndarray, np.ndarray]:
        """The block, and its replicas from best to worst."""
        is_doubled = replicas.engine.is_doubled
        block = replicas.polished(self.core, limit) if is_doubled else replicas.block()
        limit.spend(work.SWEEPS_TO_RANK * replicas.engine.cost() + work.RANKING_CALL)
        return block, np.argsort(self.core.block_energies(block), kind="stable")


QuadraticIsland = Island[QuadraticLandscape]


def anneal_quickly(
    island: QuadraticIsland, sweeps: int, limit: Limit
) -> tuple[np.ndarray, np.ndarray]:
    """A block, and its replicas from best to worst."""
    landscape = island.landscape
    replicas = landscape.fresh_replicas(island.rng)
    replicas.anneal(landscape.window.quick(sweeps), landscape.rule, limit)
    return landscape.rank(replicas, limit)


def offer_core(island: QuadraticIsland, state: np.ndarray) -> Found:
    return island.offer(island.landscape.reduction.expand(state, island.rng))


def offer_replicas(island: QuadraticIsland, block: np.ndarray, ranked: np.ndarray) -> Found:
    """Hand in ranked replicas of the core, as far as they are wanted. Returns the first."""
    first = offer_core(island, words.unpack(block, ranked[:1])[0])
    for place in range(1, min(len(ranked), island.archive.capacity)):
        found = offer_core(island, words.unpack(block, ranked[place : place + 1])[0])
        if not island.archive.wants(found.energy):
            break
    return first
