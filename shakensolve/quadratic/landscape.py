"""A binary quadratic model, made ready to search."""

from collections.abc import Sequence

import numpy as np

from shakensolve import work
from shakensolve.annealing import precision, temperatures
from shakensolve.annealing.engines import METROPOLIS, Engine, Rule
from shakensolve.annealing.replicas import Replicas, random_block
from shakensolve.annealing.temperatures import Window
from shakensolve.doubling import stencil
from shakensolve.doubling.plan import Plan, coloured_plan
from shakensolve.kernels.lanes import LANES
from shakensolve.kernels.model import words
from shakensolve.kernels.walks import triangles
from shakensolve.limit import Limit
from shakensolve.model import Model
from shakensolve.parallel.team import ALONE, Team
from shakensolve.quadratic import finishing, recovered
from shakensolve.quadratic.annealers import VAST_SITES, Annealers
from shakensolve.quadratic.contraction import Contractor
from shakensolve.quadratic.penalties import Evidence, evidence
from shakensolve.quadratic.reduction import Reduction
from shakensolve.quadratic.walker import Walkable
from shakensolve.recovery import independent_sets
from shakensolve.search.archive import Archive, Found
from shakensolve.search.landscape import Island, Method

_FIRST_SWEEPS = 30  # enough to be near a local minimum
_LEAST_SWEEPS = 60  # a shorter anneal is little better than a quench
_HOTTEST = 16  # times the largest energy: a beta of 0 is no hotter in effect, and cannot be cooled
_REDUCING_SHARE = 0.25  # of the time, at most: it buys about what an anneal twice as long does
# Balances within up to ten groups couple this share of all pairs. Their triangles score 1, those of
# a random graph its density, and those of a glass 0.
_LEAST_DENSITY, _LEAST_FRUSTRATION = 0.08, 0.5
# Annealing alone solves a 16 x 16 lattice as soon, and contraction takes seconds to compile. On
# 32 x 32 it is three times sooner.
_LEAST_CONTRACTED_SITES = 400
_MAX_CONTRACTED_DEGREE = 16  # on average; it gained nothing on G1, G22, G26, bqp1000 or a salesman
_MANY_EDGES = 500_000  # from here on, a scalar pass is too dear to make on the off chance


class QuadraticLandscape(Walkable):
    """Replicas are judged on `core`, the reduced spin form. Walks stay on `model`, whose
    penalties show. `engine` anneals a block, or on a vast model perhaps only a single replica.

    Args:
        model: The caller's model.
        methods: Those to choose from.
        rng: For the first guess at temperatures.
        window: The caller's temperatures, if any.
        plan: The planner's, if there is one. A doubling names every variable, so it is not reduced.
        rule: How replicas update a spin.
        without: Methods and steps to switch off, to measure what they contribute.
        seconds: How long the search will be, if a clock may steer it.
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
        seconds: float = np.inf,
    ) -> None:
        self.model, self.size, self.rule, self.without = model, model.size, rule, without
        spins = model.as_spin()
        self.may_hold_penalties = may_hold_penalties(spins)
        plan = plan or coloured_plan(model, stencil.find(model))
        self.reduction = Reduction(
            spins, "reduction" not in without and _pays_to_reduce(plan, seconds)
        )
        if not self.reduction.model.size:  # the search goes on, for the next best states
            self.known_states = [self.reduction.expand(np.empty(0, bool), rng)]
            self.reduction = Reduction(spins, False)
        self.core = self.reduction.model

        self.has_given_window = window is not None
        window = window or temperatures.first_guess(self.core, rng)
        self.window = Window(*np.minimum(window, _HOTTEST * model.magnitude or 1.0).tolist())
        allowed_error = precision.FOR_SEARCH * self.window.cold
        plans = [plan] if self.core is spins else [plan, coloured_plan(self.core)]
        steps_off = {*without, "hubs"} if self.has_given_window else set(without)
        self.annealers = Annealers(plans, allowed_error, rule, seconds, steps_off)

        self.resolution = 1e-13 * model.magnitude
        engine = self.annealers.block or self.annealers.single
        assert engine
        self.engine, self.sweep_seconds = engine, engine.cost() / 1e9
        self.least_seconds = _LEAST_SWEEPS * engine.cost(self._first_count) / 1e9
        if self.contracts:
            self.recombination_seconds = work.SWEEPS_TO_RECOMBINE * self.sweep_seconds
        self.independent_sets = independent_sets.recover(model) if self.may_hold_penalties else None
        self.recovered = None if self.independent_sets else recovered.recover(self, rng, seconds)
        self.methods = [each for each in methods if each.name not in without and each.applies(self)]

    @property
    def contracts(self) -> bool:
        is_sparse = self.annealers.is_flat or is_large_and_sparse(self.size, self.model.num_edges)
        pays = is_sparse and self.core.size >= _LEAST_CONTRACTED_SITES
        return pays and self.annealers.block is not None and "contraction" not in self.without

    @property
    def _first_count(self) -> int:
        return 1 if self.annealers.single else self.annealers.population(0.0)[1]

    def first_answer(self, island: "QuadraticIsland", limit: Limit) -> Found:
        engine = self.annealers.single or self.engine
        replicas = self.fresh_replicas(island.rng, engine, count=self._first_count)
        sweeps = int(min(1e9 * limit.left / replicas.sweep_cost, _FIRST_SWEEPS))
        replicas.anneal(self.window.quick(sweeps), self.rule, limit)
        return offer_replicas(island, *self.rank(replicas, limit))

    def recombine(self, island: "QuadraticIsland", finds: list[Found], limit: Limit) -> None:
        if self.contracts:
            best, *others = map(self.core_of, finds)
            offer_core(island, self.contractor(island.rng).with_states(best, others, limit))

    def finish(self, archive: Archive) -> None:
        finishing.finish(self.model, archive)

    def core_of(self, found: Found) -> np.ndarray:
        return found.state if self.core.size == self.size else found.state[self.reduction.kept]

    def contractor(self, rng: np.random.Generator) -> Contractor:
        return Contractor(self.core, rng, "reduction" not in self.without)

    def annealed_by(self, engine: Engine) -> Model:
        return self.core if engine.size == self.core.size else self.model

    def core_block(self, block: np.ndarray) -> np.ndarray:
        return block if len(block) == self.core.size else block[self.reduction.kept]

    def fresh_replicas(
        self, rng: np.random.Generator, engine: Engine, team: Team = ALONE, count: int = LANES
    ) -> Replicas:
        return Replicas(engine, random_block(engine.size, rng), rng, count, team)

    def annealed_block(self, replicas: Replicas, limit: Limit) -> np.ndarray:
        """The block of the core, with the work of ranking it counted."""
        is_doubled = replicas.engine.is_doubled
        block = replicas.polished(self.core, limit) if is_doubled else replicas.block()
        limit.spend(work.SWEEPS_TO_RANK * replicas.sweep_cost + work.RANKING_CALL)
        return self.core_block(block)

    def rank(self, replicas: Replicas, limit: Limit) -> tuple[np.ndarray, np.ndarray]:
        """The block of the core, and its replicas from best to worst."""
        if replicas.engine.is_doubled:
            block = self.annealed_block(replicas, limit)
            return block, words.ranking(self.core.block_energies(block)[: replicas.count])
        ranked = replicas.rank(replicas.energies(self.annealed_by(replicas.engine)))
        return self.annealed_block(replicas, limit), ranked


QuadraticIsland = Island[QuadraticLandscape]


def is_large_and_sparse(size: int, num_edges: int) -> bool:
    """Whether contraction is likely to pay, by all that is known before a model is converted."""
    return size >= _LEAST_CONTRACTED_SITES and 2 * num_edges <= _MAX_CONTRACTED_DEGREE * size


def may_hold_penalties(spins: Model) -> bool:
    """A penalty on a sum of bits gives them fields, or else couples very many of them alike."""
    if spins.linear.any():
        return spins.num_edges < _MANY_EDGES or evidence(spins) is Evidence.CLEAR
    is_dense = 2 * spins.num_edges > _LEAST_DENSITY * spins.size**2
    return is_dense and triangles.frustration(spins.sorted_rows) > _LEAST_FRUSTRATION


def _pays_to_reduce(plan: Plan, seconds: float) -> bool:
    graph = plan.graph
    if plan.is_doubled or graph.size < VAST_SITES:
        return not plan.is_doubled
    if plan.stencil and not plan.is_flat:  # only contraction would gain, and it needs a flat one
        return False
    entries = len(graph.weights)
    cost = work.REDUCTION(sites=graph.size, entries=entries, cache_misses=entries * plan.scatter)
    return cost < _REDUCING_SHARE * 1e9 * seconds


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
