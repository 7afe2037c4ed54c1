"""Keeps the baseline of `laxcosim run` beside the calibrations, so that a sweep simulates it only once."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from laxcosim.calibrate.from_model.cache import MOST_BYTES, load, store
from laxcosim.calibrate.from_model.cache_key import cache_key
from laxcosim.control.building_case import BuildingCase
from laxcosim.control.case import Case
from laxcosim.plants.base import Command, Plant, Reading, Zones
from laxcosim.plants.trace import Trace
from laxcosim.study.setup.base import BuildingSetup, Setup

# A larger entry would push many calibrations out of the cache.
_MOST_ENTRY_BYTES = MOST_BYTES // 5


class _Baseline(NamedTuple):
    zones: Zones
    step_s: int
    trace: Trace
    # The engine's own files, by name.
    files: dict[str, NDArray[np.uint8]]


class BaselineCache:
    """The baseline of one setup's period. With `outputs`, the engine's files go into that folder."""

    def __init__(self, setup: Setup, outputs: Path | None) -> None:
        self._setup, self._outputs, self._key = setup, outputs, None
        if (
            isinstance(setup, BuildingSetup)
            and setup.building.is_self_contained
            and not setup.options.no_cache
        ):
            self._key = cache_key(setup.building, [setup.period], ("baseline", bool(outputs)))
        self._found: _Baseline | None = load(self._key, (_Baseline, Zones, Reading)) if self._key else None

    @property
    def is_found(self) -> bool:
        return self._found is not None

    def plant(self) -> Plant:
        """A plant to run the baseline on. If that `is_found`, the plant serves nothing else."""
        setup = self._setup
        if self._found is None:
            return setup.plant(setup.period, self._outputs)
        setup.options.progress.note(f"Using the cached baseline of {setup.name}; --no-cache runs it afresh.")
        if self._outputs:
            self._outputs.mkdir()
            for name, content in self._found.files.items():
                (self._outputs / name).write_bytes(content.data)
        return _Playback(self._found)

    def keep(self, case: Case) -> None:
        """Store the baseline that the plant has just run."""
        if self._key and not self.is_found and isinstance(case, BuildingCase):
            paths = list(self._outputs.iterdir()) if self._outputs else []
            size = sum(path.stat().st_size for path in paths) + sum(np.size(one) * 8 for one in case.baseline)
            if size <= _MOST_ENTRY_BYTES and all(path.is_file() for path in paths):
                files = {path.name: np.fromfile(path, np.uint8) for path in paths}
                store(self._key, _Baseline(case.zones, case.timeline.step_s, case.baseline, files))


class _Playback(Plant):
    """Gives a baseline's readings again. The first also stands for the reading before it."""

    def __init__(self, baseline: _Baseline) -> None:
        self._baseline = baseline
        self.step_s, self.steps = baseline.step_s, len(baseline.trace.heat_kw)
        self._rows: Iterator[Reading] = iter(())

    @property
    def zones(self) -> Zones:
        return self._baseline.zones

    def reset(self) -> Reading:
        columns = [np.asarray(column) for column in self._baseline.trace]
        self._rows = map(Reading, *columns)
        return Reading._make(column[0] for column in columns)

    def step(self, command: Command) -> Reading:
        if command is not None:
            raise RuntimeError("A cached baseline takes no command.")
        return next(self._rows)

    def branch(self) -> AbstractContextManager[None]:
        raise RuntimeError("A cached baseline has no branches.")
