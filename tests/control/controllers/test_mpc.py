from dataclasses import replace

import numpy as np

from laxcosim.control.controllers.mpc import Mpc
from laxcosim.control.controllers.rule_search import cost_front, try_rules
from laxcosim.control.trials import Trials
from tests.kit import WEEK, make_case, play

DAYS = replace(WEEK, days=3)
CASE = make_case(DAYS)
USUAL = CASE.figures(CASE.baseline)


def test_mpc_on_a_true_model_beats_rules_that_only_widen_inside_the_band():
    figures, record = play(CASE, Mpc(CASE, 0.3))
    with Trials(CASE, [CASE.building.plant(DAYS)]) as trials:
        front = cost_front(
            one for rule, one in try_rules(trials).items() if not rule.early_h and not rule.store_k
        )
    assert figures.cost < 0.97 * np.interp(figures.atd_k, *front.T)
    assert (record.commands.heating_c >= CASE.baseline.heating_c - CASE.band_k - 1e-9).all()


def test_mpc_obeys_a_cap():
    case = make_case(DAYS, cap_kw=0.5 * USUAL.peak_kw)
    assert play(case, Mpc(case, 0.3))[0].peak_kw <= 1.03 * case.cap_kw[0]
