"""Lattices of many shapes, and a way to choose the engine."""

import dimod
import numpy as np

from shakensolve.annealing.engines import choice

SQUARE, CUBIC = [(0, 1), (1, 0)], [(0, 0, 1), (0, 1, 0), (1, 0, 0)]
TRIANGULAR, KING = [*SQUARE, (1, 1)], [*SQUARE, (1, 1), (1, -1)]


def lattice(shape, steps, periodic=True, weights=(-1, 1), fields=(0,), kept=1.0, seed=0):
    """Spins in row order. `weights` and `fields` are drawn from these values, or else normal."""
    rng, sites = np.random.default_rng(seed), np.indices(shape).reshape(len(shape), -1).T

    def draw(values, count):
        return rng.normal(size=count) if values is None else rng.choice(values, count) * 1.0

    rows, columns = [], []
    for step in steps:
        others = sites + step
        inside = ((others >= 0) & (others < shape)).all(axis=1) | periodic
        rows.append(np.flatnonzero(inside & (rng.random(len(sites)) < kept)))
        columns.append(np.ravel_multi_index(others[rows[-1]].T, shape, mode="wrap"))
    rows, columns = np.concatenate(rows), np.concatenate(columns)
    edges = rows, columns, draw(weights, len(rows))
    return dimod.BQM.from_numpy_vectors(draw(fields, len(sites)), edges, 0, "SPIN")


def copies(bqm, count):
    """Many copies of a small model side by side, each of which gives a sample of its own."""
    linear, (rows, columns, weights), _ = bqm.to_numpy_vectors()
    firsts = np.arange(count)[:, None] * len(linear)
    edges = (firsts + rows).ravel(), (firsts + columns).ravel(), np.tile(weights, count)
    return dimod.BQM.from_numpy_vectors(np.tile(linear, count), edges, 0, bqm.vartype)


def force(monkeypatch, name, capacity=1, width=1):
    """Only this engine may be chosen from now on, with lanes of at least `width` bytes."""
    options, narrowest = choice.options, choice.narrowest

    def only(plan, allowed_error, count, rule, together):
        found = options(plan, allowed_error, capacity, rule, capacity)
        return [option for option in found if option.name == name]

    monkeypatch.setattr(choice, "options", only)
    monkeypatch.setattr(
        choice, "narrowest", lambda graph, error, **_: narrowest(graph, error, width)
    )


def flip_costs(bqm, states):
    from scipy.sparse import coo_array

    linear, (rows, columns, weights), _ = bqm.spin.to_numpy_vectors()
    couplings, spins = (
        coo_array((weights, (rows, columns)), (len(linear),) * 2),
        2.0 * (states > 0) - 1,
    )
    return -2 * spins * (spins @ (couplings + couplings.T).tocsr() + linear)
