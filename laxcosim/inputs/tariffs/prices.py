"""Reads a table of times and prices, as a market or a retailer exports it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.errors import InputError
from laxcosim.inputs.table.headings import plain
from laxcosim.inputs.table.numbers import is_numeric, read_numbers, unit_in_cells
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.read import read_table
from laxcosim.inputs.table.table import Faults, Table, listed
from laxcosim.inputs.table.time_columns import time_columns
from laxcosim.inputs.table.times import Times, read_times, spell, usual_step_s
from laxcosim.inputs.table.units import price_unit
from laxcosim.inputs.table.zones import offsets_of_instants
from laxcosim.inputs.tariffs.markets import Market, recognise
from laxcosim.inputs.tariffs.series import PriceSeries

_PRICE = (
    r"price|lmp|lbmp|tariff|\brate\b|spot|\b(per|eur|usd|p|ct?) [km]wh"
    r"|preis|prix|pri[sj]|precio|prezzo|hinta|cena"
)
_NOT_PRICE = r"congestion|loss|area|zone|\bid\b|volume|consumption|usage|^(column \d+|index|row|no)$"


def read_prices(path: Path, options: TableOptions) -> PriceSeries:
    table = read_table(path, options, what="price series")
    market = recognise(table)
    table.options = replace(options, date_order=options.date_order or market.date_order)
    faults = Faults(table)
    if market.name:
        table.notes.append(f"layout: {market.name}")
    with faults.noted():
        _select(table, market)
    heading, values = None, np.full(len(table.cells), np.nan)
    with faults.noted():
        heading = _price_column(table, market)
        values = read_numbers(table, heading)
        if np.isnan(values).all():
            raise InputError(f"The column {heading!r} has no prices. Name another with --price-column.")
        currency, scale = _unit(table, heading, market, values, path)
    with faults.noted():
        times = read_times(table, filled=np.isfinite(values), home=market.zone)
        if not times.dated:
            raise InputError(f"The times in {times.columns[0]!r} have no dates, which prices need.")
        rows = _one_row_per_time(table, times, values, heading)
        if np.isfinite(values).any() and np.isnan(values[rows]).all():
            raise InputError("No row has both a time and a price. Check --time and --price-column.")
    faults.stop_if_any()
    start_s, end_s = _intervals(times, rows, market, table)
    priced = np.isfinite(values[rows])
    if not priced.all():
        table.warnings.append(f"Dropped {(~priced).sum()} rows with no price.")
    if not times.zoned:
        table.notes.append("zone: none given, so the times are the building's wall clock (see --timezone)")
    return PriceSeries(
        name=path.name,
        currency=currency,
        start_s=start_s[priced],
        end_s=end_s[priced],
        offset_s=(offsets_of_instants(start_s, times.zone) if times.zone else times.offset_s[rows])[priced],
        price=values[rows][priced] / round(1 / scale),
        zoned=times.zoned,
        notes=tuple(table.notes),
        warnings=tuple(table.warnings),
    )


def _select(table: Table, market: Market) -> None:
    chosen = table.select()
    for pattern, value in market.rows:
        for heading in set(table.matching(pattern)) - set(chosen):
            if table.cells[heading].astype(str).str.strip().str.lower().eq(value.lower()).any():
                table.keep(heading, value)
            elif value == "LMP":
                raise InputError(
                    f"No row has {heading}={value}, the whole price. Choose a part with --select."
                )


def _price_column(table: Table, market: Market) -> str:
    if table.options.price_column:
        return table.column(table.options.price_column, "--price-column")
    if market.price and len(found := table.matching(market.price)) == 1:
        return found[0]
    timing = time_columns(table)
    numeric = [h for h in table.headings if h not in timing and is_numeric(table, h)]
    possible = [heading for heading in numeric if not re.search(_NOT_PRICE, plain(heading))] or numeric
    named = [heading for heading in possible if re.search(_PRICE, plain(heading))] or possible
    if len(named) == 1:
        return named[0]
    if not named:
        raise InputError(f"No column holds prices. The columns are {listed(table.headings)}.")
    raise InputError(f"Several columns could be the price. Choose with --price-column: {listed(named)}.")


def _unit(table: Table, heading: str, market: Market, values: Floats, path: Path) -> tuple[str, float]:
    """The currency, and the factor to whole currency per kWh, from the nearest place that says."""
    given = table.options.price_unit
    if given and price_unit(given).scale is None:
        raise InputError(f"--price-unit {given!r} is not known. Write it like EUR/MWh, USD/kWh or p/kWh.")
    beside = [
        cell for h in table.matching(r"^(currency|units?|price unit|uom)$") for cell in table.sample(h, 1)
    ]
    texts = [
        given or "",
        f"{heading} {unit_in_cells(table, heading)}",
        "/".join(beside),
        table.title,
        market.unit,
    ]
    units = [price_unit(text) for text in texts]
    currency = next((unit.currency for unit in [*units, price_unit(path.stem)] if unit.currency), "")
    scale, typical = next((unit.scale for unit in units if unit.scale), None), np.nanmedian(np.abs(values))
    judged = ""
    if scale is None:
        # No market trades below 1 per MWh for long, and no retailer below one cent per kWh.
        if not 0 < typical < 1:
            raise InputError(
                f"{heading!r} has no unit, and a price of {typical:g} could be per MWh, per kWh or in cents. "
                "Give --price-unit, such as EUR/MWh or p/kWh."
            )
        scale, judged = 1.0, ", to judge by its size"
    per = {1.0: "per kWh", 0.01: "hundredths per kWh", 0.001: "per MWh"}.get(scale, "hundredths per MWh")
    table.notes.append(f"price: {heading!r}, {currency or 'unnamed currency'} {per}{judged}")
    return currency, scale


def _one_row_per_time(table: Table, times: Times, values: Floats, heading: str | None) -> Ints:
    """The rows in time order, without repeats."""
    rows = pd.DataFrame({"time": times.seconds, "price": values}).dropna(subset="time")
    priced = rows.dropna()
    distinct = priced.drop_duplicates()
    clashing = distinct["time"].duplicated(keep=False)
    if clashing.any():
        first = distinct.index[clashing][0]
        when = spell(times.seconds[first] + times.offset_s[first])
        stamps = priced["time"].set_axis(table.cells.index[priced.index])
        if hints := table.selections(stamps, skip=[*times.columns, heading or ""]):
            raise InputError(
                f"There are several prices for {when}. Choose one series with {' and '.join(hints)}."
            )
        remedy = "Remove one of them." if times.zoned else "If the clocks went back then, give --timezone."
        raise InputError(f"There are different prices for {when} (line {table.cells.index[first]}). {remedy}")
    if repeats := len(priced) - len(distinct):
        table.warnings.append(f"Dropped {repeats} rows that repeat another's time and price.")
    return rows.sort_values(["time", "price"]).drop_duplicates("time").index.to_numpy()


def _intervals(times: Times, rows: Ints, market: Market, table: Table) -> tuple[Floats, Floats]:
    """Each row lasts until the next, unless that is further off than the step: then rows are missing."""
    stamp_s = times.seconds[rows]
    step_s = usual_step_s(stamp_s)
    ends = times.marks == "end"
    if times.marks is None and market.real_time_ends and step_s < 3600:
        ends = True
        table.notes.append("each row's time is the end of its interval, as in this market's real-time files")
    gaps_s = np.diff(stamp_s)
    whole = (gaps_s <= step_s) | ((gaps_s <= 3600) & _in_long_run(gaps_s))
    lengths_s = pd.Series(np.where(whole, gaps_s, np.nan))
    if ends:
        lengths_s = pd.concat([pd.Series([np.nan]), lengths_s]).bfill().fillna(step_s)
        return stamp_s - np.minimum(lengths_s.to_numpy(), np.append(np.inf, gaps_s)), stamp_s
    lengths_s = pd.concat([lengths_s, pd.Series([np.nan])]).ffill().fillna(step_s)
    return stamp_s, stamp_s + np.minimum(lengths_s.to_numpy(), np.append(gaps_s, np.inf))


def _in_long_run(gaps_s: Floats) -> Bools:
    """Whether each gap is one of at least six alike, as where a market changed its step."""
    run = np.cumsum(np.diff(gaps_s, prepend=0) != 0)
    return np.bincount(run)[run] >= 6
