import multiprocessing
import os
import time
from functools import partial

import pytest

from laxcosim import LaxcosimError
from laxcosim.paper.workers import run_jobs


def test_jobs_run_in_other_processes():
    results = {}
    run_jobs({"pid": os.getpid, "power": partial(pow, 2, 5)}, 2, results.__setitem__)
    assert results["power"] == 32
    assert results["pid"] != os.getpid()


def test_an_interruption_ends_the_workers_in_mid_job():
    def interrupt(key, result):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_jobs({"quick": os.getpid, "endless": partial(time.sleep, 1e6)}, 2, interrupt)
    assert multiprocessing.active_children() == []


def test_a_dead_worker_is_an_error():
    with pytest.raises(LaxcosimError, match="A training process died"):
        run_jobs({"dies": partial(os._exit, 9), "lives": os.getpid}, 2, lambda key, result: None)
