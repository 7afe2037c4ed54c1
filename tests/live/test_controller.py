import json
from datetime import date, datetime

import numpy as np
import pytest

import laxcosim
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.tariff import read_tariff
from laxcosim.live.controller import load_controller
from laxcosim.plants.trace import record
from tests.kit import WEEK, ColdOffice
from tests.live.kit import MONDAY, STEP, ZONES, drive, message

DAYS = Period(WEEK.start, 3)
NOON = 48


def true_forecast(period):
    """As a run does, it takes the day after the period to be like the last."""
    baseline = record(ColdOffice().plant(period))
    return {
        name: np.append(one, one[-96:])
        for name in ("outdoor_c", "solar_kw_m2")
        for one in [getattr(baseline, name)]
    }


def cost(readings, period):
    return (
        read_tariff(None).rates(Timeline(period, 900)).bill(np.array([one.hvac_kw for one in readings])).total
    )


def warmed(controller, steps=3):
    for step in range(NOON - steps, NOON):
        controller.step(**message(step))
    return controller


@pytest.mark.parametrize(
    "keywords",
    [{}, {"controller": "llf", "cap": "70%", "cap_hours": "weekdays 06:00-10:00", "hard_band": True}],
)
def test_it_repeats_a_run_given_the_same_readings_and_forecast(exporter, rc_file, keywords):
    ran = laxcosim.run(ColdOffice(), rc=rc_file, days=DAYS.days, quiet=True, **keywords)
    controller = load_controller(exporter(days=DAYS.days, **keywords).directory)
    controller.start(DAYS.start, DAYS.days)
    readings, _ = drive(controller, DAYS, forecast=true_forecast(DAYS))
    assert abs(ran.timeseries["controlled_kw"] - ran.timeseries["baseline_kw"]).max() > 1
    np.testing.assert_allclose([one.hvac_kw for one in readings], ran.timeseries["controlled_kw"], atol=0.01)


def test_it_costs_about_as_much_with_no_measured_heat_and_no_forecast(controller):
    costs = []
    for measures_heat, forecast in ((True, true_forecast(DAYS)), (False, None)):
        controller.start(DAYS.start, DAYS.days)
        costs.append(cost(drive(controller, DAYS, measures_heat, forecast)[0], DAYS))
    assert costs[1] == pytest.approx(costs[0], rel=0.05)


def test_a_cap_of_nothing_moves_no_setpoint_out_of_the_band_in_another_year_or_month(exporter):
    period = Period(date(2031, 10, 31), 2)
    result, baseline = exporter(cap=0), record(ColdOffice().plant(period))
    assert any("never leaves the band" in one for one in result.warnings)
    _, decisions = drive(load_controller(result.directory), period)
    below_k = baseline.heating_c - [list(one.heating_c.values()) for one in decisions]
    assert below_k.max() == pytest.approx(1.5)
    assert not any(one.released for one in decisions)


def test_a_restored_controller_goes_on_alike_over_a_gap_a_new_forecast_and_a_new_month(folder):
    start, unbroken, restored = datetime(2026, 3, 31, 20), load_controller(folder), load_controller(folder)
    forecast = {"step_s": 3600, "price": [0.1, 0.9] * 6, "cap_kw": [None, 2.0], "outdoor_c": [-4, -2, 0]}
    for step in (*range(6), *range(8, 20), *range(40, 44)):
        sent = message(step, start, forecast=forecast if step % 9 == 2 else None)
        state, restored = json.loads(json.dumps(restored.state(), allow_nan=False)), load_controller(folder)
        restored.restore(state)
        assert restored.step(**sent) == unbroken.step(**sent)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"temperature_c": {"north": 20, "south": 20}}, "missing"),
        ({"temperature_c": [20, None, 20]}, "missing"),
        ({"temperature_c": [20.0, float("inf"), 20.0]}, "impossible"),
        ({"temperature_c": ["20.5", "unavailable", 20]}, "no number: 'unavailable'"),
        ({"temperature_c": [20, True, 20]}, "no number"),
        ({"temperature_c": [20, 68, 20]}, "impossible: 68 °C"),
        ({"temperature_c": [20, 0, 20]}, "leapt from"),
        ({"age_s": {"CORE": 7200, "north": 60}}, "stale: 120 minutes"),
    ],
)
def test_a_bad_reading_releases_its_zone_alone_and_only_while_it_lasts(controller, change, cause):
    decision = warmed(controller).step(**message(NOON, **change))
    assert list(decision.released) == ["core"]
    assert cause in decision.released["core"]
    assert (decision.heating_c["core"], decision.cooling_c["core"], decision.laxity_h["core"]) == (
        21,
        26,
        None,
    )
    later = controller.step(**message(NOON + 1))
    assert not later.released
    assert all(19.5 <= one <= 27.5 for one in later.heating_c.values())


@pytest.mark.parametrize("power_kw", [None, "unknown", -40, 5200])
def test_a_bad_meter_releases_every_zone(controller, power_kw):
    released = warmed(controller).step(**message(NOON, power_kw=power_kw)).released
    assert tuple(released) == ZONES
    assert "meter" in released["core"]


def test_the_first_reading_may_be_empty(controller):
    assert tuple(controller.step(MONDAY).released) == ZONES
    assert not controller.step(**message(1)).released


@pytest.mark.parametrize(("step", "cause"), [(NOON - 8, "stale"), (NOON + 10**6, "leapt")])
def test_one_wrong_time_releases_every_zone_and_changes_nothing(folder, step, cause):
    misled, unbroken = (warmed(load_controller(folder)) for _ in range(2))
    assert cause in misled.step(**message(step)).released["south"]
    assert misled.step(**message(NOON)) == unbroken.step(**message(NOON))


@pytest.mark.parametrize("step", [NOON - 8, NOON - 5000, NOON + 300])
def test_a_second_reading_moves_the_clock(controller, step):
    warmed(controller).step(**message(step))
    decision = controller.step(**message(step + 1))
    assert (decision.released, decision.time) == ({}, MONDAY + (step + 1) * STEP)


def test_a_repeated_or_late_reading_gets_the_standing_setpoints(controller):
    first = warmed(controller).step(**message(NOON))
    assert controller.step(**message(NOON, time="2017-02-06 12:07:30", power_kw=9)) == first
    assert controller.step(**message(NOON, time="2017-02-06T12:14:30")).time == first.until


def test_a_misnamed_zone_is_named(controller):
    decision = controller.step(**message(0, temperature_c={"north": 20, "Kore": 20, "south": 20}))
    assert "'Kore', which is no zone. Did you mean 'core'?" in decision.warnings[0]


def test_a_cap_in_the_forecast_lowers_the_load_from_its_start(folder):
    day = Period(WEEK.start, 1)
    event = {"start": "2017-02-06T10:00", "step_s": 3600, "cap_kw": [0.0]}
    free_kw, capped_kw = (
        sum(one.hvac_kw for one in drive(load_controller(folder), day, forecast=sent)[0][40:44])
        for sent in (None, event)
    )
    assert capped_kw < 0.5 * free_kw


def test_prices_in_the_forecast_move_load_out_of_dear_hours(folder):
    day, prices = Period(WEEK.start, 1), {"step_s": 3600, "price": [0.1] * 10 + [5.0] + [0.1] * 30}
    usual, dear = (drive(load_controller(folder), day, forecast=sent)[0][40:44] for sent in (None, prices))
    assert sum(one.hvac_kw for one in dear) < 0.75 * sum(one.hvac_kw for one in usual)
    # The demand charge leaves no room to store, so the whole band is used.
    assert dear[-1].temperature_c == pytest.approx(19.5, abs=0.05)
    assert (usual[-1].temperature_c > 20).all()


@pytest.mark.parametrize(
    "forecast",
    [[1, 2], {"outdoor_c": [280, 281]}, {"outdoor": [1]}, {"step_s": 0}, {"price": ["x"]}, {"start": 5}],
)
def test_a_bad_forecast_is_left_out_with_a_warning(folder, forecast):
    plain, misled = (load_controller(folder).step(**message(NOON, forecast=one)) for one in (None, forecast))
    assert "left out" in misled.warnings[0]
    assert misled._replace(warnings=[]) == plain


def test_a_state_that_is_damaged_newer_or_anothers_is_refused_and_nothing_changes(controller):
    state = warmed(controller).state()
    for change, cause in (
        ({"memory": state["memory"][:-9]}, "damaged"),
        ({"format": 2}, "format 2"),
        ({"controller": "0"}, "another controller"),
        ({"kind": None}, "not a saved state"),
    ):
        with pytest.raises(laxcosim.InputError, match=cause):
            controller.restore(state | change)
    assert controller.state() == state


def test_it_runs_at_another_step(controller):
    controller.start(step_s=300)
    decision = controller.step(**message(NOON))
    assert (decision.until - decision.time).seconds == 300
    with pytest.raises(laxcosim.InputError, match="divide an hour"):
        controller.start(step_s=420)
