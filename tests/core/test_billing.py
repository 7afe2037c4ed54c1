import numpy as np
import pytest

from laxcosim.core.billing import DemandCharge, Rates, window_means


@pytest.mark.parametrize(
    ("power_kw", "step_s", "expected_kw"),
    [
        ([2, 4, 6, 10], 900, [3, 8]),
        ([3, 6, 12], 1200, [4, 10]),
        ([5, 7], 3600, [5, 5, 7, 7]),
        ([2, 4, 9], 900, [3, 9]),
    ],
)
def test_windows_are_half_hours_whatever_the_step(power_kw, step_s, expected_kw):
    np.testing.assert_allclose(window_means(np.array(power_kw), step_s, 1800), expected_kw)


def test_episodes_side_by_side_get_their_own_means():
    np.testing.assert_allclose(window_means(np.array([[1, 10], [3, 30]]), 900, 1800), [[2, 20]])


def test_a_bill_adds_energy_fuel_and_each_demand_periods_own_peak():
    early = np.array([True, True, False, False])
    demand = [DemandCharge(early, 2.0), DemandCharge(np.ones(4, bool), 1.0)]
    rates = Rates(np.array([0.1, 0.1, 0.2, -0.2]), 900, fuel_price=0.05, demand=demand)
    bill = rates.bill(np.array([4.0, 8.0, 20.0, 12.0]), np.full(4, 10.0))
    assert bill == pytest.approx((0.7, 0.5, 2 * 6 + 16, 29.2))
