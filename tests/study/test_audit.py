from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from laxcosim.control.prices import GridSignals
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Outcome
from laxcosim.core.billing import DemandCharge, Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.plants.trace import record
from laxcosim.study.results.audit import carryover_findings, command_findings, cost_findings, fuel_findings
from tests.kit import WEEK, make_case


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
    assert not found(peaky, cap_kw=np.full(24, 12.0))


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
