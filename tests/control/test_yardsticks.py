from dataclasses import replace

import numpy as np
import pytest

import laxcosim
from laxcosim.control.controllers.mpc import Mpc
from laxcosim.control.controllers.rule_search import best_rule, try_rules
from laxcosim.control.controllers.setback import Rule, Setback
from laxcosim.core.metrics import lower_front
from tests.kit import WEEK, make_case, play

DAYS = replace(WEEK, days=3)
CASE = make_case(DAYS)
USUAL = CASE.figures(CASE.baseline)


@pytest.fixture(scope="module")
def tried():
    return try_rules(CASE, CASE.building.plant(DAYS))


def test_setback_moves_all_setpoints_alike_and_only_in_the_dearest_hours():
    commands = play(CASE, Setback(CASE, Rule(dear_hours=1.0)))[1].commands
    dearest = (CASE.rates.price == CASE.rates.price.max())[:, None] * np.ones(3)
    assert CASE.baseline.heating_c - commands.heating_c == pytest.approx(1.5 * dearest)
    assert commands.cooling_c - CASE.baseline.cooling_c == pytest.approx(1.5 * dearest)


def test_setbacks_feedback_lowers_the_peak_inside_the_band():
    figures, record = play(CASE, Setback(CASE, Rule(peak_share=0.5)))
    assert figures.peak_kw < USUAL.peak_kw
    assert (CASE.baseline.heating_c - record.commands.heating_c).max() == pytest.approx(CASE.band_k)


def test_the_comfort_weight_picks_the_rule(tried):
    thrifty, fussy = (tried[best_rule(CASE, tried, weight)] for weight in (0.001, 100.0))
    assert thrifty.cost == min(one.cost for one in tried.values())
    assert fussy == USUAL


def test_feedback_is_tried_again_only_where_it_swings(tried):
    assert {rule.gain for rule in tried} == {1.0}


def test_setback_holds_a_cap_on_fast_equipment_without_swinging(fmus):
    house = fmus / "heat_pump_house.fmu"
    result = laxcosim.run(house, days=3, controller="setback", cap="75%", comfort_weight=1, quiet=True)
    assert result.controlled.peak_kw < 1.02 * result.summary["cap_kw"]
    changes_kw = result.timeseries[["baseline_kw", "controlled_kw"]].diff().abs().mean()
    assert changes_kw.controlled_kw < 5 * changes_kw.baseline_kw


def test_mpc_on_a_true_model_beats_every_rule_inside_the_band(tried):
    figures, record = play(CASE, Mpc(CASE, 0.3))
    front = lower_front(np.array([(one.atd_k, one.cost) for one in tried.values()]))
    assert figures.cost < 0.97 * np.interp(figures.atd_k, *front.T)
    assert (record.commands.heating_c >= CASE.baseline.heating_c - CASE.band_k - 1e-9).all()


def test_mpc_obeys_a_cap():
    case = make_case(DAYS, cap_kw=0.5 * USUAL.peak_kw)
    assert play(case, Mpc(case, 0.3))[0].peak_kw <= 1.03 * case.cap_kw[0]
