from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from laxcosim.control.population_case import PopulationCase
from laxcosim.control.site import many_zones
from laxcosim.control.site.courses import make_room
from laxcosim.control.site.requests import Scratch, empty_requests, fill_requests
from laxcosim.core import machine
from laxcosim.core.clock import Period
from laxcosim.inputs.tariff import read_tariff
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.population import Population
from tests.kit import ROOT

ZONES = 301
WEATHER = next((ROOT / "weather").glob("*.epw"))


@pytest.fixture(autouse=True)
def few_zones_count_as_many(monkeypatch):
    monkeypatch.setattr(many_zones, "MANY_ZONES", 1)
    monkeypatch.setattr(many_zones, "_PART", 100)


def arguments(month, light_mass=False, spread_k=1.5):
    """Homes in and around their bands, of which some have too little equipment, or two preferred ranges."""
    rng = np.random.default_rng(month)
    homes = Population(ZONES, read_weather(WEATHER), {"heating_w_per_m2": [10, 110]}).draw(ZONES)
    if light_mass:
        third = {"air_heater_per_h": rng.uniform(0.5, 2, ZONES), "heater_air_per_h": 1.0, "heater_share": 0.0}
        homes = replace(homes, model=replace(homes.model, **third))
    homes = replace(homes, preferred_c=homes.preferred_c + np.arange(ZONES) % 2)
    plant = homes.plant(Period(date(2017, month, 10), 1))
    case = PopulationCase.of(plant, read_tariff(None).rates(plant.timeline), 1.5)
    case.loop(plant).reset()
    models, window = case.site.estimator.models, case.site.window
    nodes_c = case.site.estimator.nodes_c + rng.normal(0, spread_k, (ZONES, 1))
    return models, window, nodes_c, rng.normal(0, 0.05, (ZONES, 3)), 1.5, Scratch.of(window)


def both_ways(given):
    plain, fast = empty_requests(ZONES), empty_requests(ZONES)
    sums = fill_requests(*given, plain)
    assert many_zones.fill_all_requests(*given, fast) == pytest.approx(sums, rel=1e-4)
    return plain, fast


@pytest.mark.parametrize(("month", "light_mass"), [(1, False), (4, False), (7, False), (1, True), (7, True)])
def test_the_shortcut_gives_the_requests_of_the_plain_kernel(month, light_mass):
    plain, fast = both_ways(arguments(month, light_mass))
    for name, own, other in zip(plain._fields, plain, fast, strict=True):
        np.testing.assert_allclose(other, own, rtol=2e-3, atol=2e-3, err_msg=name)
    # Only the shortcut rounds differently, so this shows that it was taken.
    assert (abs(fast.bounds_h - plain.bounds_h).max(axis=0) > 1e-10).mean() > 0.2 and (
        plain.laxity_h < 0
    ).any()


def test_a_preferred_range_that_moves_rules_the_shortcut_out():
    given = arguments(1)
    given[1].edges_c[:, 0, :30] -= 3
    assert all(map(np.array_equal, *both_ways(given)))


def test_the_result_does_not_depend_on_the_cores(monkeypatch):
    given, found = arguments(4), []
    for cores in (1, 3):
        monkeypatch.setattr(machine, "cores", lambda cores=cores: cores)
        found.append(many_zones.fill_all_requests(*given, empty_requests(ZONES)))
    assert found[0] == found[1]


def test_on_a_cold_day_courses_stop_within_hours_and_choose_the_same_sides(monkeypatch):
    rooms = []
    monkeypatch.setattr(many_zones, "make_room", lambda *given: rooms.append(make_room(*given)) or rooms[-1])
    plain, fast = both_ways(arguments(1, spread_k=0.1))
    assert np.array_equal(plain.bounds_c, fast.bounds_c)
    assert 0 < min(blocks["followed"][0] for blocks, _ in rooms) <= 24
