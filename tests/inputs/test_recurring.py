from datetime import date

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.recurring import parse_recurring, recurring_mask

# Friday 30 June, and Saturday 1 July.
DAYS = Timeline(Period(date(2017, 6, 30), 2), 3600)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("16:00-18:00", [16, 17, 40, 41]),
        ("6-7; 16-17", [6, 16, 30, 40]),
        ("weekdays 16:00-19:00", [16, 17, 18]),
        ("4pm to 6pm on Mon - Fri", [16, 17]),
        ("sat,sun 06:00-07:00, 22:00-24:00", [30, 46, 47]),
        ("jul-sep 16-17", [40]),
        ("weekends nov-jun 16-17", []),
        ("months=7-9 16:00-17:00", [40]),
        ("weekdays 16-17; sat 10-11", [16, 34]),
        ("weekends", list(range(24, 48))),
    ],
)
def test_days_and_months_narrow_the_hours(text, hours):
    assert np.flatnonzero(recurring_mask(parse_recurring(text), DAYS)).tolist() == hours


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wekdays 16:00-19:00", "'wekdays'.*Did you mean 'weekdays'"),
        ("weekdays jun-spt 16:00-19:00", "'jun-spt'"),
        ("6-8 weekdays 16:00-19:00", "months by name"),
        ("weekdays 6-9; 16-19", "only some"),
        ("weekdays 16:00", "'16:00'"),
        ("weekdays 16:00-25:00", "hours of the day"),
        ("", "names no days"),
    ],
)
def test_what_cannot_be_read_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_recurring(text)
