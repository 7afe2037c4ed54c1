import math

import pytest

from laxcosim import InputError, method

ZONE = {"a_per_h": 0.1, "b_k_per_kwh": 0.5, "heating_kw": 8, "cooling_kw": 8, "cooling_c": 26}


def test_a_zone_with_no_power_falls_to_outdoors_by_its_time_constant():
    assert method.rc_step([20, 10], [0, 2], 0, 0.1, 0.5, 10) == pytest.approx([20 / math.e, 10])


def test_laxity_is_the_time_to_the_edge_of_the_band_on_either_side():
    assert method.laxity_h(21, 0, heating_c=21, **ZONE) == pytest.approx(10 * math.log(21 / 19.5), abs=0.01)
    assert method.laxity_h([25], 35, heating_c=21, **ZONE) == pytest.approx(
        [10 * math.log(10 / 7.5)], abs=0.01
    )
    assert method.laxity_h([22, 25], 23, heating_c=21, **ZONE).tolist() == [24, 24]


def test_before_a_setback_ends_it_is_the_deadline_less_the_work():
    # It waits at 15 °C, and then needs 10 ln(40 / 34) hours to reach 21 °C on its way to 55 °C.
    schedule = [[12]] * 32 + [[21]]
    assert method.laxity_h(15, 15, heating_c=schedule, **ZONE) == pytest.approx(
        8 - 10 * math.log(40 / 34), abs=0.01
    )


def test_outside_the_band_it_is_minus_the_papers_penalty():
    assert method.laxity_h(15, 0, heating_c=21, **ZONE) == pytest.approx(-10 * math.log(25 / 20.5), abs=0.01)


def test_a_colder_forecast_leaves_less_laxity():
    mild, turning = (method.laxity_h(21, [20] * 8 + [later], heating_c=21, **ZONE) for later in (20, -5))
    assert 2 < turning < 3 < mild


def test_the_aggregate_sums_laxity_and_the_size_of_requests():
    assert method.aggregate([1, 2.5], [3, -4]) == (3.5, 7)


def test_algorithm_1_serves_whole_requests_and_the_smoothed_form_levels_them():
    assert method.least_laxity_first([2, 1, 3], [4, -4, 4], 6).tolist() == [2, -4, 0]
    assert method.least_laxity_first([2, 1, 3], [4, -4, 4], 3, gain_h=4) == pytest.approx([1, -2, 0])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"a_per_h": 0}, "a_per_h must be positive"),
        ({"heating_kw": [1, 2, 3]}, "don't match"),
        ({"cooling_c": "warm"}, "cooling_c"),
    ],
)
def test_bad_input_is_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        method.laxity_h([20, 21], 0, heating_c=21, **ZONE | changes)


@pytest.mark.parametrize("gain_h", [None, 0.5])
def test_many_copies_of_some_zones_are_served_as_those_zones_are(gain_h):
    laxity_h, request_kw, copies = [2, 1, 3], [4, -4, 4], 5000
    served_kw = method.least_laxity_first(laxity_h * copies, request_kw * copies, 6 * copies, gain_h)
    assert served_kw.reshape(copies, 3).mean(axis=0) == pytest.approx([2, -4, 0])


def test_equipment_with_no_limit_and_a_side_with_no_thermostat_are_infinite():
    unlimited = ZONE | {"heating_kw": math.inf, "cooling_c": math.inf}
    assert method.laxity_h([21, 15], 0, heating_c=21, **unlimited) == pytest.approx([0.74, 0], abs=0.01)


def test_the_smoothed_form_refuses_an_infinite_laxity():
    with pytest.raises(InputError, match="finite"):
        method.least_laxity_first([1, math.inf], [1, 1], 1, gain_h=1)
