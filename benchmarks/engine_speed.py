"""What control and resets cost beside the bare engine, on the medium reference office. Linux only.

Run from the checkout: python -m benchmarks.engine_speed FIGURE, where that is `year` or `stepping` with
[DAYS [ROUNDS]], `starts` with [MODEL [EPISODES]], `reset` or `episodes`.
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

import laxcosim
from laxcosim.calibrate.from_model.identify import identify
from laxcosim.control.building_case import BuildingCase
from laxcosim.control.record import run_controller
from laxcosim.core.clock import Period
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.plants.trace import record
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.controllers import Controllers
from laxcosim.study.setup.options import Options

ROOT = Path(__file__).resolve().parents[1]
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
# From the end of warm-up to the last step. With "quiet", the model's own outputs are left out.
STEPPING = """
import pathlib, re, sys, time
from pyenergyplus.api import EnergyPlusAPI
if sys.argv[2] == "quiet":
    text = re.sub("!.*", "", pathlib.Path("in.idf").read_text())
    pathlib.Path("in.idf").write_text(re.sub(r"(?i)(?<=;)\\s*Output:[^;]*;", "", text))
api = EnergyPlusAPI()
state, first, last = api.state_manager.new_state(), [], []
def mark(into):
    def callback(_):
        into[:] = time.perf_counter(), time.process_time()
    return callback
api.runtime.set_console_output_status(state, False)
api.runtime.callback_after_new_environment_warmup_complete(state, mark(first))
api.runtime.callback_end_zone_timestep_after_zone_reporting(state, mark(last))
assert not api.runtime.run_energyplus(state, ["-w", sys.argv[1], "in.idf"])
print(last[0] - first[0], last[1] - first[1])
"""
ZONES = {"observation": "zones", "action": "setpoints"}


def write_model(folder: str, period: Period) -> None:
    days = [str(period.start), str(period.last)]
    subprocess.run([sys.executable, "-c", SWITCH_ON, MODEL, *days], cwd=folder, check=True)


def bare_engine(period: Period) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak MB of the model as shipped, with its weather run switched on."""
    with tempfile.TemporaryDirectory() as folder:
        write_model(folder, period)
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


def family_cpu_s() -> float:
    """Of this process and of all its descendants, ended or not."""
    fields = [
        Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in descendants(os.getpid())
    ]
    return cpu_s() + sum(int(ticks) for own in fields for ticks in own[11:15]) / os.sysconf("SC_CLK_TCK")


def family_mb() -> float:
    return sum(status_mb(pid, "Pss:", "smaps_rollup") for pid in (os.getpid(), *descendants(os.getpid())))


def one_pass(setup: BuildingSetup, case: BuildingCase, controller: str | None) -> tuple[float, ...]:
    """As `bare_engine`, then the CPU seconds of the engine's process. With no controller, it is a baseline.

    The engine's start-up, the site's preparation and the engine's own files are part of it.
    """
    case = replace(case)
    gc.collect()
    Path("/proc/self/clear_refs").write_text("5")
    engine_mb, began, began_cpu, began_here = [0.0], time.perf_counter(), cpu_s(), time.process_time()
    with tempfile.TemporaryDirectory() as folder, setup.building.plant(setup.period, Path(folder)) as plant:
        [worker], calls = descendants(os.getpid()), iter(range(plant.steps))

        def watch_memory(_: float) -> None:
            if next(calls) == plant.steps - 2:
                engine_mb[0] = status_mb(worker, "VmHWM")

        if controller:
            run_controller(case, plant, Controllers(setup, case).make(controller), watch_memory)
        else:
            record(plant, advance=watch_memory)
    used_s, total_mb = cpu_s() - began_cpu, status_mb(os.getpid(), "VmHWM") + engine_mb[0]
    return time.perf_counter() - began, used_s, total_mb, used_s - (time.process_time() - began_here)


def office(days: str) -> BuildingSetup:
    return BuildingSetup(MODEL, Options(weather=WEATHER, start=date(2017, 1, 1), days=int(days), quiet=True))


def fill_caches(days: str) -> None:
    setup = office(days)
    identify(setup.building, setup.period)
    laxcosim.run(ROOT / "examples" / "office.idf", days=2, quiet=True)


def year(days: str = "365", rounds: str = "1") -> None:
    """Pinned to one core. `llf` without a cap plans nothing, and the baseline has no site at all."""
    # In a process of its own, so that the memory that compiling and calibrating take does not count.
    subprocess.run(
        [sys.executable, "-m", "benchmarks.engine_speed", "fill_caches", days], cwd=ROOT, check=True
    )
    setup = office(days)
    with setup.building.plant(setup.period) as plant:
        case = setup.prepare(plant).case
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    found: dict[str | None, list[tuple[float, ...]]] = {"rl": [], "llf": [], None: []}
    for _ in range(int(rounds)):
        bare_s, bare_cpu_s, bare_mb = bare_engine(setup.period)
        print(f"bare: {bare_s:.1f} s, {bare_cpu_s:.1f} CPU s, {bare_mb:.0f} MB", flush=True)
        for name, ratios in found.items():
            wall_s, used_s, total_mb, engine_s = one_pass(setup, case, name)
            ratios.append((wall_s / bare_s, used_s / bare_cpu_s, engine_s / bare_cpu_s, total_mb - bare_mb))
            print(f"{name or 'baseline'}: {wall_s:.1f} s, {used_s:.1f} CPU s, {total_mb:.0f} MB", flush=True)
    for name, ratios in found.items():
        wall, cpu, engine, more_mb = np.median(ratios, axis=0)
        print(
            f"{name or 'baseline'}: {wall:.2f} x the time, {cpu:.2f} x the CPU time "
            f"({engine:.2f} x in the engine's process), {more_mb:.0f} MB more"
        )


def environment(days: int, version: int = 0, **keywords: Any) -> Any:
    import gymnasium

    case = {"model": MODEL, "weather": WEATHER, "start": DAY.start, "days": days}
    return gymnasium.make(f"laxcosim/Laxity-v{version}", **case | keywords)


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
                    family, memory_mb = [os.getpid(), *descendants(os.getpid())], family_mb()
                    disk = sum(path.stat().st_size for path in Path(folder).rglob("*"))
                    print(
                        f"after {number}: {memory_mb:.0f} MB, {len(family)} processes, {disk} bytes on disk"
                    )
        print(f"closed: {len(descendants(os.getpid()))} processes, {len(list(Path(folder).iterdir()))} files")


def timed_episode(env: Any, actions: np.ndarray) -> tuple[float, float, float]:
    """Of a reset and these steps: seconds, CPU seconds, and the part of those in the engine's process."""
    began_cpu, began_here, began = family_cpu_s(), time.process_time(), time.perf_counter()
    env.reset()
    for action in actions:
        env.step(action)
    wall_s, here_s = time.perf_counter() - began, time.process_time() - began_here
    used_s = family_cpu_s() - began_cpu
    return wall_s, used_s, used_s - here_s


def stepping(days: str = "14", rounds: str = "5") -> None:
    """An episode of Laxity-v1 beside the bare engine's steps. Actions of 0 give the engine the same work."""
    period, found = Period(DAY.start, int(days)), []
    with environment(period.days, 1, **ZONES) as env:
        actions = np.zeros((48 * period.days, *env.action_space.shape), np.float32)
        timed_episode(env, actions)
        for _ in range(int(rounds)):
            found.append([timed_episode(env, actions)])
            with tempfile.TemporaryDirectory() as folder:
                write_model(folder, period)
                for outputs in ("shipped", "quiet"):
                    words = [sys.executable, "-c", STEPPING, WEATHER, outputs]
                    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True)
                    wall_s, used_s = map(float, done.stdout.split()[-2:])
                    found[-1].append((wall_s, used_s, used_s))
    ours, *bare = np.swapaxes(found, 0, 1)
    print("episode: {:.2f} s, {:.2f} CPU s, {:.2f} in the engine".format(*np.median(ours, axis=0)))
    for name, own in zip(("as shipped", "with no outputs"), bare, strict=True):
        wall, cpu, engine = np.median(ours / own, axis=0)
        print(f"{wall:.2f} x the time and {cpu:.2f} x the CPU time of the bare engine's steps {name}")
        print(f"  of which {engine:.2f} x in the engine's process")


def starts(model: str | Path = MODEL, count: str = "500") -> None:
    """One-day episodes of Laxity-v1 from four drawn starts, in turn with resets of a fixed one."""
    days = ["07-10", "07-11", "07-12", "07-13"]
    own = ZONES | {"model": model}
    with environment(1, 1, start=days, **own) as drawn, environment(1, 1, **own) as fixed:
        actions = np.random.default_rng(0).uniform(-1, 1, (48, *fixed.action_space.shape))
        for day in days:
            drawn.reset(seed=0, options={"start": day})
        resets: dict[Any, list[tuple[float, float]]] = {drawn: [], fixed: []}
        for number in range(1, int(count) + 1):
            for env in (drawn, fixed) if number <= 50 else (drawn,):
                began_cpu, began = family_cpu_s(), time.perf_counter()
                env.reset()
                resets[env].append((time.perf_counter() - began, family_cpu_s() - began_cpu))
                for action in actions:
                    env.step(action)
            if number in (50, int(count)):
                print(
                    f"after {number}: {family_mb():.0f} MB, {len(descendants(os.getpid()))} child processes"
                )
    for name, env in (("drawn", drawn), ("fixed", fixed)):
        wall_ms, cpu_ms = 1000 * np.transpose(resets[env][:50])
        print(
            f"{name} start: a reset takes {np.median(wall_ms):.1f} ms, and {cpu_ms.mean():.1f} ms of CPU time"
        )


if __name__ == "__main__":
    runs = {run.__name__: run for run in (year, reset, episodes, stepping, starts, fill_caches)}
    runs[sys.argv[1]](*sys.argv[2:])
