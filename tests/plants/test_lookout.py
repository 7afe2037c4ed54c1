import os
import sys

import pytest

from laxcosim.plants import lookout

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere every wait sleeps.")


class Core:
    """A clock that moves only when the core is offered to others, who keep it for `kept_s`."""

    def __init__(self, monkeypatch, kept_s):
        self.now_s, self.kept_s, self.offers, self.then = 0.0, kept_s, 0, lambda: None
        monkeypatch.setattr(lookout, "perf_counter", lambda: self.now_s)
        monkeypatch.setattr(os, "sched_yield", self.offer)

    def offer(self):
        self.now_s, self.offers = self.now_s + self.kept_s, self.offers + 1
        self.then()


@pytest.fixture
def pipe():
    ends = os.pipe()
    yield ends
    for end in ends:
        os.close(end)


def test_on_a_free_core_every_short_wait_is_watched_until_the_answer_comes(monkeypatch, pipe):
    core, watcher = Core(monkeypatch, 1e-6), lookout.Lookout(pipe[0])
    core.then = lambda: core.offers % 50 or os.write(pipe[1], b"!")
    for _ in range(10):
        watcher.watch()
        assert core.offers % 50 == 0
        os.read(pipe[0], 1)
    assert core.offers == 500


def test_a_core_that_others_want_is_left_to_them(monkeypatch, pipe):
    core, watcher = Core(monkeypatch, 1e-3), lookout.Lookout(pipe[0])
    for _ in range(5000):
        watcher.watch()
    assert 5 < core.offers < 20


def test_long_waits_are_seldom_watched_and_never_for_long(monkeypatch, pipe):
    core, watcher = Core(monkeypatch, 1e-5), lookout.Lookout(pipe[0])
    for _ in range(5000):
        watcher.watch()
    assert 0 < core.now_s < 0.05
