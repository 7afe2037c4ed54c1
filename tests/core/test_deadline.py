import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from laxcosim.core.deadline import latest_start, laxity, penalty

STEPS = 20
# A zone that falls by 0.5 K a step from 21 °C, and whose heater adds 2 K a step.
FREE_C = 21 - 0.5 * np.arange(1, STEPS + 1)
RISE_K = 2.0 * np.arange(STEPS + 1)


def edges(value, setback_ends=None, then=21.0):
    return np.where(np.arange(STEPS) < (setback_ends or STEPS), float(value), then)


def test_a_zone_can_wait_until_it_reaches_the_edge_of_its_band():
    assert laxity(21.0, FREE_C, RISE_K, edges(21), 1.25) == pytest.approx(2.5)


def test_the_end_of_a_setback_is_a_deadline_less_the_work():
    # After ten steps it is 5 K short, which takes two and a half.
    assert laxity(21.0, FREE_C, RISE_K, edges(5, setback_ends=10), 1.5) == pytest.approx(7.5)


def test_a_bigger_heater_gives_more_laxity_before_a_deadline():
    assert laxity(21.0, FREE_C, 5 * RISE_K, edges(5, setback_ends=10), 1.5) == pytest.approx(9.5)


def test_a_zone_that_needs_nothing_has_the_whole_horizon():
    assert laxity(21.0, FREE_C, RISE_K, edges(5), 1.5) == STEPS


def test_outside_the_band_laxity_is_minus_the_time_back_to_it():
    # It is 3 K outside, and gains 1.5 K a step.
    assert penalty(21.0, FREE_C, RISE_K, edges(25), 1.0) == pytest.approx(2)
    assert laxity(21.0, FREE_C, RISE_K, edges(25), 1.0) == pytest.approx(-2)


def test_a_zone_in_its_band_that_is_already_late_has_no_laxity():
    late = edges(20, setback_ends=2, then=30.0)
    assert latest_start(21.0, FREE_C, RISE_K, late, 1.5) < 0 == laxity(21.0, FREE_C, RISE_K, late, 1.5)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-15, 10), st.floats(6, 14), st.floats(0.3, 5), st.integers(4, 14))
def test_it_agrees_with_integrating_a_slow_heater_from_each_start(outdoor_c, full_kw, lag_per_h, ends_h):
    step_h, band_k = 0.05, 1.5
    times_h = step_h * np.arange(481)
    edge_c = np.where(times_h[:-1] < ends_h - 1e-9, 17.0, 21.0)

    def course_c(start_h):
        def rates(time_h, nodes):
            air_c, emitted_kw = nodes
            return 0.03 * (outdoor_c - air_c) + 0.3 * emitted_kw, lag_per_h * (
                full_kw * (time_h >= start_h) - emitted_kw
            )

        return solve_ivp(rates, (0, 24), (21.0, 0.0), t_eval=times_h, max_step=0.1, rtol=1e-6).y[0]

    def is_in_time(start_h):
        air_c = course_c(start_h)
        return (air_c[1:] >= edge_c - band_k).all() and air_c[round(ends_h / step_h)] >= 21

    free_c = course_c(np.inf)
    found_h = step_h * laxity(21.0, free_c[1:], np.maximum(course_c(0.0) - free_c, 0), edge_c, band_k)
    assert not is_in_time(found_h + 0.1)
    assert found_h < 0.1 or is_in_time(found_h - 0.1)
