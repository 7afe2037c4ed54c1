"""Reads a table of times and prices, as a market or a retailer exports it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError
from laxcosim.inputs.documents import parse_json
from laxcosim.inputs.series import Quantity, read_series
from laxcosim.inputs.table.money import PRICE_WORDS, Money, price_unit
from laxcosim.inputs.table.numbers import unit_texts_around
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.read import read_table
from laxcosim.inputs.table.records import json_rows
from laxcosim.inputs.table.table import Faults, Table
from laxcosim.inputs.tariffs.markets import Market, recognise
from laxcosim.inputs.tariffs.series import PriceSeries
from laxcosim.inputs.text import read_text

_PRICE = Quantity(
    "price",
    "prices",
    "--price-column",
    headings=rf"{PRICE_WORDS}|\b(per|eur|usd|p|ct?) [km]wh",
    other_headings="congestion|loss|percent",
)
_REMEDY = "Give --price-unit, such as EUR/MWh, p/kWh or cents/kWh."
# In these currencies even the markets' price caps are under about 10 per kWh.
_HARD_CURRENCIES, _DEAREST_PER_KWH = ("EUR", "USD", "GBP", "CHF", "AUD", "CAD", "NZD"), 10.0


def is_price_reply(path: Path) -> bool:
    """Whether a JSON file holds prices by time, and no URDB rate, whose records have dates too."""
    text = read_text(path, what="tariff")
    if re.search(r'"(\w+ratestru\w+|flatdemand\w+|eiaid|utility(name)?)"\s*:', text, re.IGNORECASE):
        return False
    return bool(json_rows(parse_json(text, path, what="tariff")))


def read_prices(path: Path, options: TableOptions) -> PriceSeries:
    """The prices in whole currency per kWh."""
    table = read_table(path, options, what="price series")
    market = recognise(table)
    table.options = replace(options, date_order=options.date_order or market.date_order)
    faults = Faults(table)
    if market.name:
        table.notes.append(f"layout: {market.name}")
    with faults.noted():
        _select(table, market)
    usual = table.matching(market.price) if market.price else []
    currency = ""

    def per_kwh(heading: str, values: Floats) -> Floats:
        nonlocal currency
        currency, divisor = _unit(table, heading, market, float(np.nanmedian(np.abs(values))), path)
        return values / divisor

    series = read_series(
        table,
        faults,
        _PRICE,
        name=path.name,
        column=options.price_column or (usual[0] if len(usual) == 1 else None),
        convert=per_kwh,
        zone=market.zone,
        short_rows_end=market.real_time_ends,
    )
    return PriceSeries(series, currency)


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


def _unit(table: Table, heading: str, market: Market, typical: float, path: Path) -> tuple[str, float]:
    """The currency, and the divisor for whole currency per kWh, from the nearest place that says."""
    given = table.options.price_unit
    if given and (price_unit(given).unknown or not _is_whole_unit(given)):
        raise InputError(f"--price-unit {given!r} is not known. Write it like EUR/MWh, USD/kWh or p/kWh.")
    units = [price_unit(text) for text in (given or "", *unit_texts_around(table, heading), market.unit)]
    moneys = [unit.money for unit in (*units, price_unit(path.stem)) if unit.money]
    currency = next((money.currency for money in moneys if money.currency), "")
    nearest = next((unit for unit in units if unit.kwh or unit.unknown), units[0])
    stated = [unit.money for unit in (nearest, *units[: 1 if given else None]) if unit.money]
    parts, kwh = (stated[0] if stated else Money("")).parts, nearest.kwh
    # No market trades below 1 per MWh for long, and no retailer below one cent per kWh.
    is_small = 0 < typical < 1
    if nearest.unknown and not (kwh == 1 and is_small and nearest.unknown.isalpha()):
        raise InputError(f"The unit of {heading!r} is not known: it has {nearest.unknown!r} in it. {_REMEDY}")
    if not kwh and parts == 1 and not is_small:
        raise InputError(
            f"{heading!r} has no unit, and a price of {typical:g} could be per MWh, per kWh or in cents. "
            + _REMEDY
        )
    judged = ", to judge by its size" if nearest.unknown or (not kwh and parts == 1) else ""
    coin = {1: "", 100: "hundredths ", 1000: "thousandths "}[parts]
    energy = {1e-3: "Wh", 1e3: "MWh", 1e6: "GWh"}.get(kwh or 1, "kWh")
    table.notes.append(f"price: {heading!r}, {currency or 'unnamed currency'} {coin}per {energy}{judged}")
    divisor = parts * (kwh or 1)
    if currency in _HARD_CURRENCIES and typical / divisor > _DEAREST_PER_KWH:
        table.warnings.append(
            f"{heading!r} is read as typically {typical / divisor:g} {currency} per kWh, which is very "
            "high. Check its unit, or give --price-unit."
        )
    return currency, divisor


def _is_whole_unit(text: str) -> bool:
    """Small change needs no energy beside it, since it is always per kWh."""
    unit = price_unit(text)
    return bool(unit.kwh or (unit.money and unit.money.parts > 1))
