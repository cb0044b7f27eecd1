"""Trying every state. Even a small model can hide its minimum from every walk."""

from shakensolve.limit import Limit
from shakensolve.quadratic import exhaustive
from shakensolve.quadratic.landscape import (
    QuadraticIsland,
    QuadraticLandscape,
    offer_core,
)
from shakensolve.search.landscape import Method, Pool

_LEAST_SPINS = 20  # below a million states, the other methods have seen them all


def enumerate_core(island: QuadraticIsland, pool: Pool, limit: Limit) -> Pool:
    core = island.landscape.core
    found = exhaustive.try_all(core.linear, core.table(), limit)
    return [offer_core(island, found[1])] if found else pool


def _is_small(landscape: QuadraticLandscape) -> bool:
    return _LEAST_SPINS <= landscape.core.size <= exhaustive.MAX_SPINS


def _seconds_needed(landscape: QuadraticLandscape) -> float:
    return exhaustive.seconds_needed(landscape.core.size)


METHOD = Method("enumeration", enumerate_core, _is_small, seconds_needed=_seconds_needed)
