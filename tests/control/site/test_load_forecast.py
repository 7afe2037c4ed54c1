from dataclasses import replace

import numpy as np
import pytest

from laxcosim.control.messages import Budget
from tests.kit import WEEK, ColdOffice, always, make_case, play

CASE = make_case()


class MorningDraught(ColdOffice):
    """Loses much heat from 10:00 to 11:00, which no calibration has seen."""

    def plant(self, period, outputs=None):
        plant = super().plant(period)
        plant.conditions.occupancy[np.arange(plant.steps) % 96 // 4 == 10] = -2.0
        return plant


def test_an_error_that_came_at_one_hour_is_expected_at_that_hour_the_next_day():
    forecasts = []
    for building in (ColdOffice(), MorningDraught()):
        case = make_case(replace(WEEK, days=2), building=building)
        case = replace(case, baseline=case.baseline._replace(occupancy=CASE.baseline.occupancy[:192]))
        loop = case.loop(building.plant(case.timeline.period), interval=96)
        loop.reset()
        forecasts.append(loop.step(Budget()).forecast(3600).electric_kw)
    more_kw = forecasts[1] - forecasts[0]
    assert more_kw.argmax() == 10
    assert more_kw[10] > 5 * abs(more_kw[15:]).max()


def test_each_later_day_is_foreseen_as_it_comes_to_pass():
    state = CASE.loop(CASE.building.plant(WEEK)).reset()
    # The office starts with cold walls, which its site can't know.
    foreseen_kw = [state.forecast(3600, day).electric_kw.mean() for day in range(2, 7)]
    assert foreseen_kw == pytest.approx(CASE.usual.metered_kw.reshape(7, -1).mean(axis=1)[2:], abs=0.2)


def test_a_capacity_that_the_system_does_not_reach_is_learned():
    most_kw = CASE.calibration.capacity_kw
    case = replace(CASE, calibration=replace(CASE.calibration, capacity_kw=2 * most_kw))
    play(case, always(Budget()))
    assert case.site.estimator.models.capacity_kw[0].sum() < 1.5 * most_kw[0].sum()
