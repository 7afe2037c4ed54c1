from datetime import date

import numpy as np
import pytest

from laxcosim.control.scoring import Tally
from laxcosim.core.clock import Period, Timeline
from laxcosim.plants.base import Reading


def test_comfort_is_weighted_by_area_and_counts_only_what_lies_outside_the_band():
    halves = Timeline(Period(date(2017, 1, 1), 1), 12 * 3600)
    tally = Tally(halves, np.array([3.0, 1.0]), lambda _: (21.0, 24.0), 1.5, "hvac")
    for step, temperature_c in enumerate(np.array([[19.0, 22.0], [24.5, 27.0]])):
        tally.add(step, Reading(temperature_c, *[0.0] * 9))
    outcome = tally.outcome()
    assert outcome.deviation_k.mean() == pytest.approx(0.75 * 1.25 + 0.25 * 1.5)
    assert (outcome.discomfort_kh, outcome.worst_zone_kh) == pytest.approx((0.75 * 6 + 0.25 * 18, 18))
