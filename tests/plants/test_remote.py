import os
import signal
import subprocess
import sys
import time
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from laxcosim import EngineError
from laxcosim.core.clock import Period
from laxcosim.plants import process
from laxcosim.plants.scratch import Scratch
from laxcosim.plants.trace import record
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options
from tests.kit import OFFICE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds processes in /proc")
DAYS = Period(date(2017, 7, 10), 2)


def group(leader):
    """The live processes of a worker and its branches."""
    members = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, owner = path.read_text().rsplit(")", 1)[1].split()[:3]
        except OSError:
            continue
        if int(owner) == leader and state != "Z":
            members.append(int(path.parent.name))
    return members


def gone(leader):
    for _ in range(200):
        if not group(leader):
            return True
        time.sleep(0.05)
    return False


@pytest.fixture
def plant():
    with open_building(OFFICE, Options()).plant(DAYS) as plant:
        yield plant


def test_a_branch_of_a_snapshot_repeats_a_cold_run_that_keeps_its_files(plant, tmp_path):
    record(plant)
    with open_building(OFFICE, Options()).plant(DAYS, tmp_path) as cold:
        assert all(map(np.array_equal, record(cold), record(plant)))


@pytest.mark.parametrize("victim", [0, -1], ids=["snapshot", "branch"])
def test_a_killed_engine_is_an_error_and_the_next_reset_restarts_it(plant, victim):
    plant.reset()
    first, leader = plant.step(None), plant.pid
    os.kill(sorted(group(leader), key=lambda pid: pid != leader)[victim], signal.SIGKILL)
    with pytest.raises(EngineError, match=r"simulated time 2017-07-1.*signal 9"):
        for _ in range(plant.steps - 1):
            plant.step(None)
    assert gone(leader)
    plant.reset()
    assert np.array_equal(plant.step(None).temperature_c, first.temperature_c)


def test_a_hung_engine_is_an_error(plant):
    plant.reset()
    leader, plant.limit_s = plant.pid, 0.5
    os.killpg(leader, signal.SIGSTOP)
    with pytest.raises(EngineError, match="hung"):
        plant.step(None)
    assert gone(leader)


def test_resets_leave_no_process_and_no_file_behind(plant):
    def footprint():
        record(plant)
        plant.reset()
        files = Path(f"/proc/{plant.pid}/cwd").resolve().rglob("*")
        return len(group(plant.pid)), sum(path.stat().st_size for path in files)

    assert footprint() == footprint() == footprint()
    leader, folder = plant.pid, Path(f"/proc/{plant.pid}/cwd").resolve()
    plant.close()
    assert gone(leader)
    assert not folder.exists()


def test_a_parent_killed_outright_leaves_no_engine_and_the_next_run_clears_its_folder(tmp_path):
    script = f"""
import os, signal
from laxcosim.study.setup.buildings import Options, open_building
building = open_building({str(OFFICE)!r}, Options())
plant = building.plant(building.own_period)
plant.reset()
print(plant.pid, flush=True)
os.kill(os.getpid(), signal.SIGKILL)
"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    killed = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment, check=False)
    assert gone(int(killed.stdout))
    assert list(tmp_path.iterdir())
    later = f"from {Scratch.__module__} import Scratch; Scratch()"
    subprocess.run([sys.executable, "-c", later], env=environment, check=True)
    assert not list(tmp_path.iterdir())


def test_an_engine_killed_for_a_stop_is_not_taken_for_one_that_died(plant, monkeypatch):
    monkeypatch.setattr(process, "_WORKERS", {plant._worker})
    process.kill_workers()
    with pytest.raises(KeyboardInterrupt):
        plant.reset()
