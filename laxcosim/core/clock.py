"""The project's one clock. Engines' own clocks shift with leap days and daylight saving."""

import calendar
from dataclasses import dataclass, replace
from datetime import date, timedelta, timezone
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Ints

DAY_S = 86_400
LEAP_DAY = (2, 29)


@dataclass(frozen=True)
class Period:
    """Whole days, from midnight in local standard time."""

    start: date
    days: int

    @property
    def last(self) -> date:
        return self.start + timedelta(days=self.days - 1)

    def dates(self, skips_leap_day: bool = False) -> list[date]:
        """The days, which reach further where 29 February is left out."""
        dates = (self.start + timedelta(days=n) for n in count())
        return list(
            islice((d for d in dates if not skips_leap_day or (d.month, d.day) != LEAP_DAY), self.days)
        )

    def overlaps(self, other: "Period") -> bool:
        return self.start <= other.last and other.start <= self.last

    def __str__(self) -> str:
        return str(self.start) if self.days == 1 else f"{self.start} to {self.last}"


class YearlyDay(NamedTuple):
    """The `number`th day of a month, or its `number`th such `weekday` (0 is Monday). -1 is the last."""

    month: int
    number: int
    weekday: int | None = None

    def of(self, year: int) -> date:
        """Its date in this year."""
        days = [date(year, self.month, n + 1) for n in range(calendar.monthrange(year, self.month)[1])]
        days = [day for day in days if self.weekday in (None, day.weekday())]
        return days[self.number - 1] if 0 < self.number <= len(days) else days[-1]


class DaylightSaving(NamedTuple):
    """The days on which the wall clock goes an hour forward and back, each time when it shows 02:00.

    EnergyPlus shifts its schedules for the whole of both days, but bills and caps follow the real clock.
    """

    first: YearlyDay
    last: YearlyDay

    def applies(self, standard: pd.DatetimeIndex) -> Bools:
        """Whether the wall clock is ahead at each of these standard times."""
        ahead = np.zeros(len(standard), dtype=bool)
        for year in standard.year.unique():
            start = pd.Timestamp(self.first.of(year)) + timedelta(hours=2)
            end = pd.Timestamp(self.last.of(year)) + timedelta(hours=1)
            begun, unfinished = standard >= start, standard < end
            ahead |= (standard.year == year) & (begun & unfinished if start < end else begun | unfinished)
        return ahead


@dataclass(frozen=True, eq=False)
class Timeline:
    """The steps of one period, each named by its start.

    `utc_offset_h` is that of local standard time, or None where the building's place is unknown.
    `daylight_saving` marks the steps in which the wall clock is an hour ahead.
    Where `skips_leap_day`, the dates go from 28 February straight to 1 March, as the weather does.
    """

    period: Period
    step_s: int
    utc_offset_h: float | None = None
    daylight_saving: Bools | None = None
    skips_leap_day: bool = False

    def under(self, saving: DaylightSaving | None) -> Self:
        """The same steps on a wall clock that keeps this daylight saving. None changes nothing."""
        return replace(self, daylight_saving=saving.applies(self.standard)) if saving else self

    @property
    def steps(self) -> int:
        return self.period.days * DAY_S // self.step_s

    @property
    def step_h(self) -> float:
        return self.step_s / 3600

    @cached_property
    def standard(self) -> pd.DatetimeIndex:
        """Local standard time, with no zone attached."""
        unbroken = pd.date_range(self.period.start, periods=self.steps, freq=f"{self.step_s}s")
        return unbroken + pd.to_timedelta(self._skipped_days, unit="D")

    @cached_property
    def wall(self) -> pd.DatetimeIndex:
        """The building's wall clock, with no zone attached."""
        if self.daylight_saving is None:
            return self.standard
        return self.standard + pd.to_timedelta(self.daylight_saving.astype(np.int64), unit="h")

    @cached_property
    def clock_s(self) -> Ints:
        """Since the wall clock's midnight."""
        return np.asarray(self.wall.hour * 3600 + self.wall.minute * 60 + self.wall.second)

    @cached_property
    def month(self) -> Ints:
        return np.asarray(self.wall.month)

    @cached_property
    def weekday(self) -> Ints:
        """The building's, from 0 for Monday. As in EnergyPlus, the week runs on over a skipped day."""
        return (np.asarray(self.wall.day_of_week) - self._skipped_days) % 7

    @cached_property
    def _skipped_days(self) -> Ints:
        dates = np.array([day.toordinal() for day in self.period.dates(self.skips_leap_day)])
        skipped = dates - self.period.start.toordinal() - np.arange(self.period.days)
        return skipped[np.arange(self.steps) * self.step_s // DAY_S]

    @cached_property
    def instants(self) -> pd.DatetimeIndex:
        """Local standard time, with its offset from UTC where that is known."""
        if self.utc_offset_h is None:
            return self.standard
        return self.standard.tz_localize(timezone(timedelta(hours=self.utc_offset_h)))
