import json

import pandas as pd
import pytest

import laxcosim
from laxcosim.study.results.bidding import Attempt, BidSearch
from laxcosim.study.results.events import DELIVERED_SHARE, Event
from tests.kit import ColdOffice

EVENT = Event._make([0] * len(Event._fields))


def search(capacities_kw, load_kw=20.0):
    """Over events that each deliver a bid up to their capacity."""

    def attempt(bid_kw):
        events = [
            EVENT._replace(least_delivered_kw=min(bid_kw, most_kw), missed=most_kw < DELIVERED_SHARE * bid_kw)
            for most_kw in capacities_kw
        ]
        return Attempt(None, events)

    return BidSearch(attempt, [load_kw] * len(capacities_kw))


def test_the_firm_bid_is_the_weakest_events_and_one_miss_allows_the_next():
    found = search([8, 3, 5, 9])
    assert (found.largest_kw(1), found.largest_kw()) == pytest.approx((5, 3), rel=0.05)
    assert len(found.tried) < 16


@pytest.mark.parametrize(("capacity_kw", "load_kw", "firm_kw"), [(-1, 20, 0), (5, 0, 0), (30, 20, 20)])
def test_a_bid_lies_between_nothing_and_the_whole_load(capacity_kw, load_kw, firm_kw):
    assert search([capacity_kw], load_kw).largest_kw() == firm_kw


def test_run_delivers_the_firm_bid_in_every_window_and_misses_a_third_more(tmp_path):
    case = {"days": 2, "band": 0.5, "cap_hours": "weekdays 08:00-12:00", "quiet": True}
    found = laxcosim.flex(ColdOffice(), output_directory=tmp_path, **case)
    firm_kw = json.loads((tmp_path / "summary.json").read_text())["firm_kw"]
    assert found.summary["p90_kw"] == firm_kw > 0
    assert list(pd.read_csv(tmp_path / "flex.csv")["requested_kw"]) == pytest.approx([firm_kw] * 2)
    for share, kept in ((1, True), (1.3, False)):
        result = laxcosim.run(ColdOffice(), controller="llf", shed=share * firm_kw, hard_band=True, **case)
        means = result.timeseries.set_index("time")[["baseline_kw", "controlled_kw"]].resample("30min").mean()
        relief_kw = (means["baseline_kw"] - means["controlled_kw"]).between_time("08:00", "11:30")
        assert (relief_kw.min() >= 0.9 * share * firm_kw) == (result.summary["events_missed"] == 0) == kept


def test_hours_with_no_load_have_no_firm_bid_and_say_why(tmp_path):
    found = laxcosim.flex(
        ColdOffice(), days=1, cap_hours="19:00-20:00", output_directory=tmp_path, quiet=True
    )
    assert found.summary["firm_kw"] == 0
    assert "the baseline draws as little as 0 kW" in (tmp_path / "report.html").read_text(encoding="utf-8")
