"""Runs independent passes of engines at the same time, where the process has the cores for it."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from threading import Event
from typing import TypeVar

from laxcosim.core.machine import cores
from laxcosim.progress import Advance

T = TypeVar("T")


def side_by_side(passes: Sequence[Callable[[Advance], T]], advance: Advance) -> list[T]:
    """Each pass's result. A pass must report every step to the function that it is given.

    Threads are enough, since each engine has a process of its own. If one pass fails or the user interrupts,
    the others end at their next step.
    """
    if min(cores(), len(passes)) < 2:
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
