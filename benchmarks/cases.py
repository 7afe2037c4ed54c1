"""Scores the controllers on the eight reference cases of cases.json.

Run from the checkout: python -m benchmarks.cases [--yardsticks] [CASE_NUMBER...]
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.controllers.llf import Llf
from laxcosim.control.controllers.rl import load_policy, play_policy
from laxcosim.control.loop import Controller
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Figures
from laxcosim.control.v0.policy import HAND_WRITTEN
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.controllers import Controllers
from laxcosim.study.setup.options import Options

HERE = Path(__file__).parent


def score(reference: dict, yardsticks: bool) -> dict[str, dict[str, float]]:
    data, usual = bundled_package() / "data", reference["thermostat"]
    options = Options(
        weather=data / "weather" / reference["weather"],
        start=reference["start"],
        days=reference["days"],
        tariff=HERE / "tariff.toml",
        quiet=True,
    )
    setup = BuildingSetup(data / "model" / reference["model"], options)
    with setup.building.plant(setup.period) as plant:
        prepared = setup.prepare(plant)
        case = prepared.case

        def play(case: BuildingCase, controller: Controller) -> Figures:
            return case.figures(run_controller(case, plant, controller).trace)

        capped = replace(case, cap_kw=np.full(plant.steps, reference["cap_kw"]))
        held, controllers = play(capped, Llf(capped.grid)), Controllers(setup, case)
        runs = {"hand-written": play(case, play_policy(case.grid, load_policy(HAND_WRITTEN)))}
        for name in ("rl", "llf", *(("setback", "mpc") if yardsticks else ())):
            runs[name] = play(case, controllers.make(name))
    baseline, front = case.figures(case.baseline)._asdict(), np.transpose(reference["rule_front_atd_cost"])
    return {
        "Baseline and calibration": {
            "worst error, %": max(
                100 * abs(baseline[k] / usual[k] - 1) for k in ("cost", "electricity_kwh", "peak_kw")
            ),
            "ATD error, K": abs(baseline["atd_k"] - usual["atd_k"]),
            **prepared.errors_k,
        },
        "llf under the cap": {
            "peak / cap": held.peak_kw / reference["cap_kw"],
            "added K·h": held.discomfort_kh - usual["discomfort_kh"],
            "added ATD": held.atd_k - usual["atd_k"],
            "rules add": reference["rule_atd_under_cap_k"] - usual["atd_k"],
        },
        "Cost over the thermostat's": {name: run.cost / usual["cost"] for name, run in runs.items()},
        "Added ATD, K": {name: run.atd_k - usual["atd_k"] for name, run in runs.items()},
        "Cost over the rules' at the same ATD": {
            name: run.cost / np.interp(run.atd_k, *front) for name, run in runs.items()
        },
    }


def main(arguments: list[str]) -> None:
    cases = json.loads((HERE / "cases.json").read_text())
    chosen = [cases[int(word)] for word in arguments if word.isdigit()] or cases
    scores = {
        f"{one['model'][:-4]} {one['start']}": score(one, "--yardsticks" in arguments) for one in chosen
    }
    for title in next(iter(scores.values())):
        table = pd.DataFrame({name: tables[title] for name, tables in scores.items()}).T
        table.loc["mean"] = table.mean()
        print(f"\n{title}\n{table.round(4).to_string()}")


if __name__ == "__main__":
    main(sys.argv[1:])
