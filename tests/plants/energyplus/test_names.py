"""Zones' names stay text, whatever the engine, a browser or a spreadsheet would make of them."""

import re

import numpy as np
import pandas as pd
import pytest

import laxcosim
from laxcosim.errors import InputError
from laxcosim.plants.base import Setpoints
from laxcosim.plants.trace import record
from tests.plants.energyplus.kit import (
    AFTERNOON,
    SUMMER,
    WEATHER,
    assert_same,
    building,
    plain,
    row,
    run,
    text_of,
    variant,
)

OPERATIVE = "ZoneControl:Thermostat:OperativeTemperature, Thermostat, Constant, 0.5;"


def renamed(folder, add="", **names):
    text = re.sub(r"(?<=, )(\w+)(?=[,;])", lambda word: names.get(word[1], word[1]), text_of(add=add))
    (folder / "model.idf").write_text(text, encoding="utf-8")
    return folder / "model.idf"


def test_names_stay_text_through_a_run_and_its_replay(tmp_path):
    thermostat = """
    ZoneHVAC:EquipmentConnections, Store, Third, Third supply, , Third air, Third return;
    ZoneHVAC:EquipmentList, Third, SequentialLoad, ZoneHVAC:IdealLoadsAirSystem, Third, 1, 1;
    ZoneHVAC:IdealLoadsAirSystem, Third, , Third supply;
    """
    model = renamed(tmp_path, thermostat, West="<script>", East="=1+1", Store="../x")
    model.write_text(re.sub(r"(?m)^(ZoneList.*);", r"\1, ../x;", model.read_text(), count=1))
    out = tmp_path / "deep" / "out"
    result = laxcosim.run(
        model, weather=WEATHER, start=SUMMER.start, days=1, controller="llf", cap="80%", output_directory=out
    )
    assert set(result.zones["zone"]) == {"<script>", "=1+1", "../x"}
    assert {path.name for path in out.parent.iterdir()} == {"out"}
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script><" not in page
    for table in (out / "zones.csv", out / "replay" / "model-commands.csv"):
        assert not re.search(r'(^|,)"?=', table.read_text(encoding="utf-8"), re.M)
    assert pd.read_csv(out / "zones.csv")["zone"].nunique() == 3
    replayed = plain(out / "replay" / "model.idf", out / "replay")
    assert result.controlled.peak_kw < 0.9 * result.baseline.peak_kw
    np.testing.assert_allclose(replayed.hvac_kw, result.timeseries["controlled_kw"], atol=1e-7)


@pytest.mark.parametrize(("west", "east"), [("Office (west", "C++ lab"), ("*", r"a\q")])
def test_names_that_the_engine_takes_for_faulty_patterns_run_like_any(west, east, tmp_path, ideal_day):
    assert_same(run(renamed(tmp_path, West=west, East=east)), ideal_day)


def test_such_a_name_is_refused_where_the_engines_ems_would_have_to_read_it(tmp_path):
    with pytest.raises(InputError, match=r"'C\+\+ lab'.*\nRename it"):
        building(renamed(tmp_path, West="C++ lab"), actuate="power")
    assert building(renamed(tmp_path, West="Lab (2.1)"), actuate="power").signals.heat_meters


@pytest.mark.parametrize(
    ("encoding", "west", "east"),
    [("cp1251", "Западный офис", "Восточный офис"), ("cp932", "西側の事務室", "東側の会議室")],
)
def test_names_in_other_code_pages_are_read_commanded_and_replayed(encoding, west, east, tmp_path):
    model = renamed(tmp_path, OPERATIVE, West=west, East=east)
    model.write_bytes(model.read_text(encoding="utf-8").encode(encoding))
    opened = building(model)
    commands = Setpoints(np.full((96, 2), 18.0), np.tile([25.0, 26.0], (96, 1)))
    with opened.plant(SUMMER) as plant:
        assert plant.zones.names == (west, east)
        trace = record(plant, row(commands))
    np.testing.assert_allclose(trace.temperature_c[AFTERNOON], commands.cooling_c[AFTERNOON], atol=0.01)
    opened.write_replay(SUMMER, commands, tmp_path / "replay")
    replayed = plain(tmp_path / "replay" / "model.idf", tmp_path / "replay")
    np.testing.assert_allclose(replayed.hvac_kw, trace.hvac_kw, atol=1e-7)


def test_a_side_file_in_the_models_code_page_still_names_its_surfaces(tmp_path):
    model = variant(tmp_path, encoding="cp1252", add="Schedule:File:Shading, sun.csv;")
    (tmp_path / "sun.csv").write_text("Surface Name,Büro Süd\n01/01 00:15,1\n", encoding="cp1252")
    building(model).write_replay(SUMMER, None, tmp_path / "replay")
    assert "Büro Süd" in (tmp_path / "replay" / "model-1-sun.csv").read_text(encoding="utf-8")
