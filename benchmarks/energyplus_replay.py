"""Audits each benchmark case: its replay, moved elsewhere and run by plain EnergyPlus, against the claim.

Run from the checkout: python -m benchmarks.energyplus_replay [CASE_NUMBER...]
"""

import json
import sys
import tempfile
from datetime import date
from pathlib import Path

import pandas as pd

import laxcosim
from benchmarks.plain_engine import run_plain
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.tariff import read_tariff
from laxcosim.plants.energyplus.engine import bundled_package

SHARED = Path(__file__).resolve().parents[2] / "shared" / "benchmark"


def audit(case: dict, folder: Path) -> dict[str, object]:
    data, tariff = bundled_package() / "data", SHARED / "tariff.toml"
    model, weather = data / "model" / case["model"], data / "weather" / case["weather"]
    days = {"start": case["start"], "days": case["days"]}
    result = laxcosim.run(
        model,
        weather=weather,
        tariff=tariff,
        cap=case["cap_kw"],
        output_directory=folder / "run",
        quiet=True,
        **days,
    )
    moved = (folder / "run" / "replay").rename(folder / "moved elsewhere")
    plain = run_plain(moved / model.name, weather, moved)
    period = Period(date.fromisoformat(case["start"]), case["days"])
    timeline = Timeline(period, round(plain.step_h * 3600), 0.0, plain.daylight_saving.to_numpy())
    rates, power_kw = read_tariff(tariff).rates(timeline), plain.hvac_kw.to_numpy()
    deviations_k = {}
    for zone, rows in result.zones.groupby("zone", observed=True):
        air_c = plain.temperature_c[zone.upper()].to_numpy()
        beyond_k = pd.concat([rows["preferred_low_c"] - air_c, air_c - rows["preferred_high_c"]], axis=1)
        deviations_k[zone.upper()] = beyond_k.max(axis=1).fillna(0.0).clip(lower=0.0).mean()
    area_m2, claimed = plain.area_m2[list(deviations_k)], result.controlled
    return {
        "model": model.stem,
        "start": case["start"],
        "claimed_saving_%": 100 * (1 - claimed.cost / result.baseline.cost),
        "cost_error_%": 100 * (rates.bill(power_kw, plain.gas_kw.to_numpy()).total / claimed.cost - 1),
        "electricity_error_%": 100 * (plain.electricity_kwh / claimed.electricity_kwh - 1),
        "peak_error_%": 100 * (rates.peak_kw(power_kw) / claimed.peak_kw - 1),
        "atd_error_k": (pd.Series(deviations_k) * area_m2).sum() / area_m2.sum() - claimed.atd_k,
    }


if __name__ == "__main__":
    cases = json.loads((SHARED / "cases.json").read_text(encoding="utf-8"))
    audits = []
    for number in map(int, sys.argv[1:] or range(len(cases))):
        with tempfile.TemporaryDirectory() as scratch:
            audits.append(audit(cases[number], Path(scratch)))
    print(pd.DataFrame(audits).to_string(index=False, float_format="{:.2g}".format))
