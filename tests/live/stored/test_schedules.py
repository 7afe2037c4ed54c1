from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from laxcosim.core.clock import Period, Timeline, YearlyDay
from laxcosim.inputs.daylight_saving import parse_daylight_saving
from laxcosim.live.stored.calendar import Calendar, Holiday
from laxcosim.live.stored.profiles import Profiles
from laxcosim.live.stored.schedules import MOST_PROFILES, Schedules

SAVING = parse_daylight_saving("2nd Sunday in March", "1st Sunday in November")
HOLIDAYS = (Holiday(YearlyDay(7, 4), 1, "holiday", moves=True), Holiday(YearlyDay(11, 4, 3), 2, "holiday"))
CALENDAR = Calendar(-5.0, SAVING, HOLIDAYS)


def heating_c(day, calendar=CALENDAR):
    """21 °C from 07:00 to 18:00 on the wall clock of working days, by the hour of standard time."""
    hour = np.arange(24) + any(calendar.hours_ahead(day))
    works = day.weekday() < 5 and not calendar.holiday(day)
    return 16.0 + 5 * works * (hour >= 7) * (hour < 18)


def recorded(occupancy):
    timeline, profiles = Timeline(Period(date(2017, 1, 1), 365), 3600), Profiles()
    low_c = np.concatenate([heating_c(day) for day in timeline.period.dates()])[:, None]
    trace = SimpleNamespace(
        heating_c=low_c, cooling_c=low_c + 4, outdoor_c=low_c[:, 0], solar_kw_m2=low_c[:, 0]
    )
    stored = Schedules.record(profiles, CALENDAR, timeline, trace, occupancy).document()
    return Schedules.of(stored, Profiles.of(profiles.document()), Calendar.of(CALENDAR.document()), 1)


@pytest.mark.parametrize("calendar", [CALENDAR, Calendar(holidays=HOLIDAYS)])
def test_another_year_gets_its_own_weekdays_holidays_and_daylight_saving(calendar):
    days = Period(date(2032, 1, 1), 366).dates()
    found = recorded(np.zeros((8760, 1))).on([(day, day.weekday()) for day in days], calendar, 1800)
    expected = np.concatenate([heating_c(day, calendar) for day in days]).repeat(2)
    np.testing.assert_array_equal(found[0, :, 0], expected)


def test_a_holiday_on_a_weekend_moves_to_monday_and_a_long_one_lasts():
    days = [day for day in Period(date(2032, 1, 1), 366).dates() if CALENDAR.holiday(day)]
    assert days == [date(2032, 7, 5), date(2032, 11, 25), date(2032, 11, 26)]


def test_days_that_all_differ_share_a_few_close_profiles():
    occupancy = np.linspace(0, 1, 8760)[:, None]
    schedules = recorded(occupancy)
    found = schedules.on([(day, day.weekday()) for day in schedules.dates], CALENDAR, 3600)[2]
    assert len(np.unique(schedules.chosen[2])) <= MOST_PROFILES
    assert abs(found - occupancy).max() < 0.07
