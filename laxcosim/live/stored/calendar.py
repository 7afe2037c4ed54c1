"""A building's clock and holidays, as rules that hold in any year."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, NamedTuple, Self

import pandas as pd

from laxcosim.core.clock import DaylightSaving, YearlyDay
from laxcosim.inputs.daylight_saving import weather_daylight_saving
from laxcosim.inputs.weather import Weather

SATURDAY = 5


class Holiday(NamedTuple):
    """Days that follow the schedules of another `kind` than their weekday's."""

    first: YearlyDay
    days: int
    kind: str
    # Whether a single day that falls on a weekend is kept on the Monday after.
    moves: bool = False

    def covers(self, day: date) -> bool:
        return any(0 <= (day - self._start(year)).days < self.days for year in (day.year - 1, day.year))

    @lru_cache(maxsize=1024)  # noqa: B019
    def _start(self, year: int) -> date:
        start = self.first.of(year)
        is_moved = self.moves and self.days == 1 and start.weekday() >= SATURDAY
        return start + timedelta((7 - start.weekday()) * is_moved)


@dataclass(frozen=True)
class Calendar:
    """`utc_offset_h` is that of local standard time, or None where the building's place is unknown."""

    utc_offset_h: float | None = None
    daylight_saving: DaylightSaving | None = None
    holidays: tuple[Holiday, ...] = ()
    # Whether another weather file brings its own time zone, and its own daylight saving.
    zone_from_weather: bool = False
    saving_from_weather: bool = False

    def under(self, weather: Weather | None) -> Self:
        """The calendar that the model keeps with this weather file."""
        calendar = self
        if weather and self.zone_from_weather:
            calendar = replace(calendar, utc_offset_h=weather.utc_offset_h)
        if weather and self.saving_from_weather:
            calendar = replace(calendar, daylight_saving=weather_daylight_saving(weather.clean_text))
        return calendar

    def holiday(self, day: date) -> str | None:
        """The kind of holiday that this date is, if any. A later one in the list wins."""
        return next((one.kind for one in reversed(self.holidays) if one.covers(day)), None)

    def hours_ahead(self, day: date) -> tuple[bool, ...]:
        """For each hour of standard time, whether the wall clock is an hour ahead."""
        return _hours_ahead(self.daylight_saving, day) if self.daylight_saving else (False,) * 24

    def document(self) -> dict[str, Any]:
        saving = self.daylight_saving
        return vars(self) | {
            "daylight_saving": saving and {end: day._asdict() for end, day in saving._asdict().items()},
            "holidays": [one._asdict() | {"first": one.first._asdict()} for one in self.holidays],
        }

    @classmethod
    def of(cls, document: Any) -> Self:
        offset_h, saving = document["utc_offset_h"], document["daylight_saving"]
        if offset_h is not None and not -12 <= offset_h <= 14:
            raise ValueError(f"utc_offset_h is {offset_h}")
        return cls(
            offset_h,
            DaylightSaving(_yearly_day(saving["first"]), _yearly_day(saving["last"])) if saving else None,
            tuple(
                Holiday(_yearly_day(one["first"]), int(one["days"]), str(one["kind"]), bool(one["moves"]))
                for one in document["holidays"]
            ),
            bool(document["zone_from_weather"]),
            bool(document["saving_from_weather"]),
        )


@lru_cache(maxsize=64)
def _hours_ahead(saving: DaylightSaving, day: date) -> tuple[bool, ...]:
    if day.month not in (saving.first.month, saving.last.month) and day.day > 1:
        return _hours_ahead(saving, day.replace(day=1))
    return tuple(saving.applies(pd.date_range(day, periods=24, freq="h")).tolist())


def _yearly_day(document: Any) -> YearlyDay:
    month, number, weekday = int(document["month"]), int(document["number"]), document["weekday"]
    if not 1 <= month <= 12 or weekday not in (None, *range(7)):
        raise ValueError(f"{document} is no day of the year")
    return YearlyDay(month, number, weekday)
