from itertools import pairwise

import numpy as np
import pytest

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.model.objects import Model
from laxcosim.plants.energyplus.model.schema import Version, load_schema
from laxcosim.plants.energyplus.upgrade.changes import UPGRADES
from laxcosim.plants.energyplus.upgrade.step import carry_over
from tests.plants.energyplus.kit import HOME, WINTER, assert_same, building, run, text_of
from tests.plants.energyplus.upgrade.kit import OLDEST, upgraded


def home_of_2018():
    """The heat-pump home as version 8.9 wrote it."""
    edits = {
        "Version, 25.2": "Version, 8.9",
        "Winter week, 1, 9, 2017, 1, 15, 2017": ", 1, 9, 1, 15",
        "No, No, Yes, , ;": "No, No, Yes;",
        ", Home, , ": ", Home, ",
        "Furniture, Home, , 180": "Furniture, Home, 180",
        "wall, , , , , 4,": "wall, , , , , , 4,",
        "3.4, autosize, , , ": "3.4, autosize, , ",
        "-15, , , , , , Resistive": "-15, , , , , Resistive",
        "ZoneHVAC:AirDistributionUnit, Home terminal": "AirTerminal:SingleDuct:Uncontrolled, Home register",
        "Home duct": "Home supply",
    }
    terminal = "AirTerminal:SingleDuct:Uncontrolled, Home register, Always, Home supply, autosize;"
    text = text_of(HOME, without=["ZoneHVAC:AirDistributionUnit", "AirTerminal"], add=terminal)
    for old, new in edits.items():
        text = text.replace(old, new)
    return text


def test_a_model_of_the_oldest_version_runs_as_its_modern_twin_does(tmp_path):
    (tmp_path / "old.idf").write_text(home_of_2018())
    [note] = building(tmp_path / "old.idf").warnings
    assert "8.9, so a private copy was upgraded to 25.2" in note
    assert "Coil:Heating:DX:SingleSpeed" in note and "AirTerminal:SingleDuct:Uncontrolled" in note
    assert_same(run(tmp_path / "old.idf", WINTER), run(HOME, WINTER))
    assert (tmp_path / "old.idf").read_text() == home_of_2018()


def test_in_every_version_every_value_keeps_its_name_or_its_units_or_is_held_back():
    for old_version, new_version in pairwise([OLDEST, *UPGRADES]):
        model = Model(old_version)
        for layout in load_schema(old_version).values():
            if layout.kind != "RunPeriod:CustomRange":
                model.add(layout.kind, *layout.fields)
        step = carry_over(model, new_version, UPGRADES[new_version])
        for old, new in zip(model, step.model, strict=True):
            placed = {value: new.layout.field_at(at) for at, value in enumerate(new.values) if value}
            held_back = {*step.left.get(new, ()), *UPGRADES[new_version].dropped.get(old.kind.lower(), ())}
            for name in set(old.layout.fields) - held_back:
                if name in new.layout.fields:
                    assert placed[name] == name
                else:
                    assert old.layout.details[name].numeric == new.layout.details[placed[name]].numeric, (
                        old,
                        name,
                    )


def test_a_number_is_not_read_as_the_field_that_took_its_place():
    kind = "AirLoopHVAC:UnitaryHeatPump:AirToAir:MultiSpeed"
    fields = {"minimum_outdoor_dry_bulb_temperature_for_compressor_operation": 5, "cooling_coil_name": "Coil"}
    [pump] = upgraded(Version(25, 1), (kind, "Pump", fields))[kind]
    assert (pump["dx_heating_coil_sizing_ratio"], pump["cooling_coil_name"]) == ("", "Coil")


def test_a_kind_of_object_with_no_safe_successor_is_refused_with_the_way_forward():
    with pytest.raises(InputError, match=r"(?s)OutdoorAir 'Drift'.*9\.1.*IDFVersionUpdater"):
        upgraded(OLDEST, ("FaultModel:PressureSensorOffset:OutdoorAir", "Drift"))


def test_a_value_with_no_place_is_refused_by_name():
    with pytest.raises(InputError, match="Window 'Bay' has 'Lost' for its shading control name"):
        upgraded(OLDEST, ("Window", "Bay", {"shading_control_name": "Lost"}))


def test_fields_past_the_end_of_an_object_that_changes_are_refused():
    fields = load_schema(Version(9, 5))["internalmass"].fields
    with pytest.raises(InputError, match="'Mass' has 'extra'"):
        upgraded(Version(9, 5), ("InternalMass", "Mass", *["1"] * (len(fields) - 1), "extra"))


def test_renamed_choices_kinds_and_outputs_follow():
    model = upgraded(
        OLDEST,
        ("Boiler:HotWater", "Boiler", "FuelOil#2"),
        ("DistrictHeating", "Plant"),
        ("PlantEquipmentList", "List", "DistrictHeating", "Plant"),
        ("Output:Meter", "Heating:Gas"),
        ("Output:Meter", "DistrictHeating:Facility"),
        ("EnergyManagementSystem:Sensor", "Fan", "*", "Fan Electric Power"),
        ("EnergyManagementSystem:OutputVariable", "My Electric Power"),
        ("Output:Variable", "*", "My Electric Power"),
        ("Output:Diagnostics", "DisplayAllWarnings"),
        ("Output:Diagnostics", "DisplayUnusedObjects"),
    )
    assert model["Boiler:HotWater"][0]["fuel_type"] == "FuelOilNo2"
    assert model["PlantEquipmentList"][0].rest == [model["DistrictHeating:Water"][0].kind, "Plant"]
    assert [meter.name for meter in model["Output:Meter"]] == [
        "Heating:NaturalGas",
        "DistrictHeatingWater:Facility",
    ]
    assert model["EnergyManagementSystem:Sensor"][0].values[2] == "Fan Electricity Rate"
    assert model["Output:Variable"][0]["variable_name"] == "My Electric Power"
    assert [one.values for one in model["Output:Diagnostics"]] == [
        ["DisplayAllWarnings", "DisplayUnusedObjects"]
    ]


def test_a_shading_control_is_split_by_zone():
    walls = [("Wall:Exterior", f"Wall {zone}", {"zone_name": zone}) for zone in "Aü"]
    windows = [("Window", f"Window {n}", "Glass", f"Wall {zone}", "Blind") for n, zone in enumerate("AüA")]
    blind = ("WindowProperty:ShadingControl", "Blind", "InteriorBlind", "Shaded", {"setpoint": 50})
    controls = upgraded(OLDEST, *walls, *windows, blind)["WindowShadingControl"]
    assert {one["zone_name"]: one.rest for one in controls} == {
        "A": ["Window 0", "Window 2"],
        "ü": ["Window 1"],
    }
    assert {(one["construction_with_shading_name"], one["setpoint"]) for one in controls} == {
        ("Shaded", "50")
    }


def test_a_radiant_floor_keeps_its_pipes_and_its_setpoint():
    kind = "ZoneHVAC:LowTemperatureRadiant:VariableFlow"
    model = upgraded(
        OLDEST,
        ("Construction:InternalSource", "Floor", 1, 1, 1, 0.15, "Slab", "Screed"),
        (kind, "Pipes", {"heating_control_temperature_schedule_name": "Warm", "zone_name": "Hall"}),
    )
    assert model["Construction"][0].values == ["Floor", "Slab", "Screed"]
    assert model["ConstructionProperty:InternalHeatSource"][0]["tube_spacing"] == "0.15"
    design = model.find(f"{kind}:Design", model[kind][0]["design_object"])
    assert (design["heating_control_temperature_schedule_name"], model[kind][0]["zone_name"]) == (
        "Warm",
        "Hall",
    )


def test_a_water_source_heat_pump_keeps_its_coefficients_and_cycling_loss():
    kind = "Coil:Heating:WaterToAirHeatPump:EquationFit"
    unit = {"heating_coil_object_type": kind, "heating_coil_name": "Coil", "maximum_cycling_rate": 2.5}
    coefficients = {f"heating_capacity_coefficient_{n}": n for n in range(1, 6)}
    model = upgraded(OLDEST, (kind, "Coil", coefficients), ("ZoneHVAC:WaterToAirHeatPump", "Unit", unit))
    [coil] = model[kind]
    assert model.find("Curve:QuadLinear", coil["heating_capacity_curve_name"]).values[1:6] == list("12345")
    loss = model.find("Curve:Linear", coil["part_load_fraction_correlation_curve_name"])
    # (1 - exp(-6)) / 6, for 2.5 cycles an hour and a time constant of a minute.
    assert loss.number("coefficient2_x") == pytest.approx(0.16625, abs=1e-5)


def test_a_heat_exchanger_keeps_its_effectiveness_at_both_flows():
    kind = "HeatExchanger:AirToAir:SensibleAndLatent"
    old = {
        f"sensible_effectiveness_at_{flow}_heating_air_flow": value for flow, value in ((100, 0.7), (75, 0.8))
    }
    model = upgraded(Version(23, 2), (kind, "Wheel", old))
    curve = model.find(
        "Curve:Linear", model[kind][0]["sensible_effectiveness_of_heating_air_flow_curve_name"]
    )
    assert 0.7 * np.polyval([float(c) for c in curve.values[2:0:-1]], [1.0, 0.75]) == pytest.approx(
        [0.7, 0.8]
    )


def test_fans_that_units_no_longer_take_are_replaced():
    terminal, packaged = "ZoneHVAC:TerminalUnit:VariableRefrigerantFlow", "ZoneHVAC:PackagedTerminalHeatPump"
    model = upgraded(
        Version(9, 6),
        ("Fan:VariableVolume", "Variable", {"pressure_rise": 200, "fan_power_coefficient_4": 1}),
        ("Fan:ConstantVolume", "Constant", {"pressure_rise": 75}),
        (terminal, "Cassette", {"supply_air_fan_object_name": "Variable"}),
        (packaged, "Unit", {"supply_air_fan_name": "Constant"}),
    )
    fans = {
        fan.name: (fan["design_pressure_rise"], fan["speed_control_method"])
        for fan in model["Fan:SystemModel"]
    }
    assert fans == {"Constant": ("75", "Discrete"), "Variable": ("200", "Continuous")}
    assert {model[kind][0]["supply_air_fan_object_type"] for kind in (terminal, packaged)} == {
        "Fan:SystemModel"
    }
    cycling = model.find(
        "Schedule:Constant", model[packaged][0]["supply_air_fan_operating_mode_schedule_name"]
    )
    assert cycling["hourly_value"] == "0"
