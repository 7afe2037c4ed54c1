from datetime import date

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.carbon import read_carbon
from laxcosim.inputs.table.options import TableOptions

DAY = Timeline(Period(date(2024, 3, 4), 1), 1800, utc_offset_h=0)


def read(tmp_path, heading, cells, **options):
    rows = "".join(f"2024-03-04T{hour:02}:00Z,{row}\n" for hour in range(24) for row in cells.split("|"))
    (tmp_path / "carbon.csv").write_text(f"time,{heading}\n{rows}", encoding="utf-8")
    return read_carbon(tmp_path / "carbon.csv", TableOptions(**options))


@pytest.mark.parametrize(
    ("heading", "cells", "options"),
    [
        ("Carbon Intensity gCO₂eq/kWh (direct),Low Carbon Percentage", "400,55", {}),
        ("gCO2/kWh", "400", {"select": "node=A", "time": "MTU"}),
        ("co2_kg_per_mwh,price_eur_mwh", "400,80", {"price_column": "price"}),
        ("MOER (lbs/MWh)", "881.849", {}),
        ("value,units", "0.4,t CO2e/MWh", {}),
        ("region,kgCO2e/kWh", "north,0.4|south,0.1", {"select": "region=north"}),
        ("actual,forecast", "400,1", {"carbon_column": "actual", "carbon_unit": "g/kWh"}),
    ],
)
def test_intensities_come_out_in_kg_per_kwh(tmp_path, heading, cells, options):
    np.testing.assert_allclose(read(tmp_path, heading, cells, **options).on(DAY), [0.4] * 48, rtol=1e-6)


@pytest.mark.parametrize(
    ("heading", "cells", "cause"),
    [
        ("intensity", "400", "no unit.*--carbon-unit"),
        ("CO2 (tons/MWh)", "0.4", "no unit.*--carbon-unit"),
        ("CO2 (kg/kWh)", "400", "no grid emits"),
        ("direct g/kWh,LCA g/kWh", "400,450", "--carbon-column"),
    ],
)
def test_an_unclear_unit_or_column_is_asked_for(tmp_path, heading, cells, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, heading, cells)


def test_a_series_must_cover_the_run(tmp_path):
    with pytest.raises(InputError, match="6 hours have no carbon intensity"):
        read(tmp_path, "g/kWh", "400").on(Timeline(DAY.period, 3600, utc_offset_h=-6))
