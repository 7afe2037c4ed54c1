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
# The two ends may start out on one core, and the system takes some waits to part them.
_PATIENCE = 32
_RESTS = (128, 16_384)


class SpinWait:
    """After too many watches in vain it sleeps through some waits, and twice as many each time."""

    def __init__(self, descriptor: int) -> None:
        self._misses, self._resting, self._rests = 0, 0, _RESTS[0]
        self._pipe = select.poll() if sys.platform == "linux" else None
        if self._pipe:
            self._pipe.register(descriptor, select.POLLIN)

    def watch(self) -> None:
        """Return once there is something to read, or once it is better to sleep in the read itself."""
        if self._resting:
            self._resting -= 1
        elif self._pipe and not self._pipe.poll(0):
            self._misses = max(self._misses + (-1 if _came_soon(self._pipe) else 1), 0)
            if not self._misses:
                self._rests = max(self._rests - _RESTS[0] // 8, _RESTS[0])
            elif self._misses >= _PATIENCE:
                self._misses, self._resting, self._rests = 0, self._rests, min(2 * self._rests, _RESTS[1])


def _came_soon(pipe: "select.poll") -> bool:
    """The core is offered to others at every look, and one that takes it ends the watch."""
    end, switches = perf_counter() + _LONGEST_S, _switches()
    while not pipe.poll(0):
        os.sched_yield()
        if _switches() != switches or perf_counter() > end:
            return False
    return True


def _switches() -> int:
    """How often this thread has left its core."""
    import resource

    usage = resource.getrusage(resource.RUSAGE_THREAD)
    return usage.ru_nvcsw + usage.ru_nivcsw
