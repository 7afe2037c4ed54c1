from dataclasses import replace

import numpy as np
import pytest

from laxcosim.control.controllers.mpc import Mpc
from laxcosim.control.controllers.rule_search import cost_front, try_rules
from laxcosim.control.trials import Trials
from tests.kit import WEEK, ColdOffice, make_case, play

DAYS = replace(WEEK, days=2)
CASE = make_case(DAYS)
USUAL = CASE.figures(CASE.baseline)


@pytest.fixture(scope="module")
def played():
    return play(CASE, Mpc(CASE, 0.3))


@pytest.mark.slow
def test_mpc_on_a_true_model_beats_every_rule_inside_the_band():
    case = make_case(WEEK)
    figures, record = play(case, Mpc(case, 0.3))
    with Trials(case, [case.building.plant(WEEK)]) as trials:
        front = cost_front(try_rules(trials).values())
    assert figures.cost < 0.97 * np.interp(figures.atd_k, *front.T)
    assert (record.commands.heating_c >= case.baseline.heating_c - case.band_k - 1e-9).all()


def test_mpc_starts_early_eases_in_dear_hours_and_cuts_the_peak_inside_the_band(played):
    figures, record = played
    raised_k = (record.commands.heating_c - CASE.baseline.heating_c).reshape(2, 24, -1).mean(axis=(0, 2))
    assert raised_k[6] > 2
    assert raised_k[13] > 0
    assert raised_k[18] < -1
    assert figures.peak_kw < 0.6 * USUAL.peak_kw
    assert (record.commands.heating_c >= CASE.baseline.heating_c - CASE.band_k - 1e-9).all()


def test_mpc_takes_no_temperature_or_power_from_the_baseline(played):
    blank = {name: np.nan * getattr(CASE.baseline, name) for name in ("temperature_c", "heat_kw", "hvac_kw")}
    blind = replace(CASE, baseline=CASE.baseline._replace(**blank))
    assert play(blind, Mpc(blind, 0.3))[0].cost == played[0].cost


def test_mpc_obeys_a_cap_and_leaves_a_hard_band_never():
    case = make_case(DAYS, cap_kw=0.5 * USUAL.peak_kw)
    assert play(case, Mpc(case, 0.3))[0].peak_kw <= 1.03 * case.cap_kw[0]
    hard = make_case(replace(WEEK, days=1), cap_kw=0.1 * USUAL.peak_kw, hard_band=True)
    heating_c = play(hard, Mpc(hard, 0.3))[1].commands.heating_c
    assert (heating_c >= hard.baseline.heating_c - hard.band_k - 1e-9).all()


class MorningDraught(ColdOffice):
    """Loses much heat from 10:00 to 11:00, which no calibration has seen."""

    def plant(self, period, outputs=None):
        plant = super().plant(period)
        plant.conditions.occupancy[np.arange(plant.steps) % 96 // 4 == 10] = -2.0
        return plant


def test_an_error_that_came_at_one_hour_is_expected_at_that_hour_the_next_day():
    day = replace(WEEK, days=1)
    case = make_case(day, building=MorningDraught())
    case = replace(case, baseline=case.baseline._replace(occupancy=CASE.baseline.occupancy[:96]))
    play(case, controller := Mpc(case, 0.3))
    hourly_k = controller._errors.expected()[0][0, 0].reshape(24, 4).mean(axis=1)
    # In the first hours of a run, the estimator is still settling.
    assert 4 + hourly_k[4:].argmin() == 10
    assert hourly_k[10] < -5 * abs(hourly_k[16:]).max()
