"""Holds `llf` to the caps of the eight reference cases of cases.json.

Run from the checkout: python -m benchmarks.cases [CASE_NUMBER...]
"""

import json
import sys
from pathlib import Path

from laxcosim.control.controllers.llf import Llf
from laxcosim.control.record import run_controller
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.options import Options

HERE = Path(__file__).parent


def score(reference: dict) -> dict[str, float]:
    data, usual = bundled_package() / "data", reference["thermostat"]
    options = Options(
        weather=data / "weather" / reference["weather"],
        start=reference["start"],
        days=reference["days"],
        tariff=HERE / "tariff.toml",
        cap=reference["cap_kw"],
        quiet=True,
    )
    setup = BuildingSetup(data / "model" / reference["model"], options)
    with setup.plant(setup.period) as plant:
        prepared = setup.prepare(plant)
        case = prepared.case
        held = run_controller(case, plant, Llf(case.grid)).outcome.figures(case.rates)
    baseline = case.usual.figures(case.rates)._asdict()
    errors = [abs(baseline[key] / usual[key] - 1) for key in ("cost", "electricity_kwh", "peak_kw")]
    return {
        "baseline's error, %": 100 * max(errors),
        "error at 24 h, K": prepared.errors_k["rmse_24h_k"],
        "peak / cap": held.peak_kw / reference["cap_kw"],
        "added K·h": held.discomfort_kh - usual["discomfort_kh"],
        "added ATD, K": held.atd_k - usual["atd_k"],
        "rules add, K": reference["rule_atd_under_cap_k"] - usual["atd_k"],
    }


def main(arguments: list[str]) -> None:
    cases = json.loads((HERE / "cases.json").read_text())
    for one in [cases[int(word)] for word in arguments] or cases:
        figures = "; ".join(f"{name} {value:.3f}" for name, value in score(one).items())
        print(f"{one['model'][:-4]} {one['start']}: {figures}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
