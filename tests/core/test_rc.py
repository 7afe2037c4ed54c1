import numpy as np
import pytest
from scipy.integrate import solve_ivp

from laxcosim.core import rc

A, B = np.array([0.03, 0.4, 2.0]), np.array([0.2, 1.1, 0.5])
X_C, U_KW = np.array([14.0, 21.0, 27.0]), np.array([5.0, 0.0, -3.0])


def integrate(rate, start, hours):
    return solve_ivp(lambda _, x: rate(x), (0, hours), start, rtol=1e-11, atol=1e-11).y[:, -1]


def test_a_single_zone_step_matches_numerical_integration():
    expected = integrate(lambda x: A * (4.0 - x) + B * U_KW, X_C, 1.5)
    assert rc.step(X_C, U_KW, 4.0, A, B, 1.5) == pytest.approx(expected, abs=1e-8)


def test_a_coupled_step_matches_numerical_integration():
    coupling = np.array([[0.0, 0.3, 0.0], [0.1, 0.0, 0.7], [0.0, 0.2, 0.0]])

    def rate(x):
        neighbours = [sum(coupling[i, j] * (x[j] - x[i]) for j in range(3)) for i in range(3)]
        return neighbours + A * (4.0 - x) + B * U_KW

    stepped = rc.coupled_step(X_C, U_KW, 4.0, A, B, coupling, 0.5)
    assert stepped == pytest.approx(integrate(rate, X_C, 0.5), abs=1e-8)


def test_zones_with_no_coupling_step_as_single_zones():
    stepped = rc.coupled_step(X_C, U_KW, 4.0, A, B, np.zeros((3, 3)), 1.0)
    assert stepped == pytest.approx(rc.step(X_C, U_KW, 4.0, A, B, 1.0))


def three_node_model():
    """Capacities of 2, 20 and 0.5 kWh/K; conductances in kW/K over them."""
    return rc.RcModel(
        a_per_h=np.array([0.1 / 2]),
        b_k_per_kwh=np.array([1 / 2]),
        air_mass_per_h=0.6 / 2,
        mass_air_per_h=0.6 / 20,
        mass_outdoor_per_h=0.3 / 20,
        air_heater_per_h=0.8 / 2,
        heater_air_per_h=0.8 / 0.5,
        air_gains=np.array([1.0, 0.5, 0.1]),
        mass_gains=np.array([0.2, 0.0, 0.0]),
    )


def test_a_three_node_step_matches_the_integrated_heat_balance():
    def rate(x):
        air, mass, heater = x
        return [
            (0.1 * (5 - air) + 0.6 * (mass - air) + 0.8 * (heater - air)) / 2 + 1.0 * 0.4 + 0.5 + 0.1,
            (0.6 * (air - mass) + 0.3 * (5 - mass)) / 20 + 0.2 * 0.4,
            (0.8 * (air - heater) + 3.0) / 0.5,
        ]

    carry, drive = rc.discretize(*three_node_model().matrices(), 2.0)
    start = np.array([20.0, 18.0, 30.0])
    stepped = carry[0] @ start + drive[0] @ [3.0, 5.0, 0.4, 1.0, 1.0]
    assert stepped == pytest.approx(integrate(rate, start, 2.0), abs=1e-8)


def test_heat_loss_is_the_direct_path_beside_the_path_through_the_mass():
    assert three_node_model().heat_loss_kw_per_k == pytest.approx([0.1 + 1 / (1 / 0.6 + 1 / 0.3)])


def test_rates_left_at_zero_drop_their_node():
    assert rc.RcModel(A, B).matrices()[0].shape == (3, 1, 1)
    assert rc.RcModel(A, B, air_mass_per_h=0.2, mass_air_per_h=0.1).matrices()[0].shape == (3, 2, 2)
