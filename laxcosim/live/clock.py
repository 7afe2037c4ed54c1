"""Between the times that a client sends and the steps of a live loop."""

import math
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from laxcosim.core.clock import DAY_S, Period, Timeline
from laxcosim.errors import InputError
from laxcosim.live.stored.calendar import Calendar

_HOUR = timedelta(hours=1)
# A reading that comes this share of a step early is taken to be on time.
_EARLY = 0.1
_YEARS = range(1900, 2201)


def check_step(step_s: Any) -> int:
    """A step is whole minutes that divide an hour, as in EnergyPlus."""
    if type(step_s) not in (int, float) or not 60 <= step_s <= 3600 or step_s % 60 or 3600 % step_s:
        raise InputError(
            f"A step of {step_s!r} s can't be served.\nUse whole minutes that divide an hour, such as 900."
        )
    return int(step_s)


def parse_time(value: Any, name: str = "time") -> datetime:
    """From ISO 8601 text, a `datetime` or a `date`."""
    try:
        moment = datetime.fromisoformat(
            value.isoformat() if isinstance(value, date) else value.strip().upper()
        )
    except (AttributeError, ValueError):
        moment = None
    if moment is None or moment.year not in _YEARS:
        raise InputError(
            f"{name} is {repr(value)[:60]}, which is no date and time from 1900 to 2200.\n"
            "Write it as ISO 8601: 2026-07-10T14:30 on the building's clock, or 2026-07-10T18:30Z."
        )
    return moment


class Clock:
    """Counts steps from the midnight that begins `start`, in standard time. Without `days`, on and on."""

    def __init__(
        self, calendar: Calendar, start: date, days: int | None, step_s: int, skips_leap_day: bool = False
    ) -> None:
        self.calendar, self.start, self.days, self.step_s = calendar, start, days, step_s
        self.day_steps, self._skips_leap_day = DAY_S // step_s, skips_leap_day
        self._dates = Period(start, days).dates(skips_leap_day) if days else []
        self._days = {one: day for day, one in enumerate(self._dates)}

    def date_of(self, day: int) -> date:
        if not self._dates:
            return self.start + timedelta(day)
        inside = min(max(day, 0), len(self._dates) - 1)
        return self._dates[inside] + timedelta(day - inside)

    def weekday_of(self, day: int) -> int:
        """As in EnergyPlus, the week runs on over a leap day that is left out."""
        return (self.start.weekday() + day) % 7

    def timeline(self, first: int, days: int) -> Timeline:
        calendar, period = self.calendar, Period(self.date_of(first), days)
        steps = Timeline(period, self.step_s, calendar.utc_offset_h, skips_leap_day=self._skips_leap_day)
        return steps.under(calendar.daylight_saving)

    def covers(self, step: int) -> bool:
        return self.days is None or 0 <= step < self.days * self.day_steps

    def step_of(self, moment: datetime, expected: int = 0) -> int:
        """The step in which a moment lies. In an hour that repeats, the one nearer to `expected`."""
        offset_h = self.calendar.utc_offset_h
        wall, own_offset = moment.replace(tzinfo=None), moment.utcoffset()
        if own_offset is not None and offset_h is not None:
            return self._step_at(wall - own_offset + offset_h * _HOUR)
        fitting = [wall - ahead * _HOUR for ahead in (0, 1) if self._is_ahead(wall - ahead * _HOUR) == ahead]
        return min(map(self._step_at, fitting or [wall]), key=lambda step: abs(step - expected))

    def time_of(self, step: int) -> datetime:
        """A step's start on the wall clock, with its offset from UTC where that is known."""
        day, within = divmod(step, self.day_steps)
        standard = datetime.combine(self.date_of(day), time()) + timedelta(seconds=within * self.step_s)
        ahead, offset_h = self._is_ahead(standard), self.calendar.utc_offset_h
        zone = None if offset_h is None else timezone((offset_h + ahead) * _HOUR)
        return (standard + ahead * _HOUR).replace(tzinfo=zone)

    def _is_ahead(self, standard: datetime) -> bool:
        return self.calendar.hours_ahead(standard.date())[standard.hour]

    def _step_at(self, standard: datetime) -> int:
        today = standard.date()
        day = self._days.get(today, (today - self.start).days)
        seconds = standard.hour * 3600 + standard.minute * 60 + standard.second
        return day * self.day_steps + math.floor(seconds / self.step_s + _EARLY)
