from dataclasses import replace

import numpy as np
import pytest

from laxcosim.control.controllers.mpc import Mpc
from laxcosim.control.controllers.rule_search import cost_front, try_rules
from laxcosim.control.trials import Trials
from tests.kit import WEEK, make_case, play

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
    windows_kw = play(case, Mpc(case, 0.3))[1].outcome.metered_kw.reshape(-1, 2).mean(axis=1)
    # Before the first window, no reading has checked the model.
    assert windows_kw[0] <= 1.05 * case.cap_kw[0]
    assert windows_kw[1:].max() <= 1.02 * case.cap_kw[0]
    hard = make_case(replace(WEEK, days=1), cap_kw=0.1 * USUAL.peak_kw, hard_band=True)
    heating_c = play(hard, Mpc(hard, 0.3))[1].commands.heating_c
    assert (heating_c >= hard.baseline.heating_c - hard.band_k - 1e-9).all()
