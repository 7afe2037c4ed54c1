from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from laxcosim import Agent, Budget, ControllerError, InputError, Setpoints
from laxcosim.control.own.controller import OwnController
from laxcosim.control.own.fleet_zones import zones_of
from laxcosim.core.clock import Period
from tests.kit import ColdOffice, make_case, play

DAYS = Period(date(2017, 2, 6), 2)


@pytest.fixture(scope="module")
def case():
    return make_case(DAYS)


def played(case, own):
    return play(case, OwnController(own, "mine", case.grid, zones_of(case), 0.3))


def widened(by_k):
    return lambda view: Setpoints(view.zones.heating_c - by_k, view.zones.cooling_c + by_k)


def test_views_can_be_kept_and_show_each_window_as_it_was(case):
    views = []
    _, record = played(case, views.append)
    assert [view.step for view in views] == list(range(96))
    assert [view.time for view in views] == list(case.timeline.wall[::2])
    assert [view.price for view in views] == pytest.approx(case.rates.price[::2])
    assert views[3].prices_ahead == pytest.approx([view.price for view in views[3:51]])
    assert views[3].outdoor_ahead_c == pytest.approx(case.outdoor_c[7:103:2])
    metered_kw = record.outcome.metered_kw.reshape(-1, 2).mean(axis=1)
    assert [view.metered_kw for view in views[1:]] == pytest.approx(metered_kw[:-1])
    assert views[-1].peak_kw == pytest.approx(metered_kw[:-1].max())
    assert np.array_equal(
        [view.zones.temperature_c for view in views[1:]], record.trace.temperature_c[1:-1:2]
    )
    assert np.array_equal([view.zones.heating_c for view in views], case.baseline.heating_c[::2])
    assert all(view.laxity_sum_h == pytest.approx(view.zones.laxity_h.sum()) for view in views)
    assert all(view.least_kw <= view.request_kw <= view.most_kw for view in views)


@pytest.mark.parametrize("own", [lambda view: None, widened(0.0)])
def test_nothing_and_the_preferred_setpoints_both_repeat_the_baseline(case, own):
    figures, record = played(case, own)
    assert figures == pytest.approx(case.figures(case.baseline)) and not record.notes


def test_a_controller_that_writes_over_its_view_changes_nothing_else(case):
    def vandal(view):
        for array in (view.prices_ahead, view.outdoor_ahead_c, *list(vars(view.zones).values())[1:]):
            array[:] = 0
        return Budget(view.request_kw)

    assert played(case, vandal)[0] == played(case, lambda view: Budget(view.request_kw))[0]


def test_the_request_as_budget_is_close_to_the_thermostats(case):
    figures, usual = played(case, lambda view: Budget(view.request_kw))[0], case.figures(case.baseline)
    assert figures.cost == pytest.approx(usual.cost, rel=0.01)
    assert figures.atd_k < usual.atd_k + 0.02


def test_setpoints_past_the_band_are_held_to_it_and_counted(case):
    figures, record = played(case, lambda view: widened(1.5 if view.step % 4 else 5.0)(view))
    within, untold = played(case, widened(1.5))
    assert figures == within and not untold.notes
    assert "in 24 of 96 windows (25.0%)" in record.notes[0]


def test_storing_is_held_to_the_far_edge_of_the_band(case):
    _, record = played(case, lambda view: Setpoints(40, 45))
    assert (record.commands.heating_c == case.baseline.cooling_c + 1.5).all()


def test_a_budget_of_nothing_keeps_the_band(case):
    figures, record = played(case, lambda view: Budget(0))
    assert figures.atd_k > 0.5 and figures.worst_zone_kh < case.figures(case.baseline).worst_zone_kh + 1
    assert "was held to it" in record.notes[0]


@pytest.mark.parametrize(("hard_band", "eased_k"), [(False, 3.0), (True, 1.5)])
def test_only_a_cap_lets_setpoints_past_a_band_that_is_not_hard(case, hard_band, eased_k):
    cap_kw = np.where(np.arange(192) < 96, 30.0, np.inf)
    _, record = played(case.capped(cap_kw, hard_band), widened(3.0))
    assert (case.baseline.heating_c - record.commands.heating_c)[[0, 95, 96], 0].tolist() == [
        eased_k,
        eased_k,
        1.5,
    ]


def test_setpoints_near_the_schedule_follow_it_inside_a_window_and_others_stand(case):
    late = {side: np.roll(getattr(case.baseline, side), 1, axis=0) for side in ("heating_c", "cooling_c")}
    case = replace(case, baseline=case.baseline._replace(**late))
    assert np.array_equal(played(case, widened(1.0))[1].commands.heating_c, late["heating_c"] - 1)
    assert (played(case, lambda view: Setpoints(20, 25))[1].commands.heating_c[:60] == 20).all()


def test_a_plant_that_takes_power_takes_budgets_and_setpoints_in_turn():
    case = make_case(DAYS, building=ColdOffice(takes_power=True))
    _, record = played(case, lambda view: widened(1.0)(view) if view.step % 2 else Budget(view.request_kw))
    assert record.commands.heat_kw == pytest.approx(record.trace.heat_kw, abs=0.5)


@pytest.mark.parametrize(
    ("decision", "words"),
    [
        (Budget(np.nan), "budget that is NaN"),
        (Budget(np.ones(3)), r"budget of shape \(3,\)"),
        (Budget("12"), "'12' for a budget"),
        (Budget(None), "None for a budget"),
        (Setpoints([20, np.nan, 20], 25), "heating setpoint that is NaN for zone 'core'"),
        (Setpoints(20, np.inf), "cooling setpoint that is infinite"),
        (Setpoints([20, 20], 25), r"heating setpoints of shape \(2,\), and the zones need \(3,\)"),
        (Setpoints(20, np.full((3, 1), 25)), r"cooling setpoints of shape \(3, 1\)"),
        (Setpoints([20, [20], 20], 25), "for the heating setpoints"),
        (Setpoints([20, 20, 26], 25), "heating above cooling in zone 'south'"),
        (12.0, "returned 12.0, which is no decision"),
        ((20, 25), "no decision"),
    ],
)
def test_a_bad_decision_is_named_with_its_time_and_never_reaches_the_plant(case, decision, words):
    plant, taken = case.building.plant(DAYS), []
    own = OwnController(
        lambda view: decision if view.step == 5 else None, "mine", case.grid, zones_of(case), 0.3
    )
    with pytest.raises(ControllerError, match=f"2017-02-06 02:30, the controller mine .*{words}"):
        case.loop(plant, lambda step, kw, command, reading: taken.append(command), 1).run(own)
    assert taken == [None] * 10


def test_an_error_comes_with_its_own_traceback_and_none_of_ours(case):
    with pytest.raises(ControllerError) as caught:
        played(case, lambda view: None if view.step < 3 else 1 / 0)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert "01:30" in str(caught.value) and str(caught.value).count("File ") == 1
    assert "1 / 0" in str(caught.value)


@pytest.mark.parametrize(("action", "words"), [([np.nan], "NaN"), ([0, 0], r"shape \(2,\)"), (None, "None")])
def test_an_agents_bad_action_is_named(case, action, words):
    with pytest.raises(ControllerError, match=words):
        played(case, Agent(lambda seen: action, "paper", "budget"))


def test_an_agent_is_asked_for_its_deterministic_action_and_its_state_is_dropped():
    assert Agent(lambda seen, deterministic=False: ([deterministic], None)).predict(np.zeros(2)) == [True]


def test_an_unknown_observation_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'zones'"):
        Agent(abs, observation="zone")
