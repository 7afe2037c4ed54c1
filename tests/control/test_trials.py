from dataclasses import replace

import numpy as np
import pytest

from laxcosim.control.controllers.setback import Rule, Setback
from laxcosim.control.shift import Shift
from laxcosim.control.trials import Trials
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.options import Options
from tests.kit import WEEK, make_case, play

DAY = replace(WEEK, days=1)


def test_a_trial_scores_what_the_loop_does():
    case, rule = make_case(DAY), Rule(0.25, 1.0, 0.7, early_h=3.0, store_k=1.5, side="heating")
    with Trials(case, [case.building.plant(DAY)]) as trials:
        [outcome] = trials([Setback(case, rule).shift])
    assert outcome.figures(case.rates) == pytest.approx(play(case, Setback(case, rule))[0])


def test_an_error_in_one_run_stops_the_others():
    case, started = make_case(DAY), []

    def failing(step, metered_kw):
        raise ZeroDivisionError

    def counted(step, metered_kw):
        started.append(step)
        return Shift()

    with pytest.raises(ZeroDivisionError), Trials(case, [case.building.plant(DAY)]) as trials:
        trials([failing, *[counted] * 1000])
    assert started.count(0) < 1000


def test_commands_sent_ahead_of_an_engine_give_the_same_run(fmus):
    setup = BuildingSetup(fmus / "heat_pump_house.fmu", Options(days=7, quiet=True))
    with setup.plant(setup.period) as plant, Trials(case := setup.prepare(plant).case, [plant]) as trials:
        shifter = Setback(case, Rule(0.0, 1.0, store_k=1.0, side="heating")).shift
        ahead, stepped = (trials([shifter], read_meter=one)[0] for one in (False, True))
    assert np.array_equal(ahead.metered_kw, stepped.metered_kw)
    assert not np.array_equal(ahead.metered_kw, case.usual.metered_kw)
