"""Fleets: one cap against separate shares, two cores against one, the cost of a member, and a million zones.

Run from the checkout: python -m benchmarks.fleets cap|cores|cost|million
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import laxcosim
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.study.fleet.memory import member_bytes
from laxcosim.study.fleet.setup import FleetSetup
from laxcosim.study.run import RunResult
from laxcosim.study.setup.controllers import Controllers
from laxcosim.study.setup.options import Options

DATA = bundled_package() / "data"
WEATHER = DATA / "weather" / "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
WEEK = {"weather": WEATHER, "start": "2017-07-10", "days": 7, "tariff": Path(__file__).parent / "tariff.toml"}
FIVE = ("SmallOffice", "MediumOffice", "StripMall", "MidriseApartment", "PrimarySchool")


def model(name: str) -> Path:
    return DATA / "model" / f"RefBldg{name}New2004_Chicago.idf"


def write_fleet(folder: Path, members: list[dict]) -> Path:
    lines = [
        line
        for member in members
        for line in (
            "[[member]]",
            *(f"{key} = {json.dumps(value, default=str)}" for key, value in member.items()),
        )
    ]
    (folder / "fleet.toml").write_text("\n".join(lines), encoding="utf-8")
    return folder / "fleet.toml"


def added_k(result: RunResult) -> float:
    return result.controlled.atd_k - result.baseline.atd_k


def cap(folder: Path) -> None:
    """Each building is calibrated once, so that all the runs differ in the cap alone."""
    options, members = WEEK | {"controller": "llf", "quiet": True}, []
    for name in FIVE:
        days = {key: WEEK[key] for key in ("weather", "start", "days")}
        if not (rc := folder / name / "rc.json").exists():
            laxcosim.fit_rc(model(name), output_directory=rc.parent, quiet=True, **days)
        members.append({"name": name, "model": model(name), "rc": rc})
    fleet = write_fleet(folder, members)
    together = laxcosim.run(fleet, cap="93%", **options)
    cap_kw, table = together.summary["cap_kw"], together.members
    rows = {"one cap": (together.controlled.peak_kw / cap_kw, added_k(together))}
    shares = table["baseline_peak_kw"] / table["baseline_peak_kw"].sum()
    for title, caps in (
        ("shares of it, by peak", shares * cap_kw),
        ("93% of each peak", ["93%"] * len(FIVE)),
    ):
        alone = [
            laxcosim.run(one["model"], rc=one["rc"], cap=own, **options)
            for one, own in zip(members, caps, strict=True)
        ]
        sum_kw = sum(one.timeseries.resample("30min", on="time")["controlled_kw"].mean() for one in alone)
        rows[title] = sum_kw.max() / cap_kw, np.average([*map(added_k, alone)], weights=table["area_m2"])
    print(pd.DataFrame(rows, index=["peak / cap", "added ATD, K"]).T.round(4).to_string())
    on_ray = laxcosim.run(fleet, cap="93%", ray="local", **options)
    print(
        f"Cost on Ray over that without, less 1: {on_ray.controlled.cost / together.controlled.cost - 1:.1e}"
    )


def timed(*arguments: object, cpus: set[int] | None = None) -> tuple[float, float]:
    """A whole `laxcosim run`: its seconds, and the most MB that all its processes held at once."""
    words = [sys.executable, "-m", "laxcosim", "run", "--quiet", *map(str, arguments)]
    started, most_mb = time.perf_counter(), 0.0
    pin = (lambda: os.sched_setaffinity(0, cpus)) if cpus else None
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, preexec_fn=pin) as process:
        while process.poll() is None:
            most_mb = max(most_mb, 0.0 if cpus else held_mb(process.pid))
            time.sleep(0.1)
    assert process.returncode == 0
    return time.perf_counter() - started, most_mb


def family(pid: int) -> list[int]:
    children = []
    for file in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            children += map(int, file.read_text().split())
    return [pid, *(one for child in children for one in family(child))]


def held_mb(pid: int) -> float:
    """Of a process and all below it, with pages that they share counted once."""
    total_kb = 0
    for one in family(pid):
        with suppress(OSError, IndexError):
            total_kb += int(Path(f"/proc/{one}/smaps_rollup").read_text().split("Pss:")[1].split()[0])
    return total_kb * 1.024e-3


def busy_s(pid: int) -> float:
    """The processor time of a process and all below it, with that of their children that have ended."""
    ticks = 0
    for one in family(pid):
        with suppress(OSError):
            ticks += sum(map(int, Path(f"/proc/{one}/stat").read_text().rpartition(")")[2].split()[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def cores(folder: Path) -> None:
    flags = [word for key, value in WEEK.items() for word in (f"--{key}", value)]
    words = [*[model("SmallOffice")] * 8, *flags, "--controller", "llf", "--cap", "93%", "-d", folder]
    cpus = sorted(os.sched_getaffinity(0))
    one_s, two_s = (timed(*words, cpus=set(cpus[:count]))[0] for count in (1, 2))
    print(
        f"Eight offices: {one_s:.1f} s on one core, {two_s:.1f} s on two, {one_s / two_s:.2f} times as fast"
    )


def spent(models: list[Path], ray: str | None = None) -> dict[str, float]:
    """The processor time and memory of a fleet's week. The aggregator is this process."""
    setup, here = FleetSetup(models, Options(**WEEK, cap="93%", ray=ray, quiet=True)), os.getpid()
    before_mb, marks = held_mb(here), [(busy_s(here), time.process_time())]
    with setup.plant(setup.period) as plant:
        case = setup.prepare(plant).case
        marks.append((busy_s(here), time.process_time()))
        Controllers(setup, case).play("llf", plant)
        marks.append((busy_s(here), time.process_time()))
        running_mb = held_mb(here) - before_mb
    (start_s, start_own_s), (control_s, own_s) = np.diff(marks, axis=0)
    return {
        "zones": sum(case.zones),
        "start and calibration, s": start_s - start_own_s,
        "control, s": control_s - own_s,
        "aggregator, s": own_s,
        "MB in control": running_mb,
        "estimated MB": sum(member_bytes(one.entry, WEEK["days"]) for one in setup.members) / 1e6,
    }


def cost(folder: Path) -> None:
    """On one core, as in a busy cluster. With a core to spare, waiting would count as processor time."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
    rows = {name: spent([model(name)]) for name in ("SmallOffice", "MediumOffice", "PrimarySchool")}
    print(pd.DataFrame(rows).T.round(1).to_string())
    # The aggregator's work does not depend on what a member simulates.
    one_s, four_s = (
        spent([write_fleet(folder, [{"count": 30, "step_min": 10}] * count)], "local")["aggregator, s"]
        for count in (1, 4)
    )
    print(f"On Ray, each further member costs the aggregator {(four_s - one_s) / 3:.2f} s a week")


def million(folder: Path) -> None:
    for zones in (10_000, 100_000, 1_000_000):
        fleet = write_fleet(folder, [{"count": zones}])
        wall_s, most_mb = timed(fleet, "-w", WEATHER, "--days", 1, "--cap", "90%", "-d", folder / "out")
        report_mb = (folder / "out" / "report.html").stat().st_size / 1e6
        print(
            f"A day of {zones:,} zones: {wall_s:.0f} s, {most_mb:.0f} MB, and a report of {report_mb:.2f} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {one.__name__: one for one in (cap, cores, cost, million)}[sys.argv[1]](Path(scratch))
