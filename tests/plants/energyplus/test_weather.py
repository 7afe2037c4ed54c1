"""The forecast is the weather that the engine simulates, whatever the file holds."""

from datetime import date

import numpy as np
import pytest

from laxcosim.core.clock import Period, Timeline
from laxcosim.plants.energyplus.building import EnergyPlusBuilding
from laxcosim.plants.trace import record
from tests.plants.energyplus.kit import IDEAL, SUMMER, WEATHER, variant

LINES = WEATHER.read_text(encoding="latin-1").splitlines()
HEADER, RECORDS = LINES[:8], [line.split(",") for line in LINES[8:]]


def simulated(model, folder, header, records, period):
    (folder / "site.epw").write_text("\n".join([*header, *map(",".join, records)]), encoding="utf-8")
    building = EnergyPlusBuilding(model, weather=folder / "site.epw")
    with building.plant(period) as plant:
        trace = record(plant)
    timeline = Timeline(period, 900)
    np.testing.assert_allclose(building.weather.series("outdoor_c", timeline), trace.outdoor_c, atol=1e-9)
    return trace, building.weather.series("solar_kw_m2", timeline), building.weather.gaps(period)


@pytest.mark.parametrize(("actual", "year_c", "told"), [("Yes", 19, False), ("No", 18, True)])
def test_of_two_years_the_forecast_reads_the_one_that_the_engine_does(actual, year_c, told, tmp_path):
    header = [*HEADER[:7], "DATA PERIODS,1,1,Data,Monday,1/1/2018,12/31/2019"]
    years = [[str(year), *r[1:6], str(year - 2000), *r[7:]] for year in (2018, 2019) for r in RECORDS]
    model = variant(tmp_path, swap={"Monday, No, No;": f"Monday, No, No, , , , {actual};"})
    trace, _, warnings = simulated(model, tmp_path, header, years, Period(date(2019, 7, 10), 1))
    assert (trace.outdoor_c == year_c).all()
    assert ["Treat Weather as Actual" in warning for warning in warnings] == [True] * told


def test_gaps_are_filled_as_the_engine_fills_them(tmp_path):
    records = [record.copy() for record in RECORDS]
    for cells in records:
        cells[7], cells[13] = "", "9999"
        if cells[3] in ("11", "12"):
            cells[6], cells[14] = "99.9", "-999"
    trace, solar_kw_m2, warnings = simulated(IDEAL, tmp_path, HEADER, records, SUMMER)
    assert trace.solar_kw_m2.min() == 0 and len(warnings) == 2
    assert solar_kw_m2.mean() == pytest.approx(trace.solar_kw_m2.mean(), rel=0.02)
