from dataclasses import replace

import numpy as np
import pytest

import laxcosim
from laxcosim.control.controllers.dearness import dear_in_words, dearness
from laxcosim.control.controllers.rule_search import best_rule, cost_front, over_cap, try_rules
from laxcosim.control.controllers.setback import Rule, Setback
from laxcosim.control.trials import Trials
from tests.kit import WEEK, make_case, play

DAYS = replace(WEEK, days=2)
CASE = make_case(DAYS)
USUAL = CASE.figures(CASE.baseline)
HOUR = np.arange(CASE.timeline.steps) / 4 % 24


def search(case):
    with Trials(case, [case.building.plant(DAYS)]) as trials:
        return try_rules(trials)


def priced(price, case=CASE):
    return case.under(replace(case.rates, price=price, demand=[]))


@pytest.fixture(scope="module")
def tried():
    return search(CASE)


def test_setback_moves_all_setpoints_alike_and_only_in_the_dearest_hours():
    commands = play(CASE, Setback(CASE, Rule(dear_hours=1.0)))[1].commands
    dearest = (CASE.rates.price == CASE.rates.price.max())[:, None] * np.ones(3)
    assert CASE.baseline.heating_c - commands.heating_c == pytest.approx(1.5 * dearest)
    assert commands.cooling_c - CASE.baseline.cooling_c == pytest.approx(1.5 * dearest)


def test_setbacks_feedback_lowers_the_peak_inside_the_band():
    figures, record = play(CASE, Setback(CASE, Rule(peak_share=0.5)))
    assert figures.peak_kw < USUAL.peak_kw
    assert (CASE.baseline.heating_c - record.commands.heating_c).max() == pytest.approx(CASE.band_k)


def test_an_early_start_lowers_the_morning_peak_at_no_cost_in_comfort():
    figures = play(CASE, Setback(CASE, Rule(early_h=5.0)))[0]
    assert figures.peak_kw < 0.9 * USUAL.peak_kw
    assert figures.atd_k <= USUAL.atd_k


def test_storing_takes_the_three_hours_before_the_dear_ones_and_only_in_its_season():
    heat, cool = (Setback(CASE, Rule(0, 1, store_k=2.0, side=side)) for side in ("heating", "cooling"))
    raised_k = play(CASE, heat)[1].commands.heating_c[:, 0] - CASE.baseline.heating_c[:, 0]
    assert raised_k == pytest.approx(np.select([HOUR < 11, HOUR < 14, HOUR < 19], [0, 2, -1.5]))
    assert (cool.planned_k >= 0).all()


def test_a_rule_does_not_see_the_coming_weather_or_load():
    later = np.arange(CASE.timeline.steps) >= 96 + 48
    other = replace(CASE, baseline=CASE.baseline._replace(outdoor_c=CASE.baseline.outdoor_c + 500 * later))
    rule = Rule(0, 1, store_k=2.0, side="heating", early_h=3.0)
    first, second = (Setback(case, rule).planned_k for case in (CASE, other))
    assert (first == second)[: 96 + 49].all()
    assert (first != second).any()


def test_following_prices_moves_setpoints_in_proportion():
    case = priced(0.1 + 0.01 * HOUR // 0.01 * 0.01)
    dear = dearness(case.grid, "weekly")
    assert (dear[HOUR < 5].max(), dear[HOUR > 22].min()) == (0, 1)
    assert np.corrcoef(dear[24:84], case.rates.price[24:84])[0, 1] == pytest.approx(1)
    assert "In proportion to the price" in dear_in_words(case.grid, "weekly", "ease")


@pytest.mark.parametrize("measure", ["peak", "high", "daily", "weekly"])
@pytest.mark.parametrize("price", [0.0, -0.05, 0.1])
def test_under_a_flat_price_no_hour_is_dear(measure, price):
    assert not dearness(priced(np.full(len(HOUR), price)).grid, measure).any()


def test_the_description_has_every_number_that_it_takes_to_program_the_rule():
    rule = Rule(0.5, 1.0, peak_share=0.8, early_h=3.0, store_k=1.5, side="heating")
    words = Setback(CASE, rule).description
    for part in ("over the 3 hours", "At all times", "by 0.75 K", "weekdays 14:00-19:00", "by 1.5 K in all"):
        assert part in words
    assert "raise heating setpoints by 1.5 K" in words
    assert f"over {0.8 * USUAL.peak_kw:.1f} kW" in words
    assert Setback(CASE, Rule()).description == "Leave the thermostats as they are."


def test_dear_hours_that_move_from_day_to_day_are_named_by_price():
    case = priced(np.where(np.arange(len(HOUR)) % 100 < 8, 0.4, 0.1))
    assert "when the price is over halfway" in Setback(case, Rule(0, 1)).description


def test_the_comfort_weight_picks_the_rule(tried):
    thrifty, fussy = (tried[best_rule(CASE, tried, weight)] for weight in (0.001, 1e4))
    assert thrifty.cost == min(one.cost for one in tried.values())
    assert fussy.atd_k == pytest.approx(min(one.atd_k for one in tried.values()), abs=1e-4)


def test_on_a_cold_morning_the_search_beats_rules_that_only_widen_setpoints(tried):
    widening = cost_front(one for rule, one in tried.items() if not rule.early_h and not rule.store_k)
    best = tried[best_rule(CASE, tried, 0.3)]
    assert best.cost < 0.97 * np.interp(best.atd_k, *widening.T)


def test_under_a_cap_only_rules_that_hold_it_compete():
    case = make_case(DAYS, cap_kw=0.7 * USUAL.peak_kw)
    outcome = play(case, Setback(case, best_rule(case, search(case), 100.0)))[1].outcome
    assert over_cap(case, outcome) <= 1.02


def test_with_no_band_rules_still_start_early_and_never_widen():
    case = make_case(DAYS, band_k=0.0)
    figures, record = play(case, Setback(case, best_rule(case, search(case), 0.3)))
    assert figures.cost < 0.97 * USUAL.cost
    assert (record.commands.heating_c >= case.baseline.heating_c).all()


def test_setback_holds_a_cap_on_fast_equipment_without_swinging(fmus):
    house = fmus / "heat_pump_house.fmu"
    result = laxcosim.run(house, days=3, controller="setback", cap="75%", comfort_weight=1, quiet=True)
    assert result.controlled.peak_kw < 1.02 * result.summary["cap_kw"]
    changes_kw = result.timeseries[["baseline_kw", "controlled_kw"]].diff().abs().mean()
    assert changes_kw.controlled_kw < 5 * changes_kw.baseline_kw
