"""Buildings and prices on which control once did harm, each standing for its kind."""

import json
from pathlib import Path

import pytest

import laxcosim
from tests.plants.energyplus.kit import IDEAL, WEATHER

ROOM = Path(__file__).with_name("room.idf")
EVENT = {"controller": "llf", "shed": "60%", "cap_hours": "17:00-20:00", "days": 1}
HELD = """
EnergyManagementSystem:Actuator, Held, Room, Zone Temperature Control, Heating Setpoint;
EnergyManagementSystem:ProgramCallingManager, Holding, BeginTimestepBeforePredictor, Hold;
EnergyManagementSystem:Program, Hold, SET Held = 22.5;
"""
PANELS = """
Generator:PVWatts, Panels, 5, 4000, Standard, FixedRoofMounted, 0.14, TiltAzimuth, 30, 180;
ElectricLoadCenter:Inverter:PVWatts, Inverter, 1.1, 0.96;
ElectricLoadCenter:Generators, Generators, Panels, Generator:PVWatts, 4000, , ;
ElectricLoadCenter:Distribution, Supply, Generators, Baseload, 0, , , DirectCurrentWithInverter, Inverter;
"""
DAYLIGHT_SAVING = "RunPeriodControl:DaylightSavingTime, 2nd Sunday in March, 1st Sunday in November;"
# A heavy building whose radiators take two thirds of an hour to warm.
RADIATORS = {
    "a_per_h": 0.008,
    "b_k_per_kwh": 0.005,
    "heater_state": True,
    "air_heater_per_h": 0.02,
    "heater_air_per_h": 1.5,
    "heater_share": 1.0,
    "capacity_kw": {"heating": 150.0, "cooling": 0.0},
    "electric_per_heat": {"heating": 1.0, "cooling": 1.0},
    "preferred_c": [20.0, None],
}


def run(folder, text, name="model.idf", price=0.1, **options):
    (folder / name).write_text(text)
    (folder / "flat.toml").write_text(f"price = {price}")
    return laxcosim.run(folder / name, weather=WEATHER, tariff=folder / "flat.toml", quiet=True, **options)


def step_peaks_kw(result):
    return result.timeseries["baseline_kw"].max(), result.timeseries["controlled_kw"].max()


@pytest.mark.parametrize("cutout", ["", ",,,,,,,1.0"], ids=["plain", "cutout"])
def test_a_room_sheds_what_is_asked_and_makes_no_new_peak_whatever_its_thermostat(tmp_path, cutout):
    text = ROOM.read_text().replace("DualSetpoint,Both;", f"DualSetpoint,Both{cutout};")
    assert f"Both{cutout};" in text
    result = run(tmp_path, text, **EVENT)
    event = result.timeseries.dropna(subset="cap_kw")
    assert event["controlled_kw"].mean() <= 0.44 * event["baseline_kw"].mean()
    usual_kw, peak_kw = step_peaks_kw(result)
    assert peak_kw <= 1.1 * usual_kw


def test_a_setpoint_that_ems_holds_is_named_and_the_shed_is_told_to_be_missed(tmp_path):
    result = run(tmp_path, ROOM.read_text() + HELD, **EVENT)
    told = " ".join(result.summary["warnings"])
    assert "Actuator 'Held'" in told
    assert "shed was not held" in told
    assert result.controlled.cost == pytest.approx(result.baseline.cost)


def test_flex_predicts_no_relief_from_a_setpoint_that_ems_holds(tmp_path):
    (tmp_path / "model.idf").write_text(ROOM.read_text() + HELD)
    table = laxcosim.flex(tmp_path / "model.idf", weather=WEATHER, days=1, hours=1, quiet=True).table
    assert table["baseline_kw"].min() > 0
    assert table[["shed_kw", "predicted_shed_kw"]].abs().max().max() < 1e-6


def test_a_cap_on_the_net_meter_is_held(tmp_path):
    result = run(tmp_path, ROOM.read_text() + PANELS, controller="llf", meter="net", cap="85%")
    assert result.controlled.peak_kw <= 0.85 * result.baseline.peak_kw


@pytest.mark.parametrize("controller", ["rl", "llf"])
def test_a_morning_cap_after_the_clocks_change_makes_no_new_peak(tmp_path, controller):
    days = {"start": "2017-03-13", "days": 2, "cap": "80%", "cap_hours": "06:00-09:00"}
    usual_kw, peak_kw = step_peaks_kw(
        run(tmp_path, IDEAL.read_text() + DAYLIGHT_SAVING, controller=controller, **days)
    )
    assert peak_kw <= usual_kw


def test_mpc_gives_up_no_comfort_where_power_is_free(tmp_path):
    result = run(tmp_path, ROOM.read_text(), price=0, controller="mpc", days=1)
    assert result.controlled.atd_k <= result.baseline.atd_k + 0.01


def test_slow_radiators_draw_steady_power(tmp_path):
    result = run(tmp_path, json.dumps({"zones": [RADIATORS]}), "rc.json", start="2017-01-09", days=3)
    usual_kw, peak_kw = step_peaks_kw(result)
    assert peak_kw <= 1.1 * usual_kw
    assert result.timeseries["controlled_kw"].diff().abs().mean() < 0.05 * usual_kw
