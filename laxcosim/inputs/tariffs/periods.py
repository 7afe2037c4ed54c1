"""The project's own tariff format: a price, and periods of the wall clock that replace it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.billing import WINDOW_S, DemandCharge, Rates
from laxcosim.core.charges import Fee, OtherCharges, months
from laxcosim.core.clock import Timeline
from laxcosim.errors import InputError, check_format, check_keys
from laxcosim.inputs.documents import number, parse_toml
from laxcosim.inputs.hours import DAY_MIN, parse_hours
from laxcosim.inputs.recurring import Recurring
from laxcosim.inputs.tariffs.base import Tariff
from laxcosim.inputs.tariffs.calendar_names import parse_days, parse_months
from laxcosim.inputs.text import read_text

FORMAT = 1
# An hourly price for weekdays and weekends in each month takes 576.
MAX_PERIODS = 1000
_MAX_BYTES = 2**20
_LARGEST = 1e12
_KEYS = (
    *("format", "name", "currency", "price", "fuel_price", "demand_charge", "demand_window_min"),
    *("fixed_charge", "export_price", "period"),
)
_PERIOD_KEYS = ("name", "hours", "days", "months", "price", "demand_charge")


@dataclass(frozen=True)
class TariffPeriod(Recurring):
    price: float | None = None
    demand_charge: float | None = None


@dataclass(frozen=True)
class PeriodTariff(Tariff):
    name: str
    currency: str
    # The first covers all time.
    periods: tuple[TariffPeriod, ...]
    fuel_price: float = 0.0
    window_s: int = WINDOW_S
    fixed_charge: float = 0.0
    # None where exports earn nothing.
    export_price: float | None = None
    warnings: tuple[str, ...] = ()

    def rates(self, timeline: Timeline) -> Rates:
        billed = list(months(timeline))
        demand = [
            DemandCharge(steps, period.demand_charge * month.share)
            for period in self.periods
            if period.demand_charge
            for month in billed
            if (steps := month.steps & period.covers(timeline)).any()
        ]
        return Rates(
            self._prices(timeline),
            timeline.step_s,
            self.fuel_price,
            self.window_s,
            demand,
            warnings=[*self.warnings],
            other=OtherCharges(
                fixed=Fee(self.fixed_charge),
                export_rule=None if self.export_price is None else "net billing instantaneous",
                export_price=self.export_price or 0.0,
            ),
        )

    def _prices(self, timeline: Timeline) -> Floats:
        """Each step's mean price, since a period may begin within a step."""
        edges_s = [60 * minute for period in self.periods for span in period.hours for minute in span]
        piece_s = math.gcd(timeline.step_s, *edges_s)
        pieces = np.empty((timeline.step_s // piece_s, timeline.steps))
        for at, piece in enumerate(pieces):
            for period in self.periods:
                if period.price is not None:
                    piece[period.covers(timeline, at * piece_s)] = period.price
        return pieces[0] + (pieces - pieces[0]).mean(axis=0)


def read_toml_tariff(path: Path) -> PeriodTariff:
    warnings: list[str] = []
    text = read_text(path, what="tariff", max_bytes=_MAX_BYTES, warnings=warnings)
    content = {key.lower(): value for key, value in parse_toml(text, name=f"The tariff {path}").items()}
    check_format(content, FORMAT, f"The tariff {path}")
    try:
        return replace(_tariff(content, path.name), warnings=tuple(warnings))
    except InputError as error:
        raise InputError(f"In the tariff {path}: {error}") from None


def _tariff(content: dict[str, Any], file_name: str) -> PeriodTariff:
    check_keys(content, _KEYS)
    if "price" not in content:
        raise InputError("There is no price. Put `price = 0.15` (per kWh) above the first [[period]].")
    tables = content.get("period", [])
    tables = tables if isinstance(tables, list) else [tables]
    if len(tables) > MAX_PERIODS:
        raise InputError(f"It has more than the limit of {MAX_PERIODS} periods. Use a table of prices.")
    periods = [TariffPeriod(price=_number(content, "price"), demand_charge=_charge(content, "demand_charge"))]
    for at, table in enumerate(tables, start=1):
        try:
            periods.append(_period(table))
        except InputError as error:
            raise InputError(f"Period {at}: {error}") from None
    window_min = _number(content, "demand_window_min")
    if window_min is not None and (window_min < 1 or window_min % 1 or DAY_MIN % window_min):
        raise InputError(f"demand_window_min = {window_min:g} doesn't divide a day. Use 15, 30 or 60.")
    return PeriodTariff(
        name=str(content.get("name", file_name)),
        currency=str(content.get("currency", "")).strip(),
        periods=tuple(periods),
        fuel_price=_charge(content, "fuel_price") or 0.0,
        window_s=int(60 * window_min) if window_min else WINDOW_S,
        fixed_charge=_charge(content, "fixed_charge") or 0.0,
        export_price=_number(content, "export_price"),
    )


def _period(table: object) -> TariffPeriod:
    if not isinstance(table, dict):
        raise InputError("Begin each period with a line [[period]].")
    table = {key.lower(): value for key, value in table.items()}
    if misplaced := [key for key in table if key in _KEYS and key not in _PERIOD_KEYS]:
        raise InputError(f"{misplaced[0]} is for the whole tariff. Move it above the first [[period]].")
    check_keys(table, _PERIOD_KEYS)
    if "price" not in table and "demand_charge" not in table:
        raise InputError("It has no price. Give it a price, a demand_charge or both.")
    hours = table.get("hours", "00:00-24:00")
    return TariffPeriod(
        hours=parse_hours(",".join(map(str, hours)) if isinstance(hours, list) else hours),
        days=tuple(parse_days(table.get("days", "all"))),
        months=tuple(parse_months(table.get("months", "all"))),
        price=_number(table, "price"),
        demand_charge=_charge(table, "demand_charge"),
    )


def _number(table: dict[str, Any], key: str) -> float | None:
    if (value := table.get(key)) is None:
        return None
    try:
        return number(value, key, most=_LARGEST)
    except InputError as error:
        raise InputError(f"{error} Write it like 0.15, with no unit.") from None


def _charge(table: dict[str, Any], key: str) -> float | None:
    if (value := _number(table, key)) is not None and value < 0:
        raise InputError(f"{key} = {value:g} is negative. Use 0 for no charge.")
    return value
