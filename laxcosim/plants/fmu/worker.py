"""The worker process: tunes the thermostat, warms the FMU up, and then takes a step for each command."""

import math
import os
import pickle
import struct
import sys
from array import array
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.plants.channel import Channel, Message, send
from laxcosim.plants.fmu.backend import RefusalError, is_fatal
from laxcosim.plants.fmu.job import FMU_FOLDER, JOB_FILE, PULSE, Job
from laxcosim.plants.fmu.loading import load_instance
from laxcosim.plants.fmu.simulation import Simulation
from laxcosim.plants.fmu.thermostat import Thermostat
from laxcosim.plants.fmu.tuning import tune

_LOG = 2


class FmuChannel(Channel):
    """Branches by the FMU's saved state once `saving` is set, and by fork until then."""

    saving: Simulation | None = None

    def __init__(self) -> None:
        super().__init__()
        self.starting = True
        self._saved: list[tuple[Any, int]] = []

    def pulse(self, time_s: float) -> None:
        """During start-up, show that the FMU is getting on, so that each of its steps has a time limit."""
        if self.starting:
            send(self._output, Message.DONE, PULSE + struct.pack("d", time_s))

    def enter_branch(self) -> None:
        if not self.saving:
            return super().enter_branch()
        self._saved.append((self.saving.save(), os.lseek(_LOG, 0, os.SEEK_CUR)))

    def leave_branch(self) -> None:
        if not self.saving:
            return super().leave_branch()
        saved, log_bytes = self._saved.pop()
        self.saving.restore(saved)
        os.ftruncate(_LOG, os.lseek(_LOG, log_bytes, os.SEEK_SET))


def serve(channel: FmuChannel, job: Job) -> None:
    def start(thermostat: Thermostat | None = None) -> Simulation:
        channel.pulse(math.nan)
        return Simulation(
            job, partial(load_instance, job, Path(FMU_FOLDER).resolve()), thermostat, channel.pulse
        )

    thermostat, facts = tune(job, start)
    if thermostat:
        # What the FMU said of a test that it failed would be mistaken for the cause of a later failure.
        os.ftruncate(_LOG, os.lseek(_LOG, 0, os.SEEK_SET))
    simulation = start(thermostat)
    saves_state = job.snapshots == "state" and job.binary.saves_state
    if saves_state and not _repeats(simulation):
        saves_state = False
        simulation.close()
        simulation = start(thermostat)
    reading = simulation.first_reading()
    for _ in range(job.warm_up_steps):
        reading = simulation.step()
    channel.starting = False
    channel.saving = simulation if saves_state else None
    forks = job.snapshots != "cold" and not job.binary.uses_tool and _can_fork()
    channel.hello(facts | {"snapshots": "state" if saves_state else "fork" if forks else "cold"})
    while (command := channel.exchange(array("d", reading.tobytes()))) is not None:
        reading = simulation.obey(np.frombuffer(command))


def _repeats(simulation: Simulation) -> bool:
    """Some FMUs that claim to save their state fail to, or leave part of it out."""
    runs = []
    try:
        for _ in range(2):
            saved = simulation.save()
            runs.append([simulation.step() for _ in range(3)])
            simulation.restore(saved)
    except Exception as error:
        if is_fatal(error):
            raise
        # An FMU that fails by itself fails again, and is reported, when it starts afresh.
        return False
    return np.array_equal(runs[0], runs[1])


def _can_fork() -> bool:
    """A fork copies neither the FMU's threads nor a simulator that it started as a process."""
    if not hasattr(os, "fork") or len(list(Path("/proc/self/task").glob("*"))) > 1:
        return False
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return True
    except AttributeError:
        return sys.platform == "darwin"
    return False


def main() -> None:
    channel = FmuChannel()
    # FMPy prints the FMU's messages, and a crash must not lose them in a buffer.
    sys.stdout = sys.stderr
    try:
        serve(channel, pickle.loads(Path(JOB_FILE).read_bytes()))
    except RefusalError as error:
        channel.fail(str(error).rstrip("."), input_at_fault=True)
    except Exception as error:
        channel.fail(f"failed: {str(error).rstrip('.') or type(error).__name__}")


if __name__ == "__main__":
    main()
