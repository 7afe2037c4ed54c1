"""Holds `laxity_h` against the waiting time that branching the engine with the equipment off measures.

Run from the checkout: python -m benchmarks.laxity [--days N] [CASE_NUMBER...]
"""

import argparse

import numpy as np
import pandas as pd

from laxcosim.control.building_case import BuildingCase
from laxcosim.core.deadline import HORIZON_H
from laxcosim.core.metrics import deviation_k
from laxcosim.core.rc import SIDES
from laxcosim.core.schedule import SETBACK_K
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
CASES = [(model, start) for model in MODELS for start in ("2017-07-10", "2017-01-09")]
EVERY_H = 3
# Setpoints this far outside the preferred range ask for nothing.
OFF_K = 30.0


def waiting_h(case: BuildingCase, plant: Plant, first: int) -> dict[str, np.ndarray]:
    """How long each zone can wait from this step on.

    `band_h` runs to the middle of the step in which it leaves its band. `waiting_h` also ends with a setback
    that leaves the zone short of its preferred range, as laxity does.
    """
    step_h = case.timeline.step_h
    band_h, due_h = np.full((2, len(case.zones.names)), float(HORIZON_H))
    with plant.branch():
        for ahead in range(round(HORIZON_H / step_h)):
            step = first + ahead
            air_c = plant.step(case.eased(step, OFF_K)).temperature_c
            left = deviation_k(air_c, *case.preferred_c(step)) > case.band_k
            band_h[left] = np.minimum(band_h[left], (ahead + 0.5) * step_h)
            now_c, next_c = (SIDES * case.preferred_c(one) for one in (step, step + 1))
            late = ((next_c > now_c + SETBACK_K) & (SIDES * air_c < next_c)).any(axis=0)
            due_h[late] = np.minimum(due_h[late], (ahead + 1) * step_h)
            if band_h.max() < HORIZON_H:
                break
    return {"waiting_h": np.minimum(band_h, due_h), "band_h": band_h}


def measure(case: BuildingCase, plant: Plant) -> pd.DataFrame:
    """Laxity and waiting time of every zone, every few hours of the untouched run but for its last day."""
    loop, rows = case.loop(plant, interval=round(EVERY_H / case.timeline.step_h)), []
    state = loop.reset()
    while (plant.steps - state.step) * case.timeline.step_h > HORIZON_H:
        laxity_h = case.site.laxity_h().copy()
        rows.append(pd.DataFrame({"laxity_h": laxity_h, **waiting_h(case, plant, state.step)}))
        state = loop.step(None)
    return pd.concat(rows, ignore_index=True)


def agreement(pairs: pd.DataFrame) -> dict[str, float]:
    laxity_h, waited_h = pairs["laxity_h"], pairs["waiting_h"]
    close = ((laxity_h - waited_h).abs() <= 0.5) | (laxity_h / waited_h).between(0.5, 2)
    return {
        "within 0.5 h or ×2": close.mean(),
        "rank correlation": laxity_h.corr(waited_h, method="spearman"),
        "the same for the band alone": laxity_h.corr(pairs["band_h"], method="spearman"),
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
