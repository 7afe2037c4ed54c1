import numpy as np
import pytest

from laxcosim.errors import InputError
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Setpoints
from laxcosim.plants.trace import record
from tests.plants.energyplus.kit import (
    AFTERNOON,
    HOME,
    IDEAL,
    SUMMER,
    WINTER,
    building,
    own_and_widened,
    plain,
    row,
    run,
    variant,
    water_loop,
)

THERMOSTAT = (
    "ZoneControl:Thermostat, Thermostat, Offices, Two setpoints, ThermostatSetpoint:DualSetpoint, Setpoints;"
)
OPERATIVE = "ZoneControl:Thermostat:OperativeTemperature, Thermostat, Constant, 0.5;"
RADIANT = """
ConstructionProperty:InternalHeatSource, Wires, Heated floor, 2, 2, 1, 0.15;
Construction, Heated floor, Floor insulation, Concrete, Timber;
ZoneHVAC:LowTemperatureRadiant:Electric, Floor heating, Always, Store, Store floor, HeatingDesignCapacity,
  4000, , , MeanAirTemperature, HalfFlowPower, 1, Floor setpoint;
Schedule:Constant, Floor setpoint, Temperature, 18;
ZoneHVAC:EquipmentConnections, Store, Store equipment, , , Store air;
ZoneHVAC:EquipmentList, Store equipment, SequentialLoad, ZoneHVAC:LowTemperatureRadiant:Electric,
  Floor heating, 1, 1;
"""
HEATED_FLOOR = {"Store floor, Floor, Floor": "Store floor, Floor, Heated floor"}


def single(kind, number, schedule):
    return {
        "swap": {
            "DualSetpoint, Setpoints;": f"{kind}, Single;",
            "Control type, 4;": f"Control type, {number};",
        },
        "add": f"ThermostatSetpoint:{kind}, Single, {schedule};",
    }


def test_a_zone_with_no_thermostat_is_listed_and_the_rest_run():
    with building(IDEAL).plant(SUMMER) as plant:
        assert plant.zones.names == ("West", "East")
        assert plant.zones.skipped == {"Store": "no thermostat"}


def test_a_model_with_no_thermostat_is_refused(tmp_path):
    with pytest.raises(InputError, match="has a thermostat"):
        building(variant(tmp_path, without=["ZoneControl"]))


def test_a_thermostat_with_no_equipment_is_refused_with_its_zone(tmp_path):
    with pytest.raises(InputError, match="'West': no HVAC equipment"):
        building(variant(tmp_path, without=["ZoneHVAC"]))


def test_a_zone_made_of_spaces_is_controlled_as_one(tmp_path, ideal_day):
    swap = {"West floor, Floor, Floor, West, ,": "West floor, Floor, Floor, West, Desks,"}
    trace = run(variant(tmp_path, swap=swap, add="Space, Desks, West;"))
    np.testing.assert_allclose(trace.heat_kw[AFTERNOON], ideal_day.heat_kw[AFTERNOON], rtol=0.1)


def test_a_single_setpoint_has_no_other_side(tmp_path):
    own, wide = own_and_widened(variant(tmp_path, **single("SingleHeating", 1, "Heating setpoint")), WINTER)
    assert (own.cooling_c == NO_COOLING_C).all()
    np.testing.assert_allclose(wide.temperature_c[AFTERNOON], 20, atol=0.01)
    own, wide = own_and_widened(variant(tmp_path, **single("SingleCooling", 2, "Cooling setpoint")))
    assert (own.heating_c == NO_HEATING_C).all()
    np.testing.assert_allclose(wide.temperature_c[AFTERNOON], 25, atol=0.01)


def test_one_setpoint_for_both_sides_opens_into_a_range_under_command(tmp_path):
    model = variant(tmp_path, **single("SingleHeatingOrCooling", 3, "Heating setpoint"))
    own, wide = own_and_widened(model, WINTER)
    assert (own.heating_c == own.cooling_c).all()
    np.testing.assert_allclose(own.hvac_kw, plain(model, tmp_path, WINTER).hvac_kw, atol=1e-9)
    np.testing.assert_allclose(wide.cooling_c - wide.heating_c, 2)
    np.testing.assert_allclose(wide.temperature_c[AFTERNOON], 20, atol=0.01)


@pytest.mark.parametrize(
    "operative",
    [
        OPERATIVE,
        "ZoneControl:Thermostat:OperativeTemperature, West Thermostat, Scheduled, , Half;"
        "Schedule:Constant, Half, Fraction, 0.5;",
    ],
    ids=["for a zone list", "scheduled, for one of its zones"],
)
def test_an_operative_thermostat_is_read_and_commanded_in_operative_temperature(operative, tmp_path):
    model = variant(tmp_path, add=operative)
    own, wide = own_and_widened(model)
    air_c = plain(model, tmp_path, SUMMER).temperature_c["WEST"].to_numpy()
    assert (air_c[AFTERNOON] < 23.5).all()
    np.testing.assert_allclose(own.cooling_c[AFTERNOON], 24)
    np.testing.assert_allclose(own.temperature_c[AFTERNOON], 24, atol=0.01)
    np.testing.assert_allclose(wide.temperature_c[AFTERNOON], 25, atol=0.01)


def test_a_cutout_thermostat_cycles_about_each_zones_own_command(tmp_path):
    model = variant(tmp_path, swap={THERMOSTAT: THERMOSTAT.replace(";", ", , , , , , , 1.0;")})
    with building(model).plant(SUMMER) as plant:
        assert plant.zones.gap_k.tolist() == [2, 2]
        own = record(plant)
        # Without its gap the first zone's command would be fatal.
        commanded = record(plant, lambda step: Setpoints(np.array([21.9, 18]), np.array([22.0, 26])))
    np.testing.assert_allclose(own.hvac_kw, plain(model, tmp_path, SUMMER).hvac_kw, atol=1e-9)
    assert set(own.cooling_c.ravel()) == {24, 28}
    np.testing.assert_allclose(commanded.heating_c[-1], [20, 18])
    np.testing.assert_allclose(commanded.temperature_c[AFTERNOON].min(axis=0), [21, 25], atol=0.05)


def test_a_relay_leaves_sizing_as_it_was(tmp_path):
    model = variant(
        tmp_path, HOME, swap={"DualSetpoint, Setpoints;": "DualSetpoint, Setpoints, , , , , , , 0.5;"}
    )
    np.testing.assert_allclose(run(model, WINTER).hvac_kw, plain(model, tmp_path, WINTER).hvac_kw, atol=1e-9)


def test_a_staged_thermostat_follows_commands(tmp_path):
    staged = """ZoneControl:Thermostat:StagedDualSetpoint, Stages, Offices,
        1, Heating setpoint, 0.4, 0, , , , 1, Cooling setpoint, 0.4, 0;"""
    own, wide = own_and_widened(variant(tmp_path, add=staged))
    assert set(own.cooling_c.ravel()) == {24, 28}
    np.testing.assert_allclose(wide.cooling_c, own.cooling_c + 1)
    assert (wide.temperature_c - own.temperature_c)[AFTERNOON].mean() == pytest.approx(1, abs=0.4)


def comfort_model(folder, kind, number, votes):
    comfort = f"""
    ZoneControl:Thermostat:ThermalComfort, Comfort, Offices, PeopleAverage, , 10, 35, Comfort type,
      ThermostatSetpoint:ThermalComfort:Fanger:{kind}, Votes;
    ThermostatSetpoint:ThermalComfort:Fanger:{kind}, Votes, {votes};
    Schedule:Constant, Comfort type, Control type, {number};
    Schedule:Constant, Cool, , -0.5; Schedule:Constant, Warm, , 0.2;
    Schedule:Constant, No work, , 0; Schedule:Constant, Clothes, , 0.7; Schedule:Constant, Draught, , 0.1;
    """
    people = "Watts per person, , , , , No work, ClothingInsulationSchedule, , Clothes, Draught, Fanger;"
    return variant(folder, add=comfort, swap={"Watts per person;": people, THERMOSTAT: ""})


def test_a_comfort_thermostat_follows_commands(tmp_path):
    own, wide = own_and_widened(comfort_model(tmp_path, "DualSetpoint", 4, "Cool, Warm"))
    np.testing.assert_allclose(wide.temperature_c[AFTERNOON], own.cooling_c[AFTERNOON] + 1, atol=0.01)


def test_a_comfort_thermostat_with_one_setpoint_does_not_heat_to_the_cooling_command(tmp_path):
    model = comfort_model(tmp_path, "SingleHeatingOrCooling", 3, "Warm")
    own, wide = own_and_widened(model, WINTER)
    np.testing.assert_allclose(own.hvac_kw, plain(model, tmp_path, WINTER).hvac_kw, atol=1e-9)
    np.testing.assert_allclose(wide.temperature_c[AFTERNOON], own.heating_c[AFTERNOON] - 1, atol=0.01)


@pytest.mark.parametrize("point", ["BeginTimestepBeforePredictor", "BeginZoneTimestepBeforeInitHeatBalance"])
def test_the_models_own_actuator_wins_only_while_it_holds_a_value(point, tmp_path):
    ems = f"""
    EnergyManagementSystem:Actuator, cool, West, Zone Temperature Control, Cooling Setpoint;
    EnergyManagementSystem:Program, Event, IF Hour == 14, SET Cool = 22, ELSEIF Hour == 15, SET Cool = Null,
      ENDIF;
    EnergyManagementSystem:ProgramCallingManager, Events, {point}, Event;
    """
    model = variant(tmp_path, add=ems)
    own, wide = own_and_widened(model)
    np.testing.assert_allclose(own.hvac_kw, plain(model, tmp_path, SUMMER).hvac_kw, atol=1e-9)
    in_event = np.arange(96) // 4 == 14
    np.testing.assert_allclose(wide.cooling_c[:, 0], np.where(in_event, 22, own.cooling_c[:, 0] + 1))


def test_a_relay_leaves_the_models_own_ems_variables_alone(tmp_path):
    ems = """
    EnergyManagementSystem:GlobalVariable, Own;
    EnergyManagementSystem:Actuator, Lamps, Lighting, Schedule:Compact, Schedule Value;
    EnergyManagementSystem:Program, Start, SET Own = 0.5;
    EnergyManagementSystem:Program, Dim, SET Lamps = Own;
    EnergyManagementSystem:ProgramCallingManager, Starting, BeginNewEnvironment, Start;
    EnergyManagementSystem:ProgramCallingManager, Dimming, BeginZoneTimestepBeforeInitHeatBalance, Dim;
    """
    model = variant(tmp_path, add=ems, swap={THERMOSTAT: THERMOSTAT.replace(";", ", , , , , , , 1.0;")})
    np.testing.assert_allclose(run(model).hvac_kw, plain(model, tmp_path, SUMMER).hvac_kw, atol=1e-9)


def test_a_radiant_system_with_no_thermostat_is_controlled_through_its_own_setpoint(tmp_path):
    model = variant(tmp_path, add=RADIANT, swap=HEATED_FLOOR)
    own, wide = own_and_widened(model, WINTER, by_k=2.0)
    np.testing.assert_allclose(own.hvac_kw, plain(model, tmp_path, WINTER).hvac_kw, atol=1e-9)
    assert (own.heating_c[:, 2] == 18).all() and (wide.heating_c[:, 2] == 16).all()
    assert (own.cooling_c[:, 2] == NO_COOLING_C).all()
    assert 0 < wide.heat_kw[:, 2].sum() < 0.8 * own.heat_kw[:, 2].sum()
    assert own.temperature_c[-1, 2] - wide.temperature_c[-1, 2] > 1


def test_a_radiant_systems_setpoint_moves_as_far_as_the_thermostats(tmp_path):
    listed = {"Offices, West, East;": "Offices, West, East, Store;"}
    with building(variant(tmp_path, add=RADIANT, swap=HEATED_FLOOR | listed)).plant(WINTER) as plant:
        own = record(plant)
        repeated = record(plant, row(Setpoints(own.heating_c, own.cooling_c)))
        raised = record(plant, row(Setpoints(own.heating_c + 2, own.cooling_c)))
    np.testing.assert_allclose(repeated.heat_kw, own.heat_kw, atol=1e-6)
    assert raised.temperature_c[-1, 2] - own.temperature_c[-1, 2] == pytest.approx(2, abs=0.5)


def hydronic_floor(folder, warm="Schedule:Constant, Warm, Temperature, 20;"):
    kind = "ZoneHVAC:LowTemperatureRadiant:VariableFlow"
    floor = f"""
    ConstructionProperty:InternalHeatSource, Pipes, Heated floor, 2, 2, 1, 0.15;
    Construction, Heated floor, Floor insulation, Concrete, Timber;
    {kind}, Floor, Design, Always, Store, Store floor, 100, 0, 0.0001, Hot in, Hot out,
      0, 0.0001, Cold in, Cold out;
    {kind}:Design, Design, , , , , MeanAirTemperature, , , , , 2, Warm, , , , 2, Cool, Off;
    {warm} Schedule:Constant, Cool, Temperature, 23;
    ZoneHVAC:EquipmentConnections, Store, Store equipment, , , Store air;
    ZoneHVAC:EquipmentList, Store equipment, SequentialLoad, {kind}, Floor, 1, 1;
    """
    floor += water_loop("Hot", "Heating", 40, f"{kind}, Floor") + water_loop(
        "Cold", "Cooling", 15, f"{kind}, Floor"
    )
    return variant(folder, add=floor, swap=HEATED_FLOOR)


def test_a_hydronic_floors_setpoints_are_never_moved_into_each_other(tmp_path):
    _, squeezed = own_and_widened(hydronic_floor(tmp_path), WINTER, by_k=-1.2)
    np.testing.assert_allclose(squeezed.cooling_c[:, 2] - squeezed.heating_c[:, 2], 2, atol=0.01)


@pytest.mark.parametrize("released", [False, True])
def test_a_floor_that_is_cooled_up_to_the_end_of_its_setback_gets_its_own_setpoints_at_once(
    tmp_path, released
):
    warm = """Schedule:Compact, Warm, Temperature, Through: 12/31, For: AllDays,
      Until: 7:00, 12, Until: 24:00, 20;"""
    with building(hydronic_floor(tmp_path, warm)).plant(SUMMER) as plant:
        own = record(plant)
        early = np.arange(plant.steps) < 28
        cooled = row(Setpoints(own.heating_c, own.cooling_c - 6 * early[:, None] * [0, 0, 1]))
        trace = record(plant, lambda step: None if released and not early[step] else cooled(step))
    assert trace.cooling_c[:, 2] == pytest.approx(np.where(early, 17, 23))
