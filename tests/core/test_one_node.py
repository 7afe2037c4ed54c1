import numpy as np
import pytest

from laxcosim.core import one_node
from laxcosim.core.one_node import OneNodeZones, laxities_h

ZONES, STEPS = 2000, 96
WEATHER = {
    "cold": np.full(STEPS, 0.0),
    "mild": np.full(STEPS, 22.0),
    "hot": np.full(STEPS, 35.0),
    "at the band's edge": np.full(STEPS, 19.5),
    "swinging": 15 + 20 * np.sin(np.arange(STEPS) / 9),
}


@pytest.mark.parametrize("weather", WEATHER)
def test_the_shortcut_for_a_steady_range_gives_the_laxity_of_a_schedule_that_never_moves(
    weather, monkeypatch
):
    monkeypatch.setattr(one_node, "_PART", 700)
    rng = np.random.default_rng(0)
    spans = (17, 28), (0.02, 0.5), (0.3, 1), (0.01, 30), (0.01, 30)
    drawn = [rng.uniform(*span, ZONES) for span in spans]
    short, plain = (
        laxities_h(
            OneNodeZones(*drawn, np.full((rows, 1), 21.0), np.full((rows, 1), 24.0)),
            WEATHER[weather],
            1.5,
            0.25,
        )
        for rows in (1, 2)
    )
    assert short == pytest.approx(plain, abs=1e-9)
    assert (plain < 0).any() and (plain > 0).any()
