"""Trying every state. Even a small model can hide its minimum from every walk."""

from shakensolve.limit import Limit
from shakensolve.polynomial import exhaustive
from shakensolve.polynomial.landscape import PolynomialIsland, PolynomialLandscape
from shakensolve.search.landscape import Method, Pool


def try_all(island: PolynomialIsland, pool: Pool, limit: Limit) -> Pool:
    found = exhaustive.try_all(island.landscape.model, limit)
    return [island.offer(found[1])] if found else pool


def _is_small(landscape: PolynomialLandscape) -> bool:
    return landscape.model.num_used <= exhaustive.MAX_SITES


def _seconds_needed(landscape: PolynomialLandscape) -> float:
    return exhaustive.seconds_needed(landscape.model)


METHOD = Method("enumeration", try_all, _is_small, seconds_needed=_seconds_needed)
