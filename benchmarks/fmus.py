"""The figures of docs/fmus.md.

python -m benchmarks.fmus saving MODEL.fmu     the default controller, by each actuation
python -m benchmarks.fmus speed MODEL.fmu      a controlled week against a bare FMPy loop, on one core
python -m benchmarks.fmus backends MODEL.fmu   FMPy against PyFMI
python -m benchmarks.fmus memory MODEL.fmu     over 1,500 resets

Times and memory are read from /proc, so `speed` and `memory` need Linux.
"""

import contextlib
import io
import os
import tempfile
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import click
import fmpy
import numpy as np
from fmpy.simulation import instantiate_fmu

import laxcosim
from laxcosim.control.record import run_controller
from laxcosim.core.clock import DAY_S, Period
from laxcosim.plants.base import Setpoints
from laxcosim.plants.fmu.job import Job
from laxcosim.plants.trace import record
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.controllers import Controllers
from laxcosim.study.setup.options import Options

PATH = click.Path(exists=True, path_type=Path)
TURN = 12


@click.command(help=__doc__)
@click.argument("figure", type=click.Choice(["saving", "speed", "backends", "memory"]))
@click.argument("model", type=PATH)
@click.option("--tariff", type=PATH, default=Path(__file__).with_name("tariff.toml"))
@click.option("--map", type=PATH)
@click.option("--start", default="01-15")
@click.option("--controller")
@click.option("--policy", type=PATH)
def main(figure: str, model: Path, **keywords: Any) -> None:
    measure = {"saving": saving, "speed": speed, "backends": backends, "memory": memory}[figure]
    measure(model, keywords | {"days": 7, "quiet": True})


def saving(model: Path, keywords: dict[str, Any]) -> None:
    for actuate in open_building(model, Options.parse(keywords)).actuations:
        result = laxcosim.run(model, actuate=actuate, **keywords)
        before, after = result.baseline, result.controlled
        print(
            f"{model.name} by {actuate}, {result.summary['controller']}: cost {before.cost:.2f} to "
            f"{after.cost:.2f} ({after.cost / before.cost - 1:+.1%}), "
            f"ATD {before.atd_k:.2f} to {after.atd_k:.2f} K"
        )


def speed(model: Path, keywords: dict[str, Any]) -> None:
    """The bare loop replays the controlled run's setpoints, so that the FMU's solver has the same work.

    The two take turns, `TURN` steps at a time, so that other work on the machine slows both alike.
    """
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    setup = BuildingSetup(model, Options.parse(keywords))
    with setup.building.plant(setup.period) as plant:
        case = setup.prepare(plant).case
        first, second = (Controllers(setup, case).make(setup.options.controller) for _ in range(2))
        trace = run_controller(case, plant, first).trace
        setpoints_c = np.concatenate([trace.heating_c, trace.cooling_c], axis=1)
        bare, bare_s = _bare_loop(model, setup.building.job(setup.period), setpoints_c), np.zeros(2)

        def take_turn(step: int, *_: Any) -> None:
            if step % TURN == 0:
                bare_s[:] -= time.perf_counter(), time.process_time()
                list(islice(bare, TURN))
                bare_s[:] += time.perf_counter(), time.process_time()

        next(bare)
        plant.reset()
        began, began_here = (time.perf_counter(), _cpu_s(plant.pid)), time.process_time()
        run_controller(case, plant, second, watcher=take_turn)
        plant.reset()
        controlled_s = np.subtract((time.perf_counter(), _cpu_s(plant.pid)), began) - bare_s
        here_s = time.process_time() - began_here - bare_s[1]
        list(bare)
    print("controlled: {:.2f} s, {:.2f} CPU s; bare: {:.2f} s, {:.2f} CPU s".format(*controlled_s, *bare_s))
    print("{:.2f} x the time, and {:.2f} x the CPU time of both processes".format(*controlled_s / bare_s))
    print(f"  of which {here_s / bare_s[1]:.2f} x in the controller's process")


def _bare_loop(model: Path, job: Job, setpoints_c: np.ndarray) -> Iterator[None]:
    """For FMI 2 co-simulation with setpoint inputs: one set, one step and one get in each round.

    It pauses before each step that follows the warm-up.
    """
    description = fmpy.read_model_description(model, validate=False)
    inputs, outputs = ([one.reference.number for one in group] for group in (job.drives, job.gauges))
    flags = [reference.number for reference, _ in job.fixed_inputs if reference.type == "Boolean"]
    flags += [reference.number for reference in job.overrides]
    reals = {
        reference.number: value
        for reference, value in job.parameters + job.fixed_inputs
        if reference.type == "Real"
    }
    rows = [[row[one.source] * one.scale + one.offset for one in job.drives] for row in setpoints_c]
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        fmu = instantiate_fmu(fmpy.extract(model, folder), description)
        fmu.setReal([*reals, *inputs], [*reals.values(), *rows[0]])
        if flags:
            fmu.setBoolean(flags, [True] * len(flags))
        fmu.setupExperiment(startTime=job.start_s)
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        for step, row in enumerate([rows[0]] * job.warm_up_steps + rows):
            if step >= job.warm_up_steps:
                yield
            fmu.setReal(inputs, row)
            fmu.doStep(job.start_s + step * job.step_s, job.step_s)
            fmu.getReal(outputs)
        fmu.freeInstance()


def _cpu_s(pid: int) -> float:
    """Of this process, and of the worker with its forks that have ended."""
    ticks = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[11:15]
    return time.process_time() + sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def backends(model: Path, keywords: dict[str, Any]) -> None:
    traces = []
    for backend in ("fmpy", "pyfmi"):
        options = Options.parse(keywords | {"fmi_backend": backend})
        building = open_building(model, options)
        with building.plant(options.period(building.own_period)) as plant:
            traces.append(
                record(plant, lambda step: Setpoints(np.array(20 + 1.5 * (step // 8 % 2)), np.array(25)))
            )
    fmpy_run, pyfmi_run = traces
    print(
        f"{model.name}: at most {np.abs(fmpy_run.temperature_c - pyfmi_run.temperature_c).max():.1g} K and "
        f"{np.abs(fmpy_run.heat_kw - pyfmi_run.heat_kw).max():.1g} kW apart"
    )


def memory(model: Path, keywords: dict[str, Any]) -> None:
    options = Options.parse(keywords)
    building = open_building(model, options)
    with building.plant(Period(options.period(building.own_period).start, 1)) as plant:
        for episode in range(1, 1501):
            plant.reset()
            for _ in range(DAY_S // 6 // plant.step_s):
                plant.step(None)
            if episode in (20, 500, 1500):
                sizes_mb = [_resident_mb(pid) for pid in (os.getpid(), plant.pid)]
                print(f"after {episode} resets: {sizes_mb[0]:.1f} MB, and {sizes_mb[1]:.1f} MB in the worker")


def _resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


if __name__ == "__main__":
    main()
