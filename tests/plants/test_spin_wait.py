import os
import sys
import time

import pytest

from laxcosim.plants import spin_wait

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere every wait sleeps.")


class Core:
    """A clock that moves only when the core is offered to others, who take it if it is `wanted`."""

    def __init__(self, monkeypatch, wanted=False):
        self.offers, self.wanted, self.then = 0, wanted, lambda: None
        monkeypatch.setattr(spin_wait, "perf_counter", lambda: self.offers * 1e-5)
        monkeypatch.setattr(spin_wait, "_switches", lambda: self.offers * self.wanted)
        monkeypatch.setattr(os, "sched_yield", self.offer)

    def offer(self):
        self.offers += 1
        self.then()


@pytest.fixture
def pipe():
    ends = os.pipe()
    yield ends
    for end in ends:
        os.close(end)


def test_on_a_free_core_every_short_wait_is_watched_until_the_answer_comes(monkeypatch, pipe):
    core, watcher = Core(monkeypatch), spin_wait.SpinWait(pipe[0])
    core.then = lambda: core.offers % 50 or os.write(pipe[1], b"!")
    for _ in range(100):
        watcher.watch()
        assert core.offers % 50 == 0
        os.read(pipe[0], 1)
    assert core.offers == 5000


def test_a_core_that_others_want_is_left_to_them_until_it_is_free_again(monkeypatch, pipe):
    core, watcher = Core(monkeypatch, wanted=True), spin_wait.SpinWait(pipe[0])
    for _ in range(50_000):
        watcher.watch()
    assert 0 < core.offers < 500
    core.wanted, core.offers = False, 0
    for _ in range(20_000):
        watcher.watch()
    assert core.offers > 0


def test_long_waits_are_seldom_watched_and_never_for_long(monkeypatch, pipe):
    core, watcher = Core(monkeypatch), spin_wait.SpinWait(pipe[0])
    watcher.watch()
    assert core.offers == pytest.approx(200, abs=1)
    for _ in range(50_000):
        watcher.watch()
    assert core.offers < 200 * 500


def test_a_sleep_counts_as_leaving_the_core():
    before = spin_wait._switches()
    time.sleep(0.01)
    assert spin_wait._switches() > before
