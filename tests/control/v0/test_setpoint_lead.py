import numpy as np
import pytest

from laxcosim.control.v0.setpoint_lead import SetpointLead

RISE_K, KW_PER_K, PLANNED_KW = np.array([0.1]), np.array([20.0]), 2.0


def draws_kw(thermostat_kw_per_k, room_k, lead=None, steps=60, integral_kw=0.0, fall_k=1.5):
    """What a proportional thermostat draws in each step, and the lead that it was given."""
    lead, found = lead or SetpointLead(), []
    for _ in range(steps):
        [lead_k] = lead.lead_k(RISE_K, np.array([fall_k]), np.array([room_k]), KW_PER_K, PLANNED_KW)
        lead.observe(drawn_kw := integral_kw + thermostat_kw_per_k * (RISE_K[0] + lead_k))
        found.append((drawn_kw, lead_k))
    return np.transpose(found)


@pytest.mark.parametrize("kw_per_k", [1.5, 5.0, 12.0])
def test_a_soft_thermostat_comes_to_spend_its_share_and_no_more(kw_per_k):
    drawn_kw, _ = draws_kw(kw_per_k, room_k=3.0)
    assert drawn_kw[-20:].mean() > 0.85 * PLANNED_KW > drawn_kw[0]
    assert drawn_kw.max() <= PLANNED_KW


def test_a_thermostat_that_holds_its_setpoint_is_not_led():
    assert not draws_kw(KW_PER_K[0], room_k=3.0)[1].any()


def test_a_thermostat_that_gives_too_much_is_set_lower_but_not_under_its_floor():
    assert draws_kw(5.0, 3.0, integral_kw=2.0)[0][-1] == pytest.approx(PLANNED_KW, rel=0.01)
    assert draws_kw(5.0, 3.0, integral_kw=2.0, fall_k=0.05)[1].min() == pytest.approx(-0.05)


def test_the_lead_stays_within_its_room_and_does_not_build_up_there():
    lead = SetpointLead()
    assert draws_kw(1.0, 0.2, lead)[1].max() == pytest.approx(0.2)
    assert draws_kw(1.0, 3.0, lead, steps=1)[1][0] == pytest.approx(0.2)


def test_a_step_in_which_no_zone_is_held_back_ends_the_lead():
    lead = SetpointLead()
    assert draws_kw(2.0, 3.0, lead)[1][-1] > 0.5
    lead.observe(0.0)
    assert draws_kw(2.0, 3.0, lead, steps=1)[1][0] == 0
