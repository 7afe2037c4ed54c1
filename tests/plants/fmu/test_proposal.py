import json
import tomllib
import zipfile
from dataclasses import replace
from pathlib import Path

import fmpy
import numpy as np
import pytest

from laxcosim.plants.base import Setpoints
from laxcosim.plants.boptest.case import BoptestCase
from laxcosim.plants.fmu.building import FmuBuilding
from laxcosim.plants.fmu.description import Variable, read_description
from laxcosim.plants.fmu.job import Reference
from laxcosim.plants.fmu.proposal import propose_map
from tests.plants.fmu.kit import DAY, altered, opened, run


def proposed(fmu):
    return propose_map(read_description(fmu))


@pytest.mark.parametrize("name", ["heat_pump_house", "three_zone"])
@pytest.mark.parametrize("edits", [[], [(r' unit="[^"]*"', "")]], ids=["with units", "without"])
def test_the_proposal_finds_what_the_written_map_names(fmus, tmp_path, name, edits):
    found = tomllib.loads(proposed(altered(fmus / f"{name}.fmu", tmp_path / "a.fmu", *edits)))
    written = tomllib.loads((fmus / f"{name}.toml").read_text())
    for key in ("outdoor_temperature", "solar_irradiance", "electric_power"):
        assert found.get(key) == written.get(key)
    for key in ("temperature", "thermal_power", "heating_setpoint", "cooling_setpoint", "power", "signal"):
        assert [zone.get(key) for zone in found["zone"]] == [zone.get(key) for zone in written["zone"]]


def test_a_proposal_marks_its_guesses_and_runs_as_it_is(room, tmp_path):
    text = proposed(room)
    assert 'cooling_setpoint = "TSetCoo"  # guessed' in text
    assert run(opened(room, tmp_path, text)).temperature_c == pytest.approx(20.3, abs=0.1)


def test_a_proposal_says_what_it_did_not_find(room, tmp_path):
    fmu = altered(room, tmp_path / "a.fmu", (' (unit|description)="[^"]*"', ""), ('name="[TP]', 'name="x'))
    assert "# not found: the zone's temperature" in proposed(fmu)


@pytest.fixture
def boptest_like(room, tmp_path):
    """The room under BOPTEST's names. Its gains serve as the flag, which shows as other power."""
    names = {
        "TSetHea": "con_oveTSetHea_u",
        "gains": "con_oveTSetHea_activate",
        "ownSetpoint": "mod.con.oveTSetHea.u",
        "TSetCoo": "con_oveTSetCoo_u",
        "TRoom": "zon_reaT_y",
        "PEle": "reaPBoi_y",
    }
    kpis = json.dumps({"AirZoneTemperature[1]": ["zon_reaT_y"], "GasPower": ["reaPBoi_y"]})
    edits = [(f'"{old}"', f'"{new}"') for old, new in names.items()]
    return altered(room, tmp_path / "wrapped.fmu", *edits, extra=[("resources/kpis.json", kpis)])


def test_boptests_conventions_need_no_map(boptest_like):
    text = proposed(boptest_like)
    assert 'fuel_power = ["reaPBoi_y"]\n' in text
    assert 'temperature = "zon_reaT_y"\n' in text
    trace = run(FmuBuilding(boptest_like))
    assert set(trace.heating_c[:, 0].round(6)) == {17, 21}
    assert trace.fuel_kw.sum() > trace.hvac_kw.sum() == 0


@pytest.mark.parametrize(("lower", "idle_flag"), [('"mod.con.oveTSetHea.u"', 0), ("20", 1)])
def test_an_override_is_activated_unless_the_model_is_left_to_its_own_setpoint(
    boptest_like, tmp_path, lower, idle_flag
):
    text = proposed(boptest_like).replace('"mod.con.oveTSetHea.u"', lower)
    building = opened(boptest_like, tmp_path, text, top='other_power = "con_oveTSetHea_activate"')
    commands = [None, Setpoints(np.array([19.0]), np.array([24.0])), None]
    trace = run(building, DAY, lambda step: commands[step % 3])
    assert 1000 * trace.facility_kw[:3] == pytest.approx([idle_flag, 1, idle_flag])


def described(*variables):
    """An FMU's description from lines of `causality name unit description`, with ? for no unit."""
    found = {}
    for number, line in enumerate(variables):
        causality, name, unit, *words = line.split()
        unit = None if unit == "?" else unit
        facts = (None, -np.inf, np.inf, False, False, False)
        found[name] = Variable(name, Reference("Real", number), causality, unit, " ".join(words), *facts)
    return found


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        (
            [
                "output zoneNorth.TAir K",
                "output zoneSouth.TAir K",
                "output TSupply K Supply air temperature",
                "input TSetHeatingSouth K",
                "input TSetHeatingNorth K",
                "input TSetCoolingNorth K",
                "input TSetSupply K Supply temperature setpoint of the heater",
            ],
            [
                {
                    "temperature": "zoneNorth.TAir",
                    "heating_setpoint": "TSetHeatingNorth",
                    "cooling_setpoint": "TSetCoolingNorth",
                },
                {"temperature": "zoneSouth.TAir", "heating_setpoint": "TSetHeatingSouth"},
            ],
        ),
        (
            ["output indoor_temp ?", "output outdoor_temp ?", "input clg_setpoint_temp ?", "output Q_cool ?"],
            [
                {
                    "temperature": "indoor_temp",
                    "cooling_setpoint": "clg_setpoint_temp",
                    "cooling_power": "Q_cool",
                }
            ],
        ),
        (
            [
                "local house.room.vol.T K",
                "input yFan 1",
                "input yRadiator 1",
                "input yChiller 1",
                "input QGains W",
            ],
            [{"temperature": "house.room.vol.T", "signal": "yRadiator", "cooling_signal": "yChiller"}],
        ),
    ],
)
def test_zones_and_their_inputs_are_found_under_other_ways_of_naming(room, variables, expected):
    description = replace(read_description(room), variables=described(*variables))
    zones = tomllib.loads(propose_map(description))["zone"]
    assert [{key: zone[key] for key in zone.keys() - {"name", "preferred"}} for zone in zones] == expected


@pytest.fixture
def unitless(tmp_path):
    """It can be opened, but has no library to run."""
    with zipfile.ZipFile(tmp_path / "unitless.fmu", "w") as fmu:
        fmu.write(Path(__file__).with_name("unitless_modelDescription.xml"), "modelDescription.xml")
        fmu.writestr(f"binaries/{fmpy.platform}/room{fmpy.sharedLibraryExtension}", "")
    return tmp_path / "unitless.fmu"


def test_an_fmu_with_no_units_is_understood_from_its_names_and_its_setpoint(unitless):
    found = tomllib.loads(proposed(unitless))
    assert (found["outdoor_temperature"], found["electric_power"]) == ("Ext_T", ["Pw_HVAC"])
    assert [(zone["temperature"], zone["heating_setpoint"]) for zone in found["zone"]] == [
        ("Z01_T", "Z01_T_sp")
    ]
    assert found["units"] == {"Ext_T": "degC", "Pw_HVAC": "W", "Z01_T": "degC", "Z01_T_sp": "degC"}


def test_a_map_with_no_units_takes_them_from_the_setpoint_and_counts_every_spare_input(unitless, tmp_path):
    warnings = "\n".join(opened(unitless, tmp_path, proposed(unitless).partition("[units]")[0]).warnings)
    assert "spare01, " in warnings and "spare12, and 2 more." in warnings
    assert "Z01_T in degC" in warnings and "Ext_T in degC" in warnings


@pytest.mark.parametrize(
    "name", ["Ext_T", "T_ext", "Text", "Tamb", "OAT", "out_air_temp", "TempOut", "Amb_Temp"]
)
def test_the_outdoor_temperature_is_no_zone_in_any_order_of_its_words(room, name):
    description = replace(read_description(room), variables=described(f"output {name} ?", "output Z1_T ?"))
    found = tomllib.loads(propose_map(description))
    assert (found["outdoor_temperature"], [zone["temperature"] for zone in found["zone"]]) == (name, ["Z1_T"])


@pytest.mark.parametrize(
    ("power", "unit"),
    [("HVAC_Pwr ?", "W"), ("Fan_kW ?", "kW"), ("meter ? HVAC electricity [kWh]", "kWh"), ("Elec_Pow ?", "W")],
)
def test_a_power_is_found_by_its_short_name_and_takes_the_unit_that_its_words_give(room, power, unit):
    description = replace(read_description(room), variables=described(f"output {power}", "output TRoom ?"))
    found, name = tomllib.loads(propose_map(description)), power.split()[0]
    assert (found["electric_power"], found["units"][name]) == ([name], unit)


@pytest.mark.parametrize(("start", "unit"), [(20, "degC"), (68, "degF"), (293.15, "K"), (0, "K")])
def test_temperatures_with_no_unit_take_that_of_the_setpoints_start_value(room, start, unit):
    variables = described("output TRoom ?", "output TOut ?", "input TSet ?")
    variables["TSet"] = replace(variables["TSet"], start=start)
    found = tomllib.loads(propose_map(replace(read_description(room), variables=variables)))
    assert set(found["units"].values()) == {unit}


def test_a_heat_pumps_own_variables_are_proposed_where_no_output_has_its_power(room):
    variables = described(
        "local temRoo.T K",
        "local heaPum.P W",
        "local heaPum.QCon_flow W",
        "local heaPum.con.Q_flow W",
        "input u 1",
    )
    found = tomllib.loads(propose_map(replace(read_description(room), variables=variables)))
    assert (found["electric_power"], found["zone"][0]["thermal_power"]) == (["heaPum.P"], "heaPum.QCon_flow")


def test_a_test_cases_zones_and_meters_are_found_where_nothing_states_them(room):
    variables = described(
        "output nigZon_reaT_y K",
        "output nigZon_reaTMeanScreed_y K",
        "output ro1_reaT_y K",
        "output floor2_reaT_y K Air temperature of zone mid_floor",
        "input nigZon_oveSup_TZonHeaSet_u K",
        "output reaPPum_y W Pump electrical power",
        "output reaQHea_y W Heating thermal power",
    )
    columns = [
        f"{bound}Setp[{zone}]" for bound in ("Lower", "Upper") for zone in ("Night", "Ro1", "mid_floor")
    ]
    case = BoptestCase("flat", dict.fromkeys([*columns, "PriceGasPower"]))
    found = tomllib.loads(propose_map(replace(read_description(room), variables=variables), case))
    assert {zone["temperature"]: zone["preferred"][0] for zone in found["zone"]} == {
        "nigZon_reaT_y": "LowerSetp[Night]",
        "ro1_reaT_y": "LowerSetp[Ro1]",
        "floor2_reaT_y": "LowerSetp[mid_floor]",
    }
    assert found["zone"][0]["heating_setpoint"] == "nigZon_oveSup_TZonHeaSet_u"
    assert (found["electric_power"], found["fuel_power"]) == (["reaPPum_y"], ["reaQHea_y"])
