"""Calibration by experiment: its errors on held-out days, and what the cache and an `rc.json` save.

python -m benchmarks.calibration errors [WORD...]  # offices and radiant models, all or by name; FMUs by path
python -m benchmarks.calibration cache             # a first run, a repeated one, and four at once
python -m benchmarks.calibration zones             # a day of 10,000 zones from an rc.json
"""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.energyplus_models import ARCHIVE, STARTS, weather_for
from laxcosim.calibrate.from_model.identify import identify
from laxcosim.core.clock import Period
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options

ROOT = Path(__file__).resolve().parents[1]
OFFICES = ("RefBldgSmallOffice", "RefBldgMediumOffice", "RefBldgLargeOffice", "ASHRAE901_OfficeSmall")
RADIANT = ("RadLoTemp", "radiant_residential", "KivaSlab")
SHOWN = ("rmse_1h_k", "rmse_24h_k", "response_rmse_k", "response_k", "response_rmse_kw", "response_kw")


def errors(folder: Path, *words: str) -> None:
    models = [next(bundled_package().glob(f"data/model/{name}*.idf")) for name in OFFICES]
    if ARCHIVE.exists():
        with tarfile.open(ARCHIVE) as archive:
            archive.extractall(folder)
        models += [path for path in sorted(folder.glob("models/*/*")) if any(w in path.name for w in RADIANT)]
    chosen = [model for model in models if any(word in model.name for word in words or [""])]
    rows = {}
    for model in (*chosen, *(Path(word) for word in words if word.endswith(".fmu"))):
        building = open_building(model, Options(weather=weather_for(model)))
        for start in STARTS:
            found = identify(building, Period(start, 7), alone=False)
            figures = found.validation.overall(found.zones.weights)
            rows[model.stem, f"{start:%B}"] = {"nodes": found.calibration.model.nodes} | {
                name: figures[name] for name in SHOWN
            }
            print(model.stem, start, figures, file=sys.stderr, flush=True)
    print(pd.DataFrame(rows).T.round(2).to_string())


def timed(folder: Path, count: int, *words: object) -> tuple[float, float, float]:
    """Run `count` commands at once. Returns the seconds waited, each one's processor seconds, and peak MB."""
    environment = os.environ | {"XDG_CACHE_HOME": str(folder / "cache")}
    command = [sys.executable, "-m", "laxcosim", "run", *map(str, words), "--quiet", "-d"]
    started = time.perf_counter()
    runs = [
        subprocess.Popen([*command, tempfile.mkdtemp(dir=folder)], env=environment, stdout=subprocess.DEVNULL)
        for _ in range(count)
    ]
    ends = [os.wait4(run.pid, 0) for run in runs]
    if any(status for _, status, _ in ends):
        sys.exit("A run failed.")
    processor_s = np.mean([used.ru_utime + used.ru_stime for _, _, used in ends])
    return (
        time.perf_counter() - started,
        float(processor_s),
        max(used.ru_maxrss for _, _, used in ends) / 1024,
    )


def cache(folder: Path) -> None:
    office = ROOT / "examples" / "office.idf"
    runs = {
        "very first, which compiles": timed(folder, 1, office),
        "with --no-cache": timed(folder, 1, office, "--no-cache"),
        "repeated": timed(folder, 1, office),
        "four at once, with --no-cache": timed(folder, 4, office, "--no-cache"),
    }
    table = pd.DataFrame(runs, index=["wall_s", "processor_s", "peak_mb"]).T
    table["processor_ratio"] = table["processor_s"] / table["processor_s"].iloc[1]
    print(table.round(2).to_string())


def zones(folder: Path, count: int = 10_000) -> None:
    rates = np.random.default_rng(0).uniform((0.03, 0.2), (0.1, 0.5), (count, 2))
    content = {"zones": [{"a_per_h": a, "b_k_per_kwh": b} for a, b in rates]}
    (model := folder / "rc.json").write_text(json.dumps(content))
    wall_s, processor_s, peak_mb = timed(folder, 1, model, "-w", weather_for(model), "--days", 1)
    print(
        f"{count:,} zones for a day: {wall_s:.0f} s, {processor_s:.0f} s of processor time, {peak_mb:.0f} MB"
    )


if __name__ == "__main__":
    name, *rest = sys.argv[1:] or ["errors"]
    with tempfile.TemporaryDirectory() as scratch:
        {"errors": errors, "cache": cache, "zones": zones}[name](Path(scratch), *rest)  # type: ignore[operator]
