"""The measure of time under the GIL, on work whose share is known."""

import hashlib
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks import gil
from benchmarks.studies.scaling import speed_up


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's timers")
@pytest.mark.parametrize(("step", "share"), [(sum, 1), (hashlib.sha256, 0)])
def test_samples_tell_whether_another_thread_holds_the_gil(step, share):
    def work():
        content = bytes(10**6)
        while time.thread_time() < 0.3:
            step(content)

    with ThreadPoolExecutor(1) as thread:
        samples = gil.sample(lambda: thread.submit(work).result())
    assert samples.mean() == pytest.approx(share, abs=0.2)


def test_the_estimate_has_the_right_ends():
    assert speed_up(0, 64) == 64 and speed_up(0.3, 1) == pytest.approx(1)
    assert speed_up(0.25, 1000) == pytest.approx(4)
    assert speed_up(0.5, 2) == pytest.approx(1.6)  # the lock is free for a fifth of the time
