"""The prices, demand charges and cap that a controller acts on, for any date.

What recurs is kept as a profile for each month and weekday, on the wall clock. A series keeps its dates.
"""

import calendar
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.billing import DemandCharge, Rates
from laxcosim.core.charges import months
from laxcosim.core.clock import DAY_S, Period, Timeline
from laxcosim.inputs.tariffs.base import Tariff
from laxcosim.live.stored.profiles import Profiles, numbers

_WEEKLY = (12, 7)
_DATED = ("dated_price", "dated_carbon_price", "dated_cap_kw")


class Dated(NamedTuple):
    """Values over ordered intervals, in seconds since 1970: of UTC if `zoned`, else of the wall clock."""

    start_s: Floats
    end_s: Floats
    values: Floats
    zoned: bool

    @classmethod
    def over(cls, timeline: Timeline, values: Floats) -> "Dated":
        """From one value for each step."""
        start_s, first = np.unique(_seconds(timeline.wall), return_index=True)
        return cls(start_s, start_s + timeline.step_s, values[first], False)

    def on(self, timeline: Timeline, *, mean: bool = True) -> Floats:
        """Each step's `mean`, or the value at its start. NaN where no interval covers the step."""
        start_s = _seconds(timeline.wall)
        if self.zoned:
            start_s = _seconds(timeline.standard) - 3600 * (timeline.utc_offset_h or 0.0)
        at_s = start_s[:, None] + np.arange(0, timeline.step_s if mean else 1, 60)
        row = np.searchsorted(self.start_s, at_s, side="right") - 1
        pieces = np.where((row >= 0) & (at_s < self.end_s[row]), self.values[row], np.nan)
        return pieces[:, 0] + (pieces - pieces[:, :1]).mean(axis=1)

    def document(self) -> dict[str, Any]:
        return {key: np.asarray(value).tolist() for key, value in self._asdict().items()}

    @classmethod
    def of(cls, document: Any, name: str) -> "Dated":
        start_s = numbers(document["start_s"], name)
        if not len(start_s) or (np.diff(start_s) < 0).any():
            raise ValueError(f"{name} is not in time order")
        end_s, values = (numbers(document[key], name, start_s.shape) for key in ("end_s", "values"))
        return cls(start_s, end_s, values, bool(document["zoned"]))


class Charge(NamedTuple):
    """One month's price per kW of the peak in some hours: those marked in a profile for each weekday."""

    month: int
    per_kw: float
    hours: Ints


@dataclass(frozen=True, eq=False)
class Prices:
    """`price`, `cap_kw` and `cap_hours` are months × weekdays of profiles. What is dated outranks them."""

    profiles: Profiles
    name: str
    currency: str
    fuel_price: float
    window_s: int
    price: Ints
    demand: list[Charge] = field(default_factory=list)
    dated_price: Dated | None = None
    # Per kWh, on top of the price. Outside its dates, its mean applies.
    dated_carbon_price: Dated | None = None
    cap_kw: Ints | None = None
    dated_cap_kw: Dated | None = None
    cap_hours: Ints | None = None

    def rates(self, timeline: Timeline) -> Rates:
        """As much of the tariff as controllers see: its first tiers, and any price on carbon."""
        price = self._weekly(self.price, timeline, mean=True)
        if self.dated_price:
            dated = self.dated_price.on(timeline)
            price = np.where(np.isnan(dated), price, dated)
        if carbon := self.dated_carbon_price:
            price = price + np.nan_to_num(carbon.on(timeline), nan=carbon.values.mean())
        demand = []
        for month in months(timeline):
            for charge in (one for one in self.demand if one.month == month.number):
                hours = self.profiles.days(charge.hours, timeline.step_s) > 0
                steps = month.steps & hours[timeline.weekday, timeline.clock_s // timeline.step_s]
                demand += [DemandCharge(steps, charge.per_kw * month.share)] * bool(steps.any())
        return Rates(price, timeline.step_s, self.fuel_price, self.window_s, demand)

    def caps_kw(self, timeline: Timeline) -> Floats:
        """Infinite where no cap applies."""
        cap_kw = np.full(timeline.steps, np.nan)
        if self.dated_cap_kw:
            cap_kw = self.dated_cap_kw.on(timeline, mean=False)
        elif self.cap_kw is not None:
            cap_kw = self._weekly(self.cap_kw, timeline)
        applies = True if self.cap_hours is None else self._weekly(self.cap_hours, timeline) > 0
        return np.where(applies & ~np.isnan(cap_kw), cap_kw, np.inf)

    def document(self) -> dict[str, Any]:
        tables = {key: getattr(self, key) for key in ("price", "cap_kw", "cap_hours")}
        return {
            **{key: getattr(self, key) for key in ("name", "currency", "fuel_price", "window_s")},
            **{key: table.tolist() for key, table in tables.items() if table is not None},
            "demand": [one._asdict() | {"hours": one.hours.tolist()} for one in self.demand],
            **{key: series.document() for key in _DATED if (series := getattr(self, key))},
        }

    @classmethod
    def of(cls, document: Any, profiles: Profiles) -> Self:
        window_s = int(document["window_s"])
        if window_s <= 0 or DAY_S % window_s:
            raise ValueError(f"window_s is {window_s}, which does not divide a day")
        optional: dict[str, Any] = {key: Dated.of(document[key], key) for key in _DATED if key in document}
        for key in {"cap_kw", "cap_hours"} & document.keys():
            optional[key] = profiles.references(document[key], key, _WEEKLY, gaps=True)
        return cls(
            profiles,
            str(document["name"]),
            str(document["currency"]),
            float(numbers(document["fuel_price"], "fuel_price", ())),
            window_s,
            profiles.references(document["price"], "price", _WEEKLY),
            [
                Charge(
                    int(one["month"]),
                    float(numbers(one["per_kw"], "per_kw", ())),
                    profiles.references(one["hours"], "a demand charge", _WEEKLY[1:]),
                )
                for one in document["demand"]
            ],
            **optional,
        )

    def _weekly(self, table: Ints, timeline: Timeline, mean: bool = False) -> Floats:
        days = self.profiles.days(table, timeline.step_s, mean=mean)
        return days[timeline.month - 1, timeline.weekday, timeline.clock_s // timeline.step_s]


def weekly_table(profiles: Profiles, on: Callable[[Timeline], Floats]) -> Ints:
    """Months × weekdays of profiles, for a quantity that depends on those and the hour alone."""
    return np.array([_by_weekday(profiles, week, on(week)) for week in _weeks()])


def demand_charges(profiles: Profiles, tariff: Tariff) -> list[Charge]:
    """Of a tariff that recurs, each for a whole month."""
    charges = []
    for week in _weeks():
        first = week.period.start
        share = week.period.days / calendar.monthrange(first.year, first.month)[1]
        charges += [
            Charge(first.month, one.per_kw / share, _by_weekday(profiles, week, one.steps.astype(float)))
            for one in tariff.rates(week).demand
        ]
    return charges


def _weeks() -> list[Timeline]:
    return [Timeline(Period(date(2018, month, 1), 7), 60) for month in range(1, 13)]


def _by_weekday(profiles: Profiles, week: Timeline, values: Floats) -> Ints:
    days = np.roll(np.reshape(values, (7, -1)), week.period.start.weekday(), axis=0)
    return np.array([profiles.add(day) for day in days])


def _seconds(times: pd.DatetimeIndex) -> Floats:
    return np.asarray((times - pd.Timestamp(0)).total_seconds())
