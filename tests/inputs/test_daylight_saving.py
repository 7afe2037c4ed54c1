from datetime import date

import numpy as np
import pandas as pd
import pytest

from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.daylight_saving import parse_daylight_saving, weather_daylight_saving
from laxcosim.inputs.tariff import read_tariff

US = parse_daylight_saving("2nd Sunday in March", "1st Sunday in November")


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("2nd Sunday in March", "1st Sunday in November"),
        (" 3/12", "11/ 5"),
        ("12 March", "Nov 5"),
        ("71", "309"),
    ],
)
def test_the_wall_clock_of_a_year_is_that_of_the_time_zone_database(first, last):
    year = Timeline(Period(date(2017, 1, 1), 365), 1800, -6).under(parse_daylight_saving(first, last))
    assert year.wall.equals(year.instants.tz_convert("America/Chicago").tz_localize(None))


def test_a_southern_summer_spans_new_year():
    saving = weather_daylight_saving("HOLIDAYS/DAYLIGHT SAVINGS,No,Last Sunday in September,4/2,0\n")
    year = Timeline(Period(date(2017, 1, 1), 365), 3600).under(saving)
    changes = year.standard[np.flatnonzero(np.diff(year.daylight_saving)) + 1]
    assert year.daylight_saving[0]
    assert changes.equals(pd.DatetimeIndex(["2017-04-02 01:00", "2017-09-24 02:00"]))


def test_a_weather_file_with_zeros_has_none():
    assert weather_daylight_saving("HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\n") is None


@pytest.mark.parametrize(("day", "standard_hour"), [(date(2017, 11, 5), 17), (date(2017, 3, 12), 16)])
def test_a_spike_is_billed_at_its_hour_on_the_day_that_the_clocks_change(tmp_path, day, standard_hour):
    wall = pd.date_range(day, periods=26, freq="h", tz="America/Chicago").tz_localize(None)
    rows = "".join(f"{time},{500 if time.hour == 17 else 30}\n" for time in wall)
    (tmp_path / "prices.csv").write_text(f"time,USD/MWh\n{rows}")
    (tmp_path / "tou.toml").write_text('price = 0.03\n[[period]]\nhours = "17:00-18:00"\nprice = 0.5\n')
    for name in ("prices.csv", "tou.toml"):
        price = read_tariff(tmp_path / name).rates(Timeline(Period(day, 1), 3600, -6).under(US)).price
        assert np.flatnonzero(price == 0.5).tolist() == [standard_hour]
