import json
from dataclasses import replace

import numpy as np
import pytest

from laxcosim.control.controllers.llf import Llf
from laxcosim.control.messages import Budget
from laxcosim.control.record import run_controller
from laxcosim.control.site.safety_net import Fault
from laxcosim.core.clock import Period
from laxcosim.plants.base import Setpoints
from laxcosim.study.results.audit import command_findings
from tests.kit import WEEK, always, identified, make_case, play

DAYS = Period(WEEK.start, 3)
USUAL = make_case(DAYS).figures(make_case(DAYS).baseline)


def rewired(case, change):
    """The case's plant, with each heating setpoint as `change(step, sent_c, scheduled_c)` leaves it."""
    plant, steps = case.building.plant(case.timeline.period), iter(range(case.timeline.steps))
    own_step = plant.step

    def step(command):
        now = next(steps)
        heating_c = command and change(now, command.heating_c, case.baseline.heating_c[now])
        return own_step(command and Setpoints(heating_c, np.maximum(command.cooling_c, heating_c)))

    plant.step = step
    return plant


def too_quick(times):
    """A calibration whose zones answer heat so many times too strongly."""
    own = identified().calibration
    return replace(own, model=replace(own.model, b_k_per_kwh=times * own.model.b_k_per_kwh))


def hourly_shedding(state):
    return Budget(state.firm_kw) if state.step % 8 < 4 else Budget()


@pytest.mark.parametrize("share", [0.3, 0.7, np.inf])
def test_a_healthy_building_never_falls_back(share):
    case = make_case(DAYS, cap_kw=share * USUAL.peak_kw)
    _, record = play(case, Llf(case.grid) if share < np.inf else hourly_shedding)
    assert not case.site.supervisor.net.events
    assert not list(command_findings(case, record))


def test_reversed_setpoints_hand_the_zones_back_to_their_thermostats_and_are_told():
    case = make_case(DAYS)
    plant = rewired(case, lambda step, sent_c, own_c: 2 * own_c - sent_c)
    record = run_controller(case, plant, hourly_shedding)
    [(step, fault)] = case.site.supervisor.net.events
    assert fault == Fault.OPPOSITE
    assert step < 96
    assert np.isnan(record.commands.heating_c[step:]).all()
    assert record.trace.hvac_kw[192:] == pytest.approx(case.baseline.hvac_kw[192:], abs=0.2)
    assert any("opposite" in line and "Mon 06 Feb" in line for line in command_findings(case, record))


def test_with_a_wrong_model_plain_feedback_works_on_the_cap_within_the_band_and_that_is_told():
    case = make_case(DAYS, cap_kw=0.9 * USUAL.peak_kw, calibration=too_quick(10))
    _, record = play(case, Llf(case.grid))
    [(step, fault)] = case.site.supervisor.net.events
    assert fault == Fault.WRONG_MODEL
    assert step < 96
    eased_k = (case.baseline.heating_c - record.commands.heating_c)[step:]
    assert eased_k.min() == pytest.approx(0)
    assert eased_k.max() == pytest.approx(case.band_k)
    assert case.rates.peak_kw(record.trace.hvac_kw) < case.rates.peak_kw(case.baseline.hvac_kw)
    assert any("RC models are wrong" in line for line in command_findings(case, record))


def test_the_model_is_tried_again_after_a_week():
    case = make_case(Period(WEEK.start, 10), calibration=too_quick(10))
    play(case, always(Budget()))
    first, second = (step for step, _ in case.site.supervisor.net.events)
    assert 7 * 96 < second - first < 9 * 96


def test_a_restored_site_stays_fallen_back():
    case, other = (make_case(DAYS, calibration=too_quick(10)) for _ in range(2))
    play(case, always(Budget()))
    other.site.restore(json.loads(json.dumps(case.site.state(), default=np.ndarray.tolist)))
    assert other.site.supervisor.net.fault == Fault.WRONG_MODEL
    status = other.site.status()
    assert status.firm_kw == pytest.approx(status.most_kw, abs=1e-6)


def test_a_setpoint_that_something_else_holds_is_not_flexible_until_it_is_released():
    case, core, noon = make_case(DAYS), np.array([False, True, False]), 48
    plant = rewired(case, lambda step, sent_c, own_c: np.where(core & (step < noon), own_c, sent_c))
    loop, flexible = case.loop(plant, interval=1), []
    state = loop.reset()
    for _ in range(noon + 2):
        state = loop.step(Budget(state.firm_kw))
        flexible.append(case.site.requests(Budget()).power_kw[1] > 1e-6)
        if state.step == noon:
            assert "core" in case.site.supervisor.warnings(case.zones.names)[0]
    assert (np.array(flexible[32:noon]) == ~core).all()
    assert flexible[-1].all()
