"""Reads the paper's data: Kaggle's two files as downloaded, or one table that joins them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError, suggest
from laxcosim.inputs.table.headings import plain
from laxcosim.inputs.table.numbers import read_numbers
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.read import read_table
from laxcosim.inputs.table.table import Table, listed
from laxcosim.inputs.table.times import read_times
from laxcosim.paper.market import TIMEZONE, Market

SOURCE = (
    'Nicholas Jhana\'s Kaggle set "Hourly energy demand generation and weather" '
    "(kaggle.com/datasets/nicholasjhana/energy-consumption-generation-prices-and-weather)"
)
KAGGLE_FILES = ("energy_dataset.csv", "weather_features.csv")
_BOTH = f"Give --data twice, for {' and '.join(KAGGLE_FILES)}, or name their folder."
_KELVIN_AT_0_C = 273.15


def data_files(data: Sequence[Path]) -> list[Path]:
    """A folder stands for Kaggle's two files in it, and one of those files brings the other beside it."""
    paths = [
        file for path in data for file in ([path / n for n in KAGGLE_FILES] if path.is_dir() else [path])
    ]
    if len(paths) == 1 and paths[0].name in KAGGLE_FILES:
        paths += [
            other for n in KAGGLE_FILES if n != paths[0].name and (other := paths[0].with_name(n)).exists()
        ]
    return paths


def read_market(paths: Sequence[Path], city: str) -> tuple[Market, list[str]]:
    """The prices and the city's temperatures, and warnings on what was dropped."""
    tables = [read_table(path, TableOptions(), what="data file") for path in paths]
    columns = " ".join(f"The {table.name} has {listed(table.headings, 8)}." for table in tables)
    price_per_mwh = next((found for table in tables if (found := _prices(table)) is not None), None)
    if price_per_mwh is None:
        raise InputError(f"No price column, 'price actual' or 'price_eur_mwh', was found. {columns}\n{_BOTH}")
    outdoor_c = next((found for table in tables if (found := _temperatures(table, city)) is not None), None)
    if outdoor_c is None:
        raise InputError(
            f"No temperature column, 'temp_c_{city}' or 'temp' with 'city_name', was found. "
            f"{columns}\n{_BOTH}"
        )
    seconds = price_per_mwh.index.union(outdoor_c.index)
    grid = np.arange(seconds[0], seconds[-1] + 1, 3600)
    hours = pd.to_datetime(grid, unit="s", utc=True).tz_convert(TIMEZONE)
    market = Market(hours, price_per_mwh.reindex(grid).to_numpy() / 1000, outdoor_c.reindex(grid).to_numpy())
    return market, [f"In the {table.name}: {warning}" for table in tables for warning in table.warnings]


def _prices(table: Table) -> pd.Series | None:
    # Not the day-ahead column, whose day and month seem to be swapped on days 1 to 12.
    found = table.matching("^price (actual|eur mwh)$")
    return _hourly(table, found[0], (-1000, 20_000), "EUR/MWh") if found else None


def _temperatures(table: Table, city: str) -> pd.Series | None:
    names = table.matching("^city name$")
    if names and (found := table.matching("^temp$")):
        written = {plain(name): name for name in table.cells[names[0]].unique() if name.strip()}
        table.keep(names[0], _pick(written, city, table))
        return _hourly(table, found[0], (200, 340), "K") - _KELVIN_AT_0_C
    if headings := {
        plain(heading).removeprefix("temp c "): heading for heading in table.matching("^temp c ")
    }:
        return _hourly(table, _pick(headings, city, table), (-70, 70), "°C")
    return None


def _pick(by_city: dict[str, str], city: str, table: Table) -> str:
    if plain(city) not in by_city:
        raise InputError(
            f"The {table.name} has no city {city!r}.{suggest(city, by_city)}\n"
            f"Set the scenario's city to one of {listed(sorted(by_city))}."
        )
    return by_city[plain(city)]


def _hourly(table: Table, heading: str, limits: tuple[float, float], unit: str) -> pd.Series:
    """A column's mean in each hour, by seconds since 1970. Kaggle's weather file repeats some hours."""
    values: Floats = read_numbers(table, heading)
    try:
        times = read_times(table, filled=np.isfinite(values), home=TIMEZONE)
    except InputError as error:
        # The rest of the message names options that only other commands have.
        cause = str(error).partition(". ")[0].rstrip(".")
        raise InputError(
            f"Can't read the times in the {table.name}: {cause}.\nWrite them like 2015-01-01 00:00:00+01:00."
        ) from None
    usable = np.isfinite(values) & np.isfinite(times.seconds)
    if not times.dated or not usable.any():
        raise InputError(f"The {table.name} has no dated rows with a value under {heading!r}.\n{_BOTH}")
    if (odd := usable & ((values < limits[0]) | (values > limits[1]))).any():
        raise InputError(
            f"The {table.name} has {heading} = {values[odd][0]:g} at {table.line(odd)}.\n"
            f"That column must be in {unit}, from {limits[0]:g} to {limits[1]:g}."
        )
    hour_s = np.round(times.seconds[usable]).astype(np.int64) // 3600 * 3600
    return pd.Series(values[usable]).groupby(hour_s).mean()
