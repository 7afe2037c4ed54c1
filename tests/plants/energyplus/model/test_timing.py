from datetime import date

import numpy as np
import pytest

from laxcosim.core.clock import Period, Timeline
from laxcosim.errors import InputError
from tests.plants.energyplus.kit import HOME, SUMMER, assert_same, building, run, variant


def with_run(folder, fields):
    return building(variant(folder, without=["RunPeriod"], add=f"RunPeriod, Days, {fields};"))


@pytest.mark.parametrize(
    ("timestep", "steps"),
    [
        ("Timestep, 1;", 24),
        ("Timestep, 7;", 144),
        ("Timestep, 8;", 240),
        ("Timestep, 4; HeatBalanceAlgorithm, ConductionFiniteDifference;", 480),
        ("Timestep, ;", 144),
        ("", 96),
        ("Timestep, 6; PerformancePrecisionTradeoffs, No, ScriptF, Mode01;", 24),
    ],
)
def test_any_timestep_is_the_one_that_the_engine_takes(timestep, steps, tmp_path):
    assert len(run(variant(tmp_path, without=["Timestep"], add=timestep)).hvac_kw) == steps


@pytest.mark.parametrize(
    ("fields", "period"),
    [
        ("1, 1, , 12, 31", Period(date(2017, 1, 1), 365)),
        ("1, 1, , 1, 7, , Tuesday", Period(date(2013, 1, 1), 7)),
        ("12, 30, , 1, 2", Period(date(2017, 12, 30), 4)),
        ("2, 1, , 2, 29", Period(date(2017, 2, 1), 28)),
        # A typical year's weather has no leap day.
        ("1, 1, 2024, 12, 31, 2024", Period(date(2024, 1, 1), 365)),
    ],
)
def test_the_own_period_is_on_the_models_calendar(fields, period, tmp_path):
    assert with_run(tmp_path, fields).own_period == period


def test_an_impossible_run_period_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="RunPeriod 'Days' has an impossible date"):
        with_run(tmp_path, "6, 31, , 7, 7").own_period  # noqa: B018


@pytest.mark.parametrize("fields", ["1, 1, 17, 12, 31, 2017", "1, 1, 9999, 12, 31, 9999"])
def test_a_run_period_of_ages_is_refused(fields, tmp_path):
    with pytest.raises(InputError, match="past the limit"):
        with_run(tmp_path, fields).own_period  # noqa: B018


def test_of_several_run_periods_only_the_days_asked_for_run(tmp_path, ideal_day):
    model = variant(tmp_path, add="RunPeriod, Winter, 1, 1, , 1, 31;")
    assert "the first of 2" in building(model).describe()["own period"]
    assert_same(run(model), ideal_day)


def test_a_model_of_design_days_alone_runs_the_week_of_the_hottest(tmp_path):
    model = variant(
        tmp_path, HOME, without=["RunPeriod,"], swap={"Yes, Yes, No, No, Yes": "Yes, Yes, No, Yes, No"}
    )
    assert building(model).own_period == Period(date(2017, 7, 21), 7)
    assert "has no RunPeriod" in building(model).warnings[0]
    assert run(model, SUMMER).hvac_kw.max() > 0.1


def test_a_run_over_a_leap_day_has_all_of_its_steps_on_the_weather_that_is_forecast():
    period, home = Period(date(2024, 2, 28), 3), building(HOME)
    expected_c = home.weather.series("outdoor_c", Timeline(period, 600))
    np.testing.assert_allclose(run(HOME, period).outdoor_c, expected_c, atol=1e-6)


def test_the_clock_stays_on_standard_time_while_schedules_follow_daylight_saving():
    trace = run(HOME, Period(date(2017, 3, 11), 3))
    by_day = trace.heating_c[:, 0].reshape(3, -1)
    assert (by_day.argmax(axis=1) / 6).tolist() == [6, 5, 5]
    assert trace.daylight_saving.reshape(3, -1)[:, 72].tolist() == [0, 1, 1]


@pytest.mark.parametrize(("keep", "offset_h"), [("No", -5), ("Yes", -8)])
def test_the_time_zone_is_the_weathers_unless_the_model_keeps_its_own(keep, offset_h, tmp_path):
    assert building(variant(tmp_path, swap={"-5, 82;": f"-8, 82, {keep};"})).utc_offset_h == offset_h
