"""Starts a worker for each member of a fleet, here or on Ray, if there is memory for them all."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from heapq import nlargest
from pathlib import Path

from laxcosim.core.clock import Period
from laxcosim.core.machine import cores
from laxcosim.study.fleet import cluster
from laxcosim.study.fleet.bundle import FileBundle
from laxcosim.study.fleet.entry import Entry
from laxcosim.study.fleet.local import LocalHost
from laxcosim.study.fleet.members import Checked
from laxcosim.study.fleet.memory import calibration_bytes, free_bytes, member_bytes, require_memory
from laxcosim.study.fleet.pool import Host, WorkerPool
from laxcosim.study.setup.options import Options

# More than this at work on one core would only bring engines near their time limits.
_PER_CORE = 4
_FILES_PER_WORKER, _OTHER_FILES = 4, 256


def require_room_here(entries: Sequence[Entry], options: Options, days: int, crews: int) -> None:
    if options.ray in (None, "local"):
        needs = {entry.name: crews * member_bytes(entry, days) for entry in entries}
        for entry in nlargest(_PER_CORE * cores(), entries, key=calibration_bytes):
            needs[entry.name] += calibration_bytes(entry)
        require_memory(needs, free_bytes(), "this machine")


class Launcher:
    """`crews` is how many will be launched, each for another period."""

    def __init__(self, members: Sequence[Checked], options: Options, crews: int) -> None:
        self._members, self._options, self._crews = members, options, crews
        if options.ray:
            cluster.require_ray()

    def launch(self, scored: Period, days: int) -> WorkerPool:
        """`scored` are the days that calibration keeps clear of."""
        ray, members = self._options.ray, self._members
        entries = [
            replace(one.entry, options=replace(one.entry.options, start=scored.start, days=scored.days))
            for one in members
        ]
        crews, self._crews = self._crews, max(self._crews - 1, 1)
        is_here = ray in (None, "local")
        # On a cluster, all members calibrate at once.
        needs = {
            one.name: member_bytes(one, days) + (not is_here) * calibration_bytes(one) for one in entries
        }
        require_room_here(entries, self._options, days, crews)
        if is_here:
            _allow_open_files(_OTHER_FILES + _FILES_PER_WORKER * len(members) * crews)
        with ExitStack() as stack:
            if ray:
                stack.enter_context(cluster.session(ray))
                free, largest = cluster.free_memory()
                require_memory({name: crews * need for name, need in needs.items()}, free, "the Ray cluster")
                for name, need in needs.items():
                    require_memory({name: need}, largest, "the cluster's largest node")
            hosts: dict[str, Host] = {}
            for name, need in needs.items():
                hosts[name] = cluster.RayHost(need) if ray else LocalHost()
                stack.callback(hosts[name].close)
            at_once = _PER_CORE * cores() if is_here else len(hosts)
            pool = WorkerPool(hosts, stack.pop_all(), at_once=at_once, step_limit_s=self._options.step_limit)
            stack.callback(pool.close)
            cache: dict[Path, bytes] = {}
            calls = {
                number: (entry, FileBundle.pack(entry, one.files, cache) if ray else None, one.stem)
                for number, (entry, one) in enumerate(zip(entries, members, strict=True))
            }
            pool.ask_each("open", calls)
            stack.pop_all()
        return pool


def _allow_open_files(count: int) -> None:
    """Systems start a process with fewer than it may ask for."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))
