"""Scalar random numbers. The caller holds the state, one uint64."""

import numpy as np
from numpy import uint64

from shakensolve.kernels.jit import inline
from shakensolve.kernels.signatures import Words


@inline
def advance(state: uint64) -> uint64:
    """Knuth's 64-bit congruential step. Use its high bits, or `mix` it."""
    return state * uint64(6364136223846793005) + uint64(1442695040888963407)


@inline
def mix(state: uint64) -> uint64:
    """64 good bits from a state, by the finaliser of SplitMix64."""
    state = (state ^ (state >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> uint64(27))) * uint64(0x94D049BB133111EB)
    return state ^ (state >> uint64(31))


@inline
def draw(generator: Words) -> uint64:
    """64 good bits from a state that is kept in an array, which it advances."""
    generator[0] = advance(generator[0])
    return mix(generator[0])


@inline
def keyed(key: uint64, place: int) -> uint64:
    """Bits that depend only on a key and a place, and so not on which thread asks: SplitMix64."""
    return mix(key + uint64(place) * uint64(0x9E3779B97F4A7C15))


@inline
def below(state: uint64, limit: int) -> np.int64:
    """A whole number in [0, limit), for a limit under 2**32."""
    return np.int64(((state >> uint64(32)) * uint64(limit)) >> uint64(32))


@inline
def uniform(state: uint64) -> float:
    """A number in (0, 1)."""
    return (float(np.int64(state >> uint64(12))) + 0.5) * 2.0**-52
