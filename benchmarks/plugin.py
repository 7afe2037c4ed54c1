"""The exported controller: python -m benchmarks.plugin agreement|year|step

agreement  the plugin in the plain program against `run`: under the exported weather, under another city's,
           and after the folder has moved
year       the time of the medium office's year with the plugin, service included, over the plain program's
step       the processor time of a served step of 100 zones, and the service's peak memory
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from datetime import date, datetime
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter

import click
import numpy as np

import laxcosim
from benchmarks.engine_speed import MODEL as MEDIUM_OFFICE
from benchmarks.plain_engine import PlainRun, _edit_idf, read_database
from benchmarks.plugin_host import HOW, plugin_host
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.tariff import read_tariff
from laxcosim.study.export import export

ROOT = Path(__file__).resolve().parents[1]
HOME = next((ROOT / "weather").glob("*.epw"))
MODELS = ("examples/office.idf", "idf/vav_reheat.idf", "idf/heat_pump_home.idf")
ZONES = 100


def other_city() -> Path:
    return (
        Path(find_spec("pyenergyplus").origin).parent
        / "data/weather/USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
    )


def run_exported(program: Path, model: Path, weather: Path, days: tuple[date, int] | None = None) -> PlainRun:
    """Runs a copy beside the model that has more outputs, and with `days` another run period."""
    copy = model.with_name("plain.idf")
    copy.write_text(_edit_idf(model.read_text(encoding="latin-1"), days), encoding="latin-1")
    output = model.with_name("plain")
    if subprocess.run([program, "-w", weather, "-d", output, copy], capture_output=True).returncode:
        raise RuntimeError((output / "eplusout.err").read_text(errors="replace"))
    return read_database(output / "eplusout.sql")


def figures(plain: PlainRun, ran) -> tuple[float, float]:
    """The cost and the ATD of a plain run, on the days and with the preferred ranges of laxcosim's `ran`."""
    period = Period(date.fromisoformat(ran.summary["start"]), ran.summary["days"])
    timeline = Timeline(period, round(3600 * plain.step_h), daylight_saving=plain.daylight_saving.to_numpy())
    cost = read_tariff(None).rates(timeline).bill(plain.hvac_kw.to_numpy(), plain.gas_kw.to_numpy()).total
    deviations_k, areas_m2 = [], []
    for name, rows in ran.zones.groupby("zone", observed=True):
        air_c = plain.temperature_c[name.upper()].to_numpy()
        outside_k = np.fmax(rows["preferred_low_c"] - air_c, air_c - rows["preferred_high_c"])
        deviations_k.append(np.fmax(outside_k, 0.0).mean())
        areas_m2.append(plain.area_m2[name.upper()])
    return cost, float(np.average(deviations_k, weights=areas_m2))


def calibration_file(folder: Path) -> Path:
    """The exported calibration, for `--rc`."""
    (folder / "rc.json").write_text(json.dumps(json.loads((folder / "controller.json").read_text())["rc"]))
    return folder / "rc.json"


def children_s() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


@click.group(help=__doc__)
@click.pass_context
def main(context: click.Context) -> None:
    context.obj = Path(context.with_resource(tempfile.TemporaryDirectory()))
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def host(work: Path) -> Path:
    if not (program := plugin_host(work / "host")):
        raise click.ClickException(f"There is no EnergyPlus that runs plugins: {HOW}.")
    return program


@main.command()
@click.argument("models", nargs=-1)
@click.pass_obj
def agreement(work: Path, models: tuple[str, ...]) -> None:
    program = host(work)
    print("model, case: cost of run, of the plugin, difference; ATD of run, of the plugin")
    for model in (ROOT / one for one in models or MODELS):
        folder = export(model, weather=HOME, output_directory=work / model.stem, quiet=True).directory
        at_home = laxcosim.run(model, weather=HOME, quiet=True)
        away = {"weather": other_city(), "quiet": True}

        def compare(case: str, plain: PlainRun, ran, name: str = model.stem) -> None:
            (cost, atd_k), own = figures(plain, ran), ran.controlled
            change = f"{cost / own.cost - 1:+.2%}"
            print(
                f"{name}, {case}: {own.cost:.2f} {cost:.2f} {change}; {own.atd_k:.3f} {atd_k:.3f}", flush=True
            )

        compare("its weather", run_exported(program, folder / model.name, HOME), at_home)
        plain = run_exported(program, folder / model.name, other_city())
        compare(
            "Chicago, the same calibration", plain, laxcosim.run(model, rc=calibration_file(folder), **away)
        )
        compare("Chicago, run calibrated there", plain, laxcosim.run(model, **away))
        moved = folder.rename(work / f"moved {model.stem}")
        compare("moved", run_exported(program, moved / model.name, HOME), at_home)


@main.command()
@click.argument("model", default=str(MEDIUM_OFFICE))
@click.option("--days", default=365)
@click.pass_obj
def year(work: Path, model: str, days: int) -> None:
    program, path = host(work), ROOT / model
    exported = export(path, weather=HOME, start="01-01", days=days, output_directory=work / "out", quiet=True)
    # A first run of the service may have to compile.
    run_exported(program, exported.model_file, HOME, (date(2017, 1, 1), 1))
    (plain := work / "plain.idf").write_text(_with_days(path, exported.model_file), encoding="latin-1")
    times_s = []
    for one in (plain, exported.model_file):
        before_s, began = children_s(), perf_counter()
        subprocess.run([program, "-w", HOME, "-d", work / one.stem, one], capture_output=True, check=True)
        times_s.append((perf_counter() - began, children_s() - before_s))
    for name, (plain_s, plugin_s) in zip(("by the clock", "in CPU time"), np.transpose(times_s), strict=True):
        print(f"{days} days {name}: {plain_s:.1f} s plain, {plugin_s:.1f} s, {plugin_s / plain_s:.2f} ×")


def _with_days(model: Path, exported: Path) -> str:
    """The user's model with the exported one's days, and its own outputs."""
    from laxcosim.plants.energyplus.building import EnergyPlusBuilding
    from laxcosim.plants.energyplus.model.idf import write_idf

    details = json.loads(exported.with_name("controller.json").read_text())["details"]
    period = Period(date.fromisoformat(details["start"]), details["days"])
    return write_idf(EnergyPlusBuilding(model, weather=HOME).models(period)[0])


@main.command()
@click.option("--saved", is_flag=True, help="Also save the state at each step.")
@click.pass_obj
def step(work: Path, saved: bool) -> None:
    """Zones go by name, with neither their heat nor a forecast, which is the slowest way."""
    rng = np.random.default_rng(0)
    zones = [
        {"name": f"zone {n}", "a_per_h": a, "b_k_per_kwh": 1.0, "preferred_c": [20 + n % 10 / 10, 25]}
        for n, a in enumerate(rng.uniform(0.05, 0.3, ZONES))
    ]
    (work / "rc.json").write_text(json.dumps({"format": 1, "zones": zones}))
    export(work / "rc.json", weather=HOME, start="01-16", days=7, output_directory=work / "out", quiet=True)
    words = [sys.executable, "-m", "laxcosim", "serve", work / "out"]
    words += ["--state", work / "state.json"] * saved
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as service:
        time, temperature_c, spent_ms = datetime(2026, 1, 28), {zone["name"]: 20.5 for zone in zones}, []
        while time < datetime(2026, 2, 4):
            request = {"time": str(time), "temperature_c": temperature_c, "power_kw": 300, "outdoor_c": 2}
            print(json.dumps(request), file=service.stdin, flush=True)
            reply = json.loads(service.stdout.readline())
            assert not reply["released"]
            time, temperature_c = (
                datetime.fromisoformat(reply["until"]).replace(tzinfo=None),
                reply["heating_c"],
            )
            spent_ms.append(int(Path(f"/proc/{service.pid}/schedstat").read_text().split()[0]) / 1e6)
        status = Path(f"/proc/{service.pid}/status").read_text()
    # The first steps load the compiled code.
    each_ms, peak_mb = np.diff(spent_ms)[4:], int(status.split("VmHWM:")[1].split()[0]) / 1024
    print(f"{ZONES} zones: {each_ms.mean():.2f} ms a step, {np.quantile(each_ms, 0.95):.2f} ms at 95%")
    print(f"peak memory: {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
