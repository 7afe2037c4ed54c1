"""The weather that a model carries itself, which gives controllers a forecast and RC models their gains."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Period, Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.epw import FIELDS, Location, parse_location
from laxcosim.inputs.weather import Weather
from laxcosim.plants.boptest.case import (
    PLACE,
    WEATHER,
    YEAR_S,
    ZERO_C_K,
    BoptestCase,
    Series,
    seconds_into_year,
)
from laxcosim.plants.fmu import archive
from laxcosim.plants.fmu.description import Description

# A year of records at one-minute steps takes about half of this.
_MOST_BYTES = 2**27
# A .mos file's row is an EPW record with one column of seconds for the six of its date and source.
_FEWER_COLUMNS = 5
# The share of the year that the records must span, since the year is taken to repeat.
_LEAST_SPAN = 0.99
# Many files leave the sky's radiation out.
_NEEDED = set(WEATHER.values()) - {"infrared_kw_m2"}


@dataclass(frozen=True, eq=False, kw_only=True)
class CarriedWeather(Weather):
    """It goes by the model's time in seconds, and is in no file that could be handed to another model."""

    # By the names of `FIELDS`, in their units.
    columns: dict[str, Series]
    path: None = None  # type: ignore[assignment]
    clean_text: str = ""
    header_lines: int = 0
    per_hour: int = 1
    allows_leap_day: bool = True
    records: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def skips_leap_day(self) -> bool:
        return False

    def days(self, period: Period) -> list[date]:
        return period.dates()

    def check(self, period: Period) -> None:
        """Any days will do."""

    def gaps(self, period: Period) -> list[str]:
        return []

    def series(self, column: str, timeline: Timeline) -> Floats:
        if column not in self.columns:
            raise InputError(f"The weather that the model carries has no {column}.")
        into_step = 0.5 if FIELDS[column].is_mean else 1.0
        times_s = (
            seconds_into_year(timeline.period.start)
            + (np.arange(timeline.steps) + into_step) * timeline.step_s
        )
        return np.interp(times_s, *self.columns[column], period=YEAR_S)


def carried_weather(description: Description, case: BoptestCase | None) -> CarriedWeather | None:
    """From a test case's data, or else from the one Modelica weather file in the FMU's resources."""
    needed = [name for name, column in WEATHER.items() if column in _NEEDED]
    if case and all(name in case.columns for name in (*needed, *PLACE)):
        return _of_case(case)
    names = [name for name in description.files if name.startswith("resources/") and name.endswith(".mos")]
    found = [weather for name in names if (weather := _of_file(description, name))]
    return found[0] if len(found) == 1 else None


def _of_case(case: BoptestCase) -> CarriedWeather:
    columns = {}
    for name, column in WEATHER.items():
        if name not in case.columns:
            continue
        time_s, values = case.columns[name]
        columns[column] = Series(
            time_s, values - ZERO_C_K if column.endswith("_c") else values * FIELDS[column].scale
        )
    latitude, longitude, solar_time = (case.columns[name] for name in PLACE)
    east_deg = float(np.degrees(longitude.values[0]))
    # Over a year, solar time is ahead of the clock by the distance from the time zone's meridian.
    ahead_s = np.median((solar_time.values - solar_time.time_s + YEAR_S / 2) % YEAR_S - YEAR_S / 2)
    utc_offset_h = round(2 * (east_deg / 15 - ahead_s / 3600)) / 2
    return CarriedWeather(
        case.name, float(np.degrees(latitude.values[0])), east_deg, utc_offset_h, columns=columns
    )


def _of_file(description: Description, name: str) -> CarriedWeather | None:
    """None unless it is a whole year's weather, as the Modelica building libraries convert it from EPW."""
    with suppress(InputError, ValueError):
        text = (archive.read_file(description.path, name, _MOST_BYTES) or b"").decode("latin-1")
        if not (header := re.search(r"^#(LOCATION,.*)", text, re.MULTILINE)):
            return None
        place: Location = parse_location([header[1]], description.path)
        used = [0, *(FIELDS[column].position - _FEWER_COLUMNS for column in WEATHER.values())]
        time_s, *table = np.loadtxt(io.StringIO(text[header.start() :]), usecols=used, ndmin=2).T
        columns = {}
        for column, values in zip(WEATHER.values(), table, strict=True):
            kind = FIELDS[column]
            known = (values >= kind.least) & (values < kind.missing)
            if not (known.any() and np.ptp(time_s[known]) >= _LEAST_SPAN * YEAR_S):
                continue
            # Radiation is a mean over the time before its record.
            early_s = np.median(np.diff(time_s)) / 2 if kind.is_mean else 0.0
            columns[column] = Series(time_s[known] - early_s, values[known] * kind.scale)
        return CarriedWeather(**vars(place), columns=columns) if columns.keys() >= _NEEDED else None
    return None
