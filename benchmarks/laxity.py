"""Holds `laxity_h` against the waiting time that branching the engine with the equipment off measures.

Run from the checkout: python -m benchmarks.laxity [--days N] [CASE_NUMBER...]
"""

import argparse

import numpy as np
import pandas as pd

from laxcosim.control.building_case import BuildingCase
from laxcosim.core.deadline import HORIZON_H
from laxcosim.core.metrics import deviation_k
from laxcosim.plants.base import Plant
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.options import Options

MODELS = (
    "RefBldgSmallOfficeNew2004_Chicago",
    "RefBldgMediumOfficeNew2004_Chicago",
    "RefBldgMidriseApartmentNew2004_Chicago",
    "RefBldgStripMallNew2004_Chicago",
)
CASES = [(model, start) for model in MODELS for start in ("2017-08-10", "2017-02-09")]
EVERY_H = 3
# Setpoints this far outside the preferred range ask for nothing.
OFF_K = 30.0


def waiting_h(case: BuildingCase, plant: Plant, first: int) -> np.ndarray:
    """How long each zone stays in its band from this step on, to the middle of its last step."""
    step_h = case.timeline.step_h
    waited_h = np.full(len(case.zones.names), float(HORIZON_H))
    with plant.branch():
        for ahead in range(round(HORIZON_H / step_h)):
            reading = plant.step(case.eased(first + ahead, OFF_K))
            left = deviation_k(reading.temperature_c, *case.preferred_c(first + ahead)) > case.band_k
            waited_h[left] = np.minimum(waited_h[left], (ahead + 0.5) * step_h)
            if waited_h.max() < HORIZON_H:
                break
    return waited_h


def measure(case: BuildingCase, plant: Plant) -> pd.DataFrame:
    """Laxity and waiting time of every zone, every few hours of the untouched run but for its last day."""
    loop, rows = case.loop(plant, interval=round(EVERY_H / case.timeline.step_h)), []
    state = loop.reset()
    while (plant.steps - state.step) * case.timeline.step_h > HORIZON_H:
        laxity_h = case.site.laxity_h().copy()
        rows.append(pd.DataFrame({"laxity_h": laxity_h, "waiting_h": waiting_h(case, plant, state.step)}))
        state = loop.step(None)
    return pd.concat(rows, ignore_index=True)


def agreement(pairs: pd.DataFrame) -> dict[str, float]:
    laxity_h, waited_h = pairs["laxity_h"], pairs["waiting_h"]
    close = ((laxity_h - waited_h).abs() <= 0.5) | (laxity_h / waited_h).between(0.5, 2)
    return {
        "rank correlation": laxity_h.corr(waited_h, method="spearman"),
        "within 0.5 h or ×2": close.mean(),
        "median laxity, h": laxity_h.median(),
        "median wait, h": waited_h.median(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=int)
    parser.add_argument("--days", type=int, default=5)
    arguments, data, rows = parser.parse_args(), bundled_package() / "data", {}
    [weather] = (data / "weather").glob("*Chicago*.epw")
    for model, start in [CASES[number] for number in arguments.cases] or CASES:
        options = Options(weather=weather, start=start, days=arguments.days, quiet=True)
        setup = BuildingSetup(data / "model" / f"{model}.idf", options)
        with setup.plant(setup.period) as plant:
            rows[f"{model} {start}"] = agreement(measure(setup.prepare(plant).case, plant))
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
