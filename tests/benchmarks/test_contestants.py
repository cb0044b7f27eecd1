"""A peer is given the effort that fills its time, on a made-up clock."""

import pytest

from benchmarks import contestants


def test_a_set_up_that_was_slow_while_calibrating_neither_starves_a_peer_nor_runs_away(monkeypatch):
    machine = {"now": 0.0, "set-up": 0.02}

    def anneal(sweeps, seed):
        machine["now"] += machine["set-up"] + 1e-5 * sweeps
        return contestants.Answer(None, sweeps)

    monkeypatch.setattr(contestants.clock, "now", lambda: machine["now"])
    solve = contestants._filling_the_time(anneal)
    machine["set-up"] = 0.01
    short = [solve(0.016, seed).flips for seed in range(10)]
    assert 0.01 + 1e-5 * short[-1] > contestants.FULL_USE * 0.016
    assert solve(1.0, 0).flips == pytest.approx(99_000, rel=0.1)
