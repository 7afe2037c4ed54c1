import calendar
import csv
import json
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyenergyplus
import pytest

import laxcosim
from laxcosim.report.verdict import verdict
from tests.kit import ColdOffice
from tests.plants.energyplus.kit import HOME, WEATHER, variant
from tests.plants.energyplus.test_signals import PANELS

DATA = Path(pyenergyplus.__file__).with_name("data")


def sce_bills(path, run):
    """By month, from timeseries.csv and the published terms of SCE's GS-2 TOU-B, with none of our code."""
    energy, windows_kw = defaultdict(float), defaultdict(list)
    with path.open() as file:
        rows = list(csv.DictReader(file))
    step_h = (datetime.fromisoformat(rows[1]["time"]) - datetime.fromisoformat(rows[0]["time"])) / timedelta(
        hours=1
    )
    for row in rows:
        wall, month = datetime.fromisoformat(row["wall_clock"]), row["time"][:7]
        hour = wall.hour if wall.weekday() < 5 else 0
        if 6 <= wall.month <= 9:
            price, per_kw = (
                (0.1355, 18.11) if 12 <= hour < 18 else (0.08888, 5.3) if 8 <= hour < 23 else (0.066, 0)
            )
        else:
            price, per_kw = (0.09368 if 8 <= hour < 21 else 0.0712), 0
        energy[month] += price * float(row[f"{run}_kw"]) * step_h
        windows_kw[month, per_kw, row["time"][:13], wall.minute // 30].append(float(row[f"{run}_kw"]))
    peaks_kw = defaultdict(float)
    for (month, per_kw, *_), powers_kw in windows_kw.items():
        for key in ((month, per_kw), (month, 13.2)):
            peaks_kw[key] = max(peaks_kw[key], sum(powers_kw) / len(powers_kw))
    for month, cost in energy.items():
        days = len({row["time"][:10] for row in rows if row["time"].startswith(month)})
        share = days / calendar.monthrange(*map(int, month.split("-")))[1]
        demand = sum(per_kw * kw for (own, per_kw), kw in peaks_kw.items() if own == month)
        yield cost, demand * share, 259.2 * share


def assert_billed_to_the_cent(folder, months):
    bills, summary = pd.read_csv(folder / "bills.csv"), json.loads((folder / "summary.json").read_text())
    for run, own in bills.groupby("run"):
        expected = np.array(list(sce_bills(folder / "timeseries.csv", run)))
        assert len(own) == months
        np.testing.assert_allclose(
            own[["energy_cost", "demand_cost", "fixed_cost"]], expected, atol=0.005, rtol=0
        )
        assert own[["energy_cost", "demand_cost", "fuel_cost"]].to_numpy().sum() == pytest.approx(
            summary[run]["cost"]
        )
        assert own["total_cost"].sum() == pytest.approx(summary["bill"][run]["total_cost"])


def test_parts_of_two_months_are_billed_to_the_cent(shared, tmp_path):
    tariff, days = shared / "data/prices/urdb_sce_gs2_tou_b.json", {"start": "2017-09-28", "days": 6}
    keywords = {"controller": "llf", "meter": "facility", "output_directory": tmp_path, "quiet": True}
    laxcosim.run(ColdOffice(), tariff=tariff, **days, **keywords)
    assert_billed_to_the_cent(tmp_path, 2)


@pytest.mark.slow
def test_a_year_of_the_small_office_is_billed_to_the_cent_in_a_small_report(shared, tmp_path):
    laxcosim.run(
        DATA / "model/RefBldgSmallOfficeNew2004_Chicago.idf",
        weather=DATA / "weather/USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw",
        tariff=shared / "data/prices/urdb_sce_gs2_tou_b.json",
        start="2017-01-01",
        days=365,
        fuel_price=0.04,
        output_directory=tmp_path,
        quiet=True,
    )
    assert_billed_to_the_cent(tmp_path, 12)
    assert (tmp_path / "report.html").stat().st_size < 3e6


def test_the_headline_names_the_meter_and_gives_the_share_of_the_whole_bill(tmp_path):
    (tmp_path / "flat.toml").write_text("price = 0.5")
    result = laxcosim.run(ColdOffice(), days=1, controller="llf", tariff=tmp_path / "flat.toml", quiet=True)
    whole = result.summary["whole_building_bill"]["baseline"]["total_cost"]
    assert whole == pytest.approx(result.baseline.cost + 0.5 * 20 * 24)
    assert "On the HVAC meter" in (text := verdict(result.summary)["Cost"])
    assert f"whole bill of {whole:.2f}" in text


def test_generation_is_pointed_out_unless_the_net_meter_counts_it(tmp_path):
    (tmp_path / "rate.json").write_text(json.dumps({"energyratestructure": [[{"rate": 0.2, "sell": 0.05}]]}))
    keywords = {"weather": WEATHER, "start": "07-10", "days": 1, "controller": "thermostat", "quiet": True}
    model = variant(tmp_path, HOME, add=PANELS)
    facility, net = (
        laxcosim.run(model, tariff=tmp_path / "rate.json", meter=meter, **keywords)
        for meter in ("facility", "net")
    )
    assert ["use --meter net" in " ".join(one.warnings) for one in (facility, net)] == [True, False]
    assert net.baseline.electricity_kwh < 0.8 * facility.baseline.electricity_kwh
    bill = net.bills.iloc[0]
    assert bill["total_cost"] == pytest.approx(0.2 * bill["electricity_kwh"] - 0.05 * bill["exported_kwh"])
    assert facility.summary["whole_building_bill"] == net.summary["bill"]


def test_the_net_meter_is_refused_on_a_plant_that_has_none():
    with pytest.raises(laxcosim.InputError, match="Use --meter hvac or facility"):
        laxcosim.run(ColdOffice(), meter="net")
