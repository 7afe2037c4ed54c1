"""What this process may use of the machine."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Result = TypeVar("Result")


def cores() -> int:
    """How many cores this process was given."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_all_cores(work: Callable[[int, int], Result], count: int, size: int) -> list[Result]:
    """Call `work(first, end)` for each part of `size` among `count` items, in threads.

    The parts do not depend on the cores, so neither does the result. No thread is left for a fork to meet.
    """
    firsts = range(0, count, size)
    ends = [*firsts[1:], count]
    if (threads := min(cores(), len(firsts))) < 2:
        return list(map(work, firsts, ends))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, firsts, ends))
