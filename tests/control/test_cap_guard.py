from dataclasses import replace

import numpy as np
import pytest

from laxcosim.control.cap_guard import CapGuard, CappedBudget
from laxcosim.control.controllers.llf import Llf
from laxcosim.control.messages import Budget, LooseBudget, State
from laxcosim.core.clock import Period
from tests.kit import WEEK, identified, make_case, play

CAP_KW = 100.0
DAYS = Period(WEEK.start, 2)


def state(step, metered_kw, firm_kw=40.0, request_kw=150.0):
    return State(step, 1, 0.0, request_kw, 0.0, firm_kw, 300.0, metered_kw, None)


def settled(overshoot):
    """The budget of a building that draws this share more than it is granted in every other step."""
    guard, metered_kw = CapGuard(0.25), 0.0
    for step in range(200):
        budget = guard(state(step, metered_kw), Budget(), CAP_KW)
        metered_kw = budget.power_kw * (1 + overshoot * (step % 2))
    return budget.power_kw


def test_without_a_cap_the_budget_is_left_as_it_is():
    budget = LooseBudget(7.0)
    assert CapGuard(0.25)(state(3, 500.0), budget, np.inf) is budget


def test_the_margin_vanishes_for_an_exact_plan_and_covers_the_errors_of_another():
    assert settled(0.0) == pytest.approx(CAP_KW, rel=1e-3)
    assert 0.85 * CAP_KW < settled(0.1) < CAP_KW / 1.1


def test_the_margin_is_never_taken_from_outside_the_band():
    assert CapGuard(0.25)(state(1, 99.0, firm_kw=99.0), Budget(), CAP_KW).power_kw == 99.0


def test_storing_takes_only_half_the_room_in_a_step():
    budget = CapGuard(0.25)(state(1, 20.0, firm_kw=10.0, request_kw=20.0), Budget(95.0), CAP_KW)
    assert 50 < budget.power_kw < 60


def test_far_under_the_cap_setpoints_come_back_into_the_band_whatever_the_model_says():
    budget = CapGuard(0.25)(state(1, 10.0, firm_kw=140.0), Budget(), CAP_KW)
    assert isinstance(budget, CappedBudget)
    assert budget.fall_k < 0


def test_plain_feedback_holds_a_cap_on_a_load_that_the_model_takes_to_be_fixed():
    own = identified().calibration
    blind = replace(own, meter=replace(own.meter, electric=0 * own.meter.electric), detailed_meter=None)
    afternoon = np.arange(192) % 96 // 16 == 3
    usual = make_case(DAYS)
    cap_kw = 0.85 * usual.rates.peak_kw(usual.baseline.hvac_kw, afternoon)
    case = make_case(DAYS, cap_kw=np.where(afternoon, cap_kw, np.inf), calibration=blind)
    _, record = play(case, Llf(case.grid))
    assert case.rates.peak_kw(record.trace.hvac_kw, afternoon) <= 1.05 * cap_kw
    assert (record.commands.heating_c >= case.baseline.heating_c - case.band_k - 1e-9).all()


def test_plain_feedback_pauses_for_a_day_on_a_load_that_ignores_it():
    guard = CapGuard(0.25)
    budgets = [guard(state(step, 120.0, 120.0, 120.0), Budget(), CAP_KW) for step in range(104)]
    widened = [step for step, one in enumerate(budgets) if getattr(one, "widened", 0.0)]
    assert widened == [1, 2, 3, 100, 101, 102]
    assert budgets[50].fall_k == -np.inf
