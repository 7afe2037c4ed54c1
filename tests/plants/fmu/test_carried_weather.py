from datetime import date

import numpy as np
import pytest

from laxcosim.calibrate.exposure import exposures
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.boptest.case import WEATHER, BoptestCase, Series
from laxcosim.plants.fmu.carried_weather import carried_weather
from laxcosim.plants.fmu.description import read_description
from tests.kit import ROOT
from tests.plants.fmu.kit import ROOM_MAP, altered, opened

[EPW] = (ROOT / "weather").glob("*.epw")
DAYS = Timeline(Period(date(2018, 7, 10), 2), 900)


def as_mos(hours=8760):
    """The project's weather file, as the Modelica building libraries convert one."""
    lines = EPW.read_text().splitlines()
    rows = ["\t".join([str(3600 * hour), *line.split(",")[6:]]) for hour, line in enumerate(lines[8:], 1)]
    return "\n".join(["#1", "double tab1(8760,30)", *(f"#{line}" for line in lines[:8]), *rows[:hours]])


def test_a_modelica_weather_file_in_the_fmu_gives_the_forecast_that_its_epw_file_would(room, tmp_path):
    fmu = altered(room, tmp_path / "room.fmu", extra=[("resources/0/town.mos", as_mos())])
    building, original = opened(fmu, tmp_path, ROOM_MAP), read_weather(EPW)
    assert building.has_forecast and building.weather.longitude == original.longitude
    assert np.isfinite(exposures(building.weather, DAYS, np.ones((DAYS.steps, 1), dtype=bool))).all()
    for column in building.weather.columns:
        # An EPW file's first hour follows on from its first day's last.
        assert building.weather.series(column, DAYS)[4:] == pytest.approx(original.series(column, DAYS)[4:])
    assert building.describe()["weather"] == "the FMU's own"


@pytest.mark.parametrize(
    "texts", [[as_mos(100)], [as_mos(), as_mos()], ["#1\ndouble a(1,2)\n0 1"], [as_mos() + "\n1\tx"]], ids=len
)
def test_weather_that_is_partial_ambiguous_or_damaged_gives_no_forecast(room, tmp_path, texts):
    packed = [(f"resources/{number}.mos", text) for number, text in enumerate(texts)]
    assert not opened(altered(room, tmp_path / "room.fmu", extra=packed), tmp_path, ROOM_MAP).has_forecast


def test_a_test_cases_weather_gives_its_place_and_time_zone(room):
    time_s = np.arange(8760) * 3600.0
    values = dict.fromkeys(WEATHER, 300.0) | {"lat": np.radians(39.76), "lon": np.radians(-104.86)}
    columns = {name: Series(time_s, np.full(8760, value)) for name, value in values.items()}
    columns["solTim"] = Series(time_s, time_s + 34 + 600 * np.sin(time_s / 2.5e6))
    weather = carried_weather(read_description(room), BoptestCase("denver", columns))
    assert (weather.latitude, weather.longitude, weather.utc_offset_h) == pytest.approx((39.76, -104.86, -7))
    with pytest.raises(ValueError, match="has no pressure_pa"):
        weather.series("pressure_pa", DAYS)
    assert weather.series("outdoor_c", DAYS) == pytest.approx(26.85)
    assert weather.series("diffuse_kw_m2", DAYS) == pytest.approx(0.3)
