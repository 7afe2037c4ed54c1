import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from laxcosim.core import laxity, rc
from laxcosim.core.laxity import Hvac

HVAC = Hvac(a_per_h=0.025, b_k_per_kwh=0.2, heating_kw=5.0, cooling_kw=4.0)

seeded = settings(derandomize=True, deadline=None, max_examples=150)
temperatures = st.floats(-30, 50)
systems = st.builds(Hvac, st.floats(0.005, 5), st.floats(0.05, 5), st.floats(0, 20), st.floats(0, 20))


@pytest.mark.parametrize(("x_c", "u_kw", "outdoor_c"), [(14.0, 5.0, 3.0), (26.0, -4.0, 33.0)])
def test_minimum_time_is_when_full_power_arrives_by_numerical_integration(x_c, u_kw, outdoor_c):
    path = solve_ivp(
        lambda _, x: 0.025 * (outdoor_c - x) + 0.2 * u_kw,
        (0, 100),
        [x_c],
        events=lambda _, x: x[0] - 20,
        rtol=1e-10,
        atol=1e-10,
    )
    hours = path.t_events[0][0]
    assert laxity.paper_minimum_time(np.array(x_c), 20.0, outdoor_c, HVAC, 0.5) == pytest.approx(hours / 0.5)
    assert laxity.minimum_time_h(x_c, 20.0, 20.0, outdoor_c, HVAC) == pytest.approx(hours)


def test_the_penalty_is_the_time_back_to_the_band():
    x_c = np.array([16.0, 18.0, 21.0, 24.0])
    expected = [40 * np.log(34 / 32), 0, 0, 40 * np.log(46 / 44)]
    assert laxity.paper_penalty(x_c, 18.0, 22.0, 10.0, HVAC, 1.0) == pytest.approx(expected)
    assert laxity.minimum_time_h(x_c, 18.0, 22.0, 10.0, HVAC) == pytest.approx(expected)


def test_the_papers_time_is_undefined_where_the_target_is_out_of_reach():
    x_c = np.array([10.0, 14.0])
    assert np.isnan(laxity.paper_minimum_time(x_c, 20.0, -25.0, HVAC, 1.0)).all()
    colder_h, warmer_h = laxity.minimum_time_h(x_c, 20.0, 20.0, -25.0, HVAC)
    assert np.inf > colder_h > warmer_h > 0


def test_laxity_is_infinite_before_a_request_starts_even_outside_the_band():
    plain = laxity.paper_laxity(3, np.array([4.0, 0.0, 0.0]), 10.0, 2.5)
    assert plain.tolist() == [np.inf, 4.5, 4.5]
    assert laxity.paper_augmented_laxity(plain, np.array([1.0, 1.0, 0.0])).tolist() == [np.inf, -1, 4.5]


def test_augmented_laxity_is_minus_the_penalty_outside_the_band():
    assert laxity.augmented_laxity_h(6.0, 4.0, np.array([0.0, 1.5])).tolist() == [2.0, -1.5]


def test_heating_time_is_negative_past_the_target():
    assert laxity.heating_time_h(22.0, 20.0, 30.0, 0.5) == pytest.approx(2 * np.log(0.8))


@seeded
@given(temperatures, temperatures, temperatures, st.floats(0.01, 10))
def test_heating_time_is_finite_and_falls_as_the_zone_warms(x_c, target_c, settled_c, warmer_k):
    cold_h, warm_h = laxity.heating_time_h(np.array([x_c, x_c + warmer_k]), target_c, settled_c, 0.1)
    assert np.inf > cold_h > warm_h > -np.inf


def test_heating_time_falls_without_a_jump_as_the_equipment_grows():
    hours = laxity.heating_time_h(18.0, 20.0, np.arange(10, 30, 0.001), 1.0)
    assert np.diff(hours).max() < 1e-9
    assert np.diff(hours).min() > -0.003


@seeded
@given(temperatures, temperatures, systems, st.floats(-1, 1), st.floats(0, 4), st.floats(0.05, 2))
def test_laxity_does_not_rise_while_the_weather_holds(x_c, outdoor_c, hvac, share, width_k, step_h):
    """Proposition 2, also where the equipment is too weak."""
    u_kw = share * (hvac.heating_kw if share > 0 else hvac.cooling_kw)
    after_c = rc.step(x_c, u_kw, outdoor_c, hvac.a_per_h, hvac.b_k_per_kwh, step_h)
    work_h = laxity.minimum_time_h(np.array([x_c, after_c]), 20.0, 20.0 + width_k, outdoor_c, hvac)
    before_h, after_h = laxity.augmented_laxity_h(np.array([9, 9 - step_h]), work_h, np.zeros(2))
    assert np.isfinite(work_h).all()
    assert after_h <= before_h + 1e-7


@seeded
@given(temperatures, temperatures, systems, st.floats(0, 4))
def test_limited_power_reaches_the_range_or_is_all_there_is(x_c, outdoor_c, hvac, width_k):
    u_kw = laxity.reaching_power_kw(x_c, 20.0, 20.0 + width_k, outdoor_c, hvac, 0.5)
    after_c = rc.step(x_c, u_kw, outdoor_c, hvac.a_per_h, hvac.b_k_per_kwh, 0.5)
    assert -hvac.cooling_kw <= u_kw <= hvac.heating_kw
    assert after_c >= 20 - 1e-8 or u_kw == hvac.heating_kw
    assert after_c <= 20 + width_k + 1e-8 or u_kw == -hvac.cooling_kw
    assert u_kw <= 0 or after_c <= 20 + 1e-8
    assert u_kw >= 0 or after_c >= 20 + width_k - 1e-8
