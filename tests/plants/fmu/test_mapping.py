import random
import shutil

import pytest

from laxcosim.errors import InputError
from laxcosim.plants.fmu.building import FmuBuilding
from laxcosim.plants.fmu.description import read_description
from laxcosim.plants.fmu.proposal import propose_map
from laxcosim.plants.fmu.units import find_unit
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options
from tests.plants.fmu.kit import DAY, ROOM_MAP, altered, opened, run

NO_UNITS = (r' unit="[^"]*"', "")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"TRoom"', '"TRom"', "no variable 'TRom'. Did you mean 'TRoom'"),
        ('"TSetHea"', '"tsethea"', "Did you mean 'TSetHea'"),
        ("thermal_power", "thermal_pwr", "Zone 1: Unknown key 'thermal_pwr'. Did you mean 'thermal_power'"),
        ('"TSetHea"', '"TOut"', "TOut is not an input"),
        ('"TSetHea"', '"TSetCoo"', "sets TSetCoo in two places"),
        ('"PEle"', '"TOut"', "TOut is in 'K', which is no unit of power"),
        ('"PEle"', '"PEle", "PEle"', "names a variable twice"),
        ("[21, 24]", "[294.15, 297.15]", "plainly in the wrong unit"),
        ("[21, 24]", "[70, 75]", "plainly in the wrong unit"),
        ("[21, 24]", "[24, 21]", "upside down"),
        ("[21, 24]", '"warm"', "Can't read 'warm'"),
        ("[21, 24]", '[{ range = [21, 24], hours = "7-19" }]', "holds at all other times"),
        ("preferred = [21, 24]", "", "no preferred range"),
        ("preferred", "step_s = 600\npreferred", "Move it above"),
        ("outdoor_t", "step_s = 700\noutdoor_t", "doesn't divide"),
        ("outdoor_t", "format = 2\noutdoor_t", "It has format 2.*\nUpgrade"),
        ('"TRoom"', "TRoom", "not valid TOML"),
        ("24]", '24]\n[inputs]\ngains = "outdoor"', "Did you mean 'outdoor_c'"),
        ("24]", "24]\n[parameters]\nQ = 1", "can't be set"),
        ("24]", '24]\n[parameters]\nfault = "one"', "wrong type"),
        ("24]", '24]\n[units]\nTRoom = "Rankine"', "K, degC, degF"),
    ],
)
def test_a_mistake_in_the_map_is_named_with_its_remedy(room, tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"(?s)map.toml: .*{message}"):
        opened(room, tmp_path, ROOM_MAP.replace(old, new))


def test_a_setpoint_whose_limits_contradict_its_unit_is_refused(house, tmp_path):
    with pytest.raises(InputError, match="TSetHeat is plainly not in degC"):
        opened(house, tmp_path, house.with_suffix(".toml").read_text() + '[units]\nTSetHeat = "degC"')


def test_a_damaged_map_is_read_or_refused_but_never_crashes(three_zone, tmp_path):
    lines = three_zone.with_suffix(".toml").read_text().splitlines()
    weather = FmuBuilding(three_zone).files[-1]
    values = [
        "[]",
        "{}",
        "nan",
        "-1",
        "1e400",
        "true",
        '""',
        "[[1]]",
        "[{}]",
        "2020-01-01",
        '["Q1", 2]',
        '"Q2"',
    ]
    keys = [
        "units",
        "inputs",
        "parameters",
        "zone",
        "preferred",
        "power_range_kw",
        "signal",
        "area_m2",
        "step_s",
    ]
    rng, refused = random.Random(0), 0
    for _ in range(150):
        damaged, at = lines.copy(), rng.randrange(len(lines))
        damaged[at] = f"{rng.choice([lines[at].split('=')[0], rng.choice(keys)])} = {rng.choice(values)}"
        try:
            opened(three_zone, tmp_path, "\n".join(damaged), weather=weather)
        except InputError:
            refused += 1
    assert refused > 100


def test_one_stated_unit_serves_the_temperatures_that_declare_none(room, tmp_path):
    building = opened(
        altered(room, tmp_path / "a.fmu", NO_UNITS), tmp_path, ROOM_MAP + '[units]\nTRoom = "K"'
    )
    assert run(building).hvac_kw == pytest.approx(run(opened(room, tmp_path, ROOM_MAP)).hvac_kw)
    assert any("TSetHea in K" in warning and "PEle in W" in warning for warning in building.warnings)


def test_a_name_with_dots_needs_no_quotes_as_a_key(room, tmp_path):
    fmu = altered(room, tmp_path / "a.fmu", ('"gains"', '"people.heat"'))
    trace = run(
        opened(fmu, tmp_path, ROOM_MAP + "[inputs]\npeople.heat = 300", top='other_power = "people.heat"')
    )
    assert trace.facility_kw - trace.hvac_kw == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("text", "value", "expected"),
    [
        ("K", 293.15, 20),
        ("°F", 68, 20),
        ("deg C", 20, 20),
        ("kW.h", 1, 3600),
        ("W/m²", 500, 0.5),
        ("MW", 2, 2000),
    ],
)
def test_units_are_converted_however_they_are_spelt(text, value, expected):
    unit = find_unit(text)
    assert value * unit.scale + unit.offset == pytest.approx(expected)


def test_zones_are_weighted_by_area_and_one_with_no_input_is_skipped(room, tmp_path):
    text = ROOM_MAP + 'area_m2 = 30\n[[zone]]\nname = "porch"\ntemperature = "TOut"\npreferred = [0, 30]'
    with opened(room, tmp_path, text).plant(DAY) as plant:
        assert (plant.zones.weights.tolist(), list(plant.zones.skipped)) == ([30], ["porch"])


def test_an_fmu_with_no_map_is_told_how_to_get_one(room):
    with pytest.raises(InputError, match=r"room\.toml is not beside it.*\n`laxcosim inspect"):
        FmuBuilding(room)


def test_weather_is_needed_only_where_the_map_reads_it(house, three_zone, tmp_path):
    weather = FmuBuilding(three_zone).files[-1]
    own = FmuBuilding(house, weather=weather)
    assert not own.has_forecast and "is not used" in own.warnings[0]

    fmu = shutil.copy(three_zone, tmp_path / "a.fmu")
    text = three_zone.with_suffix(".toml").read_text().replace("\nweather", "\n# weather")
    with pytest.raises(InputError, match="Name an EPW file with -w"):
        opened(fmu, tmp_path, text)
    beside = shutil.copy(weather, tmp_path / "here.epw")
    assert beside in opened(fmu, tmp_path, text).files


def test_the_first_actuation_is_the_default_and_one_that_is_lacking_is_refused(house):
    assert open_building(house, Options()).describe()["driven by"] == "setpoint"
    assert open_building(house, Options(actuate="signal")).describe()["driven by"].startswith("signal")
    with pytest.raises(InputError, match="can't be actuated by power"):
        open_building(house, Options(actuate="power"))


def aliased(fmu, folder, **aliases):
    edits = [
        (f'(<Float64 name="{name}"[^>]*)/>', rf'\1><Alias name="{alias}"/></Float64>')
        for name, alias in aliases.items()
    ]
    return altered(fmu, folder / "aliased.fmu", *edits)


def test_an_alias_is_the_same_variable_and_not_a_second_one(house_fmi3, house, tmp_path):
    fmu = aliased(house_fmi3, tmp_path, TSetHeat="thermostat.u", PFan="PFanDrive")
    text = house.with_suffix(".toml").read_text()
    assert not any("start values" in one for one in opened(fmu, tmp_path, text).warnings)
    with pytest.raises(InputError, match="in two places"):
        opened(fmu, tmp_path, f'{text}\n[inputs]\n"thermostat.u" = 293.15')
    assert 'electric_power = ["PHeatPump", "PFan"]' in propose_map(read_description(fmu))


def test_a_structural_parameter_is_refused(house_fmi3, house, tmp_path):
    edit = ('(name="mass"[^>]*causality=)"parameter"', r'\1"structuralParameter"')
    with pytest.raises(InputError, match="mass is a structural parameter"):
        opened(
            altered(house_fmi3, tmp_path / "a.fmu", edit), tmp_path, house.with_suffix(".toml").read_text()
        )
