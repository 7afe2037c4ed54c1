from datetime import date

import numpy as np
import pytest

from laxcosim.core.clock import Period
from laxcosim.errors import InputError
from laxcosim.plants.base import Power, Setpoints
from laxcosim.plants.fmu.building import FmuBuilding
from laxcosim.plants.fmu.gains import ZoneResponse
from laxcosim.plants.fmu.thermostat import Thermostat
from tests.plants.fmu import kit
from tests.plants.fmu.kit import WEEK, altered, atd_k, opened, run


@pytest.mark.parametrize(("lag_s", "mass"), [(300, "10e6"), (7200, "50e6"), (28000, "150e6")])
def test_the_thermostat_holds_light_and_heavy_houses_without_oscillating(house, tmp_path, lag_s, mass):
    text = house.with_suffix(".toml").read_text().replace("7200", str(lag_s)).replace("50e6", mass)
    trace = run(opened(house, tmp_path, text, actuate="signal"), WEEK)
    assert atd_k(trace) < 0.25
    assert trace.temperature_c.mean() == pytest.approx(21, abs=0.1)
    assert trace.heat_kw.min() > 0 and trace.heat_kw.max() < 2 * trace.heat_kw.mean()


def test_the_thermostat_cools_to_the_upper_edge(three_zone):
    trace = run(FmuBuilding(three_zone), Period(date(2018, 7, 10), 7))
    cooled = trace.heat_kw[:, 0] < -0.2
    assert cooled.any() and trace.heat_kw[:, 0].max() <= 0
    assert trace.temperature_c[cooled, 0].mean() == pytest.approx(24, abs=0.15)


def test_the_thermostat_follows_commanded_setpoints(three_zone):
    wanted_c = np.array([19.0, 22.0, 20.5])
    trace = run(FmuBuilding(three_zone), WEEK, lambda step: Setpoints(wanted_c, wanted_c + 4))
    assert trace.temperature_c[-96:].mean(axis=0) == pytest.approx(wanted_c, abs=0.1)
    assert (trace.heating_c == wanted_c).all()


@pytest.mark.parametrize("size", [1, 1000])
def test_a_power_input_with_no_limits_is_tuned_at_any_size_of_building(three_zone, tmp_path, size):
    fmu = altered(three_zone, tmp_path / "free.fmu", (r' m(in|ax)="[^"]*"', ""))
    text = (
        three_zone.with_suffix(".toml").read_text()
        + f"[parameters]\nC1 = {15e6 * size}\nR1 = {0.008 / size}\n"
    )
    building = opened(fmu, tmp_path, text, weather=FmuBuilding(three_zone).files[-1])
    wanted_c = np.full(3, 22.0)
    trace = run(building, WEEK, lambda step: Setpoints(wanted_c, wanted_c + 4))
    assert trace.temperature_c[-1] == pytest.approx(wanted_c, abs=0.1)
    assert any("power_range_kw" in warning for warning in building.warnings)


def test_a_signal_that_moves_nothing_is_refused(house, tmp_path):
    text = house.with_suffix(".toml").read_text() + "capacity = 0"
    with pytest.raises(InputError, match="did not warm zone 'living'"):
        run(opened(house, tmp_path, text, actuate="signal"))


def test_tuning_does_not_let_a_room_freeze(room, tmp_path):
    # With its heating off, this room would fail within six hours.
    building = opened(room, tmp_path, f"{kit.HEATED_ROOM_MAP}[parameters]\nfault = {kit.FREEZE}")
    assert atd_k(run(building)) < 0.05


def test_a_test_that_the_model_fails_is_repeated_more_gently_and_the_instance_is_not_terminated(
    strict_room, tmp_path
):
    # The first test's 4 kW are too much for it, and the load is 2.3 kW.
    building = opened(strict_room, tmp_path, f"{kit.HEATED_ROOM_MAP}[parameters]\nfault = {kit.OVERLOAD}")
    assert atd_k(run(building)) < 0.05


def test_a_zone_that_the_second_test_does_not_suit_keeps_a_cautious_thermostat_with_a_warning(room, tmp_path):
    # The heating is at its limit all day, and the test's small cut in it moves the room by under 5 mK.
    building = opened(room, tmp_path, kit.HEATED_ROOM_MAP.replace("[0, 20]", "[0, 0.01]"))
    assert run(building).heat_kw == pytest.approx(0.01)
    assert any("cautious" in warning and "zone 1" in warning for warning in building.warnings)


def test_equipment_that_jumps_to_its_least_output_is_tuned_on_its_slope_even_while_it_is_idle(room, tmp_path):
    gains = []
    for fault in (0, kit.JUMP):
        building = opened(room, tmp_path, f"{kit.HEATED_ROOM_MAP}[parameters]\nfault = {fault}")
        with building.plant(Period(date(2018, 5, 20), 1)) as plant:
            gains.append(plant.facts["gain_per_k"][0][0])
    assert gains[1] == pytest.approx(gains[0], rel=0.15)


def test_a_late_drift_in_a_heavy_zones_response_leaves_its_gains_much_as_they_are():
    steps = np.arange(1, 97)
    response_k = 8 * (1 - (30 * np.exp(-steps / 30) - 2 * np.exp(-steps / 2)) / 28)
    plain, drifting = (
        ZoneResponse(np.ones(96), response_k + drift_k * (steps / 96) ** 2, 900).pi_gains(np.inf)
        for drift_k in (0, 3)
    )
    assert drifting[0] == pytest.approx(plain[0], rel=0.3)


def test_gains_from_the_map_are_used_as_they_are(house, tmp_path):
    gains = 'signal = "u"\ngain_per_k = 0.1\nintegral_time_s = 30000'
    text = house.with_suffix(".toml").read_text().replace('signal = "u"', gains)
    with opened(house, tmp_path, text, actuate="signal").plant(kit.DAY) as plant:
        assert (plant.facts["gain_per_k"][0], plant.facts["integral_time_s"][0]) == ([0.1], [30000])
    with pytest.raises(InputError, match="only one of gain_per_k and integral_time_s"):
        opened(house, tmp_path, text.replace("gain_per_k = 0.1", ""))


def test_a_signal_stays_below_the_most_that_the_map_allows(house, tmp_path):
    text = house.with_suffix(".toml").read_text().replace('signal = "u"', 'signal = "u"\nmost_signal = 0.3')
    with opened(house, tmp_path, text, actuate="signal", variables=["u"]).plant(kit.DAY) as plant:
        plant.reset()
        plant.step(Setpoints(np.array([30.0]), np.array([35.0])))
        assert plant.variables() == {"u": pytest.approx(0.3)}


def test_the_integral_does_not_wind_up_at_full_power():
    heating, integral, setpoints_c = np.array([[1.0], [0.0]]), np.zeros((2, 1)), np.array([[21.0], [24.0]])
    thermostat = Thermostat(heating, np.full((2, 1), 0.1), heating, integral)
    for _ in range(1000):
        integral = thermostat.follow(integral, thermostat.effort(np.array([10.0]), setpoints_c, integral))
    assert thermostat.effort(np.array([21.5]), setpoints_c, integral) == pytest.approx(0.5)


@pytest.mark.parametrize(("slow", "fast", "delay"), [(2, 0.5, 0), (40, 1, 0), (400, 20, 0), (100, 10, 3)])
def test_tuned_gains_settle_a_known_zone_with_little_overshoot(slow, fast, delay):
    steps = np.maximum(np.arange(1, 3001) - delay, 0)
    response_k = 30 * (1 - (slow * np.exp(-steps / slow) - fast * np.exp(-steps / fast)) / (slow - fast))
    gain, share = ZoneResponse(np.ones(96), response_k[:96], 900).pi_gains(np.inf)
    impulse_k, efforts, rises_k, integral = np.diff(response_k, prepend=0), [], [0.0], 0.0
    for step in range(3000):
        efforts.append(gain * (1 - rises_k[-1]) + integral)
        integral += share * (efforts[-1] - integral)
        rises_k.append(impulse_k[: step + 1] @ efforts[::-1])
    assert max(rises_k) < 1.2
    assert rises_k[-1] == pytest.approx(1, abs=1e-3)


def test_the_site_sends_power_only_where_it_reaches_the_air_at_once(three_zone, house, tmp_path):
    # Taken as kilowatts, the signal of a heat pump of 1 kW is a power that goes into the floor.
    text = (
        house.with_suffix(".toml").read_text().replace('signal = "u"', 'power = "u"\npower_range_kw = [0, 1]')
    )
    floor = opened(house, tmp_path, text + 'capacity = 1000\n[units]\nu = "kW"', actuate="power")
    air = FmuBuilding(three_zone)
    for building in (floor, air):
        with building.plant(WEEK) as plant:
            plant.reset()
    assert (floor.takes_power, air.takes_power) == (False, True)


def test_a_signal_delivers_the_heat_that_is_asked_for(house):
    wanted_kw = np.repeat([2.0, 0.0, 7.0, 50.0, 3.0], 4)
    with FmuBuilding(house, actuate="signal").plant(WEEK) as plant:
        plant.reset()
        heat_kw = np.array([plant.step(Power(np.array([kw]))).heat_kw[0] for kw in wanted_kw])
    assert heat_kw[wanted_kw < 50] == pytest.approx(wanted_kw[wanted_kw < 50], rel=0.03, abs=1e-6)
    assert heat_kw[wanted_kw == 50].min() > 8
