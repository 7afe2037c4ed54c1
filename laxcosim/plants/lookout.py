"""Waits for the other end of a pipe without sleeping, where the wait is short and the core is free.

An engine and its controller answer each other every few hundred microseconds. A core that sleeps in between
wakes late and with cold caches, which costs about as much as the engine's own step.
"""

import os
import select
import sys
from time import perf_counter

# Beside a longer wait, waking up costs little.
_LONGEST_S = 2e-3
# Offering the core to others takes a microsecond, unless one of them wants it.
_TAKEN_S = 100e-6
_MOST_RESTS = 1000


class Lookout:
    """After a watch in vain it lets some waits pass unwatched, and twice as many each time."""

    def __init__(self, descriptor: int) -> None:
        self._rests, self._resting = 0.0, 0
        self._pipe = select.poll() if sys.platform == "linux" else None
        if self._pipe:
            self._pipe.register(descriptor, select.POLLIN)

    def watch(self) -> None:
        """Return once there is something to read, or once it is better to sleep in the read itself."""
        if self._resting:
            self._resting -= 1
        elif self._pipe and not self._pipe.poll(0):
            if _came_soon(self._pipe):
                self._rests *= 0.8
            else:
                self._rests = min(2 * self._rests + 1, _MOST_RESTS)
                self._resting = int(self._rests)


def _came_soon(pipe: "select.poll") -> bool:
    began = now = perf_counter()
    while not pipe.poll(0):
        os.sched_yield()
        before, now = now, perf_counter()
        if now - before > _TAKEN_S or now - began > _LONGEST_S:
            return False
    return True
