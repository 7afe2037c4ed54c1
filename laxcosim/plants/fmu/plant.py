"""An FMU in a worker process, behind the plant contract."""

import math
import pickle
import struct
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Period
from laxcosim.plants.base import Command, Reading, Zones
from laxcosim.plants.fmu import archive
from laxcosim.plants.fmu.job import FMU_FOLDER, JOB_FILE, PULSE, Job
from laxcosim.plants.fmu.readings import Readings
from laxcosim.plants.process import LOG, Worker
from laxcosim.plants.remote import RemotePlant
from laxcosim.plants.scratch import Scratch

_QUOTED_LINES = 8
_QUOTED_BYTES = 2000


class _PulsingWorker(Worker):
    """Holds each step of the tuning and the warm-up to the limit on a step."""

    def __init__(self, folder: Path, step_limit_s: float) -> None:
        super().__init__("laxcosim.plants.fmu.worker", {}, folder)
        self._step_limit_s = step_limit_s
        self.start_up_time_s = math.nan

    def receive(self, limit_s: float) -> bytes:
        payload = super().receive(limit_s)
        while payload.startswith(PULSE) and len(payload) == len(PULSE) + 8:
            (self.start_up_time_s,) = struct.unpack("d", payload.removeprefix(PULSE))
            payload = super().receive(limit_s if math.isnan(self.start_up_time_s) else self._step_limit_s)
        self.start_up_time_s = math.nan
        return payload


class FmuPlant(RemotePlant):
    """`tell` is given what the worker found out about the FMU."""

    def __init__(
        self,
        path: Path,
        period: Period,
        job: Job,
        zones: Zones,
        readings: Readings,
        *,
        limit_s: float,
        tell: Callable[[dict[str, Any]], None],
    ) -> None:
        self._zones, self._readings, self._tell = zones, readings, tell
        self._scratch = Scratch()
        archive.unpack(path, self._scratch.path / FMU_FOLDER)
        (self._scratch.path / JOB_FILE).write_bytes(pickle.dumps(job))
        super().__init__(f"the FMU {path.name}", period, job.step_s, snapshots=True, limit_s=limit_s)

    @property
    def zones(self) -> Zones:
        return self._zones

    def reset(self) -> Reading:
        # Only the worker can tell whether the FMU's state can be saved or forked.
        self.snapshots = self.facts["snapshots"] != "cold"
        self._tell(self.facts)
        return super().reset()

    def start_worker(self) -> Worker:
        self._latest = _PulsingWorker(self._scratch.path, self.limit_s)
        return self._latest

    def encode(self, command: Command) -> Floats:
        return self._readings.encode(command)

    def decode(self, values: Floats) -> Reading:
        return self._readings.decode(values)

    def variables(self) -> dict[str, float]:
        return self._readings.variables()

    def kpis(self) -> dict[str, float]:
        return self._readings.kpis()

    def engine_log(self) -> str:
        lines = []
        if not math.isnan(time_s := self._latest.start_up_time_s):
            reached = datetime(self.period.start.year, 1, 1) + timedelta(seconds=time_s)
            lines.append(f"Its simulated time was {reached:%Y-%m-%d %H:%M} ({time_s:.0f} s).")
        with (self._scratch.path / LOG).open("rb") as log:
            log.seek(max(log.seek(0, 2) - _QUOTED_BYTES, 0))
            said = [line for line in log.read().decode(errors="replace").splitlines() if line.strip()]
        if said:
            lines += ["Its log ends:", *(f"  {line.strip()}" for line in said[-_QUOTED_LINES:])]
        return "\n".join(lines)

    def close(self) -> None:
        super().close()
        self._scratch.close()
