import json
from dataclasses import replace

import numpy as np
import pytest

from laxcosim.control.cap_guard import CappedBudget
from laxcosim.control.controllers.llf import Llf
from laxcosim.control.controllers.rl import Planner, load_policy, play_policy
from tests.kit import WEEK, make_case, play

CASE = make_case()
USUAL = CASE.figures(CASE.baseline)


def default(case, comfort_weight=0.3):
    return play_policy(case.grid, load_policy(), comfort_weight)


def test_the_bundled_policy_saves_on_a_building_that_it_never_saw_and_keeps_the_band():
    figures, record = play(CASE, default(CASE))
    assert figures.cost < 0.9 * USUAL.cost
    assert figures.atd_k < USUAL.atd_k + 0.4
    assert (record.commands.heating_c >= CASE.baseline.heating_c - CASE.band_k - 1e-9).all()


def test_the_budget_is_the_lever_under_a_tariff_of_energy_alone():
    case = CASE.under(replace(CASE.rates, demand=[]))
    figures, record = play(case, default(case))
    assert np.isfinite(record.budget_kw).all()
    assert figures.cost < 0.97 * case.figures(case.baseline).cost
    assert figures.peak_kw > 1.1 * play(CASE, default(CASE))[0].peak_kw


def test_a_higher_comfort_weight_buys_comfort():
    low, usual, high = (play(CASE, default(CASE, weight))[0] for weight in (0.05, 0.3, 2.0))
    assert low.atd_k > usual.atd_k > high.atd_k
    assert low.electricity_kwh < usual.electricity_kwh < high.electricity_kwh
    assert max(low.cost, usual.cost) < high.cost


def test_it_obeys_a_cap():
    case = make_case(cap_kw=0.5 * USUAL.peak_kw)
    assert play(case, default(case))[0].peak_kw <= 1.02 * case.cap_kw[0]


def test_it_makes_no_new_peak_ahead_of_a_cap():
    morning = (np.arange(672) % 96 >= 28) & (np.arange(672) % 96 < 40)
    case = make_case(cap_kw=np.where(morning, 0.5 * USUAL.peak_kw, np.inf))
    case = case.under(replace(case.rates, price=0.1 + 0 * case.rates.price, demand=[]))
    assert play(case, default(case))[0].peak_kw <= 1.05 * USUAL.peak_kw


def test_it_acts_alike_in_any_currency():
    rates = CASE.rates
    demand = [charge._replace(per_kw=150 * charge.per_kw) for charge in rates.demand]
    yen = CASE.under(
        replace(rates, price=150 * rates.price, fuel_price=150 * rates.fuel_price, demand=demand)
    )
    assert play(yen, default(yen))[0].cost == pytest.approx(150 * play(CASE, default(CASE))[0].cost, rel=1e-3)


@pytest.mark.parametrize("price", [0.0, -0.05])
def test_it_gives_up_no_comfort_where_power_costs_nothing(price):
    case = CASE.under(replace(CASE.rates, price=price + 0 * CASE.rates.price, demand=[]))
    assert play(case, default(case))[0].atd_k <= USUAL.atd_k + 0.005


def test_inputs_far_outside_its_training_leave_the_zones_their_requests_and_the_run_says_so():
    figures, record = play(CASE, default(CASE, comfort_weight=1e-5))
    assert figures == pytest.approx(USUAL)
    assert "comfort_weight lay far outside its training" in record.notes[0]


@pytest.mark.parametrize("make", [default, lambda case: Llf(case.grid)])
def test_it_never_sees_the_baselines_power_or_temperatures(make):
    case = make_case(cap_kw=0.65 * USUAL.peak_kw)
    names = ("temperature_c", "heat_kw", "hvac_kw", "facility_kw", "fuel_kw")
    hidden = {name: np.full_like(getattr(case.baseline, name), np.nan) for name in names}
    blind = replace(case, baseline=case.baseline._replace(**hidden))
    assert np.array_equal(play(blind, make(blind))[1].commands, play(case, make(case))[1].commands)


def colder_from(case, day):
    colder_c = case.baseline.outdoor_c - 10 * (np.arange(case.timeline.steps) >= day * 96)
    return replace(case, baseline=case.baseline._replace(outdoor_c=colder_c))


def test_weather_beyond_the_outlook_changes_nothing():
    case = make_case(replace(WEEK, days=10))
    ours, theirs = (play(one, default(one))[1].commands.heating_c for one in (case, colder_from(case, 9)))
    assert np.array_equal(ours[: 3 * 96], theirs[: 3 * 96])
    assert not np.array_equal(ours, theirs)


def test_it_shaves_no_peak_that_a_colder_day_of_the_outlook_would_undo():
    ceilings_kw = []
    for case in (CASE, colder_from(CASE, 3)):
        controller = default(case)
        controller(case.loop(case.building.plant(WEEK)).reset())
        ceilings_kw.append(controller.ceiling_kw)
    assert ceilings_kw[1] > 1.1 * ceilings_kw[0]


def test_a_controller_restored_from_plain_values_sets_the_same_budgets():
    first, second, loop = default(CASE), default(CASE), CASE.loop(CASE.building.plant(WEEK), interval=1)
    state = loop.reset()
    for _ in range(123):
        state = loop.step(first(state))
    second.restore(json.loads(json.dumps(first.state())))
    for _ in range(30):
        budget = first(state)
        assert second(state) == budget
        state = loop.step(budget)


def at_a_windows_second_step(first_share, extra_kw):
    """The budget under a ceiling of 100 kW, after a step that drew this share of a plan for 50."""
    controller = default(CASE)
    state = CASE.loop(CASE.building.plant(WEEK), interval=1).reset()
    controller(state)
    controller.extra_kw, controller.flexible_kw, controller.ceiling_kw = extra_kw, 50.0, 100.0
    amounts = {"base_kw": 0.0, "firm_kw": 0.0, "request_kw": 10.0, "metered_kw": 50 * first_share}
    return controller(state._replace(step=controller.ledger.slot + 1, **amounts))


def test_storing_makes_up_for_a_step_in_which_the_system_was_off_but_not_for_a_small_shortfall():
    assert at_a_windows_second_step(0.0, extra_kw=40.0).power_kw > 70
    assert at_a_windows_second_step(0.9, extra_kw=40.0).power_kw == 50


def test_setpoints_come_back_slowly_near_the_ceiling_and_freely_far_from_it():
    assert at_a_windows_second_step(1.9, extra_kw=0.0).rise_k < 0.2
    assert not isinstance(at_a_windows_second_step(0.5, extra_kw=0.0), CappedBudget)


def test_it_plans_less_often_while_nothing_is_to_be_moved():
    flat, policy, seen = replace(CASE.rates, price=0 * CASE.rates.price + 0.1, demand=[]), load_policy(), []
    case = CASE.under(flat)
    play(case, Planner(case.grid, lambda inputs: seen.append(inputs) or policy(inputs), 3.0))
    assert 336 / 4 <= len(seen) < 0.7 * 336
