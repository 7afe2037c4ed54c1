import os
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from laxcosim.core.clock import DAY_S, Period, Timeline
from laxcosim.core.rc import RcModel
from laxcosim.errors import InputError
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.base import NO_COOLING_C, Power, Setpoints
from laxcosim.plants.fmu.building import FmuBuilding
from laxcosim.plants.rc import Conditions, RcPlant
from tests.plants.fmu import kit
from tests.plants.fmu.kit import DAY, ROOM_MAP, WEEK, altered, opened, run, stacked, swinging

INTERFACES = ["co-simulation", "model-exchange"]


@pytest.mark.parametrize("interface", INTERFACES)
def test_the_three_zone_fmu_agrees_with_the_rc_plant_over_a_week(three_zone, tmp_path, interface):
    building = opened(three_zone, tmp_path, top=f'warm_up_days = 0\ninterface = "{interface}"')
    heat_kw = np.random.default_rng(0).uniform(-2, 7, (672, 3))
    kwh_per_k = np.array([15, 18, 21]) / 3.6
    between_kw_per_k = np.array([[0, 1 / 20, 1 / 40], [1 / 20, 0, 1 / 25], [1 / 40, 1 / 25, 0]])
    model = RcModel(
        a_per_h=1 / np.array([8, 9, 7.5]) / kwh_per_k,
        b_k_per_kwh=1 / kwh_per_k,
        coupling_per_h=between_kw_per_k / kwh_per_k[:, None],
    )
    outdoor_c = read_weather(building.files[-1]).series("outdoor_c", Timeline(WEEK, 900))
    exact = RcPlant(model, Conditions(outdoor_c), step_s=900, initial_c=20.0)
    expected = stacked(exact.step(Power(row)) for row in heat_kw)

    trace = run(building, WEEK, lambda step: Power(heat_kw[step]))

    assert np.abs(trace.temperature_c - expected.temperature_c).max() < 0.01
    assert trace.heat_kw == pytest.approx(heat_kw)
    assert trace.hvac_kw == pytest.approx(np.abs(heat_kw).sum(axis=1) / 3)
    assert building.has_forecast


@pytest.mark.parametrize(
    ("version", "interface"), [(2, INTERFACES[1]), (3, INTERFACES[0]), (3, INTERFACES[1])]
)
def test_every_version_and_interface_gives_the_same_house(house, house_fmi3, tmp_path, version, interface):
    text, days = house.with_suffix(".toml").read_text(), Period(DAY.start, 2)
    expected = run(FmuBuilding(house), days, swinging)
    other = opened(house if version == 2 else house_fmi3, tmp_path, text, top=f'interface = "{interface}"')
    trace = run(other, days, swinging)
    assert trace.temperature_c == pytest.approx(expected.temperature_c, abs=0.01)
    assert trace.hvac_kw.sum() == pytest.approx(expected.hvac_kw.sum(), rel=1e-3)


def test_model_exchange_handles_time_events_and_state_events(house, tmp_path):
    text = house.with_suffix(".toml").read_text()
    at_home = run(opened(house, tmp_path, text, top='interface = "model-exchange"')).occupancy[:, 0]
    assert np.flatnonzero(at_home == 0).tolist() == list(range(8 * 4, 17 * 4))

    frosty = opened(
        house, tmp_path, text.replace('"occupied"', '"frosted"'), top='interface = "model-exchange"'
    )
    trace = run(frosty, WEEK)
    assert set(trace.occupancy[trace.outdoor_c < 0.5, 0]) == {1}
    assert set(trace.occupancy[trace.outdoor_c > 3.5, 0]) == {0}


def test_model_exchange_reaches_the_end_of_an_fmu_that_enforces_a_stop_time(three_zone, tmp_path):
    trace = run(
        opened(three_zone, tmp_path, top='interface = "model-exchange"'), DAY, lambda step: Power(np.ones(3))
    )
    assert len(trace.hvac_kw) == 96


def test_power_is_the_mean_over_the_step_that_an_energy_counter_gives(house, tmp_path):
    counted = house.with_suffix(".toml").read_text().replace('["PHeatPump", "PFan"]', '"EElectric"')
    exact_kw = run(opened(house, tmp_path, counted), DAY, swinging).hvac_kw
    sampled_kw = run(FmuBuilding(house), DAY, swinging).hvac_kw
    assert np.abs(sampled_kw - exact_kw).mean() < 0.005 * exact_kw.mean()


def test_closer_samples_follow_a_fast_thermostat(room, tmp_path):
    text = "step_s = 3600\n" + ROOM_MAP
    kw = [
        run(opened(room, tmp_path, text, top=f"sample_s = {s}"), DAY, swinging).hvac_kw
        for s in (1800, 450, 30)
    ]
    assert np.abs(kw[1] - kw[2]).max() < np.abs(kw[0] - kw[2]).max() / 5


def test_an_fmu_with_a_fixed_step_is_only_given_whole_steps(room, tmp_path):
    fixed = altered(room, tmp_path / "fixed.fmu", ('StepSize="true"', 'StepSize="false"'))
    text = ROOM_MAP.replace("preferred", 'occupancy = "clock"\npreferred')
    clock_s = run(opened(fixed, tmp_path, text)).occupancy[:, 0]
    assert clock_s.tolist() == list(14 * DAY_S + 900 * np.arange(1, 97))


@pytest.mark.parametrize(
    ("start", "day"), [(date(2018, 3, 1), 59), (date(2020, 3, 1), 60), (date(2018, 1, 1), 0)]
)
def test_the_start_is_counted_in_seconds_from_1_january(room, tmp_path, start, day):
    text = ROOM_MAP.replace("preferred", 'occupancy = "clock"\npreferred')
    assert run(opened(room, tmp_path, text), Period(start, 1)).occupancy[0, 0] == day * DAY_S + 300


def test_the_warm_up_settles_the_building_before_the_first_reading(room, tmp_path):
    with opened(room, tmp_path, ROOM_MAP.replace("[21, 24]", "[17, 24]")).plant(DAY) as plant:
        assert plant.reset().temperature_c == pytest.approx(16.5, abs=0.1)


def test_a_side_that_the_fmu_lacks_has_no_setpoint_and_a_command_is_held_to_the_inputs_limits(house):
    with FmuBuilding(house).plant(DAY) as plant:
        assert (plant.reset().heating_c, plant.step(None).cooling_c) == (21, NO_COOLING_C)
        assert plant.step(Setpoints(np.array([-100.0]), np.array([24.0]))).heating_c == pytest.approx(5)
        with pytest.raises(TypeError, match="not actuated by power"):
            plant.step(Power(np.ones(1)))


def test_a_preferred_schedule_follows_hours_and_days(three_zone):
    trace = run(FmuBuilding(three_zone), Period(date(2018, 1, 19), 2))
    assert np.flatnonzero(trace.heating_c[:, 2] == 20).tolist() == list(range(7 * 4, 19 * 4))
    assert set(trace.cooling_c[96:, 2]) == {27}


@pytest.mark.parametrize("interface", INTERFACES)
def test_the_preferred_range_can_be_read_from_the_fmu_with_no_delay(room, tmp_path, interface):
    text = ROOM_MAP.replace("[21, 24]", '["ownSetpoint", 24]')
    trace = run(opened(room, tmp_path, text, top=f'interface = "{interface}"'))
    assert trace.heating_c[:, 0] == pytest.approx([17] * 48 + [21] * 48)
    assert trace.heat_kw[48] > 3 * trace.heat_kw[47] + 1


@pytest.mark.parametrize(("start", "sign"), [(date(2018, 1, 15), 1), (date(2018, 7, 1), -1)])
def test_signed_electric_power_stands_in_for_heat_that_is_not_exposed(room, tmp_path, start, sign):
    trace = run(opened(room, tmp_path, ROOM_MAP.replace('thermal_power = "Q"', "")), Period(start, 1))
    assert trace.hvac_kw.min() > 0.1
    assert trace.heat_kw[:, 0] == pytest.approx(sign * trace.hvac_kw)


def test_heat_counts_as_electricity_through_the_cop_where_nothing_is_metered(room, tmp_path):
    building = opened(room, tmp_path, ROOM_MAP.replace('electric_power = ["PEle"]', ""), cop=2.0)
    trace = run(building)
    assert trace.hvac_kw == pytest.approx(trace.heat_kw[:, 0] / 2)
    assert any("COP of 2" in warning for warning in building.warnings)


def test_fuel_and_other_power_stay_apart_from_the_hvacs_electricity(room, tmp_path):
    text = ROOM_MAP + "[inputs]\ngains = 500"
    trace = run(opened(room, tmp_path, text, top='fuel_power = "Q"\nother_power = "gains"'))
    assert trace.fuel_kw == pytest.approx(3 * trace.hvac_kw)
    assert trace.facility_kw == pytest.approx(trace.hvac_kw + 0.5)


def test_parameters_make_a_heavier_and_better_insulated_house(house, tmp_path):
    text = house.with_suffix(".toml").read_text()
    heavy = text.replace("heatLoss = 220", "heatLoss = 120").replace("lag = 7200", "lag = 25000")
    usual, slow = (run(opened(house, tmp_path, one), DAY, swinging) for one in (text, heavy))
    assert slow.hvac_kw.sum() < 0.7 * usual.hvac_kw.sum()
    assert (
        np.abs(np.diff(slow.temperature_c[:, 0])).mean() < np.abs(np.diff(usual.temperature_c[:, 0])).mean()
    )


def test_a_weather_file_that_starts_with_the_run_still_gives_a_warm_up(three_zone, tmp_path):
    lines = FmuBuilding(three_zone).files[-1].read_text().splitlines()
    (tmp_path / "short.epw").write_text("\n".join(lines[:8] + lines[8 + 14 * 24 : 8 + 15 * 24]))
    building = FmuBuilding(three_zone, weather=tmp_path / "short.epw")
    assert kit.atd_k(run(building)) < 0.3
    with pytest.raises(InputError, match="lacks 16 January"):
        building.check_period(WEEK)


@pytest.mark.parametrize("interface", INTERFACES)
@pytest.mark.parametrize("snapshots", ["state", "fork", "cold"])
def test_a_branch_and_a_reset_undo_the_fmu_and_the_thermostat(three_zone, tmp_path, snapshots, interface):
    top = f'snapshots = "{snapshots}"\ninterface = "{interface}"\nwarm_up_days = 1'
    with opened(three_zone, tmp_path, top=top).plant(DAY) as plant:
        plant.reset()
        assert plant.facts["snapshots"] == snapshots
        expected = stacked(plant.step(swinging(step)) for step in range(12))
        plant.reset()
        readings = [plant.step(swinging(step)) for step in range(6)]
        with plant.branch():
            plant.step(Setpoints(np.full(3, 23.0), np.full(3, 30.0)))
        readings += [plant.step(swinging(step)) for step in range(6, 12)]
    assert np.array_equal(stacked(readings).temperature_c, expected.temperature_c)


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs fork and /proc")
@pytest.mark.parametrize(
    ("fault", "saves", "expected"),
    [
        (0, "false", "fork"),
        (kit.HIDDEN_STATE, "true", "fork"),
        (kit.THREAD, "false", "cold"),
        (kit.CHILD, "false", "cold"),
    ],
)
def test_snapshots_fall_back_until_an_episode_repeats(room, tmp_path, fault, saves, expected):
    fmu = altered(room, tmp_path / "room.fmu", ('FMUstate="true"', f'FMUstate="{saves}"'))
    with opened(fmu, tmp_path, kit.faulty(fault)).plant(DAY) as plant:
        episodes = []
        for _ in range(2):
            plant.reset()
            episodes.append(stacked(plant.step(None) for _ in range(5)).temperature_c)
        assert plant.facts["snapshots"] == expected
    assert np.array_equal(*episodes)


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs /proc")
def test_memory_is_flat_over_1500_resets_of_one_loaded_fmu(house):
    with FmuBuilding(house).plant(DAY) as plant:
        sizes = []
        for episodes in (100, 1400):
            for _ in range(episodes):
                plant.reset()
                plant.step(None)
            sizes.append(
                int(Path(f"/proc/{plant.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
            )
    assert sizes[1] - sizes[0] < 2**19


@pytest.mark.parametrize("interface", ["co-simulation", "model-exchange"])
def test_an_fmu_that_takes_inputs_only_in_initialization_mode_gives_the_same_readings(
    room, strict_room, tmp_path, interface
):
    text, top = f"{kit.ROOM_MAP}[inputs]\ngains = 500", f'interface = "{interface}"'
    lenient_run, strict_run = (run(opened(fmu, tmp_path, text, top=top)) for fmu in (room, strict_room))
    assert np.array_equal(strict_run.hvac_kw, lenient_run.hvac_kw)


def test_a_closed_plant_says_so(house):
    (plant := FmuBuilding(house).plant(DAY)).close()
    with pytest.raises(RuntimeError, match="closed"):
        plant.reset()


def test_a_warm_up_over_a_leap_day_that_the_weather_lacks_leaves_the_run_its_own_weather(three_zone):
    building = FmuBuilding(three_zone)
    leap, usual = (building.job(Period(date(year, 3, 1), 1)).table for year in (2024, 2019))
    np.testing.assert_array_equal(leap, usual)


def test_any_variable_can_be_read_beside_the_readings_in_its_own_unit(house):
    with FmuBuilding(house, variables=["TZone", "COP", "heatLoss"]).plant(DAY) as plant:
        plant.reset()
        reading = plant.step(None)
        found = plant.variables()
    assert found["TZone"] == pytest.approx(reading.temperature_c[0] + 273.15)
    assert 2 < found["COP"] < 5 and found["heatLoss"] == 220
    with pytest.raises(ValueError, match="Did you mean 'TFloor'"):
        FmuBuilding(house, variables=["TFlor"])
