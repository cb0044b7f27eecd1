"""The rows that a sweep reads, without their weights. `kernels/sweeps/products.py` explains them."""

import numpy as np

from shakensolve.kernels.sweeps.products import SHORT_ORDERS
from shakensolve.polynomial.model import Polynomial, starts_of


class Layout:
    """An entry stands for one literal of a term of order two or more.

    Entries go by their group, which is a short order or else all long ones, and then by site.

    Attributes:
        sites, terms: For each entry.
        signs: For each entry, the factor of its term's weight.
        starts, links: For each group.
    """

    def __init__(self, model: Polynomial) -> None:
        self._model, sites, owners = model, model.sites, model.owners
        is_long = model.orders > SHORT_ORDERS[-1]
        groups = []
        for is_in_group in *(model.orders == order for order in SHORT_ORDERS), is_long:
            places = np.flatnonzero(is_in_group[owners])
            groups.append(np.sort(sites[places] << 32 | places).astype(np.uint32))
        places = np.concatenate(groups)
        self.sites, self.terms = sites[places], owners[places]
        self.signs = np.where(model.terms.literals[places] & 1, np.int8(-1), np.int8(1))
        self.degrees = np.bincount(self.sites, minlength=model.size)
        self.starts = [starts_of(np.bincount(sites[each], minlength=model.size)) for each in groups]

        *short, long = [(each, owners[each]) for each in groups]
        trees = 2 * model.size + starts_of(2 * model.orders * is_long)
        self.links = [self._others(k, *each) for k, each in zip(SHORT_ORDERS, short, strict=True)]
        self.links.append(self._leaves(trees, *long))
        self.num_words = int(trees[-1])
        # Reading a tree takes a step for every level, and mending it three.
        self.num_links = sum(map(len, self.links)) + 4 * np.log2(model.orders[long[1]]).sum()

    def sum_rows(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.sites, values, self._model.size).astype(float)

    def _others(self, order: int, places: np.ndarray, terms: np.ndarray) -> np.ndarray:
        starts, literals, _ = self._model.terms
        links, firsts = np.empty((len(places), order - 1), np.uint32), starts[terms]
        for other in range(order - 1):
            links[:, other] = literals[firsts + other + (firsts + other >= places)]
        return links.ravel()

    def _leaves(self, trees: np.ndarray, places: np.ndarray, terms: np.ndarray) -> np.ndarray:
        starts, literals, _ = self._model.terms
        leaves = self._model.orders[terms] + places - starts[terms]
        return np.c_[trees[terms], leaves, literals[places]].astype(np.uint32).ravel()
