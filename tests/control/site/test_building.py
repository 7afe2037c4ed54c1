import json
import tracemalloc
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from laxcosim.control.messages import Budget
from laxcosim.control.population_case import PopulationCase
from laxcosim.core.clock import Period
from laxcosim.core.metrics import deviation_k
from laxcosim.inputs.tariff import read_tariff
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.population import BYTES_PER_ZONE, Population
from tests.kit import ROOT, WEEK, always, make_case, play

WEATHER = read_weather(*(ROOT / "weather").glob("*.epw"))
WINTER, SUMMER = Period(date(2017, 1, 16), 1), Period(date(2017, 7, 11), 1)


def homes(count, period=WINTER):
    plant = Population(count, WEATHER).plant(period)
    return PopulationCase.of(plant, read_tariff(None).rates(plant.timeline), 1.5)


@pytest.mark.parametrize("period", [WINTER, SUMMER])
def test_laxity_is_the_time_until_a_home_with_no_heating_or_cooling_leaves_its_band(period):
    case = homes(20, period)
    case.loop(case.plant).reset()
    laxity_h = case.site.laxity_h().copy()
    strayed_k = [deviation_k(case.plant.step(case.eased(n, 50.0)).temperature_c, 21, 24) for n in range(96)]
    waited_h = (np.maximum.accumulate(strayed_k) <= case.band_k).sum(axis=0) / 4
    assert laxity_h == pytest.approx(np.minimum(waited_h + 0.125, 24), abs=0.3, rel=0.1)


def test_through_the_night_laxity_counts_down_to_the_end_of_the_setback():
    laxity_h = play(make_case(), lambda state: None)[1].laxity_h[:, 1]
    monday_night = laxity_h[96 + 8 : 96 + 28]
    assert np.diff(monday_night[:12]) == pytest.approx(-0.25, abs=0.05)
    assert 3 < monday_night[0] < 5
    assert monday_night[-1] == 0
    assert laxity_h[96 + 28] < 0


def test_a_budget_of_the_request_gives_the_thermostats_own_setpoints():
    case = make_case()

    def grant(state):
        return Budget(state.request_kw)

    grant.interval = 1
    assert np.array_equal(play(case, grant)[1].commands, (case.baseline.heating_c, case.baseline.cooling_c))


@pytest.mark.parametrize("share", [0.65, 1.3])
def test_a_budget_is_spent_exactly_whether_it_sheds_or_stores(share):
    case = homes(5000)
    loop = case.loop(case.plant)
    budget_kw = share * loop.reset().request_kw
    assert [loop.step(Budget(budget_kw)).metered_kw for _ in range(2)] == pytest.approx(
        [budget_kw] * 2, rel=0.02
    )


def test_a_short_budget_goes_to_the_zones_with_the_least_laxity():
    case = homes(200)
    loop = case.loop(case.plant, interval=1)
    state = loop.reset()
    laxity_h = case.site.laxity_h().copy()
    loop.step(Budget(0.3 * state.request_kw))
    served = loop.reading.heat_kw > 0
    assert 20 < served.sum() < 180
    assert laxity_h[served].mean() < 0.9 * laxity_h[~served].mean()


@pytest.mark.parametrize("power_kw", [0.0, 5.0, 1e3])
def test_without_a_cap_no_budget_commands_a_zone_outside_its_band(power_kw):
    case = make_case()
    heating_c, cooling_c = play(case, always(Budget(power_kw)))[1].commands
    assert (heating_c >= case.baseline.heating_c - case.band_k - 1e-9).all()
    assert (cooling_c <= case.baseline.cooling_c + case.band_k + 1e-9).all()
    assert (heating_c <= np.minimum(cooling_c, case.baseline.cooling_c)).all()


@pytest.mark.parametrize("power_kw", [0.0, 1e3])
def test_a_zone_that_burns_fuel_stays_on_its_thermostat_while_the_others_move(power_kw):
    case = make_case()
    meter = case.calibration.meter
    electric, fuel = meter.electric.copy(), meter.fuel.copy()
    electric[0, 0], fuel[0, 0] = 0.02, 1.2
    case = replace(
        case, calibration=replace(case.calibration, meter=replace(meter, electric=electric, fuel=fuel))
    )
    moved_k = abs(play(case, always(Budget(power_kw)))[1].commands.heating_c - case.baseline.heating_c).mean(
        axis=0
    )
    assert moved_k[0] == 0 < 1 < moved_k[1:].min()


def test_a_sample_of_many_zones_forecasts_the_load_of_all():
    case = homes(3000)
    forecast = case.loop(case.plant).reset().forecast(1800)
    assert forecast.electric_kw.mean() == pytest.approx(case.usual.metered_kw.mean(), rel=0.05)
    assert forecast.flexible_area == pytest.approx(case.zones.weights.sum(), rel=0.05)


def test_a_site_restored_from_plain_values_asks_for_the_same():
    case, other = make_case(), make_case()
    loop = case.loop(case.building.plant(WEEK))
    loop.reset()
    for _ in range(20):
        loop.step(Budget(4.0))
    other.site.restore(json.loads(json.dumps(case.site.state(), default=np.ndarray.tolist)))
    assert other.site.status() == case.site.status()


def test_memory_for_each_zone_is_as_stated_however_long_the_period():
    peaks = []
    for count in (50, 500, 2500):
        tracemalloc.start()
        case = homes(count, Period(WINTER.start, 3))
        loop = case.loop(case.plant)
        loop.step(Budget(0.9 * loop.reset().request_kw))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[2] - peaks[1]) / 2000 < BYTES_PER_ZONE
