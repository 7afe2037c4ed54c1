from datetime import date

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.tariff import read_tariff

FRIDAY = date(2024, 5, 31)


def rates(tmp_path, text, days=2, name="tariff.toml"):
    (tmp_path / name).write_text(text)
    return read_tariff(tmp_path / name).rates(Timeline(Period(FRIDAY, days), 3600))


def test_the_example_is_named_as_such_and_a_later_period_wins():
    tariff = read_tariff(None)
    price = tariff.rates(Timeline(Period(FRIDAY, 2), 3600)).price
    assert "Example" in tariff.name
    assert price[[6, 7, 14, 19, 22, 24 + 14]].tolist() == [0.08, 0.14, 0.32, 0.14, 0.08, 0.14]


def test_the_example_has_the_benchmarks_values(shared):
    timeline = Timeline(Period(FRIDAY, 7), 900)
    load_kw = np.random.default_rng(0).random(timeline.steps)
    ours, theirs = (read_tariff(path).rates(timeline) for path in (None, shared / "benchmark/tariff.toml"))
    assert ours.bill(load_kw, load_kw) == theirs.bill(load_kw, load_kw)


def test_each_months_demand_charge_is_prorated_by_its_days(tmp_path):
    load_kw = np.repeat([10.0, 20.0, 5.0], 24)
    bill = rates(tmp_path, "price = 0\ndemand_charge = 15", days=3).bill(load_kw)
    assert bill.demand == pytest.approx(15 * 10 * 1 / 31 + 15 * 20 * 2 / 30)


@pytest.mark.parametrize(
    "narrowed", ["months = [6, 7]", 'months = "Jun-Feb"', 'days = "weekends"', 'days = ["Sat"]']
)
def test_days_and_months_narrow_a_period(tmp_path, narrowed):
    assert rates(tmp_path, f"price = 1\n[[period]]\nprice = 2\n{narrowed}").price[[12, 36]].tolist() == [1, 2]


def test_quotes_around_a_number_do_no_harm(tmp_path):
    assert rates(tmp_path, 'price = "0.15"').price[0] == 0.15


def test_a_period_that_begins_within_a_step_gives_it_the_mean_price(tmp_path):
    text = 'price = 1\n[[period]]\nhours = "00:45-02:00"\nprice = 5'
    assert rates(tmp_path, text, name="tariff.toml.txt").price[:3].tolist() == [2, 5, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("price = 1\ndemand_chrage = 2", "Did you mean 'demand_charge'"),
        ("currency = 'EUR'", "no price"),
        ("price = 0,15", "not valid TOML"),
        ('price = "15 ct"', "not a number. Write it like 0.15"),
        ("price = nan", "not a number"),
        ("price = 1\ndemand_charge = -2", "negative"),
        ("format = 2\nprice = 1", "format 2"),
        ("price = 1\n[[period]]\nprice = 2\nfuel_price = 1", "Move it above"),
        ("price = 1\n[[period]]\nprice = 2\ndays = [1, 2]", "Period 1: Can't read days"),
        ("price = 1\n[[period]]\nprice = 2\nmonths = [13]", "Can't read months"),
    ],
)
def test_a_faulty_tariff_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        rates(tmp_path, text)


def test_after_a_skipped_leap_day_the_months_follow_the_weather_and_the_week_runs_on(tmp_path):
    periods = '[[period]]\nmonths = "mar"\nprice = 2\n[[period]]\ndays = "sat"\nprice = 3\n'
    (tmp_path / "t.toml").write_text(f"price = 1\n{periods}")
    # From a Wednesday.
    timeline = Timeline(Period(date(2024, 2, 28), 4), 3600, skips_leap_day=True)
    assert list(timeline.standard[::24].strftime("%m-%d")) == ["02-28", "03-01", "03-02", "03-03"]
    assert read_tariff(tmp_path / "t.toml").rates(timeline).price[::24].tolist() == [1, 2, 2, 3]


def test_a_fixed_charge_and_an_export_price_reach_the_bill(tmp_path):
    (tmp_path / "rates.toml").write_text("price = 0.2\nfixed_charge = 12\nexport_price = 0.05\n")
    other = read_tariff(tmp_path / "rates.toml").rates(Timeline(Period(date(2024, 1, 1), 1), 3600)).other
    assert (other.fixed, other.export_price) == ((12, "month"), 0.05)
    assert other.export_rule == "net billing instantaneous"
