import numpy as np
import pytest

from laxcosim.plants.base import Power, Setpoints
from laxcosim.plants.energyplus.model.idf import parse_idf
from laxcosim.plants.energyplus.model.schema import Version
from laxcosim.plants.energyplus.wiring.zones import wire
from laxcosim.plants.trace import record
from tests.plants.energyplus.kit import SUMMER, WINTER, building, full_engine, run, text_of, variant

CUTOUT = {"DualSetpoint, Setpoints;": "DualSetpoint, Setpoints, , , , , , , 0.5;"}
PLUGIN = "PythonPlugin:Instance, Holder, No, holder, Holder;"
HOLDER = """
from pyenergyplus.plugin import EnergyPlusPlugin

class Holder(EnergyPlusPlugin):
    def on_begin_timestep_before_predictor(self, state):
        exchange = self.api.exchange
        handle = exchange.get_actuator_handle(state, "Zone Temperature Control", "Heating Setpoint", "West")
        if exchange.hour(state) == 14:
            exchange.set_actuator_value(state, handle, 22.5)
        else:
            exchange.reset_actuator(state, handle)
        return 0
"""
AT_TWO = np.arange(96) // 4 == 14


def ems(actuator, value):
    return f"""
    EnergyManagementSystem:Actuator, Held, {actuator};
    EnergyManagementSystem:Program, Hold, SET Held = Null, IF Hour == 14, SET Held = {value}, ENDIF;
    EnergyManagementSystem:ProgramCallingManager, Holding, BeginTimestepBeforePredictor, Hold;
    """


def constant(heating_c, cooling_c):
    return lambda step: Setpoints(np.full(2, heating_c), np.full(2, cooling_c))


def test_a_cooling_command_stops_at_the_heating_setpoint_that_ems_holds(tmp_path):
    model = variant(tmp_path, add=ems("West, Zone Temperature Control, Heating Setpoint", 22.5))
    trace = run(model, WINTER, constant(18.0, 20.0))
    np.testing.assert_allclose(trace.heating_c[:, 0], np.where(AT_TWO, 22.5, 18))
    np.testing.assert_allclose(trace.cooling_c[:, 0], np.where(AT_TWO, 22.5, 20))
    assert (trace.cooling_c[:, 1] == 20).all()


def test_a_heating_command_stops_at_the_cooling_setpoint_that_ems_holds(tmp_path):
    model = variant(tmp_path, add=ems("West, Zone Temperature Control, Cooling Setpoint", 22))
    trace = run(model, SUMMER, constant(23.0, 26.0))
    np.testing.assert_allclose(trace.heating_c[:, 0], np.where(AT_TWO, 22, 23))


def test_power_commands_pause_while_ems_holds_a_setpoint(tmp_path):
    model = variant(tmp_path, add=ems("West, Zone Temperature Control, Heating Setpoint", 22.5))
    trace = run(model, WINTER, lambda step: Power(np.full(2, -0.05)), actuate="power")
    assert (trace.heat_kw[AT_TWO, 0] > 0.5).all()
    assert (trace.heat_kw[~AT_TWO, 0] <= 0).all() and (trace.heat_kw[:, 1] <= 0).all()


def test_a_cutout_thermostat_is_not_tightened_against_a_schedule_that_ems_drives(tmp_path):
    model = variant(
        tmp_path, add=ems("Heating setpoint, Schedule:Compact, Schedule Value", 22.5), swap=CUTOUT
    )
    with building(model).plant(WINTER) as plant:
        own, tightened, eased = (record(plant, *one) for one in ([], [constant(15, 20)], [constant(15, 30)]))
    np.testing.assert_allclose(tightened.cooling_c, own.cooling_c)
    assert (eased.cooling_c == 30).all()


def test_a_plugin_keeps_its_setpoint_and_the_rest_is_commanded(tmp_path):
    (tmp_path / "holder.py").write_text(HOLDER)
    trace = run(variant(tmp_path, add=PLUGIN), WINTER, constant(18.0, 20.0), energyplus=full_engine())
    np.testing.assert_allclose(trace.heating_c[:, 0], np.where(AT_TWO, 22.5, 18))
    assert trace.cooling_c[:, 0].min() == 24 and (trace.cooling_c[:, 1] == 20).all()


def warnings_of(add, plugin="", folder=None):
    files = [folder / "holder.py"] if plugin else []
    for file in files:
        file.write_text(plugin)
    model = parse_idf(text_of(add=add), Version(25, 2), "model")
    return wire(model, "model", plugin_files=files).warnings


def test_a_model_that_only_follows_its_schedules_gets_no_warning(tmp_path):
    assert warnings_of(ems("Lighting, Schedule:Compact, Schedule Value", 0)) == []
    assert warnings_of(PLUGIN, '"Schedule:Compact", "Schedule Value", "Lighting"', tmp_path) == []


def test_the_warning_names_the_zone_and_the_actuator_that_holds_it():
    held, _ = warnings_of(ems("West, Zone Temperature Control, Heating Setpoint", 22.5))
    assert "in West, by EnergyManagementSystem:Actuator 'Held'" in held


@pytest.mark.parametrize(("zone", "named"), [('"West"', "West"), ("zone_name", "West, East")])
def test_a_plugin_counts_for_the_zones_that_it_names_or_else_for_all(zone, named, tmp_path):
    held, _ = warnings_of(PLUGIN, HOLDER.replace('"West"', zone), tmp_path)
    assert f"in {named}, by PythonPlugin:Instance 'Holder'" in held


@pytest.mark.parametrize(
    ("add", "named"),
    [
        ("AvailabilityManager:OptimumStart, Early;", "AvailabilityManager:OptimumStart 'Early'"),
        (ems("Heating setpoint, Schedule:Compact, Schedule Value", 20), "Actuator 'Held'"),
    ],
)
def test_setpoints_that_move_during_the_run_are_said_to_be_foreseen(add, named):
    [warning] = warnings_of(add)
    assert named in warning and "foresee these setpoints from the uncontrolled run" in warning
