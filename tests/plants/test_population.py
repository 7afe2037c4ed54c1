from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from laxcosim.core.clock import Period
from laxcosim.errors import InputError
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.population import Population
from laxcosim.plants.trace import record
from tests.kit import ROOT

WEATHER = read_weather(*(ROOT / "weather").glob("*.epw"))
DAY = Period(date(2017, 1, 16), 1)


def test_a_seed_gives_one_population():
    first, again, other = (record(Population(5, WEATHER, seed=n).plant(DAY)).hvac_kw for n in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_a_home_with_no_gains_draws_its_heat_loss_over_its_cop():
    settings = {"floor_area_m2": 100, "heat_loss_w_per_k_m2": 1.5, "heating_cop": 3, "preferred_c": [20, 26]}
    settings |= {"solar_aperture_per_m2": 0, "internal_gain_w_per_m2": 0}
    trace = record(Population(2, WEATHER, settings, step_s=600).plant(DAY))
    assert trace.temperature_c == pytest.approx(np.full((144, 2), 20.0))
    assert trace.hvac_kw == pytest.approx(2 * 0.15 * (20 - trace.outdoor_c) / 3, rel=0.01)


def test_zones_drawn_after_a_model_differ_from_it_by_the_spread():
    source = Population(2, WEATHER).draw(2)
    source = replace(source, model=replace(source.model, coupling_per_h=np.ones((2, 2))))
    population = Population(400, WEATHER, {"spread": 0.1}, like=source)
    ratio = population.draw(400).model.heat_loss_kw_per_k / np.tile(source.model.heat_loss_kw_per_k, 200)
    assert (ratio.min(), ratio.max()) == pytest.approx((0.9, 1.1), abs=0.005)
    assert "exchange no heat" in population.warnings[0]


@pytest.mark.parametrize(
    ("count", "settings", "cause"),
    [
        (0, {}, "can't have 0 zones"),
        (10**12, {}, "from 1 to 10,000,000"),
        (1, {"floor_area": 90}, "floor_area_m2"),
        (1, {"spread": 0.1}, "Unknown key 'spread'"),
        (1, {"heating_cop": [4, 3]}, r"\[low, high\]"),
        (1, {"air_wh_per_k_m2": 0}, "between 0.03 and 600"),
        (1, {"heating_cop": "high"}, "not a number"),
        (1, {"preferred_c": [68, 75]}, "in °C"),
    ],
)
def test_a_mistake_is_named(count, settings, cause):
    with pytest.raises(InputError, match=cause):
        Population(count, WEATHER, settings)
