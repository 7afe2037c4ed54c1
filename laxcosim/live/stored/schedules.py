"""The zones' setpoints and occupancy on any date, from the days that the export recorded.

A date gets the recorded day of its kind (its weekday, or its kind of holiday) that lies nearest in the year.
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np

from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.core.clock import DAY_S, Timeline
from laxcosim.live.stored.calendar import SATURDAY, Calendar
from laxcosim.live.stored.profiles import Profiles, numbers
from laxcosim.plants.base import Reading

QUANTITIES = ("heating_c", "cooling_c", "occupancy")
# Fixed schedules need a day for each kind of day and season, in and out of daylight saving. Dimmed lights
# and adaptive setpoints make every day differ, and then days that are alike share a profile.
MOST_PROFILES = 24
# In kelvin, or in shares of the usual occupancy: what is rounding, and the least that tells days apart.
_DECIMALS, _LEAST_TOLERANCE = 6, 0.005
_YEAR_DAYS = 366


@dataclass(frozen=True, eq=False)
class Schedules:
    """Profiles are in standard time."""

    profiles: Profiles
    calendar: Calendar
    # Of each recorded day. The weekday is the model's, and `shifted` marks days of daylight saving.
    dates: list[date]
    weekdays: Ints
    shifted: Bools
    # `QUANTITIES` × zones × recorded days.
    chosen: Ints
    # Outdoor °C and sun in kW/m² × months × hours: the recorded mean, for want of any forecast or reading.
    usual_weather: Floats

    @classmethod
    def record(
        cls, profiles: Profiles, calendar: Calendar, timeline: Timeline, trace: Reading, occupancy: Floats
    ) -> Self:
        """From an uncontrolled run, whose `occupancy` is 1 at its usual height."""
        day = DAY_S // timeline.step_s
        chosen = [
            [_numbered(profiles, column.reshape(-1, day)) for column in series.T]
            for series in (trace.heating_c, trace.cooling_c, occupancy)
        ]
        dates = timeline.period.dates(timeline.skips_leap_day)
        weather = np.array([trace.outdoor_c, trace.solar_kw_m2]).reshape(2, len(dates), day)
        return cls(
            profiles,
            calendar,
            dates,
            (dates[0].weekday() + np.arange(len(dates))) % 7,
            np.array([any(calendar.hours_ahead(one)) for one in dates]),
            np.array(chosen),
            _by_month_and_hour(weather, np.array([one.month for one in dates])),
        )

    @cached_property
    def groups(self) -> tuple[Ints, Ints]:
        """Each zone's group of zones with the same schedules, and one zone of each group."""
        _, first, group = np.unique(
            np.hstack(list(self.chosen)), axis=0, return_index=True, return_inverse=True
        )
        return group.ravel().astype(np.int64), first

    def on(self, days: list[tuple[date, int]], calendar: Calendar, step_s: int) -> Floats:
        """`QUANTITIES` × steps × groups, for days that are each a date and a weekday."""
        like = [self._like(*day) for day in days]
        values = self.profiles.days(self.chosen[:, self.groups[1]][..., like], step_s)
        for place, ((day, _), recorded) in enumerate(zip(days, like, strict=True)):
            # As in EnergyPlus, daylight saving moves the schedules of whole days.
            if hours := int(self.shifted[recorded]) - any(calendar.hours_ahead(day)):
                values[:, :, place] = np.roll(values[:, :, place], hours * 3600 // step_s, axis=-1)
        return values.reshape(*values.shape[:2], -1).transpose(0, 2, 1)

    def document(self) -> dict[str, Any]:
        return {
            "dates": [str(one) for one in self.dates],
            "weekdays": self.weekdays.tolist(),
            "daylight_saving": self.shifted.astype(int).tolist(),
            **dict(zip(QUANTITIES, self.chosen.tolist(), strict=True)),
            "usual_outdoor_c": self.usual_weather[0].round(2).tolist(),
            "usual_solar_kw_m2": self.usual_weather[1].round(3).tolist(),
        }

    @classmethod
    def of(cls, document: Any, profiles: Profiles, calendar: Calendar, zones: int) -> Self:
        dates = [date.fromisoformat(one) for one in document["dates"]]
        if not dates:
            raise ValueError("its schedules have no dates")
        days = (len(dates),)
        return cls(
            profiles,
            calendar,
            dates,
            numbers(document["weekdays"], "weekdays", days).astype(np.int64),
            numbers(document["daylight_saving"], "daylight_saving", days) > 0,
            np.array([profiles.references(document[key], key, (zones, *days)) for key in QUANTITIES]),
            np.array(
                [numbers(document[key], key, (12, 24)) for key in ("usual_outdoor_c", "usual_solar_kw_m2")]
            ),
        )

    def _like(self, day: date, weekday: int) -> int:
        """The recorded day that stands for this one. Failing its own kind, a working or a free day does."""
        places, kinds, is_free = self._recorded
        holiday = self.calendar.holiday(day)
        apart = abs(places - _place_in_year(day))
        unlike = (kinds != (holiday or str(weekday))) * 1 + (is_free != bool(holiday or weekday >= SATURDAY))
        return int((np.minimum(apart, _YEAR_DAYS - apart) + _YEAR_DAYS * unlike).argmin())

    @cached_property
    def _recorded(self) -> tuple[Ints, np.ndarray, Bools]:
        holidays = [self.calendar.holiday(one) for one in self.dates]
        kinds = [one or str(weekday) for one, weekday in zip(holidays, self.weekdays.tolist(), strict=True)]
        is_free = np.array([bool(one) for one in holidays]) | (self.weekdays >= SATURDAY)
        return np.array([_place_in_year(one) for one in self.dates]), np.array(kinds), is_free


def _place_in_year(day: date) -> int:
    return day.replace(year=2000).timetuple().tm_yday


def _numbered(profiles: Profiles, days: Floats) -> list[int]:
    """A profile for each day: its own, or else that of the first day like it."""
    distinct, first, places = np.unique(days.round(_DECIMALS), axis=0, return_index=True, return_inverse=True)
    kept, tolerance = np.arange(len(distinct)), _LEAST_TOLERANCE
    while len(set(kept.tolist())) > MOST_PROFILES:
        kept[:] = -1
        for day in first.argsort():
            if kept[day] < 0:
                kept[(kept < 0) & (abs(distinct - distinct[day]).mean(axis=1) <= tolerance)] = day
        tolerance *= 1.5
    added = {day: profiles.add(distinct[day]) for day in set(kept.tolist())}
    return [added[day] for day in kept[places.ravel()].tolist()]


def _by_month_and_hour(weather: Floats, months: Ints) -> Floats:
    """A month that was not recorded gets the nearest one that was."""
    steps = weather.shape[-1]
    hourly = np.repeat(weather, 24, axis=-1).reshape(2, len(months), 24, steps).mean(axis=-1)
    apart = abs(np.arange(1, 13)[:, None] - months)
    nearest = months[np.minimum(apart, 12 - apart).argmin(axis=1)]
    return np.stack([hourly[:, months == month].mean(axis=1) for month in nearest], axis=1)
