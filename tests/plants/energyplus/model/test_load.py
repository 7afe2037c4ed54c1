import json
from contextlib import suppress

import idfkit
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.engine import Engine, find_engine
from laxcosim.plants.energyplus.model import timing
from laxcosim.plants.energyplus.model.load import load_model
from laxcosim.plants.energyplus.model.source import Source
from laxcosim.plants.energyplus.wiring.zones import wire
from tests.plants.energyplus.kit import (
    HOME,
    IDEAL,
    SUMMER,
    assert_same,
    building,
    plain,
    run,
    text_of,
    variant,
)

TEMPLATES = """
HVACTemplate:Thermostat, Both, Heating setpoint, , Cooling setpoint;
HVACTemplate:Zone:IdealLoadsAirSystem, West, Both;
HVACTemplate:Zone:IdealLoadsAirSystem, East, Both;
"""
OWN_HVAC = ["ZoneHVAC", "ZoneControl", "ThermostatSetpoint"]


def objects(opened, folder):
    opened.write_replay(SUMMER, None, folder)
    return (folder / f"{opened.name}.idf").read_text(encoding="utf-8").split("\n\n", 1)[1]


@pytest.fixture(scope="module")
def epjson():
    return idfkit.write_epjson(idfkit.load_idf(str(IDEAL)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_names_survive_any_usual_encoding(encoding, tmp_path):
    model = variant(tmp_path, encoding=encoding, swap={"West": "Büro Süd", "\n": " ! 20 °C\r\n"})
    assert building(model).signals.wiring.ports[0].zone == "Büro Süd"


def test_case_and_layout_change_nothing(tmp_path):
    shouted = variant(
        tmp_path, swap={"Zone, ": "ZONE ,\t", "Version, 25.2;": "Lead Input;version,25.2.0.001;;"}
    )
    assert objects(building(shouted), tmp_path / "a").replace("25.2.0.001;", "25.2;      ") == objects(
        building(IDEAL), tmp_path / "b"
    )


def test_epjson_runs_as_the_same_model_does_in_idf(tmp_path, epjson):
    (tmp_path / "m.epJSON").write_text(epjson)
    trace = run(tmp_path / "m.epJSON")
    assert trace.hvac_kw.sum() / 4 == pytest.approx(plain(IDEAL, tmp_path, SUMMER).electricity_kwh, rel=1e-6)


def test_an_epjson_name_may_hold_the_punctuation_of_idf(tmp_path, epjson):
    (tmp_path / "m.epJSON").write_text(epjson.replace("Plug loads", "Plugs, lamps; more!"))
    assert run(tmp_path / "m.epJSON").facility_kw.max() > 1


def test_an_epjson_field_that_the_engine_ignores_is_named(tmp_path, epjson):
    (tmp_path / "m.epJSON").write_text(epjson.replace("fraction_visible", "fraction_visable"))
    assert "fraction_visable of Lights" in building(tmp_path / "m.epJSON").warnings[0]


def test_an_epjson_name_may_hold_what_is_no_text(tmp_path, epjson):
    (tmp_path / "m.epJSON").write_text(epjson.replace('"West"', r'"We\u0000st\ud800"'))
    assert "We_st_" in objects(building(tmp_path / "m.epJSON"), tmp_path)


def test_templates_are_expanded(tmp_path):
    model = variant(tmp_path, without=OWN_HVAC, add=TEMPLATES)
    assert run(model).hvac_kw.sum() / 4 == pytest.approx(plain(model, tmp_path, SUMMER).electricity_kwh)


def test_a_faulty_template_is_refused_in_the_preprocessors_words(tmp_path):
    model = variant(tmp_path, without=OWN_HVAC, add=TEMPLATES + "HVACTemplate:System:VAV, Lonely;")
    with pytest.raises(InputError, match=r"(?s)can't be expanded.*Lonely"):
        building(model)


def test_templates_are_refused_on_an_engine_that_cannot_expand_them(tmp_path):
    source = Source(text_of(without=OWN_HVAC, add=TEMPLATES), tmp_path / "m.idf")
    with pytest.raises(InputError, match="'Both' needs the ExpandObjects"):
        load_model(source, Engine(tmp_path, (25, 2, 0)), [])


def test_an_idfkit_document_is_taken_as_it_is_in_memory():
    document = idfkit.load_idf(str(IDEAL))
    document["Lights"]["Lights"].watts_per_floor_area = 0
    trace = run(document)
    assert (trace.facility_kw - trace.hvac_kw).max() == pytest.approx(0.9 * 10 * 112 / 1000)
    assert IDEAL not in building(document).files


def test_a_name_that_starts_with_a_tilde_need_not_be_a_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert building(variant(tmp_path, name="~backup.idf").name).name == "~backup"


def test_something_that_is_no_model_is_refused():
    with pytest.raises(InputError, match="A dict is not a model"):
        building({})


def test_a_model_with_no_version_runs_with_a_warning(tmp_path, ideal_day):
    model = variant(tmp_path, without=["Version"])
    assert "states no Version" in building(model).warnings[0]
    assert_same(run(model), ideal_day)


def test_boreholes_do_without_the_python_that_the_engine_lacks(tmp_path):
    field = "GroundHeatExchanger:System, Field, In, Out, 0.001, , , 2, 2e6, , {};"
    warning = building(variant(tmp_path, add=field.format("UBHWTcalc"))).warnings[0]
    assert "'Field' gets its g-functions by UHFcalc" in warning
    with pytest.raises(InputError, match="'Field' is sized by GHEDesigner"):
        building(variant(tmp_path, add=field.format("FullDesign")))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"swap": {"Version, 25.2": "Version, 99.1"}, "add": "Not:Yet, 1;"},
            "99.1, which is newer.*--energyplus",
        ),
        ({"swap": {"Version, 25.2": "Version, 8.3.0"}}, "8.3.*IDFVersionUpdater"),
        ({"swap": {"Version, 25.2": "Version, 12.0"}}, "12.0.*not known"),
        ({"swap": {"Version, 25.2": "Version, latest"}}, "'latest' for its Version"),
        ({"add": "ExternalInterface:Schedule, Blinds, , 0;"}, "'Blinds'.*external interface"),
        ({"add": "Parametric:SetValueForRun, $depth, 1, 2;"}, r"'\$depth' needs the Parametric"),
        ({"swap": {"Ground, ,": "GroundSlabPreprocessorAverage, ,"}}, "'West floor' needs the Slab"),
        ({"swap": {"Ground, ,": "GroundBasementPreprocessorAverageFloor, ,"}}, "needs the Basement"),
        ({"add": "##include more.idf"}, "EPMacro"),
        (
            {"add": "PythonPlugin:Instance, Dimmer, No, dimmer, Dimmer;"},
            "'Dimmer' is a Python plugin.*dimmer.py",
        ),
        ({"add": "Schedule:File, Use, , C:\\data\\use.csv, 1, 0;"}, r"'Use' reads the file C:.data.use.csv"),
        ({"add": "Zone, Half of"}, "cut off.*line \\d+"),
        ({"swap": {"Timestep, 4;": "Timestep, 4,"}}, "Timestep has \\d+ fields.*semicolon"),
        ({"swap": {"Lights, Lights": "Lihgts, Lights"}}, "line \\d+: 'Lihgts'.*Did you mean 'Lights'"),
        ({"swap": {"Timestep, 4;": "Timestep, four;"}}, "'four'.*must be a number"),
        ({"without": ["Zone"]}, "has no Zone"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_model_that_cannot_run_is_refused_with_its_true_cause(changes, cause, tmp_path):
    with pytest.raises(InputError, match=f"(?s){cause}"):
        building(variant(tmp_path, **changes))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"! nothing but a comment\n", "has no Zone"),
        (b"PK\x03\x04...", "zip archive"),
        (b'{"Version": {"Version 1": {"version_ide', "cut off"),
        (b'{"Zone": {"A": {}} "B": 1}', "not valid JSON"),
        (b"[1, 2]", "not epJSON"),
        (b'{"Zone": {"A": {"multiplier": [1]}}}', "a list where one value belongs"),
        (b'{"Zone": {"A": {"multiplier": NaN}}}', "NaN or Infinity"),
        (b"[" * 100_000, "nested more than the limit"),
        (b";" * 5_000_001, "limit of 5,000,000 values"),
        (b'{"Zone": [' + b"0," * 5_000_000 + b"0]}", "limit of 5,000,000 values"),
        (b"Zone, A;" * 5001, "5,001 zones, and the limit"),
        (b"Zone, A; Schedule:File, B, , " + b"a/" * 9999 + b";", "longer than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_with_its_true_cause(content, cause, tmp_path):
    (tmp_path / "m.idf").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        building(tmp_path / "m.idf")


def prepare(text, weather):
    """Returns the controlled zones, or None where the model is refused."""
    with suppress(InputError):
        model, _, _ = load_model(Source(text, IDEAL), find_engine(), [])
        timing.step_s(model), timing.own_period(model, weather)
        return wire(model, "model").ports


@pytest.fixture(scope="module")
def weather():
    return building(IDEAL).weather


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.data())
def test_a_mangled_idf_is_prepared_or_refused_and_never_crashes_the_reader(weather, data):
    text = text_of(HOME, swap={"Version, 25.2": "Version, " + data.draw(st.sampled_from(["25.2", "23.1"]))})
    start = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.sampled_from(["", ",", ";", "!", "nan", "1e999", "-1", "9" * 30, ",,,,", "\0", "é"]))
    ports = prepare(
        text[:start] + junk + text[start + data.draw(st.sampled_from([0, 1, 5, 40, 9999])) :], weather
    )
    assert ports is None or len(ports) == 1


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.data())
def test_a_mangled_epjson_is_prepared_or_refused_and_never_crashes_the_reader(epjson, weather, data):
    holder = kinds = json.loads(epjson)
    key = data.draw(st.sampled_from(sorted(holder)))
    for _ in range(data.draw(st.integers(0, 2))):
        if isinstance(holder[key], dict) and holder[key]:
            holder, key = holder[key], data.draw(st.sampled_from(sorted(holder[key])))
    holder[key] = data.draw(st.sampled_from([None, True, -1, 1e308, "", "x", [], [1], {}, {"a": 1}, [{}]]))
    ports = prepare(json.dumps(kinds), weather)
    assert ports is None or 1 <= len(ports) <= 2
