from datetime import date, datetime

import pytest

from laxcosim.inputs.daylight_saving import parse_daylight_saving
from laxcosim.live.clock import Clock
from laxcosim.live.stored.calendar import Calendar

EASTERN = Calendar(-5.0, parse_daylight_saving("2nd Sunday in March", "1st Sunday in November"))


@pytest.mark.parametrize("day", [date(2026, 3, 8), date(2026, 7, 9), date(2026, 11, 1)])
def test_times_lead_back_to_their_steps_with_and_without_their_offset(day):
    clock = Clock(EASTERN, day, None, 900)
    assert [clock.time_of(step).replace(tzinfo=None) for step in range(96)] == list(clock.timeline(0, 1).wall)
    for step in range(96):
        assert clock.step_of(clock.time_of(step)) == step
        assert clock.step_of(clock.time_of(step).replace(tzinfo=None), expected=step) == step


def test_a_time_in_utc_is_put_on_the_buildings_clock():
    clock = Clock(EASTERN, date(2026, 7, 9), None, 900)
    step = clock.step_of(datetime.fromisoformat("2026-07-09T18:30Z"))
    assert clock.time_of(step).isoformat() == "2026-07-09T14:30:00-04:00"


def test_a_leap_day_that_the_weather_lacks_is_stepped_over():
    clock = Clock(Calendar(), date(2024, 2, 28), 2, 3600, skips_leap_day=True)
    assert (clock.time_of(24), clock.step_of(datetime(2024, 3, 1, 5))) == (datetime(2024, 3, 1), 29)
