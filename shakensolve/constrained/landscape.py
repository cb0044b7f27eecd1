"""A constrained model, made ready to search."""

from collections.abc import Iterable, Sequence

import numpy as np

from shakensolve import work
from shakensolve.annealing.temperatures import Window
from shakensolve.constrained.annealing import STRICT, Annealer
from shakensolve.constrained.layout import lay_out
from shakensolve.constrained.model import ConstrainedModel
from shakensolve.constrained.prices import priced_state
from shakensolve.kernels.constrained.records import NONE, Walk
from shakensolve.limit import Limit
from shakensolve.search.archive import Found
from shakensolve.search.landscape import Island, Landscape, Method

_FIRST_PASSES = 20  # the work of the first descent, in passes over the model
_LEAST_PASSES = 30  # a shorter turn would go on setting up and handing in
_LEAST_PRICED_SITES = 5000  # on fewer, the walks soon make up for a poor start
_COLDEST_SHARE, _WIDEST_RATIO = 0.05, 1e7  # of a small coefficient; and to the hottest temperature


class ConstrainedLandscape(Landscape):
    """States are judged on `model`. Walks run on `layout`, which has the same feasible states."""

    def __init__(
        self,
        model: ConstrainedModel,
        methods: Sequence[Method["ConstrainedLandscape"]],
        initial: Iterable[np.ndarray] = (),
    ) -> None:
        self._initial = list(initial)
        self.model, self.size, self.layout = model, model.size, lay_out(model)
        layout = self.layout
        self.scales = _scales(layout)
        self.resolution = 1e-6 * self.scales.cold
        self.costly = _costly_sites(layout)
        self.pass_work = work.CONSTRAINED_PASS(
            calls=1,
            sites=len(layout.sites),
            entries=len(layout.entries),
            couplings=len(layout.couplings.weights) + len(layout.links.weights),
        )
        self.least_seconds = _LEAST_PASSES * self.pass_work / 1e9
        self.methods = [method for method in methods if method.applies(self)]

    def evaluate(self, state: np.ndarray) -> Found:
        energy, violation = self.model.evaluate(state)
        return Found(energy, state, violation)

    def _plain_state(self) -> np.ndarray:
        """Every variable as near to 0 as it can be, but for the cheapest member of each group."""
        sites, members = self.layout.sites, self.layout.members
        values = np.clip(0, sites["lower"], sites["upper"])
        by_cost = members[np.lexsort((self.layout.linear[members], sites["group"][members]))]
        values[by_cost[self.layout.groups["start"]]] = 1
        return values[: self.size].astype(np.int64)

    def first_answer(self, island: "ConstrainedIsland", limit: Limit) -> Found:
        start = min(map(island.offer, self._initial or [self._plain_state()]), key=Found.rank)
        is_large = len(self.layout.movable) >= _LEAST_PRICED_SITES
        if not is_large or (priced := priced_state(self.model)) is None:
            return self._descend(island, start)
        found = self._descend(island, island.offer(priced))
        if found.violation or limit.left:
            start = self._descend(island, start)
        return min(found, start, key=Found.rank)

    def _descend(self, island: "ConstrainedIsland", start: Found) -> Found:
        annealer = Annealer(island, start, STRICT)
        if len(self.layout.movable):
            # Whatever the limit: this costs less than reading the model did.
            own = Limit(_FIRST_PASSES * self.pass_work / 1e9, by_work=True)
            annealer.begin(annealer.best.state, own)
            annealer.descend(own)
        return annealer.best


ConstrainedIsland = Island[ConstrainedLandscape]


def _costly_sites(layout: Walk) -> np.ndarray:
    """Those whose moves may change the objective."""
    groups = layout.sites["group"]
    has_terms = (layout.linear != 0) | (layout.sites["square"] != 0)
    has_terms |= np.diff(layout.couplings.starts) > 0
    has_terms |= np.isin(groups, groups[has_terms & (groups != NONE)])
    return layout.movable[has_terms[layout.movable]]


def _scales(layout: Walk) -> Window:
    """Temperatures between which all that matters to the objective happens."""
    sites, rows, (_, neighbours, weights) = layout.sites, layout.rows, layout.couplings
    soft = (rows["weight"] * rows["unit"] + rows["square_weight"] * rows["unit"] ** 2)[
        rows["is_soft"]
    ]
    sizes = np.abs(np.r_[layout.linear, sites["square"], weights, soft])
    if not sizes.any():
        return Window(1.0, _COLDEST_SHARE)
    pulls = sizes.max() * np.sqrt(np.bincount(neighbours, (weights / sizes.max()) ** 2, len(sites)))
    hot = float(np.r_[np.abs(layout.linear) + np.abs(sites["square"]) + pulls, soft].max())
    cold = _COLDEST_SHARE * float(np.quantile(sizes[sizes > 0], 0.05))
    return Window(hot, max(min(cold, hot / 1e3), hot / _WIDEST_RATIO))
