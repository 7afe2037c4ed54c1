from datetime import date

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.hours import hours_mask, parse_hours

DAY = Period(date(2024, 7, 1), 1)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("14:00-17:00", [14, 15, 16]),
        ("22:00-02:00", [0, 1, 22, 23]),
        ("6-8, 23:00 – 24:00", [6, 7, 23]),
        ("11am to 1pm", [11, 12]),
        ("22:00-00:00", [22, 23]),
        ("00:00-24:00", list(range(24))),
    ],
)
def test_ranges_cover_their_start_and_not_their_end(text, hours):
    assert np.flatnonzero(hours_mask(parse_hours(text), Timeline(DAY, 3600))).tolist() == hours


def test_hours_follow_daylight_saving():
    summer = Timeline(DAY, 3600, daylight_saving=np.ones(24, bool))
    assert np.flatnonzero(hours_mask(parse_hours("14:00-15:00"), summer)).tolist() == [13]


@pytest.mark.parametrize("text", ["", "14:00", "14:00-25:00", "14:60-16:00", "9-9", "2-7pm", "peak"])
def test_what_is_no_range_is_refused(text):
    with pytest.raises(InputError, match="hours"):
        parse_hours(text)
