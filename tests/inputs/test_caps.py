from datetime import date

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.caps import read_caps
from laxcosim.inputs.table.options import TableOptions

DAYS = Timeline(Period(date(2017, 7, 14), 2), 3600, utc_offset_h=-5.0)
EVENT = {16: 200, 17: 200, 18: 200}


def by_hour(tmp_path, text, timeline=DAYS):
    (tmp_path / "cap.csv").write_text(text, encoding="utf-8")
    series = read_caps(tmp_path / "cap.csv", TableOptions())
    return series.sheds, {hour: kw for hour, kw in enumerate(series.on(timeline)) if not np.isnan(kw)}


@pytest.mark.parametrize(
    "text",
    [
        "start,end,shed_kw\n2017-07-14 16:00,2017-07-14 19:00,200\n",
        "start,stop,shed_kw\n2017-07-14 16:00,2017-07-14 19:00,200\n",
        "start,end,shed\n2017-07-14 16:00,2017-07-14 19:00,0.2 MW\n",
        "start,end,shed_kw\n2017-07-14 16:00,2017-07-14 19:00,200 kW\n",
        "Date,Start,Finish,Shed\n2017-07-14,16:00,19:00,200\n",
        "Day,Date,Start,End,Shed\nFriday,2017-07-14,16:00,19:00,200\n",
        "Start date,Start time,End date,End time,Shed\n2017-07-14,16:00,2017-07-14,19:00,200\n",
        "Date,Start,End,Reduction (kW)\n2017-07-14,16:00,19:00,200\n",
        "time,shed_kw\n2017-07-14 16:00,200\n2017-07-14 19:00,0\n",
        "time,shed_kw\n2017-07-14 19:00,\n2017-07-14 16:00,200\n",
        "time,shed_kw\n2017-07-14 16:00,200\n2017-07-14 17:00,200\n2017-07-14 18:00,200\n",
        "time,shed_kw\n42930.666667,200\n42930.791667,0\n42932,0\n",
        "time,shed_kw\n2017-07-14T21:00Z,200\n2017-07-15T00:00Z,\n",
        *(
            f"date,time,shed_kw\n2017-07-14,{hours},200\n"
            for hours in ("16:00-19:00", "16-19", "4 PM to 7 PM")
        ),
        "date,hours,shed_kw\n2017-07-14,16:00 – 19:00,200\n",
        "event,shed_kw\n2017-07-14 16:00-19:00,200\n",
        "event,shed_kw\n2017-07-14 17:00-20:00 EDT,200\n",
        "event,shed_kw\n2017-07-14T21:00Z/2017-07-15T00:00Z,200\n",
        "event,shed_kw\n14/07/2017 16:00 - 14/07/2017 19:00,200\n",
        "time,shed_kw\n2017-07-14 16:00-05:00,200\n2017-07-14 19:00-05:00,0\n",
        "start,minutes,shed_kw\n2017-07-14 16:00,180,200\n",
        "start,hours,shed_kw\n2017-07-14 16:00,3,200\n",
        "Date,Time,Duration (s),Shed (watts)\n2017-07-14,16:00,10800,200000\n",
        *(f"start,duration,shed\n2017-07-14 16:00,{n},200\n" for n in ("3:00", "3 h", "2h 60min", "PT3H")),
        "start,end,shed,unit\n2017-07-14 16:00,2017-07-14 19:00,0.2,MW\n",
        "\ufeffTime;Shed [MW]\r\n14.07.2017 16:00;0,2\r\n14.07.2017 19:00;0,0\r\n",
    ],
)
def test_one_event_however_it_is_written(tmp_path, text):
    assert by_hour(tmp_path, text) == (True, pytest.approx(EVENT))


@pytest.mark.parametrize(
    "text", ["start,minutes,cap_kw\n16:00,1.2E+02,9\n", "```csv\nstart,hours,cap_kw\n16:00,2,9\n```"]
)
def test_a_lone_event_may_have_an_exponent_or_a_code_fence(tmp_path, text):
    assert by_hour(tmp_path, text) == (False, dict.fromkeys([16, 17, 40, 41], 9))


def test_a_limit_holds_until_the_next_row_and_the_last_to_the_end(tmp_path):
    sheds, caps = by_hour(tmp_path, "time,cap_kw\n2017-07-14 06:00,90\n2017-07-15 12:00,0\n")
    assert (sheds, caps) == (False, dict.fromkeys(range(6, 36), 90) | dict.fromkeys(range(36, 48), 0))


@pytest.mark.parametrize("text", ["time,cap_kw\n16:00,200\n19:00,\n", "from,to,cap_kw\n16:00,19:00,200\n"])
def test_times_with_no_date_hold_on_every_day_of_the_wall_clock(tmp_path, text):
    summer = Timeline(DAYS.period, 3600, -5.0, np.ones(48, bool))
    assert list(by_hour(tmp_path, text, summer)[1]) == [15, 16, 17, 39, 40, 41]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,kw\n2017-07-14 16:00,200\n", "Head one cap_kw"),
        ("time,cap_kw\n2017-07-14 16:00,-200\n", "line 2 is negative"),
        ("date,hours,shed_kw\n2017-07-14,3,200\n", "start and end"),
        ("start,minutes,shed_kw\n2017-07-14 16:00,n/a,200\n", "duration at line 2 is no time"),
        ("start,duration,shed_kw\n2017-07-14 16:00,3,200\n", "'duration' has no unit"),
        ("time,shed_kw\n2017-07-14 22:00-06:00,200\n", "range or a time with its offset"),
        ('date,time,shed_kw\n2017-07-14,"06:00-09:00,16:00-19:00",200\n', "each range a row"),
        *(
            (f"time,{heading}\n2017-07-14 16:00,15\n", f"{heading!r}.* (percent|not known)")
            for heading in ("shed_percent", "shed_fraction", "cap_mva", "shed MWh", "cap_tons", "cap W/m2")
        ),
        (
            "time,cap_kw\n" + "".join(f"2017-07-14 1{n}:00,{'x' if n == 3 else 9}\n" for n in range(9)),
            "line 5",
        ),
        ("start,end,shed_kw\n2017-07-14 16:00,2017-07-14 19:00,200\nTotal,,200\n", "no readable time"),
        ("days,start,end,cap_kw\nweekdays,16:00,19:00,200\n", "'days' is not read"),
        ("time,cap_kw\n2017-07-14 16:00,1.2 MW\n", "cells in MW"),
        ("time,cap\n2017-07-14 16:00,90 kWh\n", "cells in kWh"),
        ("time,cap %\n2017-07-14 16:00,80\n", "percent"),
        ("time,cap_kw\n2017-07-14 16:00,200\n2017-07-14 16:00,100\n", "Line 3"),
        ("time,cap_kw\n2018-07-14 16:00,200\n", "No row.*2017-07-14 to 2017-07-15"),
        ("start,end,cap_kw\n2017-07-14 16:00,2017-07-14 15:00,200\n", "must end after"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        by_hour(tmp_path, text)


@pytest.mark.parametrize(
    ("hours", "capped"), [("06:00-09:00", [6, 7, 8, 30, 31, 32]), ("23:00-01:00", [23, 24, 47])]
)
def test_a_range_that_looks_like_an_offset_from_utc_is_a_range(tmp_path, hours, capped):
    text = f"date,time,cap_kw\n2017-07-14,{hours},1\n2017-07-15,{hours},1\n"
    assert list(by_hour(tmp_path, text)[1]) == capped


def test_an_unread_column_and_a_row_that_never_ends_are_named(tmp_path):
    (tmp_path / "cap.csv").write_text("start,blocks,shed_kw\n2017-07-14 16:00,12,200\n")
    endless, unread = read_caps(tmp_path / "cap.csv", TableOptions()).warnings
    assert "no end" in endless
    assert "'blocks'" in unread
