"""Runs jobs in processes that end when this one does, however it ends."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import TypeVar

from laxcosim.core.machine import cores
from laxcosim.errors import LaxcosimError

Key = TypeVar("Key")
Result = TypeVar("Result")

# Each loads torch, and takes about half a gigabyte.
_MOST_BY_DEFAULT = 4


def default_workers() -> int:
    return min(cores(), _MOST_BY_DEFAULT)


def run_jobs(
    jobs: Mapping[Key, Callable[[], Result]], workers: int, finish: Callable[[Key, Result], None]
) -> None:
    """Call `finish` here as each job ends. One worker means this process itself."""
    if min(workers, len(jobs)) <= 1:
        for key, job in jobs.items():
            finish(key, job())
        return
    # Forking a process that has torch's threads is not safe.
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    with _terminal_unheard():
        pool = ProcessPoolExecutor(workers, context, _watch, (lifeline,))
    with lifeline, pool, held:
        try:
            with _terminal_unheard():
                futures = {pool.submit(job): key for key, job in jobs.items()}
            for future in as_completed(futures):
                finish(futures[future], future.result())
        except BrokenProcessPool:
            raise LaxcosimError(
                "A training process died, perhaps for lack of memory.\nTry fewer with --workers."
            ) from None


@contextmanager
def _terminal_unheard() -> Iterator[None]:
    """Processes started in this block never hear Ctrl-C or a hang-up, even as they load."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGHUP))
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _watch(lifeline: Connection) -> None:
    """In a worker: leave Ctrl-C to the parent, and end as soon as it lets go of the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(0)

    threading.Thread(target=wait, daemon=True).start()
