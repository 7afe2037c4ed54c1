"""A made-up test case for wrapped.c: its data as functions of time, and as BOPTEST's files."""

import json

import numpy as np
import pandas as pd

AREA_M2 = 100.0
DAYS = {"peak_heat_day": 23, "typical_heat_day": 115}
SIGNALS = {"AirZoneTemperature[1]": ["reaTZon_y"], "ElectricPower": ["reaPHeaPum_y", "reaPFan_y"]}


def data(time_s):
    """Hourly values. The year starts on a Tuesday, and the room is empty on weekdays from 08:00 to 18:00."""
    hours = np.asarray(time_s) // 3600
    away = ((hours // 24 + 1) % 7 < 5) & (hours % 24 >= 8) & (hours % 24 < 18)
    return {
        "LowerSetp[1]": np.where(away, 288.15, 294.15),
        "UpperSetp[1]": np.where(away, 303.15, 297.15),
        "Occupancy[1]": np.where(away, 0.0, 2.0),
        "PriceElectricPowerConstant": np.full(hours.shape, 0.25),
        "PriceElectricPowerDynamic": np.where(hours % 24 < 7, 0.125, 0.375),
        "PriceElectricPowerHighlyDynamic": 0.25 + (hours * 7 % 13) / 64,
        "EmissionsElectricPower": 0.125 + (hours % 24) / 128,
    }


def files():
    """The text of each, by its name."""
    time_s = np.arange(0, 8761) * 3600
    table = pd.DataFrame({"time": time_s, **data(time_s)}).set_index("time")
    return {
        "prices.csv": "# time: time of price [s]\n" + table.filter(regex="^(Price|Emis)").to_csv(),
        "setpoints.csv": table.filter(like="[1]").to_csv(),
        "config.json": json.dumps({"name": "room", "area": AREA_M2}),
        "days.json": json.dumps(DAYS),
        "kpis.json": json.dumps(SIGNALS),
    }


def write_folder(folder):
    """As a test case's `models` in BOPTEST's repository."""
    (folder / "Resources").mkdir(parents=True)
    for name, text in files().items():
        (folder / ("Resources" if name.endswith(".csv") else "") / name).write_text(text, newline="")
    return folder
