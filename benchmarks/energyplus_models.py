"""Runs many models with only -w, --start and --days, and prints what became of each.

    python -m benchmarks.energyplus_models archive     # ../shared/data/models.tar.xz, beside plain EnergyPlus
    python -m benchmarks.energyplus_models packaged    # the models that come with the engine

Models take turns at a summer and a winter start. Words after the collection choose models by name.
With --cache, the calibration experiments and plain EnergyPlus's results are kept and reused, runs go through
`laxcosim.run` and write no files, and a sweep that was stopped carries on unless the package has changed.
"""

import argparse
import hashlib
import json
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
import traceback
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

import laxcosim
from benchmarks.plain_engine import run_plain
from laxcosim.calibrate.from_model.identify import fit, identify
from laxcosim.calibrate.rcfile import write_rc
from laxcosim.core.clock import Period
from laxcosim.errors import LaxcosimError
from laxcosim.plants.energyplus.building import EnergyPlusBuilding
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.plants.trace import record

ARCHIVE = Path(__file__).resolve().parents[2] / "shared" / "data" / "models.tar.xz"
STARTS = (date(2017, 7, 10), date(2017, 1, 9))
BAND_K = 1.5


def weather_for(model: Path) -> Path:
    city = "Denver" if "Denver" in model.name else "Chicago"
    return next((bundled_package() / "data" / "weather").glob(f"*{city}*.epw"))


def kept(folder: Path | None, name: str, make: Callable[[], Any]) -> Any:
    if folder is None:
        return make()
    path = folder / f"{name}.pickle"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(pickle.dumps(make()))
        path.with_suffix(".part").replace(path)
    return pickle.loads(path.read_bytes())


@cache
def package_hash() -> str:
    files = sorted(Path(laxcosim.__file__).parent.rglob("*"))
    content = b"".join(file.read_bytes() for file in files if file.suffix in (".py", ".json", ".toml"))
    return hashlib.sha256(content).hexdigest()[:12]


def run_command(model: Path, period: Period, folder: Path, engine: Path | None) -> dict[str, object]:
    command = [sys.executable, "-m", "laxcosim", "run", model, "-w", weather_for(model), "-d", folder]
    command += [
        "--start",
        str(period.start),
        "--days",
        str(period.days),
        *(["--energyplus", engine] if engine else []),
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        return {"status": done.returncode, "cause": done.stderr[done.stderr.rfind("Error") :].strip()}
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return figures(summary, pd.read_csv(folder / "zones.csv"))


def run_cached(
    model: Path, period: Period, folder: Path, engine: Path | None, store: Path
) -> dict[str, object]:
    weather = weather_for(model)
    building = EnergyPlusBuilding(model, weather=weather, energyplus=engine)

    def experiment() -> tuple:
        found = identify(building, period)
        return found.experiments, found.zones, round(found.validation.step_h * 3600)

    experiments, zones, step_s = kept(store, "experiments", experiment)
    calibration, validation = fit(experiments, zones, step_s, building.weather)
    write_rc(rc := folder / "rc.json", calibration)
    days = {"start": period.start, "days": period.days}
    result = laxcosim.run(model, weather=weather, energyplus=engine, rc=rc, quiet=True, **days)
    return figures(result.summary | {"calibration": validation.overall(zones.weights)}, result.zones)


def figures(summary: dict[str, Any], zones: pd.DataFrame) -> dict[str, object]:
    baseline, controlled = summary["baseline"], summary["controlled"]
    low_c, high_c = zones["preferred_low_c"] - BAND_K, zones["preferred_high_c"] + BAND_K
    setpoints_c = zones[["heating_setpoint_c", "cooling_setpoint_c"]]
    outside_k = pd.concat([setpoints_c.rsub(low_c, axis=0), setpoints_c.sub(high_c, axis=0)], axis=1)
    return {
        "status": 0,
        "zones": summary["zones"],
        "kwh": baseline["electricity_kwh"],
        "cost_%": 100 * (controlled["cost"] / baseline["cost"] - 1) if baseline["cost"] else 0.0,
        "atd_k": baseline["atd_k"],
        "added_atd_k": controlled["atd_k"] - baseline["atd_k"],
        "outside_band_k": max(0.0, outside_k.max(axis=None)),
        "rmse_24h_k": summary["calibration"]["rmse_24h_k"],
    }


def run_baseline(model: Path, period: Period, engine: Path | None) -> dict[str, object]:
    with EnergyPlusBuilding(model, weather=weather_for(model), energyplus=engine).plant(period) as plant:
        kwh = record(plant).hvac_kw.sum() * plant.step_s / 3600
        return {"status": 0, "zones": len(plant.zones.names), "kwh": kwh}


def plain_kwh(model: Path, period: Period, folder: Path) -> tuple[float, str]:
    """The user's own file is the reference, unless it had to be changed to run on this engine."""
    weather = weather_for(model)
    building = EnergyPlusBuilding(model, weather=weather)
    moved = any("private copy" in note and "no field" not in note for note in building.warnings)
    if moved:
        building.write_replay(period, None, folder)
        model = folder / f"{building.name}.idf"
    found = run_plain(model, weather, folder, (period.start, period.days))
    return found.electricity_kwh, "copy" if moved else "file"


def try_model(options: argparse.Namespace, number: int, model: Path) -> dict[str, object]:
    name, period = f"{model.parent.name}/{model.stem}", Period(STARTS[number % 2], options.days)
    engine = options.energyplus
    store = (
        options.cache and options.cache / (engine.name if engine else "bundled") / name / f"{period.days}d"
    )

    def measure(work: Path) -> dict[str, object]:
        try:
            if options.baseline_only:
                row = run_baseline(model, period, engine)
            elif store:
                row = run_cached(model, period, work, engine, store)
            else:
                row = run_command(model, period, work / "run", engine)
        except LaxcosimError as error:
            return {"status": error.exit_status, "cause": str(error)}
        if row["status"] == 0 and options.collection == "archive" and not engine:
            kwh, ran = kept(store, "plain", partial(plain_kwh, model, period, work / "reference"))
            row |= {"plain_%": 100 * (row["kwh"] - kwh) / (kwh or 1.0), "plain_ran": ran}
        return row

    with tempfile.TemporaryDirectory() as work:
        rows = None if options.baseline_only else store
        try:
            row = kept(rows, f"row-{package_hash()}", partial(measure, Path(work)))
        except Exception as error:
            row = {"status": 1, "cause": "".join(traceback.format_exception(error, limit=-3))}
    row = {"model": name, "start": f"{period.start:%m-%d}", **row}
    print(row, file=sys.stderr, flush=True)
    return row


def summarise(table: pd.DataFrame) -> None:
    ran = (
        table[table["status"] == 0].drop(columns=["status", "cause"], errors="ignore").astype({"zones": int})
    )
    print(ran.to_string(index=False, float_format="{:.3f}".format))
    for row in table[table["status"] != 0].itertuples():
        print(f"\n{row.model}: status {row.status}\n{row.cause}")
    counted = table[~table["model"].str.startswith("awkward/")]
    print(f"\nRan, awkward ones aside: {(counted['status'] == 0).sum()} of {len(counted)}")
    for column in {"plain_%", "outside_band_k"} & set(ran):
        print(f"Largest {column}: {ran[column].abs().max():.2g}")
    if "cost_%" in ran:
        print(f"Median cost: {ran['cost_%'].median():+.1f}%, at {ran['added_atd_k'].median():+.3f} K of ATD")
        print("Cost rose:", ", ".join(ran.loc[ran["cost_%"] > 0.05, "model"]) or "nowhere")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("collection", choices=("archive", "packaged"))
    parser.add_argument("words", nargs="*")
    parser.add_argument("--days", type=int, default=2)
    parser.add_argument("--energyplus", type=Path, help="another engine; `packaged` then takes its models")
    parser.add_argument("--baseline-only", action="store_true", help="no calibration and no control")
    parser.add_argument(
        "--cache", type=Path, help="a folder; empty it when the plant or its excitation changes"
    )
    parser.add_argument("--jobs", type=int, default=min(os.cpu_count() or 1, 4), help="models to run at once")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.collection == "archive":
            with tarfile.open(ARCHIVE) as archive:
                archive.extractall(scratch)
            models = sorted(Path(scratch).glob("models/*/*"))
        else:
            package = options.energyplus / "pyenergyplus" if options.energyplus else bundled_package()
            models = sorted(package.glob("data/model/*.idf"))
        chosen = {
            number: model
            for number, model in enumerate(models)
            if any(word in f"{model.parent.name}/{model.stem}" for word in options.words or [""])
        }
        with ProcessPoolExecutor(options.jobs) as pool:
            rows = list(pool.map(partial(try_model, options), chosen, chosen.values()))
    summarise(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
