"""Calibration by experiment: its errors on held-out days.

python -m benchmarks.calibration errors [WORD...]  # offices and radiant models, all or by name; FMUs by path
"""

import sys
import tarfile
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.energyplus_models import ARCHIVE, STARTS, weather_for
from laxcosim.calibrate.from_model.identify import identify
from laxcosim.core.clock import Period
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options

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


if __name__ == "__main__":
    name, *rest = sys.argv[1:] or ["errors"]
    with tempfile.TemporaryDirectory() as scratch:
        {"errors": errors}[name](Path(scratch), *rest)
