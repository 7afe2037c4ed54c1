from datetime import date

import numpy as np
import pytest

import laxcosim
from laxcosim.control.prices import GridSignals
from laxcosim.control.scoring import Outcome
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.study.results.audit import shed_findings
from laxcosim.study.results.events import Event, Events
from laxcosim.study.setup.limit import SHED_NOTE, Limit
from laxcosim.study.setup.options import Options
from tests.kit import ColdOffice

TIMELINE = Timeline(Period(date(2017, 7, 10), 1), 3600)


def outcome(changes, deviation_k=0.0):
    metered_kw = np.array([changes.get(hour, 100.0) for hour in range(24)])
    return Outcome(metered_kw, np.zeros(24), np.full(24, deviation_k), 0.0, 0.0)


def events(cap_kw, usual, controlled):
    return Events(GridSignals(TIMELINE, Rates(np.ones(24), 3600), cap_kw), usual).each(usual, controlled)


def test_an_event_has_its_request_delivery_rebound_and_comfort_cost():
    cap_kw = np.where((np.arange(24) >= 16) & (np.arange(24) < 18), 70.0, np.inf)
    controlled = outcome({16: 60, 17: 75, 18: 130, 19: 110, 20: 500}, deviation_k=0.5)
    assert events(cap_kw, outcome({}), controlled) == [
        Event(
            start="2017-07-10T16:00:00",
            hours=2,
            baseline_kw=100,
            requested_kw=30,
            delivered_kw=32.5,
            shortfall_kw=5,
            rebound_kw=30,
            rebound_kwh=40,
            added_atd_k=0.5,
            wall_clock="2017-07-10T16:00:00",
            least_delivered_kw=25,
            missed=True,
            worst_deviation_k=0,
        )
    ]


@pytest.mark.parametrize(
    ("shed", "drawn_kw", "missed"), [(10, 90.9, False), (10, 91.1, True), (150, 0, True)]
)
def test_a_shed_is_missed_where_a_window_gets_under_nine_tenths_of_the_request(shed, drawn_kw, missed):
    limit, rates, usual = Limit(Options(shed=shed, cap_hours="16-18")), Rates(np.ones(24), 3600), outcome({})
    grid = GridSignals(TIMELINE, rates, limit.cap_kw(TIMELINE, rates, usual.metered_kw))
    [event] = Events(grid, usual, limit.shed_kw).each(usual, outcome({16: 0, 17: drawn_kw}))
    assert (event.requested_kw, event.missed) == (shed, missed)
    assert ["not held in 1 of 1" in one for one in shed_findings([event])] == [True] * missed
    assert "controllers are shown that load" in limit.warnings[0]


def test_under_a_lasting_cap_the_events_are_where_the_baseline_would_break_it():
    found = events(np.full(24, 120.0), outcome({7: 150, 9: 150, 15: 140}), outcome({}))
    assert [(one.start[11:13], one.hours, one.requested_kw) for one in found] == [
        ("07", 3, 20),
        ("15", 1, 20),
    ]


def test_one_building_sheds_what_is_asked_in_the_hours_named():
    result = laxcosim.run(ColdOffice(), days=2, controller="llf", shed=1, cap_hours="16:00-19:00", quiet=True)
    assert list(result.events["requested_kw"]) == pytest.approx([1, 1])
    assert list(result.events["start"].dt.hour) == [16, 16]
    assert (result.events["shortfall_kw"] < 0.1).all()
    assert result.timeseries["cap_kw"].count() == 2 * 12


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cap": 5, "shed": 1}, "one of them"),
        ({"shed": "lots"}, "--shed lots is not a power"),
        ({"cap": "gone.csv"}, "gone.csv does not exist"),
        ({"cap": 5, "cap_hours": "16:01-16:10"}, "applies to no step"),
    ],
)
def test_a_limit_that_makes_no_sense_is_refused(options, cause):
    with pytest.raises(laxcosim.InputError, match=cause):
        laxcosim.run(ColdOffice(), days=1, quiet=True, **options)


@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        ({"cap": "0.85"}, "write 85%"),
        ({"shed": 0.2}, "write 20%"),
        ({"cap": 85}, "write 85%"),
        ({"cap": "120%"}, "peaks there at 10.00 kW"),
        ({"cap": "0.85 kW"}, None),
        ({"cap": "85%"}, None),
        ({"cap": 8.5}, None),
    ],
)
def test_a_limit_that_is_likely_a_slip_is_pointed_out(options, doubt):
    limit = Limit(Options(**options))
    limit.cap_kw(TIMELINE, Rates(np.ones(24), 3600), np.full(24, 10.0))
    assert [doubt in warning for warning in limit.warnings if warning != SHED_NOTE] == [True] * bool(doubt)
