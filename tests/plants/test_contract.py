"""What every plant must do."""

from datetime import date

import numpy as np
import pytest

from laxcosim.core.clock import Period
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.base import Setpoints
from laxcosim.plants.population import Population
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options
from tests.kit import ROOT, ColdOffice

DAY = Period(date(2017, 2, 6), 1)
[WEATHER] = (ROOT / "weather").glob("*.epw")
KINDS = {
    "rc": None,
    "rc population": None,
    "energyplus": ("idf/heat_pump_home.idf", {"weather": WEATHER}),
    "energyplus without fork": ("idf/ideal_loads.idf", {"weather": WEATHER}),
    "fmu by setpoint": ("fmus/heat_pump_house.fmu", {}),
    "fmu by signal": ("fmus/heat_pump_house.fmu", {"actuate": "signal"}),
    "fmu by power": ("fmus/three_zone.fmu", {"weather": WEATHER}),
}


@pytest.fixture(scope="module", params=KINDS)
def plant(request):
    kind = KINDS[request.param]
    if "fmu" in request.param:
        request.getfixturevalue("fmus")
    building = open_building(ROOT / kind[0], Options(**kind[1])) if kind else ColdOffice()
    if "population" in request.param:
        building = Population(5, read_weather(WEATHER))
    with building.plant(DAY) as plant:
        if "without fork" in request.param:
            plant.snapshots = False
        yield plant


def hold(plant, heating_c):
    ones = np.ones(len(plant.zones.names))
    return Setpoints(heating_c * ones, 32 * ones)


def steps(plant, command, count=8):
    return np.array([np.hstack(plant.step(command)) for _ in range(count)])


def test_a_period_has_whole_days_of_steps_with_finite_readings(plant):
    zones = len(plant.zones.names)
    assert plant.steps * plant.step_s == 86_400
    assert plant.zones.weights.shape == (zones,)
    assert (plant.zones.weights > 0).all()
    for reading in [plant.reset()] + [plant.step(None) for _ in range(plant.steps)]:
        assert all(np.shape(values) == (zones,) for values in reading[:5])
        assert np.isfinite(np.hstack(reading)).all()
        assert 0 <= reading.hvac_kw <= reading.facility_kw + 1e-9


def test_a_step_past_the_end_is_an_error(plant):
    plant.reset()
    steps(plant, None, plant.steps)
    with pytest.raises(RuntimeError, match=r"[Rr]eset"):
        plant.step(None)


def test_a_command_shows_in_the_very_next_reading(plant):
    readings = []
    for heating_c in (5.0, 27.0):
        plant.reset()
        readings.append(plant.step(hold(plant, heating_c)))
        assert readings[-1].heating_c == pytest.approx(heating_c)
    assert readings[1].hvac_kw > readings[0].hvac_kw
    assert (readings[1].heat_kw > readings[0].heat_kw).all()
    assert (readings[1].temperature_c > readings[0].temperature_c).all()


def test_no_command_gives_the_thermostats_back(plant):
    plant.reset()
    own = [plant.step(None) for _ in range(2)][-1]
    plant.reset()
    plant.step(hold(plant, 27.0))
    assert plant.step(None).heating_c == pytest.approx(own.heating_c)


def test_a_reset_in_mid_period_repeats_the_first_episode_exactly(plant):
    first = np.hstack(plant.reset()), steps(plant, hold(plant, 23.0))
    steps(plant, hold(plant, 12.0))
    assert np.array_equal(np.hstack(plant.reset()), first[0])
    assert np.array_equal(steps(plant, hold(plant, 23.0)), first[1])


def test_a_branch_is_undone_exactly(plant):
    plant.reset()
    straight = steps(plant, hold(plant, 22.0), 16)
    plant.reset()
    steps(plant, hold(plant, 22.0))
    with plant.branch():
        assert not np.array_equal(steps(plant, hold(plant, 27.0)), straight[8:])
    assert np.array_equal(steps(plant, hold(plant, 22.0)), straight[8:])


def test_commands_that_are_played_give_the_readings_of_single_steps(plant):
    commands = [hold(plant, 23.0) if step % 3 else None for step in range(plant.steps)]
    plant.reset()
    stepped = [plant.step(command).temperature_c for command in commands]
    plant.reset()
    np.testing.assert_array_equal([reading.temperature_c for reading in plant.play(commands)], stepped)
