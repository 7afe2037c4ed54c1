"""Runs independent passes of engines at the same time, where the process has the cores for it."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from threading import Event
from typing import TypeVar

from laxcosim.progress import Advance

T = TypeVar("T")


def own_cores() -> int:
    """How many cores this process was given."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(passes: Sequence[Callable[[Advance], T]], advance: Advance) -> list[T]:
    """Each pass's result. A pass must report every step to the function that it is given.

    Threads are enough, since each engine has a process of its own. If one pass fails or the user interrupts,
    the others end at their next step.
    """
    if min(own_cores(), len(passes)) < 2:
        return [one(advance) for one in passes]
    stop = Event()

    def report(amount: float) -> None:
        if stop.is_set():
            raise CancelledError
        advance(amount)

    with ThreadPoolExecutor(len(passes)) as pool:
        futures = [pool.submit(one, report) for one in passes]
        try:
            for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                future.result()
        finally:
            stop.set()
    return [future.result() for future in futures]
