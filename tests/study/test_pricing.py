import numpy as np
import pandas as pd
import pytest

import laxcosim
from laxcosim.core.clock import Timeline
from laxcosim.study.setup.options import Options
from laxcosim.study.setup.pricing import Pricing
from tests.kit import WEEK, ColdOffice

HOURS = pd.date_range(WEEK.start, periods=48, freq="h")
DIRTY = (HOURS.hour >= 15) & (HOURS.hour < 19)


@pytest.fixture
def files(tmp_path):
    carbon = pd.DataFrame({"time": HOURS, "gCO2/kWh": np.where(DIRTY, 900, 100)})
    carbon.to_csv(tmp_path / "carbon.csv", index=False)
    (tmp_path / "flat.toml").write_text("price = 0.1\nfuel_price = 0.03")
    return {"carbon": tmp_path / "carbon.csv", "tariff": tmp_path / "flat.toml"}


@pytest.mark.parametrize("controller", ["mpc", "rl"])
def test_a_carbon_price_lowers_emissions_and_stays_out_of_the_bill(files, controller):
    blind, priced = (
        laxcosim.run(ColdOffice(), days=2, controller=controller, carbon_price=price, quiet=True, **files)
        for price in (None, 1000)
    )
    assert priced.controlled.emissions_kg < 0.97 * blind.controlled.emissions_kg
    load_kw = priced.timeseries["controlled_kw"]
    assert priced.controlled.emissions_kg == pytest.approx(np.where(DIRTY, 0.9, 0.1).repeat(4) @ load_kw / 4)
    assert priced.controlled.cost == pytest.approx(0.1 * load_kw.sum() / 4)
    assert priced.timeseries["price"].to_numpy() == pytest.approx(0.1)
    assert "carbon.csv" in priced.summary["sha256"]


def test_a_carbon_series_must_cover_the_run(files):
    with pytest.raises(laxcosim.InputError, match=r"(?s)carbon\.csv doesn't cover the run.*--days"):
        laxcosim.run(ColdOffice(), days=3, quiet=True, **files)


@pytest.mark.parametrize("name", ["flat.toml", "prices.csv", "rate.json"])
def test_a_fuel_price_applies_beside_any_kind_of_tariff(files, tmp_path, name):
    timeline = Timeline(WEEK, 3600)
    pd.DataFrame({"time": timeline.wall, "price": 0.1}).to_csv(tmp_path / "prices.csv", index=False)
    (tmp_path / "rate.json").write_text('{"energyratestructure": [[{"rate": 0.1}]]}')
    rates = Pricing(Options(tariff=tmp_path / name, fuel_price=0.05)).rates(timeline)
    assert rates.bill(np.ones(168), 2.0)[:2] == pytest.approx((16.8, 16.8))
