import json
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from laxcosim import InputError
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.tariff import read_tariff

FLAT = {"energyratestructure": [[{"rate": 0.1, "adj": 0.02}]]}
# Half of June.
TIMELINE = Timeline(Period(date(2024, 6, 1), 15), 3600)
LOAD_KW = np.full(TIMELINE.steps, 10.0)
# The first 200 hours' use of the peak, the tiers within them, and the further hours.
HOURS = {"max": 200, "unit": "kWh/kW"}
INNER = [{"max": 3000, "rate": 0.13}, {"max": 10_000, "rate": 0.12}, {"rate": 0.1}]
LATER = [{"max": 400, "unit": "kWh/kW", "rate": 0.02}, {"unit": "kWh/kW", "rate": 0.01}]


def rates(tmp_path, content, **options):
    (tmp_path / "rate.json").write_text(json.dumps(content))
    return read_tariff(tmp_path / "rate.json", TableOptions(**options)).rates(TIMELINE)


def test_a_real_records_bill_matches_one_worked_out_from_its_published_terms(shared):
    timeline = Timeline(Period(date(2015, 9, 24), 14), 1800)
    load_kw = np.random.default_rng(0).uniform(20, 100, timeline.steps)
    energy, peaks_kw = 0.0, {}
    for step, kw in enumerate(load_kw):
        when = datetime(2015, 9, 24) + timedelta(minutes=30 * step)
        hour = when.hour if when.weekday() < 5 else 0
        if when.month == 9:
            price, per_kw = (
                (0.1355, 18.11) if 12 <= hour < 18 else (0.08888, 5.3) if 8 <= hour < 23 else (0.066, 0)
            )
        else:
            price, per_kw = (0.09368 if 8 <= hour < 21 else 0.0712), 0
        energy += price * kw / 2
        for key in ((when.month, per_kw), (when.month, 13.2)):
            peaks_kw[key] = max(peaks_kw.get(key, 0), kw)
    demand = sum(per_kw * kw * 7 / {9: 30, 10: 31}[month] for (month, per_kw), kw in peaks_kw.items())
    found = read_tariff(shared / "data/prices/urdb_sce_gs2_tou_b.json").rates(timeline)
    assert found.bill(load_kw) == pytest.approx((energy, 0, demand, energy + demand))
    assert found.other.fixed == (259.2, "month")


@pytest.mark.parametrize(
    "content",
    [FLAT, [FLAT], {"items": [FLAT]}, {"energyRateStrux": [{"energyRateTiers": [{"rate": "0.12"}]}]}],
    ids=["bare", "listed", "service", "export"],
)
def test_a_record_reads_however_it_is_wrapped(tmp_path, content):
    assert rates(tmp_path, content).price == pytest.approx(0.12)


def test_one_of_several_records_must_be_chosen(tmp_path):
    content = {"items": [FLAT | {"label": "a"}, {"label": "b", "energyratestructure": [[{"rate": 1}]]}]}
    with pytest.raises(InputError, match="--select label="):
        rates(tmp_path, content)
    assert rates(tmp_path, content, select="label=b").price[0] == 1


@pytest.mark.parametrize(
    ("first_tier", "cheap_kwh"),
    [
        ({"max": 2000}, 1000),
        ({"max": 100, "unit": "kWh daily"}, 1500),
        ({"max": 400, "unit": "kWh/kW"}, 2000),
        ({"max": 149.14, "unit": "kWh/hp"}, 1000),
        ({"max": 20, "unit": "kWh/kW daily"}, 3000),
    ],
)
def test_energy_tiers_shrink_with_the_share_of_the_month(tmp_path, first_tier, cheap_kwh):
    content = {"energyratestructure": [[first_tier | {"rate": 0.1}, {"rate": 0.3}]]}
    assert rates(tmp_path, content).bill(LOAD_KW).energy == pytest.approx(
        0.1 * cheap_kwh + 0.3 * (3600 - cheap_kwh)
    )


@pytest.mark.parametrize(
    ("load_kw", "hours_a_day", "month_cost"),
    [
        (10, 24, 2000 * 0.13 + 2000 * 0.02 + 3200 * 0.01),
        (40, 10, 3000 * 0.13 + 5000 * 0.12 + 4000 * 0.02),
        (100, 5, 3000 * 0.13 + 7000 * 0.12 + 5000 * 0.1),
        (100, 24, 3000 * 0.13 + 7000 * 0.12 + 10_000 * 0.1 + 20_000 * 0.02 + 32_000 * 0.01),
        (0, 24, 0),
    ],
)
def test_tiers_in_kwh_end_with_the_tier_per_kw_that_holds_them(tmp_path, load_kw, hours_a_day, month_cost):
    found = rates(tmp_path, {"energyratestructure": [[HOURS, *INNER, *LATER]]})
    bill = found.bill(load_kw * (np.arange(TIMELINE.steps) % 24 < hours_a_day))
    assert (bill.energy, found.price[0], found.warnings) == (pytest.approx(month_cost / 2), 0.13, [])


@pytest.mark.parametrize(
    "tiers",
    [[HOURS, *INNER], [INNER[0], *LATER], [HOURS, LATER[0], *INNER, LATER[1]]],
    ids=["no further hours", "kWh first", "within a later tier"],
)
def test_mixed_tiers_with_more_than_one_reading_are_refused(tmp_path, tiers):
    with pytest.raises(InputError, match=r"energyratestructure\[0\] mix kWh with kWh per kW"):
        rates(tmp_path, {"energyratestructure": [tiers]})


def test_periods_share_in_each_tier_as_they_do_in_the_month(tmp_path):
    content = {
        "energyratestructure": [[{"max": 1800, "rate": low}, {"rate": 3 * low}] for low in (0.1, 0.2)],
        **{f"energy{day}schedule": [[0] * 18 + [1] * 6] * 12 for day in ("weekday", "weekend")},
    }
    assert rates(tmp_path, content).bill(LOAD_KW).energy == pytest.approx(
        (2700 * 0.1 + 900 * 0.2) * (0.25 + 0.75 * 3)
    )


def test_demand_tiers_split_the_peak(tmp_path):
    content = FLAT | {"flatdemandstructure": [[{"rate": 2, "max": 4}, {"rate": 5, "adj": 1}]]}
    assert rates(tmp_path, content).bill(LOAD_KW).demand == pytest.approx((2 * 4 + 6 * 6) / 2)


@pytest.mark.parametrize(
    ("units", "per_kw"),
    [
        ({"demandUnits": "hp"}, 1),
        ({"demandRateUnits": "hp"}, 1 / 0.7457),
        ({"demandrateunit": "kW daily"}, 30),
    ],
)
def test_a_demand_rate_is_in_its_own_unit_and_not_in_that_of_eligibility(tmp_path, units, per_kw):
    content = FLAT | {"demandRateStrux": [{"demandRateTiers": [{"rate": 2}]}]} | units
    assert rates(tmp_path, content).bill(LOAD_KW).demand == pytest.approx(2 * 10 * per_kw / 2)


def test_the_exports_labels_and_dates_are_understood(tmp_path):
    dates = {
        "effectiveDate": {"$date": {"$numberLong": "-3600000"}},
        "endDate": {"$date": "2016-01-01T00:00:00Z"},
    }
    content = [FLAT | dates | {"_id": {"$oid": "5f"}}, FLAT | {"_id": {"$oid": "6a"}}]
    [warning] = rates(tmp_path, content, select="label=5f").warnings
    assert "it applies to 2016-01-01" in warning


@pytest.mark.parametrize(
    ("terms", "warning"),
    [
        ({"energyratestructure": [[{"max": 9, "rate": None}, {"rate": 1}]]}, "billed as free"),
        ({"servicetype": "Delivery"}, "only a part of the bill"),
        ({"energyratestructure": [[{"max": 9, "unit": "kWh/kVA", "rate": 2}, {"rate": 1}]]}, "power factor"),
        ({"energyratestructure": [[HOURS | {"rate": 2}, *INNER, *LATER]]}, "its own rate is not"),
    ],
)
def test_a_bill_that_may_be_off_says_so(tmp_path, terms, warning):
    [found] = rates(tmp_path, FLAT | terms).warnings
    assert warning in found


def test_monthly_adjustments_and_the_demand_window_apply(tmp_path):
    found = rates(tmp_path, FLAT | {"fueladjustmentsmonthly": [0] * 5 + [0.03] + [0] * 6, "demandwindow": 15})
    assert (found.price[0], found.window_s) == (pytest.approx(0.15), 900)


def test_unbilled_parts_and_use_outside_the_dates_are_named(tmp_path):
    extras = {
        "demandreactivepowercharge": 0.5,
        "fixedKeyVals": [{"key": "Meter rent", "val": "$5"}],
        "demandratchetpercentage": [0] * 12,
        "enddate": 1451520000,
    }
    warnings = " ".join(rates(tmp_path, FLAT | extras).warnings)
    assert all(word in warnings for word in ("reactive power", "some fixed charges", "to 2015-12-31"))
    assert "ratchet" not in warnings


def test_a_record_with_demand_charges_alone_is_billed_and_says_what_it_lacks(tmp_path):
    found = rates(
        tmp_path, {"flatdemandstructure": [[{"rate": 8}]], "energyweekdayschedule": [[3] * 24] * 12}
    )
    assert found.bill(LOAD_KW) == pytest.approx((0, 0, 40, 40))
    alone, window = found.warnings
    assert "demand charges alone" in alone
    assert "no demand window, so peaks are taken over 30 minutes" in window


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"items": []}, "no rate"),
        ({"error": {"code": "API_KEY_MISSING"}}, "API_KEY_MISSING"),
        ({"name": "x"}, "detail=full"),
        (FLAT | {"mincharge": 5, "minchargeunits": "$/kW"}, "minchargeunits"),
        (FLAT | {"demandratchetpercentage": [0.5]}, "12 values"),
        (FLAT | {"energyweekdayschedule": [[1] * 24] * 12}, "energyweekdayschedule must hold"),
        ({"energyratestructure": [[{"rate": 1}, {"rate": 2}]]}, "need a max"),
        ({"energyratestructure": [[{"rate": "cheap"}]]}, "not a number"),
    ],
)
def test_a_faulty_record_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        rates(tmp_path, content)
