from datetime import date

import numpy as np
import pandas as pd
import pytest

from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.daylight_saving import parse_daylight_saving
from laxcosim.inputs.tariff import read_tariff
from laxcosim.live.controller import load_controller
from laxcosim.live.stored.file import read_controller
from tests.kit import WEEK
from tests.live.kit import message

TARIFF = """
price = 0.1
demand_charge = 9
[[period]]
hours = "16:20-21:00"
days = "weekdays"
months = "jun-sep"
price = 0.4
demand_charge = 14
"""
# Another year, across a month's end and a change of the clocks.
LATER = Timeline(Period(date(2031, 9, 20), 50), 900, -5.0).under(
    parse_daylight_saving("2nd Sunday in March", "1st Sunday in November")
)


def hourly(path, heading, values):
    times = pd.date_range(WEEK.start, periods=len(values), freq="h")
    pd.DataFrame({"time": times, heading: values}).to_csv(path, index=False)
    return path


def test_a_recurring_tariff_and_cap_hold_on_any_date(exporter, tmp_path):
    (path := tmp_path / "tariff.toml").write_text(TARIFF)
    prices = read_controller(exporter(tariff=path, cap=7, cap_hours="mon 08:00-09:00").directory).prices
    found, expected = prices.rates(LATER), read_tariff(path).rates(LATER)
    np.testing.assert_allclose(found.price, expected.price)
    load_kw = np.random.default_rng(0).random(LATER.steps)
    assert (len(found.demand), found.bill(load_kw)) == (4, pytest.approx(expected.bill(load_kw)))
    capped = (LATER.weekday == 0) & (LATER.wall.hour == 8)
    np.testing.assert_array_equal(prices.caps_kw(LATER), np.where(capped, 7, np.inf))


def test_series_keep_their_dates_and_then_the_mean_day_stands_in_with_a_warning(exporter, tmp_path):
    price = 0.1 + np.arange(192) / 1000
    folder = exporter(
        tariff=hourly(tmp_path / "prices.csv", "price_per_kwh", price),
        carbon=hourly(tmp_path / "carbon.csv", "g/kWh", np.full(192, 500)),
        carbon_price=100,
        cap=hourly(tmp_path / "cap.csv", "cap_kw", [5, 6, 7]),
    ).directory
    prices, hours = read_controller(folder).prices, Timeline(Period(WEEK.start, 9), 3600)
    expected = np.append(price, price[:168].reshape(7, 24).mean(axis=0)) + 0.05
    np.testing.assert_allclose(prices.rates(hours).price, expected)
    assert prices.caps_kw(hours)[:4].tolist() == [5, 6, 7, np.inf]
    controller = load_controller(folder)
    assert not controller.step(**message(8 * 96 - 1)).warnings
    assert "do not cover" in controller.step(**message(8 * 96)).warnings[0]
    assert not controller.step(**message(8 * 96 + 1, forecast={"price": [0.2]})).warnings
