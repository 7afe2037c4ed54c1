from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.paper.scenario import Case


def with_case(setting, start):
    return replace(setting, scenario=replace(setting.scenario, cases=(Case(start, None),)))


def test_training_stays_within_2016_to_2018_and_off_the_scored_days(setting):
    moved = with_case(setting, date(2017, 3, 1))
    seen = setting.market.hours[np.unique(moved.training_starts[:, None] + np.arange(96 + 24))]
    assert set(seen.year) == {2016, 2017, 2018}
    assert not {date(2017, 3, day) for day in range(1, 8)} & set(seen.date)


@pytest.mark.parametrize(
    ("day", "purpose"), [(date(2015, 5, 2), "case from 2015-05-01"), (date(2017, 6, 3), "training")]
)
def test_a_missing_hour_is_named(setting, day, purpose):
    outdoor_c = setting.market.outdoor_c.copy()
    outdoor_c[setting.market.row(day) + 5] = np.nan
    with pytest.raises(
        InputError, match=f"gappy.csv.* no temperature for valencia at {day} 05:00.*{purpose}"
    ):
        replace(setting, market=replace(setting.market, outdoor_c=outdoor_c)).check("gappy.csv")


def test_a_case_outside_the_data_is_named(setting):
    with pytest.raises(InputError, match="no price at 2014-12-31 00:00, and lacks 24 of the 96"):
        with_case(setting, date(2014, 12, 31)).check("mine.csv")


def test_the_outlook_holds_the_last_hour_past_the_end_of_the_data(setting):
    signals = setting.signals(len(setting.market.hours) - 96)
    assert (signals.price_per_kwh[95:] == setting.market.price_per_kwh[-1]).all()


def test_the_weeks_target_follows_the_working_hours(setting):
    week = setting.week()
    sunday, monday = week.target_c[:48].reshape(2, 24).tolist()
    assert (week.steps, sunday, monday) == (168, [20] * 24, [19] * 7 + [21] * 12 + [19] * 5)
