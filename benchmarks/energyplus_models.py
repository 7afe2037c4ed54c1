"""Runs many models with only -w, --start and --days, and prints what became of each.

    python -m benchmarks.energyplus_models archive     # ../shared/data/models.tar.xz, beside plain EnergyPlus
    python -m benchmarks.energyplus_models packaged    # the models that come with the engine

Models take turns at a summer and a winter start. Words after the collection choose models by name.
"""

import argparse
import json
import subprocess
import sys
import tarfile
import tempfile
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.plain_engine import run_plain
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
    baseline, controlled = summary["baseline"], summary["controlled"]
    zones = pd.read_csv(folder / "zones.csv")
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
    }


def run_baseline(model: Path, period: Period, engine: Path | None) -> dict[str, object]:
    try:
        with EnergyPlusBuilding(model, weather=weather_for(model), energyplus=engine).plant(period) as plant:
            kwh = record(plant).hvac_kw.sum() * plant.step_s / 3600
            return {"status": 0, "zones": len(plant.zones.names), "kwh": kwh}
    except LaxcosimError as error:
        return {"status": error.exit_status, "cause": str(error)}


def against_plain(model: Path, period: Period, kwh: float, folder: Path) -> dict[str, object]:
    """The user's own file is the reference, unless it had to be changed to run on this engine."""
    weather = weather_for(model)
    building = EnergyPlusBuilding(model, weather=weather)
    moved = any("private copy" in note and "no field" not in note for note in building.warnings)
    if moved:
        building.write_replay(period, None, folder)
        model = folder / f"{building.name}.idf"
    plain_kwh = run_plain(model, weather, folder, (period.start, period.days)).electricity_kwh
    return {
        "plain_%": 100 * (kwh - plain_kwh) / (plain_kwh or 1.0),
        "plain_ran": "copy" if moved else "file",
    }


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
    options = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        if options.collection == "archive":
            with tarfile.open(ARCHIVE) as archive:
                archive.extractall(scratch)
            models = sorted(Path(scratch).glob("models/*/*"))
        else:
            package = options.energyplus / "pyenergyplus" if options.energyplus else bundled_package()
            models = sorted(package.glob("data/model/*.idf"))
        for number, model in enumerate(models):
            name = f"{model.parent.name}/{model.stem}"
            if options.words and not any(word in name for word in options.words):
                continue
            period = Period(STARTS[number % 2], options.days)
            with tempfile.TemporaryDirectory() as work:
                if options.baseline_only:
                    row = run_baseline(model, period, options.energyplus)
                else:
                    row = run_command(model, period, Path(work, "run"), options.energyplus)
                if row["status"] == 0 and options.collection == "archive" and not options.energyplus:
                    row |= against_plain(model, period, row["kwh"], Path(work, "reference"))
            rows.append({"model": name, "start": f"{period.start:%m-%d}", **row})
            print(rows[-1], file=sys.stderr, flush=True)
    summarise(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
