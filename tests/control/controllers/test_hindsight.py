from dataclasses import replace

import numpy as np
import pytest

from laxcosim.control.controllers.hindsight import Hindsight, Schedule
from laxcosim.control.controllers.rule_search import best_rule, cost_front, over_cap, try_rules
from laxcosim.control.controllers.schedule_search import RUNS, search_schedule
from laxcosim.control.controllers.setback import Rule, Setback
from laxcosim.control.scoring import objective
from laxcosim.control.trials import Trials
from tests.kit import WEEK, make_case, play

DAY = replace(WEEK, days=1)
CASE = make_case(DAY)
USUAL = CASE.figures(CASE.baseline)


def searched(case, rule, plants=1):
    with Trials(case, [case.building.plant(DAY) for _ in range(plants)]) as trials:
        schedule = search_schedule(trials, rule, 0.3)
    assert trials.count <= RUNS
    return schedule


def test_hindsight_beats_the_best_rules_inside_the_band():
    with Trials(CASE, [CASE.building.plant(DAY)]) as trials:
        tried = try_rules(trials)
    figures, record = play(CASE, Hindsight(CASE, searched(CASE, best_rule(CASE, tried, 0.3))))
    assert figures.cost < 0.995 * np.interp(figures.atd_k, *cost_front(tried.values()).T)
    assert (record.commands.heating_c >= CASE.baseline.heating_c - CASE.band_k - 1e-9).all()


def test_from_the_thermostat_it_finds_preheating_before_dear_hours_with_any_number_of_plants():
    one, two = (searched(CASE, Rule(), plants) for plants in (1, 2))
    assert (one.offset_k == two.offset_k).all()
    assert one.heats.all()
    assert one.offset_k[4 * 13 : 4 * 14].mean() < -0.5
    assert one.offset_k[4 * 17 : 4 * 19].mean() > 1


def test_hindsight_holds_a_cap_for_less_than_its_rule():
    case, rule = make_case(DAY, cap_kw=0.7 * USUAL.peak_kw), Rule(early_h=5.0)
    figures, record = play(case, Hindsight(case, searched(case, rule)))
    assert over_cap(case, record.outcome) <= 1.005
    assert objective(figures, USUAL, 0.3) < objective(play(case, Setback(case, rule))[0], USUAL, 0.3)


@pytest.mark.slow
def test_where_energy_is_free_the_search_ends_no_worse_than_it_began():
    case = CASE.under(replace(CASE.rates, price=0 * CASE.rates.price, demand=[]))
    assert play(case, Hindsight(case, searched(case, Rule())))[0].atd_k <= USUAL.atd_k + 1e-9


@pytest.mark.parametrize(("heats", "word"), [(True, "preheats"), (False, "precools")])
def test_the_description_gives_the_usual_day(heats, word):
    offset_k = np.repeat([0.0, -2.0, 1.5, 0.0], [4 * 11, 4 * 3, 4 * 5, 4 * 5])
    words = Hindsight(CASE, Schedule(offset_k, np.full(96, heats), 1.5)).description
    assert f"{word} by up to 2.0 K in 11:00-14:00, widens setpoints by up to 1.5 K in 14:00-19:00." in words
