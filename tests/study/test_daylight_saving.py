from datetime import date

import numpy as np
import pandas as pd
import pytest

from laxcosim.control.building_case import run_baseline
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.options import Options


@pytest.mark.parametrize(("day", "standard_hour"), [(date(2017, 11, 5), 17), (date(2017, 3, 12), 16)])
def test_local_prices_meet_a_model_on_the_day_that_its_clocks_change(root, tmp_path, day, standard_hour):
    wall = pd.date_range(day, periods=26, freq="h", tz="America/Chicago").tz_localize(None)
    rows = "".join(f"{time},{500 if time.hour == 17 else 30}\n" for time in wall)
    (tmp_path / "prices.csv").write_text(f"time,USD/MWh\n{rows}")
    weather = next((root / "weather").glob("*.epw"))
    options = Options(weather=weather, start=day, days=1, tariff=tmp_path / "prices.csv", quiet=True)
    setup = BuildingSetup(root / "idf/heat_pump_home.idf", options)
    with setup.plant(setup.period) as plant:
        baseline, timeline = run_baseline(setup.building, plant, setup.period)
    assert np.all(baseline.daylight_saving)
    assert set(timeline.standard[setup.tariff.rates(timeline).price == 0.5].hour) == {standard_hour}
