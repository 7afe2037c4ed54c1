"""What control and resets cost beside the bare engine, on the medium reference office. Linux only.

Run from the checkout: python -m benchmarks.engine_speed year [DAYS [ROUNDS]]|reset|episodes
"""

import gc
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.record import run_controller
from laxcosim.core.clock import Period
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.controllers import Controllers
from laxcosim.study.setup.options import Options

DATA = bundled_package() / "data"
MODEL = DATA / "model" / "RefBldgMediumOfficeNew2004_Chicago.idf"
WEATHER = DATA / "weather" / "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
DAY = Period(date(2017, 7, 10), 1)
# In a process of its own, so that idfkit's memory does not count as laxcosim's.
SWITCH_ON = """
import datetime, pathlib, sys
import idfkit
start, last = map(datetime.date.fromisoformat, sys.argv[2:])
document = idfkit.load_idf(sys.argv[1], preserve_formatting=True)
[control], [run] = document["SimulationControl"], document["RunPeriod"]
control.run_simulation_for_weather_file_run_periods = "Yes"
run.begin_month, run.begin_day_of_month = start.month, start.day
run.end_month, run.end_day_of_month = last.month, last.day
run.day_of_week_for_start_day = f"{start:%A}"
pathlib.Path("in.idf").write_text(idfkit.write_idf(document))
"""
BARE = """
import sys
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
assert not api.runtime.run_energyplus(api.state_manager.new_state(), sys.argv[1:])
print(*[line for line in open("/proc/self/status") if "VmHWM" in line], file=sys.stderr)
"""


def bare_engine(period: Period) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak MB of the model as shipped, with its weather run switched on."""
    with tempfile.TemporaryDirectory() as folder:
        days = [str(period.start), str(period.last)]
        subprocess.run([sys.executable, "-c", SWITCH_ON, MODEL, *days], cwd=folder, check=True)
        began, began_cpu = time.perf_counter(), cpu_s()
        words = [sys.executable, "-c", BARE, "-w", str(WEATHER), "in.idf"]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True)
        wall_s = time.perf_counter() - began
    return wall_s, cpu_s() - began_cpu, float(done.stderr.split()[-2]) / 1024


def status_mb(pid: int, key: str, file: str = "status") -> float:
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key)) / 1024


def descendants(pid: int) -> list[int]:
    children = [
        int(child)
        for path in Path(f"/proc/{pid}/task").glob("*/children")
        for child in path.read_text().split()
    ]
    return children + [one for child in children for one in descendants(child)]


def cpu_s() -> float:
    """Of this process and of its children that have ended."""
    return sum(os.times()[:4])


def controlled_pass(setup: BuildingSetup, case: BuildingCase) -> tuple[float, float, float]:
    """As `bare_engine`, with the engine's start-up, the site's preparation, and the engine's own files."""
    case = replace(case)
    gc.collect()
    Path("/proc/self/clear_refs").write_text("5")
    engine_mb, began, began_cpu = [0.0], time.perf_counter(), cpu_s()
    with tempfile.TemporaryDirectory() as folder, setup.building.plant(setup.period, Path(folder)) as plant:
        [worker], calls = descendants(os.getpid()), iter(range(plant.steps))

        def watch_memory(_: float) -> None:
            if next(calls) == plant.steps - 2:
                engine_mb[0] = status_mb(worker, "VmHWM")

        run_controller(case, plant, Controllers(setup, case).make("rl"), watch_memory)
    return time.perf_counter() - began, cpu_s() - began_cpu, status_mb(os.getpid(), "VmHWM") + engine_mb[0]


def year(days: str = "365", rounds: str = "5") -> None:
    """The two take turns, since a shared machine's speed drifts."""
    setup = BuildingSetup(MODEL, Options(weather=WEATHER, start=date(2017, 1, 1), days=int(days), quiet=True))
    with setup.building.plant(setup.period) as plant:
        case = setup.prepare(plant).case
    found = []
    for _ in range(int(rounds)):
        bare_s, bare_cpu_s, bare_mb = bare_engine(setup.period)
        wall_s, used_s, total_mb = controlled_pass(setup, case)
        found.append((wall_s / bare_s, used_s / bare_cpu_s, total_mb - bare_mb))
        print(
            f"bare {bare_s:.1f} s and {bare_mb:.0f} MB, controlled {wall_s:.1f} s and {total_mb:.0f} MB",
            flush=True,
        )
    print(
        "medians: {:.2f} x the time, {:.2f} x the CPU time, {:.0f} MB more".format(*np.median(found, axis=0))
    )


def environment(days: int) -> Any:
    import gymnasium

    return gymnasium.make("laxcosim/Laxity-v0", model=MODEL, weather=WEATHER, start=DAY.start, days=days)


def play(env: Any, steps: int) -> tuple[float, np.ndarray]:
    """Seconds that the reset took, and all that the steps returned."""
    began = time.perf_counter()
    env.reset(seed=0)
    reset_s = time.perf_counter() - began
    actions = np.random.default_rng(0).uniform(-1, 1, (steps, 2)).astype(np.float32)
    return reset_s, np.array([np.hstack(env.step(action)[:2]) for action in actions])


def reset() -> None:
    bare_s = min(bare_engine(DAY)[0] for _ in range(3))
    with environment(1) as env:
        first = play(env, 48)[1]
        later = [play(env, steps) for steps in (20, 48) * 10]
    reset_s = float(np.median([seconds for seconds, _ in later]))
    same = all(np.array_equal(seen, first[: len(seen)]) for _, seen in later)
    print(f"bare one-day run {bare_s:.2f} s, later reset {1000 * reset_s:.0f} ms: {reset_s / bare_s:.1%}")
    print(
        f"slowest reset {1000 * max(seconds for seconds, _ in later):.0f} ms; episodes repeat exactly: {same}"
    )


def episodes() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tempfile.tempdir = folder
        with environment(1) as env:
            for number in range(1, 501):
                play(env, 48)
                if number in (20, 500):
                    env.reset()
                    family = [os.getpid(), *descendants(os.getpid())]
                    memory_mb = sum(status_mb(pid, "Pss:", "smaps_rollup") for pid in family)
                    disk = sum(path.stat().st_size for path in Path(folder).rglob("*"))
                    print(
                        f"after {number}: {memory_mb:.0f} MB, {len(family)} processes, {disk} bytes on disk"
                    )
        print(f"closed: {len(descendants(os.getpid()))} processes, {len(list(Path(folder).iterdir()))} files")


if __name__ == "__main__":
    {"year": year, "reset": reset, "episodes": episodes}[sys.argv[1]](*sys.argv[2:])
