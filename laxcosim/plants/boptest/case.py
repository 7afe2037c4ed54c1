"""The data of a BOPTEST test case. Times are seconds from 1 January, and the year repeats."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.clock import DAY_S, Period

YEAR_S = 365 * DAY_S
ZERO_C_K = 273.15
# A named period is the two weeks around its day, and follows a week of warm-up.
PERIOD_DAYS, WARM_UP_DAYS = 14, 7
# How the names of columns start. A zone's end in its identifier, as `LowerSetp[1]`.
LOWER_BOUND, UPPER_BOUND, OCCUPANCY = "LowerSetp", "UpperSetp", "Occupancy"
PRICE, EMISSIONS = "Price", "Emissions"
# The weather that is read, each with its name in a weather file; and latitude, longitude and solar time.
WEATHER = {
    "TDryBul": "outdoor_c",
    "TDewPoi": "dew_point_c",
    "HGloHor": "solar_kw_m2",
    "HDirNor": "direct_normal_kw_m2",
    "HDifHor": "diffuse_kw_m2",
    "HHorIR": "infrared_kw_m2",
    "winSpe": "wind_speed_m_s",
}
PLACE = ("lat", "lon", "solTim")
# The sources of energy, and the column of each of electricity's prices.
ELECTRICITY, FUELS = "ElectricPower", ("GasPower", "BiomassPower")
POWERS = (ELECTRICITY, "DistrictHeatingPower", *FUELS, "SolarThermalPower")
ELECTRICITY_PRICES = {
    "constant": "PriceElectricPowerConstant",
    "dynamic": "PriceElectricPowerDynamic",
    "highly_dynamic": "PriceElectricPowerHighlyDynamic",
}
_FACTORS = [*ELECTRICITY_PRICES.values(), *(kind + power for kind in (PRICE, EMISSIONS) for power in POWERS)]
_NAMES = {name.lower(): name for name in (LOWER_BOUND, UPPER_BOUND, OCCUPANCY, *_FACTORS, *WEATHER, *PLACE)}
# Years with no leap day, by the weekday on which they start, from Monday.
_YEARS = (2018, 2019, 2014, 2015, 2021, 2022, 2017)


class Series(NamedTuple):
    """Each value holds until the next one's time."""

    time_s: Floats
    values: Floats

    def at(self, times_s: Floats) -> Floats:
        """The values in force at these times."""
        rows = np.searchsorted(self.time_s, times_s % YEAR_S, side="right") - 1
        return self.values[np.maximum(rows, 0)]

    def means(self, start_s: float, step_s: int, steps: int) -> Floats:
        """The mean over each of these steps, from a value a minute."""
        parts = -(-step_s // 60)
        values = self.at(start_s + np.arange(steps * parts) * (step_s / parts)).reshape(steps, parts)
        # A step with one value gets it exactly, with no rounding from the sum.
        return values[:, 0] + (values - values[:, :1]).mean(axis=1)


@dataclass(frozen=True, eq=False)
class BoptestCase:
    """Names and units are BOPTEST's: temperatures are in kelvin, and prices and emissions per kWh."""

    name: str
    columns: dict[str, Series]
    # The outputs that are scored, by kind, as in {"ElectricPower": ["reaPFan_y"]}.
    signals: dict[str, list[str]] = field(default_factory=dict)
    # The middle day of each named period.
    days: dict[str, int] = field(default_factory=dict)
    area_m2: float | None = None
    # The user's files that it was read from.
    files: tuple[Path, ...] = ()

    @property
    def zone_ids(self) -> list[str]:
        """Of the zones that have comfort bounds, each as its columns end: "[1]"."""
        ids = [name.removeprefix(LOWER_BOUND) for name in self.columns if name.startswith(LOWER_BOUND)]
        return [one for one in ids if UPPER_BOUND + one in self.columns]

    @cached_property
    def new_year(self) -> date:
        """Of a year whose weekends fall on the two days of the week whose schedules stand out most."""
        hours_s = np.arange(52 * 7 * 24) * 3600.0 + 1800
        unusual = np.zeros(7)
        for name, series in self.columns.items():
            if name.startswith((LOWER_BOUND, UPPER_BOUND, OCCUPANCY)) and np.ptp(series.values):
                week = np.median(series.at(hours_s).reshape(52, 7, 24), axis=0)
                unusual += np.abs(week - np.median(week, axis=0)).mean(axis=1) / np.ptp(series.values)
        weekend = unusual + np.roll(unusual, -1)
        saturday = int(weekend.argmax()) if weekend.any() else 5
        return date(_YEARS[(5 - saturday) % 7], 1, 1)

    def period_from(self, start_s: float) -> Period:
        """The two weeks that begin at this time."""
        return Period(self.new_year + timedelta(days=start_s // DAY_S), PERIOD_DAYS)


def column_name(heading: str) -> str | None:
    """BOPTEST's name for a column that laxcosim reads, whatever the heading's case and spaces."""
    stem, bracket, zone = heading.strip(" \t\"'").partition("[")
    name = _NAMES.get(re.sub(r"[\s_]", "", stem).lower())
    return name and name + bracket + zone.replace(" ", "")


def gaps_in(name: str, values: Floats) -> Bools:
    """The rows of a column that hold no number and can be skipped, as BOPTEST's own occupancy has some.

    None can where the column is scored, or has no number at all.
    """
    gaps = ~np.isfinite(values)
    return gaps & (not name.startswith((LOWER_BOUND, UPPER_BOUND, PRICE, EMISSIONS)) and not gaps.all())


def seconds_into_year(day: date) -> int:
    """A model's time at the start of this day."""
    return (day.timetuple().tm_yday - 1) * DAY_S
