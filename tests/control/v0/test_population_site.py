"""`V0Site` is the reference for what a population's site must ask and command."""

from dataclasses import replace
from datetime import date

import pytest

from laxcosim.control.aggregator import smoothed_llf
from laxcosim.control.v0.population_site import PopulationSite
from laxcosim.control.v0.sample import exact_site
from laxcosim.core.clock import Period
from laxcosim.core.rc import RcModel
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.population import Population
from laxcosim.plants.trace import record
from tests.kit import ROOT

WEATHER = read_weather(*(ROOT / "weather").glob("*.epw"))
WINTER, SUMMER = Period(date(2017, 1, 16), 1), Period(date(2017, 7, 11), 1)
TERMS = {"band_k": 1.5, "interval": 2}


def air_only(count):
    """With no hidden node, both sites know the same. All clearly need one side, and the first burns gas."""
    drawn = Population(count, WEATHER, {"air_wh_per_k_m2": [8, 12], "internal_gain_w_per_m2": 9}).draw(count)
    drawn.electric_per_heat[0, 0], drawn.fuel_per_heat[0, 0] = 0.02, 1.1
    model = drawn.model
    return replace(drawn, model=RcModel(model.a_per_h, model.b_k_per_kwh, air_gains=model.air_gains))


@pytest.mark.parametrize("period", [WINTER, SUMMER])
@pytest.mark.parametrize(("reach", "share"), [(0, 1), (0, 0.5), (0, -0.3), (-1, 1), (-0.4, 0.8), (1, 0.9)])
def test_it_asks_and_commands_as_an_ordinary_site_does(period, reach, share):
    plant = air_only(12).plant(period)
    sites = PopulationSite(plant, **TERMS), exact_site(plant, **TERMS)
    reading = plant.reset()
    for step in range(48):
        for site in sites:
            site.observe(step, reading)
        asked = [site.requests(reach) for site in sites]
        lean, plain = asked
        assert lean.power_kw == pytest.approx(plain.power_kw.reshape(3, 2, -1).sum(axis=1), abs=1e-4)
        assert lean[3:5] == pytest.approx(plain[3:5], abs=1e-4)
        assert sites[0].laxity_h() == pytest.approx(sites[1].laxity_h(), abs=1e-4)
        allowed_kw = plain.base_kw + abs(share) * plain.power_kw[: 3 if share > 0 else 1].sum() + 1e-5
        commands = [s.command(smoothed_llf(r, allowed_kw)) for s, r in zip(sites, asked, strict=True)]
        with plant.branch():
            expected_kw = plant.step(commands[1]).heat_kw
        reading = plant.step(commands[0])
        assert reading.heat_kw == pytest.approx(expected_kw, abs=1e-4)


@pytest.mark.parametrize("period", [WINTER, SUMMER])
def test_for_a_partial_reach_it_stores_about_as_much_as_an_ordinary_site(period):
    """It foresees each zone's need in coarser steps."""
    plant = air_only(12).plant(period)
    asked_kw = []
    for site in PopulationSite(plant, **TERMS), exact_site(plant, **TERMS):
        site.observe(0, plant.reset())
        for step in range(32):
            site.observe(step + 1, plant.step(None))
        asked_kw.append(site.requests(0.6).power_kw[2].sum())
        assert 0 < asked_kw[-1] < site.requests(1).power_kw[2].sum()
    assert asked_kw[0] == pytest.approx(asked_kw[1], rel=0.1)


def test_a_sample_forecasts_the_load_of_all():
    plant = Population(3000, WEATHER).plant(WINTER)
    site = PopulationSite(plant, **TERMS)
    site.observe(0, plant.reset())
    assert site.forecast().electric_kw.mean() == pytest.approx(record(plant).hvac_kw.mean(), rel=0.05)
    assert site.forecast().area == pytest.approx(plant.zones.weights.sum(), rel=0.05)
