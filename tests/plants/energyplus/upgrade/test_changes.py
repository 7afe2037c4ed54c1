"""Each expected value is the one that EnergyPlus's own transition rules give."""

import pytest

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.model.schema import load_schema
from laxcosim.plants.energyplus.upgrade.changes import DOWNGRADES, UPGRADES
from tests.plants.energyplus.upgrade.kit import NEWEST, OLDEST, upgraded

UNCONTROLLED = "AirTerminal:SingleDuct:Uncontrolled"
NO_REHEAT = "AirTerminal:SingleDuct:ConstantVolume:NoReheat"
NETWORK = "AirflowNetwork:Distribution:"


def test_the_tables_name_only_fields_that_their_versions_have():
    for version, changes in (*UPGRADES.items(), *DOWNGRADES.items()):
        schema = load_schema(version)
        assert all(name in schema[kind].fields for kind, name in changes.values), version
        assert all(kind.lower() in schema for kind in changes.kinds.values()), version


def test_an_ice_stores_charging_curve_is_in_terms_of_its_charge():
    curves = {f"{duty}_curve_object_type": "QuadraticLinear" for duty in ("charging", "discharging")}
    [store] = upgraded((9, 1), ("ThermalStorage:Ice:Detailed", "Ice", curves))["ThermalStorage:Ice:Detailed"]
    assert store["charging_curve_variable_specifications"] == "FractionChargedLMTD"
    assert store["discharging_curve_variable_specifications"] == "FractionDischargedLMTD"


@pytest.mark.parametrize(
    ("version", "old", "new"),
    [
        ((9, 3), "Mode05", "Mode07"),
        ((9, 4), "Mode05", "Mode05"),
        ((9, 5), "Mode06", "Mode07"),
        ((9, 5), "mode07", "Mode08"),
        ((9, 6), "Mode06", "Mode06"),
    ],
)
def test_a_speed_up_mode_keeps_its_meaning(version, old, new):
    kind = "PerformancePrecisionTradeoffs"
    assert upgraded(version, (kind, {"override_mode": old}))[kind][0]["override_mode"] == new


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Water to Water Heat Pump Electric Power", "Heat Pump Electricity Rate"),
        ("Generator Produced Electric Energy", "Generator Produced AC Electricity Energy"),
        ("Converter Electric Loss Power", "Converter Electricity Loss Rate"),
        ("Facility Total Electric Demand Power", "Facility Total Electricity Demand Rate"),
        ("Humidifier Gas Use Rate", "Humidifier NaturalGas Rate"),
        ("Generator Gas HHV Basis Rate", "Generator NaturalGas HHV Basis Rate"),
        ("Environmental Impact Fuel Oil #2 Source Energy", "Environmental Impact FuelOilNo2 Source Energy"),
        ("SoldElectricEmissions:Source", "SoldElectricityEmissions:Source"),
        ("District Cooling Rate", "District Cooling Water Rate"),
        ("District Heating Hot Water Energy", "District Heating Water Energy"),
        (
            "zone windows total transmitted solar radiation rate",
            "Enclosure windows total transmitted solar radiation rate",
        ),
        ("Zone Windows Total Heat Gain Rate", "Zone Windows Total Heat Gain Rate"),
        ("Zone Infiltration Air Change Rate", "Zone Infiltration Current Density Air Change Rate"),
        (
            "Zone Opaque Surface Inside Faces Total Conduction Heat Gain Rate",
            "Zone Opaque Surface Inside Faces Conduction Heat Gain Rate",
        ),
        (
            "Refrigeration Zone Air Chiller Defrost Electric Power",
            "Refrigeration Zone Air Chiller Coil Defrost Electricity Rate",
        ),
    ],
)
def test_a_sensor_follows_its_variable_through_every_release(old, new):
    kind = "EnergyManagementSystem:Sensor"
    assert upgraded(OLDEST, (kind, "Probe", "*", old), to=NEWEST)[kind][0].values[2] == new


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SET cp = @CpAirFnWTdb w T_in", "SET cp = @CpAirFnW w"),
        ("set q = 2 * (@cpairfnwtdb (w + 1e-3) 20.5) * m", "set q = 2 * (@CpAirFnW (w + 1e-3)) * m"),
    ],
)
def test_the_specific_heat_of_air_loses_its_temperature(old, new):
    kind = "EnergyManagementSystem:Subroutine"
    assert upgraded((9, 2), (kind, "Heat", old))[kind][0].rest == [new]


def test_an_uncontrolled_terminal_is_fed_and_actuated_under_its_new_names():
    model = upgraded(
        (9, 2),
        (UNCONTROLLED, "Near", "", "Near in"),
        (UNCONTROLLED, "Far", "", "Far in"),
        ("NodeList", "Inlets", "Other", "Far in"),
        ("AirLoopHVAC", "Direct", {"demand_side_inlet_node_names": "near IN"}),
        ("AirLoopHVAC", "Listed", {"demand_side_inlet_node_names": "Inlets"}),
        ("EnergyManagementSystem:Actuator", "Flow", "Near", UNCONTROLLED, "Mass Flow Rate"),
        ("EnergyManagementSystem:InternalVariable", "Most", "Near", f"{UNCONTROLLED} Maximum Mass Flow Rate"),
    )
    direct, listed = (loop["demand_side_inlet_node_names"] for loop in model["AirLoopHVAC"])
    assert direct.upper() == model[NO_REHEAT][0]["air_inlet_node_name"].upper() == "NEAR IN ATINLET"
    assert model.find("NodeList", listed).rest == ["Other", "Far in ATInlet"]
    assert model.find("NodeList", "Inlets").rest == ["Other", "Far in"]
    assert model["EnergyManagementSystem:Actuator"][0]["actuated_component_type"] == NO_REHEAT
    assert (
        model["EnergyManagementSystem:InternalVariable"][0].values[2] == f"{NO_REHEAT} Maximum Mass Flow Rate"
    )


def test_an_airflow_network_gets_its_mixer_and_a_duct_through_an_uncontrolled_terminal():
    model = upgraded(
        OLDEST,
        (UNCONTROLLED, "Register", "", "Room in"),
        ("OutdoorAir:Mixer", "Mixer"),
        (f"{NETWORK}Component:OutdoorAirFlow", "Intake", "Standard"),
        (f"{NETWORK}Node", "End", "Room in", "Other", 3),
        (f"{NETWORK}Component:Duct", "Duct", 10, 0.3, 0.07),
        (f"{NETWORK}Linkage", "Run", "Start", "End", "Duct"),
    )
    assert model[f"{NETWORK}Component:OutdoorAirFlow"][0].values == ["Intake", "Mixer", "Standard"]
    assert model[f"{NETWORK}Node"][1].values[:2] == ["End ATInlet", "Room in ATInlet"]
    run, added = model[f"{NETWORK}Linkage"]
    assert (run.values[1:3], added.values[1:3]) == (["Start", "End ATInlet"], ["End ATInlet", "End"])
    assert model.find(f"{NETWORK}Component:Duct", added["component_name"]).values[1:3] == ["0.0001", "0.3"]


def test_a_custom_range_is_a_run_period():
    old = ("RunPeriod:CustomRange", "Winter", 12, 1, 2015, 2, 1, 2016, "UseWeatherFile")
    assert upgraded(OLDEST, old)["RunPeriod"][0].values == ["Winter", "12", "1", "2015", "2", "1", "2016", ""]


def test_repeats_of_a_run_period_become_an_end_year():
    old = ("RunPeriod", "", 1, 1, 12, 31, {"number_of_times_runperiod_to_be_repeated": 2})
    [period] = upgraded(OLDEST, old)["RunPeriod"]
    assert (period["begin_year"], period["end_year"]) == ("2017", "2019") and period.name


def test_values_that_the_new_defaults_would_change_are_written_out():
    hybrid, files = "ZoneHVAC:HybridUnitaryHVAC", "OutputControl:Files"
    assert upgraded((9, 3), (hybrid, "Unit"))[hybrid][0]["fan_heat_included_in_lookup_tables"] == "Yes"
    assert upgraded((24, 1), (files, {"output_zone_sizing": "No"}))[files][0]["output_space_sizing"] == "No"


def test_glazing_that_dims_to_a_daylight_setpoint_switches_as_a_group():
    control = (
        "WindowProperty:ShadingControl",
        "Dim",
        "SwitchableGlazing",
        "Dark",
        "MeetDaylightIlluminanceSetpoint",
    )
    model = upgraded(
        OLDEST, ("Wall:Exterior", "Wall", "", "Hall"), ("Window", "Bay", "", "Wall", "Dim"), control
    )
    assert model["WindowShadingControl"][0]["multiple_surface_control_type"] == "Group"


def test_a_blank_field_whose_default_changed_is_told():
    notes = []
    upgraded((23, 1), ("HeatPump:PlantLoop:EIR:Heating", "Pump"), notes=notes)
    assert "a blank reference coefficient of performance now means 3.0, not 7.5" in notes[0]


def lookup(table):
    model = upgraded((9, 1), table)
    [new] = model["Table:Lookup"]
    names = model.find("Table:IndependentVariableList", new["independent_variable_list_name"]).rest
    axes = [model.find("Table:IndependentVariable", name) for name in names]
    return new, axes, [[float(value) for value in axis.rest] for axis in axes]


def test_a_table_of_one_variable_keeps_its_points_limits_and_divisor():
    head = ("Fan", "Cubic", "LinearInterpolationOfTable", 0.2, 1, 0, 9, "", "", 2)
    new, [axis], grid = lookup(("Table:OneIndependentVariable", *head, 1, 8, 0.5, 3))
    assert (new.name, grid, new.rest) == ("Fan", [[0.5, 1]], ["3", "8"])
    assert new.values[2:6] == ["DivisorOnly", "2", "0", "9"]
    assert axis.values[1:5] == ["Linear", "Constant", "0.2", "1"]


def test_a_table_of_two_variables_is_sorted_with_the_last_the_fastest():
    points = (2, 20, "d", 1, 10, "a", 2, 10, "c", 1, 20, "b")
    new, _, grid = lookup(("Table:TwoIndependentVariables", "Coil", *[""] * 13, *points))
    assert (grid, new.rest) == ([[1, 2], [10, 20]], list("abcd"))


def test_a_table_of_three_variables_is_read_block_by_block():
    head = ["Coil", *[""] * 6, "Descending", *[""] * 22]
    blocks = (100, 121, 221, 111, 211, 200, 122, 222, 112, 212)
    new, _, grid = lookup(("Table:MultiVariableLookup", *head, 3, 2, 2, 2, 1, 2, 10, 20, 100, 200, *blocks))
    assert grid == [[1, 2], [10, 20], [100, 200]]
    assert new.rest == ["111", "112", "121", "122", "211", "212", "221", "222"]


@pytest.mark.parametrize(
    ("version", "entry", "cause"),
    [
        ((9, 1), ("Table:TwoIndependentVariables", "T", {"external_file_name": "t.csv"}), "'T' reads a file"),
        (
            (9, 1),
            ("Table:TwoIndependentVariables", "T", *[""] * 13, 1, 1, 1, 2, 2, 2),
            "'T' do not fill a grid",
        ),
        ((9, 1), ("Table:MultiVariableLookup", "T", *[""] * 29, 2, 9, 9), "'T' do not fill a grid"),
        ((9, 2), ("EnergyManagementSystem:Program", "P", "SET c = @CpAirFnWTdb w"), "'P' calls @CpAirFnWTdb"),
        ((9, 2), ("OtherEquipment", "Tap", "Water"), "'Tap' has 'Water' for its fuel type"),
        ((9, 3), ("PythonPlugin:Instance", "Mine"), "'Mine' is written for the first plugin API"),
        (OLDEST, (f"{NETWORK}Component:ReliefAirFlow", "Vent"), "'Vent' has no outdoor air mixer name"),
    ],
)
def test_what_no_rule_can_carry_over_is_refused_by_name(version, entry, cause):
    with pytest.raises(InputError, match=f"(?s){cause}.*IDFVersionUpdater"):
        upgraded(version, entry)
