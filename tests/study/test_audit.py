from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from laxcosim.control.prices import GridSignals
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Outcome
from laxcosim.core.billing import DemandCharge, Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.notes import Note
from laxcosim.plants.trace import record
from laxcosim.report.units import Degrees
from laxcosim.study.results.audit import (
    band_findings,
    carryover_findings,
    command_findings,
    cost_findings,
    fuel_findings,
    outcome_findings,
)
from tests.kit import WEEK, make_case

STEADY = Outcome(np.full(96, 10.0), np.zeros(96), np.zeros(96), 0.0, 0.0)


def quarter_hours(price):
    return GridSignals(Timeline(Period(WEEK.start, 1), 900), Rates(np.full(96, price), 900))


def test_a_dearer_run_is_told_with_its_cause_unless_it_bought_comfort_or_a_cap():
    rates = Rates(np.full(24, 0.1), 3600, demand=[DemandCharge(np.ones(24, bool), 1.0)])
    timeline = Timeline(Period(date(2017, 7, 10), 1), 3600)
    usual = Outcome(np.full(24, 10.0), np.zeros(24), np.full(24, 0.1), 0.0, 0.0)
    peaky = usual._replace(metered_kw=np.array([11.7, 8.3, *[10.0] * 22]))

    def found(outcome, cap_kw=None):
        return "".join(cost_findings(GridSignals(timeline, rates, cap_kw), usual, outcome))

    assert "cost 5.0% more" in found(peaky) and "demand charge rose most" in found(peaky)
    assert not found(usual)
    assert not found(peaky._replace(deviation_k=np.zeros(24)))
    assert not found(peaky, cap_kw=np.array([np.inf, 8.5, *[np.inf] * 22]))
    assert found(peaky, cap_kw=np.full(24, 12.0))


@pytest.mark.parametrize(
    ("price", "used_kw", "told"), [(0.0, 5.0, True), (0.1, 9.95, True), (0.1, 9.0, False)]
)
def test_comfort_that_is_given_up_for_no_saving_is_told(price, used_kw, told):
    eased = STEADY._replace(metered_kw=np.full(96, used_kw), deviation_k=np.full(96, 0.75))
    found = outcome_findings(quarter_hours(price), STEADY, eased)
    assert ["comfort for nothing: zones strayed 0.75 K" in one for one in found] == [True] * told


@pytest.mark.parametrize(
    ("first_kw", "told"),
    [
        ([20, 20, 0, 0], "30-minute peak by 100%"),
        ([14.7, 0, 10, 10], "15-minute peak by 47%"),
        ([10.5, 9.5, 10, 10], ""),
    ],
)
def test_a_sharply_higher_peak_is_told_over_the_window_or_the_step(first_kw, told):
    spiky = STEADY._replace(metered_kw=np.array([*first_kw, *[10.0] * 92]))
    assert [told in one for one in outcome_findings(quarter_hours(0.1), STEADY, spiky)] == [True] * bool(told)


def test_leaving_the_band_is_always_told_and_is_a_lesser_note_where_the_baseline_does_too():
    outside = STEADY._replace(discomfort_kh=1.0, worst_zone_kh=3.0, worst_deviation_k=4.5)
    [added], [own] = (band_findings(usual, outside, Degrees(fahrenheit=True)) for usual in (STEADY, outside))
    assert "left the band, and lay up to 8.1 °F" in added
    assert (isinstance(added, Note), isinstance(own, Note)) == (False, True)


@pytest.mark.parametrize(
    ("fuel_kw", "price", "told"), [(2.0, 0.0, True), (2.0, 0.05, False), (0.0, 0.0, False)]
)
def test_fuel_that_is_burnt_for_nothing_is_told(fuel_kw, price, told):
    grid = GridSignals(
        Timeline(Period(date(2017, 1, 9), 1), 3600), Rates(np.full(24, 0.1), 3600, price), None
    )
    usual = Outcome(np.ones(24), np.full(24, fuel_kw), np.zeros(24), 0.0, 0.0)
    assert ["burns 48" in one for one in fuel_findings(grid, usual)] == [True] * told


def shifted(case, offset_k):
    def control(state):
        return case.eased(state.step, offset_k)

    control.interval = 1
    return run_controller(case, case.building.plant(case.timeline.period), control)


@pytest.mark.parametrize(("offset_k", "told"), [(1.5, "look better"), (-1.5, "look worse")])
def test_what_a_short_run_leaves_in_the_mass_is_told_and_is_what_the_next_days_use(offset_k, told):
    day, longer = make_case(Period(WEEK.start, 1)), make_case(Period(WEEK.start, 4))
    played = shifted(day, offset_k)
    assert told in "".join(carryover_findings(day, played))
    plant = longer.building.plant(longer.timeline.period)
    after = record(plant, lambda step: longer.eased(step, offset_k) if step < 96 else None)
    true_kwh = (after.hvac_kw - longer.baseline.hvac_kw)[96:].sum() / 4
    assert day.carryover_kwh(played.trace) == pytest.approx(true_kwh, rel=0.2)
    assert not list(carryover_findings(day, shifted(day, 0.0)))


def test_commands_that_change_nothing_are_told():
    case = make_case(Period(WEEK.start, 1))
    played = shifted(case, 1.5)
    assert not list(command_findings(case, played))
    deaf = replace(played, trace=played.trace._replace(temperature_c=case.baseline.temperature_c))
    assert "no temperature changed" in "".join(command_findings(case, deaf))
