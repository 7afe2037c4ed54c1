"""Draws the weeks of test_set.json by seed: their buildings, climates, seasons and made-up tariffs."""

import re
from datetime import date, timedelta
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.plants.energyplus.engine import bundled_package

SEED = 0
TARIFFS = "test_set_tariffs"
# Each has a short name, a packaged model, whether its gas coils are made electric, and a number of weeks.
# Models that take long to simulate get fewer. The first four have masonry walls.
BUILDINGS = (
    ("large-office", "RefBldgLargeOfficeNew2004_Chicago.idf", False, 2),
    ("supermarket", "RefBldgSuperMarketNew2004_Chicago.idf", False, 2),
    ("shop", "ASHRAE901_RetailStandalone_STD2019_Denver.idf", False, 3),
    ("electric-shop", "ASHRAE901_RetailStandalone_STD2019_Denver.idf", True, 3),
    ("medium-office", "ASHRAE901_OfficeMedium_STD2019_Denver.idf", False, 2),
    ("warehouse", "ASHRAE901_Warehouse_STD2019_Denver.idf", False, 3),
    ("electric-warehouse", "RefBldgWarehouseNew2004_Chicago.idf", True, 3),
    ("electric-restaurant", "RefBldgFullServiceRestaurantNew2004_Chicago.idf", True, 3),
    ("fast-food", "RefBldgQuickServiceRestaurantNew2004_Chicago.idf", False, 3),
)
# Each has its weather file and its offset from UTC in hours.
CLIMATES = {
    "san-francisco": ("USA_CA_San.Francisco.Intl.AP.724940_TMY3.epw", -8),
    "colorado-springs": ("USA_CO_Colorado.Springs-Peterson.Field.724660_TMY3.epw", -7),
    "golden": ("USA_CO_Golden-NREL.724666_TMY3.epw", -7),
    "miami": ("USA_FL_Miami.Intl.AP.722020_TMY3.epw", -5),
    "orlando": ("USA_FL_Orlando.Intl.AP.722050_TMY3.epw", -5),
    "las-vegas": ("USA_NV_Las.Vegas-McCarran.Intl.AP.723860_TMY3.epw", -8),
}
_COLD = ("colorado-springs", "golden")
SEASONS = {"winter": (12, 2), "spring": (4, 5), "summer": (6, 8), "autumn": (9, 10)}
KINDS = ("time-of-use", "time-of-use-and-demand", "two-peaks-and-demand", "market")


def draw(folder: Path) -> list[dict[str, Any]]:
    """Every pairing of climate and season occurs once, and each kind of tariff six times.

    The tariffs are written into `folder`.
    """
    random = np.random.default_rng(SEED)
    buildings = [building for building in BUILDINGS for _ in range(building[-1])]
    settings = _settings(random, [electric for _, _, electric, _ in buildings])
    kinds = np.concatenate([random.permutation(KINDS) for _ in CLIMATES])
    weeks = []
    (folder / TARIFFS).mkdir(exist_ok=True)
    for building, setting, kind in zip(buildings, settings, kinds, strict=True):
        (short, model, electric, _), (climate, season) = building, setting
        mondays = [date(2017, 1, 2) + timedelta(weeks=number) for number in range(51)]
        mondays = [day for day in mondays if day.month in SEASONS[season]]
        start, (weather, offset_h) = mondays[random.integers(len(mondays))], CLIMATES[climate]
        name = f"{short}-{climate}-{season}"
        tariff = f"{TARIFFS}/{name}.{'csv' if kind == 'market' else 'toml'}"
        text = _market(random, start, offset_h) if kind == "market" else _tariff(random, kind)
        (folder / tariff).write_text(text, encoding="utf-8")
        weeks.append(
            {"name": name, "model": model, "electric_heat": electric, "weather": weather}
            | {"start": str(start), "days": 7, "tariff": tariff, "tariff_kind": str(kind)}
        )
    return weeks


def model_of(week: dict[str, Any], folder: Path) -> Path:
    """The packaged model, or a copy in `folder` with electric heat."""
    packaged = bundled_package() / "data" / "model" / week["model"]
    return with_electric_heat(packaged, folder) if week["electric_heat"] else packaged


def with_electric_heat(packaged: Path, folder: Path) -> Path:
    """A copy in `folder` whose fuel coils are electric resistance coils."""
    objects = re.sub(r"!.*", "", packaged.read_text(encoding="latin-1")).split(";")
    for number, text in enumerate(objects):
        kind, *fields = (field.strip() for field in text.split(","))
        if kind.lower() == "coil:heating:fuel":
            # An electric coil has no fuel type, part-load curve or parasitic loads.
            objects[number] = "\n" + ",".join([kind, *fields[:2], "1.0", *fields[4:8]])
    copy = folder / packaged.name
    copy.write_text(re.sub("(?i)Coil:Heating:Fuel", "Coil:Heating:Electric", ";".join(objects)), "latin-1")
    return copy


def _settings(random: np.random.Generator, electric: list[bool]) -> list[tuple[str, str]]:
    """Seasons take turns, so a building's weeks differ. Some all-electric building must get a cold winter."""
    while True:
        rounds = np.transpose([random.permutation(list(CLIMATES)) for _ in SEASONS]).tolist()
        settings = [pair for climates in rounds for pair in zip(climates, SEASONS, strict=True)]
        if {(climate, "winter") for climate in _COLD} & set(compress(settings, electric)):
            return settings


def _tariff(random: np.random.Generator, kind: str) -> str:
    price, first = random.uniform(0.06, 0.14), random.integers(11, 18)
    lines = ['currency = "USD"', f"price = {price:.3f}", f"fuel_price = {random.uniform(0.03, 0.06):.3f}"]
    if kind.endswith("demand"):
        lines.append(f"demand_charge = {random.uniform(6, 24):.1f}")
    peaks = [(first, first + random.integers(3, 7))]
    if kind.startswith("two-peaks"):
        morning, evening = random.integers(6, 9), random.integers(16, 19)
        peaks = [(morning, morning + 3), (evening, evening + 4)]
    days = ['days = "weekdays"'] * int(random.random() < 0.7)
    for start, end in peaks:
        dear = f"price = {price * random.uniform(1.6, 4.0):.3f}"
        lines += ["", "[[period]]", f'hours = "{start:02}:00-{end:02}:00"', *days, dear]
    return "\n".join(lines) + "\n"


def _market(random: np.random.Generator, start: date, offset_h: int) -> str:
    """Hourly prices with morning and evening peaks, a solar dip that may go below zero, and noise."""
    times = pd.date_range(start - timedelta(1), periods=9 * 24, freq="h")
    hour = np.asarray(times.hour)

    def bump(at_h: float, width_h: float, sizes: np.ndarray) -> np.ndarray:
        return np.repeat(sizes, 24) * np.exp(-0.5 * ((hour - at_h) / width_h) ** 2)

    price = np.repeat(random.uniform(0.06, 0.10, 9), 24) + random.normal(0, 0.006, len(times))
    price += bump(random.uniform(6, 8), 1.3, random.lognormal(np.log(0.04), 0.6, 9))
    price += bump(random.uniform(17, 20), 1.6, random.lognormal(np.log(0.10), 0.7, 9))
    price -= bump(12, 2.2, random.uniform(0, 0.10, 9))
    rows = (
        f"{time:%Y-%m-%dT%H:%M}{offset_h:+03}:00,{one:.4f}\n" for time, one in zip(times, price, strict=True)
    )
    return "time,price_per_kwh\n" + "".join(rows)
