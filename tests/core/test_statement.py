"""Each rule is read from a URDB record, and held against a bill worked out by hand."""

import json
from datetime import date

import numpy as np
import pytest

from laxcosim.core.charges import months
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.statement import Load, monthly_bills, totals
from laxcosim.inputs.tariff import read_tariff

# January to April: 31, 28, 31 and 30 days.
TIMELINE = Timeline(Period(date(2017, 1, 1), 120), 1800)
HOURS = 24 * np.array([31, 28, 31, 30])
ENERGY = {"energyratestructure": [[{"rate": 0.1, "sell": 0.04}]]}
DEMAND = {"flatdemandstructure": [[{"rate": 10}]]}


def by_month(*values):
    return np.array(values, dtype=float)[TIMELINE.month - 1]


@pytest.fixture
def bills(tmp_path):
    def bill(record, load, timeline=TIMELINE):
        (tmp_path / "rate.json").write_text(json.dumps(ENERGY | record))
        rates = read_tariff(tmp_path / "rate.json").rates(timeline)
        found = monthly_bills(rates, list(months(timeline)), load)
        assert totals(found)["cost"] == pytest.approx(rates.bill(load.bought_kw).total)
        return {name: np.array([getattr(one, name) for one in found]) for name in found[0]._fields}

    return bill


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        ({"fixedmonthlycharge": 62}, [20, 31]),
        ({"fixedchargefirstmeter": 62, "fixedchargeunits": "$/month", "fixedchargeeaaddl": 9}, [20, 31]),
        ({"fixedChargeFirstMeter": 3, "fixedChargeUnits": "$/day"}, [30, 42]),
        ({"fixedchargefirstmeter": 744, "fixedchargeunits": "$/year"}, [20, 31]),
    ],
)
def test_a_fixed_charge_is_prorated_by_the_days_simulated(bills, record, expected):
    timeline = Timeline(Period(date(2017, 1, 22), 24), 3600)
    found = bills(record, Load(np.ones(timeline.steps)), timeline)
    assert found["month"].tolist() == ["2017-01", "2017-02"]
    assert found["fixed_cost"] == pytest.approx(expected)
    assert found["total_cost"] - found["cost"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("record", "added_kw"),
    [
        ({"lookbackpercent": 0.8, "lookbackrange": 11}, [0, 30, 70, 70]),
        ({"lookbackpercent": 0.8, "lookbackrange": 1}, [0, 30, 30, 0]),
        ({"lookbackPercent": 80, "lookbackMonths": [False, True] + [False] * 10}, [0, 0, 30, 30]),
        ({"demandratchetpercentage": [0, 0.6, 0, 0.3] + [0] * 8}, [0, 10, 0, 20]),
    ],
)
def test_a_ratchet_bills_a_share_of_an_earlier_peak(bills, record, added_kw):
    found = bills(DEMAND | record, Load(by_month(100, 50, 10, 10)))
    assert found["demand_cost"] == pytest.approx([1000, 500, 100, 100])
    assert found["ratchet_cost"] == pytest.approx(10 * np.array(added_kw))


def test_a_ratchet_climbs_the_demand_tiers_and_spares_the_charges_of_some_hours(bills):
    record = {
        "flatdemandstructure": [[{"rate": 10, "max": 60}, {"rate": 4}]],
        "demandratestructure": [[{"rate": 0}], [{"rate": 7}]],
        **{f"demand{day}schedule": [[0] * 12 + [1] * 12] * 12 for day in ("weekday", "weekend")},
        "lookbackpercent": 0.8,
    }
    assert bills(record, Load(by_month(100, 50, 70, 90)))["ratchet_cost"] == pytest.approx([0, 180, 40, 0])


@pytest.mark.parametrize(
    ("record", "top_ups"),
    [
        ({"minmonthlycharge": 100}, [15.6, 0, 90, 18]),
        ({"mincharge": 3, "minchargeunits": "$/day"}, [8.6, 0, 83, 8]),
        ({"annualmincharge": 1200}, [0, 0, 0, 79.2]),
        ({"mincharge": 1200, "minchargeunits": "$/year"}, [0, 0, 0, 79.2]),
    ],
)
def test_a_minimum_tops_up_the_electric_bill_with_its_fixed_charge(bills, record, top_ups):
    found = bills(record | {"fixedmonthlycharge": 10}, Load(by_month(1, 2, 0, 1)))
    assert found["minimum_cost"] == pytest.approx(top_ups)
    assert found["total_cost"] == pytest.approx(np.add([84.4, 144.4, 10, 82], top_ups))


@pytest.mark.parametrize(
    ("record", "per_hour"),
    [
        # In each hour 2 kWh are bought, 0.5 kWh exported and 1 kWh generated and used.
        ({"dgrules": "Net Metering"}, 1.5 * 0.1),
        ({"usenetmetering": True}, 1.5 * 0.1),
        ({"dgrules": "Net Billing Instantaneous"}, 2 * 0.1 - 0.5 * 0.04),
        ({}, 2 * 0.1 - 0.5 * 0.04),
        ({"dgRules": "Net Billing Hourly"}, 1.5 * 0.1),
        ({"dgrules": "Buy All Sell All"}, 3 * 0.1 - 1.5 * 0.04),
        ({"energyratestructure": [[{"rate": 0.1}]]}, 2 * 0.1),
    ],
)
def test_exports_earn_what_the_records_rule_says(bills, record, per_hour):
    first_half = np.arange(TIMELINE.steps) % 2 == 0
    found = bills(record, Load(4.0 * first_half, 0.0, 1.0 * ~first_half, 1.0))
    assert found["cost"] == pytest.approx(0.2 * HOURS)
    assert found["total_cost"] == pytest.approx(per_hour * HOURS)


def test_net_metering_keeps_a_surplus_for_later_and_hourly_billing_sells_it(bills):
    load = Load(by_month(0, 1, 1, 1), 0.0, by_month(1, 0, 0, 0))
    assert bills({"dgrules": "Net Metering"}, load)["export_credit"] == pytest.approx([0, 67.2, 7.2, 0])
    assert bills({"dgrules": "Net Billing Hourly"}, load)["total_cost"][:2] == pytest.approx([-29.76, 67.2])
