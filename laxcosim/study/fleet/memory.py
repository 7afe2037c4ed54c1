"""Estimates a fleet's memory, so that one too large is refused before it starts.

`python -m benchmarks.fleets cost` measures what these figures round up.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from laxcosim.errors import InputError
from laxcosim.plants.population import BYTES_PER_ZONE
from laxcosim.study.fleet.entry import Entry

_MB = 2**20
# With Numba loaded, a worker and its engine take 450 to 485 MB on the reference offices and school.
_WORKER = 270 * _MB
# An engine with its snapshot. A larger model has more zones and surfaces.
_ENGINE, _PER_MODEL_BYTE = 220 * _MB, 150
# For each day: traces and the site's tables of a model, and the calls that are kept for a restart.
_PER_DAY, _PER_MODEL_BYTE_AND_DAY = 0.4 * _MB, 2.5
# Scoring a population as it runs.
_PER_SCORED_ZONE = 100


def member_bytes(entry: Entry, days: int) -> float:
    """While it is under control."""
    if entry.population is not None:
        return _WORKER + entry.count * (BYTES_PER_ZONE + _PER_SCORED_ZONE) + days * 10 * _PER_DAY
    return _WORKER + _engine_bytes(entry) + days * (_PER_DAY + _text_size(entry) * _PER_MODEL_BYTE_AND_DAY)


def calibration_bytes(entry: Entry) -> float:
    """What further engines add while it calibrates."""
    return 0.0 if entry.options.rc else 1.5 * _engine_bytes(entry)


def _engine_bytes(entry: Entry) -> float:
    is_rc = entry.population is not None or (
        isinstance(entry.model, Path) and entry.model.suffix.lower() == ".json"
    )
    return 0.0 if is_rc else _ENGINE + _text_size(entry) * _PER_MODEL_BYTE


def _text_size(entry: Entry) -> int:
    model = entry.model
    is_text = isinstance(model, Path) and model.suffix.lower() != ".fmu" and model.is_file()
    return model.stat().st_size if is_text else 0


def require_memory(needs: Mapping[str, float], free: float, where: str) -> None:
    """`needs` are by member's name."""
    if (total := sum(needs.values())) > free:
        name = max(needs, key=needs.__getitem__)
        raise InputError(
            f"This fleet needs about {_gb(total)} of memory, and {where} has {_gb(free)} free. "
            f"Its largest member, {name!r}, needs {_gb(needs[name])}.\n"
            "Use fewer members, zones or days, give like buildings a count, or spread it with --ray ADDRESS."
        )


def free_bytes() -> float:
    """What this machine, or its container, has left. Infinite where that can't be told."""
    limits = [float("inf")]
    with suppress(OSError, ValueError, AttributeError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, IndexError):
        limits.append(1024 * int(re.findall(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())[0]))
    for file in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min(limits)


def _gb(size: float) -> str:
    return f"{size / 2**30:,.1f} GB"
